"""A scenario fitted to a measurement."""

import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from ...scenarios.reading.tree import scalar
from ...sim.errors import InputError, quote, suggest
from ...sim.recordings.currents import Trace, how_to_give_a_current, read_trace
from ...sim.recordings.formats import read
from ...sim.recordings.recording import load_recording
from ...sim.recordings.source import Source
from ..safe_writing import check_folder, staged
from . import cutting, wakes
from .arguments import Columns, File, GivenFile, TruthFile, amount, given_file, output_path
from .fitted import BASE
from .task_fitting import FittedBudget, fit_budget
from .wearer_fitting import fit_wearer

_ROOM_CELSIUS = 22.0
_BLOCKS_GLANCED_AT = 8


def calibrate(
    file: File,
    *,
    out: File | None = None,
    columns: Columns = None,
    unit: str | None = None,
    time: str | None = None,
    rate: str | None = None,
    dates: str | None = None,
    voltage: str | None = None,
    measured_at: str | None = None,
    by: str | None = None,
    tasks: str | Sequence[str] | None = None,
    start: str | None = None,
    duration: str | None = None,
    air: str | None = None,
    shunt: str | None = None,
    plot: File | None = None,
    truth: File | None = None,
) -> dict[str, Any]:
    """Fit a task budget to a current trace, or a wearer to in-mask breathing, heartbeats or a gyroscope.

    The result is what `maskloop calibrate --json` prints.

    Args:
        file: The recording: a table, or an instrument's own file.
        out: A YAML file for the fitted scenario, whose text is also the result's `scenario`.
        columns: The columns to read, if not all that suit.
        unit: The values' unit, like 'uA', where the file does not give it.
        time: The column that holds the time, or 'none'.
        rate: The sample rate, like '100 Hz', where the file has no times.
        dates: 'day-first' or 'month-first', for dates like 01/02/2024.
        voltage: The supply's voltage during a current trace, like '3 V'.
        measured_at: Where the current was measured: 'cell' or 'rail'.
        by: What tells the tasks apart: 'pins' or 'level'. By default it is the pins, if any changes.
        tasks: The tasks' names, in order or like 'D0=sense'.
        start: Where in the recording to begin, like '10 s'.
        duration: How much of it to use, like '5 min'.
        air: The room's temperature during a recording of breathing, like '22 degC'.
        shunt: A resistance, like '10 ohm', that turns the voltage across it into a current.
        plot: An HTML file in which the budget is laid over the trace.
        truth: A file of the beats during a gyroscope's recording.

    Example:
        >>> calibrate("board.ppk2", voltage="3 V", out="board.yaml")["sleep_a"]  # doctest: +SKIP
    """
    options = given_file(file, columns, unit, time, rate, dates, shunt)
    path = None if out is None else output_path(out, (".yaml", ".yml"), "a scenario is a YAML file", options.file)
    page = (
        None if plot is None else output_path(plot, (".html", ".htm"), "the plot is a web page", options.file, "--plot")
    )
    for each in filter(None, (path, page)):
        check_folder(each.parent)
    for flag, value, choices in (("--measured-at", measured_at, ("cell", "rail")), ("--by", by, ("pins", "level"))):
        if value not in (None, *choices):
            raise InputError(f"{flag}: {quote(value)} is not allowed. {suggest(str(value), choices)}")
    for_traces = {"--voltage": voltage, "--measured-at": measured_at, "--by": by, "--tasks": tasks, "--shunt": shunt}
    if any(for_traces.values()) or _holds_current(options):
        _refuse_unused({"--air": air}, "a breathing recording")
        _refuse_unused({"--truth": truth}, "a wearer's recording")
        trace = read_trace(options, amount("--voltage", voltage, "V", "3 V", "0.1 V", "50 V"), by != "level")
        first = amount("--from", start, "s", "2 s", "0 s", "100 years")
        length = amount("--duration", duration, "s", "60 s", "1 us", "100 years")
        names = [name.strip() for name in (tasks.split(",") if isinstance(tasks, str) else tasks or ())]
        trace = trace.window(first or 0.0, length) if first or length else trace
        result = _budget(trace, measured_at, by, names, page)
    else:
        _refuse_unused({"--from": start, "--duration": duration, "--plot": plot}, "a current trace")
        beats = None if truth is None else TruthFile.model_validate({"file": truth, "dates": dates})
        result = _wearer(options, beats, amount("--air", air, "degC", "22 degC", "-40 degC", "60 degC"))
    if path:
        with staged(path.parent) as scratch:
            (scratch / path.name).write_text(result["scenario"], "utf-8", errors="backslashreplace")
    return {"format": 1, "path": str(path) if path else None} | result


