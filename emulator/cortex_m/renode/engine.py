"""Runs an image on Renode's core and NVIC, with the same peripherals, chips and power path as the embedded core has.

The proxy sends a request and waits. We may then read or write its memory, read its registers, or have it skip the
time of a polling loop. Last comes `_DONE`, with the value read, the interrupt lines and the time of the next alarm,
or `_STOP`, which halts the core.
"""

import struct
from contextlib import suppress

from ....sim.clock import TICKS_PER_SECOND
from ...machine import Interrupted
from ...nrf52.clocks import BY_REQUEST
from ...nrf52.memory_map import RAM, RAM_SIZE, REGISTER_RANGES
from ...nrf52.soc import FAULTS, Soc
from ..polling import LoopFinder
from .process import start_renode

_LOAD, _BEGIN, _READ, _WRITE, _ALARM, _RESET, _FAULT, _ABORT = range(8)
_DONE, _STOP, _READ_MEMORY, _WRITE_MEMORY, _READ_REGISTERS, _SKIP = range(6)
_REQUEST = struct.Struct("<BQQIIBI")
"""Kind, nanoseconds, instructions so far, program counter, address, size and value."""
_ANSWER, _SPAN = struct.Struct("<BIQQQ"), struct.Struct("<BII")
_LONGEST_SILENCE = TICKS_PER_SECOND
"""An image that touches no register must still meet a brown-out, and the end of the run."""
_ROUNDING = 100  # ticks; Renode moves its time in whole instructions
_REGISTER_BYTES = 8 * (15 + 16)  # R0 to R14, and D0 to D15


class RenodeCore:
    def __init__(self, soc: Soc, command: str, quantum: float) -> None:
        self._soc, self._command, self._quantum = soc, command, quantum
        soc.memory, soc.on_line = self, self._set_line
        self._high = self._rose = self._pc = self._instructions = self._alarm_at = 0
        self._ahead = 0
        """Our time less Renode's, which stands still while the power is off or the flash is busy."""
        self._booted = False
        self._loops = LoopFinder(soc, self._registers, lambda: self.read(RAM, RAM_SIZE), first_look=8)

    def run(self) -> None:
        soc, image = self._soc, self._soc.image
        soc.machine.locate = lambda: image.symbols.where(self._pc)
        _, reset = struct.unpack_from("<II", image.flash, image.origin)
        with start_renode(self._command, soc.mips, self._quantum, reset & ~1) as self._renode:
            self._socket = self._renode.connection
            with self._socket.makefile("rb") as self._stream:
                soc.run(self._boot)

    def read(self, address: int, count: int) -> bytes:
        self._send(_SPAN.pack(_READ_MEMORY, address, count))
        return self._receive(count)

    def write(self, address: int, data: bytes) -> None:
        self._send(_SPAN.pack(_WRITE_MEMORY, address, len(data)) + data)

    def _registers(self) -> bytes:
        self._send(bytes([_READ_REGISTERS]))
        return self._receive(_REGISTER_BYTES)

    def _boot(self, ram: bytes | None) -> None:
        soc = self._soc
        self._renode.tell(*(("pause", "machine Reset") if self._booted else ()), f"maskloop Boot {soc.image.origin}")
        self._renode.tell("start")
        self._receive(_REQUEST.size)  # to load
        if not self._booted:
            self.write(0, soc.image.flash)
        if ram is not None:
            self.write(RAM, ram)
        self._booted = True
        self._send(_ANSWER.pack(_DONE, 0, 0, 0, 0))
        _, time, self._instructions, *_ = _REQUEST.unpack(self._receive(_REQUEST.size))  # to begin
        self._ahead, self._high, self._rose, self._alarm_at = soc.now - time, 0, 0, 0
        try:
            self._answer(0)
            while True:
                self._answer(self._serve(*_REQUEST.unpack(self._receive(_REQUEST.size))))
        except Interrupted:
            self._send(bytes([_STOP]))
            self._receive(1)
            raise

    def _serve(self, kind: int, time: int, instructions: int, pc: int, address: int, size: int, value: int) -> int:
        soc, self._pc = self._soc, pc
        now = time + self._ahead
        self._catch_up(
            self._alarm_at if kind == _ALARM and abs(now - self._alarm_at) < _ROUNDING else now, instructions
        )
        if kind == _ALARM:
            soc.settle()
            return 0
        if not soc.awake:
            soc.set_awake(True)
        if kind == _RESET:
            soc.reboot(BY_REQUEST)
        if kind == _FAULT:
            soc.fault(pc, FAULTS[value])
        if kind == _ABORT:
            soc.fault(pc, "Renode could not run the code there")
        if not any(base <= address < base + length for base, length in REGISTER_RANGES):
            soc.fault(pc, f"it {'read' if kind == _READ else 'wrote to'} 0x{address:08X}, where there is no memory")
        if kind == _READ:
            if self._loops.after_read(address, pc, instructions):
                steady = min(soc.due, soc.steady_until, soc.now + _LONGEST_SILENCE) - soc.now
                self._send(struct.pack("<BQ", _SKIP, steady))
                soc.changes += 1
            return soc.read(address, size)
        before = soc.now
        soc.write(address, value)
        self._ahead += soc.now - before
        return 0

    def _catch_up(self, until: int, instructions: int) -> None:
        """Renode cannot time its sleep, so the core is taken to have run first, and slept for the rest."""
        soc = self._soc
        ran_until = soc.now + (instructions - self._instructions) * 1000 // soc.mips
        if instructions > self._instructions:
            if not soc.awake:
                soc.set_awake(True)
            soc.advance(until if ran_until > until - _ROUNDING else ran_until)
        self._instructions = instructions
        if soc.now < until:
            soc.set_awake(False)
        soc.advance(until)

    def _answer(self, value: int) -> None:
        soc = self._soc
        latest = self._alarm_at if self._alarm_at > soc.now else soc.now + _LONGEST_SILENCE
        self._alarm_at = soc.due if soc.due <= soc.now + _LONGEST_SILENCE else latest
        self._send(_ANSWER.pack(_DONE, value, self._high, self._rose, self._alarm_at - self._ahead))
        self._rose = 0

    def _set_line(self, irq: int, high: bool) -> None:
        self._high = self._high & ~(1 << irq) | high << irq
        self._rose |= high << irq

    def _send(self, data: bytes) -> None:
        with suppress(OSError):  # the next read says why
            self._socket.sendall(data)

    def _receive(self, count: int) -> bytes:
        with suppress(OSError):
            if len(data := self._stream.read(count)) == count:
                return data
        raise self._renode.failure(f"stopped answering, {self._soc.now / TICKS_PER_SECOND:g} s into the run")
