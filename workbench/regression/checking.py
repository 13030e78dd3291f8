"""A verdict for CI: firmware faults, a scenario's `expect` and `cut_power`, and a baseline."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from ...scenarios import InputError, Scenario
from ...scenarios.reading.conditions import Condition, Document
from ...scenarios.reading.faults import CutSweep
from ...scenarios.reading.scenario import settings_of
from ...scenarios.running.simulation import Progress
from ...sim.errors import quote, suggest
from ...sim.units import format_si
from .. import runs
from ..reports.summary import describe_finding, printable
from ..safe_writing import check_folder, staged
from .baselines import Baseline
from .cohort import run_all
from .measures import daily_energy
from .power_cuts import cut_power


@dataclass(frozen=True)
class Outcome:
    scenario: str
    name: str
    passed: bool
    expected: str
    got: str
    cause: str | None = None
    """For a failure: the task or part that moved most, or that takes most."""

    def __str__(self) -> str:
        return f"{self.scenario}: {self.name}: expected {self.expected}, got {self.got}" + (
            f"\n{self.cause}" if self.cause else ""
        )


@dataclass(frozen=True)
class Check:
    outcomes: list[Outcome]
    warnings: list[str]

    @property
    def failures(self) -> list[Outcome]:
        return [outcome for outcome in self.outcomes if not outcome.passed]

    @property
    def passed(self) -> bool:
        return not self.failures

    def to_dict(self) -> dict[str, Any]:
        return {"format": 1, "passed": self.passed, **asdict(self)}


def check(
    *scenarios: runs.Source,
    cohort: int | None = None,
    baseline: str | os.PathLike[str] | None = None,
    update_baseline: bool = False,
    junit: str | os.PathLike[str] | None = None,
    workers: int = 1,
    progress: Progress | None = None,
) -> Check:
    """Run each scenario on `cohort` wearers, by default as many as it says, and judge the results.

    `update_baseline` stores the results instead of comparing with them, unless something else has failed.
    """
    loaded = [runs.loaded(scenario) for scenario in scenarios]
    names = [scenario.name for scenario in loaded]
    if update_baseline and baseline is None:
        raise InputError("--update-baseline: say which file with --baseline FILE.")
    if baseline and (twice := next((name for name in names if names.count(name) > 1), None)):
        raise InputError(f"a baseline knows scenarios by name, and two are named {quote(twice)}. Rename one.")
    for path in (junit, baseline if update_baseline else None):
        if path:
            check_folder(Path(path).parent)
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
        verdict.outcomes.extend(_judge(scenario, new, old, stored))
        if sweep := settings_of(scenario).cut_power:
            verdict.outcomes.append(_judge_cuts(scenario, sweep))
        verdict.warnings.extend(f"{scenario.name}: {warning}" for warning in new[0]["warnings"])
        if stored and update_baseline:
            stored.update(scenario.name, settings_of(scenario).duration, new)
    if stored and update_baseline and verdict.passed:
        stored.save()
    if junit:
        _write_junit(verdict, Path(junit))
    return verdict


def _judge(
    scenario: Scenario, new: Sequence[Document], old: Sequence[Document] | None, stored: Baseline | None
) -> Iterator[Outcome]:
    name = scenario.name
    faults = {}
    for document in reversed(new):
        for finding in document["findings"]:
            faults[finding["kind"], finding["where"]] = f"{describe_finding(finding)} (seed {document['seed']})"
    cause = "\n".join(sorted(faults.values())) or None
    yield Outcome(name, "firmware faults", not faults, "none", str(len(faults) or "none"), cause)
    for condition in settings_of(scenario).expect:
        passed, got, seeds = condition.judge(new)
        where = (
            f" (fails for {len(seeds)} of {len(new)} wearers, first seed {seeds[0]})" if seeds and len(new) > 1 else ""
        )
        cause = (
            None
            if passed
            else _explain_absence(condition, new[0])
            if got is None
            else _cause(condition.figure.keys, new, old)
        )
        expected = f"{condition.operator} {condition.figure.show(condition.bound)}"
        yield Outcome(name, condition.text, passed, expected, condition.figure.show(got) + where, cause)
    for change in stored.changes(old, new) if stored and old else ():
        got = change.now.show() if change.now else "no value"
        cause = None if change.within else _cause(change.name.split("."), new, old)
        yield Outcome(
            name, f"baseline {change.name}", change.within, f"{change.limit} (was {change.before.show()})", got, cause
        )


def _judge_cuts(scenario: Scenario, sweep: CutSweep) -> Outcome:
    found = cut_power(scenario, sweep.invariant, start=sweep.start, duration=sweep.duration, recover=sweep.recover)
    cause = next(
        (f"First: a cut at {each.at_s:.9f} s, {each.during}: {each.message}." for each in found.failures), None
    )
    got = f"{len(found.failures)} harmful of {found.cuts}"
    return Outcome(scenario.name, "power cuts", found.passed, "no harm", got, cause)


def _explain_absence(condition: Condition, document: Document) -> str:
    section, *rest = condition.figure.keys
    if section == "lifetime_s":
        return "A lifetime needs a cell, and a run that empties it or lasts a whole day."
    if rest and isinstance(present := document.get(section), dict) and rest[0] not in present:
        return f"The run has no {quote(rest[0])}. {suggest(rest[0], present) if present else ''}".strip()
    return "The run gave nothing to work it out from."


def _cause(keys: Sequence[str], new: Sequence[Document], old: Sequence[Document] | None) -> str | None:
    if keys[0] in ("accuracy", "delivery"):
        return _account_of_readings(keys, new)
    now, before = daily_energy(new), daily_energy(old) if old else {}
    clauses = []
    for kind, joules in now.items():
        was = before.get(kind, {})
        moved = {name: joules.get(name, 0.0) - was.get(name, 0.0) for name in {*joules, *was}}
        name = max(sorted(moved), key=lambda each: abs(moved[each]))
        if abs(moved[name]) > 1e-6 * sum(joules.values()):
            amount = f"{'+' * (moved[name] > 0)}{format_si(moved[name], 'J')} a day"
            clauses.append(f"{kind} {name} ({amount if old else format(moved[name] / sum(joules.values()), '.0%')})")
    return f"{'Moved most' if old else 'Takes most'}: {', '.join(clauses)}." if clauses else None


def _account_of_readings(keys: Sequence[str], documents: Sequence[Document]) -> str | None:
    if keys[0] == "delivery":
        names = ("taken", "delivered", "lost", "pending", "duplicated", "corrupted")
        counts = {name: sum((each["delivery"] or {}).get(name, 0) for each in documents) for name in names}
        meaning = " A corrupted one reached the phone with a value or time that the firmware never took." * bool(
            counts["corrupted"]
        )
        return f"Readings: {', '.join(f'{count} {name}' for name, count in counts.items())}.{meaning}"
    scores = [score for each in documents if (score := each["accuracy"].get(keys[1]))]
    attempts, readings = (sum(score[name] for score in scores) for name in ("attempts", "readings"))
    biases = [score["bias"] for score in scores if score["bias"] is not None]
    bias = f", with a bias of {sum(biases) / len(biases):+.3g} {scores[0]['unit']}" if biases else ""
    return f"{keys[1]} gave {readings} readings in {attempts} attempts{bias}."


def _write_junit(verdict: Check, path: Path) -> None:
    def counts(outcomes: list[Outcome]) -> dict[str, str]:
        return {"tests": str(len(outcomes)), "failures": str(sum(not each.passed for each in outcomes)), "errors": "0"}

    root = ElementTree.Element("testsuites", counts(verdict.outcomes), name="maskloop")
    for name in dict.fromkeys(outcome.scenario for outcome in verdict.outcomes):
        outcomes = [outcome for outcome in verdict.outcomes if outcome.scenario == name]
        suite = ElementTree.SubElement(root, "testsuite", counts(outcomes), name=printable(name))
        for outcome in outcomes:
            case = ElementTree.SubElement(suite, "testcase", classname=printable(name), name=printable(outcome.name))
            if not outcome.passed:
                message = printable(f"expected {outcome.expected}, got {outcome.got}")
                ElementTree.SubElement(case, "failure", message=message).text = "\n".join(
                    map(printable, str(outcome).split("\n"))
                )
    ElementTree.indent(root)
    with staged(path.parent) as scratch:
        ElementTree.ElementTree(root).write(scratch / path.name, "utf-8", xml_declaration=True)
