"""Arguments and output that several commands share."""

import json
import sys
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ...sim.errors import InputError, quote

if TYPE_CHECKING:
    from ...scenarios import Result, Scenario

Source = Annotated[str, typer.Argument(metavar="SCENARIO", help="A bundled name (see `maskloop list`) or a YAML file.")]
Set = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change one key, like power.storage.capacitance=10mF. Repeatable."),
]
Seed = Annotated[int | None, typer.Option(help="Chooses the wearer and all noise.")]
Gdb = Annotated[int | None, typer.Option(metavar="PORT", help="Wait for gdb on this port of 127.0.0.1.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]


def load_scenario(source: str, changes: list[str] | None, seed: int | None, duration: str | None = None) -> "Scenario":
    from ...scenarios import load

    return load(source, set=overrides(changes), seed=seed, duration=duration)


def overrides(changes: list[str] | None) -> dict[str, str]:
    found: dict[str, str] = {}
    for change in changes or ():
        key, equals, value = change.partition("=")
        if not equals:
            raise InputError(f"--set {quote(change)}: write KEY=VALUE, like power.storage.capacitance=10mF.")
        found.pop(key.strip(), None)  # a repeated key must come after any section that was set in between
        found[key.strip()] = value
    return found


def print_json(document: Any) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))


def to_standard_error(lines: list[tuple[str, str]]) -> None:
    from ..reports.summary import printable

    for label, text in lines:
        print(f"{label}: {printable(text)}", file=sys.stderr)


def exit_if_failed(result: "Result", shown: bool) -> None:
    from ..reports.summary import problems

    if not result.passed:
        to_standard_error([] if shown else problems(result))
        raise typer.Exit(1)
