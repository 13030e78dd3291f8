"""The storage capacitor as a plain bucket, under a sample of the bursts that are large beside it.

Each drain is one straight line in its energy, held still through a step, which makes it far quicker than the store.
Its comparator is sampled and its feed pauses as theirs do, since a small capacitor fills or empties within one sample.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..streams import Floats
from .loads import Lump, Mix
from .pmic import Pmic
from .store import NO_LOAD, Store

_BURSTS_SAMPLED, _MOST_BURSTS, _MOST_PAUSES = 1000, 4000, 500
_MOST_SAMPLES_IN_BURSTS = 10_000
"""Of the comparator, at each of which capacitor and cell may change places."""
_LONG_AFTER_THE_BOOT = 7919
"""MPPT periods. At the boot every task falls due at once, which is no fair sample."""
_NOTICED = 0.05
_SERVED = 3
"""The place of the load's own watts among `Store.rates`."""


class Spill(NamedTuple):
    share: float
    """Of the load, what the cell has to supply beyond what the balance of energy leaves to it."""
    energy: float
    """The mean in the capacitor."""
    quiet: float = 1.0
    """The cell's share of the time between the bursts, over its share of the load."""


class Bucket:
    def __init__(self, store: Store, load: Mix, pauses: bool) -> None:
        self._store, pmic, lumps = store, store.pmic, load.lumps

        def draw(load: tuple[float, float] | Mix) -> Floats:
            """Watts out of the store halfway between its thresholds, their rise with each joule, and those served."""
            low, high = store.rates(load, store.middle), store.rates(load, store.full)
            return np.array([sum(low), (sum(high) - sum(low)) / (store.full - store.middle or 1.0), low[_SERVED]])

        extra = [draw(lump.level[:2]) - draw(load.levels[0][:2]) for lump in lumps]
        between = draw(load) - draw(NO_LOAD) - sum(more * lump.duty for more, lump in zip(extra, lumps, strict=True))
        self._idle, self._idle_up, _ = draw(NO_LOAD).tolist()
        self.between = float(between[0])
        """Watts out of the store between the bursts, on top of those with no load."""
        self._duty = 1 - pauses * pmic.mppt_pause / pmic.mppt_period

        # Between bursts a pause only lowers the mean, unless the load then is large beside the capacitor too.
        every_pause = not lumps or (pauses and self.between * pmic.mppt_pause > _NOTICED * (store.full - store.rising))
        seconds = _span(lumps, pmic.sampling, _MOST_PAUSES * pmic.mppt_period if every_pause else math.inf)
        runs = _runs(lumps, seconds, _LONG_AFTER_THE_BOOT * pmic.mppt_period)
        resumes = _resumes(pmic, seconds, None if every_pause else runs) if pauses else np.zeros(0)
        paused = resumes - pmic.mppt_pause, resumes
        ends = np.unique(np.concatenate([[0.0, seconds], *paused, *(edges for each in runs for edges in each)]))[1:]
        lengths = np.diff(ends, prepend=0.0)
        middles, quiet = ends - lengths / 2, np.ones(len(ends), bool)
        draws, floors = (np.tile(each, (len(ends), 1)) for each in (between, (store.falling, store.under)))
        for lump, more, each in zip(lumps, extra, runs, strict=True):
            during = _within(middles, *each)[:, None]
            draws, floors = draws + during * more, np.maximum(floors, during * _floors(store, load, lump))
            quiet &= ~during[:, 0]
        fed = np.where(quiet & (not every_pause), self._duty, ~_within(middles, *paused))
        self._stretches = np.column_stack([ends, draws, floors, fed, quiet]).tolist()
        self._drawn, _, self._served = (lengths @ draws).tolist()
        self.seconds, self._quiet_s, self._has_bursts = float(ends[-1]), float(lengths @ quiet), bool(lumps)

    def spill(self, spare: float) -> Spill:
        """`spare` is the mean of the harvest, less what the store loses with no load between its thresholds."""
        store, idle, idle_up = self._store, self._idle, self._idle_up
        middle, rising, full, sampling = store.middle, store.rising, store.full, store.pmic.sampling
        peak_feed, first = (spare + idle) / self._duty, (rising + full) / 2
        now, energy, ok = 0.0, first, True
        lost = from_cell = quiet_on_cell = area = 0.0
        for end, watts, watts_up, served, falling, under, fed, is_quiet in self._stretches:
            feed = peak_feed * fed - idle
            while now < end:
                net, up, stop, turns = (
                    (feed - watts, idle_up + watts_up, end, False) if ok else (feed, idle_up, end, False)
                )
                goal = energy + (net - up * (energy - middle)) * (end - now)
                goal = (falling if goal < falling else full if goal > full else goal) if ok else middle
                net -= up * ((energy + goal) / 2 - middle)
                gap = falling - energy if ok else rising - energy
                crossed = gap >= 0 if ok else gap <= 0
                if crossed or (net < 0 if ok else net > 0):
                    sample = ((now if crossed else now + gap / net) // sampling + 1) * sampling
                    sample += sampling * (sample - now < 1e-9)
                    if ok and (energy <= under or (net < 0 and energy + net * (min(sample, end) - now) < under)):
                        stop, turns = now + (under - energy) / net if energy > under else now, True
                    elif sample <= end:
                        there = energy + net * (sample - now)
                        stop, turns = sample, there <= falling if ok else there >= rising
                before, seconds = energy, stop - now
                energy += net * seconds
                if not ok:
                    from_cell, quiet_on_cell = from_cell + served * seconds, quiet_on_cell + is_quiet * seconds
                if energy > full:
                    area += full * seconds - (full - before) ** 2 / net / 2
                    lost, energy = lost + energy - full, full
                else:
                    area += (before + energy) / 2 * seconds
                now, ok = stop, ok != turns
        if not (from_cell > 0 and (lost or self._has_bursts)):
            return Spill(0.0, middle)
        share = from_cell / self._served
        quiet = min(quiet_on_cell / self._quiet_s / share, 1.0) if self._quiet_s else 1.0
        if lost < share * self._drawn:  # harvest is short, so the charge that the sample began with spared the cell
            share += (first - energy) / self._drawn
        return Spill(share - max(1 - spare * self.seconds / self._drawn, 0.0), area / self.seconds, quiet)


def _floors(store: Store, load: Mix, lump: Lump) -> Floats:
    """The energies at which the burst pulls the terminals down to ok_falling, and to the undervoltage."""
    limits, drains = (store.pmic.ok_falling, store.pmic.undervoltage), store.drains(load)
    return np.array([store.storage.energy(drains.threshold(store.outlet, lump.level, volts)) for volts in limits])


def _span(lumps: Sequence[Lump], sampling: float, longest: float) -> float:
    """Seconds to sample: whole periods of the slowest, if that is not too dear."""
    if not lumps:
        return longest / 10
    rate, slowest = sum(1 / lump.level.every for lump in lumps), max(lump.level.every for lump in lumps)
    busy = _MOST_SAMPLES_IN_BURSTS * sampling / sum(lump.duty for lump in lumps)
    wanted = min(_BURSTS_SAMPLED / rate, busy, longest)
    return min(math.ceil(wanted / slowest) * slowest, _MOST_BURSTS / rate)


def _resumes(pmic: Pmic, seconds: float, runs: Sequence[tuple[Floats, Floats]] | None) -> Floats:
    """When the pauses end: all of them, or those that meet one of the runs."""
    if runs is None:
        return np.arange(pmic.mppt_period, seconds + 1e-9, pmic.mppt_period)
    starts, ends = (np.concatenate(each) for each in zip(*runs, strict=True))
    firsts, lasts = starts // pmic.mppt_period + 1, (ends + pmic.mppt_pause) // pmic.mppt_period
    met = [
        np.arange(first, last + 1) for first, last in zip(firsts[firsts <= lasts], lasts[firsts <= lasts], strict=True)
    ]
    resumes = np.unique(np.concatenate([[], *met])) * pmic.mppt_period
    return resumes[resumes <= seconds]


def _runs(lumps: Sequence[Lump], seconds: float, since: float) -> list[tuple[Floats, Floats]]:
    """When each one's runs start and end. Their length makes up for a part of a run that does not fit."""
    firsts = [(lump.offset - since) % lump.level.every % seconds for lump in lumps]
    due = [np.arange(first, seconds - 1e-9, lump.level.every) for first, lump in zip(firsts, lumps, strict=True)]
    lasts = [
        np.full(len(times), lump.duty * seconds / max(len(times), 1)) for lump, times in zip(lumps, due, strict=True)
    ]
    if in_turn := [index for index, lump in enumerate(lumps) if not lump.overlap]:
        starts, lengths = (np.concatenate([each[index] for index in in_turn]) for each in (due, lasts))
        order = starts.argsort(kind="stable")
        ahead = lengths[order].cumsum() - lengths[order]
        starts[order] = np.maximum.accumulate(starts[order] - ahead) + ahead
        edges = np.cumsum([len(due[index]) for index in in_turn])
        for index, times in zip(in_turn, np.split(starts, edges[:-1]), strict=True):
            due[index] = times
    return [(times, times + length) for times, length in zip(due, lasts, strict=True)]


def _within(moments: Floats, starts: Floats, ends: Floats) -> np.ndarray:
    return starts.searchsorted(moments) > ends.searchsorted(moments)
