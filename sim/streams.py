"""Randomness and block-wise signals that depend on the seed and the time, never on the order of asking."""

import math
from collections.abc import Callable, Hashable
from functools import cache, lru_cache, partial
from hashlib import blake2b
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Integers = NDArray[np.int64]

# SplitMix64 (Steele, Lea and Flood 2014), used as a hash of the counter.
_word = partial(np.array, dtype=np.uint64)  # numpy takes an array of no dimensions faster than a scalar
_STEP, _MIX_1, _MIX_2 = map(_word, (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB))
_1, _11, _27, _30, _31, _48 = map(_word, (1, 11, 27, 30, 31, 48))
_DRAWS_PER_BLOCK = 2**24
_KNOTS_AHEAD = 512  # so many cost little more to draw than two


@cache
def _normal_quantiles() -> Floats:
    """One for each value of 16 bits. They reach 4.3 standard deviations."""
    x = np.linspace(-4.5, 4.5, 4001)
    below = [0.5 * math.erfc(-each / 2**0.5) for each in x.tolist()]
    return np.interp((np.arange(2**16) + 0.5) / 2**16, below, x)


class Stream:
    """One source of randomness. The same counter always gives the same number."""

    def __init__(self, seed: int, name: str) -> None:
        digest = blake2b(f"{seed}/{name}".encode(), digest_size=8).digest()
        self._key = _word(int.from_bytes(digest, "little"))
        self._knots: tuple[int, Floats, Floats] = 0, np.empty(0), np.empty(0)

    def _mixed(self, counters: Integers) -> NDArray[np.uint64]:
        bits = counters.view(np.uint64) * _STEP
        bits += self._key
        bits ^= bits >> _30
        bits *= _MIX_1
        bits ^= bits >> _27
        bits *= _MIX_2
        return bits

    def uniform(self, counters: Integers) -> Floats:
        """Between 0 and 1, both excluded."""
        bits = self._mixed(counters)
        bits ^= bits >> _31
        bits >>= _11
        bits |= _1
        return bits.view(np.int64).astype(np.float64) * 2.0**-53

    def draw(self, counter: int) -> float:
        """One uniform number."""
        return float(self.uniform(np.array([counter]))[0])

    def normal(self, counters: Integers) -> Floats:
        bits = self._mixed(counters)
        bits >>= _48
        return _normal_quantiles().take(bits.view(np.int64))

    def smooth(self, t: Floats, scale: float) -> Floats:
        """A curve through a unit normal value every `scale` seconds. `t` must ascend."""
        position = t / scale
        knot = np.floor(position)
        x, earliest, latest = position - knot, int(knot.item(0)), int(knot.item(-1))
        blend = x * x * (3 - 2 * x)
        first, values, rises = self._knots
        if not first <= earliest <= latest < first + len(rises):
            if latest - earliest > 2 * len(t) + _KNOTS_AHEAD:  # few of the knots between would be used
                before, after = self.normal(knot.astype(np.int64) + np.arange(2)[:, None])
                return before + (after - before) * blend
            first, values = earliest, self.normal(np.arange(earliest, latest + _KNOTS_AHEAD))
            rises = values[1:] - values[:-1]
            self._knots = first, values, rises
        index = (knot - first).astype(np.intp)
        return values.take(index) + rises.take(index) * blend


def held(table: Floats, t: Floats) -> Floats:
    """For each ascending time, the last column of `table` whose first row is at or before it."""
    if len(t) < 4 * table.shape[1]:
        return table.take(table[0].searchsorted(t, "right") - 1, axis=1)
    return table.repeat(np.diff(t.searchsorted(table[0, 1:]), prepend=0, append=len(t)), axis=1)


def block_counters(block: int, *shape: int) -> Integers:
    """Counters that belong to one block alone."""
    count = 1
    for size in shape:
        count *= size
    first = block * _DRAWS_PER_BLOCK
    return np.arange(first, first + count).reshape(shape)


class WindowsAhead:
    """Once windows of samples have recurred with one period, it makes the next ones in a batch.

    A short window costs NumPy's overhead and little else. A wrong guess wastes time, and changes no sample.
    """

    _BATCH, _REMEMBERED, _MOST_KEPT = 24, 24, 1024

    def __init__(self) -> None:
        self._kind: Hashable = None
        self._starts: dict[int, None] = {}
        self._made: dict[int, np.ndarray] = {}

    def rows(self, at: Integers, settings: Hashable, make: Callable[[Integers], np.ndarray]) -> np.ndarray:
        """`make(at)` for evenly spaced ticks. Each row must follow from its tick and the `settings` alone."""
        start, span = at.item(0), at.item(-1) - at.item(0)
        if (kind := (settings, len(at), span)) != self._kind:
            self._kind, self._starts, self._made = kind, {}, {}
        rows = self._made.pop(start, None)
        if rows is None and (period := self._period(start, span)):
            if len(self._made) > self._MOST_KEPT:
                self._made.clear()
            later = np.arange(self._BATCH) * period
            rows, *rest = make((at + later[:, None]).ravel()).reshape(self._BATCH, len(at), -1)
            self._made.update(zip((start + later[1:]).tolist(), rest, strict=True))
        self._starts[start] = None
        if len(self._starts) > self._REMEMBERED:
            del self._starts[next(iter(self._starts))]
        return make(at) if rows is None else rows

    def _period(self, start: int, span: int) -> int | None:
        starts = self._starts
        periods = (start - earlier for earlier in reversed(starts) if start - earlier > span)
        return next((each for each in periods if start - 2 * each in starts and start - 3 * each in starts), None)


class GridSignal:
    """A signal made in fixed blocks on a regular grid, and interpolated between grid points.

    `make(block)` gives `steps + 1` points along its last axis, so that a block holds both of its ends.
    """

    def __init__(self, block_s: float, steps: int, make: Callable[[int], Floats]) -> None:
        self._rate = steps / block_s
        self._steps, self._grid = steps, np.arange(steps + 1.0)
        self._block = lru_cache(maxsize=8)(make)

    def __call__(self, t: Floats) -> Floats:
        """The signal at ascending times `t`."""
        position = t * self._rate
        block = int(position.item(0) // self._steps)
        if position.item(-1) < (block + 1) * self._steps:
            return self._within(block, position)
        blocks = position // self._steps
        cuts = [0, *(np.flatnonzero(blocks[1:] != blocks[:-1]) + 1).tolist(), len(t)]
        pieces = [self._within(int(blocks[a]), position[a:b]) for a, b in pairwise(cuts)]
        return np.concatenate(pieces, axis=-1)

    def _within(self, block: int, position: Floats) -> Floats:
        values = self._block(block)
        position = position - block * self._steps
        if values.ndim == 1 and values.dtype == float:
            return np.interp(position, self._grid, values)
        index = position.astype(np.intp)
        before = values.take(index, axis=-1)
        return before + (values.take(index + 1, axis=-1) - before) * (position - index)
