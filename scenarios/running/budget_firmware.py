"""Runs a task budget."""

from collections.abc import Iterator

from ...emulator.budget_host import BudgetBench
from ...emulator.machine import SLEEP, Machine
from ...firmware_models import budget
from ...sim.clock import TICKS_PER_DAY, ticks
from ...sim.physiology.day import Day
from ..reading.budget import Budget
from ..rig import Outcome
from .projection import Projection
from .repeats import Repeats

_WHEN_WORN = {"always": None, "worn": True, "off": False}


def run_budget(firmware: Budget, machine: Machine, day: Day, projection: Projection, shortcuts: bool) -> Outcome:
    tasks = [
        budget.Task(name, task.draw, ticks(task.lasts), ticks(task.every), ticks(task.offset), _WHEN_WORN[task.when])
        for name, task in firmware.tasks.items()
    ]
    repeats = None
    # A task with a late first run makes the early cycles unlike the rest.
    if shortcuts and all(task.offset < task.every for task in tasks):
        followed = day if any(task.when_worn is not None for task in tasks) else None
        harvests = machine.path.store and machine.path.store.supply.names
        tasks = budget.in_step(tasks, TICKS_PER_DAY if followed or harvests else None)
        repeats = Repeats(machine, budget.period(tasks), sum(task.lasts for task in tasks), followed)
    if not (repeats and repeats.skips_days):
        projection.watch_for_endless_life(firmware.slowest_period, day.days)
    steps = {name: task.recording.steps() for name, task in firmware.tasks.items() if task.recording}
    bench = _RecordedBench(machine, day, steps) if steps else BudgetBench(machine, day)
    machine.run(lambda: budget.run(bench, firmware.sleep, tasks), lambda: None)
    return Outcome(list(_warnings(firmware, day)))


def _warnings(firmware: Budget, day: Day) -> Iterator[str]:
    yield from {note: None for task in firmware.tasks.values() if task.recording for note in task.recording.notes()}
    waiting = [name for name, task in firmware.tasks.items() if task.when == "worn"]
    if waiting and not any(period.worn for period in day.periods):
        yield f"The mask is never worn, so these never run: {', '.join(waiting)}. Give the scenario a 'day'."


class _RecordedBench(BudgetBench):
    """A task with a recorded current draws it step by step, so that the cell meets its peaks."""

    def __init__(self, machine: Machine, day: Day, steps: dict[str, list[tuple[float, float]]]) -> None:
        super().__init__(machine, day)
        self._steps = steps

    def draw(self, task: str, draw: tuple[float, float], nanoseconds: int) -> None:
        if task not in self._steps:
            super().draw(task, draw, nanoseconds)
            return
        self._machine.set_current("load", 0.0)
        self._machine.begin(task)
        *leading, (_, last_watts) = self._steps[task]
        for seconds, level in leading:
            self._machine.wait(length := min(ticks(seconds), nanoseconds), level, "load")
            nanoseconds -= length
        self._machine.wait(nanoseconds, last_watts, "load")
        self._machine.begin(SLEEP)
