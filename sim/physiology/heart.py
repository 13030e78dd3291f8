"""The list of heartbeats: one each time the integral of the heart rate passes a mark, usually a whole number."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..streams import Floats, Integers, Stream, distinct
from .breath import Breathing, rate_within
from .day import Lag
from .person import Person

_BLOCK_S = 32.0
_GRID = np.arange(0, _BLOCK_S + 0.1, 0.25)
_FASTEST = 190 / 60
_BLOCKS_AHEAD, _BLOCKS_AT_ONCE, _BLOCKS_KEPT = 8, 128, 4096
_LONGEST_BEAT_S, _MOST_DISPLACED = 8.0, 12  # the second in beats, from their whole numbers
_SLOPE_RMS = 1.55  # of `Stream.smooth`, for a scale of one second
# Fitted to the even-numbered people of the ECG GUDB, as shares of `heart_variability`: the swing with each breath,
# then the time scale and size of Mayer's waves and of two slower drifts.
_ARRHYTHMIA = 0.76
_WANDERS = {"mayer": (5.5, 0.68), "drift/28.0": (28.0, 0.62), "drift/150.0": (150.0, 0.4)}
_JITTER = 0.007  # of a beat
# Assumed: a ventricular ectopic beat comes this much early and is followed by a full pause. In atrial fibrillation
# successive intervals are unrelated, with this SD of their logarithm.
_PREMATURE, _FIBRILLATION, _RUN = 0.35, 0.22, 64


class Beats(NamedTuple):
    time: Floats
    strength: Floats
    """The recoil of each beat, near 1 at rest."""
    manner: Floats
    """Between 0 and 1: no two recoils are quite alike, and this picks one."""


class Heart:
    def __init__(self, person: Person, exertion: Lag, breathing: Breathing, seed: int) -> None:
        self._person, self._exertion, self._breathing = person, exertion, breathing
        self._beats, self._rhythm = Stream(seed, "heart/beats"), Stream(seed, "heart/rhythm")
        self._wanders = [(Stream(seed, f"heart/{name}"), *each) for name, each in _WANDERS.items()]
        self._blocks: dict[int, Floats] = {}

    def between(self, start: float, end: float) -> Beats:
        """Consecutive beats, with at least one on each side of the interval."""
        start, end = start - _LONGEST_BEAT_S, end + _LONGEST_BEAT_S
        blocks = range(int(start // _BLOCK_S), int(end // _BLOCK_S) + 1)
        table = self._joined(blocks, range(blocks.stop, blocks.start + _BLOCKS_AHEAD))
        first, last = table[0].searchsorted((start, end)).tolist()
        return Beats(table[0, first:last], table[1, first:last], table[2, first:last])

    def near(self, t: Floats, before: float) -> Beats:
        """For each ascending time, the consecutive beats that `between` gives from so long `before` it."""
        if t.item(-1) - t.item(0) < _BLOCKS_AHEAD * _BLOCK_S:
            return self.between(t.item(0) - before, t.item(-1))
        seconds = distinct(np.floor(t).astype(np.int64))[0]
        firsts, lasts = (seconds - before - _LONGEST_BEAT_S) // _BLOCK_S, (seconds + 1 + _LONGEST_BEAT_S) // _BLOCK_S
        spans = set(zip(firsts.astype(int).tolist(), lasts.astype(int).tolist(), strict=True))
        return Beats(*self._joined(sorted({block for first, last in spans for block in range(first, last + 1)})))

    def rate(self, start: float, end: float) -> float:
        """Beats a second, counting the parts of intervals at either end."""
        return rate_within(self.between(start, end).time.tolist(), start, end)

    def _joined(self, blocks: Sequence[int], likely_next: Sequence[int] = ()) -> Floats:
        if len(self._blocks) > _BLOCKS_KEPT:
            self._blocks = {}
        made = self._blocks
        if missing := [block for block in blocks if block not in made]:
            missing += [block for block in likely_next if block not in made]
            for first in range(0, len(missing), _BLOCKS_AT_ONCE):
                some = missing[first : first + _BLOCKS_AT_ONCE]
                made.update(zip(some, self._make_blocks(np.array(some)), strict=True))
        return made[blocks[0]] if len(blocks) == 1 else np.concatenate([made[block] for block in blocks], axis=1)

    def _make_blocks(self, blocks: Integers) -> list[Floats]:
        t = (blocks[:, None] * _BLOCK_S + _GRID).ravel()
        effort = self._exertion(t)
        breath_phase, breath_length = self._breathing.phase(t)
        angle = 2 * np.pi * breath_phase
        count = self._count(t, effort, np.minimum(breath_length, 8) / (-2 * np.pi) * np.sin(angle))
        begins, ends = count[:: len(_GRID)], count[len(_GRID) - 1 :: len(_GRID)]

        nearby = np.arange(-_MOST_DISPLACED, (ends - begins).max() + _MOST_DISPLACED + 1).astype(np.int64)
        numbers = distinct(np.sort(np.floor(begins).astype(np.int64)[:, None] + nearby, axis=None))[0]
        marks = numbers + _JITTER * self._beats.normal(numbers * 3) + self._irregularity(numbers)
        firsts, lasts = marks.searchsorted(begins), marks.searchsorted(ends)
        edges = np.append(0, (lasts - firsts).cumsum())
        own = np.arange(edges[-1]) + (firsts - edges[:-1]).repeat(lasts - firsts)
        times = np.interp(marks[own], count, t)
        force, manner = self._beats.normal(numbers[own] * 3 + np.array([[1], [2]]))
        # Stroke volume falls on breathing in (FaceBit 7.3), and grows with exertion and with the time to fill.
        filling = np.minimum(marks[own] - marks[own - 1], 1.4)
        strength = (1 + 0.12 * np.cos(angle)) * (1 + 1.2 * effort)
        table = np.array([times, np.interp(times, t, strength) * filling * np.exp(0.15 * force), manner * 7 % 1])
        return [table[:, first:last] for first, last in pairwise(edges.tolist())]

    def _count(self, t: Floats, effort: Floats, with_breath: Floats) -> Floats:
        """Each wander is added to the count of beats, so that it needs no memory of earlier blocks."""
        person, reserve = self._person, _FASTEST - self._person.heart_rate
        mayer, quick, slow = (scale * size / _SLOPE_RMS * each.smooth(t, scale) for each, scale, size in self._wanders)
        if person.rhythm == "sinus":  # exertion withdraws the nerves' quick control, that of the vagus first
            quick += mayer * (1 - effort * effort) + _ARRHYTHMIA * with_breath * (1 - effort) ** 1.5
        # The slow drift is worth many beats, so scaling it as effort changes would itself move the rate.
        wander = quick * (person.heart_rate + reserve * effort) * (1 - effort**3) + slow * person.heart_rate
        return person.heart_rate * t + reserve * self._exertion.integral(t) + person.heart_variability * wander

    def _irregularity(self, numbers: Integers) -> Floats | float:
        """How far each of these ascending beats is from its whole number."""
        person = self._person
        if person.rhythm == "atrial-fibrillation":
            runs, row = distinct(numbers // _RUN)
            draws = self._rhythm.normal(runs[:, None] * _RUN + np.arange(_RUN))
            ends = np.exp(_FIBRILLATION * np.clip(draws, -2.5, 2.5)).cumsum(axis=1)
            return (ends * (_RUN / ends[:, -1:]) - np.arange(1, _RUN + 1))[row, numbers % _RUN]
        if person.ectopic_beats:
            return -_PREMATURE * (self._rhythm.uniform(numbers) < person.ectopic_beats / person.heart_rate)
        return 0.0
