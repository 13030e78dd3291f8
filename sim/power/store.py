"""The capacitor with its charger around it, solved from event to event.

Between two knots each drain is taken as linear in the stored energy E, so dE/dt = a - bE. That has a closed form,
as has the time to the next knot.
"""

import math
from bisect import bisect_right
from functools import lru_cache, partial

import numpy as np

from ..clock import TICKS_PER_SECOND, ticks
from .loads import Mix
from .meter import Meter
from .pmic import Pmic
from .storage import Drains, Outlet, Segment, Storage
from .supply import Feed, Supply

NO_LOAD = (0.0, 0.0)
_LONGEST_STEP = TICKS_PER_SECOND * 60
"""After this long a step ends at its next knot, so that the trace shows the shape of a slow charge."""


class Intake:
    """Books what a charger takes from its harvesters."""

    def __init__(self, pmic: Pmic, supply: Supply) -> None:
        self.pmic, self.supply, self.offer = pmic, supply, supply.at(0)
        self.losses = {"boost": 0.0}
        self.lowest, self.highest = math.inf, -math.inf
        """The extremes of what is stored, since whoever watches them last reset them."""
        self.harvested = dict.fromkeys(supply.names, 0.0)
        self.tally = dict.fromkeys(("offered_s", "cold_s", "full_s", "cold_starts", "cold_j", "full_j"), 0.0)

    def count_time(self, feed: Feed, fed: float, seconds: float, cold: bool = False) -> None:
        """The charger took the feed for `fed` of the `seconds`."""
        tally, harvested, taken = self.tally, self.harvested, 0.0
        tally["offered_s"] += seconds
        if cold:
            tally["cold_s"] += seconds
            tally["cold_j"] += max(sum(self.offer.running.taken) - sum(feed.taken), 0.0) * seconds
        for name, watts in zip(harvested, feed.taken):  # noqa: B905 (strict= would double its cost)
            harvested[name] += watts * fed
            taken += watts
        self.losses["boost"] += (taken - feed.stored) * fed
        tally["full_j"] += taken * (seconds - fed)


