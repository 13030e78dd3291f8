"""What a board asks of its supply: one steady draw, or a fast pattern of them folded into a mix."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple


class Level(NamedTuple):
    """A draw that takes `share` of the time, in bursts that last so long and come so often."""

    amps: float
    watts: float
    share: float
    lasts: float = math.inf
    every: float = math.inf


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
    lumps: Sequence[Level] = ()
    """Those of its bursts that are large beside the storage capacitor."""
    off_face: "Mix | None" = None
    """Takes its place while the mask is not worn."""
    rare_trains: Sequence[Train] = ()
    """They come too seldom to end a life, but set the peak. The first cell to meet them takes them away."""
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
    burst = Level(amps * high / mean, watts * high / mean, share, high_for, high_for / share if share else math.inf)
    return Mix([Level(amps * low / mean, watts * low / mean, 1 - share), burst], [[burst]])
