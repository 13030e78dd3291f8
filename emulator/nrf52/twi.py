"""I²C: TWI, a byte at a time, and TWIM, by EasyDMA. A chip is handed each write whole, when it ends."""

from collections.abc import Callable
from functools import partial

from ..chips.base import Chip
from ..chips.bme280 import Bme280
from ..chips.registers import RegisterChip
from .serial_master import ADDRESS, ERRORSRC, RESUME, RXD, RXD_PTR, STOP, STOPPED, SUSPEND, TXD, TXD_PTR, Master

_STARTRX, _STARTTX = 0x00, 0x08
_RXDREADY, _TXDSENT, _ERROR, _BB, _SUSPENDED = 0x108, 0x11C, 0x124, 0x138, 0x148
_RXSTARTED, _TXSTARTED, _LASTRX, _LASTTX = 0x14C, 0x150, 0x15C, 0x160
_ADDRESS_NACK, _DATA_NACK = 2, 4
_LONGEST_REPLY = 32


class _TwiMaster(Master):
    """Tasks that come while a step is on the wire wait for it to end."""

    DMA = False

    def set_up(self) -> None:
        self._chips = {chip.wiring.address: chip for chip in self.soc.board.chips.values() if chip.wiring.bus == "i2c"}
        self.chip: Chip | None = None
        self.written = bytearray()
        self.reading: bool | None = None
        """None while no chip has acknowledged its address."""
        self.stopping = self.suspending = self.suspended = self.open = False
        self.restart: bool | None = None
        self.began = 0
        self.port.tasks |= {
            _STARTRX: partial(self._start, True),
            _STARTTX: partial(self._start, False),
            STOP: self._stop,
            SUSPEND: self._suspend,
            RESUME: self._resume,
        }

    def carry_on(self) -> None:
        """Take the next step, if the bus is free for one."""
        if self.busy or self.suspended or self.move_data():
            return
        if self.restart is not None:
            reading, self.restart = self.restart, None
            self._address(reading)
        elif self.stopping:
            self._deliver()
            self.after(self.bit_ticks(1), self._stopped)
        elif self.suspending:
            self.pause()

    def move_data(self) -> bool:
        """Returns whether it began a step, or is waiting for the firmware."""
        raise NotImplementedError

    def addressing(self, reading: bool) -> None:
        """Called as an address goes out."""

    def pause(self) -> None:
        self.suspending, self.suspended = False, True
        self.port.signal(_SUSPENDED)

    def step(self, duration: int, then: Callable[[], None]) -> None:
        def finish() -> None:
            self.busy = True  # so that the shortcuts of one event all act before the next step is chosen
            then()
            self.busy = False
            self.carry_on()

        self.after(duration, finish)

    def fail(self, cause: int) -> None:
        self.record("i2c", self.began, self.chip or f"0x{self.values[ADDRESS]:02X}", b"", None)
        self.reading, self.restart = None, None
        self.values[ERRORSRC] |= cause
        self.port.signal(_ERROR)

    def fetch(self, count: int) -> bytes | None:
        reply = self.chip.i2c_read(count) if self.chip and self.chip.powered else None
        self.soc.port.look_at_inputs()
        if reply is not None and self.chip:
            self.record("i2c", self.began, self.chip, b"", bytes(reply))
        return reply if reply is None else bytes(reply[:count]).ljust(count, b"\xff")

    def _start(self, reading: bool) -> None:
        self.restart, self.suspended = reading, False
        self.carry_on()

    def _stop(self) -> None:
        if self.open:
            self.stopping, self.suspended = True, False
            self.carry_on()
        else:
            self.port.signal(STOPPED)

    def _suspend(self) -> None:
        self.suspending = self.open
        self.carry_on()

    def _resume(self) -> None:
        self.suspending = self.suspended = False
        self.carry_on()

    def _address(self, reading: bool) -> None:
        if not self._deliver():
            self.carry_on()
            return
        self.open, self.reading, self.began = True, None, self.soc.now
        self.draw(self.DMA)
        self.after(self.bit_ticks(10), partial(self._addressed, reading))
        self.addressing(reading)

    def _addressed(self, reading: bool) -> None:
        chip = self.chip = self._chips.get(self.values[ADDRESS] & 0x7F)
        if chip is None or not chip.answers() or not (reading or chip.i2c_write(b"")):
            self.fail(_ADDRESS_NACK)
        elif reading and (stretch := chip.i2c_stretch()):
            self.step(stretch, lambda: setattr(self, "reading", True))
        else:
            self.reading = reading
        self.carry_on()

    def _deliver(self) -> bool:
        data, chip, self.reading = bytes(self.written), self.chip, None
        self.written.clear()
        if not (data and chip):
            return True
        self.soc.settle()
        accepted = chip.powered and chip.i2c_write(data)
        self.soc.port.look_at_inputs()
        if accepted:
            self.record("i2c", self.began, chip, data, b"")
        else:
            self.fail(_DATA_NACK)
        return accepted

    def _stopped(self) -> None:
        self.open = self.stopping = self.suspending = False
        self.abandon()
        self.port.signal(STOPPED)
        self.carry_on()


