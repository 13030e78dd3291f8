"""The report's charts of a night: stages against truth, the spectrogram, and example events."""

from typing import Any

import numpy as np

from ....firmware_models.phymask.staging import EPOCH_S, STAGES, UNSCORED
from ....sim.units import DAY, HOUR, format_clock
from ...figures import BLUE, ORANGE, Figure, Section, by_the_clock, chart, rounded, titled_axis
from .host import Example, NightView

_DOWNWARDS = [STAGES.index(name) for name in ("wake", "REM", "N1", "N2", "N3")]


def night_sections(night: NightView | None, scores: dict[str, dict[str, Any]]) -> list[Section]:
    if night is None:
        return []
    edges = (night.start + np.arange(len(night.true_stages) + 1) * EPOCH_S) / HOUR
    whole = {
        "hypnogram": _hypnogram(night, edges),
        "spectrogram": _spectrogram(night, edges),
        "confusion": _confusion(scores["stages"]["confusion"]),
    }
    examples = {f"example-{number}": _example(each) for number, each in enumerate(night.examples)}
    note = "The night's middle one of each outcome. Bars mark the true events above, and those found below."
    sections = [Section("The night", whole, full_width=True), Section("Example events", examples, note)]
    return [each for each in sections if each.figures]


def _along_the_night(edges: np.ndarray, **more: Any) -> Figure:
    return by_the_clock(HOUR, range=[float(edges[0]), float(edges[-1])], **more)


def _hypnogram(night: NightView, edges: np.ndarray) -> Figure:
    data, layout = [], _along_the_night(edges, anchor="y2")
    for name, stages, colour, axis, domain in (
        ("Truth", night.true_stages, BLUE, "", [0.53, 1]),
        ("Found", night.found_stages, ORANGE, "2", [0, 0.47]),
    ):
        rows = np.where(stages == UNSCORED, np.nan, np.argsort(_DOWNWARDS)[stages])
        line = {"shape": "hv", "color": colour, "width": 1.5}
        trace = {"x": rounded(edges), "y": rounded([*rows, rows[-1]]), "mode": "lines", "line": line}
        data.append(trace | {"name": name, "yaxis": f"y{axis}"})
        ticks = {"tickvals": list(range(len(STAGES))), "ticktext": [STAGES[stage] for stage in _DOWNWARDS]}
        layout[f"yaxis{axis}"] = titled_axis("", range=[4.4, -0.4], domain=domain, zeroline=False, **ticks)
    return chart("Stages", data, 360, **layout)


def _spectrogram(night: NightView, edges: np.ndarray) -> Figure:
    heatmap = {
        "type": "heatmap",
        "x": rounded(edges),
        "y": rounded(night.frequencies),
        "z": [rounded(row, 1) for row in night.decibels.T],
        "zmin": -12,
        "zmax": 22,
        "colorscale": "Viridis",
        "colorbar": {"title": {"text": "dB"}, "thickness": 10, "x": 1, "xpad": 4},
    }
    axes = _along_the_night(edges) | {"yaxis": titled_axis("Frequency [Hz]")}
    return chart("The EEG that the host received, against 1 µV²/Hz", [heatmap], 300, **axes)


def _confusion(counts: list[list[int]]) -> Figure:
    heatmap = {
        "type": "heatmap",
        "x": STAGES,
        "y": STAGES,
        "z": [[count / max(sum(row), 1) for count in row] for row in counts],
        "text": counts,
        "texttemplate": "%{text}",
        "hoverinfo": "skip",
        "colorscale": [[0, "#fff"], [1, BLUE]],
        "showscale": False,
    }
    axes = {"xaxis": titled_axis("Found"), "yaxis": titled_axis("Truth", autorange="reversed")}
    return chart("Epochs by true and found stage", [heatmap], 300, **axes)


def _example(example: Example) -> Figure:
    opens, reach = float(example.t[0]), 1.1 * float(np.max(np.abs(np.nan_to_num(example.microvolts))))
    line = {"color": "#333", "width": 1}
    data = [{"x": rounded(example.t - opens), "y": rounded(example.microvolts, 1), "line": line, "showlegend": False}]
    for name, spans, colour, side in (("Truth", example.true, BLUE, 1), ("Found", example.found, ORANGE, -1)):
        x = np.column_stack([spans - opens, np.full(len(spans), np.nan)]).ravel()
        data.append(
            {"x": rounded(x), "y": [side * reach] * len(x), "line": {"color": colour, "width": 6}, "name": name}
        )
    time_axis = titled_axis(f"Seconds from {format_clock(opens % DAY)}", range=[0, float(example.t[-1]) - opens])
    traces = [each | {"mode": "lines"} for each in data]
    return chart(example.title, traces, 240, xaxis=time_axis, yaxis=titled_axis("[µV]"), showlegend=True)
