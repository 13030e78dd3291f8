"""Skips over stretches in which a task budget and its power path only repeat themselves.

Two cycles are watched: the schedule's own, for as long as the world stays the same, and whole days. When one ends
in the state that it began in, its totals are added many times over and the clock jumps. The cell is drained step
by step under the cycle's loads, so its curve still counts.
"""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, NamedTuple

from ...emulator.machine import Machine
from ...sim.clock import NEVER, TICKS_PER_DAY, TICKS_PER_SECOND, ticks
from ...sim.physiology.day import Day
from ...sim.power.cell import Load
from ...sim.power.path import Spell

_SHORTEST_CYCLE = 60 * TICKS_PER_SECOND
_LONGEST_CYCLE = 64 * TICKS_PER_DAY
_MISMATCH = 3e-4
"""The capacitor may end a cycle off by this share of the energy that the cycle took from its source."""
_SAME_START = 1e-6
"""Within this share, the next cycle is a copy of this one even if the rail last changed at another time."""
_MOST_TRACE_POINTS = 100


class _Snapshot(NamedTuple):
    tick: int
    state: Hashable
    counters: list[dict[Any, float]]
    loads: dict[Load, float]
    stored: float
    from_cell: float
    switches: int
    spell: Spell
    events: tuple[int, int]


@dataclass
class _Cycle:
    length: int
    ends: int
    began: _Snapshot | None = None


