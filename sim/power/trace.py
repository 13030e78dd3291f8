"""The cell and the capacitor over time, in bounded memory however long the run."""

import math
from bisect import bisect_right
from collections.abc import Callable
from typing import NamedTuple

_MOST_POINTS = 6000


class Point(NamedTuple):
    """`low` and `high` are the capacitor's extremes, in volts, since the point before."""

    tick: int
    low: float
    high: float
    cell_left: float
    cell_volts: float


class Trace:
    def __init__(self) -> None:
        self.points: list[Point] = []
        self.due = 0
        self.on_point: Callable[[Point], None] = lambda point: None
        self.low, self.high = math.inf, -math.inf
        self._stride = 10**7

    def expect(self, ticks: int) -> None:
        """A run of known length need not be sampled finely only to be thinned."""
        self._stride = max(self._stride, 2 * ticks // _MOST_POINTS)

    def add(self, point: Point) -> None:
        self.points.append(point)
        self.on_point(point)
        self.low, self.high = math.inf, -math.inf
        while len(self.points) > _MOST_POINTS:
            self._stride = max(2 * self._stride, 2 * point.tick // _MOST_POINTS)
            self._thin()
        self.due = point.tick - point.tick % self._stride + self._stride

    def extremes(self, since: int) -> tuple[float, float]:
        """The capacitor's lowest and highest volts from then until the last point."""
        recent = self.points[
            min(bisect_right(self.points, since, key=lambda point: point.tick), len(self.points) - 1) :
        ]
        return min(point.low for point in recent), max(point.high for point in recent)

    def _thin(self) -> None:
        kept = self.points[:1]
        for point in self.points[1:]:
            last = kept[-1]
            if len(kept) > 1 and last.tick // self._stride == point.tick // self._stride:
                kept[-1] = Point(point.tick, min(last.low, point.low), max(last.high, point.high), *point[3:])
            else:
                kept.append(point)
        self.points = kept
