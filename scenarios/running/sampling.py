"""A whole life in windows: the firmware runs in each regime, and stands still while its load carries the supply on."""

from bisect import bisect_right
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from ...emulator.machine import Machine
from ...sim.clock import NEVER, TICKS_PER_DAY, TICKS_PER_SECOND, ticks
from ...sim.disturbance import Disturbance
from ...sim.physiology.day import Day
from ...sim.power.loads import Mix
from .load_history import LoadHistory, Steady

SHORTEST_WINDOW_S = 600.0
_SHORTEST_REPEAT_S = 60.0
_STEADY_WITHIN = 0.01
_EAGER_EFFORT, _MOST_EFFORT, _EFFORT_FOR_REPEATS = 5.0, 40.0, 4.0
"""In the units of `Machine.effort`: windows grow anyway up to the first, and while unsteady up to the second."""
_PAST_AN_HOUR_S = 4000.0
"""Hourly jobs are so common that a first window grows to this for half of the most effort."""
_EAGER_DAYS, _MOST_DAYS = 8, 64
_STRIDE = 0.005  # of the cell's energy


@dataclass
class _Sample:
    steady: Steady
    mix: Mix
    left: float
    volts: float
    holds_for: float
    """The share of the cell's charge after which it is taken again."""
    skipped_joules: float = 0.0


class Sampler:
    def __init__(self, machine: Machine, day: Day, spells: Sequence[Disturbance], window: float | None) -> None:
        """A regime is an entry of the day, if the firmware senses the wearer, and a state of each of the `spells`."""
        assert machine.path.cell
        self._machine, self._clock, self._cell = machine, machine.clock, machine.path.cell
        self._day, self._spells = day, spells
        self._first_window, self._repeat_window = window or SHORTEST_WINDOW_S, window or _SHORTEST_REPEAT_S
        self._samples: dict[Hashable, _Sample] = {}
        self._open: dict[Hashable, LoadHistory] = {}
        self._efforts: dict[Hashable, float] = {}
        self._doubtful_joules = 0.0
        self.longest_window = self.slowest_period = 0.0
        self.never_settled = False
        self._clock.call_at(0, self._carry_on)

    @property
    def error(self) -> float:
        """As a share of all the energy that the load took."""
        return self._doubtful_joules / (self._machine.path.totals["to_load"] or 1.0)

    def _carry_on(self) -> None:
        """A loss of power ends a skip, and the firmware then boots in the window that follows."""
        try:
            while self._skip():
                pass
        finally:
            self._watch()

    def _skip(self) -> bool:
        (regime, ends), machine, cell = self._regime(), self._machine, self._cell
        sample = self._samples.get(regime)
        if sample is None or regime in self._open or machine.path.source == "nothing":
            return False
        if max(abs(cell.remaining - sample.left), 2 * abs(cell.volts / sample.volts - 1)) > sample.holds_for:
            return False
        stride = _STRIDE * cell.capacity * cell.volts / max(sample.steady.watts, 1e-9)
        duration = min(ends - self._clock.tick, ticks(min(stride, 3e7)) + 1)
        joules = sample.steady.watts * duration / TICKS_PER_SECOND
        sample.skipped_joules += joules
        self._doubtful_joules += sample.steady.error * joules
        cell.settles = True
        machine.skip(duration, sample.mix)
        return True

    def _watch(self) -> None:
        (regime, ends), machine, began = self._regime(), self._machine, self._clock.tick
        if regime not in self._open:
            self._open[regime] = LoadHistory(
                ticks(self._repeat_window if regime in self._samples else self._first_window)
            )
            self._efforts[regime] = 0.0
        history, effort = self._open[regime], machine.effort()
        machine.meter, self._cell.settles = history.add, False  # a live burst is no load that the cell has settled to

        def mark() -> None:
            machine.meter = None
            history.pass_time(self._clock.tick - began)
            self._efforts[regime] += machine.effort() - effort
            if history.is_full:
                self._judge(regime, history)
            self._carry_on()

        self._clock.call_at(min(ends, began + history.to_next_mark), mark)

    def _judge(self, regime: Hashable, history: LoadHistory) -> None:
        machine, found, before = self._machine, history.steady(), self._samples.get(regime)
        effort, days = machine.effort(), (self._clock.tick - machine.skipped) / TICKS_PER_DAY
        is_unsteady, volts = found.error > _STEADY_WITHIN, machine.path.rail_volts()
        allowed = _MOST_EFFORT / 2 if history.seconds < _PAST_AN_HOUR_S else _EAGER_EFFORT
        is_cheap = not before and effort < allowed and days < _EAGER_DAYS
        if is_cheap or not volts or (is_unsteady and effort < _MOST_EFFORT and days < _MOST_DAYS):
            history.double()
            return
        del self._open[regime]
        self.never_settled |= is_unsteady and not before
        self.longest_window = max(self.longest_window, history.seconds)
        if not before:  # what one regime has shown, the others' windows must be long enough to see
            self.slowest_period = max(self.slowest_period, found.repeats_in * (found.error < _STEADY_WITHIN))
            self._repeat_window = max(self._repeat_window, min(4.5 * found.repeats_in, history.seconds))
            self._first_window = max(self._first_window, self._repeat_window, history.seconds / 4)
        elif before.steady.watts:
            if is_unsteady and found.error > 2 * before.steady.error:  # too little effort was left to do better
                found = before.steady
            self._doubtful_joules += before.skipped_joules * abs(found.watts / before.steady.watts - 1) / 2
        repeat_effort = self._efforts[regime] * self._repeat_window / history.seconds * (len(self._samples) or 1)
        holds_for = min(max(repeat_effort / _EFFORT_FOR_REPEATS, 0.05), 0.55)
        mix = history.mix(found.watts, volts, machine.share_as_current())
        self._samples[regime] = _Sample(found, mix, self._cell.remaining, self._cell.volts, holds_for)

    def _regime(self) -> tuple[Hashable, int]:
        """And the tick at which it may next change."""
        now, entry, ends = self._clock.tick, None, NEVER
        if self._machine.senses:
            cycle = ticks(self._day.length)
            period = self._day.at((now % cycle + 0.5) / TICKS_PER_SECOND)
            entry, ends = id(period.entry), now - now % cycle + ticks(period.end)
        for edges in (edges for each in self._spells for edges in (each.starts, each.ends)):
            if (index := bisect_right(edges, now)) < len(edges):
                ends = min(ends, edges[index])
        return (entry, *(each.is_on(now) for each in self._spells)), max(ends, now + 1)
