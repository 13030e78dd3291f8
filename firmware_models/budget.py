"""A table of measured tasks, with no signals. Times are whole nanoseconds."""

import heapq
import math
from collections.abc import Sequence
from typing import NamedTuple

from ..emulator.interface import BudgetHost

_FOR_EVER = 2**62
_MOST_RUNS_IN_A_CYCLE = 100_000
_LARGEST_NUDGE = 2e-4
_MOST_UNITS = 64


class Task(NamedTuple):
    name: str
    draw: tuple[float, float]
    """Amperes and watts."""
    lasts: int
    every: int
    offset: int
    when_worn: bool | None
    """Run only if the mask is on, or only if it is off, when the task falls due. None is always."""
    turns: int = 1
    """How many times it falls due, evenly, in `every`."""


def period(tasks: Sequence[Task]) -> int:
    """After this long the schedule repeats."""
    return math.lcm(*(task.every for task in tasks))


def in_step(tasks: Sequence[Task], unit: int | None) -> Sequence[Task]:
    """The tasks with their periods nudged by at most 0.02 %, if that makes an endless schedule repeat soon.

    The cycle is a whole number of `unit`, or else of the longest period.
    """
    exact = math.lcm(period(tasks), unit or 1)
    if sum(exact // task.every for task in tasks) <= _MOST_RUNS_IN_A_CYCLE:
        return tasks
    unit = unit or max(task.every for task in tasks)
    for cycle in range(unit, min(exact, (_MOST_UNITS + 1) * unit), unit):
        turns = [round(cycle / task.every) for task in tasks]
        if all(abs(count * task.every / cycle - 1) <= _LARGEST_NUDGE for task, count in zip(tasks, turns, strict=True)):
            return [task._replace(every=cycle, turns=count) for task, count in zip(tasks, turns, strict=True)]
    return tasks


def run(host: BudgetHost, sleep: tuple[float, float], tasks: Sequence[Task]) -> None:
    """Timers start at boot. Tasks that fall due together run in the order of the table."""
    timers = sorted((task.offset, order, 1) for order, task in enumerate(tasks))
    now = 0
    while timers:
        due, order, turn = timers[0]
        task = tasks[order]
        heapq.heapreplace(timers, (task.offset + turn * task.every // task.turns, order, turn + 1))
        if due > now:
            host.draw("sleep", sleep, due - now)
            now = due
        if task.when_worn is None or task.when_worn == host.worn(now - due):
            host.draw(task.name, task.draw, task.lasts)
            now += task.lasts
    host.draw("sleep", sleep, _FOR_EVER)
