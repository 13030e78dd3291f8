"""Commands that run a scenario many times."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from ...sim.errors import InputError, quote, suggest
from .options import Json, Seed, Set, Source, load_scenario, print_json

commands = typer.Typer()

Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Write here. The same command resumes from it.")]
Goal = Annotated[str | None, typer.Option(metavar="CONDITION", help='Like "lifetime >= 30 d".')]
Cohort = Annotated[int | None, typer.Option(metavar="N", help="Run N wearers, from the seed on.")]
Fast = Annotated[bool, typer.Option("--fast", help="Use a task budget taken from a short full run.")]
Draws = Annotated[int | None, typer.Option(metavar="N", help="Give the lifetime's percentiles over N draws.")]
Workers = Annotated[int | None, typer.Option(metavar="N", help="Local processes. One for each core by default.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")]
_STUDIES = ("facebit-table4",)


@commands.command()
def sweep(
    scenario: Source,
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=VALUES", help="A,B,C or LOW..HIGH:COUNT, with :log for equal ratios. Repeatable."),
    ] = None,
    samples: Annotated[int | None, typer.Option(metavar="N", help="Sobol points in the ranges with no count.")] = None,
    cohort: Cohort = None,
    goal: Goal = None,
    fast: Fast = False,
    best: Annotated[int, typer.Option(metavar="N", help="How many designs to pick out, and confirm.")] = 3,
    draws: Draws = None,
    changes: Set = None,
    seed: Seed = None,
    duration: Annotated[str | None, typer.Option(metavar="T", help="Like 30d, or until-empty.")] = None,
    out: Out = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Run every combination of some keys' values, and show the trade-offs."""
    from .. import studies
    from ..studies.words import print_sweep

    varied = _keyed("--vary", vary)
    if seed is not None and "seed" in varied:
        raise InputError("--seed fixes the seed, and --vary seed varies it. Give one of them.")
    loaded = load_scenario(scenario, changes, seed, duration)
    with _progress(out) as progress:
        found = studies.sweep(
            loaded,
            varied,
            samples=samples,
            cohort=cohort,
            goal=goal,
            fast=fast,
            best=best,
            draws=draws,
            out=out,
            workers=workers,
            scheduler=scheduler,
            progress=progress,
        )
    if as_json:
        print_json(found.to_dict())
    else:
        print_sweep(found, str(out / "report.html") if out else None)
    raise typer.Exit(0 if found.passed else 1)


@commands.command()
def solve(
    scenario: Source,
    goal: Annotated[str, typer.Option(metavar="CONDITION", help='Like "lifetime >= 30 d", or energy-neutral.')],
    smallest: Annotated[list[str] | None, typer.Option(metavar="KEY=LOW..HIGH", help="Or a list of values.")] = None,
    largest: Annotated[list[str] | None, typer.Option(metavar="KEY=LOW..HIGH", help="Likewise.")] = None,
    fast: Fast = False,
    draws: Draws = None,
    cohort: Cohort = None,
    changes: Set = None,
    seed: Seed = None,
    out: Out = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Find the smallest or largest value of a key that meets a goal."""
    from .. import studies
    from ..studies.words import print_solution

    with _progress(out) as progress:
        found = studies.solve(
            load_scenario(scenario, changes, seed),
            goal,
            smallest=_keyed("--smallest", smallest),
            largest=_keyed("--largest", largest),
            fast=fast,
            draws=draws,
            cohort=cohort,
            out=out,
            workers=workers,
            scheduler=scheduler,
            progress=progress,
        )
    print_json(found.to_dict()) if as_json else print_solution(found)
    raise typer.Exit(1 if found.value is None else 0)


@commands.command()
def uncertainty(
    scenario: Source,
    draws: Annotated[int, typer.Option(metavar="N", help="Rounded up to a power of two.")] = 128,
    figure: Annotated[
        str, typer.Option(metavar="NAME", help="Any figure of a result, like power.uptime.")
    ] = "lifetime",
    goal: Goal = None,
    cohort: Cohort = None,
    fast: Fast = False,
    changes: Set = None,
    seed: Seed = None,
    out: Out = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Give the lifetime's percentiles over a scenario's ranges, and rank what drives it."""
    from .. import studies
    from ..studies.words import print_uncertainty

    with _progress(out) as progress:
        found = studies.uncertainty(
            load_scenario(scenario, changes, seed),
            draws=draws,
            figure=figure,
            goal=goal,
            cohort=cohort,
            fast=fast,
            out=out,
            workers=workers,
            scheduler=scheduler,
            progress=progress,
        )
    print_json(found.to_dict()) if as_json else print_uncertainty(found)


@commands.command()
def study(
    name: Annotated[str, typer.Argument(help=", ".join(_STUDIES))],
    changes: Set = None,
    seed: Seed = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write its tables here.")] = None,
    as_json: Json = False,
) -> None:
    """Run a bundled study: a published table, beside what the board really delivers."""
    from ..studies import published, words

    if name not in _STUDIES:
        raise InputError(f"there is no study named {quote(name)}. {suggest(name, _STUDIES)}")
    table = published.table4(load_scenario(name, changes, seed), out=out)
    print_json(published.document(table)) if as_json else words.print_table4(table)


def _keyed(option: str, given: list[str] | None) -> dict[str, str]:
    found = {}
    for each in given or ():
        key, equals, values = (part.strip() for part in each.partition("="))
        if not (key and equals):
            raise InputError(f"{option} {quote(each)}: write KEY=VALUES, like power.storage.capacitance=1mF..10mF:4.")
        if key in found:
            raise InputError(f"{option} {key}: it is given twice. Put all its values in one list.")
        found[key] = values
    return found


@contextmanager
def _progress(out: Path | None) -> Iterator[Callable[[int, int], None]]:
    """On standard error: a bar for a person, or lines for a log."""
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    from ..reports.terminal import logged_progress

    columns = (BarColumn(), MofNCompleteColumn(), TimeRemainingColumn())
    bar = Progress(*columns, console=Console(stderr=True), transient=True)
    task = bar.add_task("", total=None)
    log = logged_progress(lambda runs: f"{runs:.0f} runs")
    try:
        if sys.stderr.isatty():
            with bar:
                yield lambda done, count: bar.update(task, completed=done, total=count)
        else:
            yield lambda done, count: log(done, done / max(count, 1))
    except KeyboardInterrupt:
        advice = "The same command carries on from here." if out else "With --out, a study can be resumed."
        print(f"Interrupted. {advice}", file=sys.stderr)
        raise
