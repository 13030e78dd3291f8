"""One of the wearer's signals, and the chip that senses it."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from ...emulator.chips.base import Chip
from ...sim.physiology.wearer import Wearer
from ...sim.recordings.kinds import Kind
from ...sim.streams import Floats


class Signal(NamedTuple):
    kind: Kind
    rate: float
    chip: type[Chip] | None = None
    view: Callable[..., Floats] | None = None
    """From that chip, ticks and the rate, to what the chip reports."""
    make: Callable[[Wearer, Floats], Floats] | None = None
    """The signal without a sensor, if no part of the wearer gives it."""
    marks: Callable[[Wearer, float, float], Iterable[tuple[float, float, str]]] | None = None
    """The true events of its own within an interval, as onset, length and name."""

    def clean(self, wearer: Wearer, t: Floats) -> Floats:
        if self.make:
            return self.make(wearer, t)
        return getattr(getattr(wearer, self.kind.part), self.kind.method)(t)
