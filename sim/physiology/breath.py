"""The list of breaths, and the air flow that follows from it."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from enum import IntEnum
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..streams import Floats, Ragged, Stream, block_counters, held
from .breath_shapes import PASSIVE, ROUND, BreathShapes, stroke_done, stroke_flow
from .day import BLOW_EVERY, Day, Lag, Period
from .lungs import Blow, Lungs
from .person import Person

_BLOCK_S = 600.0
_MOST_BLOCKS = 256
# Fitted to whippr's ramp test: breaths first deepen, to half the vital capacity, and only then quicken.
_FASTEST, _HURRY_POWER = 50 / 60, 2.2
_DEEPEST, _DEEPENS = 0.5, 2.4
_DEPTH_SPREAD = 1.45  # of a breath's mean flow, against that of its length; fitted to FaceBit's recordings

# Speech, fitted to FaceBit's talking_3: uneven intervals, and quick inhalations that vary in width and depth.
_SPEECH_RATE = 0.87
_SPEECH_CV = 0.42
_SPEECH_INHALE_S, _SPEECH_INHALE_SPREAD = 0.48, 0.33
_SPEECH_INFLOW, _SPEECH_INFLOW_SPREAD = 2.3e-3, 0.22

# The BME280 paper's section VI-A: runs of five, with an apnoea of 5 to 8 s. The depth and pace are assumed.
_RUN, _APNOEA_S = 5, (5.0, 8.0)
_DEEP_SHARE, _DEEP_SLOWING = 0.42, 1.45
_RECOVERY_S = 4.0
_INHALING = -1.0
_BLOCKS_KEPT, _BLOCKS_AT_ONCE = 64, 8
_PACE_GRID = np.linspace(0, 1, 160)


class Kind(IntEnum):
    """NumPy compares an array with a member's `value` several times as fast as with the member."""

    QUIET = 0
    SIGH = 1
    HOLD = 2
    COUGH = 3
    SPEECH = 4
    EXERCISE = 5
    DEEP = 6
    FORCED = 7


_BY_LOT = np.array([Kind.COUGH, Kind.SIGH, Kind.HOLD, Kind.QUIET], float)
_IS_WILLED = np.array([kind in (Kind.COUGH, Kind.EXERCISE, Kind.FORCED) for kind in Kind])


class Breaths(NamedTuple):
    """One array element for each breath: inhale, hold, exhale, then rest until `end`."""

    start: Floats
    end: Floats
    inhale: Floats
    hold: Floats
    exhale: Floats
    inhaled: Floats
    exhaled: Floats
    kind: Floats


FIT_INHALE = (10.0, 14.0)
"""When the fit exercise's full inhalation runs, in seconds from its start. A 5 s hold lies on each side."""
_FIT_LENGTH = 23.0


def rate_within(edges: Sequence[float], start: float, end: float) -> float:
    """Intervals a second, counting the parts of those at either end."""
    return (_counted_by(edges, end) - _counted_by(edges, start)) / (end - start)


def _counted_by(edges: Sequence[float], t: float) -> float:
    whole = bisect_right(edges, t) - 1
    if not 0 <= whole < len(edges) - 1:
        return max(whole, 0)
    return whole + (t - edges[whole]) / (edges[whole + 1] - edges[whole])


def hurry(period: Period) -> float:
    """The share of the breathing rate's reserve that a period uses."""
    return period.activity.exertion**_HURRY_POWER


