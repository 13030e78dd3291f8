"""The capacitor with the BQ25570 around it, solved from event to event.

Knots cut the capacitor's range at every threshold and every 8 % of voltage. Between two knots each drain is
taken as linear in the stored energy E, so dE/dt = a - bE. That has a closed form, as has the time to the next knot.
"""

import math
from bisect import bisect_right
from functools import lru_cache
from typing import Annotated

import numpy as np

from ..clock import TICKS_PER_SECOND, ticks
from ..parameters import Amps, Parameters, SupplyVolts, Volts, quantity
from ..streams import Floats
from .bq25570 import Bq25570
from .supply import Feed, Supply

_LOWEST_KNOT_V = 0.05
_KNOT_RATIO = 1.08
_LONGEST_STEP = TICKS_PER_SECOND * 60
"""After this long a step ends at its next knot, so that the trace shows the shape of a slow charge."""


class Storage(Parameters):
    capacitance: Annotated[float, quantity("F", "3 mF", "1 uF", "10000 F")]
    leakage: Amps = 0.0
    leakage_at: SupplyVolts | None = None
    """If given, leakage is proportional to voltage and has its stated value here. Otherwise it is constant."""
    initial: Volts = 0.0

    def energy(self, volts: float) -> float:
        return 0.5 * self.capacitance * volts**2

    def leakage_power(self, volts: Floats) -> Floats:
        return self.leakage * volts * (volts / self.leakage_at if self.leakage_at else 1)


_Segment = tuple[float, float, bool, float, float, float, float, float, float, float, float, float, list[float]]
"""Between two knots under one load, as `Store._segment` lays it out. A plain tuple unpacks much faster."""


