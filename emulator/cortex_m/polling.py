"""Proves that a loop only waits: it comes round with every register and all of RAM as they were."""

from collections.abc import Callable

from ...sim.clock import NEVER
from ..nrf52.soc import Soc

_Snapshot = tuple[object, bytes]
_LOOKS = 4


class LoopFinder:
    """Brent's method on reads of registers: a snapshot at the 2nd, 4th, 8th... read since anything last changed."""

    def __init__(
        self, soc: Soc, registers: Callable[[], object], ram: Callable[[], bytes | bytearray], first_look: int
    ) -> None:
        """An engine whose state is slow to fetch starts with a later read than the 2nd, `first_look`."""
        self._soc, self._registers, self._ram, self._first_look = soc, registers, ram, first_look
        self._changes = -1
        self._reads = self._address = self._pc = self._count = self._looks = 0
        self._before: _Snapshot = (None, b"")

    def snapshot(self) -> _Snapshot:
        self._soc.steady_until = NEVER
        return self._registers(), bytes(self._ram())

    def is_at(self, before: _Snapshot) -> bool:
        return self._soc.now < self._soc.steady_until and self._registers() == before[0] and self._ram() == before[1]

    def after_read(self, address: int, pc: int, count: int) -> int:
        """The instructions in one round, if this read closes a loop that only waits. Otherwise 0."""
        if self._soc.changes != self._changes:
            self._changes, self._reads, self._looks = self._soc.changes, 1, 0
            return 0
        self._reads += 1
        if self._looks and address == self._address and pc == self._pc and count > self._count:
            self._looks -= 1
            if self.is_at(self._before):
                return count - self._count
        if self._reads >= self._first_look and not self._reads & self._reads - 1:
            self._address, self._pc, self._count, self._looks = address, pc, count, _LOOKS
            self._before = self.snapshot()
        return 0
