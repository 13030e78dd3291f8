"""Skips over stretches in which a task budget and its power path only repeat themselves.

Two cycles are watched: the schedule's own, for as long as the world stays the same, and whole days. When one ends
in the state that it began in, its totals are added many times over and the clock jumps. A primary cell is drained
step by step under the cycle's loads, so its curve still counts. A store that gains or loses a little each day is
moved on by a few per cent, and then watched again.
"""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, NamedTuple

from ...emulator.machine import Machine
from ...sim.clock import NEVER, TICKS_PER_DAY, TICKS_PER_SECOND, ticks
from ...sim.physiology.day import Day
from ...sim.power.cell import Profile
from ...sim.power.charger import Charger
from ...sim.power.path import Spell
from ...sim.power.store import Store

_SHORTEST_CYCLE = 60 * TICKS_PER_SECOND
_LONGEST_CYCLE = 64 * TICKS_PER_DAY
_MISMATCH, _COARSE_MISMATCH = 3e-4, 2e-3
"""The capacitor may end a cycle off by this share of the energy that the cycle took from its source."""
_SAME_START = 1e-6
"""Within this share, the next cycle is a copy of this one even if the rail last changed at another time."""
_LARGEST_MOVE, _LARGEST_FINE_MOVE = 0.025, 0.005
"""Of what a store holds, in one jump: in a folded run, and in one whose tasks are all followed."""
_MOST_TRACE_POINTS = 100


class Snapshot(NamedTuple):
    tick: int
    supply: Hashable
    schedule: Hashable
    counters: list[dict[Any, float]]
    loads: Profile
    stored: float
    """Joules in the capacitor, or coulombs in a cell that is recharged."""
    harvested: float
    full_s: float
    from_cell: float
    served: float
    switches: int
    spell: Spell
    events: tuple[int, int]

    @property
    def state(self) -> Hashable:
        return self.supply, self.schedule


class Leave(NamedTuple):
    """How often a cycle may be repeated, and whether the store's drift goes on meanwhile or is made up for."""

    times: int
    drifts: bool = False


@dataclass
class Cycle:
    length: int
    ends: int
    began: Snapshot | None = None
    patience: int = 1
    """Over how many lengths a repeat is looked for, before starting afresh."""


