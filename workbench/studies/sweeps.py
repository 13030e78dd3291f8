"""Runs a scenario at every point of a grid or a sample, and looks closer at the best few designs."""

import json
import math
from collections import Counter
from collections.abc import Mapping
from functools import partial
from pathlib import Path

from ...scenarios import InputError, Scenario
from ...scenarios.reading.conditions import Condition
from ...scenarios.reading.scenario import check, tree_of, written_with
from ...sim.errors import quote
from ..runs import Source
from . import axes, budgets, figures, tables
from .axes import Point, Values
from .figures import Design, Row
from .results import Sweep
from .runner import FORMAT, Folder, Progress
from .study import Study
from .uncertain import spread_at

_CLOSE_ENOUGH = 0.05
_ENOUGH_READINGS = 30


def sweep(
    scenario: Source,
    vary: Mapping[str, Values],
    *,
    samples: int | None = None,
    cohort: int | None = None,
    goal: str | None = None,
    fast: bool = False,
    best: int = 3,
    draws: int | None = None,
    out: Folder | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Sweep:
    """Run every combination of some values, and pick out the best designs.

    Args:
        scenario: A bundled name, a YAML file, or a scenario from `load`.
        vary: Maps dotted keys to lists of values, or to text like '1mF..1F:7:log'.
        samples: The number of Sobol points in the ranges that have no count.
        cohort: The number of wearers, from the scenario's seed on.
        goal: A condition, like 'lifetime >= 30 d'.
        fast: Runs a task budget, taken from a short full run, in place of the firmware.
        best: How many designs to pick out, and to confirm with full runs.
        draws: The number of draws from the scenario's ranges that give the lifetime's percentiles.
        out: A folder for its files. Each run is stored there as it finishes, and the same call carries on from them.
        workers: The number of processes, by default one for each core.
        scheduler: The address of a Dask cluster to run on instead.
        progress: Called with the runs done and their number, for each stage in turn.

    Example:
        >>> len(sweep("beacon", {"firmware.sleep": ["2 uA", "4 uA"]}, workers=1).runs)
        2
    """
    for option, count in (("--samples", samples), ("--best", best), ("--draws", draws)):
        axes.check_count(option, count)
    axes.check_size(best * (draws or 1))
    if not vary and not cohort:
        raise InputError("there is nothing to sweep. Give --vary KEY=A,B,C or --cohort N.")
    if cohort and "seed" in vary:
        raise InputError("--cohort varies the seed already. Give it or --vary seed.")
    varied = [axes.read_axis(key, values) for key, values in vary.items()]
    with Study(scenario, "--vary", fast, out, workers, scheduler, progress) as study:
        condition = study.goal(goal) if goal is not None else None
        points = axes.points(varied, samples, study.seeds(cohort))
        study.refuse_if_all_wrong(points)
        runs = _runs(study, points)
        if all(row["error"] for row in runs):
            raise InputError(f"every point failed. The first: {runs[0]['error']}")
        keys = dict.fromkeys(next(row for row in runs if not row["error"]))
        runs = [keys | row for row in runs]
        designs = figures.designs(runs)
        chosen = _closer_look(study, figures.best(designs, condition, best), condition, draws)
    found = Sweep(study.scenario.name, condition and condition.text, runs, chosen, _warnings(runs, chosen, condition))
    if out is not None:
        from .page import render

        texts = {"resolved.yaml": study.scenario.to_yaml(), "report.html": render(found, designs, condition)}
        tables.save(Path(out), "sweep", found._document(), found.table, texts)
    return found


def open_sweep(folder: Folder) -> Sweep:
    """Read a finished sweep.

    Args:
        folder: The `out` that it was written to.

    Example:
        >>> open_sweep("study").table  # doctest: +SKIP
    """
    path = Path(folder) / "sweep.json"
    try:
        document = json.loads(path.read_bytes())
        if document["format"] != FORMAT:
            raise InputError(f"{path}: this maskloop reads format {FORMAT}, not {quote(document['format'])}. Upgrade.")
        return Sweep(**{name: document[name] for name in Sweep.__dataclass_fields__})
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"cannot read {path} ({error.strerror}). Check the path, or finish the sweep.") from None
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path} is not a stored sweep. Run the sweep again to rewrite it.") from None


