"""A debugger's side of ARM's semihosting. The image gets a console and a clock, and none of this machine's files."""

import struct
from collections.abc import Callable
from typing import Any

from ...sim.clock import TICKS_PER_SECOND
from .soc import Soc

_CALL = b"\xab\xbe"
_OPEN, _CLOSE, _WRITE_CHARACTER, _WRITE_TEXT, _WRITE, _READ, _IS_TERMINAL, _LENGTH = 1, 2, 3, 4, 5, 6, 9, 0xC
_CLOCK, _TIME, _ERROR_NUMBER, _HEAP, _EXIT, _EXIT_WITH_STATUS = 0x10, 0x11, 0x13, 0x16, 0x18, 0x20
_FIXED_ANSWERS = {_CLOSE: 0, _IS_TERMINAL: 1, _LENGTH: 0, _ERROR_NUMBER: 2}
_ENDED_WELL, _LONGEST_TEXT = 0x20026, 65536


class Semihosting:
    def __init__(self, soc: Soc, show: Callable[[bytes], None]) -> None:
        self._soc, self._processor, self._show = soc, soc.processor, show

    def resume(self, steps: int = 0) -> Any:
        """`Soc.resume`, with each call answered on the way."""
        soc, processor = self._soc, self._processor
        while (stop := soc.resume(steps)) == soc.native.Stop.AT_BKPT:
            registers = processor.registers()
            if processor.read(registers["pc"], 2) != _CALL:
                break
            soc.machine.notes["The image uses semihosting, which is a hard fault on a board with no debugger."] = None
            answer = self._answer(registers["r0"], registers["r1"])
            processor.set_registers(r0=answer & 0xFFFF_FFFF, pc=registers["pc"] + 2)
            if steps:
                return soc.native.Stop.STEPPED
        return stop

    def _answer(self, operation: int, pointer: int) -> int:
        read, now = self._processor.read, self._soc.host.now
        first, second, third = (int.from_bytes(read(pointer + 4 * word, 4) or b"", "little") for word in range(3))
        if operation == _OPEN:
            return 1 if read(first, third) == b":tt" else -1
        if operation in (_WRITE_CHARACTER, _WRITE_TEXT, _WRITE):
            span = (second, third) if operation == _WRITE else (pointer, 1)
            self._show(self._text_at(pointer) if operation == _WRITE_TEXT else read(*span) or b"")
            return 0
        if operation == _HEAP:  # zeros leave the heap and the stack where the linker put them
            return 0 if self._processor.write(first, struct.pack("<4I", 0, 0, 0, 0)) else -1
        if operation in (_EXIT, _EXIT_WITH_STATUS):
            reason, status = (pointer, 0) if operation == _EXIT else (first, second)
            self._exit(status or int(reason != _ENDED_WELL))
        changing = {_READ: third, _CLOCK: 100 * now // TICKS_PER_SECOND, _TIME: now // TICKS_PER_SECOND}
        return (_FIXED_ANSWERS | changing).get(operation, -1)

    def _text_at(self, address: int) -> bytes:
        text = bytearray()
        while len(text) < _LONGEST_TEXT and (byte := self._processor.read(address + len(text), 1)) and byte[0]:
            text += byte
        return bytes(text)

    def _exit(self, status: int) -> None:
        machine = self._soc.machine
        if status:
            machine.find("exit", f"it ended by semihosting, with status {status}", fatal=True)
        machine.end_early("The image ended the run by semihosting.")
