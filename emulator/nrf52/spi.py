"""SPI, a byte at a time, and SPIM, by EasyDMA. Both talk to whichever chip has its select pin low."""

from collections import deque

from ..chips.base import Chip
from ..chips.phymask_front_end import FrontEnd
from .peripheral import nothing
from .serial_master import CONFIG, ORC, RXD, RXD_PTR, STOP, STOPPED, TXD, TXD_PTR, Master

_START = 0x10
_READY, _ENDRX, _END, _ENDTX, _STARTED = 0x108, 0x110, 0x118, 0x120, 0x14C
_REVERSED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


class _SpiMaster(Master):
    def exchange(self, data: bytes, start: int) -> bytes:
        """Called when the last bit has gone."""
        port, lowest_bit_first = self.soc.port, self.values[CONFIG] & 1
        # Firmware holds the pins of an unpowered chip low, so as not to feed it through them.
        chips = [chip for chip in port.selected if chip.powered] or list(port.selected)
        if not chips:
            self.soc.note("used SPI while no chip's select pin was low")
        elif len(chips) > 1 and chips[0].powered:
            names = " and the ".join(chip.name for chip in chips)
            self.soc.machine.find("bus-conflict", f"it selected the {names} at once")
        data, reply = data.translate(_REVERSED) if lowest_bit_first else data, bytes(len(data))
        for chip in chips:
            if self._answers(chip):
                reply = chip.spi_exchange(data)
            self.record("spi", start, chip, data, reply)
        port.look_at_inputs()
        return reply.translate(_REVERSED) if lowest_bit_first else reply

    def _answers(self, chip: Chip) -> bool:
        """Asked of the chip once for each time that it is selected."""
        selected = self.soc.port.selected
        if selected[chip] is None:
            selected[chip] = chip.spi_deselect if chip.answers() else nothing
            if selected[chip] is not nothing:
                chip.spi_select(self.hertz)
        elif isinstance(chip, FrontEnd):
            chip.note("takes a command in one SPIM transfer, and misreads one that comes in pieces")
        return selected[chip] is not nothing and chip.powered


class Spi(_SpiMaster):
    """Both TXD and RXD hold two bytes."""

    def set_up(self) -> None:
        self._outgoing: deque[int] = deque()
        self._incoming: deque[int] = deque()
        self.port.writers[TXD], self.port.readers[RXD] = self._send, self._take

    def _send(self, value: int) -> None:
        if len(self._outgoing) < 2:
            self._outgoing.append(value & 0xFF)
        self._shift()

    def _shift(self) -> None:
        if self._outgoing and not self.busy:
            self.draw(dma=False)
            self.after(self.bit_ticks(8), self._shifted)

    def _shifted(self) -> None:
        reply = self.exchange(bytes([self._outgoing.popleft()]), self.soc.now - self.bit_ticks(8))
        if len(self._incoming) == 2:
            self._incoming.pop()
        self._incoming += reply
        if len(self._incoming) == 1:
            self.port.signal(_READY)
        if self._outgoing:
            self._shift()
        else:
            self.abandon()

    def _take(self) -> int:
        if self._incoming:
            self.soc.changes += 1
            self.values[RXD] = self._incoming.popleft()
            if self._incoming:
                self.port.signal(_READY)
        return self.values[RXD]


class Spim(_SpiMaster):
    def set_up(self) -> None:
        self.port.tasks |= {_START: self._start, STOP: self._stop}
        self.port.shortcuts = {_END: ((17, _START),)}

    def power_failed(self) -> None:
        if self.busy and any(chip.NONVOLATILE for chip in self.soc.port.selected):
            self.exchange(self._data[: self._sent()], self._began)

    def _start(self) -> None:
        if self.busy:
            return
        (source, self._to_send), (self._target, self._to_keep) = self.buffer(TXD_PTR), self.buffer(RXD_PTR)
        data = self.soc.dma_read(self.port.name, source, self._to_send)
        self._data, self._began = data.ljust(self._to_keep, bytes([self.values[ORC] & 0xFF])), self.soc.now
        self.draw(dma=True)
        self.after(self.bit_ticks(8 * max(len(self._data), 1)), self._end)
        self.port.signal(_STARTED)

    def _sent(self) -> int:
        return max(self.soc.now - 1 - self._began, 0) // self.bit_ticks(8)

    def _finish(self, count: int) -> None:
        self.soc.settle()
        reply = self.exchange(self._data[:count], self._began) if count else b""
        self.soc.dma_write(self.port.name, self._target, reply[: self._to_keep])
        self.set_amount(TXD_PTR, min(count, self._to_send))
        self.set_amount(RXD_PTR, min(count, self._to_keep))
        self.abandon()

    def _end(self) -> None:
        self._finish(len(self._data))
        for event in (_ENDTX, _ENDRX, _END):
            self.port.signal(event)

    def _stop(self) -> None:
        if self.busy:
            self._finish(self._sent())
        self.port.signal(STOPPED)
