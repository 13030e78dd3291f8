"""What every chip has: a supply, a boot time, and two ways onto a bus."""

from collections.abc import Callable
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from ...sim.clock import NEVER, TICKS_PER_SECOND, ticks
from ...sim.disturbance import Disturbance, combined_chance
from ...sim.parameters import Conflict, Parameters, Seconds, SupplyVolts
from ...sim.physiology.wearer import Wearer
from ...sim.streams import Floats, Integers, Stream
from ...sim.units import format_si
from ..machine import Machine

_NO_ROWS = np.empty((0, 0), np.uint8)
Pin = Annotated[int, Field(ge=0, le=47)]
_hexadecimal = BeforeValidator(lambda text: int(text, 16) if str(text).lower().startswith("0x") else text)
Address = Annotated[int, _hexadecimal, Field(ge=0x08, le=0x77)]


class ChipSettings(Parameters):
    part: str
    bus: Literal["spi", "i2c"]
    select: Pin | None = None
    address: Address | None = None
    power: Pin | None = None
    """The pin that gates its supply. Without one it is on whenever the rail is."""
    interrupt: Pin | None = None
    boot: Seconds
    supply_range: tuple[SupplyVolts, SupplyVolts] | None = None
    """The lowest rail on which it runs, and the highest that it is rated for."""

    @model_validator(mode="after")
    def _check_wiring(self) -> Self:
        if self.bus == "spi" and self.select is None:
            raise Conflict("a chip on SPI needs a 'select' pin, like 17.")
        if self.bus == "i2c" and self.address is None:
            raise Conflict("a chip on I2C needs an 'address', like 0x40.")
        return self


