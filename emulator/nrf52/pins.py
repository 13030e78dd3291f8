"""GPIO and GPIOTE. Outputs power and select the board's chips, and inputs follow their interrupt lines."""

from collections.abc import Callable
from functools import partial
from typing import ClassVar

from ...sim.clock import NEVER, TICKS_PER_SECOND
from ..chips.base import Chip
from ..chips.plain_loads import WearSwitch
from ..chips.registers import RegisterChip
from .peripheral import Peripheral, bits_in, set_or_clear, words

_OUT, _IN, _DIR, _LATCH, _DETECTMODE, _PIN_CNF = 0x504, 0x510, 0x514, 0x520, 0x524, 0x700
_DISCONNECTED, _PULL_UP, _SENSE_HIGH, _SENSE_LOW = 2, 3, 2, 3
_IN_EVENTS, _PORT_EVENT, _CONFIG = 0x100, 0x17C, 0x510
_EVENT_MODE, _TASK_MODE, _RISING, _FALLING = 1, 3, 1, 2
_GPIOTE = 0x4000_6000


class Port(Peripheral):
    STORED: ClassVar = {_DETECTMODE: 0}

    def set_up(self) -> None:
        chips = self.soc.board.chips.values()
        self._drivers = {chip.wiring.interrupt: chip for chip in chips if chip.wiring.interrupt is not None}
        self._selects = {chip.wiring.select or 0: chip for chip in chips if chip.wiring.bus == "spi"}
        self._only_select = sum(1 << pin for pin in self._selects.keys() - {chip.wiring.power for chip in chips})
        self._out = self._dir = self._latch = self._pulled_up = self._connected = 0
        self._senses_high = self._senses_low = self._high = self._low = self._seen = 0
        self._settings = [_DISCONNECTED] * 32
        self.taken = self.taken_high = self.watched = 0
        """The pins that GPIOTE drives, those of them that are high, and those whose edges it watches."""
        self.on_edge: Callable[[int, bool], None] = lambda pin, high: None
        self.selected: dict[Chip, Callable[[], None] | None] = {}
        """Chips whose select pin is low, each with what ends its transfer once one has begun."""
        self.detecting = False
        self.readers = {_IN: self._read_inputs, _LATCH: lambda: self._latch}
        self.writers = {_LATCH: self._clear_latch}
        for step in (0, 4, 8):
            self.readers |= {_OUT + step: lambda: self._out, _DIR + step: lambda: self._dir}
            self.writers |= {_OUT + step: partial(self._set_out, step), _DIR + step: partial(self._set_dir, step)}
        for pin, offset in enumerate(words(_PIN_CNF, 32)):
            self.readers[offset] = lambda pin=pin: self._settings[pin] | self._dir >> pin & 1
            self.writers[offset] = partial(self._configure, pin)

    def drive(self) -> None:
        """Pass changes of level on to the board."""
        driven = self._dir | self.taken
        high = self._out & self._dir & ~self.taken | self.taken_high
        low = driven & ~high
        rose_or_fell, moved = high ^ self._high, low ^ self._low
        if rose_or_fell | moved:
            self._high, self._low = high, low
            # Only a recorder of traces needs to hear of the select pins, which change at every transfer.
            if heard := rose_or_fell if self.soc.machine.probe else rose_or_fell & ~self._only_select:
                self.soc.settle()
                for pin in bits_in(heard):
                    self.soc.board.pins.write(pin, bool(high >> pin & 1))
            for pin, chip in self._selects.items():
                if moved >> pin & 1:
                    self._select(chip, bool(low >> pin & 1))
        self.look_at_inputs()

    def look_at_inputs(self) -> None:
        """Called whenever a chip may have changed its mind, and again when it says that it will."""
        sensed = self._senses_high | self._senses_low
        if not (sensed | self.watched or self.detecting):
            return
        levels, changes_at = self._levels(sensed | self.watched)
        self.soc.at(changes_at, self.look_at_inputs)
        edges, self._seen = (levels ^ self._seen) & self.watched, levels
        for pin in bits_in(edges):
            self.on_edge(pin, bool(levels >> pin & 1))
        matching = (levels & self._senses_high | ~levels & self._senses_low) & self._connected
        self._latch |= matching
        before, self.detecting = self.detecting, bool(self._latch if self.values[_DETECTMODE] & 1 else matching)
        if self.detecting and not before:
            gpiote = self.soc.page(_GPIOTE)
            assert isinstance(gpiote, Gpiote)
            gpiote.signal(_PORT_EVENT)

    def watch(self, pins: int) -> None:
        new, self.watched = pins & ~self.watched, pins
        self._seen = self._seen & ~new | self._levels(new)[0] & new

    def _select(self, chip: Chip, selected: bool) -> None:
        if selected:
            self.selected[chip] = None
            return
        finish = self.selected.pop(chip)
        if finish and isinstance(chip, RegisterChip):  # which has nothing to do at the end of a transfer
            return
        self.soc.settle()
        if finish:
            finish()
        elif chip.is_ready():  # a pulse with no clock, which is enough to wake a memory
            chip.spi_select(0.0)
            chip.spi_deselect()

    def _levels(self, wanted: int) -> tuple[int, int]:
        """With the tick at which one of the `wanted` pins will next change."""
        soc, changes_at = self.soc, NEVER
        levels = self._high | self._pulled_up & ~self._low
        for pin, chip in self._drivers.items():
            if chip.powered and wanted >> pin & 1:
                soc.settle()
                at = chip.interrupt_at()
                levels = levels & ~(1 << pin) | ((at <= soc.now) != chip.interrupt_active_low()) << pin
                if at <= soc.now and isinstance(chip, WearSwitch):  # the one line that falls by itself, on a second
                    at = (soc.now // TICKS_PER_SECOND + 1) * TICKS_PER_SECOND
                if soc.now < at < changes_at:
                    changes_at = at
        return levels, changes_at

    def _read_inputs(self) -> int:
        connected = self._connected | self.watched
        levels, changes_at = self._levels(connected)
        self.soc.holds_until(changes_at)
        return levels & connected

    def _set_out(self, step: int, value: int) -> None:
        self._out = set_or_clear(self._out, step, value)
        self.drive()

    def _set_dir(self, step: int, value: int) -> None:
        self._dir = set_or_clear(self._dir, step, value)
        self.drive()

    def _clear_latch(self, value: int) -> None:
        self._latch &= ~value
        if self.values[_DETECTMODE] & 1:
            self.detecting = False  # any bit that is still latched then makes a new edge
        self.look_at_inputs()

    def _configure(self, pin: int, value: int) -> None:
        def assign(mask: int, on: object) -> int:
            return mask & ~(1 << pin) | bool(on) << pin

        self._settings[pin], sense = value & 0x3_070E, value >> 16 & 3
        self._dir, self._connected = assign(self._dir, value & 1), assign(self._connected, not value & _DISCONNECTED)
        self._pulled_up = assign(self._pulled_up, value >> 2 & 3 == _PULL_UP)
        self._senses_high = assign(self._senses_high, sense == _SENSE_HIGH)
        self._senses_low = assign(self._senses_low, sense == _SENSE_LOW)
        self.drive()


class Gpiote(Peripheral):
    STORED: ClassVar = dict.fromkeys(words(_CONFIG, 8), 0)
    EVENTS: ClassVar = {*words(_IN_EVENTS, 8), _PORT_EVENT}

    def set_up(self) -> None:
        self._port = self.soc.port
        self._port.on_edge = self._on_edge
        self._levels: dict[int, bool] = {}
        """Of each channel in task mode."""
        self._listeners: list[tuple[int, int, int]] = []
        for channel in range(8):
            for first, action in ((0x00, None), (0x30, _RISING), (0x60, _FALLING)):
                self.tasks[first + 4 * channel] = partial(self._act, channel, action)

    def changed(self, offset: int) -> None:
        if offset not in self.STORED:
            return
        channel, value = (offset - _CONFIG) // 4, self.values[offset]
        self._levels.pop(channel, None)
        if value & 3 == _TASK_MODE:
            self._levels[channel] = bool(value >> 20 & 1)
        self._listeners = [(each, *self._fields(each)) for each in range(8) if self._mode(each) == _EVENT_MODE]
        if self._listeners:
            self.soc.draw.use(self, self.soc.settings.currents.pin_event, clocked=False)
        else:
            self.soc.draw.release(self)
        self._port.watch(sum({1 << pin for _, pin, _ in self._listeners}))
        self._drive()

    def _mode(self, channel: int) -> int:
        return self.values[_CONFIG + 4 * channel] & 3

    def _fields(self, channel: int) -> tuple[int, int]:
        """Its pin and polarity."""
        value = self.values[_CONFIG + 4 * channel]
        return value >> 8 & 31, value >> 16 & 3

    def _act(self, channel: int, action: int | None) -> None:
        action = action or self._fields(channel)[1]
        if action and channel in self._levels:
            self._levels[channel] = action == _RISING or (action != _FALLING and not self._levels[channel])
            self._drive()

    def _drive(self) -> None:
        pins = {self._fields(channel)[0]: high for channel, high in self._levels.items()}
        self._port.taken = sum(1 << pin for pin in pins)
        self._port.taken_high = sum(high << pin for pin, high in pins.items())
        self._port.drive()

    def _on_edge(self, pin: int, high: bool) -> None:
        for channel, its_pin, polarity in self._listeners:
            if its_pin == pin and polarity & (_RISING if high else _FALLING):
                self.signal(_IN_EVENTS + 4 * channel)
