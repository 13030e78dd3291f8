"""Commands that write and read signals."""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated, Any

import typer

from ...sim.errors import InputError
from .options import Json, Seed, Set, Source, load_scenario, print_json

commands = typer.Typer()


def _text(flag: str, metavar: str, about: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=about)


File = Annotated[Path, typer.Argument(metavar="FILE", help="A recording: a table, or an instrument's own file.")]
Columns = Annotated[str | None, _text("--columns", "A,B", "The channels to use. Each may end in its [unit].")]
Unit = Annotated[str | None, _text("--unit", "U", "For channels that state none, like uA or hPa.")]
Time = Annotated[str | None, _text("--time", "COLUMN", 'The column of times, like t or "t [ms]"; or none.')]
Rate = Annotated[str | None, _text("--rate", "F", "For a file without times, like 52Hz.")]
Dates = Annotated[str | None, _text("--dates", "ORDER", "day-first or month-first, for dates like 01/02/2024.")]
Shunt = Annotated[str | None, _text("--shunt", "R", "Turns the voltage across a shunt into a current, like 10ohm.")]


@commands.command()
def synth(
    scenario: Source,
    signal: Annotated[
        str, typer.Option(metavar="NAME", help="Such as gyro, mask_pressure, mask_temperature, audio or eeg.")
    ],
    start: Annotated[
        str | None, typer.Option("--from", metavar="T", help="Like 9h or 09:00. By default, when the mask goes on.")
    ] = None,
    duration: Annotated[str, typer.Option(metavar="T")] = "1min",
    rate: Annotated[
        str | None, typer.Option(metavar="F", help="Like 52Hz. By default, one usual for the sensor.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A .csv, .parquet, .wav, .edf or .resd. By default, CSV on standard output."),
    ] = None,
    clean: Annotated[bool, typer.Option("--clean", help="Leave out the sensor's own noise and bias.")] = False,
    changes: Set = None,
    seed: Seed = None,
    as_json: Json = False,
) -> None:
    """Write a sensor's view of the wearer."""
    from ..signal_files import save_signal

    if as_json and out is None:
        raise InputError("--json: standard output cannot hold the CSV too. Add --out FILE.")
    loaded = load_scenario(scenario, changes, seed)
    count = save_signal(loaded, signal, out or sys.stdout, start=start, duration=duration, rate=rate, clean=clean)
    if as_json:
        print_json({"path": str(out), "samples": count})
    elif out:
        print(f"Wrote {count} samples to {out}.")


@commands.command()
def inspect(
    file: File,
    columns: Columns = None,
    unit: Unit = None,
    time: Time = None,
    rate: Rate = None,
    dates: Dates = None,
    shunt: Shunt = None,
    out: Annotated[Path | None, _text("--out", "FILE", "Plot the channels in this .html file.")] = None,
    as_json: Json = False,
) -> None:
    """Show what a recording holds: channels, units, duration, rate, gaps, mean and peak."""
    from .. import recordings
    from ..recordings.printing import print_inspection

    found = recordings.inspect(
        file, columns=columns, unit=unit, time=time, rate=rate, dates=dates, shunt=shunt, out=out
    )
    if as_json:
        print_json(found)
    else:
        print_inspection(found, out)


@commands.command()
def replay(
    file: File,
    algorithm: Annotated[
        str, _text("--algorithm", "NAME", "Such as facebit.breath_rate or phymask.spindles; or mine.py:function.")
    ],
    version: Annotated[
        str | None, _text("--version", "V", "For FaceBit: field (the default), lab or published.")
    ] = None,
    columns: Columns = None,
    unit: Unit = None,
    time: Time = None,
    rate: Rate = None,
    dates: Dates = None,
    window: Annotated[str | None, _text("--window", "T", "Of one attempt. By default, the firmware's.")] = None,
    truth: Annotated[str | None, _text("--truth", "FILE", "To score against; or a steady rate, like 15/min.")] = None,
    truth_column: Annotated[str | None, _text("--truth-column", "NAME", "If the truth has several.")] = None,
    model: Annotated[Path | None, _text("--model", "FILE", "From maskloop train.")] = None,
    as_json: Json = False,
) -> None:
    """Run an algorithm on a recording, and score it if there is truth."""
    from .. import recordings
    from ..recordings.printing import print_replay

    reading = {"columns": columns, "unit": unit, "time": time, "rate": rate, "dates": dates}
    scoring = {"window": window, "truth": truth, "truth_column": truth_column}
    with redirect_stdout(sys.stderr):  # a user's function may print
        found = recordings.replay(file, algorithm, version=version, model=model, **scoring, **reading)
    (print_json if as_json else print_replay)(found)


@commands.command()
def calibrate(
    file: File,
    out: Annotated[Path | None, _text("--out", "FILE", "Write the fitted scenario to this .yaml file.")] = None,
    voltage: Annotated[str | None, _text("--voltage", "V", "The supply of a current trace, like 3V.")] = None,
    measured_at: Annotated[str | None, _text("--measured-at", "PLACE", "cell, or rail (the default).")] = None,
    by: Annotated[str | None, _text("--by", "HOW", "pins or level. By default pins, if any changes.")] = None,
    tasks: Annotated[str | None, _text("--tasks", "A,B", "The tasks' names, in order or like D0=sense.")] = None,
    start: Annotated[str | None, _text("--from", "T", "Leave out the start of a trace, like 2s.")] = None,
    duration: Annotated[str | None, _text("--duration", "T", "Use only this much of a trace.")] = None,
    air: Annotated[str | None, _text("--air", "T", "The room during a breathing recording, like 22degC.")] = None,
    truth: Annotated[Path | None, _text("--truth", "FILE", "The heartbeats during a gyroscope's recording.")] = None,
    columns: Columns = None,
    unit: Unit = None,
    time: Time = None,
    rate: Rate = None,
    dates: Dates = None,
    shunt: Shunt = None,
    plot: Annotated[Path | None, _text("--plot", "FILE", "Lay the budget over the trace in this .html file.")] = None,
    as_json: Json = False,
) -> None:
    """Fit a task budget to a current trace, or a wearer to breathing, heartbeats or a gyroscope."""
    from .. import recordings
    from ..recordings.printing import print_calibration

    reading = {"columns": columns, "unit": unit, "time": time, "rate": rate, "dates": dates}
    trace = {"voltage": voltage, "measured_at": measured_at, "by": by, "start": start, "duration": duration}
    found = recordings.calibrate(
        file, out=out, tasks=tasks, air=air, truth=truth, shunt=shunt, plot=plot, **reading, **trace
    )
    (print_json if as_json else print_calibration)(found)
