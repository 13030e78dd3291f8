"""What `profiler.js` draws: a current as steps, and a lane for each task."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

STYLE = """
.views { display: flex; flex-wrap: wrap; gap: .3rem; margin: .4rem 0; }
.views button { font: 13px system-ui, sans-serif; padding: .25rem .6rem; border: 1px solid #ccc; border-radius: 4px;
  background: #f7f7f7; color: #222; cursor: pointer; max-width: 100%; overflow-wrap: anywhere; }
.readout { font-weight: 600; margin: .3rem 0; font-variant-numeric: tabular-nums; }
"""
Train = list[float]
"""Evenly spaced runs: the first one's start, their spacing, their number, and how long each lasts."""


class Lane(NamedTuple):
    name: str
    trains: list[Train]
    adds: dict[str, Any] | None = None
    """The `steps` that each run adds to the current, if they are not in it already."""


def script() -> str:
    return Path(__file__).with_suffix(".js").read_text("utf-8")


def steps(edges: Any, amps: Any, **extremes: Any) -> dict[str, Any]:
    """One more edge than levels, where NaN is a gap. `low` and `high` go with levels that are means."""
    rows = {name: np.asarray(row, float).tolist() for name, row in {"amps": amps, **extremes}.items()}
    short = {name: [float(f"{each:.5g}") if each == each else None for each in row] for name, row in rows.items()}
    return {"edges": np.round(edges, 9).tolist(), **short}


def trains(spans: Iterable[tuple[int, int]]) -> list[Train]:
    """From starts and ends in nanoseconds."""
    found: list[list[int]] = []
    for start, end in sorted(spans):
        last = found[-1] if found else None
        if (
            last
            and end - start == last[3]
            and start > last[0]
            and (last[2] == 1 or start == last[0] + last[1] * last[2])
        ):
            last[1], last[2] = (start - last[0]) // last[2], last[2] + 1
        else:
            found.append([start, 0, 1, end - start])
    return [[start / 1e9, every / 1e9, count, lasts / 1e9] for start, every, count, lasts in found]


def view(
    span: tuple[float, float], current: dict[str, Any] | None, lanes: Sequence[Lane], floor: float | None, clock: bool
) -> dict[str, Any]:
    """`floor` is the bottom of the log axis, or None for a linear one."""
    levels = current.get("high", current["amps"]) if current else []
    top = max(filter(None, levels), default=0.0) + sum(max(0, *lane.adds["amps"]) for lane in lanes if lane.adds)
    drawn = [lane._asdict() for lane in lanes if lane.trains]
    return {"span": span, "current": current, "lanes": drawn, "floor": floor, "top": top, "clock": clock}
