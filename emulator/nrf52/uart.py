"""UART, a byte at a time, and UARTE, by EasyDMA. The far end sends only when there is room, as with flow control."""

from collections import deque
from typing import ClassVar

from ...sim.clock import NEVER, TICKS_PER_SECOND
from .peripheral import ENABLE, Peripheral, words

_STARTRX, _STOPRX = 0x00, 0x04
_CTS, _RXDRDY, _ENDRX, _TXDRDY, _ENDTX = 0x100, 0x108, 0x110, 0x11C, 0x120
_RXTO, _RXSTARTED, _TXSTARTED, _TXSTOPPED = 0x144, 0x14C, 0x150, 0x158
_RXD, _TXD, _BAUDRATE, _CONFIG = 0x518, 0x51C, 0x524, 0x56C
_RXD_PTR, _RXD_MAXCNT, _RXD_AMOUNT, _TXD_PTR, _TXD_MAXCNT, _TXD_AMOUNT = 0x534, 0x538, 0x53C, 0x544, 0x548, 0x54C
_BYTEWISE, _DMA = 4, 8


class Uart(Peripheral):
    STORED: ClassVar = {
        **dict.fromkeys((ENABLE, _RXD, _CONFIG, *words(_RXD_PTR, 3), *words(_TXD_PTR, 3)), 0),
        **dict.fromkeys(words(0x508, 4), 0xFFFF_FFFF),  # PSEL
        _BAUDRATE: 0x0400_0000,
    }
    EVENTS: ClassVar = {_CTS, 0x104, _RXDRDY, _ENDRX, _TXDRDY, _ENDTX, 0x124, _RXTO, _RXSTARTED, _TXSTARTED, _TXSTOPPED}

    def set_up(self) -> None:
        self._mode = 0
        self._receiving = self._transmitting = self._unread = False
        self._room: tuple[int, int] | None = None
        """The buffer that EasyDMA is filling, and its length."""
        self._filled = self._began = 0
        self._outgoing: deque[bytes] = deque()
        self.tasks = {
            _STARTRX: self._start_receiving,
            _STOPRX: self._stop_receiving,
            0x08: self._start_sending,
            0x0C: self._stop_sending,
            0x1C: self._suspend,
            0x2C: self._flush,
        }
        self.readers = {0x480: lambda: 0, _RXD: self._take}  # ERRORSRC: the line is perfect
        self.writers = {0x480: lambda value: None, _TXD: self._send}
        self.shortcuts = {_ENDRX: ((5, _STARTRX), (6, _STOPRX))}

    def changed(self, offset: int) -> None:
        if offset == ENABLE and (mode := self.values[ENABLE] & 15) != self._mode:
            self._mode, self._room = mode, None
            self._receiving = self._transmitting = False
            self._outgoing.clear()
            self.soc.cancel(self._sent)
            self._listen()
            if mode and self.values[_CONFIG] & 1:
                self.signal(_CTS)

    def _byte_ticks(self) -> int:
        bits = 11 if self.values[_CONFIG] & 0xE else 10
        return round(bits * TICKS_PER_SECOND * 2**32 / (16e6 * max(self.values[_BAUDRATE], 0x1000)))

    def _draw(self) -> None:
        currents = self.soc.settings.currents
        if self._receiving or self._transmitting:
            moving = self._mode == _DMA and (self._receiving or bool(self._outgoing))
            self.soc.draw.use(self, currents.serial + moving * currents.dma)
        else:
            self.soc.draw.release(self)

    def _start_sending(self) -> None:
        self._transmitting = bool(self._mode)
        if self._mode == _DMA:
            self._queue(self.soc.dma_read("UARTE0", self.values[_TXD_PTR], self.values[_TXD_MAXCNT] & 0xFF))
            self.signal(_TXSTARTED)
        self._draw()

    def _send(self, value: int) -> None:
        if self._mode == _BYTEWISE and self._transmitting:
            self._queue(bytes([value & 0xFF]))

    def _queue(self, data: bytes) -> None:
        if len(self._outgoing) == 2:
            self._outgoing.pop()
            self.soc.note("wrote to its UART faster than it sends, and bytes were lost")
        self._outgoing.append(data)
        if len(self._outgoing) == 1:
            self._shift()

    def _shift(self) -> None:
        self._began = self.soc.now
        self.soc.at(self._began + len(self._outgoing[0]) * self._byte_ticks(), self._sent)

    def _sent(self) -> None:
        data = self._outgoing.popleft()
        if self._outgoing:
            self._shift()
        self._end(data)

    def _end(self, data: bytes) -> None:
        self._draw()
        if data:
            self.soc.on_uart(data)
            self.signal(_TXDRDY)
        if self._mode == _DMA:
            self.values[_TXD_AMOUNT] = len(data)
            self.signal(_ENDTX)

    def _stop_sending(self) -> None:
        self._transmitting = False
        if self._mode == _DMA:
            if self._outgoing:
                self.soc.settle()
                self.soc.cancel(self._sent)
                data = self._outgoing[0][: (self.soc.now - self._began) // self._byte_ticks() + 1]
                self._outgoing.clear()
                self._end(data)
            self.signal(_TXSTOPPED)
        self._draw()

    def _start_receiving(self) -> None:
        self._receiving = bool(self._mode)
        if self._mode == _DMA and self._room is None:
            self._room, self._filled = (self.values[_RXD_PTR], self.values[_RXD_MAXCNT] & 0xFF), 0
            self.signal(_RXSTARTED)
        self._listen()

    def _stop_receiving(self) -> None:
        was_receiving, self._receiving = self._receiving, False
        if self._room:
            self._close_buffer()
        self._listen()
        if was_receiving:
            self.soc.at(self.soc.now + 4 * self._byte_ticks(), self._timed_out)

    def _timed_out(self) -> None:
        self.signal(_RXTO)

    def _suspend(self) -> None:
        self._stop_sending()
        self._stop_receiving()

    def _flush(self) -> None:
        self._filled = 0
        self._close_buffer()

    def _close_buffer(self) -> None:
        self._room, self.values[_RXD_AMOUNT] = None, self._filled
        self.signal(_ENDRX)

    def _listen(self) -> None:
        soc = self.soc
        has_room = self._room is not None and self._room[1] > 0 if self._mode == _DMA else not self._unread
        coming = self._receiving and has_room and soc.uart_input
        soc.at(max(soc.now, soc.uart_input_from) + self._byte_ticks() if coming else NEVER, self._arrive)
        self._draw()

    def _arrive(self) -> None:
        byte, room = self.soc.uart_input.pop(0), self._room
        if room:
            self.soc.dma_write("UARTE0", room[0] + self._filled, bytes([byte]))
            self._filled += 1
        else:
            self.values[_RXD], self._unread = byte, True
        self.signal(_RXDRDY)
        if room and self._filled == room[1]:
            self._close_buffer()
        self._listen()

    def _take(self) -> int:
        if self._unread:
            self._unread = False
            self.soc.changes += 1
            self._listen()
        return self.values[_RXD]
