"""Quick reruns of a scenario with a change, on a stand-in for its firmware and within an allowance of counted work."""

import io
import math
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from copy import copy
from dataclasses import replace
from functools import cached_property

from ...emulator.machine import SLEEP
from ...scenarios import InputError, Result, Scenario
from ...scenarios.reading.conditions import figure
from ...scenarios.reading.scenario import check, settings_of, tree_of, tree_with
from ...scenarios.reading.tree import Node
from ...scenarios.running.firmware_life import life_under
from ...scenarios.running.result import collect, spent_after, story_of
from ...scenarios.running.simulation import Simulation
from ...scenarios.running.story import Story, tell
from ...scenarios.running.work import work
from ...sim.clock import TICKS_PER_SECOND, ticks
from ...sim.physiology.day import days_in_cycle
from ...sim.units import DAY
from ..studies import budgets

_CLOSE_ENOUGH, _SAME_RAIL = 0.02, 0.005


class TooCostly(BaseException):
    """It is no `Exception`, so that it is not taken for a fault of the firmware."""


def lifetime(result: Result) -> float | None:
    """Reached or projected, and infinite for a cell that is never spent."""
    return figure(vars(result), "lifetime") or (math.inf if result.power["energy_neutral"] else None)


class Reruns:
    def __init__(self, result: Result) -> None:
        self.result, self.tree = result, tree_of(result.scenario)
        self.is_budget = budgets.is_budget(self.tree)
        self._steady = story_of(result).steady_load
        self.spent, self.allowed = 0.0, math.inf
        """In loops of counted work."""

    def changed(self, changes: Mapping[str, str]) -> Node:
        return tree_with(self.result.scenario, {key: (value, f"--set {key}") for key, value in changes.items()})

    def of_supply(self, tree: Node) -> float:
        """The lifetime of a scenario whose firmware does what it did in the run."""
        if self._steady:
            return self._scaled(self._under_steady_load(tree)[0])
        on_budget = tree if self.is_budget else self._on_budget(tree, self._budget, self._fit[0])
        return self._scaled(lifetime(self._run(on_budget)))

    def of_firmware(self, tree: Node) -> tuple[Result, float]:
        """A run that shows what the firmware now does, and the lifetime."""
        if self.is_budget:
            return (found := self._run(tree)), self._scaled(lifetime(found))
        if (duration := settings_of(self.result.scenario).duration) and not self._is_regulated:
            # Such a projection ends at a dip, which a budget finds only to about 1 % of the life.
            self._afford(duration)
            if (found := self._run(tree)).findings or not (life := lifetime(found)):
                raise InputError("the changed firmware gives no lifetime")
            return found, life
        short, budget = self._trial(tree)
        return short, self._scaled(lifetime(self._run(self._on_budget(tree, budget, self._fit[0]))))

    @cached_property
    def _is_regulated(self) -> bool:
        return bool(self.tree.plain()["power"].get("converter"))

    def _afford(self, seconds: float) -> None:
        """Refuses to begin a run of the firmware itself that could not be finished."""
        if self.spent + story_of(self.result).work * seconds / self.result.simulated_s > self.allowed:
            raise TooCostly

    @cached_property
    def story(self) -> Story:
        """The run's own, unless it never reached the end of the life that its steady load leads to."""
        return self._under_steady_load(self.tree)[1] if self._steady else story_of(self.result)

    @cached_property
    def scale(self) -> float:
        """The run's lifetime over that of a rerun with no change."""
        if story_of(self.result).ran_closer:
            return (lifetime(self.result) or 0) / (lifetime(self._run(self.tree)) or math.inf)
        return 1.0 if self.is_budget or self._steady else self._fit[1]

    def _scaled(self, life: float | None) -> float:
        """So that a rerun with no change would give the run's own lifetime."""
        if not life:
            raise InputError("the rerun gives no lifetime")
        return life * self.scale

    @cached_property
    def _fit(self) -> tuple[bool, float]:
        """Whether the tasks are better as currents than as powers, which differ as the cell sags, and the scale."""
        scales = {}
        for in_amps in (False, True):
            rerun = self._run(self._on_budget(self.tree, self._budget, in_amps))
            scales[in_amps] = (lifetime(self.result) or 0) / (lifetime(rerun) or math.inf)
            if abs(scales[in_amps] - 1) < _CLOSE_ENOUGH:
                break
        return min(scales.items(), key=lambda each: abs(each[1] - 1))

    def _on_budget(self, tree: Node, budget: budgets.Plain, in_amps: bool) -> Node:
        """On a rail that sags, sleep is always taken as a current, since it is mostly that of idle chips."""
        if (self._is_regulated and not in_amps) or not (volts := story_of(self.result).load_volts):
            return budgets.with_budget(tree, budget)

        def amps(watts: str) -> str:
            return f"{float(watts.split()[0]) / volts:.8g} A"

        tasks = {name: dict(task) for name, task in budget.get("tasks", {}).items()}
        for task in tasks.values() if in_amps else ():
            task["current"] = amps(task.pop("power"))
        return budgets.with_budget(tree, budget | {"sleep": amps(budget["sleep"]), "tasks": tasks})

    @cached_property
    def _cycle(self) -> float:
        return DAY * days_in_cycle(settings_of(self.result.scenario).day)

    @cached_property
    def _whole_cycles(self) -> float:
        """The seconds of whole days, or weeks, for which the log is complete and the cell lasted."""
        return min(self.result.events_until_s, self.result.lifetime_s or math.inf) // self._cycle * self._cycle

    @cached_property
    def _budget(self) -> budgets.Plain:
        if self._whole_cycles:
            return budgets.from_result(_cut_to(self.result, self._whole_cycles))
        return self._trial(self.tree)[1] if settings_of(self.result.scenario).day else _averaged(self.result)

    def _trial(self, tree: Node) -> tuple[Result, budgets.Plain]:
        """A short run of the firmware on a cell that never ends, and its budget. Part of a day is no fair sample."""
        trial, story = budgets.trial(tree), story_of(self.result)
        if "voltage" in trial.plain()["power"]["cell"]:  # with no converter, the draw follows the cell's voltage
            trial = trial.with_text(("power", "cell", "voltage"), f"{story.load_volts:.6g} V")
        fair = self._whole_cycles or (self._cycle if settings_of(self.result.scenario).day else 0.0)
        length = min(budgets.trial_seconds(check(trial)), fair or self.result.simulated_s)
        self._afford(length)
        short = self._run(trial.with_text(("duration",), f"{length:.9g} s"))
        same_rail = math.isclose(story_of(short).load_volts, story.load_volts, rel_tol=_SAME_RAIL)
        if short.findings or short.lifetime_s is not None or not same_rail:
            raise InputError("the short run is not like the whole one")
        return short, budgets.from_result(short) if fair else _averaged(short)

    def _run(self, tree: Node) -> Result:
        with (
            self._counted(tree) as (scenario, simulation),
            redirect_stdout(io.StringIO()),
            redirect_stderr(io.StringIO()),
        ):
            simulation.run()
        return collect(scenario, simulation)

    def _under_steady_load(self, tree: Node) -> tuple[float | None, Story]:
        assert self._steady
        with self._counted(tree) as (_, simulation):
            life = life_under(copy(self._steady), simulation.path)
        return life, tell(simulation, 0.0)

    @contextmanager
    def _counted(self, tree: Node) -> Iterator[tuple[Scenario, Simulation]]:
        def watch(_: object) -> None:
            if self.spent + work(simulation) > self.allowed:
                raise TooCostly

        if self.spent >= self.allowed:
            raise TooCostly
        scenario = Scenario(self.result.scenario.name, tree, check(tree))
        simulation = Simulation(scenario, projects=True, rough=True)
        simulation.path.trace.on_point = watch
        try:
            yield scenario, simulation
        finally:
            self.spent += work(simulation)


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
    """For a short run of firmware that follows no day: its mean power, with its peak current as a short burst."""
    watts = result.energy_j["to_load"] / (spent_after(result) or result.simulated_s)
    budget: budgets.Plain = {"model": "budget", "measured_at": "rail", "sleep": f"{watts:.8g} W"}
    mean, peak = result.current_a["mean"], result.current_a["peak"]
    if mean and peak and peak > 2 * mean:
        every = 0.001 * peak / mean * 10  # so that the bursts carry a tenth of the energy
        burst = {"power": f"{watts * peak / mean:.8g} W", "lasts": "1 ms", "every": f"{every:.8g} s", "overlap": True}
        budget |= {"sleep": f"{0.9 * watts:.8g} W", "tasks": {"burst": burst}}
    return budget
