"""How a small capacitor and a cell share a load, without following each of their turns.

A capacitor that harvest cannot keep up with takes the load for a while, hands it to the cell and charges again,
thousands of times a day. The balance of energy gives its share. Bursts that are large beside it lower that share,
since it overflows between them, and `bucket.py` under a sample of those bursts tells by how much.
"""

import math
from dataclasses import replace
from functools import lru_cache, partial
from typing import NamedTuple

from .bucket import Bucket, Spill
from .cell import Cell
from .loads import Level, Load, Mix
from .store import NO_LOAD, Store

_RUNG = 1.08
"""The overflow is worked out for feeds at this ratio, and interpolated."""
_NEAR_BALANCE, _LITTLE = 0.1, 0.005
_MOST_TURNS = 3000
"""In a sample where nothing can overflow, and which only tells how the bursts are shared."""
_A_TRACE = 1e-6
"""Of its part of the load, what the cell gets unchanged, so that it still has to survive the trains."""
_SHARES_TOLD_APART, _LEFT_BY_CHANCE = 5, 0.05


class Share(NamedTuple):
    of_time: float
    """For which the capacitor supplies the load."""
    energy: float
    """In the capacitor meanwhile."""
    cycle_s: float
    """One turn of each, or 0 if the bursts set the turns."""
    quiet: float = 1.0
    """As in `Spill`."""


class Sharing:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._bucket = lru_cache(maxsize=64)(partial(Bucket, store))
        self._spill_at = lru_cache(maxsize=4096)(self._spill)
        self._on_a_rested_cell = lru_cache(maxsize=256)(self._without_trains)

    def share(self, load: Mix) -> Share | None:
        """None if the capacitor is still on its way to a steady state, or carries the whole load."""
        store = self._store
        full, offered = store.energy >= store.full, store.offer.running.stored
        if not offered or not (load.lumps or full or store.energy <= 1.5 * store.rising):
            return None
        spare, needed = self._balance(load, offered)
        if spare <= 0 or needed <= 0:
            return None
        turning = spare < needed and store.energy <= store.rising + offered * store.pmic.sampling * 1.001
        spill = self._spilled(load, spare) if self._is_jolted(load, spare, needed) else None
        if spill and abs(spill.share) > 1e-5:
            if not (turning or (full and spare > needed) or abs(spare - needed) < _NEAR_BALANCE * needed):
                return None
            return Share(min(max(min(spare / needed, 1.0) - spill.share, 0.0), 1.0), spill.energy, 0.0, spill.quiet)
        if not turning or self._store.drains(load).falling >= store.rising:
            return None
        band = store.rising - store.falling
        return Share(spare / needed, store.middle, band / spare + band / (needed - spare) + 2 * store.pmic.sampling)

    def on_the_cell(self, load: Mix, share: Share, cell: Cell) -> dict[Load, float]:
        """The cell's loads, with their shares of the time.

        It rests in the capacitor's turns, so it is less polarised. And bursts outrun the capacitor, so its part holds
        more of them than the load does."""
        left, polarised = 1 - share.of_time, 1.0
        if cell.memory_s:
            memories = left * share.cycle_s / cell.memory_s
            within_a_turn = 1 + math.expm1(-memories) / memories if memories else 0.0
            polarised = round((left + share.of_time * within_a_turn) * _SHARES_TOLD_APART) / _SHARES_TOLD_APART
        if polarised == 1 == share.quiet:
            return {None: share.of_time, load: left}
        whole, kept = self._on_a_rested_cell(load, polarised, False), left * (1 - _A_TRACE)
        parts: dict[Load, float] = {load: left - kept, whole: kept}
        if share.quiet < 1 and load.lumps:
            bursts = self._on_a_rested_cell(load, polarised, True)
            usual, loud = (mix.mean[0] * cell.rail_volts + mix.mean[1] for mix in (whole, bursts))
            if loud > usual:
                parts |= {whole: kept * share.quiet, bursts: kept * (1 - share.quiet) * usual / loud}
        return {None: 1 - sum(parts.values())} | parts

    def _without_trains(self, load: Mix, polarised: float, bursts_alone: bool) -> Mix:
        levels = self._outrunning(load) if bursts_alone else load.levels
        return replace(load, levels=levels, trains=(), lumps=(), sets_extremes=False, on_the_cell=polarised)

    def _outrunning(self, load: Mix) -> list[Level]:
        """The large bursts, each by what a full capacitor leaves of it."""
        store, levels = self._store, [lump.level for lump in load.lumps]
        joules = [sum(store.rates(level[:2], store.middle)) * level.lasts for level in levels]
        left = [max(1 - (store.full - store.falling) / (each or 1.0), _LEFT_BY_CHANCE) for each in joules]
        duties = [lump.duty * part for lump, part in zip(load.lumps, left, strict=True)]
        bursts = (level._replace(share=duty / sum(duties)) for level, duty in zip(levels, duties, strict=True))
        return [load.levels[0]._replace(share=0.0), *bursts]

    def _balance(self, load: Mix, offered: float) -> tuple[float, float]:
        """The watts of harvest that leakage and the charger leave, and those that the load needs of them."""
        store = self._store
        idle = sum(store.rates(NO_LOAD, store.middle))
        return store.arriving(offered, store.middle) - idle, sum(store.rates(load, store.middle)) - idle

    def _spilled(self, load: Mix, spare: float) -> Spill:
        rung, above = divmod(math.log(spare, _RUNG), 1)
        lower, upper = (self._spill_at(load, int(rung) + step) for step in (0, 1))
        above = (_RUNG**above - 1) / (_RUNG - 1)
        return Spill(*(low + above * (high - low) for low, high in zip(lower, upper, strict=True)))

    def _spill(self, load: Mix, rung: int) -> Spill:
        spare, store = _RUNG**rung, self._store
        bucket = self._bucket(load, spare > store.supply.pauses_matter_from)
        is_worth_it = load.lumps and spare * bucket.seconds < _MOST_TURNS * (store.rising - store.falling)
        if spare <= bucket.between and not self._overshoots(spare) and not is_worth_it:
            return Spill(0.0, store.middle)
        return bucket.spill(spare)

    def _overshoots(self, watts: float) -> bool:
        """Whether a feed fills the capacitor, and wastes much of a turn, before the comparator has seen it."""
        store = self._store
        return watts * store.pmic.sampling > store.full - store.rising + _LITTLE * (store.rising - store.falling)

    def _is_jolted(self, load: Mix, spare: float, needed: float) -> bool:
        """Whether anything is so abrupt that the balance of energy does not tell the whole story."""
        store = self._store
        in_a_pause = needed * store.pmic.mppt_pause * (spare > store.supply.pauses_matter_from)
        return bool(load.lumps) or self._overshoots(spare) or in_a_pause > store.full - store.rising
