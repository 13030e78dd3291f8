"""Simulated time: SimPy's event queue on an integer clock of nanoseconds."""

from collections.abc import Callable

import simpy

TICKS_PER_SECOND = 10**9
TICKS_PER_DAY = 86400 * TICKS_PER_SECOND
NEVER = 2**62


def ticks(seconds: float) -> int:
    return round(seconds * TICKS_PER_SECOND)


class Clock(simpy.Environment):
    """An environment that a blocking caller can move through the gaps between events."""

    def __init__(self) -> None:
        super().__init__(0)
        self.tick = 0
        """The caller moves it, but never past `next_event`."""
        self.next_event = NEVER

    def call_at(self, tick: int, action: Callable[[], None]) -> None:
        self._now = self.tick
        self.timeout(tick - self.tick).callbacks.append(lambda _: self._run(action))
        self.next_event = min(self.next_event, tick)

    def _run(self, action: Callable[[], None]) -> None:
        self.next_event = int(self._queue[0][0]) if self._queue else NEVER
        action()
