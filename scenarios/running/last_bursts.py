"""Finds the chance meeting of tasks that ends a cell, in the true schedule of a folded budget.

A mix holds only the trains that come often. A rarer one may end a weak cell long before they do, so once the worst
that could happen would be too much, each meeting that might be is played through the cell's circuit as it falls.
A close call is played again with more of what led up to it, and one that is still too close to judge is noted.
"""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from ...emulator.machine import Machine
from ...firmware_models import budget
from ...firmware_models.budget import Task
from ...sim.clock import TICKS_PER_DAY, TICKS_PER_SECOND, ticks
from ...sim.physiology.day import Day
from ...sim.power.cell import Cell
from ...sim.power.loads import Level, Mix, Train
from .bursts import is_worn, train_beyond, worst_conceivable, worst_trains

_LOOK_AHEAD, _NOT_WORTH_A_LOOK = 0.02, 0.003
"""Shares of the life."""
_MOST_RUNS_IN_A_LOOK = 20_000
"""A faster task is looked at only where it meets a slower one."""
_MOST_STEPS_IN_A_TRAIN, _STEPS_BEFORE_IT, _MOST_STEPS_IN_ALL = 300, 20, 5000
_CLOSE, _TOO_CLOSE = 0.025, 0.002
"""Volts: how far out a short replay can be, and a long one."""
_LONG_REPLAY_STEPS, _LONG_REPLAY_MEMORIES, _MOST_LONG_REPLAYS = 150, 6, 40
_RUNS_TO_EMPTY = 2
"""Of the largest task: how far a capacitor's true charge strays from the folded one."""
_SLOW = 0.002
"""A task whose period is this share of the life is looked at even where it meets no other."""


class _Meeting(NamedTuple):
    tick: int
    worn: bool
    members: tuple[int, ...]


class _TrainEnded(Exception):
    pass


class _Recorder:
    """A host that only notes the draw."""

    def __init__(self, day: Day, start: int, end: int) -> None:
        self._day, self._now, self._end = day, start, end
        self.levels: list[Level] = []

    def begin(self, task: str, overlap: bool) -> None:
        pass

    def end(self, task: str, overlap: bool, nanoseconds: int) -> None:
        pass

    def draw(self, amps: float, watts: float, nanoseconds: int) -> None:
        self.levels.append(Level(amps, watts, 0.0, min(nanoseconds, self._end - self._now) / TICKS_PER_SECOND))
        self._now += nanoseconds
        if self._now >= self._end or len(self.levels) > _MOST_STEPS_IN_A_TRAIN:
            raise _TrainEnded

    def worn(self, nanoseconds_ago: int) -> bool:
        return self._day.at((self._now - nanoseconds_ago) / TICKS_PER_SECOND).worn


