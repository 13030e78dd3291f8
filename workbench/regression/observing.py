"""Runs a scenario, and keeps beside its result what the firmware did at each instant."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ...emulator.board import Reading
from ...scenarios import Scenario
from ...scenarios.running.result import collect
from ...scenarios.running.simulation import Simulation
from ...sim.clock import TICKS_PER_SECOND
from ...sim.streams import Floats

Run = dict[str, Any]
"""A result's document, with its `record`: series of `attempts` by metric, and of `tasks` by name."""
ATTEMPT: tuple[str, ...] = (
    "t_s",
    "attempts",
    "readings",
    "values",
    "value",
    "truth",
    "error",
    "taken",
    "delivered",
    "lost",
)
"""All that was reported of one metric at one instant. `value`, `truth` and the absolute `error` are sums."""
TASK: tuple[str, ...] = ("t_s", "time_s")
MOST_ROWS = 20_000
_REPORTED_LATER_S = 600.0  # as by a host that analyses a whole night: its window then says when it was taken


def observe(scenario: Scenario) -> Run:
    simulation = Simulation(scenario, projects=True)
    score, reports = simulation.scorer.add, []

    def noting_the_instant(reading: Reading) -> None:
        now = simulation.machine.clock.tick / TICKS_PER_SECOND
        reports.append((now if now - reading.end < _REPORTED_LATER_S else reading.end, not reading.same_attempt))
        score(reading)

    simulation.scorer.add = noting_the_instant
    simulation.run()
    document = collect(scenario, simulation).to_dict()
    record = {"attempts": _attempts(simulation, reports, document), "tasks": _tasks(simulation)}
    return document | {"record": record | {"examples": simulation.delivery.examples(simulation.forgotten_before())}}


def series(run: Mapping[str, Any], kind: str, name: str) -> Floats:
    """A row for each instant, in the columns of `ATTEMPT` or `TASK`."""
    text = run.get("record", {}).get(kind, {}).get(name, "")
    return np.array(text.replace(";", " ").split(), float).reshape(-1, len(TASK if kind == "tasks" else ATTEMPT))


def _attempts(simulation: Simulation, reports: Sequence[tuple[float, bool]], document: Run) -> dict[str, str]:
    fates = simulation.delivery.fates(simulation.forgotten_before())
    found: dict[str, dict[float, list[float]]] = defaultdict(dict)
    for (instant, first), (end, _, metric, value, truth, *_) in zip(reports, simulation.scorer.rows, strict=True):
        if len(found[metric]) >= MOST_ROWS and instant not in found[metric]:
            continue
        truth = truth if document["accuracy"].get(metric, {}).get("values") else 0.0  # a user's own has no truth
        scored = (1, value, truth, abs(value - truth)) if value - truth == value - truth else (0, 0, 0, 0)
        fate = fates.get((metric, end, value))
        row = (first, first and value == value, *scored, fate is not None, fate == "delivered", fate == "lost")
        found[metric][instant] = [a + b for a, b in zip(found[metric].get(instant, [0] * len(row)), row, strict=True)]
    return {metric: _text((instant, *rows[instant]) for instant in sorted(rows)) for metric, rows in found.items()}


def _tasks(simulation: Simulation) -> dict[str, str]:
    """A budget's are left out: it samples nothing, and may hold years of them."""
    found: dict[str, list[tuple[float, float]]] = defaultdict(list)
    for start, end, kind, name, _ in simulation.machine.events if simulation.board else ():
        if kind == "task" and len(found[name]) < MOST_ROWS:
            found[name].append((start / TICKS_PER_SECOND, (end - start) / TICKS_PER_SECOND))
    return {name: _text(rows) for name, rows in found.items()}


def _text(rows: Iterable[Sequence[float]]) -> str:
    """One line, so that a baseline stays small and its diffs short."""
    return ";".join(" ".join([f"{t:.7f}".rstrip("0").rstrip("."), *(f"{x:.8g}" for x in rest)]) for t, *rest in rows)
