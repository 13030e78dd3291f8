"""The task events of a folded budget, which are worked out from its schedule only if somebody reads them."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

from ...emulator.event_log import Event
from ...emulator.machine import Machine
from ...firmware_models import budget
from ...sim.clock import TICKS_PER_SECOND
from ...sim.physiology.day import Day


class _SpellEnded(Exception):
    pass


class _Scribe:
    """A host that only notes when tasks run."""

    def __init__(self, day: Day, start: int, end: int) -> None:
        self._day, self._now, self._end = day, start, end
        self.began: dict[str, int] = {}
        self.rows: list[Event] = []

    def begin(self, task: str, overlap: bool) -> None:
        self.began[task] = self._now

    def end(self, task: str, overlap: bool, nanoseconds: int) -> None:
        self.rows.append((self.began.pop(task), self._now, "task", task, ""))

    def draw(self, amps: float, watts: float, nanoseconds: int) -> None:
        self._now += nanoseconds
        if self._now > self._end:
            raise _SpellEnded

    def worn(self, nanoseconds_ago: int) -> bool:
        return self._day.at((self._now - nanoseconds_ago) / TICKS_PER_SECOND).worn


def log_tasks_later(machine: Machine, tasks: Sequence[budget.Task], day: Day, since: int, most: int) -> None:
    """From `since` on, for about `most` runs. The log is cut there."""
    rate = sum(1 / task.every for task in tasks)
    if rate and since + most / rate < machine.path.now:
        machine.events_cut_at = min(machine.events_cut_at or machine.path.now, since + round(most / rate))
    until, logged = machine.events_cut_at or machine.path.now, machine.events.so_far()
    whole = [task._replace(steps=[(0.0, 0.0, task.lasts)]) for task in tasks]

    def rows() -> Iterator[Event]:
        for start, end in _spells(logged(), since, until):
            scribe = _Scribe(day, start, end)
            with suppress(_SpellEnded):
                budget.run(scribe, (0.0, 0.0), whole)
            yield from scribe.rows
            outcome = "unfinished" if end == until else "interrupted"
            yield from ((began, end, "task", name, outcome) for name, began in scribe.began.items() if began < end)

    machine.events.add_later(round(rate * (until - since)), rows)


def _spells(events: Iterable[Event], since: int, until: int) -> Iterator[tuple[int, int]]:
    """When the rail was up."""
    start, on_cell = None, True
    powering = (event for event in events if event[2] == "power" and event[0] < until)
    for tick, _, _, name, _ in sorted(powering, key=lambda event: event[0]):
        on_cell = {"on-cell": True, "on-capacitor": False}.get(name, on_cell)
        if name == "boot" and tick >= since:
            start = tick
        elif start is not None and (name in ("brown-out", "power-cut") or (name == "cell-spent" and on_cell)):
            yield start, tick
            start = None
    if start is not None:
        yield start, until
