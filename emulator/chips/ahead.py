"""Makes a chip's recurring windows of samples ahead of time, in batches."""

from collections.abc import Callable, Hashable
from itertools import filterfalse, islice

import numpy as np

from ...sim.clock import TICKS_PER_SECOND
from ...sim.streams import Integers

_FEWEST, _MOST, _MOST_SAMPLES, _FURTHEST = 8, 120, 16_384, 4 * 3600 * TICKS_PER_SECOND
_REMEMBERED, _PERIODS_KEPT, _MOST_KINDS, _MOST_KEPT_SAMPLES = 32, 3, 16, 2**17
Make = Callable[[Integers], np.ndarray]


class WindowsAhead:
    """A short window costs NumPy's overhead and little else. A wrong guess wastes time, and changes no sample."""

    def __init__(self) -> None:
        self._kinds: dict[Hashable, _Windows] = {}

    def rows(self, start: int, step: int, count: int, settings: Hashable, make: Make) -> np.ndarray:
        """`make` of `count` ticks, `step` apart. Each row must follow from its tick and the `settings` alone."""
        if (windows := self._kinds.get(kind := (step, count, settings))) is None:
            if len(self._kinds) == _MOST_KINDS:
                self._kinds.clear()
            windows = self._kinds[kind] = _Windows(step * np.arange(count))
        return windows.starting_at(start, make)


class _Windows:
    """Those of one length and with the same settings."""

    def __init__(self, offsets: Integers) -> None:
        self._offsets = offsets
        self._starts: dict[int, None] = {}
        self._made: dict[int, np.ndarray] = {}
        self._periods: list[int] = []
        self._credit = 0
        """Each guess that is used pays for two more, which bounds the waste."""

    def starting_at(self, start: int, make: Make) -> np.ndarray:
        if (rows := self._made.pop(start, None)) is None:
            rows = self._make_from(start, make)
        else:
            self._credit += 2
        starts = self._starts
        starts[start] = None
        if len(starts) > _REMEMBERED:
            del starts[next(iter(starts))]
        return rows

    def _make_from(self, start: int, make: Make) -> np.ndarray:
        offsets, period = self._offsets, self._period(start)
        room = min(_MOST, _MOST_SAMPLES // len(offsets))
        if not period or min(room, _FURTHEST // period) < _FEWEST:
            return make(start + offsets)
        if len(self._made) * len(offsets) > _MOST_KEPT_SAMPLES or len(self._made) > 16 * _MOST:
            self._made = {}
        cycle = self._cycle_from(start, period)
        coming = (each + turn for turn in range(0, _FURTHEST, period) for each in cycle)
        starts = list(islice(filterfalse(self._made.__contains__, coming), min(max(self._credit, _FEWEST), room)))
        self._credit = min(max(self._credit - len(starts), 0), 4 * room)
        self._periods = [*(each for each in self._periods[-_PERIODS_KEPT:] if each != period), period]
        rows = make((np.array(starts)[:, None] + offsets).ravel())
        first, *rest = rows.reshape(len(starts), len(offsets), *rows.shape[1:])
        self._made.update(zip(starts[1:], rest, strict=True))
        return first

    def _period(self, start: int) -> int:
        """One that has held three times running, or once if it has held before. 0 if there is none."""
        starts, span = self._starts, self._offsets.item(-1)
        for earlier in reversed(starts):
            if (period := start - earlier) > span and earlier - period in starts and earlier - 2 * period in starts:
                return period
        return max((period for period in self._periods if start - period in starts), default=0)

    def _cycle_from(self, start: int, period: int) -> list[int]:
        """The coming starts of all the windows that share the period, as far as they keep clear of one another."""
        cycle, span = [start], self._offsets.item(-1)
        for earlier in self._starts:
            if cycle[-1] + span < earlier + period < start + period - span and earlier - period in self._starts:
                cycle.append(earlier + period)
        return cycle
