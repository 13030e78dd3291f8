"""Runs a task budget on the power path. Its figures are the whole draw, so no chip adds to them."""

from ..sim.clock import TICKS_PER_SECOND
from ..sim.physiology.day import Day
from .machine import SLEEP, Machine


class BudgetBench:
    def __init__(self, machine: Machine, day: Day) -> None:
        self._machine, self._day = machine, day
        self.alongside: set[str] = set()
        """The overlapping tasks that are running."""

    def begin(self, task: str, overlap: bool) -> None:
        if overlap:
            self.alongside.add(task)
        else:
            self._machine.begin(task)

    def end(self, task: str, overlap: bool, nanoseconds: int) -> None:
        machine = self._machine
        if not overlap:
            machine.begin(SLEEP)
            return
        self.alongside.discard(task)
        machine.runs[task] += 1
        machine.task_ticks[task] += nanoseconds
        machine.log_task(task, "", machine.clock.tick - nanoseconds)

    def draw(self, amps: float, watts: float, nanoseconds: int) -> None:
        self._machine.set_current("load", amps)
        self._machine.wait(nanoseconds, watts, "load")

    def worn(self, nanoseconds_ago: int) -> bool:
        return self._day.at((self._machine.clock.tick - nanoseconds_ago) / TICKS_PER_SECOND).worn

    def after_reset(self) -> None:
        for task in self.alongside:
            self._machine.interrupted[task] += 1
        self.alongside.clear()
