"""One scenario's runs against its stored ones, as outcomes and in words."""

import math
from collections.abc import Iterator, Sequence

from ...scenarios import Scenario
from . import causes
from .baselines import Baseline
from .judging import Change, changes
from .measures import COUNTS, parts_of
from .model_version import LOADS, SUPPLY, WEARER, changed_parts
from .observing import Run
from .paired_runs import PairedRuns, with_tasks_renamed
from .verdict import Outcome

_PARTS_IN_WORDS = {WEARER: "the wearer's signals", LOADS: "the parts' currents", SUPPLY: "the power supply"}


class AgainstBaseline:
    def __init__(self, scenario: Scenario, stored: Baseline, old: Sequence[Run], new: Sequence[Run]) -> None:
        self._name, self._model = scenario.name, stored.model(scenario.name)
        old, self._renamed = with_tasks_renamed(old, new)
        self.paired = PairedRuns(old, new)
        unmoved = self._model is not None and _same_figures(self.paired)
        changed = () if unmoved else changed_parts(self._model, scenario)
        self.upgraded = [part for part in _PARTS_IN_WORDS if part in changed]
        if self.upgraded:
            self.paired = PairedRuns(old, new, same_world=False)
        found = list(changes(self.paired, stored.tolerance, self.upgraded))
        self.changes = [each for each in found if math.isfinite(each.allowed)]
        self._unjudged = [each.name for each in found if math.isinf(each.allowed)]

    def outcomes(self) -> Iterator[Outcome]:
        for change in self.changes:
            got = change.now.show() if change.now else "no value"
            expected = f"{change.limit} (was {change.before.show()})"
            if change.typical:
                expected = f"the typical reading to move by at most {change.before.show(change.allowed)}"
                got = change.before.show(change.moved, signed=True)
            cause = None if change.within else causes.of_figure(change.name, self.paired.new, self.paired)
            if cause and change.moved * self.paired.before[change.name].worse < 0:
                cause += "\nThat is a gain, which skipped work also gives. If it is meant, use --update-baseline."
            yield Outcome(self._name, f"baseline {change.name}", change.within, expected, got, cause, change.allowed)

    def likeliest_cause(self) -> str | None:
        """The name of the outcome that lies furthest upstream."""
        failed = [each for each in self.changes if not each.within]
        return f"baseline {min(failed, key=self._place_in_the_chain).name}" if failed else None

    def _place_in_the_chain(self, change: Change) -> tuple[int, float]:
        section, subject, figure = parts_of(change.name)
        chain = (
            section == "accuracy"
            and subject == "worn"
            and figure == "mae"
            and change.moved > 0.05,  # it gates the rest
            section == "tasks" and subject in self.paired.periods and figure == "runs",
            section == "tasks" and figure != "runs" and change.moved > 5 * change.allowed,
            section == "tasks" and figure == "runs",
            figure in ("bias", "mean"),
            section == "accuracy",
            section == "tasks",
            figure == "corrupted",
            figure in ("lost", "duplicated"),
            True,
        )
        gone = not (change.now and change.now.value) and figure in COUNTS
        return chain.index(True), -math.inf if gone else -abs(change.moved) / (change.allowed or 1)

    def could_see(self) -> str:
        seen, by_name = [], {each.name: each for each in self.changes}
        for change in self.changes:
            _, subject, figure = parts_of(change.name)
            share = change.allowed / (abs(change.before.value) or math.inf)
            if change.name in ("lifetime", "energy.to_load") and share and not seen:
                seen.append(f"{_percent(share)} of the {'lifetime' if change.name == 'lifetime' else 'energy'}")
            elif figure in ("bias", "mean"):
                error = by_name.get(f"accuracy.{subject}.mae")
                more = f", or a rise of {error.before.show(error.allowed)} in its error" if error else ""
                seen.append(f"a shift of {change.before.show(change.allowed)} in {subject}{more}")
            elif change.name == "delivery.lost":
                seen.append(f"{change.before.show(change.allowed)} more lost" if share else "one lost reading")
        timing = (
            "" if self.paired.same_instants or self.upgraded else "The timing has changed, so chance is allowed for. "
        )
        return "\n  ".join([f"{timing}The smallest changes that it could have seen:", *(seen or ["none"])])

    def warnings(self, passed: bool) -> Iterator[str]:
        if self.upgraded:
            *others, last = (_PARTS_IN_WORDS[part] for part in self.upgraded)
            what = f"{', '.join(others)} and {last}" if others else last
            since = (
                f"since maskloop {self._model.get('release')} stored"
                if self._model
                else "since an early release stored"
            )
            yield (
                f"maskloop's model of {what} has changed {since} this baseline. That is not the firmware's doing, so "
                "only gross changes fail where it bears. Renew it with --update-baseline on unchanged firmware."
            )
        if self._unjudged:
            groups = dict.fromkeys(name.partition(".")[0] for name in self._unjudged)
            why = "" if self.upgraded else ", since the timing has changed and they have no readings to pair"
            yield f"{len(self._unjudged)} figures were not judged{why}: those of {', '.join(groups)}."
        yield from (f"The task {old} is taken to be {new} now." for old, new in self._renamed.items())
        if gains := [each for each in self.changes if each.improved and passed and not self.upgraded]:
            told = ", ".join(
                f"{each.name} from {each.before.show()} to {each.now and each.now.show()}" for each in gains[:3]
            )
            yield f"Better than the baseline: {told}. Use --update-baseline to hold on to that."


def _same_figures(paired: PairedRuns) -> bool:
    """Then there is nothing to blame on either the firmware or the model."""
    before, now = paired.before, paired.now
    return all(name in now and math.isclose(before[name].value, now[name].value, rel_tol=1e-9) for name in before)


def _percent(share: float) -> str:
    return f"{float(f'{100 * share:.2g}'):g} %"
