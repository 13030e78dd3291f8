"""What a budget's tasks weigh beside their supply, and what it would cost to follow them one by one."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ...firmware_models.budget import Task
from ...sim.clock import TICKS_PER_DAY, TICKS_PER_SECOND, ticks
from ...sim.physiology.day import Day
from ...sim.power.path import PowerPath
from .bursts import as_one_mix, is_worn, levels_of_task

_MOST_PLAIN_STEPS = 12_000
"""A run with no more changes of load than this is not worth folding."""
LONGEST_CYCLE = 64 * TICKS_PER_DAY
FEWEST_NUDGED_TURNS, _LARGEST_NUDGE = 24, 0.1
WITH_LOSSES = 1.5
_STEPS_IN_A_TURN, _STEPS_IN_A_DAY, _STEPS_WITH_BULK = 3, 500, 3
"""What a turn of the storage capacitor costs, a day of it, and a change of load beside a bulk capacitor."""
_SHORT_HARVEST = TICKS_PER_DAY // 8
_LARGE_FOR_CAPACITOR, _LARGE_FOR_CELL = 0.1, 0.005
"""One run's energy, as a share of what each gives."""
_LARGE_DROP = 0.02
"""Volts across the capacitor's resistance."""
_FEW_RUNS, _FEW_TRIES, _ENOUGH_RUNS = 30, 150, 300
_SLOW = TICKS_PER_DAY // 24
"""A faster task is not worth asking whether it is rare beside the life that its burst leaves."""