class Repeats:
    def __init__(self, machine: Machine, schedule: int, backlog: int, day: Day | None, coarse: bool) -> None:
        """`schedule` is the budget's period, `backlog` the longest that a task can wait its turn, and `day` is given
        if anything depends on it. A `coarse` run is folded already, so only whole days are watched."""
        self._machine, self._path, self._clock = machine, machine.path, machine.clock
        self._schedule, self._backlog, self._day, self._coarse = schedule, backlog, day, coarse
        intake, now = self._path.intake, self._clock.tick
        self._supply = intake.supply if intake and intake.supply.names else None
        if intake and self._supply and not coarse:
            schedule = math.lcm(schedule, ticks(intake.pmic.mppt_period), ticks(intake.pmic.sampling))
        short = NEVER if coarse else schedule * math.ceil(_SHORTEST_CYCLE / schedule)
        days = self._supply.repeats_after if self._supply else day.days if day else 1
        long = math.lcm(schedule, days * TICKS_PER_DAY) if days else NEVER
        by_days = bool(day or self._supply or coarse)
        self._short = Cycle(short, now + -now % short if short <= _LONGEST_CYCLE else NEVER)
        self._long = Cycle(long, now + -now % long if long <= _LONGEST_CYCLE and by_days else NEVER)
        self.skips_days = (self._long if by_days else self._short).ends < NEVER
        self._counters = [
            *(machine.runs, machine.interrupted, machine.task_ticks, machine.task_energy, machine.part_energy),
            *self._path.counters(),
        ]
        self._sleep()

    def stop(self) -> None:
        self._short.ends = self._long.ends = NEVER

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
            self._end_long_cycle(long)
            long.ends = clock.tick + long.length
            if short.ends < NEVER:
                short.began, short.ends = self._snapshot(), clock.tick + short.length
        self._sleep()

    def _end_long_cycle(self, long: Cycle) -> None:
        """A capacitor that ends each day a little differently is compared over more and more days."""
        began, path = long.began, self._path
        path.record()
        if began and not self._skip(began, NEVER) and self._coarse and path.store and began.switches < path.switches:
            waited = (self._clock.tick - began.tick) // long.length
            if waited < long.patience and began.state == self._snapshot().state:
                return
            long.patience = min(2 * long.patience, 32)
        long.began = self._snapshot()
        if path.intake:
            path.intake.lowest = path.intake.highest = long.began.stored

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

    def _snapshot(self) -> Snapshot:
        machine, path, now = self._machine, self._path, self._clock.tick
        machine.book()
        if cell := path.cell:
            cell.settle()
        waiting = machine.wake_at - now if machine.wake_at < NEVER // 2 else None
        phase = None if path.source == "nothing" else (now - machine.booted_at) % self._schedule
        source = path.source == "nothing" if self._coarse else path.source
        return Snapshot(
            now,
            (source, path.spent_at, path.disturbed),
            (machine.task, waiting, phase),
            [dict(counter) for counter in self._counters],
            dict(cell.seconds_at) if cell else {},
            path.store.energy if path.store else cell.charge if cell and path.charger else 0.0,
            sum(path.intake.harvested.values()) if path.intake else 0.0,
            path.intake.tally["full_s"] if path.intake else 0.0,
            cell.totals["given"] if cell else 0.0,
            cell.totals["served"] if cell else 0.0,
            path.switches,
            path.spell,
            machine.events.mark(),
        )

    def _skip(self, began: Snapshot, limit: int) -> bool:
        ended, path = self._snapshot(), self._path
        length = ended.tick - began.tick
        loads = {load: gain for load, total in ended.loads.items() if (gain := total - began.loads.get(load, 0)) > 0}
        times = (min(limit, self._clock.next_event) - ended.tick) // length
        leave = self._leave(began, ended, loads) if times > 0 else Leave(0)
        times = min(times, leave.times)
        if path.cell and loads and times and not path.charger:
            times = math.floor(min(times, path.cell.endurance(loads) - 0.01))
        if times < 1:
            return False
        for counter, before, after in zip(self._counters, began.counters, ended.counters, strict=True):
            for key, total in after.items():
                counter[key] += (total - before.get(key, 0.0)) * times
        if not leave.drifts:
            self._charge_mismatch((ended.stored - began.stored) * times)
        self._machine.repeat_events(self._machine.events.since(began.events), length, times)
        self._machine.task_since += length * times
        self._repeat_spells(began.spell, ended.spell, length, times)
        self._jump(began, ended, loads, times, leave.drifts)
        return True

    def _leave(self, began: Snapshot, ended: Snapshot, loads: Profile) -> Leave:
        if began.state != ended.state:
            return Leave(0)
        mismatch = _COARSE_MISMATCH if self._coarse else _MISMATCH
        if began.spell is not ended.spell:
            if began.spell.start is None:
                return Leave(0)
            if began.spell.start + ended.tick - began.tick != ended.spell.start:
                mismatch = _SAME_START
        drift, turned = ended.stored - began.stored, ended.switches > began.switches
        if not drift:
            return Leave(NEVER)
        unbounded = self._coarse and not turned and ended.full_s == began.full_s
        if charger := self._path.charger:
            used = (ended.from_cell - began.from_cell) / charger.cell.volts
            if unbounded:
                return Leave(int(self._room_in_cell(charger, drift, loads) / abs(drift)), drifts=True)
            return Leave(NEVER if abs(drift) <= min(mismatch, 1e-4) * used else 0)
        store = self._path.store
        assert store
        if unbounded:
            room = self._room_in_store(store, drift, store.lowest, store.highest)
            return Leave(int(min(room, _LARGEST_MOVE * store.energy) / abs(drift)), drifts=True)
        harvested = ended.harvested - began.harvested
        if not (self._coarse or turned) and ended.full_s == began.full_s:
            swing = harvested + abs(drift)  # it can have strayed no further within the cycle
            room = self._room_in_store(store, drift, store.energy - swing, store.energy + swing)
            if (times := int(min(room, _LARGEST_FINE_MOVE * store.energy) / abs(drift))) > 1:
                return Leave(times, drifts=True)
        if abs(drift) > mismatch * min(harvested, ended.from_cell - began.from_cell or harvested):
            return Leave(0)
        # Between its thresholds the capacitor cannot stray. Elsewhere a slow drift is real, and must not add up.
        return Leave(NEVER if turned else int(_MISMATCH * ended.stored / abs(drift)))

    @staticmethod
    def _room_in_cell(charger: Charger, drift: float, loads: Profile) -> float:
        """The coulombs by which its charge may be moved, well short of full and of giving out."""
        cell = charger.cell
        if drift > 0:
            room = (charger.ceiling if charger.ok else min(charger.ceiling, charger.restart)) - charger.highest
        else:
            room = sum(charge for _, charge, _ in cell.ahead(loads, charger.lowest))
        return max(min(room / 2, _LARGEST_MOVE * cell.capacity), 0.0)

    @staticmethod
    def _room_in_store(store: Store, drift: float, lowest: float, highest: float) -> float:
        """The joules by which a cycle between those energies may be moved without meeting a threshold."""
        while_off = 0.0, store.cold_until, store.under, store.rising
        marks = (store.falling, store.full, *store.thresholds) if store.ok else while_off
        if any(lowest < mark < highest for mark in marks):
            return 0.0
        gaps = [mark - highest if drift > 0 else lowest - mark for mark in marks]
        return min((gap for gap in gaps if gap >= 0), default=0.0)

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

    def _jump(self, began: Snapshot, ended: Snapshot, loads: Profile, times: int, drifts: bool) -> None:
        path, length, drift = self._path, ended.tick - began.tick, (ended.stored - began.stored) * drifts
        path.record()
        low, high = path.trace.extremes(began.tick)
        pieces = 1 if drifts else min(times, math.ceil(times * length / TICKS_PER_DAY), _MOST_TRACE_POINTS)
        moved = 0.0
        for piece in range(pieces):
            count = times * (piece + 1) // pieces - times * piece // pieces
            if path.charger:
                path.charger.move(drift * count)
            elif cell := path.cell:
                cell.repeat(loads, count)
            if store := path.store:
                store.energy, moved = store.energy + drift * count, moved + drift * count
                path.trace.low, path.trace.high = (max(store.storage.energy(v) + moved, 0.0) for v in (low, high))
            self._machine.jump(count * length)
            path.record()
        if path.cell and not path.charger:  # a current takes less energy from a cell that sags
            path.totals["to_load"] += path.cell.totals["served"] - ended.served - times * (ended.served - began.served)
            self._machine.jump(0)
