"""The far ends of SPI and I²C: which chip a master reaches, and what that chip makes of its bytes."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from ...sim.clock import TICKS_PER_SECOND
from ..board import Board
from ..buses import BusPins, Pins
from ..chips.base import Chip
from ..chips.bme280 import Bme280
from ..chips.phymask_front_end import FrontEnd
from ..chips.registers import RegisterChip
from ..probe import Transfer

_REVERSED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))
_LONGEST_REPLY = 32
_CALLS_TO_NOBODY = 20
"""To one address. A scan of the bus makes fewer, and so does a driver that gives up."""
_NACK = -1


def miswired(bus: str, board: Pins | None, names: Sequence[str], chosen: Sequence[int]) -> str | None:
    """What is wrong with the pins that a master's PSEL registers choose, where -1 is none."""
    for name, pin, right in zip(names, chosen, board.in_order() if board else [None] * len(names), strict=False):
        if right is not None and pin != right:
            where = "on no pin" if pin < 0 else f"on pin {pin}"
            return f"used {bus} with {name.upper()} {where}, and the board has it on pin {right} (hardware.buses)"
        if pin < 0:
            return f"used {bus} with {name.upper()} on no pin. Set its PSEL register"
    return None


class _Wires:
    NAME = ""

    def __init__(self, host: Any, data: memoryview, board: Board, pins: BusPins) -> None:
        self._host, self._data, self._machine, self._pins = host, data, board.core.machine, pins
        self._chips = [chip for chip in board.chips.values() if chip.wiring.bus == self.NAME]
        self._chosen = memoryview(host.bus_pins).cast("B")

    def _note(self, what: str) -> None:
        self._machine.notes[f"The image {what}."] = None

    def _record(self, target: Chip | str, written: bytes, read: bytes | None) -> None:
        if probe := self._machine.probe:
            stores = isinstance(target, Chip) and target.NONVOLATILE and not read
            name, each = getattr(target, "name", str(target)), 8 * TICKS_PER_SECOND // self._host.hertz * stores
            probe.add_transfer(Transfer(self._host.began, self._host.now, self.NAME, name, written, read, each))


class SpiWires(_Wires):
    NAME = "spi"

    def __init__(self, host: Any, data: memoryview, board: Board, pins: BusPins) -> None:
        super().__init__(host, data, board, pins)
        self._by_select = [(1 << (chip.wiring.select or 0), chip) for chip in self._chips]
        self._selects = sum(mask for mask, _ in self._by_select)
        self.heard_selects = [chip.wiring.select for chip in self._chips if not isinstance(chip, RegisterChip)]
        """The others have nothing to do at an edge, so they hear of it only with their next bytes."""
        self._selected: dict[Chip, bool | None] = {}
        """With whether each answers, once it has been asked."""
        self._flaws: dict[bytes, tuple[str | None, bool]] = {}

    def release(self) -> None:
        self._selected.clear()

    def follow_selects(self) -> None:
        host = self._host
        if not (moved := host.moved_pins & self._selects):
            return
        host.moved_pins, low = 0, host.low
        for mask, chip in self._by_select:
            if moved & mask:
                if chip in self._selected:
                    self._deselect(chip, self._selected.pop(chip))
                if low & mask:
                    self._selected[chip] = None

    def exchange(self, count: int, config: int) -> None:
        self.follow_selects()
        # Firmware holds the pins of an unpowered chip low, so as not to feed it through them.
        chips = [chip for chip in self._selected if chip.powered] or list(self._selected)
        data, reply = bytes(self._data[:count]), bytes(count)
        flaw, replies = self._check_pins() if chips else ("used SPI while no chip's select pin was low", False)
        if flaw:
            self._note(flaw)
            chips = []
        elif len(chips) > 1 and chips[0].powered:
            self._machine.find("bus-conflict", f"it selected the {' and the '.join(c.name for c in chips)} at once")
        data = data.translate(_REVERSED) if config & 1 else data
        for chip in chips:
            if chip.NONVOLATILE:  # it must not keep what comes after a loss of power
                chip.before_change()
            if self._answers(chip, config):
                reply = chip.spi_exchange(data)[:count].ljust(count, b"\0")
            self._record(chip, data, reply)
        self._data[:count] = (reply.translate(_REVERSED) if config & 1 else reply) if replies else bytes(count)

    def _check_pins(self) -> tuple[str | None, bool]:
        """Any flaw, and whether replies come back. A master may leave out MOSI or MISO if it has no use for it."""
        if (key := bytes(self._chosen)) not in self._flaws:
            sck, mosi, miso = self._host.bus_pins
            _, its_mosi, its_miso = self._pins.spi.in_order() if self._pins.spi else (0, 0, 0)
            used = (sck, its_mosi if mosi < 0 <= miso else mosi, its_miso if miso < 0 else miso)
            self._flaws[key] = miswired("SPI", self._pins.spi, ("sck", "mosi", "miso"), used), miso >= 0
        return self._flaws[key]

    def _answers(self, chip: Chip, config: int) -> bool:
        """Asked of the chip once for each time that it is selected."""
        if (answers := self._selected[chip]) is None:
            answers = self._selected[chip] = chip.answers()
            if answers:
                chip.spi_select(float(self._host.hertz))
            if config >> 1 & 3 in (1, 2) and isinstance(chip, RegisterChip | Bme280):
                chip.note("takes SPI modes 0 and 3, and the image used another. A real one would misread its bits")
        elif isinstance(chip, FrontEnd):
            chip.note("takes a command in one SPIM transfer, and misreads one that comes in pieces")
        return bool(answers) and chip.powered

    @staticmethod
    def _deselect(chip: Chip, answered: bool | None) -> None:
        if answered is None and chip.is_ready():  # a pulse with no clock, which is enough to wake a memory
            chip.spi_select(0.0)
            chip.spi_deselect()
        elif answered:
            chip.spi_deselect()