def derive_budget(scenario: Source) -> Scenario:
    """The scenario with its firmware replaced by the task budget that `fast` would use.

    Args:
        scenario: A bundled name, a YAML file, or a scenario from `load`.

    Example:
        >>> print(derive_budget("facebit-paper").to_yaml())  # doctest: +SKIP
    """
    with Study(scenario, "--set", True, None, 1, None, None) as study:
        if budgets.is_budget(tree_of(study.scenario)):
            return study.scenario
        budget = study.derived_budget().sourced(("fitted", f"a short run of {study.scenario.name}"))
    root = tree_of(study.scenario).with_child("firmware", budget)
    written = written_with(study.scenario, {}).with_child("firmware", budget)
    return Scenario(study.scenario.name, root, check(root), written)


def _runs(study: Study, points: list[Point], full: bool = False) -> list[Row]:
    rows = study.rows([partial(study.tree, point) for point in points], full)
    return [{"set": point, **row} for point, row in zip(points, rows, strict=True)]


def _closer_look(study: Study, chosen: list[Design], goal: Condition | None, draws: int | None) -> list[Row]:
    on_budgets = [row["set"] for design in chosen for row in design.rows if row["method"] == "budget"]
    in_full = figures.designs(_runs(study, on_budgets, full=True))
    found = []
    for design in chosen:
        entry = {"set": design.set, "figures": design.figures(), "meets_goal": design.meets(goal), "confirmed": None}
        if full := next((each for each in in_full if each.set == design.set), None):
            entry |= {"confirmed": compare(design, full), "meets_goal": full.meets(goal)}
        points = [row["set"] for row in design.rows]
        found.append(entry | {"uncertainty": spread_at(study, points, draws, goal) if draws else None})
    return found


def compare(on_budget: Design, full: Design) -> Row:
    """`difference` is the share by which the budget's lifetime exceeds the full run's."""
    if full.error:
        return {"figures": None, "difference": None, "error": full.error}
    quick, true = on_budget.figures()["lifetime_s"], full.figures()["lifetime_s"]
    return {"figures": full.figures(), "difference": quick / true - 1 if quick and true else None, "error": None}


def budget_warnings(confirmed: list[Row]) -> list[str]:
    found = [f"A full run failed: {each['error']}" for each in confirmed if each["error"]]
    worst = max((abs(each["difference"] or 0) for each in confirmed), default=0)
    if worst > _CLOSE_ENOUGH:
        found.append(f"A budget's lifetime is {worst:.0%} off its full run's. Do not trust --fast for this firmware.")
    return found


def _warnings(runs: list[Row], chosen: list[Row], goal: Condition | None) -> list[str]:
    found = figures.unknown_to(goal, runs)
    if failed := [row for row in runs if row["error"]]:
        where = ", ".join(f"{key}={value}" for key, value in failed[0]["set"].items())
        found.append(f"{len(failed)} of {len(runs)} runs failed. The first, at {where}: {failed[0]['error']}")
    if faults := Counter(finding["kind"] for row in runs for finding in row["findings"] or ()):
        kinds = ", ".join(f"{kind} in {count}" for kind, count in faults.items())
        found.append(f"Some runs had firmware faults ({kinds}). Their designs are not ranked.")
    fewest = min((row["figures"]["fewest_readings"] or math.inf for row in runs if row["figures"]), default=math.inf)
    if fewest < _ENOUGH_READINGS:
        found.append(f"Some errors rest on as few as {fewest} readings, so differences in accuracy may be chance.")
    found += budget_warnings([each["confirmed"] for each in chosen if each["confirmed"]])
    if goal and not any(each["meets_goal"] for each in chosen):
        on_budget = any(design.meets(goal) for design in figures.designs(runs))
        found.append(
            f"The best designs meet '{goal.text}' on their budgets, but not in full runs. Raise --best to try more."
            if on_budget
            else f"No design meets '{goal.text}'. The longest-lived are shown."
        )
    return found
