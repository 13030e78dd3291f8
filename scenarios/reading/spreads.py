"""How far a parameter may lie from its nominal value, and arithmetic on quantities that are still text."""

import math
import re
import unicodedata
from dataclasses import dataclass
from statistics import NormalDist
from typing import NamedTuple

from ...sim.errors import InputError, quote, suggest
from ...sim.units import parse

DISTRIBUTIONS = ("uniform", "log-uniform", "triangular", "normal", "log-normal")
_NUMBER_THEN_UNIT = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\d:,.\s][^:,]*)?")
_NORMAL = NormalDist()
_FURTHEST = 0.001
"""A normal is cut off at this chance in each tail, so that no rare draw is absurd."""


class Amount(NamedTuple):
    number: float
    unit: str
    """Empty for a count."""

    @classmethod
    def read(cls, text: str) -> "Amount | None":
        match = _NUMBER_THEN_UNIT.fullmatch(text.strip().replace("−", "-"))
        if not match or not math.isfinite(float(match[1])):
            return None
        unit = (match[2] or "").translate({ord("²"): "^2", ord("³"): "^3", ord("º"): "°"})
        return cls(float(match[1]), unicodedata.normalize("NFKC", unit).replace("μ", "u"))

    def to(self, unit: str) -> float:
        if unit == self.unit:
            return self.number
        try:
            target = "1" + unit if unit.startswith("/") else unit.replace("%", "percent")
            return parse(f"{self.number!r} {self.unit}", target if unit else "no unit", "")
        except InputError:
            other = f"in {quote(unit)}" if unit else "a bare number"
            raise InputError(f"{quote(self.text())} is not {other}. Give each value a unit of one kind.") from None

    def text(self, figures: int = 6) -> str:
        if not self.unit:
            return str(round(self.number))
        return f"{float(f'{self.number:.{figures}g}'):.12g} {self.unit}"


class Interval(NamedTuple):
    low: float
    high: float
    unit: str
    log: bool = False

    @classmethod
    def read(cls, low: str, high: str, log: bool = False) -> "Interval":
        first, last = Amount.read(low), Amount.read(high)
        if first is None or last is None:
            raise InputError(f"{quote(high if first else low)} is not a number with a unit, so it cannot end a range.")
        found = cls(first.number, last.to(first.unit), first.unit, log)
        if not found.unit and (found.low % 1 or found.high % 1):
            raise InputError("a range without units counts in whole numbers. Give each end its unit, or % for a ratio.")
        if found.low >= found.high:
            raise InputError(f"the range from {quote(low)} to {quote(high)} does not rise. Put the lower end first.")
        if log and found.low <= 0:
            raise InputError("a log range cannot reach zero. Start it above.")
        return found

    def at(self, share: float) -> Amount:
        """0 is the low end and 1 the high."""
        if self.log:
            return Amount(self.low * (self.high / self.low) ** share, self.unit)
        return Amount(self.low + share * (self.high - self.low), self.unit)


@dataclass(frozen=True)
class Spread:
    """For `normal` and `log-normal`, the ends are the 5th and the 95th percentile."""

    low: str
    high: str
    distribution: str
    provenance: tuple[str, str] | None = None

    def __str__(self) -> str:
        return f"{self.low} to {self.high}, {self.distribution}"

    def check(self, nominal: str) -> None:
        self._peak(nominal)

    def draw(self, chance: float, nominal: str) -> str:
        """The value that it stays below with that chance."""
        share = chance
        if self.distribution == "triangular":
            peak = self._peak(nominal)
            share = math.sqrt(chance * peak) if chance < peak else 1 - math.sqrt((1 - chance) * (1 - peak))
        elif self.distribution.endswith("normal"):
            share = 0.5 + 0.5 * _NORMAL.inv_cdf(min(max(chance, _FURTHEST), 1 - _FURTHEST)) / _NORMAL.inv_cdf(0.95)
        return self._interval().at(share).text()

    def middle(self) -> str:
        return self._interval().at(0.5).text()

    def _interval(self) -> Interval:
        if self.distribution not in DISTRIBUTIONS:
            unknown = self.distribution
            raise InputError(f"unknown distribution {quote(unknown)}. {suggest(unknown, DISTRIBUTIONS)}")
        return Interval.read(self.low, self.high, self.distribution.startswith("log"))

    def _peak(self, nominal: str) -> float:
        interval, amount = self._interval(), Amount.read(nominal)
        if amount is None:
            raise InputError(f"{quote(nominal)} is not a number with a unit, so it cannot have a range.")
        peak = (amount.to(interval.unit) - interval.low) / (interval.high - interval.low)
        if not -1e-9 <= peak <= 1 + 1e-9:
            raise InputError(f"{quote(nominal)} lies outside its range, {self.low} to {self.high}. Widen the range.")
        return min(max(peak, 0.0), 1.0)
