"""What happened in a run, in the order in which it ended."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from ..sim.packed_rows import PackedRows

Event = tuple[int, int, str, str, str]
"""Start and end in ticks, kind, name and detail."""


class _Repeated(NamedTuple):
    cycle: list[Event]
    length: int
    times: int

    def __call__(self) -> Iterator[Event]:
        for shift in range(self.length, (self.times + 1) * self.length, self.length):
            for start, end, kind, name, detail in self.cycle:
                yield start + shift, end + shift, kind, name, detail


class EventLog(PackedRows[Event]):
    lists_tasks_lazily = False

    def so_far(self) -> Callable[[], Iterator[Event]]:
        """Gives the events that are in it now, whatever is added later."""
        chunks = (*self._packed, self._latest.copy().copy)
        return lambda: (event for chunk in chunks for event in chunk())

    def add_later(self, count: int, tasks: Callable[[], Iterable[Event]]) -> None:
        self.lists_tasks_lazily = True
        self._extend_later(count, tasks)

    def repeat(self, cycle: list[Event], length: int, times: int) -> None:
        """Add the cycle `times` more, each `length` ticks after the last."""
        self._extend_later(times * len(cycle), _Repeated(cycle, length, times))

    def finished_tasks(self, until: int) -> Counter[str]:
        """Counts the runs that ended by then, without writing repeats out."""
        runs: Counter[str] = Counter()
        for chunk in (*self._packed, self._latest.copy):
            repeated = chunk if isinstance(chunk, _Repeated) else None
            for _, end, kind, name, outcome in repeated.cycle if repeated else chunk():
                if kind == "task" and not outcome and end <= until:
                    runs[name] += min((until - end) // repeated.length, repeated.times) if repeated else 1
        return runs
