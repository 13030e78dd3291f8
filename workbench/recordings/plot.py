"""A recording as one web page that works offline."""

from html import escape
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from plotly.offline import get_plotlyjs

from ...sim.recordings.currents import Trace
from ...sim.recordings.headers import LOGIC
from ...sim.recordings.survey import Survey, Tally
from ..reports import profiler
from ..safe_writing import staged
from .task_fitting import FittedBudget

_MOST_PANELS = 40
_MOST_POINTS = 5000
_PANEL_PIXELS = 190
_LINE, _BAND = "#0072b2", "rgba(0, 114, 178, 0.25)"
_BUDGET = "#d55e00"
_LOG_AXIS = {"type": "log", "tickformat": "~s"}
_MOST_BUDGET_POINTS = 20_000


def save_plot(survey: Survey, path: Path) -> None:
    """A current as a profiler shows it. Any other channel's mean, in a band from its lowest to its highest sample."""
    shown = {name: each for name, each in survey.tallies.items() if each.unit != LOGIC or each.low < each.high}
    panels = list((shown or survey.tallies).items())[:_MOST_PANELS]
    currents = {
        name: view for name, each in panels if survey.start is not None and (view := _profile(each, survey.start))
    }
    panels = [(name, each) for name, each in panels if name not in currents]
    if len(shown) > _MOST_PANELS:
        survey.source.warn(f"only the first {_MOST_PANELS} channels are plotted. Choose others with --columns.")
    across = "sample" if survey.start is None else "time [s]"
    layout: dict[str, Any] = {
        "title": survey.source.path.name,
        "height": 170 + _PANEL_PIXELS * len(panels),
        "showlegend": False,
        "grid": {"rows": len(panels), "columns": 1, "pattern": "coupled", "ygap": 0.15},
        "xaxis": {"title": {"text": across}},
    }
    data, logarithmic = [], []
    for number, (name, tally) in enumerate(panels, start=1):
        t, low, mean, high = _outline(tally, survey.start or 0.0)
        axis = str(number) if number > 1 else ""
        title = escape(f"{name} [{tally.unit}]" if tally.unit else name)
        layout[f"yaxis{axis}"] = {"title": {"text": title}, "automargin": True, "exponentformat": "SI"}
        if tally.unit == "A" and (floor := _log_floor(mean, high)):
            layout[f"yaxis{axis}"] |= _LOG_AXIS
            low, mean, high = (_raised(row, floor) for row in (low, mean, high))
            logarithmic.append(f"yaxis{axis}")
            layout["updatemenus"] = [_axis_switch(logarithmic)]
        common = {"type": "scatter", "mode": "lines", "x": t, "yaxis": f"y{axis}"}
        if low != high:
            edge = common | {"line": {"width": 0.5, "color": _BAND}}
            data += [edge | {"y": low, "name": "lowest"}, edge | {"y": high, "name": "highest"}]
            data[-1] |= {"fill": "tonexty", "fillcolor": _BAND} if None not in t else {}
        data.append(common | {"y": mean, "name": "mean", "line": {"width": 1, "color": _LINE}})
    _save(data, layout, path, currents)


def _profile(tally: Tally, start: float) -> dict[str, Any] | None:
    """Only for a current whose times run forwards."""
    timing = tally.timing
    if tally.unit != "A" or not timing or timing.direction <= 0 or timing.backward:
        return None
    t, low, mean, high = np.concatenate(tally.outline, axis=1)
    if len(t) < 2 or np.isnan(mean).all():
        return None
    floor = _log_floor(mean[~np.isnan(mean)].tolist(), high[~np.isnan(high)].tolist())
    step = float(np.median(np.diff(t[-100:])))
    gaps = np.array(timing.gap_starts[:_MOST_POINTS], float)
    places = t.searchsorted(gaps + 1e-9)
    ends = np.minimum(gaps + step, np.append(t, t[-1] + step)[places])  # the last sample before a gap holds for a step
    edges = np.append(np.insert(t, places, ends), t[-1] + step) - start
    low, mean, high = (np.insert(row, places, np.nan) for row in (low, mean, high))
    current = profiler.steps(edges, mean, low=low, high=high)
    return profiler.view((edges[0], edges[-1]), current, [], floor, clock=False)


