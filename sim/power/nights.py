"""What hangs on the time of day, and on the charge that a storage capacitor happens to hold at dusk."""

from collections.abc import Iterator

from ..clock import TICKS_PER_DAY, TICKS_PER_SECOND
from .store import NO_LOAD, Store

_SHORTEST_NIGHT = TICKS_PER_DAY // 24
_MOST_DAYS, _MOST_NIGHTS, _MOST_STEPS = 7, 14, 2000
_CLOSE_VOLTS = 0.01


def joules_at_stake(store: Store, watts: float, until: int) -> float:
    """The harvest for a load of those watts that cold starts cost after a low dusk and not after a high one."""
    idle = _idle_watts(store)
    watched = min(store.supply.repeats_after or 1, _MOST_DAYS) * TICKS_PER_DAY
    spare, stake = Store(store.storage, store.pmic, store.supply, store.outlet, metered=False), 0.0
    for dusk in [*_dusks(store, idle, watched, until)][:_MOST_NIGHTS]:
        # Where it takes turns with the cell, dusk may find it anywhere between its thresholds.
        turning = store.supply.at(dusk - 1).running.stored < watts + idle
        lowest = store.pmic.ok_falling - _CLOSE_VOLTS
        highest = store.pmic.ok_rising - _CLOSE_VOLTS if turning else store.pmic.ok_falling + _CLOSE_VOLTS
        if lost := _lost_to_cold(spare, lowest, watts, dusk, until):
            stake += max(lost - _lost_to_cold(spare, highest, watts, dusk, until), 0.0)
    return stake * max((until - 1) // watched, 1)


def ticks_to_use(store: Store, watts: float, joules: float, at: int) -> int:
    """How long before or after that tick the harvest has fallen so far short of the load, whichever is longer.

    It looks a day each way. Harvest that never falls short in that time has no lulls to tell apart."""
    lengths = [0]
    for way in (-1, 1):
        length, left = 0, joules
        while length < TICKS_PER_DAY and (now := at + way * length - (way < 0)) >= 0:
            offer = store.supply.at(now)
            short = max(watts - offer.running.stored, 0.0) / TICKS_PER_SECOND
            span = offer.end - now if way > 0 else now + 1 - offer.start
            if short * span >= left:
                lengths.append(length + round(left / short) if left else 0)
                break
            length, left = length + span, left - short * span
    return max(lengths)


def dimmest(store: Store) -> float:
    """The watts that it is fed in the dimmest hour of the first day."""
    hours = range(_SHORTEST_NIGHT // 2, TICKS_PER_DAY, _SHORTEST_NIGHT)
    return min(store.supply.at(hour).running.stored for hour in hours)


def _idle_watts(store: Store) -> float:
    return sum(store.rates(NO_LOAD, store.falling))


def _dusks(store: Store, idle: float, watched: int, until: int) -> Iterator[int]:
    now, dusk = 0, None
    while now < min(until, watched + TICKS_PER_DAY * (dusk is not None) + 1):
        offer = store.supply.at(now)
        if offer.running.stored > idle:
            if dusk and now - dusk >= _SHORTEST_NIGHT:
                yield dusk
            dusk = None
        elif dusk is None:
            dusk = now
        now = offer.end


def _lost_to_cold(store: Store, volts: float, watts: float, dusk: int, until: int) -> float:
    """From `volts` at dusk until it can take the load again."""
    store.energy, store.ok, now, lost = store.storage.energy(volts), False, dusk, 0.0
    until = min(until, dusk + 2 * TICKS_PER_DAY)
    for _ in range(_MOST_STEPS):
        if store.ok or now >= until or (lost and store.energy > store.under):
            break
        cold, before = store.tally["cold_s"], now
        now = store.step(now, until, NO_LOAD)
        if store.tally["cold_s"] > cold:
            lost += (now - before) / TICKS_PER_SECOND * min(store.offer.running.stored, watts)
    return lost