class Workload:
    def __init__(self, tasks: Sequence[Task], sleep: tuple[float, float], path: PowerPath, day: Day, end: int) -> None:
        self.tasks, self.sleep, self.path, self.day, self.end = tasks, sleep, path, day, end
        self.volts = path.cell.rail_volts if path.cell else path.rail_from_store(path.store.rising if path.store else 0)
        self.supply = path.intake.supply if path.intake and path.intake.supply.names else None
        self._worn = day.worn_until(day.length) / day.length
        watts = self._watts(*sleep) + sum(self.joules(task) * self.runs(task, TICKS_PER_SECOND) for task in tasks)
        self._cell_joules = path.cell.charge * path.cell.volts if path.cell else math.inf
        self.watts_used = watts
        self.life = min(end, ticks(min(self._cell_joules / watts, 1e10))) if watts else end
        """A rough guess at the cell's, in ticks, or the run's length if that is shorter."""

    @property
    def has_few_steps(self) -> bool:
        return self.steps(self.tasks, self.end) <= _MOST_PLAIN_STEPS

    def _watts(self, amps: float, watts: float) -> float:
        return amps * self.volts + watts

    def joules(self, task: Task) -> float:
        return self._watts(*task.draw) * task.lasts / TICKS_PER_SECOND

    def runs(self, task: Task, span: int) -> float:
        return span / task.every * {None: 1.0, True: self._worn, False: 1 - self._worn}[task.when_worn]

    def steps(self, tasks: Iterable[Task], span: int) -> float:
        """A task that waits for the mask still falls due."""
        return sum(span / task.every * (1 + len(task.steps)) for task in tasks)

    def is_cheap(self, span: int) -> bool:
        """Whether it can be run plainly."""
        cell = self.path.cell
        if self.supply and span > _SHORT_HARVEST:
            if not self.path.store or _STEPS_IN_A_DAY * span / TICKS_PER_DAY > _MOST_PLAIN_STEPS:
                return False
        elif span > LONGEST_CYCLE and cell and cell.memory_s:
            return False
        return self.cost(self.tasks, span) <= _MOST_PLAIN_STEPS

    def cost(self, tasks: Sequence[Task], span: int) -> float:
        """The steps of following those tasks, with the steps that the cell and the capacitor take of their own."""
        cell, store, supply = self.path.cell, self.path.store, self.supply
        steps = self.steps(tasks, span) * (_STEPS_WITH_BULK if cell and cell.bulk else 1)
        if not supply or span <= _SHORT_HARVEST:
            return steps
        changes, joules = supply.first_day(WITH_LOSSES * self.watts_used)
        turns = joules / (store.rising - store.falling) if store else 0.0
        return steps + (_STEPS_IN_A_DAY + changes + _STEPS_IN_A_TURN * turns) * span / TICKS_PER_DAY

    def is_rare(self, task: Task) -> bool:
        """Whether one run more or less would show in the result."""
        if self.end / task.every <= _FEW_RUNS:
            return True
        if self.path.charger:
            return False
        total = min(self._cell_joules, self.watts_used * self.end / TICKS_PER_SECOND)
        if self.joules(task) > _LARGE_FOR_CELL * total and self.runs(task, self.life) <= _ENOUGH_RUNS:
            return True
        return self._seldom_tries_the_cell(task)

    def _seldom_tries_the_cell(self, task: Task) -> bool:
        """Whether its burst alone can end the cell, which then lives on for much of a period until that comes."""
        cell = self.path.cell
        if not cell or self.supply or not (self.volts > 0 and self.watts_used) or task.every < _SLOW:
            return False
        worn = task.when_worn is not False
        usual = as_one_mix(self.tasks, worn, self.sleep, self.volts, 0)
        alone = replace(usual, trains=[levels_of_task(task, self.sleep, self.volts)])
        left = cell.gives_out_at(alone, self.path.coldest(worn))
        life = max(cell.charge - left, 0.0) * cell.volts / self.watts_used
        return left > 0 and life * TICKS_PER_SECOND <= _FEW_TRIES * task.every

    def is_large(self, task: Task) -> bool:
        if store := self.supply and self.path.store:
            return self.joules(task) > _LARGE_FOR_CAPACITOR * (store.full - store.rising + 1e-12) or self.sags(task)
        return bool(self.path.charger and self.path.cell) and self.joules(task) > _LARGE_FOR_CELL * self._full_joules()

    def _full_joules(self) -> float:
        cell = self.path.cell
        return cell.capacity * cell.volts if cell else math.inf

    def sags(self, task: Task) -> bool:
        store, peak = self.path.store, max(self._watts(amps, watts) for amps, watts, _ in task.steps)
        return bool(store) and peak / store.pmic.ok_falling * store.storage.resistance > _LARGE_DROP

    def nudged(self, task: Task, cycle: int) -> tuple[Task, float] | None:
        if cycle % task.every == 0:
            return task, 1.0
        if (turns := round(cycle / task.every)) < FEWEST_NUDGED_TURNS:
            return None
        while math.gcd(turns, cycle // TICKS_PER_DAY) > 1:  # or it would come at only a few times of day
            turns += 1
        runs = self._due_in(task, task.offset + np.arange(turns) * (cycle / turns))
        weight = self.runs(task, cycle) * self.aliasing(task) / runs if runs else math.inf
        if abs(weight - 1) > _LARGEST_NUDGE:
            return None
        steps = [(amps, watts, max(round(length * weight), 1)) for amps, watts, length in task.steps]
        return task._replace(steps=steps, every=cycle, turns=turns), weight

    def aliasing(self, task: Task) -> float:
        """A task falls due while worn a little more or less often than its share: if it is in step with the day, or
        in a run of known length."""
        cycle = math.lcm(task.every, ticks(self.day.length))
        if self.life == self.end and task.offset < task.every:
            cycle = min(cycle, self.end - self.end % ticks(self.day.length))
        if task.when_worn is None or cycle > min(LONGEST_CYCLE, 20_000 * task.every) or not self.runs(task, cycle):
            return 1.0
        return self._due_in(task, task.offset + np.arange(0, cycle, task.every)) / self.runs(task, cycle)

    def _due_in(self, task: Task, due: np.ndarray) -> int:
        """How many of those ticks find the mask as the task wants it."""
        if task.when_worn is None:
            return len(due)
        return int((is_worn(self.day, due) == task.when_worn).sum())
