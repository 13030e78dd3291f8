"""Two designs on the same wearers."""

import math
from dataclasses import asdict, dataclass
from statistics import fmean, stdev
from typing import Any

from ...scenarios.reading.scenario import settings_of
from ...scenarios.running.simulation import Progress
from .. import runs
from ..reports.summary import Table, describe_finding
from .cohort import run_all, told_apart
from .measures import Measure, measures, parts_of
from .paired_runs import PairedRuns

_USUAL_COHORT = 8


@dataclass(frozen=True)
class Difference:
    """Means over the wearers for whom both designs give the figure. `low` to `high` is the 95 % interval of b - a."""

    unit: str
    pairs: int
    a: float
    b: float
    difference: float
    low: float | None
    high: float | None
    chance: float | None = None
    """How far the moments that each sampled could set them apart on these very wearers. None if that is unknown."""


@dataclass(frozen=True)
class Comparison:
    a: str
    b: str
    seeds: list[int]
    differences: dict[str, Difference]
    findings: list[str]
    warnings: list[str]

    def to_dict(self) -> dict[str, Any]:
        return {"format": 1, **asdict(self)}


def compare(
    a: runs.Source, b: runs.Source, *, cohort: int | None = None, workers: int = 1, progress: Progress | None = None
) -> Comparison:
    """The differences between two scenarios, paired over the same wearers.

    Args:
        a: A bundled name, a YAML file, or a scenario from `load`.
        b: The scenario to compare with it.
        cohort: The number of wearers from A's seed on: by default A's own cohort, or else 8.
        workers: The number of processes to run on.
        progress: Called now and then with the runs done and the share done, from 0 to 1.

    Example:
        >>> found = compare("beacon", load("beacon", set={"firmware.sleep": "5 uA"}), cohort=2)
    """
    first, second = told_apart([runs.loaded(a), runs.loaded(b)])
    own = settings_of(first).cohort
    seeds = runs.seeds_of(first, cohort if cohort is not None else own if own > 1 else _USUAL_COHORT)
    documents = run_all([(each, seed) for seed in seeds for each in (first, second)], workers, progress)
    sides = [[measures(document) for document in documents[side::2]] for side in (0, 1)]

    paired = PairedRuns(documents[::2], documents[1::2])
    comparison = Comparison(first.name, second.name, list(seeds), {}, [], [])
    for name in dict.fromkeys(name for side in sides for wearer in side for name in wearer):
        known = [[name in wearer and math.isfinite(wearer[name].value) for wearer in side] for side in sides]
        pairs = [(x[name], y[name]) for x, y, *both in zip(*sides, *known, strict=True) if all(both)]
        if pairs:
            comparison.differences[name] = _difference(pairs, _chance(paired, name))
        if known[0] != known[1]:
            comparison.warnings.append(f"{name} has a value for {sum(known[0])} wearers in A and {sum(known[1])} in B.")
    for label, side in (("A", documents[::2]), ("B", documents[1::2])):
        found = {(each["kind"], each["where"]): each for document in side for each in document["findings"]}
        comparison.findings.extend(f"{label}: {describe_finding(finding)}" for finding in found.values())
    for warning in dict.fromkeys([*documents[0]["warnings"], *documents[1]["warnings"]]):
        whose = [label for label, document in zip("AB", documents, strict=False) if warning in document["warnings"]]
        comparison.warnings.append(f"{' and '.join(whose)}: {warning}")
    people = [settings_of(each).wearer.model_dump(exclude={"mask"}) for each in (first, second)]
    for differs, what in (
        (people[0] != people[1], "wearers' traits"),
        (settings_of(first).day != settings_of(second).day, "days"),
    ):
        if differs:
            comparison.warnings.append(f"A and B state different {what}, and that is part of every difference.")
    return comparison


def _chance(paired: PairedRuns, name: str) -> float | None:
    """Of the figures that come from paired readings."""
    chance = paired.chance(name) if parts_of(name)[0] == "accuracy" and name in paired.before else math.inf
    return float(chance) if math.isfinite(chance) else None


def _difference(pairs: list[tuple[Measure, Measure]], chance: float | None) -> Difference:
    from scipy.special import stdtrit

    gaps, count = [b.value - a.value for a, b in pairs], len(pairs)
    mean, means = fmean(gaps), (fmean(each.value for each in side) for side in zip(*pairs, strict=True))
    reach = float(stdtrit(count - 1, 0.975)) * stdev(gaps) / math.sqrt(count) if count > 1 else None
    low, high = (None, None) if reach is None else (mean - reach, mean + reach)
    return Difference(pairs[0][0].unit, count, next(means), next(means), mean, low, high, chance)


def as_table(comparison: Comparison) -> Table:
    """The lifetime, and whatever else differs."""
    rows = []
    for name, each in comparison.differences.items():
        if name == "lifetime" or not math.isclose(each.a, each.b, rel_tol=1e-6):
            show, reach = Measure(0, each.unit, 0).show, None if each.high is None else each.high - each.difference
            clear = reach is not None and abs(each.difference) > reach
            on_these = each.chance is not None and abs(each.difference) > each.chance
            interval = "-" if reach is None else f"+/- {show(reach)}"
            rows.append(
                (
                    name,
                    show(each.a),
                    show(each.b),
                    show(each.difference, True),
                    interval,
                    "*" if clear else "+" * on_these,
                )
            )
    return Table(("Figure", "A", "B", "B - A", "95 % interval", ""), rows)
