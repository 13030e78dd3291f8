"""What the harvesters offer the store at any time, worked out a day at a time."""

import math
from bisect import bisect_right
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..clock import NEVER, TICKS_PER_DAY, TICKS_PER_SECOND
from ..physiology.day import Period
from ..physiology.wearer import Wearer
from ..recordings.light import LightFile, read_light
from ..streams import Floats
from ..units import DAY
from .harvesters import Curves, Harvester, OwnConverter, Stretches
from .pmic import Pmic

# MPPT pauses are separate events only if one withholds this share of a charge cycle. Otherwise they are averaged.
_PAUSE_THAT_MATTERS = 0.02


class Feed(NamedTuple):
    stored: float
    """Watts into the capacitor."""
    taken: list[float]
    """Watts out of each harvester."""


class Offer(NamedTuple):
    start: int
    end: int
    running: Feed
    cold: Feed
    paused: Feed | None
    present: bool
    """Whether the harvesters have power for the charger, even if it cannot take it."""


class _DayOfOffers(NamedTuple):
    edges: list[int]
    feeds: Floats
    """Shaped (stretch, state, 1 + harvesters): the stored and the taken watts when running, cold and paused."""
    peaks: Floats
    """Shaped (stretch, harvesters): watts at the maximum power point."""


NOTHING = Offer(0, NEVER, Feed(0.0, []), Feed(0.0, []), None, False)


