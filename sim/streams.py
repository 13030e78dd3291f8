"""Randomness and block-wise signals that depend on the seed and the time, never on the order of asking."""

from collections.abc import Callable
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
_1, _11, _27, _30, _31 = map(_word, (1, 11, 27, 30, 31))
_DRAWS_PER_BLOCK = 2**24
_KNOTS_AHEAD = 512  # so many cost little more to draw than two


@cache
def _normal_quantile() -> Callable[[Floats], Floats]:
    from scipy.special import ndtri

    return ndtri


class Stream:
    """One source of randomness. The same counter always gives the same number."""

    def __init__(self, seed: int, name: str) -> None:
        digest = blake2b(f"{seed}/{name}".encode(), digest_size=8).digest()
        self._key = _word(int.from_bytes(digest, "little"))
        self._knots: tuple[int, Floats, Floats] = 0, np.empty(0), np.empty(0)

    def uniform(self, counters: Integers) -> Floats:
        """Between 0 and 1, both excluded."""
        bits = counters.view(np.uint64) * _STEP
        bits += self._key
        bits ^= bits >> _30
        bits *= _MIX_1
        bits ^= bits >> _27
        bits *= _MIX_2
        bits ^= bits >> _31
        bits >>= _11
        bits |= _1
        return bits.view(np.int64).astype(np.float64) * 2.0**-53

    def draw(self, counter: int) -> float:
        """One uniform number."""
        return float(self.uniform(np.array([counter]))[0])

    def normal(self, counters: Integers) -> Floats:
        return _normal_quantile()(self.uniform(counters))

    def smooth(self, t: Floats, scale: float) -> Floats:
        """A curve through a unit normal value every `scale` seconds. `t` must ascend."""
        position = t / scale
        knot = np.floor(position)
        first, values, rises = self._knots
        if not first <= knot[0] <= knot[-1] < first + len(rises):
            first = int(knot[0])
            values = self.normal(np.arange(first, int(knot[-1]) + _KNOTS_AHEAD))
            rises = values[1:] - values[:-1]
            self._knots = first, values, rises
        x, index = position - knot, (knot - first).astype(np.intp)
        return values.take(index) + rises.take(index) * (x * x * (3 - 2 * x))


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
