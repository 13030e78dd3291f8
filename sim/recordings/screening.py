"""Takes out the samples that cannot be true."""

import math

import numpy as np

from ..errors import quote
from ..streams import Floats
from .headers import conversion
from .source import Block, Series, Source, place

# Wider than any wearable's instruments, yet short of the codes that loggers write for a fault.
_POSSIBLE = {
    "A": (-20.0, 20.0),
    "V": (-999.0 + 1e-9, 999.0),
    "W": (-900.0, 900.0),
    "lux": (0.0, 400_000.0),  # loggers that also see infrared read over 300 klux in full sun
    "degC": (-100.0, 200.0),
    "Pa": (-200_000.0, 200_000.0),
    "deg/s": (-5000.0, 5000.0),
    "m/s^2": (-4000.0, 4000.0),
    "/min": (0.0, 1e15),
}
_ANY = (-1e30, 1e30)
_ONE_STRETCH = 64
"""Impossible samples no further apart than this belong to one fault."""


class Screen:
    """One channel's, a block at a time."""

    def __init__(self, source: Source, first: Series) -> None:
        self._source, self._name = source, first.name
        self._low, self._high = _possible(first, source)
        self._seen = self._removed = self._corrupt = 0
        self._first = ""
        self._corrupt_to_the_end = False

    def apply(self, series: Series, block: Block) -> Series:
        values = series.values
        self._seen += len(values)
        if self._low <= values.min() and values.max() <= self._high:
            self._corrupt_to_the_end = False
            return series
        usable = (values >= self._low) & (values <= self._high)
        self._removed += int(len(values) - usable.sum())
        index = int(usable.argmin())
        shown = "" if math.isnan(values[index]) else f" ({values[index]:.6g} {series.unit or ''}".rstrip() + ")"
        self._first = self._first or place(block, index, self._source.time_of_day) + shown
        corrupt = self._corrupt_stretches(values, usable) & usable
        self._corrupt += int(corrupt.sum())
        return series._replace(values=np.where(usable & ~corrupt, values, np.nan))

    def report(self) -> None:
        if self._removed:
            among = f"So many come together that {self._corrupt} more among them are taken for corrupt. "
            self._source.warn(
                f"{self._removed} of the {self._seen} samples of {quote(self._name)} are empty or impossible, "
                f"first {self._first}. {among * bool(self._corrupt)}{self._source.options.UNUSABLE_SAMPLES}"
            )

    def _corrupt_stretches(self, values: Floats, usable: np.ndarray) -> np.ndarray:
        """A stream that has lost its framing gives wild numbers, some of which fall in range by chance.

        A logger's code for a fault, or an input at its limit, repeats one value and spoils no neighbour.
        """
        corrupt, near = np.zeros(len(values), bool), np.zeros(len(values), bool)
        wild = np.flatnonzero(~usable & np.isfinite(values))
        chains = np.split(wild, np.flatnonzero(np.diff(wild) > _ONE_STRETCH) + 1) if len(wild) else []
        for chain in chains:
            goes_on = self._corrupt_to_the_end and chain[0] < _ONE_STRETCH
            if goes_on or (len(chain) > 2 and self._are_wild(values[chain])):
                corrupt[0 if goes_on else chain[0] : chain[-1] + 1] = True
                reach = int(np.diff(chain).max(initial=1))
                near[max(chain[0] - reach, 0) : chain[-1] + reach + 1] = True
        self._corrupt_to_the_end = bool(corrupt[-_ONE_STRETCH:].any())
        # Its edges are unmarked, so close to them only the levels of the sound samples are believed.
        sound = values[usable & ~near & ~corrupt]
        if len(sound):
            span = np.ptp(sound)
            near &= (values < sound.min() - span) | (values > sound.max() + span)
        return corrupt | near

    def _are_wild(self, values: Floats) -> bool:
        return len(np.unique(values)) > 2 and np.abs(values).max() > 2 * max(abs(self._low), abs(self._high))


def _possible(series: Series, source: Source) -> tuple[float, float]:
    if series.unit == "A" and source.amp_range:
        return source.amp_range
    for unit, (low, high) in _POSSIBLE.items():
        # These letters also stand for other things, such as a colour's temperature.
        if (scale := conversion(series.unit, unit)) and series.unit not in ("K", "g", "mg", "Hz"):
            if unit == "Pa" and np.mean(series.values > 50_000 / scale[0]) > 0.5:
                low = 20_000.0  # an absolute pressure, in which 0 is a sensor's fault
            return (low - scale[1]) / scale[0], (high - scale[1]) / scale[0]
    return _ANY
