"""Runs a task budget on the power path. Its figures are the whole draw, so no chip adds to them."""

from ..sim.clock import TICKS_PER_SECOND
from ..sim.physiology.day import Day
from .machine import SLEEP, Machine


class BudgetBench:
    def __init__(self, machine: Machine, day: Day) -> None:
        self._machine, self._day = machine, day

    def draw(self, task: str, draw: tuple[float, float], nanoseconds: int) -> None:
        machine, (amps, watts) = self._machine, draw
        machine.set_current("load", amps)
        if task == SLEEP:
            machine.wait(nanoseconds, watts, "load")
        else:
            machine.begin(task)
            machine.wait(nanoseconds, watts, "load")
            machine.begin(SLEEP)

    def worn(self, nanoseconds_ago: int) -> bool:
        return self._day.at((self._machine.clock.tick - nanoseconds_ago) / TICKS_PER_SECOND).worn