class LastBursts:
    def __init__(
        self,
        machine: Machine,
        cell: Cell,
        day: Day,
        tasks: Sequence[Task],
        mixes: Mapping[bool, Mix],
        is_current: Callable[[], bool],
    ) -> None:
        """It serves one boot, for as long as that `is_current`. `mixes` hold every task, on the face and off it."""
        self._clock, self._path, self._cell, self._day = machine.clock, machine.path, cell, day
        self._tasks, self._mixes, self._is_current = tasks, mixes, is_current
        self._sleep, self._volts = mixes[True].levels[0][:2], cell.rail_volts
        self._booted_at, self._first_charge = self._clock.tick, cell.charge
        self._steps_left = _MOST_STEPS_IN_ALL
        self._limits: dict[tuple[bool, tuple[int, ...]], float] = {}
        self._long_replays_left = _MOST_LONG_REPLAYS
        self._usual_end = 0.0
        """The charge at which the trains that come often are too much."""
        self._slack = max((task.draw[0] + task.draw[1] / self._volts) * task.lasts for task in tasks) if tasks else 0.0
        self._slack /= TICKS_PER_SECOND
        """How far the true charge strays from the folded one: by a run of the largest task."""
        self.could_end_at: list[int] = []
        """The ticks at which the cell would have ended, had a close call gone the other way."""

    def meet_the_boot(self) -> None:
        """Tasks with no offset all fall due at once, on a cell that has rested."""
        now, circuit = self._clock.tick, self._cell.circuit
        lasts = sum(task.lasts for task in self._tasks if not task.offset)
        if lasts and self._path.source == "cell":
            mix = self._mix(self._is_worn(now), [self._draw_between(now, now + lasts)])
            if extremes := circuit.extremes(mix, [0.0] * len(circuit.modes)):
                self._cell.note(*extremes)
            else:
                self._clock.call_at(now, lambda: self._path.give_out(mix))

    def watch(self) -> None:
        cell, states = self._cell, {period.worn for period in self._day.periods}
        worst = max(self._limit(worn, tuple(range(len(self._tasks)))) for worn in states)
        if worst > 0:
            usual = max(cell.gives_out_at(self._mixes[worn], self._path.coldest(worn)) for worn in states)
            self._usual_end = usual
            if worst - usual > _NOT_WORTH_A_LOOK * (cell.charge - usual):
                self._look(worst)

    def _look(self, dangerous_from: float) -> None:
        cell, now = self._cell, self._clock.tick
        if cell.spent or not self._is_current() or self._steps_left <= 0:
            return
        drain, elapsed = self._fastest_drain(), now - self._booted_at
        safe = min(
            (cell.charge - dangerous_from) / drain, max(elapsed, 1e18 * (not self._path.harvests), TICKS_PER_DAY)
        )
        span = math.ceil(_LOOK_AHEAD * (elapsed + min(cell.charge / drain, max(elapsed, TICKS_PER_DAY))))
        until = now + (int(safe) if safe > span else span)
        for meeting in self._meetings(now + 1, until + 1, drain) if safe <= span else ():
            charge, mix = cell.charge - drain * (meeting.tick - now), self._replay(meeting)
            if not self._carries(meeting, mix, charge, -_CLOSE if self._long_replays_left else 0.0):
                self._clock.call_at(
                    meeting.tick, lambda meeting=meeting, mix=mix: self._meet(meeting, mix, dangerous_from)
                )
                return
        self._clock.call_at(until, lambda: self._look(dangerous_from))

    def _meet(self, meeting: _Meeting, mix: Mix, dangerous_from: float) -> None:
        cell, path = self._cell, self._path
        if self._is_current() and path.source != "nothing" and not cell.spent:
            charge, whole = cell.charge, self._closer_look(meeting, mix, cell.charge)
            least, likely, most = (self._beyond(whole, joules) for joules in self._held(meeting.worn))
            if not self._carries(meeting, likely, charge):
                if self._carries(meeting, least, charge + self._slack, _TOO_CLOSE):
                    self.could_end_at.append(self._next_sure_end())
                path.give_out(likely)
            elif not self._carries(meeting, most, charge - self._slack, -_TOO_CLOSE):
                self.could_end_at.append(meeting.tick)
        self._look(dangerous_from)

    def _held(self, worn: bool) -> tuple[float, float, float]:
        """The joules that a storage capacitor could give the meeting: at most, by the folded run, and at least."""
        store = self._path.store
        if not store or not (self._path.source == "capacitor" or store.energy >= store.under):
            return 0.0, 0.0, 0.0
        held = max(store.energy - store.falling, 0.0) if self._path.source == "capacitor" else 0.0
        if not (fed := store.supply.at(self._clock.tick).running.stored):
            return held, held, held
        most = store.full if fed > sum(store.rates(self._mixes[worn].levels[0][:2], store.middle)) else store.rising
        return max(most - store.falling, held), held, max(held - _RUNS_TO_EMPTY * self._slack * self._volts, 0.0)

    def _beyond(self, mix: Mix, joules: float) -> Mix:
        """What is left of its trains for the cell, once a capacitor has given so much."""
        trains = (train_beyond(train, joules, self._volts) for train in mix.trains)
        return replace(mix, trains=list(filter(None, trains))) if joules else mix

    def _carries(self, meeting: _Meeting, mix: Mix, charge: float, more_volts: float = 0.0) -> bool:
        circuit = self._cell.circuit_with(charge, self._path.celsius_at(meeting.tick))
        return circuit.raised_by(more_volts).carries(mix)

    def _closer_look(self, meeting: _Meeting, mix: Mix, charge: float) -> Mix:
        if not (self._long_replays_left and self._cell.memory_s and self._carries(meeting, mix, charge, _CLOSE)):
            return mix
        self._long_replays_left -= 1
        return self._replay(meeting, long=True)

    def _next_sure_end(self) -> int:
        """If the cell lived on, and went on losing charge as it has."""
        cell, now = self._cell, self._clock.tick
        drain = max((self._first_charge - cell.charge) / (now - self._booted_at), 1e-24)
        last = now + int(min(max(cell.charge - self._usual_end, 0.0) / drain, 20 * (now - self._booted_at)))
        span = math.ceil(_LOOK_AHEAD * (last - self._booted_at))
        self._steps_left = _MOST_STEPS_IN_ALL
        for start in range(now + sum(task.lasts for task in self._tasks), last, span):
            for meeting in self._meetings(start, min(start + span, last), drain):
                charge = cell.charge - drain * (meeting.tick - now) + self._slack
                if not self._carries(
                    meeting, self._closer_look(meeting, self._replay(meeting), charge), charge, _TOO_CLOSE
                ):
                    return meeting.tick
        return last

    def _fastest_drain(self) -> float:
        """A generous guess, in coulombs a tick."""
        cell, elapsed = self._cell, self._clock.tick - self._booted_at
        amps = max((flows.amps for mix in self._mixes.values() if (flows := cell.circuit.settled(mix))), default=0.0)
        seen = (
            2 * (self._first_charge - cell.charge) / elapsed if elapsed > self._day.days * TICKS_PER_DAY else math.inf
        )
        return max(min(1.2 * amps / TICKS_PER_SECOND, seen), 1e-24)

    def _meetings(self, start: int, end: int, drain: float) -> Iterator[_Meeting]:
        """In their order, those of which the worst form could be too much by then."""
        found = sorted(each for lead in self._tasks for each in self._led_by(lead, start, end, drain))
        return (_Meeting(*each) for each in found if self._steps_left > 0)

    def _led_by(self, lead: Task, start: int, end: int, drain: float) -> Iterator[tuple[int, bool, tuple[int, ...]]]:
        first = self._booted_at + lead.offset
        if end - start > _MOST_RUNS_IN_A_LOOK * lead.every:
            return
        due = np.arange(max(first, start + (first - start) % lead.every), end, lead.every, dtype=np.int64)
        worn = is_worn(self._day, due)
        meets = np.zeros((len(self._tasks), len(due)), bool)
        for row, task in zip(meets, self._tasks, strict=True):
            since = due + (lead.lasts - self._booted_at - task.offset)
            row[:] = (since >= 0) & (since % task.every <= lead.lasts + task.lasts)
            row &= task.when_worn is None or worn == task.when_worn
        is_slow = lead.every > _SLOW * (start - self._booted_at)
        kept = meets[self._tasks.index(lead)] & (is_slow | (meets.sum(axis=0) > 1))
        due, worn, meets = due[kept], worn[kept], meets[:, kept]
        codes = worn + (2 << np.arange(len(meets)) % 60) @ meets
        charges = self._cell.charge - self._slack - drain * (due - self._clock.tick)
        for column in np.unique(codes, return_index=True)[1].tolist():
            key = bool(worn[column]), tuple(np.flatnonzero(meets[:, column]).tolist())
            risky = due[(codes == codes[column]) & (charges <= self._limit(*key))]
            yield from ((tick, *key) for tick in risky[:_MOST_STEPS_IN_ALL].tolist())

    def _limit(self, worn: bool, members: tuple[int, ...]) -> float:
        """The charge from which the worst that those tasks can do together is too much."""
        if (worn, members) not in self._limits:
            tasks = [task for index in members if (task := self._tasks[index]).when_worn in (None, worn)]
            mix = self._mix(worn, [worst_conceivable(tasks, self._sleep, self._volts)])
            self._limits[worn, members] = self._cell.gives_out_at(mix, self._path.coldest(worn), _TOO_CLOSE)
        return self._limits[worn, members]

    def _replay(self, meeting: _Meeting, long: bool = False) -> Mix:
        """The true draw around a meeting, with what led up to it. Where that has too many steps, its worst form."""
        tick, members = meeting.tick, [self._tasks[index] for index in meeting.members]
        ticks_a_step = 1 / sum((1 + len(task.steps)) / task.every for task in self._tasks)
        lasts = sum(task.lasts for task in members)
        before = lasts + int(min(_STEPS_BEFORE_IT * ticks_a_step, ticks(3 * self._cell.memory_s)))
        if before + lasts > _MOST_STEPS_IN_A_TRAIN * ticks_a_step:
            self._steps_left -= _STEPS_BEFORE_IT
            window = 1e3 * max(task.every for task in members)
            return self._mix(meeting.worn, worst_trains(members, self._sleep, self._volts, window))
        if long:
            room = min(_LONG_REPLAY_STEPS * ticks_a_step - lasts, ticks(_LONG_REPLAY_MEMORIES * self._cell.memory_s))
            before = max(before, int(room))
        before = min(before, tick - self._booted_at)
        train = self._draw_between(tick - before, tick + lasts)
        self._steps_left -= 0 if long else len(train)
        ends = list(accumulate(level.lasts for level in train))
        split = min(bisect_right(ends, before / TICKS_PER_SECOND), len(train) - 1)
        return self._mix(meeting.worn, [train[split:]], train[:split])

    def _draw_between(self, start: int, end: int) -> Train:
        recorder = _Recorder(self._day, start, end)
        with suppress(_TrainEnded):
            budget.run(recorder, self._sleep, [task.after(start - self._booted_at) for task in self._tasks])
        return [level for level in recorder.levels if level.lasts > 0]

    def _mix(self, worn: bool, trains: Sequence[Train], lead_in: Train = ()) -> Mix:
        return replace(self._mixes[worn], trains=trains, lead_in=lead_in)

    def _is_worn(self, tick: int) -> bool:
        return self._day.at(tick / TICKS_PER_SECOND).worn
