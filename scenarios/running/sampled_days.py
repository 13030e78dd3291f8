"""Follows a budget's tasks for some days, and lets the mean of those days stand for the rest.

No two days of a schedule that never falls into step are alike, so `Repeats` would wait for ever. A jump leaves the
firmware's timers as they were.
"""

import math
from itertools import pairwise
from statistics import mean, stdev
from typing import Any

from ...emulator.machine import Machine
from ...sim.clock import NEVER
from ...sim.physiology.day import Day
from ...sim.power.cell import Profile
from .repeats import Cycle, Leave, Repeats, Snapshot

_LARGEST_DRIFT = 0.005
"""Of the sample's harvest, what the capacitor may have gained or lost. More is a trend, and the sample moves on."""
_SMALL_ERROR = 0.002


class SampledDays(Repeats):
    def __init__(self, machine: Machine, day: Day, sizes: range) -> None:
        """After one repeat of the light and the day, it samples the first of those many that gives a sure mean."""
        super().__init__(machine, 1, 0, day, coarse=True)
        self._sizes, self._since = sizes, machine.clock.tick
        self._ends: list[Snapshot] = []
        self.joules_in_doubt = 0.0
        """The standard error of what the cell gave in the days that were skipped."""

    def _end_long_cycle(self, long: Cycle) -> None:
        self._path.record()
        ended, ends = self._snapshot(), self._ends
        if ends and ends[-1].supply != ended.supply:
            ends.clear()
        if ended.tick > self._since:
            ends.append(ended)
        del ends[: -self._sizes[-1] - 1]
        if (size := len(ends) - 1) not in self._sizes:
            return
        given = [later.from_cell - earlier.from_cell for earlier, later in pairwise(ends)]
        error = stdev(given) / (mean(given) or 1.0) / math.sqrt(size)
        has_trend = abs(ended.stored - ends[0].stored) > _LARGEST_DRIFT * (ended.harvested - ends[0].harvested)
        if has_trend or (error > _SMALL_ERROR and size < self._sizes[-1]):
            return
        if self._skip(_a_mean_cycle_before(ended, ends[0], size), NEVER):
            self._machine.cut_events(ended.tick)
            self.joules_in_doubt += error * (self._snapshot().from_cell - ended.from_cell)
            ends.clear()

    def _leave(self, began: Snapshot, ended: Snapshot, loads: Profile) -> Leave:
        return Leave(NEVER)


def _a_mean_cycle_before(ended: Snapshot, first: Snapshot, cycles: int) -> Snapshot:
    def before(then: float, now: float) -> float:
        return now - (now - then) / cycles

    def each_before(then: Any, now: Any) -> dict[Any, float]:
        return {key: before(then.get(key, 0.0), total) for key, total in now.items()}

    return ended._replace(
        tick=ended.tick - (ended.tick - first.tick) // cycles,
        counters=list(map(each_before, first.counters, ended.counters)),
        loads=each_before(first.loads, ended.loads),
        served=before(first.served, ended.served),
        stored=before(first.stored, ended.stored),
    )
