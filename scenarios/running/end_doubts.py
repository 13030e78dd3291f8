"""Where a folded run may end the cell more than 1 % sooner or later than the run without folding."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice
from typing import NamedTuple

from ...firmware_models.budget import Task
from ...sim.clock import TICKS_PER_SECOND, ticks
from ...sim.power.cell import Cell
from ...sim.power.loads import Mix
from ...sim.power.nights import ticks_to_use
from ...sim.power.path import PowerPath
from ...sim.units import format_duration
from .bursts import worst_trains
from .end_range import end_range
from .folding import SETTLES_WITHIN, Plan
from .workload import Workload

PROMISED = 0.01
MEMORIES_TO_POLARISE = 7
"""An unfolded stretch starts from a rested cell, so it starts this much earlier than it is needed."""
_TURNS_TO_WAIT, _MEMORIES_TO_SETTLE, _MEMORIES_OF_LAG = 3, 5, 0.5


class Doubt(NamedTuple):
    warning: str
    life: int = 0
    """The ticks that a closer run may well last."""
    days_to_settle: int = 0
    """With the tasks followed one by one. 0 if no sample of days would."""
    since: int = 0
    """The tick up to which folding does no harm."""


class Ending(NamedTuple):
    could_end_at: Sequence[int]
    """The ticks at which a close call might have ended the cell instead."""
    running: Sequence[Task]
    """The followed tasks that were under way as it ended."""
    unfolded_at: int | None


def about_the_end(work: Workload, plan: Plan, ending: Ending, joules: float) -> Iterator[Doubt]:
    """`joules` is how far the energy that the cell gave may be out."""
    path = work.path
    if plan.outlived:
        yield Doubt(
            f"With no task averaged the cell was still going after {_length(plan.outlived)}, where that slower run "
            "was stopped. The life given here may be off by more than 1 %."
        )
    if ending.unfolded_at is not None:
        yield from chain(_about_a_late_start(path, ending.unfolded_at), _about_a_lull(path, joules))
    else:
        bursts = [*_about_close_calls(path, ending), *_about_slow_bursts(path, plan)]
        bursts += _about_the_last_burst(work, plan, ending)
        since, life = min((each.since for each in bursts), default=0), max((each.life for each in bursts), default=0)
        yield from (each._replace(since=since, life=life) for each in islice(bursts, 1))
        yield from _about_a_lull(path, joules)


def _length(duration: float) -> str:
    return format_duration(duration / TICKS_PER_SECOND)


def _about_a_late_start(path: PowerPath, unfolded_at: int) -> Iterator[Doubt]:
    """A cell that gives out while it is still being polarised might have done so while the tasks were folded."""
    if path.cell and path.spent_at and path.spent_at - unfolded_at < MEMORIES_TO_POLARISE * ticks(path.cell.memory_s):
        yield Doubt("The cell ends under a burst, and the tasks are averaged. Its life may be off by more than 1 %.")


def _about_close_calls(path: PowerPath, ending: Ending) -> Iterator[Doubt]:
    life = path.now if path.spent_at is None else path.spent_at
    first, last = min([life, *ending.could_end_at]), max([life, *ending.could_end_at])
    others = [
        f"{_length(tick)} ({abs(tick / life - 1):.0%} {word})"
        for tick, word in ((first, "sooner"), (last, "later"))
        if abs(tick - life) > PROMISED * life
    ]
    if others:
        yield Doubt(
            "The cell's life hangs on a few millivolts, where a rare burst pulls it almost exactly to its limit. "
            f"It could as well end after {' or '.join(others)}.",
            last,
            since=first - round(PROMISED * life),
        )


def _about_slow_bursts(path: PowerPath, plan: Plan) -> Iterator[Doubt]:
    """A folded burst ends the cell as soon as it could, which is up to a period before it comes."""
    cell, life = path.cell, path.spent_at
    if not (cell and cell.refused and isinstance(refused := cell.refused[0], Mix) and life and cell.rail_volts > 0):
        return
    tasks, sleep = [*plan.followed, *plan.rare, *plan.folded], refused.levels[0][:2]
    for task in sorted(tasks, key=lambda task: task.every):
        trains = worst_trains(tasks, sleep, cell.rail_volts, 0, [task])
        if not cell.circuit.carries(replace(refused, trains=trains, lead_in=())):
            if task in plan.folded and task.every > PROMISED * life:
                yield Doubt(
                    f"The task '{task.name}' ends the cell, and is averaged. It comes only every "
                    f"{_length(task.every)}, so the life may be up to that much longer.",
                    life + task.every,
                    since=life - round(PROMISED * life),
                )
            return


def _about_the_last_burst(work: Workload, plan: Plan, ending: Ending) -> Iterator[Doubt]:
    """The plan's trains are those that come often enough for the life that it expected, on a cell that has settled."""
    cell, life = work.path.cell, work.path.spent_at
    if not (cell and cell.refused) or life is None:
        return
    wait = round(_TURNS_TO_WAIT * max(plan.window, _between_meetings(ending.running)) + _lag(work, cell, life))
    first, last = end_range(work, plan.on_the_cell, comes_often=not ending.running and cell.refused[1] > 0)
    if (moved := max(wait, life - first, last - life)) > PROMISED * life:
        yield Doubt(
            f"The cell ends under a burst, and the tasks are averaged. Its life may be off by up to {_length(moved)}.",
            (life + max(life + wait, last)) // 2,
            since=first - wait,
        )


def _lag(work: Workload, cell: Cell, life: int) -> float:
    """Ticks. Just after the boot, or a change in the day, the cell is still far from settled."""
    memory, seconds = ticks(cell.memory_s), life / TICKS_PER_SECOND
    has_just_changed = work.path.follows_day and seconds % work.day.length - work.day.at(seconds).start < cell.memory_s
    return memory * (_MEMORIES_TO_SETTLE if has_just_changed or life <= SETTLES_WITHIN * memory else _MEMORIES_OF_LAG)


def _between_meetings(tasks: Sequence[Task]) -> float:
    """Ticks, on average. Tasks whose periods were nudged meet at other times than they really do."""
    if len(tasks) < 2 or all(task.turns == 1 for task in tasks):
        return 0.0
    return math.prod(task.every / task.turns / task.lasts for task in tasks) / sum(1 / task.lasts for task in tasks)


def _about_a_lull(path: PowerPath, joules: float) -> Iterator[Doubt]:
    """While the harvest covers the load, a little more or less in the cell moves its end by hours."""
    if not (path.store and path.store.supply.names and (life := path.spent_at)):
        return
    if (moved := ticks_to_use(path.store, path.mean_load_watts, joules, life)) > PROMISED * life:
        yield Doubt(
            "The cell ends close to a time when the harvest covers the load, and the tasks are averaged. Its life may "
            f"be off by up to {_length(moved)}.",
            life + moved,
        )