def _holds_current(options: GivenFile) -> bool:
    for _, block in zip(range(_BLOCKS_GLANCED_AT), read(Source(options)), strict=False):
        if any(series.unit == "A" for series in block.series):
            return True
    return False


def _refuse_unused(given: Mapping[str, object], applies_to: str) -> None:
    for flag, value in given.items():
        if value is not None:
            raise InputError(f"{flag}: it applies only to {applies_to}. Leave it out.")


def _budget(
    trace: Trace, measured_at: str | None, by: str | None, names: list[str], page: Path | None
) -> dict[str, Any]:
    cut = cutting.by_pins(trace)
    if by == "pins" and not cut.names:
        raise trace.source.error("none of its digital channels changes, so they mark no task. Use --by level.")
    method = "pins" if cut.names else "level"
    budget = fit_budget(trace, _named(cut if cut.names else _by_level(trace, names), names))
    if page:
        from .plot import save_budget_plot

        save_budget_plot(trace, budget, page)
    volts, measured = trace.volts, float(trace.energy.sum() / trace.seconds.sum())
    fitted, long_run = budget.mean_power(trace.duration), budget.mean_power()
    warnings = [*trace.source.notes, *budget.warnings]
    if abs(fitted / measured - 1) > 0.01:
        warnings.append(
            f"The budget misses the trace's mean current by {fitted / measured - 1:+.1%}. "
            + ("Its plot shows where." if page else "Add --plot fit.html to see where.")
        )
    if abs(long_run / fitted - 1) > 0.02:
        warnings.append(
            f"The trace is no whole number of periods: in the long run the budget draws {long_run / measured - 1:+.1%} "
            "against the trace's own mean."
        )
    if measured_at is None:
        warnings.append(
            "The current is taken to be measured at the rail, after any converter. If not: --measured-at cell."
        )
    warnings.append("The scenario's cell is a stand-in. Put in your own before you trust a lifetime.")
    fit = {
        "measured_a": measured / volts,
        "fitted_a": fitted / volts,
        "error": fitted / measured - 1,
        "long_run_a": long_run / volts,
        "residual_rms_a": budget.residual / volts,
    }
    return {
        "fitted": "budget",
        "cut_by": method,
        "duration_s": trace.duration,
        "supply_v": volts,
        "sleep_w": budget.sleep,
        "sleep_a": budget.sleep / volts,
        "plot": str(page) if page else None,
        "tasks": {
            name: {"runs": task.runs, "power_w": task.power, "lasts_s": task.lasts, "every_s": task.every}
            | {"energy_j": task.energy, "energy_spread": task.spread, "periodic": task.periodic}
            | {"current_a": task.power / volts, "charge_c": task.energy / volts}
            for name, task in budget.tasks.items()
        },
        "fit": fit,
        "warnings": warnings,
        "scenario": "\n".join(_budget_lines(trace, budget, measured_at, fit, warnings)) + "\n",
    }


def _by_level(trace: Trace, given: list[str]) -> cutting.Cut:
    """A user who names each phase gets a task for each."""
    tasks, phases = wakes.by_level(trace)
    paired = {text.rpartition("=")[0].strip().lower() for text in given} - {""}
    if paired:
        return phases if not paired <= set(tasks.names) and paired <= set(phases.names) else tasks
    return phases if len(tasks.names) != len(given) == len(phases.names) else tasks


def _named(cut: cutting.Cut, given: list[str]) -> cutting.Cut:
    """`given` holds names in order, or pairs like D0=sense."""
    names = list(cut.names)
    for number, text in enumerate(given):
        old, equals, new = text.rpartition("=")
        found = [n for n, name in enumerate(cut.names) if name.lower() == old.strip().lower()] if equals else [number]
        if not found or (not equals and len(given) != len(names)):
            shown = ", ".join(cut.names) or "none"
            raise InputError(f"--tasks: the trace's tasks are {shown}. Give a name for each, or pairs like D0=sense.")
        names[found[0]] = new.strip()
    if len(set(names) - {"", "sleep"}) < len(names):
        raise InputError("--tasks: each task needs a name of its own, other than 'sleep'.")
    return cut._replace(names=names)


def _comments(lines: Sequence[str]) -> Iterator[str]:
    return ("# " + "".join(char if char.isprintable() else " " for char in line) for line in lines)


def _sourced(value: str, provenance: str, source: str) -> str:
    return f"{{value: {value}, {provenance}: {json.dumps(source, ensure_ascii=not source.isprintable())}}}"