class Repeats:
    def __init__(self, machine: Machine, schedule: int, backlog: int, day: Day | None) -> None:
        """`schedule` is the budget's period, `backlog` the longest that a task can wait its turn, and `day` is
        given if any task depends on wear."""
        self._machine, self._path, self._clock = machine, machine.path, machine.clock
        self._schedule, self._backlog, self._day = schedule, backlog, day
        store = self._path.store
        self._supply = store.supply if store and store.supply.names else None
        if store and self._supply:
            schedule = math.lcm(schedule, ticks(store.pmic.mppt_period), ticks(store.pmic.sampling))
        short = schedule * math.ceil(_SHORTEST_CYCLE / schedule)
        days = self._supply.repeats_after if self._supply else day.days if day else 1
        long = math.lcm(schedule, days * TICKS_PER_DAY) if days else NEVER
        world_changes = bool(day or self._supply)
        self._short = _Cycle(short, 0 if short <= _LONGEST_CYCLE else NEVER)
        self._long = _Cycle(long, 0 if long <= _LONGEST_CYCLE and world_changes else NEVER)
        self.skips_days = (self._long if world_changes else self._short).ends == 0
        self._counters: list[dict[Any, float]] = [
            *(machine.runs, machine.interrupted, machine.task_ticks, machine.task_energy, machine.part_energy),
            *(self._path.totals, self._path.spells),
            *((store.losses, store.harvested, store.tally) if store else ()),
        ]
        self._sleep()

    def _sleep(self) -> None:
        if (wake := min(self._short.ends, self._long.ends)) < NEVER:
            self._clock.call_at(wake, self._wake)

    def _wake(self) -> None:
        clock, short, long = self._clock, self._short, self._long
        if clock.tick == short.ends and clock.tick != long.ends:
            since, until = self._steady_world()
            if short.began and short.began.tick >= since + self._backlog:
                # A task due at the very end of a jump has been started already, so it must be in the same world.
                self._skip(short.began, min(until - 1, long.ends))
            worth_watching = min(until, long.ends) >= clock.tick + 2 * short.length
            short.began, short.ends = self._snapshot() if worth_watching else None, clock.tick + short.length
        if clock.tick == long.ends:
            if long.began:
                self._skip(long.began, NEVER)
            long.began, long.ends = self._snapshot(), clock.tick + long.length
            if short.ends < NEVER:
                short.began, short.ends = long.began, clock.tick + short.length
        self._sleep()

    def _steady_world(self) -> tuple[int, int]:
        """The stretch around now in which neither wear nor harvest changes."""
        now, since, until = self._clock.tick, -NEVER, NEVER
        if self._day:
            period = self._day.at(now % (cycle := ticks(self._day.length)) / TICKS_PER_SECOND)
            since, until = (now - now % cycle + ticks(edge) for edge in (period.start, period.end))
        if self._supply:
            offer = self._supply.at(now)
            since, until = max(since, offer.start), min(until, offer.end)
        return since, until

    def _snapshot(self) -> _Snapshot:
        machine, path, now = self._machine, self._path, self._clock.tick
        machine.book()
        if cell := path.cell:
            cell.settle()
        waiting = machine.wake_at - now if machine.wake_at < NEVER else None
        phase = None if path.source == "nothing" else (now - machine.booted_at) % self._schedule
        return _Snapshot(
            now,
            (path.source, path.spent_at, path.disturbed, machine.task, waiting, phase),
            [dict(counter) for counter in self._counters],
            dict(cell.seconds_at) if cell else {},
            path.store.energy if path.store else 0.0,
            cell.given if cell else 0.0,
            path.switches,
            path.spell,
            machine.events.mark(),
        )

    def _skip(self, began: _Snapshot, limit: int) -> None:
        ended, cell = self._snapshot(), self._path.cell
        length = ended.tick - began.tick
        times = (min(limit, self._clock.next_event()) - ended.tick) // length
        times = min(times, self._repeats_allowed(began, ended)) if times > 0 else 0
        loads = {load: gain for load, total in ended.loads.items() if (gain := total - began.loads.get(load, 0)) > 0}
        if cell and loads and times:
            times = math.floor(min(times, cell.endurance(loads) - 0.01))
        if times < 1:
            return
        for counter, before, after in zip(self._counters, began.counters, ended.counters, strict=True):
            for key, total in after.items():
                counter[key] += (total - before.get(key, 0.0)) * times
        self._charge_mismatch((ended.stored - began.stored) * times)
        self._repeat_events(began, length, times)
        self._machine.task_since += length * times
        self._repeat_spells(began.spell, ended.spell, length, times)
        self._jump(began, loads, length, times)

    def _repeats_allowed(self, began: _Snapshot, ended: _Snapshot) -> int:
        if began.state != ended.state:
            return 0
        mismatch = _MISMATCH
        if began.spell is not ended.spell:
            if began.spell.start is None:
                return 0
            if began.spell.start + ended.tick - began.tick != ended.spell.start:
                mismatch = _SAME_START
        drift = abs(ended.stored - began.stored)
        if not drift:
            return NEVER
        if not (store := self._path.store):
            return 0
        harvested = sum(store.harvested.values()) - sum(began.counters[-2].values())
        if drift > mismatch * min(harvested, ended.from_cell - began.from_cell or harvested):
            return 0
        # Between its thresholds the capacitor cannot stray. Elsewhere a slow drift is real, and must not add up.
        return NEVER if ended.switches > began.switches else int(_MISMATCH * ended.stored / drift)

    def _charge_mismatch(self, joules: float) -> None:
        """The capacitor stays as it is, so the harvest makes up the difference and the ledger still closes."""
        if joules and (store := self._path.store):
            store.harvested[max(store.harvested, key=store.harvested.__getitem__)] -= joules

    def _repeat_spells(self, first: Spell, last: Spell, length: int, times: int) -> None:
        """The spell across a cycle's start is, in each repeat, as long as `last` will be, not as `first` was."""
        if first.start is not None and first.end is not None and last.start is not None:
            spells, up = self._path.spells, self._path.source != "nothing"
            spells[up, first.end - first.start] -= times
            spells[up, first.end + length - last.start] += times
            last.start += length * times

    def _repeat_events(self, began: _Snapshot, length: int, times: int) -> None:
        machine = self._machine
        cycle = machine.events.since(began.events)
        room = min(times, (machine.most_events - len(machine.events)) // len(cycle)) if cycle else 0
        machine.events.repeat(cycle, length, room)
        if cycle and room < times:
            machine.cut_events(self._clock.tick + room * length)

    def _jump(self, began: _Snapshot, loads: dict[Load, float], length: int, times: int) -> None:
        path = self._path
        path.record()
        low, high = path.trace.extremes(began.tick)
        pieces = min(times, math.ceil(times * length / TICKS_PER_DAY), _MOST_TRACE_POINTS)
        for piece in range(pieces):
            count = times * (piece + 1) // pieces - times * piece // pieces
            if path.cell and loads:
                path.cell.repeat(loads, count)
            self._machine.jump(count * length)
            if path.store:
                path.trace.low, path.trace.high = (path.store.storage.energy(low), path.store.storage.energy(high))
            path.record()
