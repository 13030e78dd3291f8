"""The board as the chip's pins meet it: what outputs switch, what drives the inputs, and the microphone."""

from collections.abc import Iterator
from typing import Any

from ...sim.clock import NEVER, TICKS_PER_SECOND
from ..board import Board
from ..buses import BusPins
from ..chips.microphone import Microphone
from ..hardware_settings import HardwareSettings
from .serial_buses import I2cWires, SpiWires, miswired

_ALL_PINS = 2**48 - 1


def bits_in(mask: int) -> Iterator[int]:
    while mask:
        yield (mask & -mask).bit_length() - 1
        mask &= mask - 1


def _mask(pins: Any) -> int:
    return sum({1 << pin for pin in pins if pin is not None})


class Wiring:
    def __init__(self, host: Any, data: memoryview, board: Board, hardware: HardwareSettings) -> None:
        self._host, self._data, self._board, self._machine = host, data, board, board.core.machine
        chips, buses = list(board.chips.values()), hardware.buses or BusPins()
        self.spi, self.i2c = SpiWires(host, data, board, buses), I2cWires(host, data, board, buses)
        self._drivers = {chip.signal_pin: chip for chip in chips if chip.signal_pin is not None}
        self._microphone = next((chip for chip in chips if isinstance(chip, Microphone)), None)
        self._pdm_pins, self._hears, self._high = buses.pdm, False, 0
        self._pulled_up = _mask(buses.i2c.in_order() if buses.i2c else ())
        switches = [*(chip.wiring.power for chip in chips), *(each.enable for each in hardware.analog.values())]
        listened_to = _mask([*switches, *board.pins.loaded, *self.spi.heard_selects])
        host.heard_pins = _ALL_PINS if self._machine.probe else listened_to
        host.board_pins = _mask(self._drivers) | self._pulled_up

    def release(self, rail_up: bool) -> None:
        """What a reset does to the board."""
        self._high = 0
        self.spi.release()
        self.listen(False)
        self._board.pins.release(rail_up)

    def outputs_changed(self, *_: int) -> None:
        host, pins = self._host, self._board.pins
        high = host.high & host.heard_pins
        for pin in bits_in(high ^ self._high):
            pins.write(pin, bool(high >> pin & 1))
        self._high = high
        for pin in pins.loaded:
            if host.modulated >> pin & 1:
                pins.switch_loads(pin, host.duty[pin], 1 - host.duty[pin])
            else:
                pins.switch_loads(pin, high >> pin & 1, host.low >> pin & 1)
        self.spi.follow_selects()

    def look_at_inputs(self, wanted: int, _: int) -> None:
        now, changes_at = self._machine.clock.tick, NEVER
        driven = high = self._pulled_up
        for pin, chip in self._drivers.items():
            if chip.powered and wanted >> pin & 1:
                at = chip.interrupt_at()
                driven, high = driven | 1 << pin, high | ((at <= now) != chip.interrupt_active_low()) << pin
                changes_at = min(changes_at, at if at > now else chip.interrupt_ends_at())
        changes_at -= self._machine.skipped * (changes_at < NEVER)
        self._host.input_driven, self._host.input_high, self._host.inputs_change_at = driven, high, changes_at

    def listen(self, on: int, _: int = 0) -> None:
        microphone, notes = self._microphone, self._machine.notes
        if on and microphone is None:
            notes["The image started PDM, but the board has no microphone. Add one under hardware.chips."] = None
        elif on and (flaw := miswired("PDM", self._pdm_pins, ("clk", "din"), self._host.bus_pins[:2])):
            notes[f"The image {flaw}."] = None
        elif microphone and on != self._hears:
            self._hears = bool(on)
            microphone.set_clock(self._hears)

    def record(self, count: int, hertz: int) -> None:
        microphone, first = self._microphone, self._machine.clock.tick * hertz // TICKS_PER_SECOND - count
        if microphone and self._hears and count and microphone.answers():
            self._data[: 2 * count] = microphone.counts(max(first, 0), count, hertz).tobytes()
        else:
            self._data[: 2 * count] = bytes(2 * count)
