"""Decides which of a budget's tasks are run one by one, and which are folded into a mix.

A run's cost must not depend on its periods, so a long run follows only the tasks whose timing matters: those that
are large beside the capacitor or the cell. All others count by their share of the time and their worst bursts.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ...firmware_models import budget
from ...firmware_models.budget import Task
from ...sim.clock import TICKS_PER_DAY, TICKS_PER_SECOND, ticks
from ...sim.physiology.day import Day
from ...sim.power.loads import Mix
from ...sim.power.nights import dimmest
from ...sim.power.path import PowerPath
from .bursts import as_one_mix, is_worn, levels_of_task

_MOST_PLAIN_STEPS = 12_000
"""A run with no more changes of load than this is not worth folding."""
_MOST_CLOSER_STEPS = 200_000
"""For a second run, where folding has left the first in doubt."""
_FEWEST_SAMPLED, _RUNS_THAT_EVEN_OUT = 2, 500
_STEPS_IN_A_TURN, _STEPS_IN_A_DAY, _STEPS_WITH_BULK = 3, 500, 3
"""What a turn of the storage capacitor costs, a day of it, and a change of load beside a bulk capacitor."""
_WITH_LOSSES = 1.5
_SHORT_HARVEST = TICKS_PER_DAY // 8
_MOST_RUNS_IN_STEP = 500
_MOST_FOLLOWED_IN_A_CYCLE, _MOST_FOLLOWED_IN_ALL = 400, 1500
_LONGEST_CYCLE = 64 * TICKS_PER_DAY
_FEWEST_NUDGED_TURNS, _LARGEST_NUDGE = 24, 0.1
_LARGE_FOR_CAPACITOR, _LARGE_WITHOUT_CELL, _LARGE_FOR_CELL = 0.1, 0.02, 0.005
"""One run's energy, as a share of what each gives."""
_LARGE_DROP = 0.02
"""Volts across the capacitor's resistance."""
_MUCH_SLOWER = 50
_END_OF_LIFE, _MUCH_SHORTER = 0.002, 0.9
SETTLES_WITHIN = 20
"""Time constants of the cell. A shorter run follows its state."""
_LONG_SETTLED = 1.5 * SETTLES_WITHIN
_FEW_RUNS, _FEW_TRIES, _ENOUGH_RUNS = 30, 150, 300
_SLOW = TICKS_PER_DAY // 24
"""A faster task is not worth asking whether it is rare beside the life that its burst leaves."""


@dataclass(frozen=True)
class Plan:
    followed: Sequence[Task]
    """Run one by one, in a schedule that repeats if it can."""
    folded: Sequence[Task] = ()
    rare: Sequence[Task] = ()
    """Run one by one at their true times, between which the rest may be skipped over."""
    lumps: frozenset[str] = frozenset()
    """Folded, although they are large beside the capacitor."""
    weights: dict[str, float] = field(default_factory=dict)
    """A task's true runs, for each that its followed or folded form makes."""
    mixes: bool = False
    """Whether the load goes to the power path as mixes."""
    life: int = 0
    """A rough guess at the cell's, in ticks, or the run's length if that is shorter."""
    samples: range = range(0)
    """How many repeats of the day may stand for all the others, where the followed tasks never fall into step."""
    on_the_cell: float = 1.0
    """The share of the load that polarises the cell, in the hours when it is likeliest to end."""

    @property
    def window(self) -> float:
        """A train of bursts counts if it comes once in so many ticks, since the first one too many ends the life."""
        return _END_OF_LIFE * self.life


