"""Moves time for blocking firmware, and books the energy to tasks and parts as it goes."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import NoReturn

from ..sim.clock import NEVER, TICKS_PER_SECOND, Clock
from ..sim.power.loads import Mix, swing
from ..sim.power.path import PowerPath
from .event_log import Event, EventLog
from .findings import Finding, calling_line
from .hang_guard import raise_past_handlers
from .probe import Level, Probe

SLEEP = "sleep"
_MOST_FINDINGS = 100
_EFFORT_OF_A_WAIT, _EFFORT_OF_A_CYCLE, _WAITS_IN_A_FOLD = 40e-6, 8e-9, 6
_MOST_CALLS_WHILE_UNWINDING = 1000


class Interrupted(BaseException):
    """Unwinds the firmware. It is no `Exception`, so that firmware cannot catch it by accident."""


class PowerLoss(Interrupted):
    pass


class Reboot(Interrupted):
    pass


class RunEnded(Interrupted):
    pass


class Machine:
    def __init__(self, path: PowerPath, stop_when_spent: bool, most_events: int) -> None:
        self.clock = Clock()
        self.path = path
        self._stop_when_spent = stop_when_spent
        self.booted_at = 0
        self.wake_at = 0
        self.task = SLEEP
        self.task_since = 0
        self.events = EventLog()
        self.most_events = most_events
        self.events_cut_at: int | None = None
        self.notes: dict[str, None] = {}
        """Warnings, each once, in the order they arose."""
        self.findings: dict[tuple[str, str | None, str], Finding] = {}
        self.ended_early = False
        self.tolerated: Collection[str] = ()
        self.locate: Callable[[], str | None] = calling_line
        """Gives the firmware's present 'file:line'."""
        self.probe: Probe | None = None
        self.shaper: Callable[[float, float], Mix | None] | None = None
        """Gives the mix that a mean of amperes and watts stands for."""
        self.meter: Callable[[float, float, Mix | None, float, float], None] | None = None
        """Hears of each load: its amperes, watts and mix, then its seconds and the rail's volts."""
        self.skipped = 0
        """The ticks that have passed while the firmware stood still."""
        self.senses = True
        """Whether the firmware may be following its wearer."""
        self.cycles: Callable[[], int] = lambda: 0
        self.share_as_current: Callable[[], float] = lambda: 0.0
        """Of the watts that `wait` is given, the share that is really a current."""
        self._waits = 0
        self.samples = self.audio_samples = 0
        """How many the chips have taken of the wearer."""
        self.logs_tasks = True
        self.unwinding: Interrupted | None = None
        self._calls_while_unwinding = 0
        self.runs: dict[str, float] = defaultdict(float)
        self.interrupted: dict[str, float] = defaultdict(float)
        self.task_ticks: dict[str, float] = defaultdict(float)
        self.task_energy: dict[str, float] = defaultdict(float)
        self.part_energy: dict[str, float] = defaultdict(float)
        self._booked_at, self._booked_energy = 0, 0.0
        self._amps: float | None = 0.0
        """None until it is next needed, since parts often switch together."""
        self._part_amps: dict[str, float] = {}
        self._part_marks: dict[str, float] = {}
        path.on_change = lambda name: self.log("power", name)
        path.on_turns = self._log_turns

    def log(self, kind: str, name: str, detail: str = "", since: int | None = None) -> None:
        now = max(self.path.now, self.clock.tick)  # either may be ahead of the other
        if self.events.count < self.most_events:
            self.events.append((now if since is None else since, now, kind, name, detail))
        else:
            self.cut_events(now)

    def log_task(self, name: str, outcome: str, since: int) -> None:
        if self.logs_tasks:
            self.log("task", name, outcome, since)
        if self.probe:
            self.probe.add_task(since, self.clock.tick, name)

    def repeat_events(self, cycle: Sequence[Event], length: int, times: int) -> None:
        """Log the cycle that has just ended `times` more, as far as there is room."""
        room = min(times, max(self.most_events - len(self.events), 0) // len(cycle)) if cycle else 0
        if room:
            self.events.repeat(list(cycle), length, room)
        if cycle and room < times:
            self.cut_events(self.path.now + room * length)

    def cut_events(self, tick: int) -> None:
        """The log ends here, rather than go on with holes in it."""
        if self.events_cut_at is None:
            self.events_cut_at, self.most_events = tick, len(self.events)

    def find(
        self, kind: str, message: str, where: str | None = None, fatal: bool = False, task: str | None = None
    ) -> None:
        """Record a fault of the firmware. A fatal one ends the run."""
        where, task = where or self.locate(), task or self.task
        if kind in self.tolerated:
            self.notes[f"Tolerated: {message}."] = None
        elif known := self.findings.get((kind, where, message)):
            known.count += 1
        elif fatal or len(self.findings) < _MOST_FINDINGS:
            now = self.clock.tick / TICKS_PER_SECOND
            self.findings[kind, where, message] = Finding(now, kind, task, where, message, fatal)
            self.log("finding", kind, message)
        if fatal:
            self.unwinding = RunEnded()
            raise_past_handlers(self.unwinding)
            raise self.unwinding

    def interrupt(self, cause: Interrupted) -> NoReturn:
        self.unwinding = cause
        raise cause

    def end_early(self, warning: str) -> NoReturn:
        self.notes[warning], self.ended_early = None, True
        self.interrupt(RunEnded())

    def check_alive(self) -> None:
        """Firmware that is being unwound gets no more out of the hardware, even from a `finally` block."""
        if self.unwinding:
            self._calls_while_unwinding += 1
            if self._calls_while_unwinding > _MOST_CALLS_WHILE_UNWINDING:
                message = "it carries on after a reset or a loss of power. Catch 'Exception', never a bare 'except:'"
                self.find("no-time-passes", message, fatal=True)
            raise self.unwinding.with_traceback(None)

    def set_current(self, part: str, amps: float) -> None:
        """From now on `part` draws this from the rail."""
        if amps != (before := self._part_amps.get(part)):
            volt_seconds = self.path.totals["volt_seconds"]
            if before:
                self.part_energy[part] += before * (volt_seconds - self._part_marks[part])
            elif before is None:
                self.part_energy.setdefault(part, 0.0)
            self._part_amps[part], self._part_marks[part], self._amps = amps, volt_seconds, None

    def steady_amps(self) -> float:
        """What the parts draw together by their set currents."""
        return sum(self._part_amps.values())

    def wait(self, duration: int, watts: float, part: str) -> None:
        """Let time pass while `part` draws `watts` on top of every set current."""
        clock, amps = self.clock, self._amps
        if self.unwinding:
            self.check_alive()
        self.wake_at = end = clock.tick + duration
        self._waits += 1
        if amps is None:
            amps = self._amps = sum(self._part_amps.values())
        is_plain = end <= clock.next_event and not (self.probe or self.shaper or self.meter)
        if is_plain and self.path.supply_again(end, (amps, watts)):
            clock.tick = end
            self.part_energy[part] += watts * duration / TICKS_PER_SECOND
        else:
            self._wait_in_steps(watts, part)

    def _wait_in_steps(self, watts: float, part: str) -> None:
        clock, path = self.clock, self.path
        while (now := clock.tick) < self.wake_at:
            if (event := clock.next_event) <= now:
                self._run_event()
            else:
                until, amps = event if event < self.wake_at else self.wake_at, self._amps
                if amps is None:
                    amps = self._amps = sum(self._part_amps.values())
                plain = not (self.probe or self.shaper or self.meter)
                clock.tick = path.advance(until, amps, watts) if plain else self._advance(until, amps, watts)
                self.part_energy[part] += watts * (clock.tick - now) / TICKS_PER_SECOND
            if self._stop_when_spent and path.spent_at is not None:
                self.interrupt(RunEnded())
            if path.source == "nothing":
                self.interrupt(PowerLoss())

    def wait_folded(self, duration: int, watts: float, part: str, low: float, high: float, high_for: float) -> None:
        """`wait`, for a stretch in which `watts` and the set currents are only the mean of a faster load.

        That load swings between `low` and `high` amperes at the rail, everything included. `high_for` is the charge of
        its worst burst over `high`, in seconds. The supply pays the losses of that swing and must survive its dip.
        """
        volts = self.path.rail_volts()
        self._waits += _WAITS_IN_A_FOLD - 1
        around, before = self.path.swings.around, self.shaper
        self.shaper = lambda amps, watts: around(amps, watts, volts, low, high, high_for)
        try:  # not `_shaped`, which would cost as much as the wait
            self.wait(duration, watts, part)
        finally:
            self.shaper = before

    def bursts_of(self, part: str, high: float, high_for: float) -> AbstractContextManager[None]:
        """Within this, the current set for `part` is the mean of bursts of `high` amperes that last so long."""
        volts, own = self.path.rail_volts(), self._part_amps.get(part, 0.0)

        def shape(amps: float, watts: float) -> Mix | None:
            others = amps - own + watts / volts
            return swing(amps, watts, volts, others, others + high, high_for)

        return self._shaped(shape)

    def begin(self, task: str) -> None:
        """Finish the present task and start another."""
        if self.task != SLEEP or self.clock.tick > self.task_since:
            self.runs[self.task] += 1
        self._leave_task("", task)

    def book(self) -> None:
        """Bring the present task's time and energy up to date."""
        now, energy = self.clock.tick, self.path.totals["to_load"]
        self.task_ticks[self.task] += now - self._booked_at
        self.task_energy[self.task] += energy - self._booked_energy
        self._booked_at, self._booked_energy = now, energy

    def jump(self, duration: int) -> None:
        """Move on past time whose totals the caller has added already, unnoticed by the firmware."""
        self.path.skip(duration)
        self.clock.tick = self.path.now
        self.wake_at += duration
        self._booked_at, self._booked_energy = self.clock.tick, self.path.totals["to_load"]

    def skip(self, duration: int, mix: Mix) -> None:
        """From within an event: `mix` stands in for the whole board, while the firmware's own time stands still."""
        wake_at, start = self.wake_at, self.clock.tick
        self.skipped += duration  # at once, so that its timers put themselves off
        try:
            with self._shaped(lambda *_: mix):
                self.wait(duration, 0.0, "core")
        finally:
            passed = self.clock.tick - start
            self.skipped -= duration - passed
            self.wake_at, self.booted_at = wake_at + passed, self.booted_at + passed

    def effort(self) -> float:
        """Roughly the processor seconds that the run has cost, from counts, so that it is the same on any computer."""
        return _EFFORT_OF_A_WAIT * self._waits + _EFFORT_OF_A_CYCLE * self.cycles()

    def run(self, firmware: Callable[[], None], on_reset: Callable[[], None]) -> None:
        """Boot whenever the rail comes up, until an event or the spent cell ends the run."""
        try:
            while True:
                self._wait_for_power()
                self.booted_at = self.task_since = self._booked_at = self.clock.tick
                self.log("power", "boot")
                try:
                    firmware()
                except (PowerLoss, Reboot):
                    if self.task != SLEEP:
                        self.interrupted[self.task] += 1
                    self._leave_task("interrupted", SLEEP)
                self.unwinding, self._calls_while_unwinding = None, 0
                on_reset()
        except RunEnded:
            if self.clock.tick > self.task_since:
                self._leave_task("unfinished", SLEEP)
            for part, amps in self._part_amps.items():
                self.part_energy[part] += amps * (self.path.totals["volt_seconds"] - self._part_marks[part])
                self._part_marks[part] = self.path.totals["volt_seconds"]

    def _wait_for_power(self) -> None:
        clock, path = self.clock, self.path
        self.wake_at = NEVER
        while path.source == "nothing":
            if clock.next_event <= clock.tick:
                clock.step()
            else:
                until = clock.next_event
                clock.tick = self._advance(until, 0.0, 0.0) if self.probe else path.advance(until, 0.0, 0.0)
            self.task_since = self._booked_at = clock.tick
            if self._stop_when_spent and path.spent_at is not None:
                raise RunEnded

    def _run_event(self) -> None:
        try:
            self.clock.step()
        except Interrupted as cause:
            self.interrupt(cause)

    @contextmanager
    def _shaped(self, shaper: Callable[[float, float], Mix | None]) -> Iterator[None]:
        before, self.shaper = self.shaper, shaper
        try:
            yield
        finally:
            self.shaper = before

    def _log_turns(self, on_capacitor: int, length: int, times: int) -> None:
        start = self.path.now - length
        turns = (start + on_capacitor, "on-cell"), (start + length, "on-capacitor")
        self.repeat_events([(tick, tick, "power", name, "") for tick, name in turns], length, times)

    def _advance(self, until: int, amps: float, watts: float) -> int:
        path, probe = self.path, self.probe
        start, volts = path.now, path.rail_volts()
        end = path.advance(until, amps, watts, mix := self.shaper(amps, watts) if self.shaper else None)
        if self.meter and volts:
            self.meter(amps, watts, mix, (end - start) / TICKS_PER_SECOND, volts)
        if probe and end > start and probe.covers(start, end):
            load = amps * volts + watts if volts else 0.0
            stored = path.store.volts(path.store.energy) if path.store else None
            probe.add_level(Level(start, end, volts, load, stored, path.cell.volts if path.cell else None))
        return end

    def _leave_task(self, outcome: str, following: str) -> None:
        self.book()
        if self.task != SLEEP:
            self.log_task(self.task, outcome, self.task_since)
        self.task, self.task_since = following, self.clock.tick
