"""What all of Nordic's peripherals share: tasks, events, shortcuts and an interrupt line."""

from collections.abc import Callable, Collection, Iterator, Mapping
from typing import ClassVar

from .soc import Soc

SHORTS, INTEN, INTENSET, INTENCLR, ENABLE = 0x200, 0x300, 0x304, 0x308, 0x500
_FIRST_EVENT = 0x100

Shortcuts = Mapping[int, Collection[tuple[int, int]]]
"""For an event's offset, each bit of SHORTS with the offset of the task that it starts."""


def words(first: int, count: int, step: int = 4) -> range:
    return range(first, first + count * step, step)


def bits_in(mask: int) -> Iterator[int]:
    while mask:
        yield (mask & -mask).bit_length() - 1
        mask &= mask - 1


def event_bit(offset: int) -> int:
    return 1 << (offset - _FIRST_EVENT >> 2)


def nothing() -> None:
    """A task that has no effect in the model."""


class Page:
    """4 kB of registers. One that is not modelled holds what is written to it, and is named in the warnings."""

    def __init__(self, soc: Soc, name: str, base: int) -> None:
        self.soc, self.name, self.base = soc, name, base
        self._strays: dict[int, int] = {}

    def read(self, offset: int) -> int:
        self.soc.unmodelled.setdefault(self.name, set()).add(self.base + offset)
        return self._strays.get(offset, 0)

    def write(self, offset: int, value: int) -> None:
        self.soc.unmodelled.setdefault(self.name, set()).add(self.base + offset)
        self._strays[offset] = value

    def power_failed(self) -> None:
        """Finish the part of any work that was done by now."""

    def survives_reset(self) -> bool:
        return False


class Peripheral(Page):
    STORED: ClassVar[Mapping[int, int]] = {}
    """Settings by offset, with their values at reset."""
    EVENTS: ClassVar[Collection[int]] = ()

    def __init__(self, soc: Soc, name: str, base: int) -> None:
        super().__init__(soc, name, base)
        self.values = {SHORTS: 0, **self.STORED}
        self.tasks: dict[int, Callable[[], None]] = {}
        self.readers: dict[int, Callable[[], int]] = {}
        self.writers: dict[int, Callable[[int], None]] = {}
        self.shortcuts: Shortcuts = {}
        self.events = self.interrupts = 0
        self._line = False
        self.set_up()

    def set_up(self) -> None:
        """Fill in `tasks`, `readers`, `writers` and `shortcuts`."""

    def changed(self, offset: int) -> None:
        """Called after a write to a setting or to the interrupt mask."""

    def read(self, offset: int) -> int:
        if offset in self.EVENTS:
            return self.events >> (offset - _FIRST_EVENT >> 2) & 1
        if reader := self.readers.get(offset):
            return reader()
        if offset in self.values:
            return self.values[offset]
        if INTEN <= offset <= INTENCLR:
            return self.interrupts
        return 0 if offset in self.tasks or offset in self.writers else super().read(offset)

    def write(self, offset: int, value: int) -> None:
        if task := self.tasks.get(offset):
            if value & 1:
                task()
        elif offset in self.EVENTS:
            self.events = self.events | event_bit(offset) if value & 1 else self.events & ~event_bit(offset)
            self._update_line()
        elif writer := self.writers.get(offset):
            writer(value)
        elif offset in self.values:
            self.values[offset] = value
            self.changed(offset)
        elif INTEN <= offset <= INTENCLR:
            self.interrupts = set_or_clear(self.interrupts, offset - INTEN, value)
            self._update_line()
            self.changed(INTEN)
        elif offset not in self.readers:
            super().write(offset, value)

    def signal(self, event: int, *, routed: bool = True) -> None:
        """Raise an event, and start the tasks that shortcuts and the PPI tie to it."""
        self.events |= 1 << (event - _FIRST_EVENT >> 2)
        if self.events & self.interrupts:
            self._update_line()
        if routed and (targets := self.soc.routes.get(self.base + event)):
            self.soc.start_tasks(targets)
        if shorts := self.values[SHORTS]:
            for bit, task in self.shortcuts.get(event, ()):
                if shorts >> bit & 1:
                    self.tasks[task]()

    def _update_line(self) -> None:
        if (high := bool(self.events & self.interrupts)) != self._line:
            self._line = high
            self.soc.on_line(self.base >> 12 & 0x3F, high)


def set_or_clear(bits: int, offset: int, value: int) -> int:
    """A write to one of three registers in a row, which assign, set and clear."""
    return value if offset == 0 else bits | value if offset == 4 else bits & ~value
