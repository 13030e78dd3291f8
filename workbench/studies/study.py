"""What every study shares: a scenario to vary, and rows from full runs or from budgets."""

import random
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Self

from ...scenarios import InputError
from ...scenarios.reading import tree
from ...scenarios.reading.conditions import Condition, Figure
from ...scenarios.reading.layers import HARVESTERS
from ...scenarios.reading.scenario import check, settings_of, tree_of, tree_with
from ...scenarios.reading.tree import Node, Origin
from ..flags import blaming
from ..runs import Source, loaded
from . import budgets
from .axes import Point, check_count
from .figures import Row
from .runner import Folder, Progress, Runner
from .worker import Outcome

Recipe = Callable[[], Node]
"""Makes a resolved scenario when its turn comes, since a large sweep's would not all fit in memory."""
_MOST_TRIED_FIRST = 200
_NOT_IN_A_BUDGET = ("delivery", "phone", "parts_j", "details", "tasks", "scores")


class Study:
    def __init__(
        self,
        scenario: Source,
        option: str,
        fast: bool,
        out: Folder | None,
        workers: int | None,
        scheduler: str | None,
        progress: Progress | None,
    ) -> None:
        self.scenario = loaded(scenario)
        self.fast, self._option = fast, option
        self._runner = Runner(self.scenario.name, out, workers, scheduler, progress)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._runner.close()

    def seeds(self, cohort: int | None) -> list[int]:
        check_count("--cohort", cohort)
        first = settings_of(self.scenario).seed
        return list(range(first, first + cohort)) if cohort else []

    def goal(self, text: str) -> Condition:
        with blaming("--goal"):
            condition = Condition.parse(text)
        self.check_figure(condition.figure)
        return condition

    def check_figure(self, figure: Figure) -> None:
        if self.fast and figure.keys[0] in _NOT_IN_A_BUDGET and not budgets.is_budget(tree_of(self.scenario)):
            raise InputError(f"--fast: a budget says nothing of the firmware's '{figure.keys[0]}'. Leave out --fast.")

    def tree(self, point: Point) -> Node:
        # A whole section goes before the keys within it, or it would undo them.
        keys = sorted(point, key=lambda key: key.count("."))
        found = tree_with(self.scenario, {key: (point[key], f"{self._option} {key}") for key in keys})
        return _only_named_harvesters(found, point[HARVESTERS]) if HARVESTERS in point else found

    def refuse_if_all_wrong(self, points: Sequence[Point]) -> None:
        """A misspelt key is bad input, where one bad value is only a row."""
        errors = []
        for point in random.Random(0).sample(points, min(len(points), _MOST_TRIED_FIRST)):
            try:
                check(root := self.tree(point))
                if self.fast and not budgets.is_budget(root):
                    budgets.trial(root)
                return
            except InputError as error:
                errors.append(error)
        raise errors[0]

    def rows(self, recipes: Sequence[Recipe], full: bool = False) -> list[Row]:
        """A row holds a result's keys, with `figures`, `method` and `error`; or nothing but the `error`."""
        if full or not self.fast:
            return [_row(outcome, "full") for outcome in self._runner.run(_made(recipes), len(recipes))]
        # Each step builds a scenario afresh, which costs less than keeping them all.
        slow = [n for n, each in enumerate(_made(recipes)) if isinstance(each, Node) and not budgets.is_budget(each)]
        wanted = [lambda n=n: budgets.trial(recipes[n]()) for n in slow]
        trials = dict(zip(slow, self._runner.run(_made(wanted), len(slow), derive=True), strict=True))

        def on_budget(n: int) -> Node:
            if n in trials and "error" in trials[n]:
                raise InputError(trials[n]["error"])
            return budgets.with_budget(recipes[n](), trials[n]["budget"]) if n in trials else recipes[n]()

        outcomes = self._runner.run(_made([lambda n=n: on_budget(n) for n in range(len(recipes))]), len(recipes))
        return [
            _with_trial(_row(outcome, "budget"), trials[n]) if n in trials else _row(outcome, "full")
            for n, outcome in enumerate(outcomes)
        ]

    def derived_budget(self) -> Node:
        trial = self._runner.run([budgets.trial(tree_of(self.scenario))], 1, derive=True)[0]
        if "error" in trial:
            raise InputError(trial["error"])
        return Node.of(trial["budget"], tree_of(self.scenario).origin)


def _made(recipes: Sequence[Recipe]) -> Iterator[Node | InputError]:
    for recipe in recipes:
        try:
            yield recipe()
        except InputError as error:
            yield error


def _row(outcome: Outcome, method: str) -> Row:
    if "error" in outcome:
        return {"error": outcome["error"]}
    return {**outcome["result"], "figures": outcome["figures"], "method": method, "error": None}


def _with_trial(row: Row, trial: Outcome) -> Row:
    """A budget has no signals, so its readings are those of the short run, at the same rate."""
    if row["error"]:
        return row
    short = trial["result"]
    scale = row["simulated_s"] * row["power"]["uptime"] / short["simulated_s"]
    accuracy = {
        name: score | {count: round(score[count] * scale) for count in ("attempts", "readings", "values")}
        for name, score in short["accuracy"].items()
    }
    return row | {
        "accuracy": accuracy,
        "findings": short["findings"],
        "warnings": list(dict.fromkeys(row["warnings"] + short["warnings"])),
        "figures": row["figures"] | {key: trial["figures"][key] for key in ("readings_per_day", "fewest_readings")},
    }


def _only_named_harvesters(root: Node, given: str) -> Node:
    """Mappings merge, but a set of harvesters that is compared with others must not keep the scenario's own."""
    named = tree.parse(given, Origin("", None, Path()))
    power = root.mapping.get("power")
    if not (named and isinstance(named.value, dict) and power and (merged := power.mapping.get("harvesters"))):
        return root
    kept = {name: each for name, each in merged.mapping.items() if name in named.value}
    return root.with_child("power", power.with_child("harvesters", replace(merged, value=kept)))
