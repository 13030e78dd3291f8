"""What a board asks of its supply: one steady draw, or a fast pattern of them folded into a mix."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

_RUNGS_AN_OCTAVE, _BANDS_AN_OCTAVE = 8, 128
_MOST_SWINGS = 2048


class Level(NamedTuple):
    """A draw that takes `share` of the time, in bursts that last so long and come so often."""

    amps: float
    watts: float
    share: float
    lasts: float = math.inf
    every: float = math.inf


class Lump(NamedTuple):
    """A burst that is large beside the storage capacitor, with its first time in seconds."""

    level: Level
    offset: float
    overlap: bool

    @property
    def duty(self) -> float:
        return self.level.lasts / self.level.every


Train = Sequence[Level]
"""Bursts that follow one another with no rest."""


@dataclass(eq=False, slots=True)
class Mix:
    """The supply pays for each level in its share, and has to survive each train."""

    levels: Sequence[Level]
    """The first is the one that the others rise from. A negative share takes back time that two levels both count."""
    trains: Sequence[Train] = ()
    usual: tuple[float, float] | None = None
    """The long-run mean of amperes and watts, to which a cell has settled. Without it the cell's state is followed."""
    lumps: Sequence[Lump] = ()
    off_face: "Mix | None" = None
    """Takes its place while the mask is not worn."""
    sets_extremes: bool = True
    """If not, its maker works out the peak and the lowest voltage afterwards, from how long the cell supplied it."""
    above: "Mix | None" = None
    """The same bursts, a little more often. A load whose watts lie between the two is supplied as each in turn."""
    lead_in: Train = ()
    """What came just before each train. It only sets the cell's state, since that was survived already."""
    on_the_cell: float = 1.0
    """The share of `usual` by which the cell's losses go. It has to survive its trains under all of it."""
    whole: "Mix | None" = None
    """The levels behind `usual`. Their bursts sag the cell, so a converter takes more for them than for their mean."""
    mean: tuple[float, float] = field(init=False)

    def __post_init__(self) -> None:
        self.mean = mean_of(self.levels)


Load = tuple[float, float] | Mix | None
"""Amperes plus watts, or a mix. None is no load at all, as while another source supplies the board."""


def mean_of(levels: Sequence[Level]) -> tuple[float, float]:
    return sum(level.amps * level.share for level in levels), sum(level.watts * level.share for level in levels)


def peak_watts(load: tuple[float, float] | Mix, volts: float) -> float:
    bursts = [level for train in load.trains for level in train] if isinstance(load, Mix) else []
    return max(level.amps * volts + level.watts for level in (*levels_of(load), *bursts))


def levels_of(load: tuple[float, float] | Mix) -> Sequence[Level]:
    return load.levels if isinstance(load, Mix) else [Level(*load, 1.0)]


@lru_cache(maxsize=256)
def swing(amps: float, watts: float, volts: float, low: float, high: float, high_for: float) -> Mix | None:
    """A load with the given mean that swings between `low` and `high` amperes. None if it hardly swings."""
    mean = amps + watts / volts
    low = min(max(low, 0.0), mean)
    if not mean or high <= 1.001 * mean or high_for <= 0:
        return None
    share = (mean - low) / (high - low)
    lower, upper = (
        (amps, (each - amps) * volts) if amps <= low else (amps * each / mean, watts * each / mean)
        for each in (low, high)
    )
    burst = Level(*upper, share, high_for, high_for / share if share else math.inf)
    return Mix([Level(*lower, 1 - share), burst], [[burst]])


class Swings:
    """A supply is slow to work out a mix that it has not met, so swings that are nearly alike share theirs."""

    def __init__(self, has_bulk: bool) -> None:
        """The length of a burst hardly matters without a bulk capacitor. Of like bursts, the longest stands for all."""
        self._lengths_an_octave = 8 if has_bulk else 0.25
        self._made: dict[tuple[float, ...], Mix | None] = {}

    def around(self, amps: float, watts: float, volts: float, low: float, high: float, high_for: float) -> Mix | None:
        """As `swing`, but the mix may lie below the mean, and then has another `above` it."""
        mean = amps + watts / volts
        if not (amps <= low < mean < 0.8 * high and high_for > 0):
            return swing(amps, watts, volts, low, high, high_for)
        key = (
            amps,
            rung := _RUNGS_AN_OCTAVE * math.log2(watts) // 1,
            self._lengths_an_octave * math.log2(high_for) // 1,
            _BANDS_AN_OCTAVE * math.log2(volts) // 1,
            _BANDS_AN_OCTAVE * math.log2(low + 1e-12) // 1,
            _BANDS_AN_OCTAVE * math.log2(high) // 1,
        )
        if (made := self._made.get(key)) is None or made.levels[1].lasts < high_for:
            if len(self._made) > _MOST_SWINGS:
                self._made.clear()
            rungs = (2 ** (each / _RUNGS_AN_OCTAVE) for each in (rung, rung + 1))
            below, above = (swing.__wrapped__(amps, each, volts, low, high, high_for) for each in rungs)
            if below and above:
                below.above = above
            made = self._made[key] = above and below
        return made
