"""The microcontroller's own ADC, flash, timers and watchdog, as a firmware model sees them."""

import math
from collections.abc import Mapping

from ..sim.clock import ticks
from ..sim.parameters import Parameters, Seconds, Share
from .buses import Gpio
from .chips.base import Pin
from .core import Core
from .machine import PowerLoss, Reboot
from .probe import Transfer

_WORD = 4


class AnalogInput(Parameters):
    """A divider from the capacitor or the cell to an ADC pin."""

    pin: Pin
    scale: Share
    enable: Pin | None = None
    settles: Seconds = 0.0


class Converter:
    def __init__(self, core: Core, pins: Gpio, inputs: Mapping[str, AnalogInput]) -> None:
        self._core, self._pins = core, pins
        self._inputs = {wiring.pin: (source, wiring) for source, wiring in inputs.items()}

    def read(self, pin: int) -> float:
        settings = self._core.settings
        self._core.attend(ticks(settings.adc_conversion))
        step = settings.adc_range / 2**settings.adc_bits
        return min(round(self.volts(pin) / step), 2**settings.adc_bits - 1) * step

    def volts(self, pin: int) -> float:
        """On the pin, now. A divider settles to within 0.1 % in its stated time."""
        machine = self._core.machine
        if pin not in self._inputs:
            machine.notes[f"The firmware read the ADC on pin {pin}, where the board has nothing."] = None
            return 0.0
        (source, wiring), store, cell = self._inputs[pin], machine.path.store, machine.path.cell
        volts = {"capacitor": store.volts(store.energy) if store else 0.0, "cell": cell.volts if cell else 0.0}[source]
        if wiring.enable is not None:
            waited = machine.clock.tick - self._pins.raised_at.get(wiring.enable, machine.clock.tick)
            volts *= -math.expm1(-7 * waited / max(ticks(wiring.settles), 1))
        return volts * wiring.scale


class Flash:
    """One page. Writing can only clear bits, and goes a word at a time."""

    def __init__(self, core: Core) -> None:
        self._core, self._clock = core, core.machine.clock
        self.size = core.settings.nvm_bytes
        self.memory = bytearray(b"\xff" * self.size)

    def read(self, offset: int, count: int) -> bytes:
        self._core.glance()
        self._check(offset, count)
        return bytes(self.memory[offset : offset + count])

    def write(self, offset: int, data: bytes) -> None:
        self._check(offset, len(data))
        start, each = self._clock.tick, ticks(self._core.settings.nvm_word_write)
        for word in range(offset - offset % _WORD, offset + len(data), _WORD):
            self._core.spend(each, 1.0)
            for address in range(max(word, offset), min(word + _WORD, offset + len(data))):
                if data[address - offset] & ~self.memory[address]:
                    self._core.machine.notes["The firmware wrote over flash that it had not erased."] = None
                self.memory[address] &= data[address - offset]
        self._record(start, bytes(data), each)

    def erase(self) -> None:
        self._core.glance()
        start, duration = self._clock.tick, ticks(self._core.settings.nvm_erase)
        try:
            self._core.spend(duration, 1.0)
        except PowerLoss:
            done = self.size * (self._clock.tick - start) // duration
            self.memory[:done] = b"\xff" * done
            raise
        self.memory[:] = b"\xff" * self.size
        self._record(start, b"", duration // 2)

    def _check(self, offset: int, count: int) -> None:
        if offset < 0 or count < 0 or offset + count > self.size:
            raise ValueError(f"{count} bytes at {offset} lie outside the {self.size} bytes of hw.nvm")

    def _record(self, start: int, data: bytes, step: int) -> None:
        if probe := self._core.machine.probe:
            probe.add_transfer(Transfer(start, self._clock.tick, "flash", "nvm", data, b"", step))


class Ticker:
    def __init__(self, core: Core, every: float) -> None:
        if not every > 0:
            raise ValueError(f"a timer's period must be above 0 s, not {every}")
        self._core, self._every, self.due = core, every, core.uptime() + every

    def wait(self) -> int:
        missed = max(math.floor((self._core.uptime() - self.due) / self._every), 0)
        self._core.spend(self._core.duration(self.due - self._core.uptime()), 0.0)
        self.due += (missed + 1) * self._every
        return missed


class WatchdogTimer:
    def __init__(self, core: Core) -> None:
        self._core, self._clock = core, core.machine.clock
        self._timeout = 0.0
        self._expires = self._starts = 0

    def start(self, timeout: float) -> None:
        if not timeout > 0:
            raise ValueError(f"a watchdog's timeout must be above 0 s, not {timeout}")
        self.stop()
        self._timeout = timeout
        self.feed()
        self._look(self._starts)

    def feed(self) -> None:
        self._core.glance()
        self._expires = self._clock.tick - self._core.machine.skipped + max(self._core.duration(self._timeout), 1)

    def stop(self) -> None:
        self._starts += 1

    def _look(self, start: int) -> None:
        if start != self._starts:
            return
        if self._clock.tick < (expires := self._expires + self._core.machine.skipped):
            self._clock.call_at(expires, lambda: self._look(start))
        else:
            self._core.machine.find(
                "watchdog", f"the watchdog was not fed for {self._timeout:g} s, and reset the board"
            )
            raise Reboot
