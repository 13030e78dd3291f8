"""The list of heartbeats: one each time the integral of the heart rate passes a whole number."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..streams import Floats, Stream
from .breath import Breathing, rate_within
from .day import Lag
from .person import Person

_BLOCK_S = 64.0
_GRID = np.arange(0, _BLOCK_S + 0.1, 0.25)
_FASTEST = 190 / 60
_LONGEST_BEAT_S = 4.0
_MAYER_S, _DRIFT_S = 5.0, 90.0
_SLOPE_RMS = 1.55  # of `Stream.smooth`, for a scale of one second


class Beats(NamedTuple):
    time: Floats
    strength: Floats
    """The recoil of each beat, near 1 at rest."""


class Heart:
    def __init__(self, person: Person, exertion: Lag, breathing: Breathing, seed: int) -> None:
        self._person, self._exertion, self._breathing = person, exertion, breathing
        self._mayer, self._drift, self._force = (Stream(seed, f"heart/{n}") for n in ("mayer", "drift", "force"))
        self._block = lru_cache(maxsize=8)(self._make_block)

    def between(self, start: float, end: float) -> Beats:
        """Consecutive beats, with at least one on each side of the interval."""
        first, last = int((start - _LONGEST_BEAT_S) // _BLOCK_S), int((end + _LONGEST_BEAT_S) // _BLOCK_S)
        blocks = [self._block(block) for block in range(first, last + 1)]
        table = blocks[0] if first == last else np.concatenate(blocks, axis=1)
        return Beats(table[0], table[1])

    def rate(self, start: float, end: float) -> float:
        """Beats a second, counting the parts of intervals at either end."""
        return rate_within(self.between(start, end).time, start, end)

    def _make_block(self, block: int) -> Floats:
        t = block * _BLOCK_S + _GRID
        rest, effort = self._person.heart_rate, self._exertion(t)
        breath_phase, breath_length = self._breathing.phase(t)
        # Each wander is added to the count of beats, so that it needs no memory of earlier blocks.
        spread = self._person.heart_variability * rest
        angle = 2 * np.pi * breath_phase
        arrhythmia = -0.9 * np.minimum(breath_length, 8) / (2 * np.pi) * np.sin(angle)
        mayer = 0.5 * _MAYER_S / _SLOPE_RMS * self._mayer.smooth(t, _MAYER_S)
        drift = 0.6 * _DRIFT_S / _SLOPE_RMS * self._drift.smooth(t, _DRIFT_S)
        count = rest * t + (_FASTEST - rest) * self._exertion.integral(t)
        count += spread * ((arrhythmia + mayer) * (1 - effort) ** 2 + drift)

        numbers = np.arange(math.ceil(count[0]), math.ceil(count[-1]))
        times = np.interp(numbers, count, t)
        # Stroke volume falls on breathing in (FaceBit 7.3) and grows with exertion.
        strength = (1 + 0.12 * np.cos(angle)) * (1 + 1.2 * effort)
        return np.array([times, np.interp(times, t, strength) * np.exp(0.12 * self._force.normal(numbers))])