def _in_groups(make: Callable[[int, int, int], list[Floats]]) -> Callable[[int, int, int], Floats]:
    """A block costs little but NumPy's overhead, so `make` gives several. The groups are fixed, as are the samples."""
    group = lru_cache(maxsize=_BLOCKS_KEPT // _BLOCKS_AT_ONCE)(make)
    return lambda day, index, block: group(day, index, block - block % _BLOCKS_AT_ONCE)[block % _BLOCKS_AT_ONCE]


class Breathing:
    def __init__(self, person: Person, day: Day, exertion: Lag, pace: Lag, seed: int) -> None:
        """`pace` follows `hurry`."""
        self._person, self._day, self._exertion, self._pace = person, day, exertion, pace
        self._random, self._lungs_seed = Stream(seed, "breath"), seed
        self._edge_random, self._shapes = Stream(seed, "breath/edges"), BreathShapes(seed)
        self._edges = lru_cache(maxsize=8)(self._block_edges)
        self._block, self._strokes = _in_groups(self._make_blocks), _in_groups(self._make_strokes)
        self._speech = lru_cache(maxsize=_BLOCKS_KEPT)(self._make_speech)

    @cached_property
    def lungs(self) -> Lungs:
        return Lungs(self._person, self._lungs_seed)

    def blow(self, start: float) -> Blow:
        """The exhalation of the forced breath that starts then."""
        return self.lungs.blow(round(start))

    def between(self, start: float, end: float) -> Breaths:
        """Consecutive breaths that cover the interval, and usually more."""
        return Breaths(*self._covering(self._block, np.array([start, end]), gaps=False))

    def at(self, t: Floats) -> Breaths:
        """The breath under way at each ascending time."""
        return Breaths(*held(self._covering(self._block, t), t))

    def flow(self, t: Floats) -> Floats:
        """Cubic metres a second at ascending times, positive outwards."""
        begins, lasts, size, lean, squareness, kind = held(self._covering(self._strokes, t)[:6], t)
        flow = size * stroke_flow(np.minimum((t - begins) / lasts, 1.0), lean, squareness)
        if kind.max() >= Kind.SPEECH.value:
            if (speaking := kind == Kind.SPEECH.value).any():
                flow[speaking] = np.interp(t[speaking], *self._covering(self._speech, t))
            if (forced := kind == Kind.FORCED.value).any():
                starts = self.at(t).start
                for start in np.unique(starts[forced]).tolist():
                    own = forced & (starts == start)
                    flow[own] = np.interp(t[own] - begins[own], *self.blow(start))
        return flow

    def volume(self, t: Floats) -> Floats:
        """Cubic metres taken in since the breath began. Speech and a forced blow count as any other exhalation."""
        begins, lasts, size, lean, squareness, _, before = held(self._covering(self._strokes, t), t)
        return before - size * lasts * stroke_done(np.minimum((t - begins) / lasts, 1.0), lean, squareness)

    def phase(self, t: Floats) -> tuple[Floats, Floats]:
        """How far through its breath each ascending time is, from 0 to 1, and that breath's length."""
        start, end = held(self._covering(self._block, t)[:2], t)
        length = end - start
        return (t - start) / length, length

    def rate(self, start: float, end: float) -> float:
        """Breaths a second, counting the parts of breaths at either end."""
        table = self._covering(self._block, np.array([start, end]), gaps=False)
        return rate_within([*table[0].tolist(), table.item(1, -1)], start, end)

    def _covering(self, table: Callable[[int, int, int], Floats], t: Floats, gaps: bool = True) -> Floats:
        """The tables of the blocks from the first time to the last. With `gaps`, only of those that hold a time."""
        start, end, blocks = t.item(0), t.item(-1), []
        for day, period in self._day.between(start, end):
            edges = self._edges(day, period.index)
            numbers = range(max(bisect_right(edges, start) - 1, 0), min(bisect_right(edges, end), len(edges) - 1))
            if gaps and len(numbers) > 2:
                numbers = np.flatnonzero(np.diff(t.searchsorted(edges))).tolist()
            blocks += [table(day, period.index, block) for block in numbers]
        return blocks[0] if len(blocks) == 1 else np.concatenate(blocks, axis=1)

    def _make_strokes(self, day: int, index: int, first: int) -> list[Floats]:
        """A column for each inhalation and exhalation: start, length, mean flow, shape, kind and the volume before."""
        numbers = range(len(self._edges(day, index)) - 1)[first : first + _BLOCKS_AT_ONCE]
        tables = [self._block(day, index, block) for block in numbers]
        blocks = Ragged(self._number(day, index, first), np.array([table.shape[1] for table in tables]))
        breaths = Breaths(*np.concatenate(tables, axis=1))
        strokes, turns = np.zeros((7, len(breaths.start), 2)), breaths.start + breaths.inhale + breaths.hold
        strokes[:3, :, 0] = breaths.start, breaths.inhale, -breaths.inhaled / breaths.inhale
        strokes[:3, :, 1] = turns, breaths.exhale, breaths.exhaled / breaths.exhale
        strokes[3:5] = self._shapes.strokes(blocks)
        strokes[5, :, 0], strokes[5, :, 1], strokes[6, :, 1] = _INHALING, breaths.kind, breaths.inhaled
        if breaths.kind.max() >= Kind.COUGH.value:
            willed = _IS_WILLED.take(breaths.kind.astype(np.intp))
            strokes[3:5, willed] = np.array([ROUND, PASSIVE]).T[:, None]
        return blocks.split(strokes.reshape(7, -1), 2)

    def _make_speech(self, day: int, index: int, block: int) -> Floats:
        table = self._block(day, index, block)
        spoken = Breaths(*table[:, table[-1] == Kind.SPEECH.value])
        if not len(spoken.start):
            return np.empty((2, 0))
        number = self._number(day, index, block)
        return self._shapes.speech(number, spoken.start + spoken.inhale, spoken.exhale, spoken.exhaled)

    def _effort(self, t: Floats) -> Floats:
        """How far the breaths have deepened towards their limit."""
        return np.tanh(_DEEPENS * self._exertion(t))

    def _block_edges(self, day: int, index: int) -> list[float]:
        period = self._day.periods[index]
        count = max(round((period.end - period.start) / _BLOCK_S), 1)
        edges = day * self._day.length + np.linspace(period.start, period.end, count + 1)
        # Every block starts on a breath. Shifting the edges keeps that out of step with a firmware's timers.
        shifts = self._edge_random.uniform(block_counters(self._number(day, index, 0), count - 1))
        edges[1:-1] += (shifts - 0.5) * _BLOCK_S / 4
        return edges.tolist()

    def _number(self, day: int, index: int, block: int) -> int:
        return (day * len(self._day.periods) + index) * _MOST_BLOCKS + block

    def _make_blocks(self, day: int, index: int, first: int) -> list[Floats]:
        period, number = self._day.periods[index], self._number(day, index, first)
        edges = self._edges(day, index)[first : first + _BLOCKS_AT_ONCE + 1]
        if not period.entry.exercise:
            return self._spontaneous(edges, period, number)
        return [self._exercise(*span, period, number + n, first + n == 0) for n, span in enumerate(pairwise(edges))]

    def _exercise(self, start: float, end: float, period: Period, number: int, opens: bool) -> Floats:
        volume = self._person.tidal_volume
        if period.entry.exercise == "breath-hold":
            turn = min(1.5, (end - start) / 3)
            return np.array([[start, end, turn, end - start - 2 * turn, turn, volume, volume, Kind.HOLD]]).T
        if period.entry.exercise == "spirometry":
            return self._spirometry(start, end, period, number)
        if period.entry.exercise == "deep-breathing":
            return self._deep_breathing(start, end, number)
        [rest] = self._spontaneous([start + _FIT_LENGTH * opens, end], period, number)
        return np.concatenate([self._fit_exercise(start, number), rest], axis=1) if opens else rest

    def _fit_exercise(self, start: float, number: int) -> Floats:
        """FaceBit 4.4.2: breathe right out, hold, breathe right in, hold."""
        effort = 1 + 0.015 * float(self._random.normal(block_counters(number, 1) - 1)[0])
        full, tidal = self._person.vital_capacity * effort, self._person.tidal_volume
        begins, ends = FIT_INHALE
        emptying = [start, start + begins, 1.5, 0, 3.5, tidal, tidal + full / 3, Kind.EXERCISE]
        filling = [start + begins, start + _FIT_LENGTH, ends - begins, 5, 3.5, full, full * 2 / 3, Kind.EXERCISE]
        return np.array([emptying, filling]).T

    def _spirometry(self, start: float, end: float, period: Period, number: int) -> Floats:
        """Every half minute: breathe right in, blow right out, and recover. Such an entry is a single block."""
        count, tidal, parts = int((end - start + 1e-6) // BLOW_EVERY), self._person.tidal_volume, []
        for attempt in range(count):
            begins = start + attempt * BLOW_EVERY
            pace, wait = self._random.uniform(block_counters(number + attempt, 2) - 2).tolist()
            blow = self.blow(begins)
            inhale, hold, exhale, fvc = 2 + pace, 0.3 + 0.7 * wait, blow.time[-1], blow.measure().fvc
            empty = begins + inhale + hold + exhale
            forced = [begins, empty, inhale, hold, exhale, fvc * 2 / 3, fvc, Kind.FORCED]
            recovery = [empty, empty + _RECOVERY_S, 1.8, 0, 2.0, fvc / 3 + tidal, tidal, Kind.EXERCISE]
            following = end if attempt == count - 1 else begins + BLOW_EVERY
            [rest] = self._spontaneous([empty + _RECOVERY_S, following], period, number + attempt)
            parts += [np.array([forced, recovery]).T, rest]
        return np.concatenate(parts, axis=1)

    def _deep_breathing(self, start: float, end: float, number: int) -> Floats:
        """Five normal breaths and five deep ones in turn, with an apnoea after every second deep run."""
        person, effort = self._person, float(self._effort(np.array([end]))[0])
        rate = person.breath_rate + float(self._pace(np.array([end]))[0]) * max(_FASTEST - person.breath_rate, 0)
        index = np.arange(int(2 * (end - start) * rate) + 2)
        timing, depth, pause = self._random.normal(block_counters(number, 3, len(index)))
        deep = index // _RUN % 2 == 1
        moving = np.exp(person.breath_variability * timing) * np.where(deep, _DEEP_SLOWING, 1) / rate
        apnoea = np.interp(pause, (-2, 2), _APNOEA_S) * (index % (4 * _RUN) == 4 * _RUN - 1)
        ends = np.cumsum(moving + apnoea)
        count = int(np.abs(ends - (end - start)).argmin()) + 1
        stretch = (end - start) / ends[count - 1]
        edges = np.append(start, start + ends[:count] * stretch)
        edges[-1] = end
        normal = person.tidal_volume + effort * max(_DEEPEST * person.vital_capacity - person.tidal_volume, 0)
        volume = np.where(deep, max(_DEEP_SHARE * person.vital_capacity, 1.5 * normal), normal) * np.exp(0.15 * depth)
        volume = np.minimum(volume * min(stretch, 1), person.vital_capacity)[:count]
        moving, kind = moving[:count] * stretch, np.where(deep, Kind.DEEP, Kind.QUIET)[:count]
        return np.array([edges[:-1], edges[1:], 0.42 * moving, np.zeros(count), 0.55 * moving, volume, volume, kind])

    def _spontaneous(self, bounds: Sequence[float], period: Period, number: int) -> list[Floats]:
        """A table for each block between those times. The first has that number."""
        person, speech = self._person, period.activity.speech
        starts, spans = np.array(bounds[:-1]), np.diff(bounds)
        grid = (starts[:, None] + spans[:, None] * _PACE_GRID).ravel()
        due = person.breath_rate * grid + max(_FASTEST - person.breath_rate, 0) * self._pace.integral(grid)
        due_before = due[:: len(_PACE_GRID)]
        due_within = due[len(_PACE_GRID) - 1 :: len(_PACE_GRID)] - due_before
        expected = due_within * (_SPEECH_RATE if speech else 1)
        blocks = Ragged(number, np.maximum(np.rint(expected), 1).astype(np.int64))
        counters, own = blocks.counters(5)[..., 0], blocks.block
        timing, depth, split = normal = self._random.normal(counters[:3])
        lot, extent = self._random.uniform(counters[3:])
        kind = self._kinds(lot * blocks.count / spans[own], period)

        spread = _SPEECH_CV if speech else person.breath_variability
        # Neighbouring breaths are alike: the rate wanders as well as jitters.
        slow_timing, slow_depth = _lingering(normal[:2], blocks)
        weight = np.exp(spread * (timing if speech else slow_timing))
        sighing, holding, coughing = kind == np.array([[Kind.SIGH.value], [Kind.HOLD.value], [Kind.COUGH.value]])
        held_for = np.where(holding, 2 + extent, 1)
        weight *= np.where(sighing, 1.6, held_for)
        before = weight.cumsum() - weight
        share = (before - before[blocks.firsts][own]) / blocks.sums(weight)
        edges = np.append(np.interp(share * due_within[own] + due_before[own], due, grid), bounds[-1])
        edges[blocks.firsts] = starts
        length = edges[1:] - edges[:-1]

        effort, resting = self._effort(edges[:-1]), person.tidal_volume
        usual = resting + effort * max(_DEEPEST * person.vital_capacity - resting, 0)
        # A longer breath is as much deeper, and the flow varies on top of that. Effort steadies both.
        unsteady = person.breath_variability * (1 - 0.5 * effort)
        change = _DEPTH_SPREAD * slow_depth + slow_timing
        volume = usual * np.exp(unsteady * change - (_DEPTH_SPREAD**2 + 1) / 2 * unsteady**2)
        volume *= np.minimum(expected, 1)[own]
        moving, inward = length / held_for, (0.45 + 0.03 * effort) * np.exp(np.minimum(0.7 * unsteady, 0.12) * split)
        inhale, exhale = moving * inward, moving * (0.99 - inward)
        hold = length - moving
        volume = np.where(sighing, volume + 1.3 * resting, volume)

        if speech:  # a long phrase takes a long breath
            inhale = _SPEECH_INHALE_S * np.exp(_SPEECH_INHALE_SPREAD * (0.9 * split + 0.43 * timing))
            inhale = np.minimum(inhale, 0.4 * length)
            exhale, hold = length - inhale, np.zeros(len(own))
            volume = inhale * np.maximum(_SPEECH_INFLOW, 1.5 * usual) * np.exp(_SPEECH_INFLOW_SPREAD * depth)
        if coughing.any():  # fitted to FaceBit's clips: a quick deep breath, a closed glottis, a blast of 0.3 s
            hurry = np.minimum(length[coughing] / 1.3, 1)
            inhale[coughing], hold[coughing], exhale[coughing] = 0.7 * hurry, 0.2 * hurry, 0.3 * hurry
            volume[coughing] = (0.95 + 0.95 * extent[coughing]) * 1e-3 * hurry
        volume = np.minimum(volume, person.vital_capacity)
        exhaled = volume
        if speech:  # the lungs' store evens out the flow from one phrase to the next
            steady = exhale * blocks.sums(volume * ~coughing) / np.maximum(blocks.sums(exhale * ~coughing), 1e-9)
            exhaled = np.where(coughing, volume, 0.35 * volume + 0.65 * steady)
        return blocks.split(np.array([edges[:-1], edges[1:], inhale, hold, exhale, volume, exhaled, kind]))

    def _kinds(self, lot: Floats, period: Period) -> Floats:
        """`lot` is uniform between 0 and the breathing rate, so each event keeps its rate in time."""
        person = self._person
        coughs = person.coughs if period.entry.coughs is None else period.entry.coughs
        if period.activity.speech:
            return np.where(lot < coughs, float(Kind.COUGH), float(Kind.SPEECH))
        limits = np.cumsum([coughs, person.sighs, person.holds])
        return _BY_LOT[limits.searchsorted(lot)]


def _lingering(draws: Floats, blocks: Ragged) -> Floats:
    """Rows of unit normal draws, each of which keeps something of the two before, or else of its block's last."""
    index, last = np.arange(len(blocks.block)), blocks.ends[blocks.block] - 1
    one_back, two_back = (draws.take(np.where(blocks.place < n, last, index - n), axis=1) for n in (1, 2))
    return 0.92 * draws + 0.3 * one_back + 0.25 * two_back
