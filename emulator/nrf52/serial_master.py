"""What the SPI and I²C masters share: a step at a time on the wire, its current, and EasyDMA's lists."""

from collections.abc import Callable

from ...sim.clock import TICKS_PER_SECOND
from ..chips.base import Chip
from ..probe import Transfer
from .peripheral import Peripheral, nothing

STOP, SUSPEND, RESUME = 0x14, 0x1C, 0x20
STOPPED = 0x104
ERRORSRC, RXD, TXD, FREQUENCY, CONFIG, ADDRESS, ORC = 0x4C4, 0x518, 0x51C, 0x524, 0x554, 0x588, 0x5C0
RXD_PTR, TXD_PTR = 0x534, 0x544
_MAXCNT, _AMOUNT, _LIST = 4, 8, 12


class Master:
    def __init__(self, port: Peripheral) -> None:
        self.port, self.soc, self.values = port, port.soc, port.values
        self.busy = False
        self._then: Callable[[], None] = nothing
        self.set_up()

    def set_up(self) -> None:
        raise NotImplementedError

    def power_failed(self) -> None:
        """A memory keeps the bytes that it had by now."""

    @property
    def hertz(self) -> float:
        """The register is a share of 16 MHz."""
        return max(self.values[FREQUENCY], 0x0100_0000) * 16e6 / 2**32

    def bit_ticks(self, bits: int) -> int:
        return round(bits * TICKS_PER_SECOND / self.hertz)

    def after(self, duration: int, then: Callable[[], None]) -> None:
        self.busy, self._then = True, then
        self.soc.at(self.soc.now + duration, self._ring)

    def draw(self, dma: bool) -> None:
        currents = self.soc.settings.currents
        self.soc.draw.use(self.port, currents.serial + dma * currents.dma)

    def abandon(self) -> None:
        self.busy = False
        self.soc.cancel(self._ring)
        self.soc.draw.release(self.port)

    def buffer(self, pointer: int) -> tuple[int, int]:
        """The address and length of a DMA buffer. A list moves on to its next entry."""
        address, asked = self.values[pointer], self.values[pointer + _MAXCNT]
        if asked > 255:
            self.soc.note(f"asked {self.port.name} for {asked} bytes at once, and MAXCNT holds only 8 bits")
        if self.values[pointer + _LIST] & 1:
            self.values[pointer] += asked & 0xFF
        return address, asked & 0xFF

    def set_amount(self, pointer: int, count: int) -> None:
        self.values[pointer + _AMOUNT] = count

    def record(self, bus: str, start: int, target: Chip | str, written: bytes, read: bytes | None) -> None:
        if probe := self.soc.machine.probe:
            stores = isinstance(target, Chip) and target.NONVOLATILE and not read
            name = target.name if isinstance(target, Chip) else target
            probe.add_transfer(Transfer(start, self.soc.now, bus, name, written, read, self.bit_ticks(8) * stores))

    def _ring(self) -> None:
        self.busy = False
        self._then()
