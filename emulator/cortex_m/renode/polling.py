"""Proves that a loop only waits: it comes round with every register and all of RAM as they were."""

from collections.abc import Callable
from typing import Any

from ....sim.clock import NEVER

_LOOKS, _FIRST_LOOK = 4, 8


class LoopFinder:
    """Brent's method on reads of registers: a snapshot at the 8th, 16th, 32nd... read since anything last changed."""

    def __init__(self, state: Any, snapshot: Callable[[], object]) -> None:
        self._state, self._snapshot = state, snapshot
        self._changes = -1
        self._reads = self._address = self._pc = self._count = self._looks = 0
        self._before: object = None

    def only_waits(self, address: int, pc: int, count: int, changes: int) -> bool:
        """Whether this read closes such a loop. `count` is of instructions so far."""
        if changes != self._changes:
            self._changes, self._reads, self._looks = changes, 1, 0
            return False
        self._reads += 1
        if self._looks and address == self._address and pc == self._pc and count > self._count:
            self._looks -= 1
            if self._state.now < self._state.steady_until and self._snapshot() == self._before:
                self._changes = -1
                return True
        if self._reads >= _FIRST_LOOK and not self._reads & self._reads - 1:
            self._address, self._pc, self._count, self._looks = address, pc, count, _LOOKS
            self._before, self._state.steady_until = self._snapshot(), NEVER
        return False
