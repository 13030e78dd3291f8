"""A run's first day as a power profiler would show it, and its whole log as a timeline."""

import io
import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import redirect_stderr, redirect_stdout
from typing import Any, NamedTuple

import numpy as np

from ...emulator.machine import SLEEP, RunEnded
from ...emulator.probe import Level, Probe, Transfer
from ...firmware_models.budget import Task
from ...scenarios import InputError, Result
from ...scenarios.reading.budget import Budget
from ...scenarios.reading.scenario import settings_of
from ...scenarios.running.budget_firmware import tasks_of
from ...scenarios.running.result import story_of
from ...scenarios.running.simulation import Simulation
from ...scenarios.running.work import work
from ...sim.clock import TICKS_PER_DAY, TICKS_PER_SECOND, ticks
from ...sim.units import format_duration
from . import profiler
from .profiler import Lane, Train

_MOST_LEVELS = 200_000
_MOST_WORK = 4.0
"""In loops. An image that never sleeps would take hours over a day."""
_PEAKS = "The peak at the top of the page is the cell's over the whole run, so it can be higher."
_MARKS = ("boot", "brown-out", "power-cut", "cell-spent")
Spans = dict[str, list[tuple[int, int]]]


class View(NamedTuple):
    id: str
    title: str
    note: str
    data: dict[str, Any]


def views(result: Result) -> list[View]:
    """The timeline is left out where the current's chart shows all that it would."""
    (tasks, marks), until = _logged(result), result.events_until_s
    firmware = settings_of(result.scenario).firmware
    current = _of_budget(result, firmware, tasks, marks) if isinstance(firmware, Budget) else _probed(result, marks)
    found = [current] if current else []
    lanes = [Lane(name, profiler.trains(spans)) for name, spans in (tasks | marks).items()]
    if lanes and until > (1.01 * current.data["span"][1] if current else 0):
        cut = f"The log holds the first {format_duration(until)} only. The totals cover the whole run."
        data = profiler.view((0, until), None, lanes, None, clock=True)
        found.append(View("timeline", "Task timeline", cut if until < result.simulated_s else "", data))
    return found


def _logged(result: Result) -> tuple[Spans, Spans]:
    tasks: Spans = {name: [] for name in result.tasks if name != SLEEP}
    marks: Spans = defaultdict(list)
    until = ticks(result.events_until_s)
    for start, end, kind, name, _ in result._events:
        if start > until:
            continue
        if kind == "task":
            tasks.setdefault(name, []).append((start, end))
        elif kind == "finding" or (kind == "power" and name in _MARKS and (start or name != "boot")):
            marks["firmware fault" if kind == "finding" else name].append((start, start))
    return {name: spans for name, spans in tasks.items() if spans}, marks


def _view(result: Result, current: dict[str, Any], lanes: list[Lane], marks: Spans, note: str) -> View | None:
    levels, end = [each for each in current["amps"] if each], current["edges"][-1]
    levels = levels or [each / 100 for lane in lanes if lane.adds for each in lane.adds["amps"] if each > 0]
    if not levels:
        return None
    lanes += [Lane(name, profiler.trains(e for e in spans if e[0] <= ticks(end))) for name, spans in marks.items()]
    firmware = settings_of(result.scenario).firmware
    where = "cell" if firmware and firmware.loads_are_at_cell else "rail, before any converter's loss"
    covers = f"The first {format_duration(end)} of the" if end < 0.999 * result.simulated_s else "The"
    data = profiler.view((0, end), current, lanes, min(levels) / 3, clock=True)
    return View("current", "Current", f"{covers} load, at the {where}. {_PEAKS} {note}", data)


