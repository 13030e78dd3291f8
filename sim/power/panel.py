"""A solar panel's current-voltage curve in any light, from its figures in one.

It is a single diode with a series resistance, a shunt, and a loss of photocurrent that grows with the voltage.
Voltages are in units of the rated open-circuit voltage, and currents and light in units of the rated current.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from ..streams import Floats

Lighting = Literal["lamp", "daylight"]
Technology = Literal["amorphous", "crystalline", "organic"]


class Traits(NamedTuple):
    slope: float
    """The share of the open-circuit voltage that is lost when the light falls by a factor of e."""
    fill_factor: float
    under_lamps: float
    """Its current for a lux of white LED light, against a lux of daylight."""
    shunt_lux: float
    """The light whose whole current the shunt would take at the open-circuit voltage."""


# `under_lamps` counts the photons below each cut-off, in the spectra of tkirchartz/Determine_Indoor_PV_Performance.
# The rest is typical of datasheets: see docs/power.md.
TRAITS: dict[Technology | None, Traits] = {
    "amorphous": Traits(0.074, 0.58, 0.80, 1.0),
    "crystalline": Traits(0.074, 0.73, 0.41, 10.0),
    "organic": Traits(0.05, 0.68, 0.75, 1.0),
    None: Traits(0.074, 0.72, 1.0, 1.0),
}
_LAMPS_BELOW, _DAYLIGHT_ABOVE = 1000.0, 5000.0
_LEAST_SERIES, _MOST_SERIES, _MOST_RECOMBINATION = 0.005, 0.2, 0.9


def daylight_share(lux: Floats, lighting: Lighting | None) -> Floats:
    """Unless told, dim light is taken to be from lamps and bright light from the sky."""
    if lighting:
        return np.full(np.shape(lux), float(lighting == "daylight"))
    return np.interp(np.log(np.maximum(lux, 1.0)), np.log([_LAMPS_BELOW, _DAYLIGHT_ABOVE]), [0.0, 1.0])


class Diode(NamedTuple):
    slope: float
    recombination: float = 0.0
    series: float = 0.0
    shunt: float = 0.0

    def open_circuit(self, light: Floats) -> Floats:
        volts = self.slope * np.log1p(light / self._dark)
        for _ in range(30 if self.recombination or self.shunt else 0):
            amps, falls = self._junction(light, volts)
            volts = volts + (step := amps / falls)
            if np.abs(step).max() < 1e-7:
                break
        return np.maximum(volts, 0.0) * (light > 0)

    def current(self, light: Floats, volts: Floats, open_circuit: Floats) -> Floats:
        volts = np.minimum(volts, open_circuit)
        inner = np.minimum(volts + self.series * light, open_circuit)
        for _ in range(30 if self.series else 0):
            amps, falls = self._junction(light, inner)
            inner = inner - (step := (inner - volts - self.series * amps) / (1 + self.series * falls))
            if np.abs(step).max() < 1e-5:
                break
        return np.maximum(self._junction(light, inner)[0], 0.0)

    def fill_factor(self) -> float:
        volts, one = np.linspace(0, 1, 201), np.ones(201)
        return float((volts * self.current(one, volts, one)).max())

    @property
    def _dark(self) -> float:
        return (1 - self.recombination - self.shunt) / np.expm1(min(1 / self.slope, 600))

    def _junction(self, light: Floats, volts: Floats) -> tuple[Floats, Floats]:
        """The current, and how fast it falls with the voltage."""
        diode, ohmic = self._dark * np.expm1(volts / self.slope), light * self.recombination + self.shunt
        return light - ohmic * volts - diode, ohmic + (diode + self._dark) / self.slope


@lru_cache(maxsize=64)
def fitted(slope: float, fill_factor: float, shunt: float, rated_at: float) -> Diode:
    """The diode whose peak power is that share of its open-circuit voltage times its short-circuit current.

    Bright light makes the series resistance tell, so it takes part of the blame only in a panel that is rated there.
    """
    shunt, bright = min(shunt, 0.05), float(daylight_share(np.array(rated_at), None))

    def lossy(blame: float) -> Diode:
        return Diode(slope, blame * _MOST_RECOMBINATION, _LEAST_SERIES + blame * bright * _MOST_SERIES, shunt)

    def steeper(share: float) -> Diode:
        return Diode(max(slope * share, 0.004), 0.0, _LEAST_SERIES, shunt)

    return _matching(lossy if lossy(0.0).fill_factor() >= fill_factor else steeper, fill_factor)


def _matching(make: Callable[[float], Diode], fill_factor: float) -> Diode:
    """Its fill factor must fall as the argument goes from 0 to 1."""
    low, high = 0.0, 1.0
    for _ in range(14):
        middle = (low + high) / 2
        low, high = (middle, high) if make(middle).fill_factor() > fill_factor else (low, middle)
    return make((low + high) / 2)
