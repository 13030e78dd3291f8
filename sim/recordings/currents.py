"""A current trace of any length, as bins of charge and energy that fit in memory."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ..errors import quote
from ..streams import Floats
from .headers import LOGIC, conversion
from .source import Block, CurrentFile, RecordingFile, Series, Source
from .survey import Survey

MOST_BINS = 1_000_000
_MOST_PINS = 32
_MAIN = re.compile(r"main|\bavg\b", re.IGNORECASE)  # Otii's supply, and Keysight's mean beside its extremes


@dataclass(frozen=True)
class Trace:
    """Consecutive bins. Gaps and unusable samples hold no time, and a bin ends wherever a digital channel changes."""

    source: Source
    start: Floats
    """Seconds from the first sample."""
    seconds: Floats
    charge: Floats
    energy: Floats
    states: np.ndarray
    """A bit for each of `pins`."""
    pins: list[str]
    duration: float
    begins: float = 0.0
    """Seconds into the file, for a part of one."""

    @property
    def volts(self) -> float:
        return float(self.energy.sum() / self.charge.sum())

    def window(self, start: float, length: float | None) -> "Trace":
        middles = self.start + self.seconds / 2
        kept = slice(*middles.searchsorted([start, start + length if length else np.inf]))
        if not self.charge[kept].sum() > 0 or start + (length or 0) > 1.01 * self.duration:
            raise self.source.error(f"it lasts {self.duration:.6g} s, and has no current in all of the span asked for.")
        times, seconds = self.start[kept] - self.start[kept][0], self.seconds[kept]
        parts = {name: getattr(self, name)[kept] for name in ("charge", "energy", "states")}
        parts["begins"] = self.begins + float(self.start[kept][0])
        return replace(self, start=times, seconds=seconds, duration=float(times[-1] + seconds[-1]), **parts)


def read_trace(options: RecordingFile, volts: float | None, with_pins: bool = False) -> Trace:
    """`volts` is the supply, in place of any that the file holds."""
    return _read(options, options.stamp(), volts, with_pins)


@lru_cache(maxsize=8)
def _read(options: RecordingFile, _stamp: tuple[int, int], volts: float | None, with_pins: bool) -> Trace:
    source = Source(options)
    survey, pins = Survey(source), _Pins(with_pins)
    bins: list[Floats] = []
    width, name = 1, None
    for block, held in survey.blocks():
        current = one_series(source, block, "A", "current")
        if current is None:
            continue
        if name not in (None, current.name):
            raise source.error(f"it has several currents. {_how_to_choose(source, name)}")
        if block.t is None or held is None:
            raise source.error(f"found no column of times. {options.how_to_give_times('100 kHz')}")
        name, timing = current.name, survey.timings[tuple(series.name for series in block.series)]
        if timing.direction < 0:
            raise source.error("its rows run from the latest to the earliest. Sort them by time.")
        timing.refuse_backward(source)
        charge = current.values * held.seconds
        energy = charge * _supply(source, block, volts)
        rows = np.array([held.starts, held.seconds, charge, energy, pins.states(block)])
        if np.isnan(energy.sum()):
            rows = rows[:, ~np.isnan(energy)]
        if rows.shape[1]:
            bins.append(_merged(rows, width))
        while (count := sum(each.shape[1] for each in bins)) > MOST_BINS:
            bins, width = [_merged(np.concatenate(bins, axis=1), 2)], 2 * width
            if bins[0].shape[1] > 0.9 * count:
                raise source.error(
                    "its digital channels change too often to mark tasks. "
                    f"Leave them out with {options.option('columns', name)}."
                )
    if name is None:
        units = {each: tally.unit for each, tally in survey.tallies.items()}
        raise source.error(f"found no current. {how_to_give_a_current(source, units, 'uA')}")
    if not bins or not survey.duration:
        raise source.error("it has too few samples of its current and supply. Record for longer.")
    t, seconds, charge, energy, states = np.concatenate(bins, axis=1)
    if charge.sum() < 0:
        source.warn("its current is negative on the whole, so the probe is taken to have been reversed.")
        charge, energy = -charge, -energy
    if not charge.sum() > 0:
        raise source.error(f"{quote(name)} is 0 throughout. Check the probe, and measure again.")
    if not 0.1 <= (supply := energy.sum() / charge.sum()) <= 50:
        option = options.option("voltage", "3 V")
        raise source.error(f"its voltage of {supply:.3g} V is no supply. Add {option}, at the true supply.")
    start, duration = t - t[0], float(t[-1] + seconds[-1] - t[0])
    return Trace(source, start, seconds, charge, energy, states.astype(np.int64), pins.names, duration)


def how_to_give_a_current(source: Source, units: Mapping[str, str | None], example: str) -> str:
    """A message's remedy, from the units of the channels that were read."""
    option = source.options.option
    if unitless := [name for name, unit in units.items() if unit is None]:
        if len(unitless) == 1:
            return f"{quote(unitless[0])} has no unit. Add {option('unit', example)}, or whichever it is in."
        return f"Name it with its unit, like {option('columns', f'{unitless[0]} [{example}]')}."
    if any(conversion(unit, "V") for unit in units.values()) and isinstance(source.options, CurrentFile):
        return f"If it holds the voltage across a shunt, add {option('shunt', '10 ohm')}, with its resistance."
    return "Choose a channel in amperes." if source.options.chosen else "Use a recording of a current."