class Supply:
    """Harvesters on the charger's input are in parallel at one voltage. Others have their own converter."""

    def __init__(
        self,
        harvesters: Mapping[str, Harvester],
        pmic: Pmic,
        ac_input: OwnConverter | None,
        wearer: Wearer,
        cycle_energy: float,
    ) -> None:
        self.names = list(harvesters)
        self._harvesters = list(harvesters.values())
        self._converters = [h.converter or (ac_input if h.alternating else None) for h in self._harvesters]
        self.converters = dict(zip(self.names, self._converters, strict=True))
        self._pmic, self._wearer = pmic, wearer
        pauses = pmic.mppt_pause and None in self._converters
        self.pauses_matter_from = _PAUSE_THAT_MATTERS * cycle_energy / pmic.mppt_pause if pauses else math.inf
        self._pausing_watts = self.pauses_matter_from
        lights = [period.entry.light for period in wearer.day.periods]
        follows_light = any(harvester.follows_light for harvester in self._harvesters)
        self.logs = {light: read_light(light) for light in lights if follows_light and isinstance(light, LightFile)}
        days = [*(log.days for log in self.logs.values()), *(harvester.days() for harvester in self._harvesters)]
        wearer.notes |= dict.fromkeys(note for harvester in self._harvesters for note in harvester.notes())
        daily = all(harvester.repeats_daily for harvester in self._harvesters)
        self.repeats_after = math.lcm(wearer.day.days, *days) if daily else None
        """In days; None if no two days are alike."""
        self._day = lru_cache(maxsize=16)(self._make_day)
        self._daily_peak: dict[int, Floats] = {}
        self._lights: dict[int, Floats] = {}
        """Lux and seconds in each period, as it last was."""
        self.highest_volts = dict.fromkeys(self.names, 0.0)
        self.best_stored = self.best_cold = self.most_offered = 0.0
        self.unrecorded_s = 0.0

    def at(self, tick: int) -> Offer:
        if not self.names:
            return NOTHING
        number, of_day = divmod(tick, TICKS_PER_DAY)
        day = self._day(self._alike(number))
        index = bisect_right(day.edges, of_day) - 1
        running, cold, paused = (Feed(row[0], row[1:]) for row in day.feeds[index].tolist())
        pauses = running.stored - paused.stored > self._pausing_watts
        start, end = (tick - of_day + edge for edge in day.edges[index : index + 2])
        return Offer(start, end, running, cold, paused if pauses else None, bool(day.peaks[index].any()))

    def average_pauses(self, averaged: bool) -> None:
        """Whether, from now on, even the MPPT pauses that matter are no events."""
        if (watts := math.inf if averaged else self.pauses_matter_from) != self._pausing_watts:
            self._pausing_watts = watts
            self._day.cache_clear()

    def mean_stored(self) -> float:
        """Watts that a running charger could store, over one whole repeat of the light and the day."""
        if not self.names:
            return 0.0
        days = [self._day(number) for number in range(self.repeats_after or self._wearer.day.days)]
        return float(np.mean([np.diff(day.edges) @ day.feeds[:, 0, 0] for day in days])) / TICKS_PER_DAY

    def first_day(self, load: float) -> tuple[float, float]:
        """How often the feed changes, with MPPT pauses, and the joules that a capacitor gains in the turns
        that it takes with a cell under a load of those watts."""
        day = self._day(0)
        seconds, running, paused = np.diff(day.edges) / TICKS_PER_SECOND, day.feeds[:, 0, 0], day.feeds[:, 2, 0]
        pauses = seconds @ (running - paused > self.pauses_matter_from) / self._pmic.mppt_period
        return len(seconds) + 2 * float(pauses), float(seconds @ (running * np.maximum(1 - running / (load or 1.0), 0)))

    def usual_lux(self) -> float:
        """The median of the light so far, weighted by how much of the exposure comes at each level."""
        lux, seconds = np.concatenate(list(self._lights.values()) or [np.zeros((2, 1))], axis=1)
        order = lux.argsort()
        exposure = (lux * seconds)[order].cumsum()
        return float(lux[order][exposure.searchsorted(exposure[-1] / 2)])

    def available(self, until: int) -> dict[str, float]:
        """Joules that each harvester could have given at its maximum power point."""
        if not self.names:
            return {}
        days, rest = divmod(until, TICKS_PER_DAY)
        joules = self._peak_energy(self._day(self._alike(days)), rest)
        for number in map(self._alike, range(days)):
            if number not in self._daily_peak:
                self._day(number)
            joules += self._daily_peak[number]
        return dict(zip(self.names, joules.tolist(), strict=True))

    def _alike(self, day: int) -> int:
        return day % self.repeats_after if self.repeats_after else day

    @staticmethod
    def _peak_energy(day: _DayOfOffers, until: int) -> Floats:
        return np.diff(np.minimum(day.edges, until)) / TICKS_PER_SECOND @ day.peaks

    def _make_day(self, number: int) -> _DayOfOffers:
        starts, feeds, peaks = [], [], []
        weekday = number % self._wearer.day.days
        for period in (period for period in self._wearer.day.periods if period.start // DAY == weekday):
            when = self._stretches((number - weekday) * DAY, period)
            curves = [harvester.curves(when) for harvester in self._harvesters]
            best = [_best_point(curve, 0.0, 0.0)[0] for curve in curves]
            self._lights[period.index] = np.array([when.lux, np.diff(when.edges)])
            starts.append(when.edges[:-1] - number * DAY)
            feeds.append(self._feeds(curves))
            peaks.append(np.array(best).T)
            for name, curve in zip(self.names, curves, strict=True):
                self.highest_volts[name] = max(self.highest_volts[name], float(curve.open_circuit.max()))
        edges = np.round(np.append(np.concatenate(starts), DAY) * TICKS_PER_SECOND).astype(np.int64)
        day = _DayOfOffers(edges.tolist(), np.concatenate(feeds), np.concatenate(peaks))
        self._daily_peak[number] = self._peak_energy(day, TICKS_PER_DAY)
        self.best_stored = max(self.best_stored, float(day.feeds[:, 0, 0].max()))
        self.best_cold = max(self.best_cold, float(day.feeds[:, 1, 0].max()))
        return day

    def _stretches(self, midnight: float, period: Period) -> Stretches:
        start, end, light = midnight + period.start, midnight + period.end, period.entry.light
        log = self.logs.get(light) if isinstance(light, LightFile) else None
        changes = [harvester.changes_on(midnight, self._wearer, period) for harvester in self._harvesters]
        changes += [np.array([start, end]), *([log.changes(start, end)] if log else [])]
        edges = np.unique(np.round(np.clip(np.concatenate(changes), start, end), 3))
        middles = (edges[:-1] + edges[1:]) / 2
        if log is None:
            return Stretches(
                self._wearer, period, edges, np.full(len(middles), light if isinstance(light, float) else 0)
            )
        self.unrecorded_s = max(self.unrecorded_s, float(log.missing(middles) @ np.diff(edges)))
        return Stretches(self._wearer, period, edges, log.at(middles))

    def _feeds(self, curves: list[Curves]) -> Floats:
        pmic, count = self._pmic, len(curves[0].open_circuit)
        feeds = np.zeros((count, 3, 1 + len(curves)))
        shared = [index for index, converter in enumerate(self._converters) if converter is None]
        if shared:
            columns = [1 + index for index in shared]
            tracked = pmic.mppt * np.max([curves[index].open_circuit for index in shared], axis=0)
            amps = np.array([curves[index].current(tracked) for index in shared])
            watts = tracked * amps.sum(axis=0)
            self.most_offered = max(self.most_offered, float(watts.max()))
            amps *= (tracked >= pmic.min_input_voltage) & (watts >= pmic.min_input_power)
            amps *= pmic.max_input_power / np.maximum(watts, pmic.max_input_power)
            stored = pmic.boost_output(tracked, amps.sum(axis=0))
            duty = np.where(stored > self._pausing_watts, 1.0, 1 - pmic.mppt_pause / pmic.mppt_period)
            feeds[:, 0, 0], feeds[:, 0, columns] = stored * duty, (tracked * amps * duty).T

            clamp = np.full(count, pmic.cold_start_voltage)
            cold = np.array([clamp * curves[index].current(clamp) for index in shared])
            cold *= cold.sum(axis=0) >= pmic.cold_start_power
            feeds[:, 1, 0], feeds[:, 1, columns] = cold.sum(axis=0) * pmic.cold_start_efficiency, cold.T
        for index, converter in enumerate(self._converters):
            if converter is not None:
                taken, stored = _convert(curves[index], converter)
                feeds[:, :, 0] += stored[:, None]
                feeds[:, :, 1 + index] = taken[:, None]
        return feeds


def _best_point(curves: Curves, above: float, drop: float) -> tuple[Floats, Floats]:
    """The watts taken, and those left after a rectifier's `drop`, at the best voltage from `above` upwards."""
    volts = above + np.linspace(0, 1, 51)[:, None] * np.maximum(curves.open_circuit - above, 0)
    amps = curves.current(volts) * (curves.open_circuit > above)
    best = ((volts - drop) * amps).argmax(axis=0), np.arange(volts.shape[1])
    return volts[best] * amps[best], (volts[best] - drop) * amps[best]


def _convert(curves: Curves, converter: OwnConverter) -> tuple[Floats, Floats]:
    taken, rectified = _best_point(curves, converter.min_input + converter.drop, converter.drop)
    return taken, rectified * converter.efficiency
