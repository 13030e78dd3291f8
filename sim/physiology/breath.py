"""The list of breaths, and the air flow that follows from it."""

from bisect import bisect_right
from collections.abc import Callable
from enum import IntEnum
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from ..streams import Floats, Stream, block_counters, held
from .day import BLOW_EVERY, Day, Lag, Period
from .lungs import Blow, Lungs
from .person import Person

_BLOCK_S = 600.0
_MOST_BLOCKS = 256
_FASTEST = 48 / 60
_DEEPEST = 0.5  # of vital capacity, at full exertion

# Speech, fitted to FaceBit's two talking recordings: 11 to 12 breaths a minute, interval CV 0.42,
# and inhalations about 0.4 s wide.
_SPEECH_RATE = 0.77
_SPEECH_CV = 0.42
_SPEECH_INHALE_S = 0.55
_SPEECH_VOLUME = 1.4e-3
_SYLLABLES_PER_S = 4.3

# The BME280 paper's section VI-A: runs of five, with an apnoea of 5 to 8 s. The depth and pace are assumed.
_RUN, _APNOEA_S = 5, (5.0, 8.0)
_DEEP_SHARE, _DEEP_SLOWING = 0.42, 1.45
_RECOVERY_S = 4.0
_PASSIVE_AREA = 1 / 12  # under x (1 - x)²
_INHALING = -1.0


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


def rate_within(edges: Floats, start: float, end: float) -> float:
    """Intervals a second, counting the parts of those at either end."""
    first, last = np.interp([start, end], edges, np.arange(len(edges))).tolist()
    return (last - first) / (end - start)


def syllables_in(exhale: Floats) -> Floats:
    return np.maximum(np.round(exhale * _SYLLABLES_PER_S), 1)


