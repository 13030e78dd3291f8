"""Decides which of a budget's tasks are run one by one, and which are folded into a mix.

A run's cost must not depend on its periods, so a long run follows only the tasks whose timing matters: those that
are large beside the capacitor or the cell. All others count by their share of the time and their worst bursts.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from ...firmware_models import budget
from ...firmware_models.budget import Task
from ...sim.clock import TICKS_PER_DAY, TICKS_PER_SECOND, ticks
from .bursts import as_one_mix
from .workload import LONGEST_CYCLE, Workload

_MOST_RUNS_IN_STEP = 500
_MOST_FOLLOWED_IN_A_CYCLE, _MOST_FOLLOWED_IN_ALL = 400, 1500
_LARGE_WITHOUT_CELL = 0.02
"""One run's energy, as a share of what the capacitor gives."""
_MUCH_SLOWER, _HOURS, _LONG_MEMORY_S = 200, TICKS_PER_DAY // 6, 3600
_END_OF_LIFE = 0.002
SETTLES_WITHIN = 20
"""Time constants of the cell. A shorter run follows its state."""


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
    unfolded: range = range(0)
    """The ticks in which nothing is folded. A cell that outlives them has made the run too dear."""
    outlived: int = 0
    """The tick at which an unfolded run was given up, if one was."""

    @property
    def window(self) -> float:
        """A train of bursts counts if it comes once in so many ticks, since the first one too many ends the life."""
        return _END_OF_LIFE * self.life


def _plain(work: Workload) -> Plan:
    """Every task followed, in step if a small nudge makes it so."""
    if any(task.offset >= task.every for task in work.tasks):
        return Plan(work.tasks)
    by_day = work.supply or work.path.follows_day or any(task.when_worn is not None for task in work.tasks)
    return Plan(budget.in_step(work.tasks, ticks(work.day.length) if by_day else None))


def with_cell(work: Workload) -> Plan:
    span = work.end if work.supply else work.life
    if work.is_cheap(span) or _repeats_cheaply(work) or _ends_soon(work):
        return Plan(work.tasks)
    if sum(work.runs(task, span) for task in work.tasks) <= _MOST_FOLLOWED_IN_ALL and span <= LONGEST_CYCLE:
        return Plan(work.tasks, mixes=True, life=work.life)
    rare = [task for task in work.tasks if work.is_rare(task)]
    others = [task for task in work.tasks if task not in rare]
    large = sorted((task for task in others if work.is_large(task)), key=lambda task: -task.every)
    followed, weights = _follow(work, [task for task in large if _may_be_followed(task)], span, rare)
    folded = [task for task in others if task.name not in weights]
    weights |= {task.name: work.aliasing(task) for task in folded}
    lumps = frozenset(task.name for task in large if task in folded)
    return Plan(followed, folded, rare, lumps, weights, mixes=True, life=work.life)


def without_cell(work: Workload) -> Plan:
    """Each brown-out restarts the timers, so only tasks that are too small to cause one are folded."""
    store = work.path.store
    if store is None or work.has_few_steps or _repeats_cheaply(work):
        return _plain(work)
    small = _LARGE_WITHOUT_CELL * (store.rising - store.falling)
    folded = [
        task
        for task in work.tasks
        if work.joules(task) <= small and not work.sags(task) and task.offset < task.every <= 60 * TICKS_PER_SECOND
    ]
    followed = [task for task in work.tasks if task not in folded]
    if work.steps(folded, work.end) <= work.steps(followed, work.end):  # it would save little
        return _plain(work)
    if followed and all(task.offset < task.every for task in followed):
        followed = budget.in_step(followed, ticks(work.day.length))
    return Plan(followed, folded, mixes=True, life=work.life)


def _ends_soon(work: Workload) -> bool:
    """Whether one task's bursts will end the cell so early that its life can be run plainly."""
    path, cell, day = work.path, work.path.cell, work.day
    if cell is None or work.supply or not (work.tasks and cell.circuit.steady_ohms and work.volts > 0):
        return False
    wait = max(task.offset + task.every for task in work.tasks)
    if path.follows_day or any(task.when_worn is not None for task in work.tasks):
        wait += ticks(day.length)
    if not work.is_cheap(wait):
        return False
    mixes = {worn: as_one_mix(work.tasks, worn, work.sleep, work.volts, 0) for worn in {p.worn for p in day.periods}}
    left = max(cell.gives_out_at(mix, path.coldest(worn)) for worn, mix in mixes.items())
    lasts = max(cell.charge - left, 0.0) * cell.volts / work.watts_used if work.watts_used else math.inf
    return work.is_cheap(wait + ticks(min(lasts, 1e10)))


def _repeats_cheaply(work: Workload) -> bool:
    """Whether the schedule is so regular, and the supply so simple, that skipping its repeats is exact."""
    cell, cycle = work.path.cell, budget.period(work.tasks)
    if cell and not cell.spent and (work.supply or cell.memory_s or work.path.charger):
        return False
    if any(task.offset >= task.every for task in work.tasks) or ticks(work.day.length) % cycle:
        return False
    return work.steps(work.tasks, cycle) <= 2 * _MOST_RUNS_IN_STEP


def _may_be_followed(task: Task) -> bool:
    return task.offset < task.every and task.lasts < 0.8 * task.every


def _follow(work: Workload, large: list[Task], span: int, rare: list[Task]) -> tuple[list[Task], dict[str, float]]:
    """As many as is cheap, slowest first, nudged into a cycle of whole days. Their length keeps their energy."""
    if span <= LONGEST_CYCLE and sum(work.runs(task, span) for task in large) <= _MOST_FOLLOWED_IN_ALL:
        return _in_order(work, large), {task.name: 1.0 for task in large}
    large = [task for task in large if not _is_better_sampled(work, task, large[-1])]
    unit = ((work.supply.repeats_after if work.supply else None) or work.day.days) * TICKS_PER_DAY
    cycles = max(min(sum(3 * work.life / task.every for task in rare), work.life / unit), 3)
    most = min(_MOST_FOLLOWED_IN_A_CYCLE, _MOST_FOLLOWED_IN_ALL / cycles)
    best: list[tuple[Task, float]] = []
    for cycle in range(unit, unit + 1 if work.supply and work.supply.logs else LONGEST_CYCLE + 1, unit):
        chosen, runs = [], 0.0
        for task in large:
            if (runs := runs + work.runs(task, cycle)) > most:
                break
            chosen += filter(None, [work.nudged(task, cycle)])
        best = chosen if len(chosen) > len(best) else best
        if len(best) == len(large):
            break
    return _in_order(work, [task for task, _ in best]), {task.name: weight for task, weight in best}


def _is_better_sampled(work: Workload, task: Task, fastest: Task) -> bool:
    """Nudged tasks meet in the same way each cycle. A sample of bursts does not, but it has to hold several runs of
    each, and it knows no time of day, which a capacitor that lasts for hours remembers."""
    if not (store := work.path.store) or task.every > _MUCH_SLOWER * fastest.every:
        return False
    return task.every < _HOURS or store.full - store.falling < work.watts_used * _LONG_MEMORY_S


def _in_order(work: Workload, tasks: list[Task]) -> list[Task]:
    names = [task.name for task in work.tasks]
    return sorted(tasks, key=lambda task: names.index(task.name))
