"""The core's trace units: the ITM, through which an image marks tasks and reports readings, and the cycle counter."""

import struct

from ...sim.clock import TICKS_PER_SECOND
from ..marks import LONGEST_NAME, mark_task, report
from .memory_map import FLASH_SIZE, RAM, RAM_SIZE, WORD, in_flash, in_ram
from .peripheral import Page

_TASK_PORT, _READING_PORT, _PORTS_END = 4 * 30, 4 * 31, 4 * 32
_READING = struct.Struct("<IfIII")
"""The metric's name, its value, the milliseconds since its window's start and end, and whether it shares an attempt."""


class Trace(Page):
    """Each of the two ports takes an address. A real chip ignores them, unless a debugger asks for its trace."""

    def read(self, offset: int) -> int:
        return 1 if offset < _PORTS_END else self._strays.get(offset, 0)  # a port is always ready

    def write(self, offset: int, value: int) -> None:
        soc = self.soc
        soc.settle()
        if offset == _TASK_PORT:
            mark_task(soc.machine, self._name_at(value) if value else "")
        elif offset == _READING_PORT:
            name, *fields = _READING.unpack(self._bytes_at(value, _READING.size))
            report(soc.board, self._name_at(name), *fields)
        elif offset < _PORTS_END:
            super().write(offset, value)
        else:
            self._strays[offset] = value

    def _bytes_at(self, address: int, count: int) -> bytes:
        if not (in_ram(address, count) or in_flash(address, count)):
            message = f"it marked a task or a reading with 0x{address:08X}, which is no address in flash or RAM"
            self.soc.machine.find("bad-report", message, fatal=True)
        return self.soc.memory.read(address, count)

    def _name_at(self, address: int) -> str:
        left = (FLASH_SIZE if address < RAM else RAM + RAM_SIZE) - address
        data = self._bytes_at(address, max(min(LONGEST_NAME + 1, left), 1))
        return data.partition(b"\0")[0].decode(errors="replace")


class CycleCounter(Page):
    """DWT's CYCCNT, which counts while the core is awake."""

    _CONTROL, _COUNT = 0, 4
    _control = _count_then = _then = 0

    def read(self, offset: int) -> int:
        if offset == self._COUNT:
            self.soc.holds_until(self.soc.now)
            return self._count() & WORD
        return self._control | 0x4000_0000 if offset == self._CONTROL else super().read(offset)

    def write(self, offset: int, value: int) -> None:
        self._count_then, self._then = self._count(), self.soc.running_ticks
        if offset == self._CONTROL:
            self._control = value & 1
        elif offset == self._COUNT:
            self._count_then = value
        else:
            super().write(offset, value)

    def _count(self) -> int:
        self.soc.settle()
        elapsed = (self.soc.running_ticks - self._then) * self._control
        return self._count_then + elapsed * round(self.soc.mcu.frequency) // TICKS_PER_SECOND
