"""Runs a task budget."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ...emulator.budget_host import BudgetBench
from ...emulator.core import McuSettings
from ...emulator.machine import Machine, RunEnded
from ...firmware_models import budget
from ...firmware_models.budget import Task
from ...sim.clock import TICKS_PER_DAY, ticks
from ...sim.physiology.day import Day
from ...sim.power.loads import Load, Mix
from ...sim.units import format_si
from ..reading.budget import ASSUMED_AMPS, Budget
from ..rig import Outcome
from .bursts import as_one_mix
from .closer_plans import closer_plan
from .end_doubts import Doubt, Ending
from .folded_bench import FoldedBench, Unfold
from .folded_doubts import folding_doubts
from .folded_log import log_tasks_later
from .folding import Plan, with_cell, without_cell
from .projection import Projection
from .repeats import Repeats
from .sampled_days import SampledDays
from .task_shares import share_out
from .workload import Workload

_WHEN_WORN = {"always": None, "worn": True, "off": False}
_MOST_POWER_EVENTS = 10_000
"""In a folded run, which keeps the rest of the log for its tasks."""


def tasks_of(firmware: Budget, mcu: McuSettings | None) -> list[Task]:
    tasks = []
    for name, task in firmware.tasks.items():
        steps = [(0.0, watts, seconds) for seconds, watts in task.recording.steps()] if task.recording else None
        timing = ticks(task.every), ticks(task.offset), _WHEN_WORN[task.when], task.overlap
        amps, watts = task.draw
        tasks.append(Task(name, _in_ticks(steps or [(amps, watts, task.lasts)]), *timing))
    for name, (phases, every, when) in (
        firmware.bluetooth.events(mcu.radio) if firmware.bluetooth and mcu else {}
    ).items():
        steps = _in_ticks([(amps, watts, seconds) for seconds, amps, watts in phases])
        tasks.append(Task(name, steps, ticks(every), 0, _WHEN_WORN[when], overlap=True))
    return [task._replace(every=max(task.every, task.lasts)) for task in tasks]


def _in_ticks(steps: Sequence[tuple[float, float, float]]) -> list[budget.Step]:
    return [(amps, watts, max(ticks(seconds), 1)) for amps, watts, seconds in steps]


def run_budget(
    firmware: Budget,
    mcu: McuSettings | None,
    machine: Machine,
    day: Day,
    projection: Projection,
    end: int,
    shortcuts: bool,
    plan: Plan | None,
) -> tuple[Outcome, Plan | None]:
    """Where folding leaves the outcome in doubt, a closer `plan` comes with it, for another run."""
    run = _Run(tasks_of(firmware, mcu), firmware.sleep, machine, day, end, shortcuts, plan)
    if not run.skips_days:
        projection.watch_for_endless_life(firmware.slowest_period, day.days)
    machine.run(run.boot, lambda: run.bench.after_reset())
    run.finish()
    warnings = [*_warnings(firmware, day, machine), *(doubt.warning for doubt in run.doubts)]
    return Outcome(warnings), run.closer


class _Run:
    """It has one plan while there is a cell to fall back on, which may unfold near its end, and another after that."""

    def __init__(
        self,
        tasks: list[Task],
        sleep: tuple[float, float],
        machine: Machine,
        day: Day,
        end: int,
        shortcuts: bool,
        plan: Plan | None,
    ) -> None:
        self._tasks, self._sleep, self._machine, self._day = tasks, sleep, machine, day
        self._work = Workload(tasks, sleep, machine.path, day, end) if shortcuts else None
        self._folded: list[FoldedBench] = []
        self._folded_since = 0
        self.doubts: list[Doubt] = []
        self.closer: Plan | None = None
        self._repeats: Repeats | None = None
        self._has_cell = self._cell_is_there()
        self._first_plan = plan = plan or self._fresh_plan()
        self._adopt(Plan(tasks) if 0 in plan.unfolded else plan)
        self._first_repeats, self._is_in_doubt, self._unfolded_at = self._repeats, self._plan.mixes, None
        if plan.unfolded:
            machine.clock.call_at(plan.unfolded.stop, self._give_up)

    def boot(self) -> None:
        if self._has_cell != self._cell_is_there():
            self._has_cell = self._cell_is_there()
            self._adopt(self._fresh_plan())
        if isinstance(self.bench, FoldedBench):
            self.bench.boot()
        try:
            budget.run(self.bench, self._sleep, self._plan.followed)
        except Unfold:
            machine, self._unfolded_at = self._machine, self._machine.clock.tick
            self.bench.after_reset()
            self._adopt(Plan(self._tasks))
            machine.path.unfold()
            budget.run(self.bench, self._sleep, [t.after(self._unfolded_at - machine.booted_at) for t in self._tasks])

    def _give_up(self) -> None:
        if self._cell_is_there():
            self._is_in_doubt = False
            self.closer = replace(self._first_plan, unfolded=range(0), outlived=self._machine.clock.tick)
            raise RunEnded

    def finish(self) -> None:
        machine = self._machine
        self._book()
        if self._folded:
            log_tasks_later(
                machine, self._tasks, self._day, self._folded_since, Budget.MOST_EVENTS - _MOST_POWER_EVENTS
            )
        total = machine.path.totals["to_load"]
        unbooked = abs(sum(machine.task_energy.values()) - total) > 1e-9 * total
        if self._folded or unbooked or any(task.overlap for task in self._tasks):
            share_out(machine, self._tasks, self._sleep, self._day)
        machine.part_energy["load"] = total
        if self._is_in_doubt:
            self._doubt()
        if (cell := machine.path.cell) and cell.refused and self._tasks:
            cell.refused = self._as_a_whole(cell.refused[0], cell.rail_volts), cell.refused[1]

    def _doubt(self) -> None:
        path, plan, repeats = self._machine.path, self._first_plan, self._first_repeats
        ends = [tick for bench in self._folded for watch in bench.watches for tick in watch.could_end_at]
        error = repeats.joules_in_doubt if isinstance(repeats, SampledDays) else 0.0
        running = self._folded[0].under_way_in(path.cell.refused[0]) if path.cell and path.cell.refused else []
        assert self._work
        self.doubts = list(folding_doubts(self._work, plan, Ending(ends, running, self._unfolded_at), error))
        self.closer = closer_plan(self._work, plan, self.doubts)

    def _book(self) -> None:
        if self._folded and self.bench is self._folded[-1]:
            self._folded[-1].book()

    def _as_a_whole(self, refused: Load, volts: float) -> Load:
        """The schedule as one mix, so that advice is about whole bursts and not the moment that ended the cell."""
        mix = as_one_mix(self._tasks, self.bench.worn(0), self._sleep, volts, TICKS_PER_DAY) if volts > 0 else None
        if mix and isinstance(refused, Mix):  # it may hold a meeting that comes less often than daily
            mix.trains = [*mix.trains, *refused.trains]
        return mix if mix and mix.trains else refused

    def _cell_is_there(self) -> bool:
        cell = self._machine.path.cell
        return cell is not None and not cell.spent

    def _fresh_plan(self) -> Plan:
        if self._work is None:
            return Plan(self._tasks)
        return with_cell(self._work) if self._has_cell else without_cell(self._work)

    def _adopt(self, plan: Plan) -> None:
        machine = self._machine
        self._book()
        self._plan, self.bench = plan, BudgetBench(machine, self._day)
        if plan.mixes:
            self.bench = FoldedBench(machine, self._day, self._sleep, self._tasks, plan)
            self._folded_since = self._folded_since if self._folded else machine.clock.tick
            self._folded.append(self.bench)
            machine.logs_tasks, machine.most_events = False, min(machine.most_events, _MOST_POWER_EVENTS)
        if self._repeats:
            self._repeats.stop()
        self._repeats = self._watch_repeats(plan) if self._work else None
        self.skips_days = bool(self._repeats and self._repeats.skips_days) or (plan.mixes and not self._world_changes())

    def _world_changes(self) -> bool:
        path = self._machine.path
        return path.follows_day or bool(path.intake and path.intake.supply.names)

    def _watch_repeats(self, plan: Plan) -> Repeats | None:
        path, tasks = self._machine.path, plan.followed
        if plan.samples:
            return SampledDays(self._machine, self._day, plan.samples)
        # A task with a late first run makes the early cycles unlike the rest, and so does a cell with a memory.
        followed_cell = self._has_cell and path.cell and path.cell.memory_s and not path.cell.settles
        if followed_cell or any(task.offset >= task.every for task in tasks):
            return None
        coarse = plan.mixes and self._has_cell
        if coarse and not (tasks or self._world_changes()):
            return None
        day = self._day if path.follows_day or any(task.when_worn is not None for task in tasks) else None
        return Repeats(self._machine, budget.period(tasks), sum(task.lasts for task in tasks), day, coarse)


def _warnings(firmware: Budget, day: Day, machine: Machine) -> Iterator[str]:
    yield from {note: None for task in firmware.tasks.values() if task.recording for note in task.recording.notes()}
    waiting = [name for name, task in firmware.tasks.items() if task.when == "worn"]
    if waiting and not any(period.worn for period in day.periods):
        yield f"The mask is never worn, so these never run: {', '.join(waiting)}. Give the scenario a 'day'."
    if unstated := [name for name, task in firmware.tasks.items() if task.length_is_assumed]:
        yield (
            f"These have no 'lasts', so they are taken to draw {format_si(ASSUMED_AMPS, 'A')} for as long as that "
            f"needs: {', '.join(unstated)}. Give it, for the right peak current."
        )
    cell = machine.path.cell
    if firmware.bluetooth and firmware.loads_are_at_cell and cell and cell.regulator.converter:
        yield (
            "With 'measured_at: cell' the Bluetooth link is taken to draw from the cell, without the converter's loss."
        )
