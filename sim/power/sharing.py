"""How a small capacitor and a cell share a load, without following each of their turns.

A capacitor that harvest cannot keep up with takes the load for a while, hands it to the cell and charges again,
thousands of times a day. The balance of energy gives its share. Bursts that are large beside it lower that share,
since it overflows between them, and a plain bucket under a sample of those bursts tells by how much.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .loads import Level, Mix
from .storage import Drains
from .store import NO_LOAD, Store

_BURSTS_SAMPLED = 2000
_RUNG = 1.02
"""The overflow is worked out for feeds at this ratio, and interpolated."""
_NEAR_BALANCE = 0.1


class Share(NamedTuple):
    of_time: float
    """For which the capacitor supplies the load."""
    energy: float
    """In the capacitor meanwhile."""
    cycle_s: float
    """One turn of each, or 0 if the bursts set the turns."""


class _Sample(NamedTuple):
    bursts: list[tuple[float, float, float, float]]
    """The rest before each, its length, its watts out of the store, and the energy at which it loses the store."""
    seconds: float
    between: float
    """Watts out of the store between them."""


class Sharing:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._sample = lru_cache(maxsize=64)(self._make_sample)
        self._overflow_at = lru_cache(maxsize=4096)(self._overflow)

    def share(self, load: Mix) -> Share | None:
        """None if the capacitor is still on its way to a steady state, or carries the whole load."""
        store = self._store
        full, middle = store.energy >= store.full, (store.falling + store.rising) / 2
        if not (offered := store.offer.running.stored) or not (load.lumps or store.energy <= 1.5 * store.rising):
            return None
        spare, needed = self._balance(load, offered, middle)
        if spare <= 0 or needed <= 0:
            return None
        turning = spare < needed and store.energy <= store.rising + offered * store.pmic.sampling * 1.001
        overflow, energy = self._spilled(load, spare) if load.lumps else (0.0, middle)
        if overflow > 1e-4 * needed:
            if not (turning or (full and spare > needed) or abs(spare - needed) < _NEAR_BALANCE * needed):
                return None
            spare, needed = self._balance(load, offered, energy)
            overflow = self._spilled(load, spare)[0] if spare > 0 else 0.0
            return Share(max(min(spare, needed) - overflow, 0.0) / needed, energy, 0.0) if spare > 0 else None
        if not turning or self._store.drains(load).falling >= store.rising:
            return None
        band = store.rising - store.falling
        return Share(spare / needed, middle, band / spare + band / (needed - spare) + 2 * store.pmic.sampling)

    def _balance(self, load: Mix, offered: float, energy: float) -> tuple[float, float]:
        """The watts of harvest that leakage and the charger leave, and those that the load needs of them."""
        idle = sum(self._store.rates(NO_LOAD, energy))
        return self._store.arriving(offered, energy) - idle, sum(self._store.rates(load, energy)) - idle

    def _spilled(self, load: Mix, spare: float) -> tuple[float, float]:
        rung, above = divmod(math.log(spare, _RUNG), 1)
        (lost_0, energy_0), (lost_1, energy_1) = (self._overflow_at(load, int(rung) + step) for step in (0, 1))
        return lost_0 + above * (lost_1 - lost_0), energy_0 + above * (energy_1 - energy_0)

    def _make_sample(self, load: Mix) -> _Sample:
        store, lumps = self._store, load.lumps
        middle, drains = (store.falling + store.full) / 2, store.drains(load)
        idle, rest = sum(store.rates(NO_LOAD, middle)), load.levels[0]
        resting = sum(store.rates(rest[:2], middle))
        extra = [sum(store.rates((lump.amps, lump.watts), middle)) - resting for lump in lumps]
        between = sum(store.rates(load, middle)) - idle
        between -= sum(watts * lump.lasts / lump.every for watts, lump in zip(extra, lumps, strict=True))
        floors = [self._floor(drains, lump, between + watts) for lump, watts in zip(lumps, extra, strict=True)]
        seconds = _BURSTS_SAMPLED / sum(1 / lump.every for lump in lumps)
        bursts, now = [], 0.0
        for due, index in _due(lumps, seconds):
            bursts.append((max(due - now, 0.0), lumps[index].lasts, between + extra[index], floors[index]))
            now = max(due, now) + lumps[index].lasts
        return _Sample(bursts, now, between)

    def _floor(self, drains: Drains, lump: Level, watts: float) -> float:
        """VBAT_OK is sampled, so a burst runs on past its threshold for half a sample, or to the undervoltage."""
        store, pmic = self._store, self._store.pmic
        falling, under = (drains.threshold(store.outlet, lump, v) for v in (pmic.ok_falling, pmic.undervoltage))
        return max(store.storage.energy(falling) - watts * pmic.sampling / 2, store.storage.energy(under))

    def _overflow(self, load: Mix, rung: int) -> tuple[float, float]:
        """Watts of harvest that are turned away although the cell has to help, and the mean energy stored."""
        spare, store = _RUNG**rung, self._store
        bursts, seconds, between = self._sample(load)
        if spare <= between:
            return 0.0, store.rising
        rising, full, fall = store.rising, store.full, store.falling
        energy, ok, lost, helped = (rising + full) / 2, True, 0.0, 0.0
        area = 0.0
        for rest, lasts, watts, floor in bursts:
            area += min(energy + (spare - between) * rest / 2, full) * (rest + lasts)
            if not ok:
                waited = min(rest, max(rising - energy, 0.0) / spare)
                energy, helped, ok, rest = (
                    energy + spare * waited,
                    helped + between * waited,
                    waited < rest,
                    rest - waited,
                )
            energy += (spare - between) * rest
            if energy > full:
                lost, energy = lost + energy - full, full
            after = energy + (spare - watts) * lasts
            if ok and after >= floor:
                energy = after
            else:
                if ok and energy > floor:
                    lasts -= (energy - floor) / (watts - spare)
                    energy = floor
                ended = energy + spare * lasts
                if ended > rising and floor < rising:  # they take turns, and it ends somewhere between the thresholds
                    ended = (max(floor, fall / 2) + rising) / 2
                helped += (watts - spare) * lasts + ended - energy
                energy, ok = ended, ended > rising
        return min(lost, helped) / seconds, area / seconds


def _due(lumps: Sequence[Level], seconds: float) -> list[tuple[float, int]]:
    return sorted(
        (due, index) for index, lump in enumerate(lumps) for due in np.arange(0, seconds, lump.every).tolist()
    )