class Twi(_TwiMaster):
    def set_up(self) -> None:
        super().set_up()
        self._outgoing: int | None = None
        self._ahead = bytearray()
        self._unread = self._last_byte_read = False
        self.port.writers[TXD], self.port.readers[RXD] = self._send, self._take
        self.port.shortcuts = {_BB: ((0, SUSPEND), (1, STOP))}

    def addressing(self, reading: bool) -> None:
        self._ahead.clear()
        self._unread = self._last_byte_read = False

    def fail(self, cause: int) -> None:
        self._outgoing = None
        super().fail(cause)

    def move_data(self) -> bool:
        if self.reading is False and self._outgoing is not None:
            self.step(self.bit_ticks(9), partial(self._sent, self._outgoing))
            self._outgoing = None
        elif not self.reading or self._last_byte_read or self.restart is not None:
            return False
        elif self._unread:
            return not self.stopping  # it holds the clock until RXD has been read
        else:
            self.soc.settle()
            # Only a chip with registers can be asked for a byte at a time. Others give their whole reply at once.
            self._ahead += b"" if self._ahead else self.fetch(self._chunk()) or b""
            if not self._ahead:
                self.fail(_ADDRESS_NACK)
                return self.busy
            self.step(self.bit_ticks(9), self._received)
        self.port.signal(_BB)
        return True

    def _chunk(self) -> int:
        return 1 if isinstance(self.chip, RegisterChip | Bme280) else _LONGEST_REPLY

    def _send(self, value: int) -> None:
        self._outgoing = value & 0xFF
        self.carry_on()

    def _sent(self, byte: int) -> None:
        self.written.append(byte)
        self.port.signal(_TXDSENT)
        if self.suspending:
            self.pause()

    def _received(self) -> None:
        self.values[RXD], self._unread, self._last_byte_read = self._ahead.pop(0), True, self.stopping
        self.port.signal(_RXDREADY)
        if self.suspending:
            self.pause()

    def _take(self) -> int:
        if self._unread:
            self._unread, self._last_byte_read = False, self.stopping
            self.soc.changes += 1
            self.carry_on()
        return self.values[RXD]


class Twim(_TwiMaster):
    DMA = True

    def set_up(self) -> None:
        super().set_up()
        self._buffer: tuple[int, int] | None = None
        self.port.shortcuts = {_LASTTX: ((7, _STARTRX), (8, SUSPEND), (9, STOP)), _LASTRX: ((10, _STARTTX), (12, STOP))}

    def addressing(self, reading: bool) -> None:
        self._take_buffer(reading)

    def move_data(self) -> bool:
        if self.reading is False and self.restart is False and self._buffer is None:
            self.restart = None  # a write that follows a write carries on with no new start
            self.busy = True
            self._take_buffer(False)
            self.busy = False
        if self.reading is None or self._buffer is None:
            return False
        (address, count), self._buffer = self._buffer, None
        if not count:
            return False  # and no LASTTX comes, so the firmware must stop it
        self.soc.settle()
        if not self.reading:
            self.step(self.bit_ticks(9 * count), partial(self._sent, self.soc.dma_read(self.port.name, address, count)))
        elif (reply := self.fetch(count)) is not None:
            self.step(self.bit_ticks(9 * count), partial(self._received, address, reply))
        else:
            self.fail(_ADDRESS_NACK)
        return self.busy

    def _take_buffer(self, reading: bool) -> None:
        pointer = RXD_PTR if reading else TXD_PTR
        self._buffer = self.buffer(pointer)
        self.set_amount(pointer, 0)
        self.port.signal(_RXSTARTED if reading else _TXSTARTED)

    def _sent(self, data: bytes) -> None:
        self.written += data
        self.set_amount(TXD_PTR, len(data))
        self.port.signal(_LASTTX)

    def _received(self, address: int, data: bytes) -> None:
        self.soc.dma_write(self.port.name, address, data)
        self.set_amount(RXD_PTR, len(data))
        self.port.signal(_LASTRX)
