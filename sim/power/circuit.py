"""A cell at one charge and temperature, with its polarisation and its bulk capacitor, as its load sees it.

From the terminals that network is a source behind a resistance and up to two modes. A mode is a resistance with a
time constant: its drop creeps towards the current times the resistance, which has a closed form under a steady
current. Modes add up, so a folded load's drops do too.
"""

import copy
import math
from collections.abc import Sequence
from typing import NamedTuple

from .cell_settings import Bulk
from .loads import Level, Load, Mix, Train
from .regulator import Point, Regulator

Drops = Sequence[float]
"""The volts lost in each mode."""
_GENTLE = 0.02
"""A step is short enough if the current changes by no more than this share in it."""
_MOST_SPLITS = 5
_LITTLE_POLARISATION = 0.005  # volts


class Mode(NamedTuple):
    ohms: float
    seconds: float


class Flows(NamedTuple):
    """What a load costs the cell: means over a stretch, in amperes, volts and watts."""

    amps: float
    """With self-discharge, which `drawn` leaves out."""
    served: float
    rail: float
    drawn: float
    resting: float
    """Amperes at the load's first level."""
    idle: float
    """Watts to whatever loads the cell even with the board off."""
    cell_converter: float
    pull_down: float
    cell_resistance: float
    self_discharge: float


class Stretch(NamedTuple):
    """A steady load followed for a while."""

    mean: Point
    end: Point
    drops: Drops


class Extremes(NamedTuple):
    lowest_volts: float
    peak_amps: float


def modes_of(ohms: float, slow: Mode | None, bulk: Bulk | None) -> tuple[float, list[Mode]]:
    """The resistance that acts at once, and the modes, fastest first. They are the impedance's partial fractions."""
    if bulk is None or not (ohms or slow):
        return ohms, [slow] if slow else []
    farads, series = bulk.capacitance, bulk.resistance
    ohms = max(ohms, 1e-6)
    instant = ohms * series / (ohms + series)
    if slow is None:
        return instant, [Mode(ohms - instant, farads * (ohms + series))]
    total, product = farads * (ohms + slow.ohms + series) + slow.seconds, farads * slow.seconds * (ohms + series)
    long = (total + math.sqrt(total * total - 4 * product)) / 2
    short = product / long

    def mode(own: float, other: float) -> Mode:
        residue = (ohms + slow.ohms - ohms * slow.seconds / own) * (1 - series * farads / own) / (1 - other / own)
        return Mode(residue, own)

    return instant, [mode(short, long), mode(long, short)]


