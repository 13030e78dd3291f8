"""Parts on a single pin: an LED or another load that it switches, and a button that drives it."""

from typing import Annotated, Literal, Self

from pydantic import model_validator

from ...sim.clock import NEVER, ticks
from ...sim.parameters import Amps, Conflict, Interval, Parameters, PositiveOhms, Seconds, quantity
from ...sim.physiology.wearer import Wearer
from ..machine import Machine
from .base import Chip, ChipSettings, Pin


class _OnAPin(ChipSettings):
    bus: Literal["none"] = "none"  # pyright: ignore[reportIncompatibleVariableOverride]
    boot: Seconds = 0.0
    pin: Pin
    active: Literal["high", "low"]
    """The pin's level while it is lit, on or pressed."""


class LoadSettings(_OnAPin):
    current: Amps


class LedSettings(_OnAPin):
    forward_voltage: Annotated[float, quantity("V", "1.8 V", "0 V", "10 V")]
    resistor: PositiveOhms


class Press(Parameters):
    at: Seconds
    lasts: Interval = 0.2
    every: Interval | None = None

    @model_validator(mode="after")
    def _is_let_go(self) -> Self:
        if self.every is not None and self.every <= self.lasts:
            raise Conflict("a press must end before it comes again. Make 'every' longer than 'lasts'.", "every")
        return self

    def next_span(self, now: int) -> tuple[int, int]:
        """The start and end of the first press that has not ended by then."""
        start, length = ticks(self.at), ticks(self.lasts)
        if now >= start + length:
            if self.every is None:
                return NEVER, NEVER
            start += ((now - start - length) // ticks(self.every) + 1) * ticks(self.every)
        return start, start + length


class ButtonSettings(_OnAPin):
    pull: PositiveOhms
    """The resistor that a press draws current through."""
    presses: list[Press] = []


class PinLoad(Chip):
    """It draws for the share of the time that its pin is driven to its active level."""

    def __init__(self, name: str, settings: LoadSettings | LedSettings, machine: Machine, wearer: Wearer) -> None:
        super().__init__(name, settings, machine, wearer)
        self.settings, self._share = settings, 0.0

    def reset(self) -> None:
        pass

    def switch(self, share_high: float, share_low: float) -> None:
        share = share_high if self.settings.active == "high" else share_low
        if share != self._share:
            self._share = share
            self.update_current()

    def current(self) -> float:
        if isinstance(settings := self.settings, LoadSettings):
            return self._share * settings.current
        return self._share * max(self._machine.path.rail_volts() - settings.forward_voltage, 0.0) / settings.resistor


class Button(Chip):
    def __init__(self, name: str, settings: ButtonSettings, machine: Machine, wearer: Wearer) -> None:
        super().__init__(name, settings, machine, wearer)
        self._settings, self.signal_pin = settings, settings.pin
        self._watch()

    def reset(self) -> None:
        pass

    def current(self) -> float:
        return self._machine.path.rail_volts() / self._settings.pull if self.interrupt_at() <= self._clock.tick else 0.0

    def interrupt_at(self) -> int:
        return self._span()[0]

    def interrupt_ends_at(self) -> int:
        return self._span()[1]

    def interrupt_active_low(self) -> bool:
        return self._settings.active == "low"

    def _span(self) -> tuple[int, int]:
        return min((press.next_span(self._clock.tick) for press in self._settings.presses), default=(NEVER, NEVER))

    def _watch(self) -> None:
        self.update_current()
        start, end = self._span()
        if start < NEVER:
            self._clock.call_at(start if start > self._clock.tick else end, self._watch)
