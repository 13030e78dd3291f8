"""A table of measured tasks, with no signals. Times are whole nanoseconds."""

import heapq
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..emulator.interface import BudgetHost

_FOR_EVER = 2**62
_MOST_RUNS_IN_A_CYCLE = 100_000
_LARGEST_NUDGE = 2e-4
_MOST_UNITS = 64

Step = tuple[float, float, int]
"""Amperes plus watts, and for how long."""


class Task(NamedTuple):
    name: str
    steps: Sequence[Step]
    every: int
    offset: int = 0
    when_worn: bool | None = None
    """Run only if the mask is on, or only if it is off, when the task falls due. None is always."""
    overlap: bool = False
    """It adds to whatever else is running, and never waits."""
    turns: int = 1
    """How many times it falls due, evenly, in `every`."""

    @property
    def lasts(self) -> int:
        return sum(length for _, _, length in self.steps)

    @property
    def draw(self) -> tuple[float, float]:
        """Its mean while it runs."""
        amps, watts = (sum(step[part] * step[2] for step in self.steps) / self.lasts for part in (0, 1))
        return amps, watts

    def after(self, elapsed: int) -> "Task":
        """With its timer as it stands so long after the boot. A run that is under way by then is left out."""
        wait = self.offset - elapsed
        return self._replace(offset=wait if wait > 0 else wait % self.every)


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
    """Timers start at boot. Tasks that fall due together run in the order of the table, unless they overlap."""
    lanes = [_lane(host, sleep, [task for task in tasks if not task.overlap])]
    lanes += [_lane(host, (0.0, 0.0), [task]) for task in tasks if task.overlap]
    if len(lanes) == 1:
        for step in lanes[0]:
            host.draw(*step)
    steps = [next(lane) for lane in lanes]
    while True:
        length = min(step[2] for step in steps)
        host.draw(sum(step[0] for step in steps), sum(step[1] for step in steps), length)
        steps = [
            (amps, watts, left - length) if left > length else next(lane)
            for (amps, watts, left), lane in zip(steps, lanes, strict=True)
        ]


def _lane(host: BudgetHost, rest: tuple[float, float], tasks: Sequence[Task]) -> Iterator[Step]:
    """The draw of tasks that take turns, and of the rest between them."""
    timers, lengths = sorted((task.offset, order, 1) for order, task in enumerate(tasks)), [t.lasts for t in tasks]
    now = 0
    while timers:
        due, order, turn = timers[0]
        task = tasks[order]
        heapq.heapreplace(timers, (task.offset + turn * task.every // task.turns, order, turn + 1))
        if due > now:
            yield *rest, due - now
            now = due
        if task.when_worn is None or task.when_worn == host.worn(now - due):
            host.begin(task.name, task.overlap)
            yield from task.steps
            host.end(task.name, task.overlap, lengths[order])
            now += lengths[order]
    while True:
        yield *rest, _FOR_EVER
