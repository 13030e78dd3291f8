"""The truth behind its readings."""

import numpy as np

from ....sim.physiology.blinks import Blinks
from ....sim.physiology.wearer import Wearer
from .. import Metric

_BLINK_SLACK_S = 0.15


def blink_times(wearer: Wearer, start: float, end: float) -> np.ndarray:
    """The middle of each blink."""
    onset, duration = Blinks(wearer.seed, wearer.person.blinks).between(start, end)
    times = onset + duration / 2
    return times[(times >= start) & (times < end)]


METRICS = {
    "vibration_breath_rate": Metric("/min", lambda wearer, start, end: 60 * wearer.breathing.rate(start, end)),
    "blink_rate": Metric("/min", lambda wearer, start, end: 60 * len(blink_times(wearer, start, end)) / (end - start)),
    "blink": Metric(
        "fraction",
        lambda wearer, start, end: float(len(blink_times(wearer, start - _BLINK_SLACK_S, end + _BLINK_SLACK_S)) > 0),
    ),
}
