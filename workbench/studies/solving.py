"""Finds the smallest or largest value of one key at which a scenario meets a goal."""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from ...scenarios import InputError
from ...scenarios.reading.conditions import Condition
from ...scenarios.reading.spreads import Interval
from ..runs import Source
from . import axes, neutrality, tables
from .axes import Axis, Point, Values
from .figures import Design, Row
from .results import Solution
from .runner import Folder, Progress
from .study import Study
from .sweeps import budget_warnings, compare
from .uncertain import spread_at

_SCAN = 25
_FIGURES = 4
_TOLERANCE, _TOLERANCE_IN_FULL = 0.001, 0.01
"""The second is for settling a budget's answer, where each run is slow."""
_MOST_ROUNDS = 24
_PEAKS, _ROUNDS_AT_A_PEAK = 3, 6


class _Trial(NamedTuple):
    value: str
    met: bool
    got: float | None
    margin: float
    """Rises towards meeting the goal."""
    design: Design


Judge = Callable[[list[str]], list[_Trial]]


def solve(
    scenario: Source,
    goal: str,
    *,
    smallest: Mapping[str, Values] | None = None,
    largest: Mapping[str, Values] | None = None,
    cohort: int | None = None,
    fast: bool = False,
    draws: int | None = None,
    out: Folder | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Solution:
    """Find the smallest or the largest value of one key that meets a goal.

    Args:
        scenario: A bundled name, a YAML file, or a scenario from `load`.
        goal: A condition like 'lifetime >= 30 d', or 'energy-neutral'.
        smallest: Maps one key to a range like '10%..500%', or to a list of values.
        largest: The same, in place of `smallest`.
        cohort: The number of wearers, from the scenario's seed on.
        fast: Runs a task budget, taken from a short full run, in place of the firmware.
        draws: The number of draws from the scenario's ranges that give the lifetime's percentiles.
        out: A folder for its files. Each run is stored there as it finishes, and the same call carries on from them.
        workers: The number of processes, by default one for each core.
        scheduler: The address of a Dask cluster to run on instead.
        progress: Called with the runs done and their number, for each stage in turn.

    Example:
        >>> found = solve("beacon", "lifetime >= 1 year", largest={"firmware.sleep": ["2 uA", "90 uA"]}, workers=1)
        >>> found.value
        '2 uA'
    """
    wanted = "smallest" if smallest else "largest"
    if len(smallest or {}) + len(largest or {}) != 1:
        raise InputError("give one key to solve for, as --smallest KEY=LOW..HIGH or --largest KEY=LOW..HIGH.")
    axes.check_count("--draws", draws)
    [(key, values)] = (smallest or largest or {}).items()
    axis = axes.read_axis(key, values, f"--{wanted}")
    with Study(scenario, f"--{wanted}", fast, out, workers, scheduler, progress) as study:
        condition = None if goal.strip().lower().replace(" ", "-") == neutrality.GOAL else study.goal(goal)
        wearers = [{"seed": str(seed)} for seed in study.seeds(cohort)] or [{}]

        def points(value: str) -> list[Point]:
            return [{key: value, **wearer} for wearer in wearers]

        def judge(values: list[str], full: bool = False) -> list[_Trial]:
            recipes = [partial(study.tree, point) for value in values for point in points(value)]
            rows = study.rows(recipes, full) if condition else neutrality.rows(study, recipes, full)
            groups = (rows[start : start + len(wearers)] for start in range(0, len(rows), len(wearers)))
            return [_trial(value, Design({}, group), condition) for value, group in zip(values, groups, strict=True)]

        search = _Search(axis, wanted == "largest", judge)
        axes.check_size(len(search.scan) * len(wearers))
        study.refuse_if_all_wrong([{key: value} for value in search.scan])
        search.run()
        answer, miss, confirmed, tried = *search.answer(), None, search.trials()
        if all(trial.design.error for trial in tried):
            raise InputError(f"every value failed. At {tried[0].value}: {tried[0].design.error}")
        if condition and all(trial.got is None and not trial.met for trial in tried):
            name = ".".join(condition.figure.keys)
            raise InputError(f"--goal: no run has a '{name}'. Check its name, or make the runs longer.")
        if any(row.get("method") == "budget" for trial in tried for row in trial.design.rows):
            in_full = _Search(axis, wanted == "largest", partial(judge, full=True))
            start = answer or miss
            assert start
            confirmed = {"value": start.value, **compare(start.design, in_full.run_from(start.value, search).design)}
            answer, miss = in_full.answer()
            tried += in_full.trials()
            search.correct(in_full)
        spread = spread_at(study, points(answer.value), draws, condition) if answer and draws else None

    stretches = [list(group) for met, group in groupby(search.in_order(), lambda trial: trial.met) if met]
    judged = [trial.met for trial in search.trials() if not trial.design.error]
    monotonic = len(list(groupby(judged))) <= 2
    warnings = _warnings(search.trials(), tried, answer, monotonic) + budget_warnings([confirmed] if confirmed else [])
    run = answer and min(answer.design.rows, key=lambda row: _trial("", Design({}, [row]), condition).margin)
    found = Solution(
        scenario=study.scenario.name,
        key=key,
        wanted=wanted,
        goal=condition.text if condition else neutrality.GOAL,
        value=answer and answer.value,
        nearest_miss=miss and miss.value,
        monotonic=monotonic,
        meets=[[stretch[0].value, stretch[-1].value] for stretch in stretches],
        run=run,
        confirmed=confirmed,
        uncertainty=spread,
        tried=[_listed(trial) for trial in tried],
        warnings=warnings + (run["warnings"] if run else []),
    )
    if out is not None:
        runs = [
            {"set": point, "met": int(trial.met), **row}
            for trial in tried
            for point, row in zip(points(trial.value), trial.design.rows, strict=True)
        ]
        texts = {"resolved.yaml": study.scenario.to_yaml()}
        tables.save(Path(out), "solve", found.to_dict(), tables.flat(runs), texts)
    return found


class _Search:
    """Values lie at places, which rise from the end that is wanted. It scans first, since halving a range would
    find some edge of the goal, but not always the first."""

    def __init__(self, axis: Axis, largest: bool, judge: Judge) -> None:
        self._judge, self._sign = judge, -1 if largest else 1
        self._tried: dict[float, _Trial] = {}
        self._tolerance = _TOLERANCE
        self._interval = interval = axis.interval
        if interval:
            wide = interval.log or (interval.low > 0 and interval.high >= 20 * interval.low)
            self._interval = Interval(interval.low, interval.high, interval.unit, wide)
            count = len(axis.values) if axis.values and interval.unit else _SCAN
            self.scan = list(dict.fromkeys(self._text(self._interval.at(n / (count - 1)).number) for n in range(count)))
        else:
            self.scan = axis.values
        _, numbers = tables.numbers(self.scan)
        listed = range(len(numbers)) if None in numbers else numbers  # parts rank as they are listed
        self._places = {value: self._sign * (number or 0) for value, number in zip(self.scan, listed, strict=True)}

    def run(self) -> None:
        self._try(self.scan)
        for _ in range(_ROUNDS_AT_A_PEAK):
            self._try(self._around_peaks())
        self._narrow()

    def run_from(self, value: str, rough: "_Search") -> _Trial:
        """Starts at another search's answer, and strides away from it until the verdict changes."""
        self._places[value] = start = rough._places[value]
        self._tolerance = _TOLERANCE_IN_FULL
        self._try([value])
        [first] = self.trials()
        if first.met or rough.answer()[0]:
            for onward in self._strides(start, -1 if first.met else 1):
                self._try([onward])
                if self._tried[self._places[onward]].met != first.met:
                    break
            self._narrow()
        return first

    def correct(self, better: "_Search") -> None:
        """Takes the other's verdicts in place of its own, over the stretch that the other tried."""
        low, high = min(better._tried), max(better._tried)
        self._tried = {place: trial for place, trial in self._tried.items() if not low <= place <= high} | better._tried

    def _strides(self, start: float, direction: int) -> Iterator[str]:
        ahead = [value for value in self.scan if direction * (self._places[value] - start) > 0]
        ahead.sort(key=lambda value: abs(self._places[value] - start))
        if self._interval and ahead:
            room = abs(self._places[ahead[-1]] - start)
            stride = self._tolerance * (abs(start) or room)
            while stride < room:
                yield self._placed(self._sign * (start + direction * stride))
                stride *= 3
        yield from ahead[-1:] if self._interval else ahead

    def trials(self) -> list[_Trial]:
        return [self._tried[place] for place in sorted(self._tried)]

    def in_order(self) -> list[_Trial]:
        return self.trials()[:: self._sign]

    def answer(self) -> tuple[_Trial | None, _Trial | None]:
        """The first that meets the goal and the one before it; or else None and the closest."""
        trials = self.trials()
        for before, trial in zip([None, *trials], trials, strict=False):
            if trial.met:
                return trial, before
        return None, max(trials, key=lambda trial: (trial.margin, not trial.design.error))

    def _try(self, values: list[str]) -> None:
        new = [value for value in dict.fromkeys(values) if self._places[value] not in self._tried]
        self._tried |= {self._places[trial.value]: trial for trial in (self._judge(new) if new else ())}

    def _narrow(self) -> None:
        for _ in range(_MOST_ROUNDS):
            answer, miss = self.answer()
            if not (answer and miss):
                return
            self._try(self._between(self._places[miss.value], self._places[answer.value], (1 / 3, 2 / 3)))

    def _around_peaks(self) -> list[str]:
        """A goal may be met in a window narrower than the scan, where the figure turns back before the answer."""
        places = sorted(self._tried)
        margins = [-math.inf, *(self._tried[place].margin for place in places), -math.inf]
        ends = next((n for n, place in enumerate(places) if self._tried[place].met), len(places))
        peaks = [n for n in range(ends) if margins[n] < margins[n + 1] >= margins[n + 2]]
        return [
            value
            for n in sorted(peaks, key=lambda n: -margins[n + 1])[:_PEAKS]
            for neighbour in places[max(n - 1, 0) : n + 2]
            for value in self._between(places[n], neighbour, (0.5,))
        ]

    def _between(self, first: float, second: float, shares: tuple[float, ...]) -> list[str]:
        if not self._interval or abs(first - second) <= self._tolerance * max(abs(first), abs(second)):
            return []
        gap = Interval(self._sign * first, self._sign * second, self._interval.unit, self._interval.log)
        return [self._placed(gap.at(share).number) for share in shares]

    def _placed(self, number: float) -> str:
        value = self._text(number)
        self._places[value] = self._sign * float(value.split()[0])
        return value

    def _text(self, number: float) -> str:
        """Short, unless rounding would leave the range."""
        assert self._interval
        low, high, unit, _ = self._interval
        figures = _FIGURES + max(math.floor(math.log10(max(abs(low), abs(high)) / (high - low))), 0)
        rounded = min(max(float(f"{number:.{figures}g}"), low), high) if unit else number
        return Interval(rounded, rounded, unit).at(0).text(12)


def _trial(value: str, design: Design, goal: Condition | None) -> _Trial:
    if design.error:
        return _Trial(value, False, None, -math.inf, design)
    if goal is None:
        shortfall = max(row["shortfall"] for row in design.rows)
        return _Trial(value, not shortfall, shortfall, -shortfall, design)
    met, got, _ = goal.judge(design.rows)
    if got is None:
        return _Trial(value, met, None, -math.inf, design)
    margin = {">": got - goal.bound, "<": goal.bound - got}.get(goal.operator[0], -abs(got - goal.bound))
    return _Trial(value, met, got, margin, design)


def _listed(trial: _Trial) -> Row:
    endless = trial.got is not None and math.isinf(trial.got)
    return {
        "value": trial.value,
        "met": trial.met,
        "got": None if endless else trial.got,
        "beyond_horizon": endless,
        "method": trial.design.rows[0].get("method"),
        "error": trial.design.error,
    }


def _warnings(trials: list[_Trial], tried: list[_Trial], answer: _Trial | None, monotonic: bool) -> list[str]:
    found = []
    if answer and answer.value == trials[0].value:
        found.append("The answer is at the end of the range, so one beyond it may do too.")
    if not monotonic:
        found.append("The goal is met in some stretches and missed in others, so a margin on the answer may miss it.")
    if failed := [trial for trial in trials if trial.design.error]:
        found.append(f"{len(failed)} values failed and count as misses. At {failed[0].value}: {failed[0].design.error}")
    if not answer and any(trial.met for trial in tried):
        found.append("Some values meet the goal on their budgets, but no full run did.")
    return found
