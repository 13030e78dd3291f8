"""Quick reruns of a scenario with a change, on a task budget and within an allowance of processor time."""

import io
import math
from collections import Counter
from collections.abc import Mapping
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import replace
from functools import cached_property
from time import process_time

from ...emulator.machine import SLEEP
from ...scenarios import InputError, Result, Scenario, run
from ...scenarios.reading.conditions import figure
from ...scenarios.reading.scenario import check, settings_of, tree_of, tree_with
from ...scenarios.reading.tree import Node
from ...scenarios.running.result import spent_after, story_of
from ...sim.clock import TICKS_PER_SECOND, ticks
from ...sim.physiology.day import days_in_cycle
from ...sim.units import DAY
from ..studies import budgets

_CLOSE_ENOUGH, _SAME_RAIL = 0.02, 0.005


class OutOfTime(BaseException):
    """It is no `Exception`, so that it is not taken for a fault of the firmware."""


def lifetime(result: Result) -> float | None:
    """Reached or projected, and infinite for a cell that is never spent."""
    return figure(vars(result), "lifetime") or (math.inf if result.power["energy_neutral"] else None)


class Reruns:
    def __init__(self, result: Result) -> None:
        self.result, self.tree = result, tree_of(result.scenario)
        self.is_budget = budgets.is_budget(self.tree)
        self.deadline = math.inf
        """By `process_time`."""

    def changed(self, changes: Mapping[str, str]) -> Node:
        return tree_with(self.result.scenario, {key: (value, f"--set {key}") for key, value in changes.items()})

    def of_supply(self, tree: Node) -> Result:
        """A scenario whose firmware does what it did in the run."""
        return self._run(tree if self.is_budget else self._on_budget(tree, self._budget, self._fit[0]))

    def of_firmware(self, tree: Node) -> tuple[Result, Result]:
        """A run that shows what the firmware now does, and one that gives the lifetime."""
        if self.is_budget:
            return (found := self._run(tree)), found
        if not tree.plain()["power"].get("converter"):
            raise InputError("its draw follows the cell's voltage, which a budget does not match closely enough")
        trial = budgets.trial(tree)
        length = min(budgets.trial_seconds(check(trial)), self._whole_cycles or self.result.simulated_s)
        short = self._run(trial.with_text(("duration",), f"{length:.9g} s"))
        same_rail = math.isclose(story_of(short).load_volts, story_of(self.result).load_volts, rel_tol=_SAME_RAIL)
        if short.findings or short.lifetime_s is not None or not same_rail:
            raise InputError("the short run is not like the whole one")
        budget = budgets.from_result(short) if self._whole_cycles else _averaged(short)
        return short, self._run(self._on_budget(tree, budget, self._fit[0]))

    def life(self, rerun: Result) -> float:
        """Scaled so that a rerun with no change would give the run's own lifetime."""
        if (found := lifetime(rerun)) is None:
            raise InputError("the rerun gives no lifetime")
        return found * self.scale

    @property
    def scale(self) -> float:
        """The run's lifetime over its budget's."""
        return 1.0 if self.is_budget else self._fit[1]

    @cached_property
    def _fit(self) -> tuple[bool, float]:
        """Whether the load is better taken as currents than as powers, which differ as the cell sags, and the scale."""
        scales = {}
        for in_amps in (False, True):
            rerun = self._run(self._on_budget(self.tree, self._budget, in_amps))
            scales[in_amps] = (lifetime(self.result) or 0) / (lifetime(rerun) or math.inf)
            if abs(scales[in_amps] - 1) < _CLOSE_ENOUGH:
                break
        return min(scales.items(), key=lambda each: abs(each[1] - 1))

    def _on_budget(self, tree: Node, budget: budgets.Plain, in_amps: bool) -> Node:
        if not in_amps or not (volts := story_of(self.result).load_volts):
            return budgets.with_budget(tree, budget)

        def amps(watts: str) -> str:
            return f"{float(watts.split()[0]) / volts:.8g} A"

        tasks = {name: dict(task) for name, task in budget.get("tasks", {}).items()}
        for task in tasks.values():
            task["current"] = amps(task.pop("power"))
        return budgets.with_budget(tree, budget | {"sleep": amps(budget["sleep"]), "tasks": tasks})

    @cached_property
    def _whole_cycles(self) -> float:
        """The seconds of whole days, or weeks, for which the log is complete and the cell lasted."""
        result = self.result
        cycle = DAY * days_in_cycle(settings_of(result.scenario).day)
        return min(result.events_until_s, result.lifetime_s or math.inf) // cycle * cycle

    @cached_property
    def _budget(self) -> budgets.Plain:
        return (
            budgets.from_result(_cut_to(self.result, self._whole_cycles))
            if self._whole_cycles
            else _averaged(self.result)
        )

    def _run(self, tree: Node) -> Result:
        def watch(*_: float) -> None:
            if process_time() > self.deadline:
                raise OutOfTime

        watch()
        with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
            return run(Scenario(self.result.scenario.name, tree, check(tree)), progress=watch)


def _cut_to(result: Result, seconds: float) -> Result:
    """Its tasks' totals up to then, from the log and their mean powers, since part of a day is no fair sample."""
    if seconds == result.simulated_s:
        return result
    time, runs, end = Counter[str](), Counter[str](), ticks(seconds)
    for start, stop, kind, name, _ in result._events:
        if kind == "task" and start < end:
            time[name] += stop - start
            runs[name] += 1
    time[SLEEP], tasks = end - sum(time.values()), {}
    for name, task in result.tasks.items():
        spent = time[name] / TICKS_PER_SECOND
        tasks[name] = {
            "runs": runs[name],
            "time_s": spent,
            "energy_j": task["energy_j"] * spent / (task["time_s"] or 1),
        }
    total = sum(task["energy_j"] for task in tasks.values())
    return replace(result, simulated_s=seconds, tasks=tasks, energy_j={"to_load": total})


def _averaged(result: Result) -> budgets.Plain:
    """For a run of less than a day: its mean power, with its peak current as a short burst."""
    watts = result.energy_j["to_load"] / (spent_after(result) or result.simulated_s)
    budget: budgets.Plain = {"model": "budget", "measured_at": "rail", "sleep": f"{watts:.8g} W"}
    mean, peak = result.current_a["mean"], result.current_a["peak"]
    if mean and peak and peak > 2 * mean:
        every = 0.001 * peak / mean * 10  # so that the bursts carry a tenth of the energy
        burst = {"power": f"{watts * peak / mean:.8g} W", "lasts": "1 ms", "every": f"{every:.8g} s", "overlap": True}
        budget |= {"sleep": f"{0.9 * watts:.8g} W", "tasks": {"burst": burst}}
    return budget
