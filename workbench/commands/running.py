"""Commands that find, make and run a scenario."""

from pathlib import Path
from typing import Annotated

import typer

from ...sim.errors import InputError
from .options import Gdb, Json, Seed, Set, Source, exit_if_failed, load_scenario, overrides, print_json

commands = typer.Typer()


@commands.command("list")
def list_bundled(as_json: Json = False) -> None:
    """List the bundled scenarios, boards and parts."""
    from ...scenarios import bundled
    from ..reports.terminal import print_catalogue

    (print_json if as_json else print_catalogue)(bundled())


@commands.command()
def show(scenario: Source, changes: Set = None, seed: Seed = None, as_json: Json = False) -> None:
    """Show every parameter of a scenario, with its unit and source."""
    from ..reports.terminal import print_parameters

    loaded = load_scenario(scenario, changes, seed)
    if as_json:
        print_json({"scenario": loaded.name, "parameters": [vars(each) for each in loaded.parameters()]})
    else:
        print_parameters(loaded.parameters())


@commands.command()
def schema() -> None:
    """Print the JSON Schema of scenario files, for editors."""
    from ...scenarios import json_schema

    print_json(json_schema())


@commands.command()
def new(
    name: Annotated[str, typer.Argument(help="NAME.yaml is written.")],
    base: Annotated[str, typer.Option("--from", metavar="SCENARIO", help="What it extends.")] = "facebit-paper",
    changes: Set = None,
    seed: Seed = None,
    as_json: Json = False,
) -> None:
    """Write a commented scenario to edit."""
    from ..files import new as write

    path = write(name, base=base, set=overrides(changes), seed=seed)
    if as_json:
        print_json({"path": str(path)})
    else:
        print(f"Wrote {path}. Edit it, then give it to `maskloop run`.")


@commands.command()
def run(
    scenario: Source,
    changes: Set = None,
    seed: Seed = None,
    duration: Annotated[str | None, typer.Option(metavar="T", help="Like 2d or 90min, or until-empty.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write the result, tables and report here.")] = None,
    export: Annotated[
        list[str] | None,
        typer.Option(metavar="FORMAT", help="Add a trace to --out: vcd, perfetto, ppk2 or pcap. Repeatable."),
    ] = None,
    export_from: Annotated[str | None, typer.Option(metavar="T", help="By default, when the mask goes on.")] = None,
    export_for: Annotated[str, typer.Option(metavar="T")] = "5min",
    gdb: Gdb = None,
    as_json: Json = False,
) -> None:
    """Simulate a scenario: lifetime, duty cycles and accuracy."""
    from ...scenarios import run as simulate
    from ..files import save
    from ..reports.terminal import print_summary, progress_bar
    from ..reports.traces import check_request
    from ..safe_writing import check_folder

    loaded = load_scenario(scenario, changes, seed, duration)
    formats = [name.strip() for names in export or () for name in names.split(",")]
    if formats and not out:
        raise InputError("--export: traces are written to a folder. Add --out DIR.")
    if formats:
        check_request(loaded, formats, export_from, export_for)
    if out:
        check_folder(out)
    if gdb is None:
        with progress_bar() as progress:
            result = simulate(loaded, progress=progress)
    else:
        from ..images import debug

        result = debug(loaded, gdb)
    if out:
        save(result, out, export=formats, start=export_from, duration=export_for)
    if as_json:
        print_json(result.to_dict())
    else:
        print_summary(result, out / "report.html" if out else None)
    exit_if_failed(result, shown=not as_json)