class Store(Intake):
    def __init__(self, storage: Storage, pmic: Pmic, supply: Supply, outlet: Outlet, metered: bool) -> None:
        super().__init__(pmic, supply)
        self.storage, self.outlet, self.meter = storage, outlet, Meter() if metered else None
        self.drains = lru_cache(maxsize=4096)(partial(Drains, storage, pmic, outlet))
        self.cold_until = storage.energy(pmic.cold_start_until - pmic.cold_start_diode)
        self.under, self.falling, self.rising, self.full = map(
            storage.energy, (pmic.undervoltage, pmic.ok_falling, pmic.ok_rising, pmic.overvoltage)
        )
        self.middle = (self.falling + self.rising) / 2
        self._dregs = self.drains(NO_LOAD).knots[1]
        self._to_stay_awake = float(pmic.quiescent_power(np.array(pmic.undervoltage)))
        self._sampling, self._mppt_period = ticks(pmic.sampling), ticks(pmic.mppt_period)
        self._mppt_charging = self._mppt_period - ticks(pmic.mppt_pause)
        self.energy = self.initial_energy = storage.energy(storage.initial)
        self.ok = self.energy >= self.rising
        self.awake = False
        """Whether VSTOR is up. Once the store is switched off from it, only harvest keeps it so."""
        self.supplied_s = self.served = 0.0
        """The last step's exact length, which the integer clock rounds up, and the joules that reached the load."""
        self.peak_load = self.highest_ever = 0.0
        self.steps = 0
        """From knot to knot, as a measure of what a run has cost."""
        self.collapsed: float | None = None
        """The watts of the last load that the series resistance cut off while the capacitor was still charged."""
        self.dipped: float | None = None
        """Those of the last that it pulled below ok_falling only between two of the comparator's samples."""
        self.thresholds: set[float] = set()
        """The energies at which the loads so far reach ok_falling and the undervoltage."""
        self.losses |= dict.fromkeys(("buck", "quiescent", "leakage"), 0.0)
        if storage.resistance:
            self.losses["storage_resistance"] = 0.0

    def is_inert(self) -> bool:
        """Empty, with nothing that could ever charge it."""
        return not (self.energy or self.supply.names)

    def volts(self, energy: float) -> float:
        return math.sqrt(2 * energy / self.storage.capacitance)

    def step(self, now: int, until: int, load: tuple[float, float] | Mix) -> int:
        """Move to the next event, or to `until`. The load counts only while `ok`."""
        offer = self.offer
        if not offer.start <= now < offer.end:
            offer = self.offer = self.supply.at(now)
        if offer.end < until:
            until = offer.end
        self.awake = offer.running.stored > self._to_stay_awake and (
            self.awake or self.energy > self.under or offer.cold.stored > 0
        )
        if self.energy < self._dregs and not offer.cold.stored and (self.storage.leakage or not self.energy):
            self.losses["leakage"] += self.energy  # ends a decay that would never quite reach zero
            self.energy = 0.0
            if offer.present:
                seconds = (until - now) / TICKS_PER_SECOND
                self.count_time(offer.cold, seconds, seconds, cold=True)
            return until
        if not self.ok:
            return self._integrate(now, until, self.drains(NO_LOAD))
        drains, before, losses = self.drains(load), self.energy, self.losses
        spent = losses["buck"] + losses["quiescent"]
        if drains.most_served > self.peak_load:
            self.peak_load = drains.most_served
        if self.energy <= drains.under:
            self.ok, self.supplied_s, self.served = False, 0.0, 0.0
        else:
            now = self._integrate(now, until, drains)
        if self.storage.resistance:
            self.thresholds.update((drains.falling, drains.under))
            if self.energy > 1.05 * self.falling and not self.ok:
                self.collapsed = drains.most_served
            elif 1.05 * self.falling < self.energy < drains.falling:
                self.dipped = drains.most_served
        if self.meter:
            self._read_meter(self.meter, load, drains, before, losses["buck"] + losses["quiescent"] - spent)
        return now

    def hold(self, seconds: float, load: tuple[float, float] | Mix, share: float, energy: float) -> None:
        """Supply the load for a share of the time, as at `energy`, and take just the harvest that pays for that."""
        loaded, idle = (self.rates(each, energy) for each in (load, NO_LOAD))
        terms = [(share * on + (1 - share) * off) * seconds for on, off in zip(loaded, idle, strict=True)]
        for name, joules in zip(("leakage", "quiescent", "buck"), terms, strict=False):
            self.losses[name] += joules
        feed, self.served = self.offer.running, terms[3]
        fed = sum(terms) / self.arriving(feed.stored, energy)
        if self.storage.resistance:
            self.losses["storage_resistance"] += terms[4] + feed.stored * fed - sum(terms)
        self.tally["full_s"] += max(seconds - fed, 0.0) if fed < 0.999 * seconds else 0.0
        self.count_time(feed, fed, seconds)

    def rates(self, load: tuple[float, float] | Mix, energy: float) -> list[float]:
        """Watts to leakage, the charger, the regulator, the load and the series resistance."""
        drains = self.drains(load)
        segment = drains.segment(min(bisect_right(drains.knots, energy), len(drains.knots) - 1) - 1, True)
        lines = segment[Segment._fields.index("leak") : -1]
        return [at + up * (energy - segment.bottom) for at, up in zip(lines[::2], lines[1::2], strict=True)]  # pyright: ignore

    def arriving(self, watts: float, energy: float) -> float:
        """What is left of a feed after the series resistance."""
        volts = self.volts(energy)
        return 2 * watts * volts / (volts + math.sqrt(volts * volts + 4 * self.storage.resistance * watts))

    def _read_meter(
        self, meter: Meter, load: tuple[float, float] | Mix, drains: Drains, before: float, lost: float
    ) -> None:
        volts = (self.volts(before) + self.volts(self.energy)) / 2
        knot = min(bisect_right(drains.knots, self.energy), len(drains.knots) - 1)
        (low, high), (below, above) = drains.knots[knot - 1 : knot + 1], drains.peaks[knot - 1 : knot + 1]
        meter.peak = max(meter.peak, below + (above - below) * (self.energy - low) / (high - low))
        if self.supplied_s:
            amps = (self.served + lost) / self.supplied_s / volts
            meter.add(load, self.supplied_s, amps, drains.resting[knot] / volts if isinstance(load, Mix) else amps)

    def _integrate(self, now: int, until: int, drains: Drains) -> int:
        """From knot to knot under one load, until VBAT_OK changes. Sweeps spend most of their time here."""
        knots, energy, ok, sampling, offer = drains.knots, self.energy, self.ok, self._sampling, self.offer
        awake, ohms, low = self.awake, self.storage.resistance, bisect_right(knots, energy) - 1
        segments, falling, rising, last_step = drains.segments[awake], drains.falling, self.rising, now + _LONGEST_STEP
        running, edge = (offer.running, until) if offer.paused is None else self._tracking(now, until)
        feed, was_cold = None, False
        supplied = offered = fed = leaked = idled = bucked = given = heated = dropped = 0.0
        due = energy <= falling if ok else energy >= rising
        while True:
            if low and energy == knots[low]:
                if energy == knots[-1]:
                    low -= 1
                else:
                    above = segments[low] or drains.segment(low, awake)
                    stored = (offer.cold if above.cold else running).stored * above.gain
                    low -= (self.arriving(stored, (energy + above.top) / 2) if ohms else stored) <= above.drain_low
            segment = segments[low] or drains.segment(low, awake)
            bottom, top, cold, gain, drain_low, drain_high, slope, leak, leak_up, idle, idle_up = segment[:11]
            buck, buck_up, served, served_up, heat, heat_up, memo = segment[11:]
            if feed is None:
                feed, was_cold = offer.cold if cold else running, cold
            elif cold != was_cold or not low:
                break
            stop = now - now % sampling + sampling if due else edge
            if stop > edge:
                stop = edge
            seconds = asked = (stop - now) / TICKS_PER_SECOND
            passed = feed.stored * gain
            stored = self.arriving(passed, (bottom + top) / 2) if ohms else passed

            if memo[0] == stored and memo[1] == energy and memo[2] < asked:
                _, _, seconds, energy, mean = memo  # the same crossing as in the cycle before
                taking = seconds
            elif energy == top and stored >= drain_high:
                # Pushed against a knot from below and not past it: the charger backs off to hold it there.
                taking, mean = seconds * (drain_high / stored if stored else 1.0), energy
                self.tally["full_s"] += seconds * (top == knots[-1])
            else:
                start = energy
                seconds, energy, mean = _cross(energy, stored, seconds, bottom, top, drain_low, drain_high, slope)
                if seconds < asked and not cold and start in (bottom, top):
                    memo[:] = stored, start, seconds, energy, mean
                if cold and awake and energy == self.cold_until != start:
                    self.tally["cold_starts"] += 1
                taking = seconds

            mean -= bottom
            self.steps += 1
            leaked += (leak + mean * leak_up) * seconds
            idled += (idle + mean * idle_up) * seconds
            if ok:
                bucked += (buck + mean * buck_up) * seconds
                given += (served + mean * served_up) * seconds
            if stored != feed.stored or ohms:
                dropped += (feed.stored - passed) * taking
                heated += (heat + mean * heat_up) * seconds + (passed - stored) * taking
            offered += seconds
            fed += taking
            if seconds < asked:
                reached = now + (math.ceil(seconds * TICKS_PER_SECOND) or 1)
                stop = reached if reached < stop else stop
            now, due = stop, energy <= falling if ok else energy >= rising
            if due and (now % sampling == 0 or (ok and energy <= drains.under)):
                self.ok = not ok
                break
            if now == edge:
                if ok or now == until:  # under load a pause makes a dip, which the trace must see
                    break
                if offer.present:
                    self.count_time(feed, fed, offered, cold)
                running, edge = self._tracking(now, until)
                feed, supplied, offered, fed = offer.cold if cold else running, supplied + offered, 0.0, 0.0
            if now > last_step or energy == knots[-1]:
                break
            if energy == top:
                low += 1

        self.energy, self.supplied_s, self.served, losses = energy, supplied + offered, given, self.losses
        losses["leakage"] += leaked
        losses["quiescent"] += idled
        losses["buck"] += bucked
        losses["boost"] += dropped
        if ohms:
            losses["storage_resistance"] += heated
        if offer.present:
            self.count_time(feed, fed, offered, was_cold)
        return now

    def _tracking(self, now: int, until: int) -> tuple[Feed, int]:
        """The feed in this part of the MPPT period, and when that part ends."""
        phase, offer = now % self._mppt_period, self.offer
        if phase >= self._mppt_charging and offer.paused is not None:
            feed, edge = offer.paused, now - phase + self._mppt_period
        else:
            feed, edge = offer.running, now - phase + self._mppt_charging
        return feed, edge if edge < until else until


def _cross(
    energy: float,
    stored: float,
    seconds: float,
    bottom: float,
    top: float,
    drain_low: float,
    drain_high: float,
    slope: float,
) -> tuple[float, float, float]:
    """Within one segment, for `seconds` or until a knot: the time taken, the energy then, and its mean meanwhile."""
    net = stored - drain_low - slope * (energy - bottom)
    if not net:
        return seconds, energy, energy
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
    mean = energy + net * seconds * mean_gain
    if seconds == reach:
        return seconds, target, mean
    energy += net * seconds * (1.0 - x * mean_gain)
    return seconds, bottom if energy < bottom else top if energy > top else energy, mean
