"""The air-bag mask's sensing chain: a cantilever in a bridge, an amplifier, and an LTC2364-16 converter on SPI."""

from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from ...sim.clock import TICKS_PER_SECOND
from ...sim.parameters import Amps, Pascals, PositiveOhms, quantity
from ...sim.physiology.air_bag import AirBag
from ...sim.physiology.wearer import Wearer
from ...sim.streams import Floats, Integers
from ..machine import Machine
from .base import Chip, ChipSettings, Noise

_CODES = 2**16


class AirBagConverterSettings(ChipSettings):
    bus: Literal["spi"]  # pyright: ignore[reportIncompatibleVariableOverride]
    sensitivity: Annotated[float, quantity("1/Pa", "0.00081 /Pa", "1e-7 /Pa", "1 /Pa")]
    """The cantilever's fractional change of resistance."""
    resistance: PositiveOhms
    gain: Annotated[float, Field(ge=1, le=100_000)]
    noise: Pascals
    electronics_current: Amps

    @property
    def pascals_a_code(self) -> float:
        """One arm of four changes, and the rail feeds both the bridge and the converter's reference."""
        return 4 / (self.sensitivity * self.gain * _CODES)


class AirBagConverter(Chip):
    """Selecting it converts. The result is straight binary, high byte first, and a balanced bridge is mid-scale."""

    DRIFTS_IN: ClassVar = "Pa"

    def __init__(self, name: str, settings: AirBagConverterSettings, machine: Machine, wearer: Wearer) -> None:
        super().__init__(name, settings, machine, wearer)
        self._settings, self._bag = settings, AirBag(wearer)
        self._noise = Noise(wearer.seed, f"{name}/noise")
        self._unsent = b""

    def reset(self) -> None:
        self._unsent = b""

    def current(self) -> float:
        return self._machine.path.rail_volts() / self._settings.resistance + self._settings.electronics_current

    def view(self, at: Integers, rate: float) -> Floats:
        """Pascals."""
        return (self._codes(at, rate) - _CODES // 2) * self._settings.pascals_a_code

    def spi_select(self, hertz: float) -> None:
        self._unsent = self.spi_sample(np.array([self._clock.tick]), 2)

    def spi_exchange(self, data: bytes) -> bytes:
        reply, self._unsent = self._unsent[: len(data)], self._unsent[len(data) :]
        return reply.ljust(len(data), b"\0")

    def spi_sample(self, at: Integers, count: int) -> bytes:
        words = self._codes(at).astype(">u2").view(np.uint8).reshape(-1, 2)
        return np.pad(words[:, :count], ((0, 0), (0, max(count - 2, 0)))).tobytes()

    def _codes(self, at: Integers, rate: float | None = None) -> Floats:
        at, settings = self.sensed_at(at), self._settings
        pascals = self._bag.pressure(at / TICKS_PER_SECOND) + settings.noise * self._noise(at, rate) + self.drift(at)
        codes = np.rint(pascals / settings.pascals_a_code) + _CODES // 2
        if codes.min() < 0 or codes.max() >= _CODES:
            self.note("clipped at times, as it does in a cough. A lower 'gain' gives it more range")
        return np.clip(codes, 0, _CODES - 1)