class Noise:
    """White noise that belongs to a sample's slot, so that a slight shift in timing leaves it as it was.

    At a steady `rate` a slot lasts one period. Conversions on demand take their second's slots in turn.
    """

    _EDGE = 0.381966  # of a slot: far from the round times at which timers fire
    _SLOTS_A_SECOND, _AXES = 2**24, np.arange(3)[:, None]
    _BATCH = (np.arange(16)[:, None] * _SLOTS_A_SECOND + np.arange(16)).ravel()

    def __init__(self, seed: int, name: str) -> None:
        self._stream = Stream(seed, name)
        self._last_tick, self._last_turn = -TICKS_PER_SECOND, 0
        self._edge, self._ahead = ticks(self._EDGE), dict[int, float]()

    def __call__(self, at: Integers, rate: float | None = None) -> Floats:
        return self._stream.normal(self._slots(at, rate))

    def one(self, tick: int) -> float:
        """For one conversion on demand. It gives what a call would, from values that are drawn in batches."""
        second = (tick + self._edge) // TICKS_PER_SECOND
        same_second = second == (self._last_tick + self._edge) // TICKS_PER_SECOND
        self._last_tick, self._last_turn = tick, self._last_turn + (tick != self._last_tick) if same_second else 0
        if (slot := second * self._SLOTS_A_SECOND + self._last_turn) not in self._ahead:
            slots = slot + self._BATCH
            self._ahead = dict(zip(slots.tolist(), self._stream.normal(slots).tolist(), strict=True))
        return self._ahead[slot]

    def is_at_rest(self, tick: int) -> bool:
        """Whether a conversion then would be the first of its second."""
        return (tick + self._edge) // TICKS_PER_SECOND != (self._last_tick + self._edge) // TICKS_PER_SECOND

    def from_rest(self, at: Integers) -> Floats:
        """What a call would give for each row of rising ticks, if it were at rest before it. No turn is taken."""
        second, count = (at + self._edge) // TICKS_PER_SECOND, np.arange(at.shape[1])
        turn = count - np.maximum.accumulate(count * (np.diff(second, prepend=0) != 0), axis=1)
        return self._stream.normal(second * self._SLOTS_A_SECOND + turn)

    def take_turns(self, last: int, step: int, count: int) -> None:
        """Those of so many conversions from rest, `step` apart."""
        self._last_tick, self._last_turn = last, min((last + self._edge) % TICKS_PER_SECOND // step, count - 1)

    def three_axes(self, at: Integers, rate: float | None = None) -> Floats:
        return self._stream.normal(self._slots(at, rate) * 3 + self._AXES)

    def _slots(self, at: Integers, rate: float | None) -> Integers:
        if rate:
            return (at * (rate / TICKS_PER_SECOND) + self._EDGE).astype(np.int64)
        at = np.concatenate([[self._last_tick], at])
        second = (at + ticks(self._EDGE)) // TICKS_PER_SECOND
        count = self._last_turn + (at[1:] != at[:-1]).cumsum()
        turn = count - np.maximum.accumulate(count * (second[1:] != second[:-1]))
        self._last_tick, self._last_turn = at.item(-1), turn.item(-1)
        return second[1:] * self._SLOTS_A_SECOND + turn


class Chip:
    """A subclass keeps its state lazily: it works out what has happened when it is next asked."""

    NONVOLATILE: ClassVar[bool] = False
    """It keeps a `memory` without power, so a write that power loss cuts short leaves its first bytes there."""
    DRIFTS_IN: ClassVar[str | None] = None
    """The unit of the reading that a drifting-sensor fault shifts."""

    def __init__(self, name: str, settings: ChipSettings, machine: Machine, wearer: Wearer) -> None:
        self.name, self.wiring = name, settings
        self.powered = False
        self.is_as_reset = False
        """A subclass may say so, to be spared the next `reset`."""
        self.signal_pin = settings.interrupt
        """The pin that it drives."""
        self._machine, self._clock, self._wearer = machine, machine.clock, wearer
        self._boot_ticks = ticks(settings.boot)
        self._ready_at = NEVER
        self._least_volts = settings.supply_range[0] if settings.supply_range else 0.0
        self.absorb: Callable[[str, float], bool] = lambda name, coulombs: False
        self.before_change: Callable[[], None] = lambda: None
        """An engine that runs ahead of the power path replaces these two, so as to book its time only when it must."""
        self.nacks: list[Disturbance] = []
        self.stuck: list[Disturbance] = []
        self.drifts: list[Disturbance] = []
        self._luck = Stream(wearer.seed, f"{name}/nacks")

    def set_power(self, on: bool) -> None:
        if on and self._machine.path.rail_is_below(self._least_volts):
            self.note(f"does not run while the rail is below its {self._least_volts:g} V")
            on = False
        if on != self.powered:
            self.powered = on
            self._ready_at = self._clock.tick + self._boot_ticks if on else NEVER
            if on and not self.is_as_reset:
                self.reset()
            self.update_current()

    def is_ready(self) -> bool:
        return self._clock.tick >= self._ready_at

    def answers_until(self, tick: int) -> bool:
        """Whether it is sure to answer every transfer from now until then."""
        return self.is_ready() and not any(each.touches(self._clock.tick, tick) for each in self.nacks)

    def answers(self) -> bool:
        now = self._clock.tick
        if now >= self._ready_at:
            return not self.nacks or self._luck.draw(now) >= combined_chance(self.nacks, now)
        if self.powered:
            boot = format_si(self.wiring.boot, "s")
            self._machine.find("booting", f"it addressed the {self.name} within its {boot} of booting")
            return now >= self._ready_at - self._boot_ticks + self.usual_boot_ticks()
        self._machine.find("unpowered", f"it addressed the {self.name} while that had no power")
        return False

    def usual_boot_ticks(self) -> int:
        """After which it answers, where its `boot` is only what its maker guarantees."""
        return self._boot_ticks

    def lost_samples(self) -> None:
        self._machine.find("fifo-overrun", f"it read the {self.name}'s FIFO too late, and samples were lost")

    def sensed_at(self, at: Integers) -> Integers:
        """The ticks whose signal and noise it reports: a stuck sensor repeats one moment."""
        self._machine.samples += len(at)
        for fault in self.stuck:
            at = at - np.maximum(fault.elapsed(at), 0)
        return at

    def drift(self, at: Integers) -> Floats | float:
        """What injected drift adds to its reading."""
        offset = 0.0
        for fault in self.drifts:
            offset = offset + fault.size * np.maximum(fault.elapsed(at), 0) / TICKS_PER_SECOND
        return offset

    def note(self, what: str) -> None:
        self._machine.notes[f"The {self.name} {what}."] = None

    def update_current(self) -> None:
        self.before_change()
        self._machine.set_current(self.name, self.current() if self.powered else 0.0)

    def update_current_at(self, tick: int) -> None:
        """For a mode that ends by itself."""
        self.update_current()
        self._clock.call_at(tick, self.update_current)

    def draw_briefly(self, extra_amps: float, until: int) -> None:
        """`update_current_at`, for a pulse that an engine may fold into its mean."""
        if not self.absorb(self.name, extra_amps * (until - self._clock.tick) / TICKS_PER_SECOND):
            self.update_current_at(until)

    def reset(self) -> None:
        """Take the state that power-on gives."""
        raise NotImplementedError

    def current(self) -> float:
        """Amperes in the present mode."""
        raise NotImplementedError

    def i2c_write(self, data: bytes) -> bool:
        """Returns whether it acknowledged."""
        return False

    def i2c_read(self, count: int) -> bytes | None:
        """None is a NACK."""
        return None

    def i2c_stretch(self) -> int:
        """Ticks for which it holds the clock low before a read."""
        return 0

    def i2c_sample(self, command: bytes, count: int, sent_at: Integers, wait: int) -> tuple[bytes, int] | None:
        """Optional: many command-then-read rounds at once, as their bytes and each one's ticks of conversion."""
        return None

    def converting_current(self) -> float:
        """Amperes during the conversions of `i2c_sample`."""
        raise NotImplementedError

    def spi_transaction(self, write: bytes, filler: bytes) -> bytes | None:
        """Optional: the next three in one. It gives the bytes that came back during the `filler`."""
        return None

    def spi_select(self, hertz: float) -> None:
        pass

    def spi_exchange(self, data: bytes) -> bytes:
        return bytes(len(data))

    def spi_deselect(self) -> None:
        pass

    def interrupt_at(self) -> int:
        """The tick from which its interrupt line is active, if it is left alone."""
        return NEVER

    def interrupt_ends_at(self) -> int:
        """For a line that is active now, the tick at which it falls by itself."""
        return NEVER

    def interrupt_active_low(self) -> bool:
        return False


class Sampler:
    """A converter that runs by itself. Sample n is ready at `start + (n + 1) / rate`."""

    _READ_AHEAD = 64

    def __init__(self, start: int, rate: float, measure: Callable[[Integers, Integers], np.ndarray]) -> None:
        """`measure(numbers, ticks)` gives a row of bytes for each sample."""
        self.start, self.rate, self.measure = start, rate, measure
        self.period = round(TICKS_PER_SECOND / rate)
        self._ahead_from, self._ahead = 0, _NO_ROWS

    def count(self, tick: int) -> int:
        return (tick - self.start) // self.period if tick > self.start else 0

    def ready_at(self, number: int) -> int:
        return self.start + (number + 1) * self.period

    def times(self, numbers: Integers) -> Integers:
        return numbers * self.period + (self.start + self.period)

    def latest(self, at: Integers) -> Integers:
        return np.maximum((at - self.start) // self.period - 1, 0)

    def rows(self, numbers: Integers) -> np.ndarray:
        return self.measure(numbers, self.times(numbers))

    def one(self, number: int) -> bytes:
        if not 0 <= number - self._ahead_from < len(self._ahead):
            self._ahead_from, self._ahead = number, self.rows(np.arange(number, number + self._READ_AHEAD))
        return self._ahead[number - self._ahead_from].tobytes()

    def forget(self) -> None:
        """Drop what was read ahead, since a setting has changed."""
        self._ahead = _NO_ROWS
