"""Where a folded run may end the cell more than 1 % sooner or later than the run without folding."""

import math
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple

from ...firmware_models.budget import Task
from ...sim.clock import TICKS_PER_SECOND, ticks
from ...sim.power.cell import Cell
from ...sim.power.loads import Mix
from ...sim.power.nights import next_night, ticks_to_use
from ...sim.power.path import PowerPath
from ...sim.units import format_duration
from .bursts import worst_trains
from .folding import SETTLES_WITHIN, Plan

PROMISED = 0.01
_TURNS_TO_WAIT, _MEMORIES_TO_SETTLE, _MEMORIES_OF_LAG = 3, 5, 0.5


class Doubt(NamedTuple):
    warning: str
    life: int = 0
    """The ticks that a closer run may well last."""
    days_to_settle: int = 0
    """With the tasks followed one by one. 0 if nothing short of the whole life would."""


def about_the_end(
    path: PowerPath, plan: Plan, could_end_at: Sequence[int], running: Sequence[Task], joules: float
) -> Iterator[Doubt]:
    """`could_end_at` are the ticks at which a close call might have ended the cell instead, `running` the followed
    tasks that were under way as it ended, and `joules` how far the energy that it gave may be out."""
    yield from _about_close_calls(path, could_end_at)
    doubts = _about_slow_bursts(path, plan), _about_the_last_burst(path, plan, running), _about_a_lull(path, joules)
    yield from islice(chain(*doubts), 1)


def _about_close_calls(path: PowerPath, could_end_at: Sequence[int]) -> Iterator[Doubt]:
    life = path.now if path.spent_at is None else path.spent_at
    others = [
        f"{format_duration(tick / TICKS_PER_SECOND)} ({abs(tick / life - 1):.0%} {word})"
        for tick, word in ((min([life, *could_end_at]), "sooner"), (max([life, *could_end_at]), "later"))
        if abs(tick - life) > PROMISED * life
    ]
    if others:
        yield Doubt(
            "The cell's life hangs on a few millivolts, where a rare burst pulls it almost exactly to its limit. "
            f"It could as well end after {' or '.join(others)}.",
            max(could_end_at),
        )


def _about_slow_bursts(path: PowerPath, plan: Plan) -> Iterator[Doubt]:
    """A folded burst ends the cell as soon as it could, which is up to a period before it comes."""
    cell, life = path.cell, path.spent_at
    if not (cell and cell.refused and isinstance(refused := cell.refused[0], Mix) and life and cell.rail_volts > 0):
        return
    tasks, sleep = [*plan.followed, *plan.rare, *plan.folded], refused.levels[0][:2]
    for task in sorted(tasks, key=lambda task: task.every):
        trains = worst_trains(tasks, sleep, cell.rail_volts, 0, [task])
        if not cell.circuit.carries(Mix(refused.levels, trains, refused.usual)):
            if task in plan.folded and task.every > PROMISED * life:
                yield Doubt(
                    f"The task '{task.name}' ends the cell, and is averaged. It comes only every "
                    f"{format_duration(task.every / TICKS_PER_SECOND)}, so the life may be up to that much longer.",
                    life + task.every,
                )
            return


def _about_the_last_burst(path: PowerPath, plan: Plan, running: Sequence[Task]) -> Iterator[Doubt]:
    """The plan's trains are those that come often enough for the life that it expected, on a cell that has settled."""
    if not ((cell := path.cell) and cell.refused) or (life := path.spent_at) is None:
        return
    memory = ticks(cell.memory_s)
    lag = memory * (_MEMORIES_TO_SETTLE if life <= SETTLES_WITHIN * memory else _MEMORIES_OF_LAG)
    wait = _TURNS_TO_WAIT * max(plan.window, _between_meetings(running))
    if (late := round(max(wait + lag, _moved_by_polarisation(path, plan, cell, life)))) > PROMISED * life:
        yield Doubt(
            "The cell ends under a burst, and the tasks are averaged. Its life may be off by up to "
            f"{format_duration(late / TICKS_PER_SECOND)}.",
            life + late // _TURNS_TO_WAIT,
        )


def _between_meetings(tasks: Sequence[Task]) -> float:
    """Ticks, on average. Tasks whose periods were nudged meet at other times than they really do."""
    if len(tasks) < 2 or all(task.turns == 1 for task in tasks):
        return 0.0
    return math.prod(task.every / task.turns / task.lasts for task in tasks) / sum(1 / task.lasts for task in tasks)


def _moved_by_polarisation(path: PowerPath, plan: Plan, cell: Cell, life: int) -> float:
    """Ticks. It was taken as steady, but each large task makes it ripple, and it fades while a capacitor supplies."""
    used, mix = cell.settings.initial * cell.capacity - cell.charge, cell.refused and cell.refused[0]
    if not (isinstance(mix, Mix) and mix.usual and used > 0 and cell.memory_s and cell.rail_volts > 0):
        return 0.0
    tasks = (*plan.followed, *plan.rare, *plan.folded)
    ripple = max((_ripple(task, cell) for task in tasks), default=0.0)
    ends_at = cell.gives_out_at(mix, cell.celsius)
    moved = life * (cell.gives_out_at(mix, cell.celsius, ripple) - ends_at) / used
    if not (path.store and path.totals["from_capacitor"]):
        return moved
    share = min((1 - path.totals["from_capacitor"] / path.totals["to_load"]) / plan.on_the_cell, 1.0)
    rested = Mix(mix.levels, mix.trains, (share * mix.usual[0], share * mix.usual[1]))
    gained = life * (ends_at - cell.gives_out_at(rested, cell.celsius)) / used
    # The night brings the whole load back, unless some of the tasks stop for it.
    until_night = next_night(path.store, life) - life if all(t.when_worn is None for t in tasks) else math.inf
    return max(moved, min(gained, until_night))


def _ripple(task: Task, cell: Cell) -> float:
    """Volts either side of the mean polarisation. A run that outlasts the cell's memory leaves none for the next."""
    amps, memories = task.draw[0] + task.draw[1] / cell.rail_volts, task.lasts / TICKS_PER_SECOND / cell.memory_s
    return amps * cell.circuit.modes[-1].ohms * memories * math.exp(-memories) / 2


def _about_a_lull(path: PowerPath, joules: float) -> Iterator[Doubt]:
    """While the harvest covers the load, a little more or less in the cell moves its end by hours."""
    if not (path.store and path.store.supply.names and (life := path.spent_at)):
        return
    watts = path.totals["to_load"] / path.now * TICKS_PER_SECOND
    if (moved := ticks_to_use(path.store, watts, joules, life)) > PROMISED * life:
        yield Doubt(
            "The cell ends close to a time when the harvest covers the load, and the tasks are averaged. Its life may "
            f"be off by up to {format_duration(moved / TICKS_PER_SECOND)}.",
            life + moved,
        )
