"""What has been seen of an image over the air, and where each thing goes."""

from collections import Counter
from collections.abc import Callable
from typing import Any

from ...sim.clock import TICKS_PER_SECOND
from ..interface import Received
from ..machine import Machine
from . import services


class Sightings:
    def __init__(self, machine: Machine) -> None:
        self._machine = machine
        self.name: str | None = None
        self.advertising_events = self.connections = self.connection_events = 0
        self.services: dict[str, None] = {}
        self.notifications: Counter[str] = Counter()
        self.on_reading: Callable[[Received], None] = lambda reading: None
        self.on_value: Callable[[int, bytes], None] = lambda uuid, value: None
        """Takes each notification that is no standard one, with its UUID as a number."""

    @property
    def now(self) -> float:
        return self._machine.clock.tick / TICKS_PER_SECOND

    def log(self, name: str, detail: str = "") -> None:
        self._machine.log("phone", name, detail)

    def warn(self, warning: str) -> None:
        self._machine.notes[warning] = None

    def read(self, uuid: str, value: bytes) -> None:
        self.log(f"read {uuid}", value.hex())
        if uuid == services.DEVICE_NAME:
            self.name = self.name or value.decode(errors="replace") or None
        elif reading := services.decode(uuid, value):
            self.on_reading(reading)

    def notified(self, uuid: str, value: bytes) -> None:
        self.notifications[uuid] += 1
        self.log(f"notified {uuid}", value.hex())
        if reading := services.decode(uuid, value):
            self.on_reading(reading)
        else:
            self.on_value(services.number(uuid), value)

    def summary(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "advertising_events": self.advertising_events,
            "connections": self.connections,
            "connection_events": self.connection_events,
            "services": list(self.services),
            "notifications": dict(self.notifications),
        }
