"""What a reading is scored against."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..sim.physiology.wearer import Wearer
from ..sim.streams import Floats


class Metric(NamedTuple):
    """The truth behind the readings that firmware reports under one name.

    Attributes:
        unit: The unit of the readings, like '/min'.
        truth: Gives the right answer from the wearer and a window's start and end in seconds, or NaN if it is not
            known.

    Example:
        >>> worn = Metric("fraction", lambda wearer, start, end: float(wearer.day.at(end).worn))
    """

    unit: str
    truth: Callable[[Wearer, float, float], float]


def _worn_seconds(wearer: Wearer, start: float, end: float) -> float:
    return wearer.day.worn_until(end) - wearer.day.worn_until(start)


def _mostly_worn(wearer: Wearer, start: float, end: float) -> float:
    period = wearer.day.at(start)
    if start % wearer.day.length + end - start < period.end:
        return float(period.worn)
    return float(_worn_seconds(wearer, start, end) > (end - start) / 2)


def _mean(signal: Callable[[Floats], Floats], start: float, end: float) -> float:
    count = min(max(round(10 * (end - start)), 1), 10_000)
    return float(signal(start + (np.arange(count) + 0.5) * (end - start) / count).mean())


COMMON = {
    "breath_rate": Metric("/min", lambda wearer, start, end: 60 * wearer.breathing.rate(start, end)),
    "heart_rate": Metric("/min", lambda wearer, start, end: 60 * wearer.heart.rate(start, end)),
    "worn": Metric("fraction", _mostly_worn),
    "wear_time": Metric("s", _worn_seconds),
    "mask_fit": Metric("%", lambda wearer, start, end: 100 * wearer.mask_air.filtered_share((start + end) / 2)),
    "mask_temperature": Metric("degC", lambda wearer, *window: _mean(wearer.mask_air.temperature, *window)),
    "mask_pressure": Metric("Pa", lambda wearer, *window: _mean(wearer.mask_air.pressure, *window)),
    "mask_humidity": Metric("%", lambda wearer, *window: 100 * _mean(wearer.mask_air.humidity, *window)),
}
"""Those that belong to no device."""
