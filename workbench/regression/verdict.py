"""What a check found, and its forms for a terminal, a pull request and a CI server."""

import re
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from typing import Any
from xml.etree import ElementTree

from ..reports.summary import printable

_OTHERS_NAMED = 6
_LIFETIME = "baseline lifetime"


@dataclass(frozen=True)
class Outcome:
    scenario: str
    name: str
    passed: bool
    expected: str
    got: str
    cause: str | None = None
    """For a failure: the task or part that moved most, or an example reading or message."""
    smallest_change: float | None = None
    """For a figure of a baseline: the smallest change that would have failed, in the figure's own unit."""

    def __str__(self) -> str:
        return f"{self.scenario}: {self.name}: expected {self.expected}, got {self.got}" + (
            f"\n{self.cause}" if self.cause else ""
        )


@dataclass(frozen=True)
class Check:
    outcomes: list[Outcome]
    warnings: list[str]
    causes: list[Outcome] = field(default_factory=list)
    """For each scenario that failed, the failure that the others most likely follow from."""
    could_see: dict[str, str] = field(default_factory=dict)
    """By scenario, the smallest changes against its baseline that would have failed, in words."""
    model_changed: dict[str, list[str]] = field(default_factory=dict)
    """By scenario, which of the model's 'wearer', 'loads' and 'supply' are not those behind its baseline."""

    @property
    def failures(self) -> list[Outcome]:
        return [outcome for outcome in self.outcomes if not outcome.passed]

    @property
    def passed(self) -> bool:
        return not self.failures

    def to_dict(self) -> dict[str, Any]:
        return {"format": 1, "passed": self.passed, **asdict(self)}


def entries(verdict: Check) -> Iterator[tuple[bool, str]]:
    """Whether each passed, and its text. A scenario that failed has one entry, and it comes first."""
    for cause in verdict.causes:
        others = [each.name for each in verdict.failures if each.scenario == cause.scenario and each is not cause]
        more = f" and {len(others) - _OTHERS_NAMED} more" * (len(others) > _OTHERS_NAMED)
        lines = [str(cause), *([f"Also failed: {', '.join(others[:_OTHERS_NAMED])}{more}."] if others else [])]
        costs = (each.cause for each in verdict.failures if (each.scenario, each.name) == (cause.scenario, _LIFETIME))
        yield False, "\n".join([*lines, *(cost for cost in costs if cost and cost not in str(cause))])
    failed = {cause.scenario for cause in verdict.causes}
    for name in dict.fromkeys(each.scenario for each in verdict.outcomes if each.scenario not in failed):
        own = [each for each in verdict.outcomes if each.scenario == name]
        yield from ((True, str(each)) for each in own if not each.name.startswith("baseline "))
        if name in verdict.could_see:
            count = sum(each.name.startswith("baseline ") for each in own)
            yield True, f"{name}: {count} figures hold to the baseline.\n{verdict.could_see[name]}"


def tally(verdict: Check) -> str:
    return f"{len(verdict.outcomes) - len(verdict.failures)} passed, {len(verdict.failures)} failed"


def as_markdown(verdict: Check) -> str:
    blocks = [f"### maskloop check {'passed' if verdict.passed else 'failed'}: {tally(verdict)}"]
    for passed, text in entries(verdict):
        first, *rest = map(_escaped, text.split("\n"))
        blocks.append("  \n  ".join([f"- {'Passed' if passed else '**Failed**'}: {first}", *rest]))
    blocks += [f"> {_escaped(warning)}" for warning in verdict.warnings]
    rows = [
        ("pass" if each.passed else "**FAIL**", *map(_escaped, (each.scenario, each.name, each.expected, each.got)))
        for each in sorted(verdict.outcomes, key=lambda each: each.passed)
    ]
    table = [("", "Scenario", "Figure", "Expected", "Got"), ("---",) * 5, *rows]
    blocks += ["<details><summary>Every figure</summary>", "\n".join(f"| {' | '.join(row)} |" for row in table)]
    return "\n\n".join([*blocks, "</details>"]) + "\n"


def _escaped(text: str) -> str:
    """A user's names must not become markup, links or mentions."""
    text = re.sub(r"[\\`*\[\]<>|~&$#]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", printable(text))
    return text.replace("@", "@&#8203;").replace("://", ":&#8203;//")


def as_junit(verdict: Check) -> str:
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
    return ElementTree.tostring(root, "utf-8", xml_declaration=True).decode()
