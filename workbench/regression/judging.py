"""Holds each figure to its baseline, as far as a change of the model leaves it comparable."""

import math
from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple

from .measures import COUNTS, DOWN, EITHER, Measure, parts_of
from .model_version import LOADS, SUPPLY, WEARER
from .paired_runs import PairedRuns

_ROUNDING = 1e-12
_IN_ANOTHER_WEARER, _WITH_OTHER_LOADS = 0.25, 1.0


class Tolerance(NamedTuple):
    share: float
    both_ways: bool
    """A gain fails too."""


class Change(NamedTuple):
    name: str
    before: Measure
    now: Measure | None
    moved: float
    allowed: float
    """The smallest change that fails. Infinite if none could."""
    typical: bool = False
    """`moved` is that of the typical reading, not of the mean."""

    @property
    def within(self) -> bool:
        worse = abs(self.moved) if self.before.worse == EITHER else self.before.worse * self.moved
        return worse <= self.allowed + _ROUNDING

    @property
    def improved(self) -> bool:
        return -self.before.worse * self.moved > self.allowed + _ROUNDING

    @property
    def limit(self) -> str:
        old = self.before
        if math.isinf(old.value):
            return old.show()
        low, high = old.value - self.allowed, old.value + self.allowed
        low = low if parts_of(self.name)[2] in ("bias", "mean") else max(low, min(old.value, 0))
        if old.worse == EITHER:
            return f"{old.show(low)} to {old.show(high)}"
        return f"at least {old.show(low)}" if old.worse == DOWN else f"at most {old.show(high)}"


def changes(
    paired: PairedRuns, tolerance: Callable[[str], Tolerance | None], upgraded: Collection[str]
) -> Iterator[Change]:
    """`upgraded` names the parts of the model that have changed."""
    for name, before in paired.before.items():
        if (tolerated := tolerance(name)) is None:
            continue
        before = before._replace(worse=EITHER) if tolerated.both_ways else before
        section, subject, figure = parts_of(name)
        now = paired.now.get(name, before._replace(value=0.0) if figure in COUNTS else None)
        if now is None and section in ("tasks", "accuracy") and name != "tasks.sleep.power":
            continue  # its count speaks for it
        share = max(tolerated.share, _doubt(name, paired, upgraded))
        scale = paired.true_value(subject) if figure in ("bias", "mean") else abs(before.value)
        if math.isinf(share):
            yield Change(name, before, now, 0.0, math.inf)
        elif now is None or math.isinf(before.value):
            yield Change(name, before, now, 0.0 if now and math.isinf(now.value) else math.nan, 0.0)
        else:
            # Where chance is only what was seen to change, the figure's other causes need room beside it.
            chance = paired.chance(name) + share * scale / 2 * (name in ("lifetime", "energy.to_load"))
            rounding = 1e-6 * paired.true_value(subject) * (figure == "mae")
            change = Change(name, before, now, now.value - before.value, float(max(share * scale, chance, rounding)))
            yield _or_typical(change, paired, share * scale) if figure in ("bias", "mean") else change


def _or_typical(change: Change, paired: PairedRuns, tolerated: float) -> Change:
    pairs = paired.attempts.get(parts_of(change.name)[1])
    if pairs is None or not change.within or change.before.unit in ("fraction", "s"):
        return change
    shift, chance = pairs.typical_shift()
    typical = change._replace(moved=shift, allowed=max(tolerated, chance), typical=True)
    return typical if not typical.within or typical.allowed < change.allowed else change


def _doubt(name: str, paired: PairedRuns, upgraded: Collection[str]) -> float:
    """The share by which the upgrade alone may have moved the figure."""
    section, subject, figure = parts_of(name)
    physics = LOADS in upgraded or SUPPLY in upgraded
    starved = any(run["power"]["uptime"] < 1 or run["power"]["cell_left"] is None for run in paired.old)
    starved |= any(run["lifetime_s"] for run in paired.old if run["accuracy"])  # its runs end sooner or later
    if not upgraded or (name in ("delivery.corrupted", "delivery.duplicated") and not paired.before[name].value):
        return 0.0
    if name == "tasks.sleep.power" or figure == "energy":
        waits_on_wearer = WEARER in upgraded and figure == "energy" and not _lasts_as_long(subject, paired)
        return _WITH_OTHER_LOADS if LOADS in upgraded or waits_on_wearer else 0.0
    if physics and (section in ("lifetime", "power") or (starved and figure not in ("bias", "mean", "mae"))):
        return math.inf
    if name == "energy.to_load" and LOADS in upgraded:
        return _WITH_OTHER_LOADS
    if WEARER not in upgraded:
        return 0.0
    if figure == "values" and not any(run["accuracy"].get(subject, {}).get("attempts") for run in paired.new):
        return _IN_ANOTHER_WEARER
    if section in ("accuracy", "scores") or (name == "delivery.lost" and paired.before[name].value):
        return math.inf
    return _WITH_OTHER_LOADS if name == "delivery.median_delay" else _IN_ANOTHER_WEARER


def _lasts_as_long(task: str, paired: PairedRuns) -> bool:
    old, new = (
        [sum(run["tasks"].get(task, {}).get(key, 0) for run in side) for key in ("time_s", "runs")]
        for side in (paired.old, paired.new)
    )
    return math.isclose(old[0] * new[1], new[0] * old[1], rel_tol=0.01)