def _how_to_choose(source: Source, first: str) -> str:
    if source.options.chosen:
        return "Choose only one of them."
    return f"Choose with {source.options.option('columns', first)}, followed by any other channel that is needed."


def one_series(source: Source, block: Block, unit: str, what: str) -> Series | None:
    found = [series for series in block.series if conversion(series.unit, unit)]
    main = [series for series in found if _MAIN.search(series.name)]
    if len(main or found) > 1:
        names = ", ".join(quote(series.name) for series in found[:8])
        raise source.error(f"{names} could each be the {what}. {_how_to_choose(source, found[0].name)}")
    return next(iter(main or found), None)


def _supply(source: Source, block: Block, given: float | None) -> Floats | float:
    if given:
        return given
    if (series := one_series(source, block, "V", "supply")) and (scale := conversion(series.unit, "V")):
        return np.abs(series.values) * scale[0]
    if source.volts:
        return source.volts
    raise source.error(
        f"a current is no power without its supply voltage. Add {source.options.option('voltage', '3 V')}, "
        "at the voltage where it was measured."
    )


class _Pins:
    """Digital channels as the bits of one number. An unknown state keeps the one before."""

    def __init__(self, wanted: bool) -> None:
        self._wanted = wanted
        self.names: list[str] = []
        self._last: dict[str, bool] = {}

    def states(self, block: Block) -> Floats:
        assert block.t is not None
        states = np.zeros(len(block.t))
        for series in block.series if self._wanted else ():
            if series.name not in self.names:
                digital = series.unit == LOGIC or (series.unit is None and np.isin(series.values, (0, 1)).all())
                if not digital or len(self.names) == _MOST_PINS:
                    continue
                self.names.append(series.name)
            high, unknown = series.values > 0.5, np.isnan(series.values)
            if unknown.any():
                latest = np.maximum.accumulate(np.where(unknown, 0, np.arange(1, len(high) + 1)))
                high = np.append(self._last.get(series.name, False), high)[latest]
            self._last[series.name] = bool(high[-1])
            if high.any():
                states += high * 2.0 ** self.names.index(series.name)
        return states


def _merged(rows: Floats, width: int) -> Floats:
    """Rows of start, seconds, charge, energy and states, `width` to a bin."""
    if width == 1:
        return rows
    opens = np.diff(rows[4], prepend=-1) != 0
    opens[::width] = True
    firsts = np.flatnonzero(opens)
    return np.vstack([rows[0, firsts], np.add.reduceat(rows[1:4], firsts, axis=1), rows[4, firsts]])


def best_cut(seconds: Floats, energy: Floats) -> tuple[int, float]:
    """Where two steady levels fit a run of bins best, and by how much the squared error falls."""
    if len(seconds) < 2:
        return 0, 0.0
    before, total = np.cumsum(seconds)[:-1], seconds.sum()
    excess = np.cumsum(energy)[:-1] - before * (energy.sum() / total)
    gain = excess**2 * total / np.maximum(before * (total - before), 1e-300)
    return int(gain.argmax()) + 1, float(gain.max())


def levels(seconds: Floats, energy: Floats, most: int) -> list[tuple[float, float]]:
    """The run as at most `most` steps of seconds and watts, which keep its energy and its main peaks."""
    cuts = {(0, len(seconds)): best_cut(seconds, energy)}
    while len(cuts) < most:
        (first, last), (cut, gain) = max(cuts.items(), key=lambda item: item[1][1])
        if gain <= 1e-9 * energy.sum() ** 2 / seconds.sum():
            break
        del cuts[first, last]
        cuts |= {(a, b): best_cut(seconds[a:b], energy[a:b]) for a, b in ((first, first + cut), (first + cut, last))}
    spans = [(float(seconds[a:b].sum()), max(float(energy[a:b].sum()), 0.0)) for a, b in sorted(cuts)]
    # Noise can leave a step below zero. Raising it must not add energy.
    scale = max(float(energy.sum()), 0.0) / (sum(joules for _, joules in spans) or 1)
    return [(length, scale * joules / length) for length, joules in spans if length > 0]
