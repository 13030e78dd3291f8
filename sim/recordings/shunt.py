"""The voltage across a shunt, as the current through it."""

import numpy as np

from ..errors import quote
from .headers import conversion
from .source import Series, Source

_LARGEST_USUAL_DROP_V = 1.0


class Shunt:
    """Its channel is the first that the user chose, or else the only voltage, or the one that is named for it."""

    def __init__(self, source: Source, ohms: float) -> None:
        self._source, self._ohms = source, ohms
        self._name: str | None = None
        self._unitless: str | None = None

    def apply(self, channels: list[Series]) -> list[Series]:
        self._unitless = self._unitless or next((each.name for each in channels if each.unit is None), None)
        across = self._across([each for each in channels if conversion(each.unit, "V")])
        return [self._in_amperes(each) if each is across else each for each in channels]

    def require_used(self) -> None:
        option = self._source.options.option
        if self._name is None and self._unitless and not self._source.options.unit:
            raise self._source.error(f"{quote(self._unitless)} has no unit. Add {option('unit', 'V')}, or mV.")
        if self._name is None:
            first = "the first channel chosen is no" if self._source.options.chosen else "it has no"
            raise self._source.error(f"{first} voltage, so a shunt has no use. Leave the shunt out.")

    def _across(self, voltages: list[Series]) -> Series | None:
        options = self._source.options
        if options.chosen:
            return next((each for each in voltages if each.asked == options.chosen[0]), None)
        named = [each for each in voltages if "shunt" in each.name.lower()]
        if not named and "shunt" in (self._name or "").lower():
            return None
        names = list(dict.fromkeys(filter(None, [self._name, *(each.name for each in named or voltages)])))
        if len(names) > 1:
            raise self._source.error(
                f"{', '.join(map(quote, names[:8]))} could each be across the shunt. "
                f"Name it with {options.option('columns', names[0])}, followed by the supply's channel if there is one."
            )
        return next(iter(named or voltages), None)

    def _in_amperes(self, series: Series) -> Series:
        volts = series.values * (conversion(series.unit, "V") or (1.0,))[0]
        if self._name is None and np.mean(np.abs(volts) > _LARGEST_USUAL_DROP_V) > 0.5:
            self._source.warn(
                f"{quote(series.name)} is mostly above {_LARGEST_USUAL_DROP_V:g} V, which is much for a shunt. "
                "Check that it is the voltage across it, and not from one end to ground."
            )
        self._name = series.name
        return series._replace(unit="A", values=volts / self._ohms)
