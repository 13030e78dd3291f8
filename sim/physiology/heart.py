"""The list of heartbeats: one each time the integral of the heart rate passes a mark, usually a whole number."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..streams import Floats, Integers, Stream
from .breath import Breathing, rate_within
from .day import Lag
from .person import Person

_BLOCK_S = 128.0
_GRID = np.arange(0, _BLOCK_S + 0.1, 0.25)
_FASTEST = 190 / 60
_LONGEST_BEAT_S = 8.0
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
        self._block = lru_cache(maxsize=8)(self._make_block)

    def between(self, start: float, end: float) -> Beats:
        """Consecutive beats, with at least one on each side of the interval."""
        first, last = int((start - _LONGEST_BEAT_S) // _BLOCK_S), int((end + _LONGEST_BEAT_S) // _BLOCK_S)
        blocks = [self._block(block) for block in range(first, last + 1)]
        return Beats(*(blocks[0] if first == last else np.concatenate(blocks, axis=1)))

    def rate(self, start: float, end: float) -> float:
        """Beats a second, counting the parts of intervals at either end."""
        return rate_within(self.between(start, end).time, start, end)

    def _make_block(self, block: int) -> Floats:
        t = block * _BLOCK_S + _GRID
        effort = self._exertion(t)
        breath_phase, breath_length = self._breathing.phase(t)
        angle = 2 * np.pi * breath_phase
        count = self._count(t, effort, np.minimum(breath_length, 8) / (-2 * np.pi) * np.sin(angle))

        numbers = np.arange(math.floor(count[0]) - 12, math.ceil(count[-1]) + 12)
        jitter, force, manner = self._beats.normal(numbers * 3 + np.arange(3)[:, None])
        marks = numbers + _JITTER * jitter + self._irregularity(numbers)
        first, last = marks.searchsorted(count[[0, -1]]).tolist()
        times = np.interp(marks[first:last], count, t)
        # Stroke volume falls on breathing in (FaceBit 7.3), and grows with exertion and with the time to fill.
        filling = np.minimum(marks[first:last] - marks[first - 1 : last - 1], 1.4)
        strength = np.interp(times, t, (1 + 0.12 * np.cos(angle)) * (1 + 1.2 * effort)) * filling
        return np.array([times, strength * np.exp(0.15 * force[first:last]), manner[first:last] * 7 % 1])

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
        """How far each of these consecutive beats is from its whole number."""
        person = self._person
        if person.rhythm == "atrial-fibrillation":
            first = numbers[0] // _RUN * _RUN
            runs = np.arange(first, (numbers[-1] // _RUN + 1) * _RUN).reshape(-1, _RUN)
            ends = np.exp(_FIBRILLATION * np.clip(self._rhythm.normal(runs), -2.5, 2.5)).cumsum(axis=1)
            return (ends * (_RUN / ends[:, -1:]) - np.arange(1, _RUN + 1)).ravel()[numbers - first]
        if person.ectopic_beats:
            return -_PREMATURE * (self._rhythm.uniform(numbers) < person.ectopic_beats / person.heart_rate)
        return 0.0
