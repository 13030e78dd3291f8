"""A page that is SPI, SPIM, TWI or TWIM, as its ENABLE register chooses."""

from typing import ClassVar

from .peripheral import ENABLE, Peripheral, nothing, words
from .serial_master import ADDRESS, CONFIG, ERRORSRC, FREQUENCY, ORC, RXD, RXD_PTR, TXD, Master
from .spi import Spi, Spim
from .twi import Twi, Twim

_MODES: dict[int, type[Master]] = {1: Spi, 7: Spim, 5: Twi, 6: Twim}


class SerialPort(Peripheral):
    STORED: ClassVar = {
        **dict.fromkeys((ERRORSRC, ENABLE, RXD, TXD, *words(RXD_PTR, 8), CONFIG, ADDRESS, ORC), 0),
        **dict.fromkeys(words(0x508, 4), 0xFFFF_FFFF),  # PSEL
        FREQUENCY: 0x0400_0000,
    }
    EVENTS: ClassVar = {0x104, 0x108, 0x110, 0x118, 0x11C, 0x120, 0x124, 0x138, 0x148, 0x14C, 0x150, 0x15C, 0x160}

    def set_up(self) -> None:
        self._master: Master | None = None
        self._mode = 0
        self._go_idle()

    def changed(self, offset: int) -> None:
        if offset != ENABLE or (mode := self.values[ENABLE] & 15) == self._mode:
            return
        self._go_idle()
        self._mode = mode
        if mode in _MODES:
            self._master = _MODES[mode](self)
        elif mode:
            self.soc.note(f"enabled {self.name} as a slave, which is not modelled")

    def power_failed(self) -> None:
        if self._master:
            self._master.power_failed()

    def _go_idle(self) -> None:
        if self._master:
            self._master.abandon()
        self._master, self.shortcuts, self.readers = None, {}, {}
        self.tasks = dict.fromkeys((0x00, 0x08, 0x10, 0x14, 0x1C, 0x20), nothing)
        self.writers = {ERRORSRC: lambda value: self.values.update({ERRORSRC: self.values[ERRORSRC] & ~value})}