def _budget_lines(
    trace: Trace, budget: FittedBudget, measured_at: str | None, fit: dict[str, float], warnings: list[str]
) -> Iterator[str]:
    name = trace.source.path.name
    yield from _comments(
        [
            f"A task budget fitted to {name}, at {trace.volts:.4g} V.",
            f"Mean current: {1e6 * fit['measured_a']:.6g} uA measured, {1e6 * fit['fitted_a']:.6g} uA fitted.",
            f"Error: {fit['error']:+.2%} in the mean, {1e6 * fit['residual_rms_a']:.3g} uA RMS about the levels.",
            *warnings,
        ]
    )
    yield from ("version: 1", "board: bench")
    yield f"duration: {max(trace.duration, 0.001):.6g} s  # as long as the trace; until-empty gives the lifetime"
    yield from ("power:", "  cell:", "    part: ideal")
    yield f"    energy: {_sourced('100 mWh', 'assumed', 'a stand-in')}"
    yield f"    voltage: {_sourced(f'{trace.volts:.6g} V', 'measured', name)}"
    yield from ("firmware:", "  model: budget", f"  measured_at: {measured_at or 'rail'}")
    yield f"  sleep: {_sourced(f'{1e6 * budget.sleep / trace.volts:.6g} uA', 'measured', name)}"
    if budget.tasks:
        yield "  tasks:"
    for title, task in budget.tasks.items():
        yield f"    {scalar(title)}:"
        yield f"      current: {_sourced(f'{1e3 * task.power / trace.volts:.6g} mA', 'measured', name)}"
        yield f"      lasts: {_sourced(f'{max(task.lasts, 1e-6):.6g} s', 'measured', name)}"
        basis = ("measured", name) if task.periodic else ("assumed", f"its share of {name}")
        yield f"      every: {_sourced(f'{max(task.every, 1e-6):.6g} s', *basis)}"
        offset = task.offset if task.offset < 0.9999 * task.every else 0.0
        yield f"      offset: {_sourced(f'{offset:.6g} s', 'measured', name)}"


def _wearer(options: GivenFile, truth: TruthFile | None, air: float | None) -> dict[str, Any]:
    recording = load_recording(options)
    fit = fit_wearer(recording, truth, _ROOM_CELSIUS if air is None else air)
    if fit is None:
        names = ", ".join(quote(each.name) for each in recording.channels[:8]) or "no channel"
        remedy = how_to_give_a_current(recording.source, {each.name: each.unit for each in recording.channels}, "uA")
        raise recording.source.error(f"found no current, pressure, temperature or heartbeats: it has {names}. {remedy}")
    warnings = [*recording.source.notes, *fit.warnings]
    if air is None and "wearer.mask.warmth" in fit.values:
        warnings.append(f"The room is taken to be at {_ROOM_CELSIUS:g} degC. If not: --air.")
    features = {
        name: {"unit": fit.features[name].unit, "recorded": value, "simulated": fit.simulated[name]}
        | {"error": fit.simulated[name] / value - 1 if value else None}
        for name, value in fit.recorded.items()
    }
    counted = " and ".join(f"{count} {name}" for name, count in fit.counts.items())
    summary = [f"A wearer fitted to the {counted} of {options.file.name}."]
    summary += [
        f"{name}: {f['recorded']:.3g} {f['unit']} recorded, {f['simulated']:.3g} simulated"
        for name, f in features.items()
    ]
    lines = [*_comments(summary + warnings), "version: 1", f"extends: {BASE}"]
    assumed = {"wearer.tidal_volume": "a resting adult", "ambient.air": "the room during the recording"}
    assumed["wearer.restlessness"] = "the activity's motion holds it"
    opened: list[str] = []
    for key, value in sorted(fit.values.items()):
        *sections, last = key.split(".")
        lines += [
            f"{'  ' * depth}{part}:"
            for depth, part in enumerate(sections)
            if opened[: depth + 1] != sections[: depth + 1]
        ]
        basis = ("assumed", assumed[key]) if key in assumed else ("fitted", options.file.name)
        lines.append(f"{'  ' * len(sections)}{last}: {_sourced(value, *basis)}")
        opened = sections
    return {
        "fitted": "wearer",
        "duration_s": recording.duration,
        "breaths": fit.counts.get("breaths", 0),
        "beats": fit.counts.get("beats", 0),
        "parameters": fit.values,
        "fit": features,
        "warnings": warnings,
        "scenario": "\n".join(lines) + "\n",
    }
