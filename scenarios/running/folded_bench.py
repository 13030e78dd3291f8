"""Runs a budget whose load goes to the power path as mixes: the folded tasks, with whichever others are running."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace

from ...emulator.budget_host import BudgetBench
from ...emulator.machine import SLEEP, Machine
from ...firmware_models.budget import Task
from ...sim.clock import TICKS_PER_SECOND
from ...sim.physiology.day import Day
from ...sim.power.cell import Cell
from ...sim.power.loads import Level, Load, Lump, Mix, mean_of
from .bursts import as_one_level, as_one_mix, coincidences, levels_of_task, steady_mix, with_sleep, worst_trains
from .folding import SETTLES_WITHIN, Plan
from .last_bursts import LastBursts

_NEAR_THE_END = 0.05
_MOST_OPENING_RUNS = 200


class Unfold(Exception):
    """Leaves the folded schedule, at the start of the plan's unfolded stretch."""


class FoldedBench(BudgetBench):
    def __init__(
        self, machine: Machine, day: Day, sleep: tuple[float, float], tasks: Sequence[Task], plan: Plan
    ) -> None:
        super().__init__(machine, day)
        self._sleep, self._tasks, self._plan, path = sleep, tasks, plan, machine.path
        self._volts = (
            path.cell.rail_volts if path.cell else path.store and path.rail_from_store(path.store.rising)
        ) or 1.0
        self._by_name = {task.name: task for task in (*plan.followed, *plan.rare, *plan.folded)}
        self._by_wear = any(task.when_worn is not None for task in tasks)
        self._settles = not path.cell or plan.life > SETTLES_WITHIN * path.cell.memory_s * TICKS_PER_SECOND
        self._running: frozenset[str] = frozenset()
        self._waiting: frozenset[str] = frozenset()
        """Folded tasks whose first run is still far off, and those of the opening."""
        self._opening: frozenset[str] = frozenset()
        """Folded tasks that run one by one until the capacitor first takes over, since the cell may give no more."""
        self._opening_runs = 0
        self._mixes: dict[tuple[frozenset[str], frozenset[str]], Mix] = {}
        self._wholes: dict[tuple[str, ...], Mix] = {}
        self._duties: dict[Mix, dict[str, float]] = {}
        self._makers: dict[Mix, tuple[list[Task], list[Task], float]] = {}
        """The tasks that lead each mix's trains, all that may join them, and the share of the time that they take."""
        self._boots = 0
        self.watches: list[LastBursts] = []
        if self._by_wear:
            path.follow_day()
        if path.cell and not path.cell.spent and self._settles:
            path.fold(turns=not plan.samples)
        self._window = plan.window
        self._first_charge = path.cell.charge if path.cell else 0.0

    def _present(self, worn: bool) -> list[Task]:
        return [task for task in self._tasks if task.when_worn in (None, worn) and task.name not in self._waiting]

    def boot(self) -> None:
        self._boots += 1
        self._running = self._opening = frozenset()
        self._waiting = frozenset(task.name for task in self._plan.folded if task.offset >= task.every)
        self._machine.shaper = self._mix
        for task in (*self._plan.rare, *(task for task in self._plan.folded if task.name in self._waiting)):
            self._after(task.offset, self._wake if task.name in self._waiting else self._fall_due, task)
        path, boots = self._machine.path, self._boots
        if self._plan.unfolded and path.cell and not path.cell.spent:
            self._after(max(self._plan.unfolded.start - path.now, 0), self._unfold)
        if path.store and path.source == "cell" and path.store.supply.at(path.now).running.stored:
            self._opening = frozenset(task.name for task in self._plan.folded) - self._waiting
            self._waiting |= self._opening
            for task in (task for task in self._plan.folded if task.name in self._opening):
                self._after(task.offset, self._open_with, task)
        if path.cell and not path.cell.spent and not path.charger:
            mixes = {
                worn: as_one_mix(self._tasks, worn, self._sleep, self._volts, self._window) for worn in (True, False)
            }
            bursts = LastBursts(self._machine, path.cell, self._day, self._tasks, mixes, lambda: boots == self._boots)
            bursts.meet_the_boot()
            if self._settles:
                bursts.watch()
                self.watches.append(bursts)

    def begin(self, task: str, overlap: bool) -> None:
        super().begin(task, overlap)
        self._running |= {task}

    def end(self, task: str, overlap: bool, nanoseconds: int) -> None:
        super().end(task, overlap, nanoseconds)
        self._running -= {task}

    def draw(self, amps: float, watts: float, nanoseconds: int) -> None:
        self._machine.wait(nanoseconds, 0.0, "load")

    def after_reset(self) -> None:
        super().after_reset()
        self._machine.shaper, self._boots = None, self._boots + 1

    def book(self) -> None:
        """Gives the folded and the rare tasks their time and their runs, and makes up for any nudging."""
        machine, plan = self._machine, self._plan
        lengths = {task.name: task.lasts for task in self._tasks}
        in_turn = {task.name for task in self._tasks if not task.overlap}
        for task in plan.followed:
            machine.runs[task.name] *= plan.weights.get(task.name, 1.0)
        for mix, duties in self._duties.items():
            ticks = machine.path.seconds_under.get(mix, 0.0) * TICKS_PER_SECOND
            for name, duty in duties.items():
                runs = 0.0 if self._by_name[name] in plan.rare else duty * ticks / lengths[name]
                machine.task_ticks[name] += duty * ticks
                machine.runs[name] += runs
                if name in in_turn:
                    machine.task_ticks[SLEEP] -= duty * ticks
                    machine.runs[SLEEP] += runs
        machine.task_ticks[SLEEP] = max(machine.task_ticks[SLEEP], 0.0)
        if cell := machine.path.cell:
            self._note_extremes(cell)

    def under_way_in(self, load: Load) -> list[Task]:
        """The tasks that are run one by one, and that this load holds."""
        found = (running for (running, _), mix in self._mixes.items() if load in (mix, mix.off_face))
        return [self._by_name[name] for name in sorted(next(found, ()))]

    def _note_extremes(self, cell: Cell) -> None:
        """The cell met the trains that come once in as long as it supplied each mix. Few of them came near its end."""
        charger = self._machine.path.charger
        first, last = self._first_charge, charger.lowest_ever if charger else cell.charge
        cell.settle()
        made = {id(mix.levels): mix for mix in self._makers if not mix.sets_extremes}
        supplied: dict[tuple[Mix, float], float] = defaultdict(float)
        for (load, celsius), seconds in cell.seconds_at.items():
            if isinstance(load, Mix) and id(load.levels) in made and seconds > 0:
                supplied[made[id(load.levels)], celsius] += seconds
        for (mix, celsius), seconds in supplied.items():
            leads, present, share = self._makers[mix]
            # The worst bursts are the very ones that outrun the capacitor.
            window = (self._machine.path.seconds_under[mix] if mix.lumps else seconds) * TICKS_PER_SECOND / share
            leads = [task for task in leads if share < 1 or task.every <= window]
            for charges, part in (((first, (first + last) / 2), 1.0), ((last,), _NEAR_THE_END)):
                trains = worst_trains(present, self._sleep, self._volts, part * window, leads)
                for charge in charges:
                    cell.note_at(charge, celsius, replace(mix, trains=trains))

    def _after(self, delay: int, action: Callable[..., None], *tasks: Task) -> None:
        clock, boots = self._machine.clock, self._boots

        def act() -> None:
            if boots == self._boots:
                self._machine.path.disturbed += 1
                action(*tasks)

        clock.call_at(clock.tick + delay, act)

    def _unfold(self) -> None:
        """Between runs, so that none is cut short."""
        if not self._running:
            raise Unfold
        self._after(max(self._by_name[name].lasts for name in self._running), self._unfold)

    def _wake(self, task: Task) -> None:
        self._waiting -= {task.name}

    def _open_with(self, task: Task) -> None:
        if task.name in self._opening:
            self._start(task)
            self._opening_runs += 1
            if self._machine.path.source == "cell" and self._opening_runs < _MOST_OPENING_RUNS:
                self._after(task.every, self._open_with, task)
            else:
                self._after(task.every // 2, self._end_opening, task)  # from there on its mean is fair

    def _end_opening(self, task: Task) -> None:
        self._waiting, self._opening = self._waiting - self._opening, frozenset()

    def _fall_due(self, task: Task) -> None:
        self._start(task)
        self._after(task.every, self._fall_due, task)

    def _start(self, task: Task) -> None:
        if task.when_worn is None or task.when_worn == self.worn(0):
            self._running |= {task.name}
            self._after(task.lasts, self._finish, task)

    def _finish(self, task: Task) -> None:
        self._running -= {task.name}
        self._machine.runs[task.name] += task in self._plan.rare

    def _mix(self, amps: float, watts: float) -> Mix:
        if (mix := self._mixes.get(key := (self._running, self._waiting))) is None:
            mix = self._mixes[key] = self._make(worn=True)
            mix.off_face = self._make(worn=False) if self._by_wear else None
        return mix

    def _make(self, worn: bool) -> Mix:
        plan, sleep = self._plan, self._sleep
        present = self._present(worn)
        folded = {
            task.name: self._levels(task, plan.weights.get(task.name, 1.0)) for task in present if task in plan.folded
        }
        running = [self._by_name[name] for name in sorted(self._running)]
        levels = [level for group in folded.values() for level in group]
        if running:  # one level will do for the background of a larger task
            levels = [Level(*mean_of(with_sleep(levels, sleep)), 1.0), *map(self._as_one_level, running)]
        else:
            levels += coincidences([task for task in present if task.name in folded], sleep, self._volts)
        whole = self._whole(tuple(task.name for task in present))
        usual = plan.on_the_cell * whole.mean[0], plan.on_the_cell * whole.mean[1]
        leads = [task for task in self._tasks if task.name in (self._running or folded)]
        trains = worst_trains(present or leads, sleep, self._volts, self._window, leads)
        large = [task for task in present if task.name in plan.lumps and plan.weights[task.name]]
        lumps = [] if running else list(map(self._lump, large))
        mix = Mix(with_sleep(levels, sleep), trains, usual if self._settles else None, lumps, whole=whole)
        mix.sets_extremes = not self._settles
        self._makers[mix] = (
            leads,
            present or leads,
            min((t.lasts / t.every for t in leads), default=1) if running else 1,
        )
        self._duties[mix] = {name: sum(level.share for level in group) for name, group in folded.items()}
        self._duties[mix] |= {
            task.name: 1 + self._duties[mix].get(task.name, 0) for task in running if task not in plan.followed
        }
        self._machine.path.seconds_under[mix] = 0.0
        return mix

    def _whole(self, names: tuple[str, ...]) -> Mix:
        """One for all the mixes that those tasks make, so that the cell works it out once."""
        if names not in self._wholes:
            self._wholes[names] = steady_mix([t for t in self._tasks if t.name in names], self._sleep, self._volts)
        return self._wholes[names]

    def _levels(self, task: Task, weight: float) -> list[Level]:
        return [level._replace(share=level.share * weight) for level in levels_of_task(task, self._sleep, self._volts)]

    def _lump(self, task: Task) -> Lump:
        level = self._as_one_level(task)
        level = level._replace(lasts=level.lasts * self._plan.weights[task.name])
        return Lump(level, task.offset / TICKS_PER_SECOND, task.overlap)

    def _as_one_level(self, task: Task) -> Level:
        return as_one_level(task, self._sleep, self._volts)._replace(share=1.0)
