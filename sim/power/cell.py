"""A cell's charge over time, with the capacitor beside it and the regulator after it.

Within one step of its curve a settled load draws a constant current, so the time to the next step is a division.
Polarisation and a bulk capacitor give it a memory, which is followed from one load to the next.
"""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

from .cell_settings import Bulk, CellSettings, blocks_of, steps_of
from .circuit import Circuit, Drops, Flows, Mode, Stretch
from .loads import Load, Mix
from .meter import Meter
from .regulator import Point, Regulator

Profile = Mapping[tuple[Load, float], float]
"""Seconds at each load and temperature."""
_LOSSES = ("idle", "cell_converter", "pull_down", "cell_resistance", "self_discharge")
_SHORTEST_S = 1e-7
_STILL = 1e-3  # volts
_MOST_KNOWN_LOADS = 4096


class Dip(NamedTuple):
    """The moment at which a followed load pulled the terminals down furthest."""

    volts: float
    draw: tuple[float, float]
    amps: float
    lagging_amps: float
    """What the fastest mode had caught up with."""
    lag: float


class Cell:
    def __init__(
        self, settings: CellSettings, regulator: Regulator, bulk: Bulk | None, idle: float, celsius: float
    ) -> None:
        """`idle` is the current that it gives even with the board off, beside the bulk capacitor's leakage."""
        self.settings, self.regulator, self.bulk, self.celsius = settings, regulator, bulk, celsius
        self.idle = idle + (bulk.leakage if bulk else 0.0)
        self._steps = steps_of(settings)
        self._blocks = blocks_of(self._steps)
        self._used = [0.0, *accumulate(step.charge for step in self._steps)]
        self.capacity = self._used[-1]
        self._dregs, self._added_ohms = 1e-13 * self.capacity, 0.0
        self._weather = lru_cache(maxsize=None)(settings.weather)
        self._circuit_at = lru_cache(maxsize=2048)(self.make_circuit)
        slow = settings.polarisation
        self._slow_farads = slow.recovery / float(slow.ohms(0.5)) if slow and slow.scale else 0.0
        self._unsettled: dict[Load, float] = defaultdict(float)
        self._drops: Drops = ()
        self._held = 0.0
        """At most how far the drops have moved since they were last brought up to date."""
        self._creep: dict[Load, float] = {}
        """At most how fast each load moves them meanwhile, in volts a second."""
        self._trial: tuple[float, Stretch] | None = None
        self.flows = Flows(*[0.0] * len(Flows._fields))
        """Those of the latest draw."""
        self.refused: tuple[Load, float] | None = None
        """The load that it could not supply, and for how many seconds that was asked."""
        self.totals = {"given": 0.0, "served": 0.0}
        self.losses = dict.fromkeys(_LOSSES, 0.0)
        self.seconds_at: dict[tuple[Load, float], float] = defaultdict(float)
        self.first_asked: dict[Load, float] = {}
        """For how many seconds each load was to last when it first came."""
        self.meter = Meter()
        self.lowest_volts = math.inf
        self.deepest: Dip | None = None
        self.settles = False
        """Whether every steady load is taken as settled, as between the mixes of a folded budget."""
        self.spent, self.index = not settings.initial, -1
        self.move_to(settings.initial * self.capacity)

    @property
    def charge(self) -> float:
        return self._charge_in_step + self.capacity - self._used[self.index + 1]

    @property
    def remaining(self) -> float:
        return self.charge / self.capacity

    @property
    def charge_in_step(self) -> float:
        return self._charge_in_step

    @property
    def memory_s(self) -> float:
        """Its longest time constant; 0 if it answers every load at once."""
        return max((mode.seconds for mode in self.circuit.modes), default=0.0)

    def steady_for(self, load: Load, asked: float) -> float:
        """Seconds for which `flows` hold under `load`. One that it cannot supply ends its life."""
        flows = self._known.get(load)
        if flows is None or self._held:
            self.first_asked.setdefault(load, asked)
            if self.circuit.modes and not (load.usual if isinstance(load, Mix) else self.settles):
                if (flows := self._briefly(load, asked)) is None:
                    return self._look_ahead(load, asked)
            elif (flows := self._meet(load)) is None:
                self.spent, self.refused = True, (load, asked)
                return 0.0
        self.flows = flows
        return self._charge_in_step / flows.amps if flows.amps else math.inf

    def settled(self, load: Load) -> Flows | None:
        """What a settled load would cost it now, or None if that would end it."""
        return (not self._held and self._known.get(load)) or self._meet(load)

    def draw(self, load: Load, seconds: float, charging: float = 0.0) -> None:
        """For no longer than `steady_for` said, unless a current is `charging` it meanwhile."""
        if self._trial:
            self._follow(load, seconds)
        else:
            self._unsettled[load] += seconds
        self._charge_in_step -= (self.flows.amps - charging) * seconds
        if self._charge_in_step <= self._dregs:
            self._next_step()
        elif charging:
            self.move_to(self.charge)

    def draw_again(self, load: Load, seconds: float) -> Flows | None:
        """`steady_for` and `draw` in one, if it knows the load and nothing happens meanwhile. Otherwise None."""
        if (flows := self._known.get(load)) is None:
            return None
        if (left := self._charge_in_step - flows.amps * seconds) <= self._dregs:
            return None
        if self._held:
            if (held := self._held + self._creep.get(load, math.inf) * seconds) > _STILL:
                return None
            self._held = held
        self._unsettled[load] += seconds
        self._charge_in_step, self.flows = left, flows
        return flows

    def forget_trial(self) -> None:
        """In place of a `draw` after `steady_for`."""
        self._trial = None

    def settle(self) -> None:
        """Bring the totals up to date."""
        for load, seconds in self._unsettled.items():
            self._book(load, self.celsius, self._known[load], self.volts, seconds)
        if self._held:
            if seconds := sum(self._unsettled.values()):
                amps = sum(self._known[load].drawn * time for load, time in self._unsettled.items()) / seconds
                modes = zip(self.circuit.modes, self._drops, strict=True)
                self._drops = [drop - (ohms * amps - drop) * math.expm1(-seconds / lag) for (ohms, lag), drop in modes]
            self._known, self._creep, self._held = {}, {}, 0.0
        self._unsettled.clear()

    def unsettle(self) -> None:
        """From now on its state is followed, from where it last was."""
        self.settles = False
        self._enter(self.index)

    def move_to(self, charge: float) -> None:
        used = self.capacity - min(max(charge, 0.0), self.capacity)
        index = self._step_at(used)
        if index != self.index:
            self._enter(index)
        self._charge_in_step = self._used[index + 1] - used

    def warm_to(self, celsius: float) -> None:
        if celsius != self.celsius:
            self.settle()
            self.celsius = celsius
            self._enter(self.index)

    def weaken(self, ohms: float, share_lost: float) -> None:
        """Add resistance, or take it away again, and lose a share of the remaining charge without a trace."""
        self._added_ohms = max(self._added_ohms + ohms, 0.0)
        self._circuit_at.cache_clear()
        self._enter(self.index)
        self.move_to(self.charge * (1 - share_lost))
        self.spent |= share_lost >= 1

    def lent(self) -> tuple[float, float]:
        """Of the joules counted as given, those that the bulk capacitor still lends, and by how much it is down."""
        if not (self.bulk and self.circuit.modes):
            return 0.0, 0.0
        coulombs = self.circuit.lent(self._drops)
        return coulombs * self.volts, coulombs * (self.volts - coulombs / self.bulk.capacitance / 2)

    def endurance(self, profile: Profile, charge: float | None = None) -> float:
        """How many times it could supply the profile, as settled loads, from `charge` or from what it has now."""
        repeats = 0.0
        for _, available, cost in self.ahead(profile, charge):
            repeats += available / cost if cost else math.inf
        return repeats

    def ahead(self, profile: Profile, charge: float | None = None) -> Iterator[tuple[int, float, float]]:
        """Each stretch of the curve that can supply the profile: its middle step, its charge, and the profile's cost.

        Mixes are slow to work out, so for them a stretch is several steps, except where the cell gives out."""
        if charge is None and self.spent:
            return
        used = self.capacity - (self.charge if charge is None else charge)
        index, coarse = self._step_at(used), any(isinstance(load, Mix) for load, _ in profile)
        while index < len(self._steps):
            middle, last = self._blocks[index] if coarse else (index, index)
            if last > index and not self._carries(last, profile):
                middle, last, coarse = index, index, False
            if not self._carries(last, profile) or (cost := self._cost(middle, profile)) is None:
                return
            yield middle, self._used[last + 1] - max(used, self._used[index]), cost
            index = last + 1

    def repeat(self, profile: Profile, times: float) -> None:
        """Supply the profile over and over, fewer times than its `endurance`."""
        self.settle()
        charge = self.charge
        for index, available, cost in self.ahead(profile):
            now = min(times, available / cost) if cost else times
            for (load, celsius), seconds in profile.items():
                circuit = self._circuit_at(index, celsius)
                self._book(load, celsius, circuit.settled(load) or self.flows, circuit.emf, seconds * now)
            charge, times = charge - cost * now, times - now
            if times <= 0:
                break
        self.move_to(charge)

    def circuit_with(self, charge: float, celsius: float) -> Circuit:
        return self._circuit_at(self._step_at(self.capacity - charge), celsius)

    def gives_out_at(self, mix: Mix, celsius: float, margin: float = 0.0) -> float:
        """The charge at which the settled mix leaves it less than `margin` volts to spare, or 0."""
        return self.capacity - self._used[self._first_too_weak(mix, celsius, len(self._steps), margin)]

    def note_at(self, charge: float, celsius: float, mix: Mix) -> None:
        """The settled mix's extremes at that charge, or at the last before it that could carry the mix."""
        index = self._first_too_weak(mix, celsius, self._step_at(self.capacity - charge) + 1) - 1
        if index >= 0 and (extremes := self._circuit_at(index, celsius).extremes(mix)):
            self.note(*extremes)

    def make_circuit(self, index: int, celsius: float, bulk: Bulk | None = None) -> Circuit:
        """With another bulk capacitor, if one is given."""
        step, weather = self._steps[index], self._weather(celsius)
        slow_ohms = step.slow_ohms * weather.polarisation
        slow = Mode(slow_ohms, slow_ohms * self._slow_farads) if slow_ohms else None
        ohms = step.ohms * weather.resistance + self._added_ohms
        leak = self.settings.self_discharge * weather.self_discharge * self.capacity
        return Circuit(step.volts + weather.volts, ohms, slow, bulk or self.bulk, self.regulator, self.idle, leak)

    def _step_at(self, used: float) -> int:
        return min(max(bisect_left(self._used, used + 1e-12 * self.capacity) - 1, 0), len(self._steps) - 1)

    def _first_too_weak(self, mix: Mix, celsius: float, steps: int, margin: float = 0.0) -> int:
        def fails(index: int) -> bool:
            circuit = self._circuit_at(index, celsius)
            return not (circuit.raised_by(-margin) if margin else circuit).carries(mix)

        return bisect_left(range(steps), True, key=fails) if fails(steps - 1) else steps

    def _carries(self, index: int, profile: Profile) -> bool:
        return all(self._circuit_at(index, celsius).carries(load) for load, celsius in profile)

    def _cost(self, index: int, profile: Profile) -> float | None:
        charge = 0.0
        for (load, celsius), seconds in profile.items():
            if (flows := self._circuit_at(index, celsius).settled(load)) is None:
                return None
            charge += flows.amps * seconds
        return charge

    def _enter(self, index: int) -> None:
        self.settle()
        self.index, self.circuit = index, self._circuit_at(index, self.celsius)
        self._known: dict[Load, Flows] = {}
        self.volts = self.circuit.emf
        self.rail_volts = self.regulator.idle_rail(self.volts)
        if len(self._drops) != len(self.circuit.modes):
            self._drops = [0.0] * len(self.circuit.modes)

    def _next_step(self) -> None:
        """Any overdraft comes out of the steps that follow."""
        while self._charge_in_step <= self._dregs:
            if self.index + 1 == len(self._steps):
                self.settle()
                self.spent, self._charge_in_step = True, 0.0
                return
            self._enter(self.index + 1)
            self._charge_in_step += self._steps[self.index].charge

    def _meet(self, load: Load) -> Flows | None:
        """A settled load, for the first time on this step."""
        if self._held:
            self.settle()
        if len(self.circuit.known) > _MOST_KNOWN_LOADS:
            self.circuit.known.clear()
            self._enter(self.index)
        flows, counts = self.circuit.settled(load), not isinstance(load, Mix) or load.sets_extremes
        extremes = self.circuit.extremes(load) if counts else None
        if flows is None or not (extremes if counts else self.circuit.carries(load)):
            return None
        if extremes:
            self.note(*extremes)
        self._known[load] = flows
        return flows

    def note(self, volts: float, amps: float) -> None:
        if volts < self.lowest_volts:
            self.lowest_volts = volts
        if amps > self.meter.peak:
            self.meter.peak = amps

    def _briefly(self, load: Load, asked: float) -> Flows | None:
        """The drops are held still through short waits, until they would have moved by a millivolt."""
        circuit, drops, point = self.circuit, self._drops, None
        if (creep := self._creep.get(load)) is not None:
            flows = self._known[load]
        else:
            if isinstance(load, Mix):
                flows = circuit.mixed(load, circuit.emf - sum(drops))
            else:
                point = None if self.bulk else circuit.point(load, circuit.emf - drops[0], circuit.instant)
                flows = point and circuit.flows([(point, 1.0)], load)
            if flows is None:
                return None
            creep = self._creep_under(flows.drawn)
        if (held := self._held + creep * asked + 1e-15) > _STILL:
            return None
        if load not in self._creep:
            if isinstance(load, Mix):
                if (extremes := circuit.extremes(load, drops)) is None:
                    return None
                self.note(*extremes)
            elif point:
                self._note_moment(load, point, drops)
            self._known[load], self._creep[load] = flows, creep
        self._held = held
        return flows

    def _creep_under(self, amps: float) -> float:
        """A bulk capacitor's mode is quick, but cannot go far if it is nearly where the current would take it."""
        modes = zip(self.circuit.modes, self._drops, strict=True)
        gaps = [(abs(ohms * amps - drop), lag) for (ohms, lag), drop in modes]
        if self.bulk and gaps[0][0] < _STILL:
            del gaps[0]
        return sum((gap + _STILL) / lag for gap, lag in gaps)

    def _look_ahead(self, load: Load, asked: float) -> float:
        """How long the load can be followed in one step: until its current has changed, or just short of the end."""
        self.settle()
        circuit, draw, seconds = self.circuit, load.mean if isinstance(load, Mix) else load, asked
        while not ((stretch := circuit.follow(draw, self._drops, seconds)) and circuit.is_gentle(stretch)):
            if seconds <= _SHORTEST_S:
                break
            seconds = min(seconds / 4, 10 * self.memory_s)
        if stretch and isinstance(load, Mix):
            extremes = circuit.extremes(load, stretch.drops if seconds <= self.memory_s else self._drops)
            stretch = extremes and stretch
            self.note(*extremes or (math.inf, 0.0))
        if stretch is None:
            self.spent, self.refused = True, (load, asked)
            return 0.0
        self._trial, self.flows = (seconds, stretch), circuit.over(stretch, load)
        to_next_step = self._charge_in_step / self.flows.amps if self.flows.amps else math.inf
        return min(seconds if seconds < asked else math.inf, to_next_step)

    def _follow(self, load: Load, seconds: float) -> None:
        assert self._trial
        (tried, stretch), self._trial = self._trial, None
        circuit, draw = self.circuit, load.mean if isinstance(load, Mix) else load
        if seconds <= 0:
            return
        if seconds != tried and (shorter := circuit.follow(draw, self._drops, seconds)):
            stretch, self.flows = shorter, circuit.over(shorter, load)
        self._drops = stretch.drops
        self._book(load, self.celsius, self.flows, self.volts, seconds)
        self._note_moment(draw, stretch.end, stretch.drops)

    def _note_moment(self, draw: tuple[float, float] | None, end: Point, drops: Drops) -> None:
        circuit = self.circuit
        self.note(end.volts, circuit.cell_amps(end.amps, drops))
        if draw and (self.deepest is None or self.volts - end.volts > self.deepest.volts):
            ohms, lag = circuit.modes[0]
            self.deepest = Dip(self.volts - end.volts, draw, end.amps, drops[0] / ohms if ohms else 0.0, lag)

    def _book(self, load: Load, celsius: float, flows: Flows, emf: float, seconds: float) -> None:
        totals, losses = self.totals, self.losses
        totals["given"] += flows.amps * emf * seconds
        totals["served"] += flows.served * seconds
        for name, watts in zip(_LOSSES, flows[-len(_LOSSES) :]):  # noqa: B905 (strict= would double its cost)
            losses[name] += watts * seconds
        self.seconds_at[load, celsius] += seconds
        self.meter.add(load, seconds, flows.drawn, flows.resting)
