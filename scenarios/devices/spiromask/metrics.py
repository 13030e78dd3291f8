"""The truth behind its readings."""

import math
from collections.abc import Callable

from ....sim.physiology.breath import Kind
from ....sim.physiology.wearer import Wearer
from .. import Metric


def _spirometry(name: str) -> Callable[[Wearer, float, float], float]:
    def litres(wearer: Wearer, start: float, end: float) -> float:
        breaths = wearer.breathing.between(start, end)
        blown = breaths.start + breaths.inhale + breaths.hold
        starts = breaths.start[(breaths.kind == Kind.FORCED) & (blown >= start) & (blown < end)]
        return 1000 * getattr(wearer.breathing.blow(starts[0]).measure(), name) if len(starts) else math.nan

    return litres


def _tidal_breathing(wearer: Wearer, start: float, end: float) -> float:
    period = wearer.day.at((start + end) / 2)
    return float(period.worn and not period.activity.speech and period.entry.exercise != "breath-hold")


METRICS = {
    "fvc": Metric("L", _spirometry("fvc")),
    "fev1": Metric("L", _spirometry("fev1")),
    "pef": Metric("L/s", _spirometry("pef")),
    "tidal_breathing": Metric("fraction", _tidal_breathing),
}
