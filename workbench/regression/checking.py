"""A verdict for CI: firmware faults, a scenario's `expect` and `cut_power`, and a baseline."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from ...scenarios import InputError, Scenario
from ...scenarios.reading.faults import CutSweep
from ...scenarios.reading.scenario import settings_of
from ...scenarios.running.simulation import Progress
from ...sim.errors import quote
from .. import runs
from ..reports.summary import describe_finding
from ..safe_writing import check_folder, staged
from . import causes
from .against_baseline import AgainstBaseline
from .baselines import Baseline
from .cohort import run_all, told_apart
from .model_version import model_of
from .observing import Run
from .power_cuts import cut_power
from .verdict import Check, Outcome, as_junit, as_markdown

_FAULTS_SHOWN = 3


def check(
    *scenarios: runs.Source,
    cohort: int | None = None,
    baseline: str | os.PathLike[str] | None = None,
    update_baseline: bool = False,
    junit: str | os.PathLike[str] | None = None,
    markdown: str | os.PathLike[str] | None = None,
    workers: int = 1,
    progress: Progress | None = None,
) -> Check:
    """Run scenarios and judge their faults, their `expect` conditions and their figures against a baseline.

    Args:
        scenarios: One or more, each a bundled name, a YAML file or a scenario from `load`.
        cohort: The number of wearers, by default as many as the scenario says.
        baseline: A JSON file of stored results not to fall behind.
        update_baseline: Stores the results instead of comparing with them, unless something else has failed.
        junit: A file for the verdict as JUnit XML, for a CI server.
        markdown: A file for the verdict as Markdown, for a pull request.
        workers: The number of processes to run on.
        progress: Called now and then with the runs done and the share done, from 0 to 1.

    Example:
        >>> check(load("beacon", set={"expect": ["lifetime >= 100 d"]})).passed
        True
    """
    loaded = [runs.loaded(scenario) for scenario in scenarios]
    names = [scenario.name for scenario in loaded]
    if update_baseline and baseline is None:
        raise InputError("--update-baseline: say which file with --baseline FILE.")
    if baseline and (twice := next((name for name in names if names.count(name) > 1), None)):
        raise InputError(f"a baseline knows scenarios by name, and two are named {quote(twice)}. Rename one.")
    for path in (junit, markdown, baseline if update_baseline else None):
        if path:
            check_folder(Path(path).parent)
    loaded = told_apart(loaded)
    stored = Baseline(Path(baseline), update_baseline) if baseline else None
    seeds = [runs.seeds_of(each, settings_of(each).cohort if cohort is None else cohort) for each in loaded]
    before = [
        stored.runs(each.name, wearers, settings_of(each).duration) if stored and not update_baseline else None
        for each, wearers in zip(loaded, seeds, strict=True)
    ]
    jobs = [(each, seed) for each, wearers in zip(loaded, seeds, strict=True) for seed in wearers]
    documents = iter(run_all(jobs, workers, progress))

    verdict = Check([], [])
    for scenario, wearers, old in zip(loaded, seeds, before, strict=True):
        new = [next(documents) for _ in wearers]
        _judge(verdict, scenario, new, AgainstBaseline(scenario, stored, old, new) if stored and old else None)
        if stored and update_baseline:
            stored.update(scenario.name, settings_of(scenario).duration, new, model_of(scenario))
    if stored and update_baseline and verdict.passed:
        stored.save()
    for path, render in ((junit, as_junit), (markdown, as_markdown)):
        if path:
            with staged(Path(path).parent) as scratch:
                (scratch / Path(path).name).write_text(render(verdict), "utf-8")
    return verdict


def _judge(verdict: Check, scenario: Scenario, new: Sequence[Run], against: AgainstBaseline | None) -> None:
    name, faults = scenario.name, _judge_faults(scenario, new)
    outcomes = [faults, *_judge_conditions(scenario, new, against), *(against.outcomes() if against else ())]
    if sweep := settings_of(scenario).cut_power:
        outcomes.append(_judge_cuts(scenario, sweep))
    verdict.outcomes.extend(outcomes)
    if failed := [each for each in outcomes if not each.passed]:
        likeliest = against.likeliest_cause() if against and faults.passed else None
        verdict.causes.append(next((each for each in failed if each.name == likeliest), failed[0]))
    if against and not any(finding["fatal"] for run in new for finding in run["findings"]):
        verdict.could_see[name] = against.could_see()
        verdict.warnings.extend(f"{name}: {each}" for each in against.warnings(passed=not failed))
    if against and against.upgraded:
        verdict.model_changed[name] = against.upgraded
    verdict.warnings.extend(f"{name}: {warning}" for warning in new[0]["warnings"])


def _judge_faults(scenario: Scenario, new: Sequence[Run]) -> Outcome:
    """The earliest come first, since the rest often follow from them."""
    faults: dict[tuple[str, str], str] = {}
    for finding, seed in sorted(
        ((each, run["seed"]) for run in new for each in run["findings"]), key=lambda x: x[0]["t_s"]
    ):
        faults.setdefault((finding["kind"], finding["where"]), f"{describe_finding(finding)} (seed {seed})")
    cause = "\n".join(list(faults.values())[:_FAULTS_SHOWN]) or None
    return Outcome(scenario.name, "firmware faults", not faults, "none", str(len(faults) or "none"), cause)


def _judge_conditions(scenario: Scenario, new: Sequence[Run], against: AgainstBaseline | None) -> Iterator[Outcome]:
    for condition in settings_of(scenario).expect:
        passed, got, seeds = condition.judge(new)
        where = (
            f" (fails for {len(seeds)} of {len(new)} wearers, first seed {seeds[0]})" if seeds and len(new) > 1 else ""
        )
        if passed:
            cause = None
        elif got is None:
            cause = causes.of_absence(condition, new[0])
        else:
            comparable = against.paired if against and not against.upgraded else None
            cause = causes.of_figure(".".join(condition.figure.keys), new, comparable)
        expected = f"{condition.operator} {condition.figure.show(condition.bound)}"
        yield Outcome(scenario.name, condition.text, passed, expected, condition.figure.show(got) + where, cause)


def _judge_cuts(scenario: Scenario, sweep: CutSweep) -> Outcome:
    found = cut_power(scenario, sweep.invariant, start=sweep.start, duration=sweep.duration, recover=sweep.recover)
    cause = next(
        (f"First: a cut at {each.at_s:.9f} s, {each.during}: {each.message}." for each in found.failures), None
    )
    got = f"{len(found.failures)} harmful of {found.cuts}"
    return Outcome(scenario.name, "power cuts", found.passed, "no harm", got, cause)