class Circuit:
    def __init__(
        self,
        emf: float,
        ohms: float,
        slow: Mode | None,
        bulk: Bulk | None,
        regulator: Regulator,
        idle: float,
        leak: float,
    ) -> None:
        """`idle` is drawn from the terminals whatever the load, and `leak` is lost inside the cell."""
        self.emf, self._regulator, self._idle, self._leak = emf, regulator, idle, leak
        self.instant, self.modes = modes_of(ohms, slow, bulk)
        self.steady_ohms = self.instant + sum(mode.ohms for mode in self.modes)
        farads, lag = (bulk.capacitance, bulk.capacitance * bulk.resistance) if bulk else (0.0, 0.0)
        self._farads = [farads / ((1 - lag / mode.seconds) or 1.0) for mode in self.modes]
        """The charge that the bulk capacitor has given, for each volt of a mode's drop."""
        self.known: dict[Load, Flows | None] = {}
        self._carried: dict[Mix, bool] = {}

    def raised_by(self, volts: float) -> "Circuit":
        other = copy.copy(self)
        other.emf, other.known, other._carried = self.emf + volts, {}, {}
        return other

    def lent(self, drops: Drops) -> float:
        """Coulombs that the bulk capacitor has given and not yet got back from the cell."""
        return sum(farads * drop for farads, drop in zip(self._farads, drops, strict=True))

    def cell_amps(self, amps: float, drops: Drops) -> float:
        """The cell's own part of the current at the terminals."""
        if not any(self._farads):
            return amps
        return amps - self.lent([(m.ohms * amps - drop) / m.seconds for m, drop in zip(self.modes, drops, strict=True)])

    def point(self, draw: tuple[float, float] | None, emf: float, ohms: float) -> Point | None:
        if draw is None:
            return Point(max(emf - self._idle * ohms, 0.0), self._idle, 0.0, 0.0)
        return self._regulator.settle(draw[0], draw[1], emf, ohms, self._idle)

    def flows(self, points: Sequence[tuple[Point, float]], mean: tuple[float, float] | None) -> Flows:
        """From each level's point and its share of the time. `mean` is the load's."""
        drawn = served = given = pulled = volts = 0.0
        for point, share in points:
            drawn += share * point.amps
            served += share * point.served
            given += share * point.amps * point.volts
            pulled += share * point.pulled * point.volts
            volts += share * point.volts
        emf, idle = self.emf, self._idle * volts
        rail = 0.0 if mean is None else (served - mean[1]) / mean[0] if mean[0] else self._regulator.idle_rail(volts)
        converting = max(given - served - pulled - idle, 0.0) if self._regulator.converter else 0.0
        losses = idle, converting, pulled, max(emf * drawn - given, 0.0), emf * self._leak
        return Flows(drawn + self._leak, served, rail, drawn, points[0][0].amps, *losses)

    def settled(self, load: Load) -> Flows | None:
        """Once the load has gone on for long. None if the cell cannot supply one of its levels."""
        if load not in self.known:
            if isinstance(load, Mix):
                emf = self._settled_emf(load)
                self.known[load] = None if emf is None else self.mixed(load, emf)
            else:
                point = self.point(load, self.emf, self.steady_ohms)
                self.known[load] = point and self.flows([(point, 1.0)], load)
        return self.known[load]

    def mixed(self, mix: Mix, emf: float) -> Flows | None:
        """`emf` is what the modes' mean drops leave."""
        points = self._points(mix, emf)
        return self.flows(points, mix.mean) if points else None

    def rails(self, mix: Mix) -> list[float] | None:
        """The volts at which each level of the settled mix gets its current. 0 for one that draws only a power."""
        if (emf := self._settled_emf(mix)) is None or (points := self._points(mix, emf)) is None:
            return None
        pairs = zip(mix.levels, points, strict=True)
        return [(point.served - level.watts) / level.amps if level.amps else 0.0 for level, (point, _) in pairs]

    def carries(self, load: Load) -> bool:
        """Whether it supplies the settled load, and survives its trains too."""
        if not isinstance(load, Mix):
            return self.settled(load) is not None
        if load not in self._carried:
            usual = self._usual(load)
            emf = self.emf - usual.amps * (self.steady_ohms - self.instant) if usual else 0.0
            trains = ([*load.lead_in, *train] for train in load.trains)
            surely = bool(usual and load.trains) and all(self._surely_carries(train, emf) for train in trains)
            self._carried[load] = surely or bool(self.settled(load) and self.extremes(load))
        return self._carried[load]

    def extremes(self, load: Load, drops: Drops | None = None) -> Extremes | None:
        """Under a settled load, or under a mix's trains from the given state. None if the cell gives out."""
        mix = load if isinstance(load, Mix) else None
        usual = self._usual(load) if isinstance(load, Mix) else self.point(load, self.emf, self.steady_ohms)
        if drops is None and usual is None:
            return None
        lowest, peak = (usual.volts, usual.amps) if drops is None and usual else (math.inf, 0.0)
        for train in mix.trains if mix else ():
            state = self._before(train, usual.amps) if drops is None and usual else drops or ()
            state = self._after(mix.lead_in, state) if mix and mix.lead_in else state
            for level in train:
                if (stretch := self._through(level[:2], state, level.lasts, _MOST_SPLITS)) is None:
                    return None
                state = stretch.drops
                lowest, peak = min(lowest, stretch.end.volts), max(peak, self.cell_amps(stretch.end.amps, state))
        return Extremes(lowest, peak)

    def follow(self, draw: tuple[float, float] | None, drops: Drops, seconds: float) -> Stretch | None:
        """With the current held at its mean over the stretch."""
        emf, ohms, fading = self.emf, self.instant, []
        for (own, lag), drop in zip(self.modes, drops):  # noqa: B905 (strict= would double its cost)
            gone = -math.expm1(-seconds / lag)
            kept = gone * lag / seconds
            emf, ohms = emf - drop * kept, ohms + own * (1 - kept)
            fading.append((own * gone, drop * (1 - gone)))
        if (mean := self.point(draw, emf, ohms)) is None:
            return None
        drops = [rise * mean.amps + left for rise, left in fading]
        end = self.point(draw, self.emf - sum(drops), self.instant)
        return end and Stretch(mean, end, drops)

    def over(self, stretch: Stretch, load: Load) -> Flows:
        """A mix is followed by its mean, but pays for the drop under each of its levels."""
        mean = stretch.mean
        if not isinstance(load, Mix):
            return self.flows([(mean, 1.0)], load)
        return self.mixed(load, mean.volts + mean.amps * self.instant) or self.flows([(mean, 1.0)], load.mean)

    def is_gentle(self, stretch: Stretch) -> bool:
        """Whether holding the current at its mean was fair."""
        change = abs(stretch.end.amps - stretch.mean.amps)
        return change <= _GENTLE / 4 * stretch.mean.amps or change * self.steady_ohms < 1e-4 * self.emf

    def _through(self, draw: tuple[float, float], drops: Drops, seconds: float, splits: int) -> Stretch | None:
        stretch = self.follow(draw, drops, min(seconds, 1e9))
        if not splits or stretch is None or self.is_gentle(stretch):
            return stretch
        first = self._through(draw, drops, seconds / 2, splits - 1)
        return first and self._through(draw, first.drops, seconds / 2, splits - 1)

    def _after(self, train: Train, drops: Drops) -> Drops:
        """The drops that it leaves, however low it pulls the terminals."""
        unbounded = copy.copy(self)
        unbounded._regulator = self._regulator.without_limits()
        for level in train:
            if stretch := unbounded._through(level[:2], drops, level.lasts, _MOST_SPLITS):
                drops = stretch.drops
        return drops

    def _points(self, mix: Mix, emf: float) -> list[tuple[Point, float]] | None:
        points = []
        for level in mix.levels:
            ohms = self.instant + sum(mode.ohms * _excess(level, mode.seconds)[1] for mode in self.modes)
            if (point := self.point(level[:2], emf, ohms)) is None:
                return None
            points.append((point, level.share))
        return points

    def _usual(self, mix: Mix) -> Point | None:
        """The steady point that polarises the cell as the mix does in the long run."""
        point = self.point(mix.usual or mix.mean, self.emf, self.steady_ohms)
        if point and mix.whole and point.amps * (self.steady_ohms - self.instant) > _LITTLE_POLARISATION:
            flows, smooth = self.settled(mix.whole), self.settled(mix.whole.mean)
            if flows and smooth and smooth.drawn:
                return point._replace(amps=point.amps * flows.drawn / smooth.drawn)
        return point

    def _settled_emf(self, mix: Mix) -> float | None:
        if not self.modes:
            return self.emf
        usual = self._usual(mix)
        return usual and self.emf - mix.on_the_cell * usual.amps * (self.steady_ohms - self.instant)

    def _surely_carries(self, train: Train, emf: float) -> bool:
        """A quick bound: its highest draws, for all of its length."""
        lasts = sum(level.lasts for level in train)
        ohms = self.instant - sum(mode.ohms * math.expm1(-lasts / mode.seconds) for mode in self.modes)
        highest = max(level.amps for level in train), max(level.watts for level in train)
        return self.point(highest, emf, ohms) is not None

    def _before(self, train: Train, usual_amps: float) -> Drops:
        """The drops as a train starts: the mean, less what its own bursts have recovered since they last came."""
        points = [(level, self.point(level[:2], self.emf, self.instant)) for level in train]
        return [
            ohms * max(usual_amps + sum(at.amps * _excess(level, lag)[0] for level, at in points if at), 0.0)
            for ohms, lag in self.modes
        ]


def _excess(level: Level, lag: float) -> tuple[float, float]:
    """How far above its long-run mean a repeated unit burst holds a lag: as it starts, and on average within it."""
    if level.lasts >= level.every:
        return 0.0, 0.0
    duty, gone = level.lasts / level.every, -math.expm1(-level.lasts / lag)
    start = gone / -math.expm1(-level.every / lag) * math.exp((level.lasts - level.every) / lag)
    return start - duty, 1 - (1 - start) * gone * lag / level.lasts - duty
