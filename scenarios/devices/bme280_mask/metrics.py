"""The truth behind its readings."""

from ....sim.physiology.breath import Kind
from ....sim.physiology.wearer import Wearer
from .. import Metric


def breath_within(wearer: Wearer, start: float, end: float) -> tuple[float, float]:
    """The start and the kind of the breath that a cycle from trough to trough stands for.

    A trough lies in a breath in, or at its end, so a third of the way on is within the same breath going out.
    """
    at = start + (end - start) / 3
    breaths = wearer.breathing.between(at, at)
    index = breaths.start.searchsorted(at, "right") - 1
    return float(breaths.start[index]), float(breaths.kind[index])


METRICS = {
    "deep_breath": Metric("fraction", lambda *window: float(breath_within(*window)[1] in (Kind.DEEP, Kind.SIGH))),
}