def _of_budget(result: Result, firmware: Budget, logged: Spans, marks: Spans) -> View | None:
    """Drawn from its table of tasks, since a day of radio events is too many to simulate one by one."""
    volts, tasks = story_of(result).load_volts, tasks_of(firmware, settings_of(result.scenario).hardware.mcu)
    if not volts:
        return None
    end, log_ends = min(ticks(result.simulated_s), TICKS_PER_DAY), ticks(result.events_until_s)
    if result.power["uptime"] < 1:
        end = min(end, log_ends)
    asleep, lanes = firmware.sleep[0] + firmware.sleep[1] / volts, []
    for task in tasks:
        spans = sorted(span for span in logged.get(task.name, ()) if span[0] < end)
        edges = np.cumsum([0, *(length for _, _, length in task.steps)]) / TICKS_PER_SECOND
        amps = [amps + watts / volts - (0 if task.overlap else asleep) for amps, watts, _ in task.steps]
        if log_ends < end:
            spans = [span for span in spans if span[1] - span[0] == task.lasts]
        later = _on_its_timer(result, task, spans, end) if log_ends < end else ()
        lanes.append(Lane(task.name, [*profiler.trains(spans), *later], profiler.steps(edges, amps)))
    edges, up = _rail(result, end)
    note = "Where bursts are too close to tell apart, the dark line is their mean and the pale band their range."
    return _view(result, profiler.steps(edges, np.multiply(up, asleep)), lanes, marks, note)


def _on_its_timer(result: Result, task: Task, logged: list[tuple[int, int]], end: int) -> Iterator[Train]:
    """Its runs after the log has ended, each as late as it usually was."""
    late = int(np.median([(start - task.offset) % task.every for start, _ in logged])) if logged else 0
    after = max(logged[-1][0] - late + task.every // 2 if logged else 0, task.offset)
    for period in settings_of(result.scenario).make_wearer().day.periods:
        bounds = max(ticks(period.start), after), min(ticks(period.end), end)
        first, beyond = (math.ceil((tick - task.offset) / task.every) for tick in bounds)
        if beyond > first and task.when_worn in (None, period.worn):
            start = task.offset + first * task.every + late
            yield [start / 1e9, task.every / 1e9, beyond - first, task.lasts / 1e9]


def _rail(result: Result, end: int) -> tuple[list[float], list[bool]]:
    """When it came up and went down."""
    states, on_cell = {0: False}, True
    for tick, name in sorted(
        ((e[0], e[3]) for e in result._events if e[2] == "power" and e[0] < end), key=lambda e: e[0]
    ):
        on_cell = {"on-cell": True, "on-capacitor": False}.get(name, on_cell)
        if name in _MARKS and (name != "cell-spent" or on_cell):
            states[tick] = name == "boot"
    return [tick / TICKS_PER_SECOND for tick in (*states, end)], list(states.values())


class _Profiler(Probe):
    """Keeps the load and the tasks alone, and ends the run once it is full."""

    def __init__(self, simulation: Simulation, end: int) -> None:
        super().__init__(0, end)
        self._clock, self._at_cell = simulation.machine.clock, simulation.firmware.loads_are_at_cell
        self.edges, self.amps, self._count = [0], [], 0
        self._simulation, self._stopping = simulation, False
        self._clock.call_at(end, _stop)

    def add_transfer(self, transfer: Transfer) -> None:
        pass

    def add_pin(self, tick: int, pin: int, high: bool) -> None:
        pass

    def add_level(self, level: Level) -> None:
        volts = (self._at_cell and level.cell_volts) or level.rail_volts
        amps = level.watts / volts if volts else 0.0
        if self.amps and math.isclose(amps, self.amps[-1], rel_tol=1e-6):
            self.edges[-1] = level.end
        else:
            self.edges.append(level.end)
            self.amps.append(amps)
        self._count += 1
        if not self._stopping and (self._count == _MOST_LEVELS or work(self._simulation) > _MOST_WORK):
            self._stopping = True
            self._clock.call_at(level.end, _stop)


def _stop() -> None:
    raise RunEnded


def _probed(result: Result, marks: Spans) -> View | None:
    """From a second run of the same start, so that runs without a report pay nothing for it."""
    if not story_of(result).can_be_rerun:
        return None
    try:
        with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
            simulation = Simulation(result.scenario, rough=True)
            probe = _Profiler(simulation, min(ticks(result.simulated_s), TICKS_PER_DAY))
            simulation.machine.probe = probe
            simulation.run()
    except InputError:
        return None
    spans: Spans = defaultdict(list)
    for start, end, name in probe.tasks:
        spans[name].append((start, end))
    lanes = [Lane(name, profiler.trains(each)) for name, each in spans.items()]
    note = "Where the simulation averages a fast, repeating load, its mean is drawn."
    return _view(result, profiler.steps(np.array(probe.edges) / TICKS_PER_SECOND, probe.amps), lanes, marks, note)
