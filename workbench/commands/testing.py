"""Commands that judge firmware."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...sim.errors import InputError
from .options import Json, Seed, Set, Source, load_scenario, print_json

if TYPE_CHECKING:
    from ...scenarios import Scenario

commands = typer.Typer()
Duration = Annotated[str | None, typer.Option(metavar="T", help="Like 1d, or until-empty.")]
Workers = Annotated[int | None, typer.Option(help="Processes to run wearers on. By default, one for each core.")]
_FAILURES_SHOWN = 10
_SCENARIO, _BASELINE = "scenario.yaml", "baseline.json"


def _cores(workers: int | None) -> int:
    from ..runs import cores

    return cores() if workers is None else workers


def _is_brief(scenarios: "list[Scenario]", cohort: int | None) -> bool:
    """Starting a worker costs more than a day of Python firmware does, unless a host analyses what it streams."""
    from ...scenarios.reading.image import Image
    from ...scenarios.reading.scenario import settings_of

    settings = [settings_of(each) for each in scenarios]
    days = sum((cohort or each.cohort) * (each.duration or float("inf")) for each in settings) / 86400
    return days <= 2 and not any(
        isinstance(each.firmware, Image) or getattr(each.firmware, "host", None) for each in settings
    )


@commands.command()
def template(
    device: Annotated[
        str | None,
        typer.Argument(
            help="facebit, facebit-c, facebit-battery-free, spiromask, bme280-mask, airbag-mask or phymask. "
            "Without one, only FaceBit's C source is copied."
        ),
    ] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the files go.")] = Path(),
    as_json: Json = False,
) -> None:
    """Write a bundled device as a project of your own: firmware, scenario, baseline, tests and CI."""
    if device is None:
        from ..images import copy_template

        files, advice = copy_template(out), "Its scenario.yaml says how to build and check them."
    else:
        from ..projects import writing
        from ..reports.terminal import progress_bar

        with progress_bar("runs") as progress:
            files = writing.template(device, out, progress=progress)
        advice = "There, edit the files in firmware/ and run `maskloop check`."
    if as_json:
        print_json({"files": [str(path) for path in files]})
    else:
        print(f"Wrote {len(files)} files to {'this folder' if out == Path() else out}. {advice}")


@commands.command()
def check(
    scenarios: Annotated[
        list[str] | None,
        typer.Argument(metavar="[SCENARIO]...", help="By default scenario.yaml, with the baseline.json beside it."),
    ] = None,
    baseline: Annotated[Path | None, typer.Option(metavar="FILE", help="Stored results not to fall behind.")] = None,
    update_baseline: Annotated[bool, typer.Option("--update-baseline", help="Store these results in it.")] = False,
    junit: Annotated[Path | None, typer.Option(metavar="FILE", help="Write JUnit XML here.")] = None,
    markdown: Annotated[Path | None, typer.Option(metavar="FILE", help="Write a summary for a pull request.")] = None,
    cohort: Annotated[int | None, typer.Option(metavar="N", help="Wearers. By default, as the scenario says.")] = None,
    changes: Set = None,
    seed: Seed = None,
    duration: Duration = None,
    workers: Workers = None,
    as_json: Json = False,
) -> None:
    """Judge scenarios by their `expect`, by firmware faults and against a baseline."""
    from ..regression import checking
    from ..regression.verdict import entries, tally
    from ..reports.terminal import print_verdicts, progress_bar

    if not scenarios:
        if not Path(_SCENARIO).is_file():
            raise InputError(
                f"there is no {_SCENARIO} here. Name a scenario, or start with `maskloop template facebit`."
            )
        scenarios = [_SCENARIO]
        baseline = baseline or (Path(_BASELINE) if update_baseline or Path(_BASELINE).exists() else None)
    loaded = [load_scenario(scenario, changes, seed, duration) for scenario in scenarios]
    with progress_bar("runs") as progress:
        verdict = checking.check(
            *loaded,
            cohort=cohort,
            baseline=baseline,
            update_baseline=update_baseline,
            junit=junit,
            markdown=markdown,
            workers=1 if workers is None and _is_brief(loaded, cohort) else _cores(workers),
            progress=progress,
        )
    if as_json:
        print_json(verdict.to_dict())
    else:
        stored = f". {baseline} was {'updated' if verdict.passed else 'left as it was'}." * update_baseline
        print_verdicts(list(entries(verdict)), verdict.warnings, tally(verdict) + stored)
    raise typer.Exit(int(not verdict.passed))


@commands.command()
def compare(
    a: Annotated[str, typer.Argument(metavar="A")],
    b: Annotated[str, typer.Argument(metavar="B")],
    cohort: Annotated[int | None, typer.Option(metavar="N", help="Wearers. By default A's cohort, or 8.")] = None,
    changes: Set = None,
    set_b: Annotated[list[str] | None, typer.Option(metavar="KEY=VALUE", help="As --set, for B alone.")] = None,
    seed: Seed = None,
    duration: Duration = None,
    workers: Workers = None,
    as_json: Json = False,
) -> None:
    """Run two scenarios on the same wearers, and give their paired differences."""
    from ..regression import comparing
    from ..reports.terminal import print_table, progress_bar

    first = load_scenario(a, changes, seed, duration)
    second = load_scenario(b, [*(changes or ()), *(set_b or ())], seed, duration)
    with progress_bar("runs") as progress:
        found = comparing.compare(first, second, cohort=cohort, workers=_cores(workers), progress=progress)
    if as_json:
        print_json(found.to_dict())
    else:
        legend = f"A is {found.a}, B is {found.b}: what differs, as means of {len(found.seeds)}. "
        legend += "* holds for such wearers at large. + is beyond chance on these, reading by reading."
        notes = [*(f"Warning: {each}" for each in found.warnings), *(f"Fault in {each}" for each in found.findings)]
        print_table(comparing.as_table(found), [legend, *notes])
    raise typer.Exit(int(bool(found.findings)))


@commands.command("cut-power")
def cut_power(
    scenario: Source,
    invariant: Annotated[
        str | None, typer.Option(metavar="FILE.py:NAME", help="By default: no reading is lost or duplicated.")
    ] = None,
    start: Annotated[str | None, typer.Option("--from", metavar="T", help="By default, when the mask goes on.")] = None,
    duration: Annotated[str, typer.Option(metavar="T", help="The stretch in which to cut.")] = "2min",
    recover: Annotated[str, typer.Option(metavar="T", help="How long to run on after each cut.")] = "10min",
    changes: Set = None,
    seed: Seed = None,
    as_json: Json = False,
) -> None:
    """Cut the power at every bus transfer and task boundary of a stretch, and check an invariant each time."""
    from ..regression import power_cuts
    from ..reports.terminal import print_verdicts, progress_bar

    loaded = load_scenario(scenario, changes, seed)
    with progress_bar("cuts") as progress:
        found = power_cuts.cut_power(
            loaded, invariant, start=start, duration=duration, recover=recover, progress=progress
        )
    if as_json:
        print_json(found.to_dict())
    else:
        shown = [(False, f"cut at {each.at_s:.9f} s, {each.during}\n{each.message}") for each in found.failures]
        again = [
            f"To see one again, add the fault {{kind: power-cut, at: {each.at_s:.9f} s}}."
            for each in found.failures[:1]
        ]
        closing = f"{found.cuts - len(shown)} of {found.cuts} cuts did no harm. {''.join(again)}"
        print_verdicts(shown[:_FAILURES_SHOWN], [], closing)
    raise typer.Exit(int(not found.passed))