class Breathing:
    def __init__(self, person: Person, day: Day, exertion: Lag, seed: int) -> None:
        self._person, self._day, self._exertion = person, day, exertion
        self._random, self._lungs_seed = Stream(seed, "breath"), seed
        self._edge_random = Stream(seed, "breath/edges")
        self._edges = lru_cache(maxsize=8)(self._block_edges)
        self._block = lru_cache(maxsize=8)(self._make_block)
        self._strokes = lru_cache(maxsize=8)(self._make_strokes)

    @cached_property
    def lungs(self) -> Lungs:
        return Lungs(self._person, self._lungs_seed)

    def blow(self, start: float) -> Blow:
        """The exhalation of the forced breath that starts then."""
        return self.lungs.blow(round(start))

    def between(self, start: float, end: float) -> Breaths:
        """Consecutive breaths that cover the interval, and usually more."""
        return Breaths(*self._joined(self._block, start, end))

    def at(self, t: Floats) -> Breaths:
        """The breath under way at each ascending time."""
        return Breaths(*held(self._joined(self._block, float(t[0]), float(t[-1])), t))

    def flow(self, t: Floats) -> Floats:
        """Cubic metres a second at ascending times, positive outwards."""
        first, last = float(t[0]), float(t[-1])
        begins, lasts, size, kind = held(self._joined(self._strokes, first, last), t)
        x = t - begins
        x /= lasts
        np.minimum(x, 1.0, out=x)
        shape = np.subtract(1.0, x, out=begins)
        shape *= shape
        shape *= x  # a passive exhalation peaks early
        if kind.max() >= Kind.SPEECH.value:
            speaking = kind == Kind.SPEECH.value
            shape[speaking] = (1 - np.cos(2 * np.pi * syllables_in(lasts[speaking]) * x[speaking])) * _PASSIVE_AREA
            breaths = self.between(first, last)
            for start, end, *_, exhale, _, exhaled, _ in (
                np.array(breaths).T[breaths.kind == Kind.FORCED.value].tolist()
            ):
                own = (kind == Kind.FORCED.value) & (t >= start) & (t < end)
                shape[own] = np.interp(x[own] * exhale, *self.blow(start)) * (exhale / exhaled * _PASSIVE_AREA)
        x *= np.pi
        np.sin(x, out=shape, where=kind == _INHALING)
        return shape * size

    def phase(self, t: Floats) -> tuple[Floats, Floats]:
        """How far through its breath each ascending time is, from 0 to 1, and that breath's length."""
        start, end = held(self._joined(self._block, float(t[0]), float(t[-1]))[:2], t)
        length = end - start
        return (t - start) / length, length

    def rate(self, start: float, end: float) -> float:
        """Breaths a second, counting the parts of breaths at either end."""
        breaths = self.between(start, end)
        return rate_within(np.append(breaths.start, breaths.end[-1]), start, end)

    def _joined(self, table: Callable[[int, int, int], Floats], start: float, end: float) -> Floats:
        blocks = []
        for day, period in self._day.between(start, end):
            edges = self._edges(day, period.index)
            for block in range(max(bisect_right(edges, start) - 1, 0), min(bisect_right(edges, end), len(edges) - 1)):
                blocks.append(table(day, period.index, block))
        return blocks[0] if len(blocks) == 1 else np.concatenate(blocks, axis=1)

    def _make_strokes(self, day: int, index: int, block: int) -> Floats:
        """A column for each inhalation and exhalation: its start, its length, what scales its shape, and its kind."""
        breaths = Breaths(*self._block(day, index, block))
        strokes = np.empty((4, len(breaths.start), 2))
        inward, outward = breaths.inhaled / breaths.inhale * (-np.pi / 2), breaths.exhaled / breaths.exhale
        strokes[:3, :, 0], strokes[3, :, 0] = (breaths.start, breaths.inhale, inward), _INHALING
        turns = breaths.start + breaths.inhale + breaths.hold
        strokes[:, :, 1] = turns, breaths.exhale, outward / _PASSIVE_AREA, breaths.kind
        return strokes.reshape(4, -1)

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

    def _make_block(self, day: int, index: int, block: int) -> Floats:
        period = self._day.periods[index]
        start, end = self._edges(day, index)[block : block + 2]
        number = self._number(day, index, block)
        volume = self._person.tidal_volume
        if period.entry.exercise == "breath-hold":
            turn = min(1.5, (end - start) / 3)
            return np.array([[start, end, turn, end - start - 2 * turn, turn, volume, volume, Kind.HOLD]]).T
        if period.entry.exercise == "spirometry":
            return self._spirometry(start, end, period, number)
        if period.entry.exercise == "deep-breathing":
            return self._deep_breathing(start, end, number)
        if period.entry.exercise and block == 0:
            rest = self._spontaneous(start + _FIT_LENGTH, end, period, number)
            return np.concatenate([self._fit_exercise(start, number), rest], axis=1)
        return self._spontaneous(start, end, period, number)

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
            rest = self._spontaneous(empty + _RECOVERY_S, following, period, number + attempt)
            parts += [np.array([forced, recovery]).T, rest]
        return np.concatenate(parts, axis=1)

    def _deep_breathing(self, start: float, end: float, number: int) -> Floats:
        """Five normal breaths and five deep ones in turn, with an apnoea after every second deep run."""
        person, effort = self._person, float(self._exertion(np.array([end]))[0])
        rate = person.breath_rate + effort * max(_FASTEST - person.breath_rate, 0)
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

    def _spontaneous(self, start: float, end: float, period: Period, number: int) -> Floats:
        person, speech = self._person, period.activity.speech
        grid = np.linspace(start, end, 160)
        due = person.breath_rate * grid + max(_FASTEST - person.breath_rate, 0) * self._exertion.integral(grid)
        expected = (due[-1] - due[0]) * (_SPEECH_RATE if speech else 1)
        count = max(round(expected), 1)
        counters = block_counters(number, 4, count)
        timing, depth = self._random.normal(counters[:2])
        lot, extent = self._random.uniform(counters[2:])
        kind = self._kinds(lot * count / (end - start), period)

        spread = _SPEECH_CV if speech else person.breath_variability
        # Neighbouring breaths are alike: the rate wanders as well as jitters.
        weight = np.exp(
            spread * (timing if speech else 0.8 * timing + 0.6 * np.concatenate([timing[-1:], timing[:-1]]))
        )
        sighing, holding, coughing = kind == np.array([[Kind.SIGH.value], [Kind.HOLD.value], [Kind.COUGH.value]])
        held_for = np.where(holding, 2 + extent, 1)
        weight *= np.where(sighing, 1.6, held_for)
        edges = np.interp(np.append(0, np.cumsum(weight)) / weight.sum() * (due[-1] - due[0]) + due[0], due, grid)
        edges[0], edges[-1] = start, end
        length = edges[1:] - edges[:-1]

        effort = self._exertion(edges[:-1])
        resting = person.tidal_volume
        volume = resting + effort * max(_DEEPEST * person.vital_capacity - resting, 0)
        volume *= np.exp(0.08 * depth + 0.5 * person.breath_variability * timing) * min(expected, 1)
        moving = length / held_for
        inhale, exhale = moving * (0.40 + 0.08 * effort), moving * (0.56 - 0.08 * effort)
        hold = length - moving
        volume = np.where(sighing, volume + 1.3 * resting, volume)

        if speech:
            inhale = np.minimum(_SPEECH_INHALE_S, 0.4 * length)
            exhale = length - inhale
            volume = np.maximum(_SPEECH_VOLUME * np.exp(0.15 * depth) * inhale / _SPEECH_INHALE_S, volume * inhale)
        if coughing.any():  # fitted to FaceBit's clips: a quick deep breath, a closed glottis, a blast of 0.3 s
            hurry = np.minimum(length[coughing] / 1.3, 1)
            inhale[coughing], hold[coughing], exhale[coughing] = 0.7 * hurry, 0.2 * hurry, 0.3 * hurry
            volume[coughing] = (1.0 + 1.2 * extent[coughing]) * 1e-3 * hurry
        volume = np.minimum(volume, person.vital_capacity)
        return np.array([edges[:-1], edges[1:], inhale, hold, exhale, volume, volume, kind])

    def _kinds(self, lot: Floats, period: Period) -> Floats:
        """`lot` is uniform between 0 and the breathing rate, so each event keeps its rate in time."""
        person = self._person
        coughs = person.coughs if period.entry.coughs is None else period.entry.coughs
        if period.activity.speech:
            return np.where(lot < coughs, float(Kind.COUGH), float(Kind.SPEECH))
        limits = np.cumsum([coughs, person.sighs, person.holds])
        return _BY_LOT[limits.searchsorted(lot)]
