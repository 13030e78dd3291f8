"""Parts that are on no bus: they draw a current, and at most drive a pin."""

from typing import Literal

from ...sim.clock import NEVER, ticks
from ...sim.parameters import Amps, Seconds
from ...sim.physiology.wearer import Wearer
from ..machine import Machine
from .base import Chip, ChipSettings


class PlainLoadSettings(ChipSettings):
    bus: Literal["none"] = "none"  # pyright: ignore[reportIncompatibleVariableOverride]
    boot: Seconds = 0.0
    current: Amps


class PlainLoad(Chip):
    """It draws its current whenever it has power."""

    def __init__(self, name: str, settings: PlainLoadSettings, machine: Machine, wearer: Wearer) -> None:
        super().__init__(name, settings, machine, wearer)
        self._amps = settings.current

    def reset(self) -> None:
        pass

    def current(self) -> float:
        return self._amps


class WearSwitch(PlainLoad):
    """A switch that the wearer turns on with the mask. Its current is the board's behind it, and its pin is high."""

    def __init__(self, name: str, settings: PlainLoadSettings, machine: Machine, wearer: Wearer) -> None:
        super().__init__(name, settings, machine, wearer)
        periods, self._cycle = wearer.day.periods, ticks(wearer.day.length)
        self._worn_at_midnight = periods[-1].worn
        self._flips = [ticks(period.start) for period in periods if period.worn != periods[period.index - 1].worn]
        self._watch()

    def current(self) -> float:
        return self._amps * self._closed()

    def interrupt_at(self) -> int:
        return 0 if self._closed() else self._next_flip()

    def interrupt_ends_at(self) -> int:
        return self._next_flip()

    def _closed(self) -> bool:
        flipped = sum(flip <= self._clock.tick % self._cycle for flip in self._flips)
        return self._worn_at_midnight != bool(flipped % 2)

    def _next_flip(self) -> int:
        now = self._clock.tick
        return min((now + 1 + (flip - now - 1) % self._cycle for flip in self._flips), default=NEVER)

    def _watch(self) -> None:
        if self.powered:
            self.update_current()
        if self._flips:
            self._clock.call_at(self._next_flip(), self._watch)
