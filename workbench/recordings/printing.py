"""What `inspect`, `replay` and `calibrate` print for a person."""

import textwrap
from collections.abc import Sequence
from typing import Any

from ...sim.units import format_duration, format_si
from ..reports.summary import printable, score_lines

Document = dict[str, Any]
_MOST_READINGS = 40


def _say(text: str) -> None:
    print(printable(text))


def _table(headers: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    widths = [max(len(row[column]) for row in (headers, *rows)) for column in range(len(headers))]
    print()
    for first, *rest in (headers, *rows):
        _say("  ".join([first.ljust(widths[0]), *map(str.rjust, rest, widths[1:])]))


def _warnings(document: Document) -> None:
    print(end="\n" * bool(document["warnings"]))
    for warning in document["warnings"]:
        for line in textwrap.wrap(f"Warning  {warning}", 100, subsequent_indent=" " * 9, break_on_hyphens=False):
            _say(line)


def _figure(value: float | None, digits: int = 6) -> str:
    return "-" if value is None else f"{value:.{digits}g}"


def print_inspection(document: Document, plot: object) -> None:
    facts = [document["file_format"]]
    facts += [format_duration(document["duration_s"])] if document["duration_s"] else []
    facts += [f"from {document['starts_at'].replace('T', ' ')}"] if document["starts_at"] else []
    facts += [f"set to {format_si(document['stated_rate_hz'], 'Hz')}"] if document["stated_rate_hz"] else []
    facts += [f"at {document['supply_v']:g} V"] if document["supply_v"] else []
    _say(", ".join(facts))
    rows = []
    for name, channel in document["channels"].items():
        unit, scale = channel["unit"] or "?", 1.0
        if unit == "A":
            unit, scale = ("mA", 1e3) if abs(channel["mean_over_time"]) >= 1e-3 else ("uA", 1e6)
        figures = (_figure(scale * channel[key]) for key in ("mean_over_time", "min", "max"))
        rows.append(
            (name, unit, str(channel["samples"]), _figure(channel["rate_hz"]), _figure(channel["gap_count"]), *figures)
        )
    _table(("Channel", "Unit", "Samples", "Rate, Hz", "Gaps", "Mean", "Lowest", "Peak"), rows)
    if unread := [name for name, holds in document["columns_left_out"].items() if holds in ("settings", "row numbers")]:
        for line in textwrap.wrap(f"Settings and row numbers, not read: {', '.join(unread)}", 100):
            _say(line)
    if marks := list(document["annotations"].items()):
        _say(
            "Annotations: "
            + ", ".join(f"{count} x {text[:40]}" for text, count in marks[:10])
            + ", ..." * (len(marks) > 10)
        )
    _warnings(document)
    if plot:
        _say(f"Wrote {plot}.")


def print_replay(document: Document) -> None:
    readings, score, unit = document["readings"], document["accuracy"], document["unit"] or ""
    version = f" ({document['version']})" if document["version"] else ""
    _say(f"{document['algorithm']}{version}: {len(readings)} readings from {document['attempts']} attempts")
    if readings and all(each["start_s"] == each["t_s"] for each in readings):
        rows = [[_figure(each["t_s"], 7), _figure(each["value"], 3)] for each in readings[:_MOST_READINGS]]
        _table(("Onset, s", "Length, s"), rows)
    elif readings:
        keys = ("start_s", "t_s", "value", "truth")[: 4 if score else 3]
        rows = [[_figure(each[key], 5) for key in keys] for each in readings[:_MOST_READINGS]]
        _table(("From, s", "To, s", f"Value, {unit}" if unit else "Value", "Truth")[: len(keys)], rows)
    if len(readings) > _MOST_READINGS:
        print(f"... and {len(readings) - _MOST_READINGS} more, which --json lists.")
    if score and score["values"]:
        print(f"\nBias {score['bias']:.3g}, MAE {score['mae']:.3g}, RMSE {score['rmse']:.3g} {unit}".rstrip())
    for label, text in score_lines(document["scores"]):
        _say(f"{label}: {text}")
    _warnings(document)


def print_calibration(document: Document) -> None:
    fit = document["fit"]
    if document["fitted"] == "budget":
        print(f"{format_duration(document['duration_s'])} at {document['supply_v']:.4g} V, cut by {document['cut_by']}")
        rows: list[tuple[str, ...]] = [("sleep", "-", format_si(document["sleep_a"], "A"), "-", "-", "-", "-")]
        for name, task in document["tasks"].items():
            every = f"{task['every_s']:.4g} s" if 1 <= task["every_s"] < 120 else format_duration(task["every_s"])
            times = (format_duration(task["lasts_s"]), every)
            spread = "-" if task["energy_spread"] is None else f"{task['energy_spread']:.1%}"
            charge = format_si(task["charge_c"], "C")
            rows.append((name, str(task["runs"]), format_si(task["current_a"], "A"), *times, charge, spread))
        _table(("Task", "Runs", "Current", "Lasts", "Every", "Charge", "Spread"), rows)
        print(
            f"\nMean current {format_si(fit['measured_a'], 'A')} measured, {format_si(fit['fitted_a'], 'A')} fitted "
            f"({fit['error']:+.2%}); {format_si(fit['residual_rms_a'], 'A')} RMS about the tasks' levels"
        )
    else:
        counted = " and ".join(f"{document[name]} {name}" for name in ("breaths", "beats") if document[name])
        print(counted + (f" in {format_duration(document['duration_s'])}" if document["duration_s"] else ""))
        rows = [(name, f["unit"], _figure(f["recorded"], 3), _figure(f["simulated"], 3)) for name, f in fit.items()]
        _table(("Feature", "Unit", "Recorded", "Simulated"), rows)
        _table(("Parameter", "Value"), sorted(document["parameters"].items()))
    _warnings(document)
    if document.get("plot"):
        _say(f"Wrote {document['plot']}.")
    _say(f"Wrote {document['path']}." if document["path"] else "Add --out FILE.yaml to write the scenario.")
