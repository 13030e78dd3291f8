"""Readings that reach the phone over an image's connection."""

from ...emulator.bluetooth.link import Phone
from ...emulator.board import Reading
from ...emulator.interface import Received
from ...emulator.machine import Machine
from ...sim.clock import TICKS_PER_SECOND
from ..firmware_settings import Decoder
from ..metrics import Metric
from .delivery import Delivery
from .scoring import Scorer

_WINDOW_S = 10.0
"""A value says nothing of its window, so its truth is that of so long before it."""


class Reception:
    def __init__(
        self, machine: Machine, phone: Phone, scorer: Scorer, delivery: Delivery, decoder: Decoder | None
    ) -> None:
        self._machine, self._phone, self._scorer, self._delivery = machine, phone, scorer, delivery
        self._decoder = decoder
        self._unreported: set[str] = set()
        cell = machine.path.cell
        level = Metric("%", lambda *_: 100 * max(cell.remaining, 0.0) if cell else float("nan"))
        scorer.metrics.setdefault("battery_level", level)

    def take(self, received: Received) -> None:
        """What the firmware has not reported itself is scored as it arrives."""
        now, metric = self._machine.clock.tick / TICKS_PER_SECOND, received.metric
        self._phone.messages += 1
        if metric in self._unreported or not self._scorer.has_read(metric):
            self._unreported.add(metric)
            end = now if received.taken_at is None else min(max(received.taken_at, 0.0), now)
            reading = Reading(metric, received.value, max(end - _WINDOW_S, 0.0), end, False, received.id)
            self._scorer.add(reading)
            self._delivery.take(reading)
        self._delivery.receive(received, now)
        self._machine.log("phone", metric, "failed" if received.value is None else f"{received.value:g}")

    def decode(self, uuid: int, value: bytes) -> None:
        found = self._decoder(uuid, value, self._machine.clock.tick / TICKS_PER_SECOND) if self._decoder else None
        self._phone.messages += not found
        for received in [found] if isinstance(found, Received) else found or ():
            self.take(received)