class Planner:
    def __init__(self, tasks: Sequence[Task], sleep: tuple[float, float], path: PowerPath, day: Day, end: int) -> None:
        self._tasks, self._sleep, self._path, self._day, self._end = tasks, sleep, path, day, end
        self._volts = (
            path.cell.rail_volts if path.cell else path.rail_from_store(path.store.rising if path.store else 0)
        )
        self._supply = path.intake.supply if path.intake and path.intake.supply.names else None
        self._worn = day.worn_until(day.length) / day.length
        watts = self._watts(*sleep) + sum(self._joules(task) * self._runs(task, TICKS_PER_SECOND) for task in tasks)
        self._cell_joules = path.cell.charge * path.cell.volts if path.cell else math.inf
        self._watts_used = watts
        self._life = min(end, ticks(min(self._cell_joules / watts, 1e10))) if watts else end

    def plain(self) -> Plan:
        """Every task followed, in step if a small nudge makes it so."""
        if any(task.offset >= task.every for task in self._tasks):
            return Plan(self._tasks)
        by_day = self._supply or self._path.follows_day or any(task.when_worn is not None for task in self._tasks)
        return Plan(budget.in_step(self._tasks, ticks(self._day.length) if by_day else None))

    def with_cell(self) -> Plan:
        span = self._end if self._supply else self._life
        if self._is_cheap(span) or self._repeats_cheaply() or self._ends_soon():
            return Plan(self._tasks)
        if sum(self._runs(task, span) for task in self._tasks) <= _MOST_FOLLOWED_IN_ALL and span <= _LONGEST_CYCLE:
            return Plan(self._tasks, mixes=True, life=self._life)
        rare = [task for task in self._tasks if self._is_rare(task)]
        others = [task for task in self._tasks if task not in rare]
        large = sorted((task for task in others if self._is_large(task)), key=lambda task: -task.every)
        followed, weights = self._follow([task for task in large if self._may_be_followed(task)], span, rare)
        folded = [task for task in others if task.name not in weights]
        weights |= {task.name: self._aliasing(task) for task in folded}
        lumps = frozenset(task.name for task in large if task in folded)
        return Plan(followed, folded, rare, lumps, weights, mixes=True, life=self._life)

    def closer(self, doubted: Plan, life: int, days_wanted: int) -> Plan | None:
        """For another run, now that the `life` is known. One that was much shorter than expected is folded afresh.
        Otherwise nothing is folded, in the whole run or else in a sample of days. None if all that is too dear."""
        memory = ticks(self._path.cell.memory_s) if self._path.cell else 0
        if doubted.samples:
            return None
        life = min(life, self._end)
        if _LONG_SETTLED * memory < life < _MUCH_SHORTER * doubted.life and not self._is_cheap(life):
            return replace(doubted, life=life)
        if self._cost(self._tasks, life) <= _MOST_CLOSER_STEPS:
            return Plan(self._tasks)
        if not (days_wanted and self._supply and self._supply.repeats_after) or any(map(self._is_rare, self._tasks)):
            return None
        unit, large = self._supply.repeats_after * TICKS_PER_DAY, list(filter(self._is_large, self._tasks))
        slower = [t for t in self._tasks if t in large or self._steps([t], unit) <= self._cost(large, unit)]
        span = days_wanted * TICKS_PER_DAY
        return self._sample(self._tasks, unit, span) or self._sample(slower, unit, span)

    def _sample(self, followed: Sequence[Task], unit: int, span: int) -> Plan | None:
        """It pays for two more repeats of the day: one to settle in, and one for the end of the life."""
        most = int(_MOST_CLOSER_STEPS / self._cost(followed, unit)) - 2
        span = max([span, *(_FEWEST_NUDGED_TURNS * task.every for task in followed)])
        count = min(max(math.ceil(span / unit), _FEWEST_SAMPLED), most)
        if count < _FEWEST_SAMPLED or any(task.offset >= task.every for task in followed):
            return None
        cycle = count * unit
        evened = [(t, 1.0) if cycle > _RUNS_THAT_EVEN_OUT * t.every else self._nudged(t, cycle) for t in followed]
        weights = {task.name: weight for task, weight in filter(None, evened)}
        folded = [task for task in self._tasks if task.name not in weights]
        if any(map(self._is_large, folded)):
            return None
        weights |= {task.name: self._aliasing(task) for task in folded}
        followed = [task for task, _ in filter(None, evened)]
        plan = Plan(followed, folded, weights=weights, mixes=True, life=self._life)
        return replace(plan, samples=range(count, most + 1, count), on_the_cell=self._on_the_cell())

    def _on_the_cell(self) -> float:
        """By the run so far, or in the dimmest hour if that is more."""
        store, totals = self._path.store, self._path.totals
        if not (store and totals["to_load"]):
            return 1.0
        covered = min(totals["from_capacitor"] / totals["to_load"], dimmest(store) / _WITH_LOSSES / self._watts_used)
        return max(1 - covered, 1e-3)

    def without_cell(self) -> Plan:
        """Each brown-out restarts the timers, so only tasks that are too small to cause one are folded."""
        store = self._path.store
        if store is None or self._steps(self._tasks, self._end) <= _MOST_PLAIN_STEPS or self._repeats_cheaply():
            return self.plain()
        small = _LARGE_WITHOUT_CELL * (store.rising - store.falling)
        folded = [
            task
            for task in self._tasks
            if self._joules(task) <= small
            and not self._sags(task)
            and task.offset < task.every <= 60 * TICKS_PER_SECOND
        ]
        if not folded:
            return self.plain()
        followed = [task for task in self._tasks if task not in folded]
        if followed and all(task.offset < task.every for task in followed):
            followed = budget.in_step(followed, ticks(self._day.length))
        return Plan(followed, folded, mixes=True, life=self._life)

    def _watts(self, amps: float, watts: float) -> float:
        return amps * self._volts + watts

    def _joules(self, task: Task) -> float:
        return self._watts(*task.draw) * task.lasts / TICKS_PER_SECOND

    def _runs(self, task: Task, span: int) -> float:
        return span / task.every * {None: 1.0, True: self._worn, False: 1 - self._worn}[task.when_worn]

    def _steps(self, tasks: Iterable[Task], span: int) -> float:
        """A task that waits for the mask still falls due."""
        return sum(span / task.every * (1 + len(task.steps)) for task in tasks)

    def _is_cheap(self, span: int) -> bool:
        """Whether it can be run plainly."""
        cell = self._path.cell
        if self._supply and span > _SHORT_HARVEST:
            if not self._path.store or _STEPS_IN_A_DAY * span / TICKS_PER_DAY > _MOST_PLAIN_STEPS:
                return False
        elif span > _LONGEST_CYCLE and cell and cell.memory_s:
            return False
        return self._cost(self._tasks, span) <= _MOST_PLAIN_STEPS

    def _cost(self, tasks: Sequence[Task], span: int) -> float:
        """The steps of following those tasks, with the steps that the cell and the capacitor take of their own."""
        cell, store, supply = self._path.cell, self._path.store, self._supply
        steps = self._steps(tasks, span) * (_STEPS_WITH_BULK if cell and cell.bulk else 1)
        if not supply or span <= _SHORT_HARVEST:
            return steps
        changes, joules = supply.first_day(_WITH_LOSSES * self._watts_used)
        turns = joules / (store.rising - store.falling) if store else 0.0
        return steps + (_STEPS_IN_A_DAY + changes + _STEPS_IN_A_TURN * turns) * span / TICKS_PER_DAY

    def _ends_soon(self) -> bool:
        """Whether one task's bursts will end the cell so early that its life can be run plainly."""
        path, cell, day = self._path, self._path.cell, self._day
        if cell is None or self._supply or not (self._tasks and cell.circuit.steady_ohms and self._volts > 0):
            return False
        wait = max(task.offset + task.every for task in self._tasks)
        if path.follows_day or any(task.when_worn is not None for task in self._tasks):
            wait += ticks(day.length)
        if not self._is_cheap(wait):
            return False
        mixes = {
            worn: as_one_mix(self._tasks, worn, self._sleep, self._volts, 0) for worn in {p.worn for p in day.periods}
        }
        left = max(cell.gives_out_at(mix, path.coldest(worn)) for worn, mix in mixes.items())
        lasts = max(cell.charge - left, 0.0) * cell.volts / self._watts_used if self._watts_used else math.inf
        return self._is_cheap(wait + ticks(min(lasts, 1e10)))

    def _repeats_cheaply(self) -> bool:
        """Whether the schedule is so regular, and the supply so simple, that skipping its repeats is exact."""
        cell, cycle = self._path.cell, budget.period(self._tasks)
        if cell and not cell.spent and (self._supply or cell.memory_s or self._path.charger):
            return False
        if any(task.offset >= task.every for task in self._tasks) or ticks(self._day.length) % cycle:
            return False
        return self._steps(self._tasks, cycle) <= 2 * _MOST_RUNS_IN_STEP

    def _is_rare(self, task: Task) -> bool:
        """Whether one run more or less would show in the result."""
        if self._end / task.every <= _FEW_RUNS:
            return True
        if self._path.charger:
            return False
        total = min(self._cell_joules, self._watts_used * self._end / TICKS_PER_SECOND)
        if self._joules(task) > _LARGE_FOR_CELL * total and self._runs(task, self._life) <= _ENOUGH_RUNS:
            return True
        return self._seldom_tries_the_cell(task)

    def _seldom_tries_the_cell(self, task: Task) -> bool:
        """Whether its burst alone can end the cell, which then lives on for much of a period until that comes."""
        cell = self._path.cell
        if not cell or self._supply or not (self._volts > 0 and self._watts_used) or task.every < _SLOW:
            return False
        worn = task.when_worn is not False
        usual = as_one_mix(self._tasks, worn, self._sleep, self._volts, 0)
        alone = Mix(usual.levels, [levels_of_task(task, self._sleep, self._volts)], usual.usual)
        left = cell.gives_out_at(alone, self._path.coldest(worn))
        life = max(cell.charge - left, 0.0) * cell.volts / self._watts_used
        return left > 0 and life * TICKS_PER_SECOND <= _FEW_TRIES * task.every

    def _is_large(self, task: Task) -> bool:
        if store := self._supply and self._path.store:
            return self._joules(task) > _LARGE_FOR_CAPACITOR * (store.full - store.rising + 1e-12) or self._sags(task)
        return (
            bool(self._path.charger and self._path.cell) and self._joules(task) > _LARGE_FOR_CELL * self._full_joules()
        )

    def _full_joules(self) -> float:
        cell = self._path.cell
        return cell.capacity * cell.volts if cell else math.inf

    def _sags(self, task: Task) -> bool:
        store, peak = self._path.store, max(self._watts(amps, watts) for amps, watts, _ in task.steps)
        return bool(store) and peak / store.pmic.ok_falling * store.storage.resistance > _LARGE_DROP

    @staticmethod
    def _may_be_followed(task: Task) -> bool:
        return task.offset < task.every and task.lasts < 0.8 * task.every

    def _follow(self, large: list[Task], span: int, rare: list[Task]) -> tuple[list[Task], dict[str, float]]:
        """As many as is cheap, slowest first, nudged into a cycle of whole days. Their length keeps their energy."""
        if span <= _LONGEST_CYCLE and sum(self._runs(task, span) for task in large) <= _MOST_FOLLOWED_IN_ALL:
            return self._in_order(large), {task.name: 1.0 for task in large}
        unit = ((self._supply.repeats_after if self._supply else None) or self._day.days) * TICKS_PER_DAY
        cycles = max(min(sum(3 * self._life / task.every for task in rare), self._life / unit), 3)
        most = min(_MOST_FOLLOWED_IN_A_CYCLE, _MOST_FOLLOWED_IN_ALL / cycles)
        best: list[tuple[Task, float]] = []
        for cycle in range(unit, unit + 1 if self._supply and self._supply.logs else _LONGEST_CYCLE + 1, unit):
            chosen, runs = [], 0.0
            for task in large:
                if (runs := runs + self._runs(task, cycle)) > most:
                    break
                chosen += filter(None, [self._nudged(task, cycle)])
            best = chosen if len(chosen) > len(best) else best
            if len(best) == len(large):
                break
        names = {task.name for task, _ in best}
        if self._path.store and (left := [task.every for task in large if task.name not in names]):
            # Tasks of like pace shape the capacitor's swing together, so they are folded together.
            best = [(task, weight) for task, weight in best if task.every / task.turns >= _MUCH_SLOWER * min(left)]
        return self._in_order([task for task, _ in best]), {task.name: weight for task, weight in best}

    def _nudged(self, task: Task, cycle: int) -> tuple[Task, float] | None:
        if cycle % task.every == 0:
            return task, 1.0
        if (turns := round(cycle / task.every)) < _FEWEST_NUDGED_TURNS:
            return None
        runs = self._due_in(task, task.offset + np.arange(turns) * (cycle / turns))
        weight = self._runs(task, cycle) * self._aliasing(task) / runs if runs else math.inf
        if abs(weight - 1) > _LARGEST_NUDGE:
            return None
        steps = [(amps, watts, max(round(length * weight), 1)) for amps, watts, length in task.steps]
        return task._replace(steps=steps, every=cycle, turns=turns), weight

    def _aliasing(self, task: Task) -> float:
        """A task that is in step with the day falls due while worn a little more or less often than its share."""
        cycle = math.lcm(task.every, ticks(self._day.length))
        if task.when_worn is None or cycle > min(_LONGEST_CYCLE, 20_000 * task.every) or not self._runs(task, cycle):
            return 1.0
        return self._due_in(task, task.offset + np.arange(0, cycle, task.every)) / self._runs(task, cycle)

    def _due_in(self, task: Task, due: np.ndarray) -> int:
        """How many of those ticks find the mask as the task wants it."""
        if task.when_worn is None:
            return len(due)
        return int((is_worn(self._day, due) == task.when_worn).sum())

    def _in_order(self, tasks: list[Task]) -> list[Task]:
        names = [task.name for task in self._tasks]
        return sorted(tasks, key=lambda task: names.index(task.name))