class Store:
    def __init__(self, storage: Storage, pmic: Bq25570, supply: Supply, loads_are_at_cell: bool) -> None:
        self.storage, self.pmic, self.supply = storage, pmic, supply
        thresholds = (pmic.cold_start_until, pmic.undervoltage, pmic.ok_falling, pmic.ok_rising, pmic.overvoltage)
        self._cold_until, self._under, self._falling, self._rising, _ = map(storage.energy, thresholds)
        ladder = _LOWEST_KNOT_V * _KNOT_RATIO ** np.arange(math.log(pmic.overvoltage / _LOWEST_KNOT_V, _KNOT_RATIO))
        clear = [v for v in ladder.tolist() if all(abs(v - threshold) > 0.01 for threshold in thresholds)]
        volts = np.unique([0.0, *clear, *thresholds])
        self._knots = [storage.energy(v) for v in volts.tolist()]
        self._leakage = storage.leakage_power(volts).tolist()
        self._quiescent = pmic.quiescent_power(volts).tolist()
        self._no_loss = [0.0] * len(volts)

        def under(load: float) -> tuple[list[float], list[_Segment | None]]:
            buck = self._no_loss if loads_are_at_cell else pmic.buck_loss(load, volts).tolist()
            return buck, [None] * len(volts)

        self._under_load = lru_cache(maxsize=4096)(under)
        """The buck's loss at each knot, and the segment above each knot once it has been needed."""
        self._first_running = self._knots.index(self._cold_until)
        self._sampling, self._mppt_period = ticks(pmic.sampling), ticks(pmic.mppt_period)
        self._mppt_charging = self._mppt_period - ticks(pmic.mppt_pause)
        self.offer = supply.at(0)
        self.energy = self.initial_energy = storage.energy(storage.initial)
        self.ok = self.energy >= self._rising
        self.supplied_s = 0.0
        """The exact length of the last step, which the integer clock rounds up."""
        self.losses = dict.fromkeys(("boost", "buck", "quiescent", "leakage"), 0.0)
        self.harvested = dict.fromkeys(supply.names, 0.0)
        self.tally = dict.fromkeys(("offered_s", "cold_s", "full_s", "cold_starts"), 0.0)

    def is_inert(self) -> bool:
        """Empty, with nothing that could ever charge it."""
        return not (self.energy or self.supply.names)

    def volts(self, energy: float) -> float:
        return math.sqrt(2 * energy / self.storage.capacitance)

    def step(self, now: int, until: int, load: float) -> int:
        """Move to the next event, or to `until`. `load` is in watts, and counts only while `ok`."""
        offer = self.offer
        if not offer.start <= now < offer.end:
            offer = self.offer = self.supply.at(now)
        if offer.end < until:
            until = offer.end
        if self.energy < self._knots[1] and not offer.cold.stored and (self._leakage[1] or not self.energy):
            self.losses["leakage"] += self.energy  # ends a decay that would never quite reach zero
            self.energy = 0.0
            if offer.present:
                seconds = (until - now) / TICKS_PER_SECOND
                self._count_time(offer.cold, seconds, seconds, cold=True)
            return until

        return self._integrate(now, until, load if self.ok else 0.0)

    def _integrate(self, now: int, until: int, load: float) -> int:
        """From knot to knot under one load, until VBAT_OK changes. Sweeps spend most of their time here."""
        knots, energy, ok, sampling, offer = self._knots, self.energy, self.ok, self._sampling, self.offer
        (buck_loss, segments), low = self._under_load(load), bisect_right(knots, energy) - 1
        falling, rising, last_step = self._falling, self._rising, now + _LONGEST_STEP
        running, edge = (offer.running, until) if offer.paused is None else self._tracking(now, until)
        feed, was_cold = None, False
        supplied = offered = fed = leaked = idled = bucked = 0.0
        due = energy <= falling if ok else energy >= rising
        while True:
            if low and energy == knots[low]:
                at_knot = load + buck_loss[low] + self._leakage[low]
                if low < self._first_running:
                    low -= offer.cold.stored <= at_knot
                elif energy == knots[-1] or running.stored <= at_knot + self._quiescent[low]:
                    low -= 1
            if (segment := segments[low]) is None:
                segment = segments[low] = self._segment(load, buck_loss, low)
            bottom, top, cold, drain_low, drain_high, slope, leak, leak_up, idle, idle_up, buck, buck_up, memo = segment
            if feed is None:
                feed, was_cold = offer.cold if cold else running, cold
            elif cold != was_cold or not low:
                break
            stop = now - now % sampling + sampling if due else edge
            if stop > edge:
                stop = edge
            seconds = asked = (stop - now) / TICKS_PER_SECOND
            stored = feed.stored

            if memo[0] == stored and memo[1] == energy and memo[2] < asked:
                _, _, seconds, energy, mean = memo  # the same crossing as in the cycle before
                fed += seconds
            elif energy == top and stored >= drain_high:
                # Pushed against a knot from below and not past it: the charger backs off to hold it there.
                fed += seconds * (drain_high / stored if stored else 1.0)
                self.tally["full_s"] += seconds * (top == knots[-1])
                mean = energy
            else:
                start = mean = energy
                if net := stored - drain_low - slope * (energy - bottom):
                    target, net_there = (top, stored - drain_high) if net > 0.0 else (bottom, stored - drain_low)
                    reach = math.inf
                    if net_there * net > 0.0:
                        bend = slope * (target - energy) / net
                        bent = bend < -1e-9 or 1e-9 < bend < 1.0
                        reach = (target - energy) / net * (-math.log1p(-bend) / bend if bent else 1.0)
                        if reach < seconds:
                            seconds = reach
                    x = slope * seconds
                    # The mean of (1 - exp(-u)) / x for u from 0 to x, by its series where the closed form cancels.
                    mean_gain = 0.5 - x / 6.0 + x * x / 24.0 if -1e-3 < x < 1e-3 else (x + math.expm1(-x)) / (x * x)
                    mean += net * seconds * mean_gain
                    if seconds == reach:
                        energy = target
                        if not cold and start in (bottom, top):
                            memo[:] = stored, start, seconds, energy, mean
                    else:
                        energy += net * seconds * (1.0 - x * mean_gain)
                        energy = bottom if energy < bottom else top if energy > top else energy
                    if cold and energy == self._cold_until:
                        self.tally["cold_starts"] += 1
                fed += seconds

            mean -= bottom
            leaked += (leak + mean * leak_up) * seconds
            idled += (idle + mean * idle_up) * seconds
            bucked += (buck + mean * buck_up) * seconds
            offered += seconds
            if seconds < asked:
                reached = now + (math.ceil(seconds * TICKS_PER_SECOND) or 1)
                stop = reached if reached < stop else stop
            now, due = stop, energy <= falling if ok else energy >= rising
            if due and (now % sampling == 0 or (ok and energy <= self._under)):
                self.ok = not ok
                break
            if now == edge:
                if ok or now == until:  # under load a pause makes a dip, which the trace must see
                    break
                if offer.present:
                    self._count_time(feed, fed, offered, cold)
                running, edge = self._tracking(now, until)
                feed, supplied, offered, fed = offer.cold if cold else running, supplied + offered, 0.0, 0.0
            if now > last_step:
                break
            if energy == top:
                low += 1

        self.energy, self.supplied_s, losses = energy, supplied + offered, self.losses
        losses["leakage"] += leaked
        losses["quiescent"] += idled
        losses["buck"] += bucked
        if offer.present:
            self._count_time(feed, fed, offered, was_cold)
        return now

    def _tracking(self, now: int, until: int) -> tuple[Feed, int]:
        """The feed in this part of the MPPT period, and when that part ends."""
        phase, offer = now % self._mppt_period, self.offer
        if phase >= self._mppt_charging and offer.paused is not None:
            feed, edge = offer.paused, now - phase + self._mppt_period
        else:
            feed, edge = offer.running, now - phase + self._mppt_charging
        return feed, edge if edge < until else until

    def _segment(self, load: float, buck: list[float], low: int) -> _Segment:
        """Its energies and drains; each loss at the bottom, with its rise for each joule; and room to remember a
        crossing: the feed, the first energy, the seconds, the last energy and the mean."""
        knots, high, cold = self._knots, low + 1, low < self._first_running
        leakage, idle, width = self._leakage, self._no_loss if cold else self._quiescent, knots[high] - knots[low]
        drain_low, drain_high = (load + buck[knot] + leakage[knot] + idle[knot] for knot in (low, high))
        leaking, idling, bucking = ((loss[low], (loss[high] - loss[low]) / width) for loss in (leakage, idle, buck))
        slope = (drain_high - drain_low) / width
        return knots[low], knots[high], cold, drain_low, drain_high, slope, *leaking, *idling, *bucking, [math.nan] * 5

    def _count_time(self, feed: Feed, fed: float, seconds: float, cold: bool) -> None:
        """The charger took the feed for `fed` of the `seconds`."""
        tally, harvested, taken = self.tally, self.harvested, 0.0
        tally["offered_s"] += seconds
        if cold:
            tally["cold_s"] += seconds
        for name, watts in zip(harvested, feed.taken):  # noqa: B905 (strict= would double its cost)
            harvested[name] += watts * fed
            taken += watts
        self.losses["boost"] += (taken - feed.stored) * fed
