"""Pairs what two firmwares did on the same wearers, and says how far chance alone could move a figure of it.

A simulation has no noise of its own, so a difference at the very same instant is the firmware's for certain. Chance
enters only where the two sampled other moments. There, if the edit was harmless, each pair's difference is as likely
to have one sign as the other, whatever the errors' distribution. So their sum exceeds `SIGMAS` times the root of
their summed squares with a probability below 2 exp(-SIGMAS² / 2), and near that of a normal variable.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...sim.streams import Floats, Integers
from .observing import ATTEMPT, MOST_ROWS, TASK, Run, series

SIGMAS = 4.0
_SAME_INSTANT_S = 2e-7
_TRIMMED = 0.2
_SAME_GAP, _COMMON_GAP, _USUAL_GAP = 0.01, 0.03, 0.25


class Pairs(NamedTuple):
    """A row for each instant, by column. A side that did nothing near that instant has zeros."""

    old: dict[str, Floats]
    new: dict[str, Floats]
    seed: Integers
    both: NDArray[np.bool_]
    same_instant: NDArray[np.bool_]

    def shifted(self) -> "Pairs":
        """As if no instant were the same."""
        return self._replace(same_instant=np.zeros_like(self.both))

    def chance_of_ratio(self, above: str, below: str) -> float:
        """For the sum of one column over that of another. It is infinite where there are too few pairs to tell."""
        parts = self.parts_of_ratio(above, below)[~self.same_instant]
        if 2 * len(parts) <= len(self.both):
            return SIGMAS * math.hypot(*parts)
        return _reach(math.hypot(*(parts - parts.mean())), len(parts))

    def parts_of_ratio(self, above: str, below: str) -> Floats:
        """Each pair's part in the change of the ratio."""
        totals = [side[below].sum() for side in (self.old, self.new)]
        if not all(totals):
            return np.zeros(len(self.both))
        pooled = (self.old[above].sum() + self.new[above].sum()) / sum(totals)
        old, new = ((side[above] - pooled * side[below]) / side[below].sum() for side in (self.old, self.new))
        return new - old

    def error_changes(self) -> Floats:
        """Of each pair's mean signed error. NaN where either side has no value."""
        with np.errstate(invalid="ignore", divide="ignore"):
            old, new = (side["signed"] / side["values"] for side in (self.old, self.new))
        return new - old

    def typical_shift(self) -> tuple[float, float]:
        """The trimmed mean of those changes, and its chance. Unlike the mean, a few wild readings cannot hide it."""
        changes = np.sort(self.error_changes())
        changes = changes[np.isfinite(changes)]
        cut = int(_TRIMMED * len(changes))
        if not len(kept := changes[cut : len(changes) - cut]):
            return 0.0, math.inf
        clipped = changes.clip(kept[0], kept[-1])  # Yuen 1974, doi 10.1093/biomet/61.1.165
        error = math.hypot(*(clipped - clipped.mean())) / len(kept)
        return float(kept.mean()), 0.0 if self.same_instant[self.both].all() else _reach(error, len(kept))


def _reach(standard_error: float, count: int) -> float:
    """The smallest change common to all pairs that passes the test."""
    return SIGMAS * standard_error / math.sqrt(1 - SIGMAS**2 / count) if count > SIGMAS**2 else math.inf


def pair(old: Sequence[Run], new: Sequence[Run], kind: str, name: str) -> Pairs:
    """`kind` is 'attempts' or 'tasks'. Two instants pair if each is the other's nearest."""
    each = [_paired(series(a, kind, name), series(b, kind, name)) for a, b in zip(old, new, strict=True)]
    before, after, both = (np.concatenate(column) for column in zip(*each, strict=True))
    sides = [dict(zip(TASK if kind == "tasks" else ATTEMPT, rows[:, :-1].T, strict=True)) for rows in (before, after)]
    for side, rows in zip(sides, (before, after), strict=True):
        side["instants"] = rows[:, -1]
        if kind == "attempts":
            side["signed"] = side["value"] - side["truth"]
    seeds = np.repeat([run["seed"] for run in old], [len(rows) for rows, *_ in each])
    return Pairs(sides[0], sides[1], seeds, both, both & (np.abs(before[:, 0] - after[:, 0]) < _SAME_INSTANT_S))


def _paired(old: Floats, new: Floats) -> tuple[Floats, Floats, NDArray[np.bool_]]:
    horizon = min((rows[-1, 0] for rows in (old, new) if len(rows) >= MOST_ROWS), default=math.inf)
    old, new = (np.column_stack([rows, np.ones(len(rows))])[rows[:, 0] <= horizon] for rows in (old, new))
    partners, both = np.zeros_like(old), np.zeros(len(old), bool)
    if len(old) and len(new):
        nearest = _nearest(old[:, 0], new[:, 0])
        both = _nearest(new[:, 0], old[:, 0])[nearest] == np.arange(len(old))
        partners[both] = new[nearest[both]]
        new = np.delete(new, nearest[both], axis=0)
    return np.vstack([old, np.zeros_like(new)]), np.vstack([partners, new]), np.append(both, np.zeros(len(new), bool))


def _nearest(times: Floats, among: Floats) -> Integers:
    return np.searchsorted((among[1:] + among[:-1]) / 2, times)


def gaps(pairs: Pairs, side: dict[str, Floats]) -> Floats:
    """Seconds from each of that side's instants to its next."""
    present = side["instants"] > 0
    times = (np.sort(side["t_s"][present & (pairs.seed == seed)]) for seed in np.unique(pairs.seed))
    return np.concatenate([np.empty(0), *map(np.diff, times)])


def changed_period(pairs: Pairs) -> tuple[float, float] | None:
    """The usual gap before and after, if there was one and it has gone. No mere shift in timing does that."""
    old, new = gaps(pairs, pairs.old), gaps(pairs, pairs.new)
    if len(old) < SIGMAS**2 or not len(new):
        return None
    alike = _count_alike(old, old)
    usual = old[alike.argmax()]
    gone = _count_alike(np.array([usual]), new)[0] / len(new) < alike.max() / len(old) / 4
    if not (gone and alike.max() >= _USUAL_GAP * len(old)):
        return None
    # Tasks that wait for each other may trade a steady gap for two that alternate about it.
    near = [each[np.abs(each - usual) <= 0.25 * usual] for each in (old, new)]
    if len(near[1]) and abs(near[1].mean() - near[0].mean()) <= _SAME_GAP * usual:
        return None
    return float(usual), float(new[_count_alike(new, new).argmax()])


def chance_of_count(pairs: Pairs) -> float:
    """Instants gained or lost over all wearers. A rhythm can gain or lose one only where it breaks."""
    moved = int(((pairs.new["instants"] > 0) & ~pairs.same_instant).sum())
    old = gaps(pairs, pairs.old)
    alike = _count_alike(old, old)
    steady = (alike >= max(_COMMON_GAP * len(old), 3)) & (old <= 1.25 * old[alike.argmax()] if len(old) else True)
    breaks = len(old) - steady.sum() + len(np.unique(pairs.seed))
    return float(min(moved, breaks, SIGMAS * math.sqrt(2 * breaks)))


def _count_alike(wanted: Floats, among: Floats) -> Integers:
    among = np.sort(among)
    return np.searchsorted(among, wanted * (1 + _SAME_GAP), "right") - np.searchsorted(among, wanted * (1 - _SAME_GAP))