def save_budget_plot(trace: Trace, budget: FittedBudget, path: Path) -> None:
    """The measured current, and over it the budget's, both as means over the same short spans."""
    firsts = np.arange(0, len(trace.start), max(len(trace.start) // _MOST_BUDGET_POINTS, 1))
    starts, amps = trace.start[firsts], trace.charge / trace.seconds
    seconds = np.add.reduceat(trace.seconds, firsts)
    measured, peaks = np.add.reduceat(trace.charge, firsts) / seconds, np.maximum.reduceat(amps, firsts)
    fitted = budget.energy_between(starts, starts + seconds) / seconds / trace.volts
    floor = _log_floor(measured.tolist(), peaks.tolist())
    common = {"type": "scatter", "mode": "lines", "x": (trace.begins + starts).round(9).tolist()}
    lines = [("measured peak", peaks, _BAND, 1)] * (len(firsts) < len(amps))
    lines += [("measured", measured, _LINE, 1), ("budget", fitted, _BUDGET, 1.5)]
    data = [
        common
        | {"name": name, "y": _raised(y.tolist(), floor), "line": {"color": color, "width": width, "shape": "hv"}}
        for name, y, color, width in lines
    ]
    layout: dict[str, Any] = {
        "title": f"The budget fitted to {trace.source.path.name}",
        "xaxis": {"title": {"text": "time [s]"}},
        "yaxis": {"title": {"text": "current [A]"}, "exponentformat": "SI"} | (_LOG_AXIS if floor else {}),
        "updatemenus": [_axis_switch(["yaxis"])] if floor else [],
    }
    _save(data, layout, path)


def _log_floor(mean: list[Any], high: list[Any]) -> float | None:
    """The lowest current to show on a log axis, where sleep would vanish on a linear one. Noise may dip below zero."""
    means = np.array([value for value in mean if value is not None])
    if np.mean(means > 0) < 0.75:
        return None
    sleep = float(np.percentile(means[means > 0], 5))
    return sleep / 3 if max(value for value in high if value is not None) > 10 * sleep else None


def _raised(values: list[Any], floor: float | None) -> list[Any]:
    return values if floor is None else [None if value is None else max(value, floor) for value in values]


def _axis_switch(axes: list[str]) -> dict[str, Any]:
    buttons = [
        {"label": kind, "method": "relayout", "args": [{f"{axis}.type": kind for axis in axes}]}
        for kind in ("log", "linear")
    ]
    return {"type": "buttons", "direction": "right", "x": 1, "y": 1.02, "yanchor": "bottom", "buttons": buttons}


def _save(
    data: list[dict[str, Any]], layout: dict[str, Any], path: Path, currents: dict[str, Any] | None = None
) -> None:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent), autoescape=True, undefined=StrictUndefined
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    title, figure = layout.pop("title"), {"data": data, "layout": layout | {"margin": {"t": 40}}}
    page = environment.get_template("plot.html.jinja").render(
        title=title, figure=figure, currents=currents or {}, profiler=profiler, plotly=get_plotlyjs()
    )
    with staged(path.parent) as scratch:
        (scratch / path.name).write_text(page, "utf-8", errors="backslashreplace")


def _outline(tally: Tally, start: float) -> list[list[float | None]]:
    t, low, mean, high = np.concatenate(tally.outline, axis=1)
    firsts = np.arange(0, len(t), max(len(t) // _MOST_POINTS, 1))
    mean = np.add.reduceat(mean, firsts) / np.diff(firsts, append=len(t))
    rows = np.array([t[firsts] - start, np.fmin.reduceat(low, firsts), mean, np.fmax.reduceat(high, firsts)])
    if tally.timing and tally.timing.direction > 0 and not tally.timing.backward:  # no line is drawn across a gap
        gaps = np.array(tally.timing.gap_starts[:_MOST_POINTS]) - start
        rows = np.insert(rows, np.unique(rows[0].searchsorted(gaps + 1e-9)), np.nan, axis=1)
    return [[value if value == value else None for value in row] for row in rows.tolist()]