class I2cWires(_Wires):
    NAME = "i2c"

    def __init__(self, host: Any, data: memoryview, board: Board, pins: BusPins) -> None:
        super().__init__(host, data, board, pins)
        self._by_address = {chip.wiring.address: chip for chip in self._chips}
        self._addressed: dict[int, Chip] = {}
        """By master."""
        self._flaws: dict[bytes, str | None] = {}
        self.unanswered = Counter[int]()

    def address(self, address: int, reads: int) -> int:
        """The ticks for which the chip stretches the clock, if it acknowledges."""
        if (key := bytes(self._chosen)) not in self._flaws:
            self._flaws[key] = miswired("I2C", self._pins.i2c, ("scl", "sda"), self._host.bus_pins)
        chip, flaw = self._by_address.get(address), self._flaws[key]
        if chip and not flaw and chip.answers() and (reads or chip.i2c_write(b"")):
            self._addressed[self._host.master] = chip
            return chip.i2c_stretch() if reads else 0
        if flaw:
            self._note(flaw)
        if flaw or not chip:
            self.unanswered[address] += 1
            if self.unanswered[address] == _CALLS_TO_NOBODY:
                self._machine.find("absent-chip", f"it keeps calling I2C address 0x{address:02X}, and reaches no chip")
        self._record(chip or f"0x{address:02X}", b"", None)
        return _NACK

    def write(self, count: int, more_may_follow: int) -> bool:
        chip, data = self._addressed[self._host.master], bytes(self._data[:count])
        if chip.NONVOLATILE:
            chip.before_change()
        accepted = chip.powered and chip.i2c_write(data)
        if accepted or not more_may_follow:
            self._record(chip, data if accepted else b"", b"" if accepted else None)
        return bool(accepted)

    def read(self, count: int, _: int) -> int:
        chip = self._addressed[self._host.master]
        # Only a chip with registers can be asked for a byte at a time. Others give their whole reply at once.
        count = count or (1 if isinstance(chip, RegisterChip | Bme280) else _LONGEST_REPLY)
        reply = chip.i2c_read(count) if chip.powered else None
        self._record(chip, b"", reply if reply is None else bytes(reply))
        if reply is None:
            return 0
        self._data[:count] = bytes(reply[:count]).ljust(count, b"\xff")
        return count
