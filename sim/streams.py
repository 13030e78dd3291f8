"""Randomness and block-wise signals that depend on the seed and the time, never on the order of asking."""

import math
from collections.abc import Callable, Iterator, Sequence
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
_BLOCKS_AT_ONCE, _FEW_BLOCKS = 32, 3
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


def distinct(ascending: Integers) -> tuple[Integers, Integers]:
    """Each value once, and where in that list each element is."""
    is_new = np.ones(len(ascending), bool)
    np.not_equal(ascending[1:], ascending[:-1], out=is_new[1:])
    return ascending[is_new], is_new.cumsum() - 1


def block_counters(block: int, *shape: int) -> Integers:
    """Counters that belong to one block alone."""
    count = 1
    for size in shape:
        count *= size
    first = block * _DRAWS_PER_BLOCK
    return np.arange(first, first + count).reshape(shape)


class Ragged:
    """Consecutive blocks of unequal length, laid end to end so that NumPy goes through them all at once."""

    def __init__(self, first_block: int, counts: Integers) -> None:
        self.counts, self.ends = counts, counts.cumsum()
        self.firsts, self.block = self.ends - counts, np.arange(len(counts)).repeat(counts)
        self.place, self.count = np.arange(len(self.block)) - self.firsts.take(self.block), counts.take(self.block)
        """For each element, how many of its block come before it, and how many there are."""
        self._base = (first_block + self.block) * _DRAWS_PER_BLOCK

    def counters(self, rows: int, each: int = 1) -> Integers:
        """Every block's `block_counters(block, rows, count, each)`, joined."""
        places = np.arange(rows)[:, None] * self.count + self.place
        return (self._base + each * places)[..., None] + np.arange(each)

    def sums(self, values: Floats) -> Floats:
        """For each element, the sum over its block."""
        return np.add.reduceat(values, self.firsts).take(self.block)

    def split(self, table: Floats, each: int = 1) -> list[Floats]:
        return [table[:, each * a : each * b] for a, b in pairwise([0, *self.ends.tolist()])]


class GridSignal:
    """A signal made in fixed blocks on a regular grid, and interpolated between grid points.

    `make(block)` gives `steps + 1` points along its last axis, so that a block holds both of its ends.
    `make_many(blocks)`, if given, stacks the same for ascending blocks of which no two are neighbours.
    """

    def __init__(
        self,
        block_s: float,
        steps: int,
        make: Callable[[int], Floats],
        make_many: Callable[[Sequence[int]], Floats] | None = None,
    ) -> None:
        self._rate = steps / block_s
        self._steps, self._grid = steps, np.arange(steps + 1.0)
        self._block, self._make_many = lru_cache(maxsize=8)(make), make_many

    def __call__(self, t: Floats) -> Floats:
        """The signal at ascending times `t`."""
        position = t * self._rate
        block = int(position.item(0) // self._steps)
        if position.item(-1) < (block + 1) * self._steps:
            return self._within(self._block(block), position - block * self._steps)
        blocks = np.floor(position).astype(np.int64) // self._steps
        cuts = [0, *(np.flatnonzero(blocks[1:] != blocks[:-1]) + 1).tolist(), len(t)]
        position -= blocks * self._steps
        made = self._blocks(blocks[cuts[:-1]].tolist())
        pieces = [self._within(values, position[a:b]) for values, (a, b) in zip(made, pairwise(cuts), strict=True)]
        return np.concatenate(pieces, axis=-1)

    def _blocks(self, numbers: list[int]) -> Iterator[Floats]:
        for first in range(0, len(numbers), _BLOCKS_AT_ONCE):
            some = numbers[first : first + _BLOCKS_AT_ONCE]
            if self._make_many and len(some) > _FEW_BLOCKS:
                halves = self._make_many(some[::2]), self._make_many(some[1::2])
                yield from (halves[row % 2][row // 2] for row in range(len(some)))
            else:
                yield from map(self._block, some)

    def _within(self, values: Floats, position: Floats) -> Floats:
        if values.ndim == 1 and values.dtype == float:
            return np.interp(position, self._grid, values)
        index = position.astype(np.intp)
        before = values.take(index, axis=-1)
        return before + (values.take(index + 1, axis=-1) - before) * (position - index)
