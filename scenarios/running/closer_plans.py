"""Plans another run of a budget whose folded run has left it in doubt."""

import math
from collections.abc import Sequence
from dataclasses import replace

from ...firmware_models.budget import Task
from ...sim.clock import NEVER, TICKS_PER_DAY, ticks
from ...sim.power.nights import dimmest
from .end_doubts import MEMORIES_TO_POLARISE, Doubt
from .folding import SETTLES_WITHIN, Plan
from .workload import FEWEST_NUDGED_TURNS, WITH_LOSSES, Workload

_MOST_CLOSER_STEPS, _OVERRUN = 200_000, 1.5
"""What a run may be expected to take, and at how many times that it is given up."""
_MUCH_SHORTER, _LONG_SETTLED = 0.9, 1.5 * SETTLES_WITHIN
_A_QUICK_RUN = 0.2
_FEWEST_SAMPLED, _RUNS_THAT_EVEN_OUT = 2, 500


def closer_plan(work: Workload, plan: Plan, doubts: Sequence[Doubt]) -> Plan | None:
    """`work` has just been run by `plan`. None if nothing is amiss, or nothing better is affordable."""
    if not (doubts and (cell := work.path.cell)) or plan.outlived:
        return None
    spent_at, memory = work.path.spent_at, ticks(cell.memory_s)
    life = min(max(NEVER if spent_at is None else spent_at, *(doubt.life for doubt in doubts)), work.end)
    starts = [max(doubt.since - MEMORIES_TO_POLARISE * memory, 0) for doubt in doubts]
    whole = _unfolded(work, plan, 0)
    if whole and (not all(starts) or work.cost(work.tasks, life) < _A_QUICK_RUN * _MOST_CLOSER_STEPS):
        return whole
    is_only_folded = not (plan.unfolded or plan.samples)
    if is_only_folded and _LONG_SETTLED * memory < life < _MUCH_SHORTER * plan.life:
        return replace(plan, life=life)
    the_end = None if plan.unfolded or not any(starts) else _unfolded(work, plan, min(filter(None, starts)))
    if the_end and all(starts):
        return the_end
    days = max(doubt.days_to_settle for doubt in doubts) if is_only_folded else 0
    return whole or _sampled(work, days) or the_end


def _unfolded(work: Workload, plan: Plan, start: int) -> Plan | None:
    """It is worth a try if it can reach the folded run's end, since the true one is often close to that."""
    end = work.end if work.path.spent_at is None else work.path.spent_at
    if work.cost(work.tasks, end - start) > _MOST_CLOSER_STEPS:
        return None
    days = _OVERRUN * _MOST_CLOSER_STEPS / max(work.cost(work.tasks, TICKS_PER_DAY), 1.0)
    return replace(plan, unfolded=range(start, min(start + round(days * TICKS_PER_DAY), work.end) + 1))


def _sampled(work: Workload, days: int) -> Plan | None:
    """Every task is followed for those days, or else the large ones and any that cost no more than they do."""
    if not (days and work.supply and work.supply.repeats_after) or any(map(work.is_rare, work.tasks)):
        return None
    unit, large = work.supply.repeats_after * TICKS_PER_DAY, list(filter(work.is_large, work.tasks))
    slower = [task for task in work.tasks if task in large or work.steps([task], unit) <= work.cost(large, unit)]
    return _sample(work, work.tasks, unit, days * TICKS_PER_DAY) or _sample(work, slower, unit, days * TICKS_PER_DAY)


def _sample(work: Workload, followed: Sequence[Task], unit: int, span: int) -> Plan | None:
    """It pays for two more repeats of the day: one to settle in, and one for the end of the life."""
    most = int(_MOST_CLOSER_STEPS / work.cost(followed, unit)) - 2
    span = max([span, *(FEWEST_NUDGED_TURNS * task.every for task in followed)])
    count = min(max(math.ceil(span / unit), _FEWEST_SAMPLED), most)
    if count < _FEWEST_SAMPLED or any(task.offset >= task.every for task in followed):
        return None
    cycle = count * unit
    evened = [(t, 1.0) if cycle > _RUNS_THAT_EVEN_OUT * t.every else work.nudged(t, cycle) for t in followed]
    weights = {task.name: weight for task, weight in filter(None, evened)}
    folded = [task for task in work.tasks if task.name not in weights]
    if any(map(work.is_large, folded)):
        return None
    return Plan(
        [task for task, _ in filter(None, evened)],
        folded,
        weights=weights | {task.name: work.aliasing(task) for task in folded},
        mixes=True,
        life=work.life,
        samples=range(count, most + 1, count),
        on_the_cell=_on_the_cell(work),
    )


def _on_the_cell(work: Workload) -> float:
    """By the run so far, or in the dimmest hour if that is more."""
    store, totals = work.path.store, work.path.totals
    if not (store and totals["to_load"]):
        return 1.0
    covered = min(totals["from_capacitor"] / totals["to_load"], dimmest(store) / WITH_LOSSES / work.watts_used)
    return max(1 - covered, 1e-3)
