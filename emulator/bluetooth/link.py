"""Bluetooth Low Energy as counted events, and the phone at the other end."""

import math
from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from ...sim.clock import TICKS_PER_SECOND, Clock, ticks
from ...sim.disturbance import Disturbance, combined_chance
from ...sim.streams import Stream
from ..core import Core
from ..interface import LAST_RECEIVED, PHONE_CLOCK
from .events import Events, charge
from .settings import PhoneSettings

_EVENTS_PER_MESSAGE = 3  # the device notifies, the phone reads, the phone acknowledges
_PACKET_BYTES, _HEADERS = 244, 7  # the longest notification, and what the host puts before each
_FRAMING = 10  # bytes on the air around each packet
_ADVERTISED_BYTES = 15


class Message(NamedTuple):
    tick: int
    characteristic: int
    payload: bytes


class Phone:
    """Its clock reads 0 at the start of the run."""

    def __init__(self, settings: PhoneSettings, clock: Clock, seed: int, on_message: Callable[[Message], None]) -> None:
        self.settings, self._clock, self._on_message = settings, clock, on_message
        self.connections = self.messages = 0
        self.last_received: bytes | None = None
        self.absences: list[Disturbance] = []
        self.losses: list[Disturbance] = []
        self._luck = Stream(seed, "phone/losses")
        self.on_stream = on_message
        """Takes each notification, for an app that records them rather than read them as messages."""

    def reachable(self) -> bool:
        return not (self.absences and any(absence.is_on(self._clock.tick) for absence in self.absences))

    def next_reachable(self) -> int:
        tick = self._clock.tick
        while away := [absence for absence in self.absences if absence.is_on(tick)]:
            tick = next(end for end in away[0].ends if end > tick)
        return tick

    def hears(self, characteristic: int, payload: bytes) -> bool:
        """Whether a packet sent now arrived."""
        heard = self.gets_through(0)
        if heard:
            self.last_received = bytes(payload)
            self.messages += 1
            self._on_message(Message(self._clock.tick, characteristic, self.last_received))
        return heard

    def hears_stream(self, characteristic: int, payloads: Sequence[bytes], at: Sequence[int]) -> bool:
        """False if it was out of reach for any. Nothing after that one arrives."""
        luck = self._luck.uniform(2 * np.array(at, np.int64)).tolist()
        for tick, payload, draw in zip(at, payloads, luck, strict=True):
            if self.absences and any(absence.is_on(tick) for absence in self.absences):
                return False
            if draw >= combined_chance(self.losses, tick):
                self.messages += 1
                self.on_stream(Message(tick, characteristic, payload))
        return True

    def gets_through(self, direction: int) -> bool:
        """Packets to the phone, 0, and from it, 1, are lost independently."""
        tick = self._clock.tick
        lost = self.losses and self._luck.draw(2 * tick + direction) < combined_chance(self.losses, tick)
        return self.reachable() and not lost


class BleRadio:
    def __init__(self, core: Core, phone: Phone | None) -> None:
        self._core, self._machine, self._phone = core, core.machine, phone
        self._peer: Phone | None = None
        self._awake = 0.0
        self._stream_opened = self._stream_every = 0
        self._events = Events(core.settings.radio)
        self._advertisement = self._events.advertising(_ADVERTISED_BYTES, connectable=True)
        self._connection_charge = cache(self._work_out_connection)
        self._advertising_at = lru_cache(maxsize=4)(self._work_out_advertising)

    def connect(self, *, timeout: float, awake: float = 0.0) -> bool:
        self._core.glance()
        settings, phone, now = self._core.settings, self._phone, self._machine.clock.tick
        self._awake, self._peer, limit = awake, None, self._core.duration(timeout)
        found_in = phone.next_reachable() - now + ticks(phone.settings.finds_after) if phone else math.inf
        seconds = min(found_in, limit) / TICKS_PER_SECOND
        if seconds > 0:
            each = _unless(settings.advertising_charge, self._advertising_at(settings.rated_at)[0])
            self._draw(math.ceil(seconds / settings.advertising_interval) * each / seconds)
            self._advertise(seconds)
        if phone is None or found_in > limit or not phone.reachable():
            self.disconnect()
            return False
        self._peer = phone
        phone.connections += 1
        self._idle_link(phone)
        self._core.spend(ticks(phone.settings.discovery), awake)
        return True

    def send(self, characteristic: int, payload: bytes) -> bool:
        self._core.glance()
        if (phone := self._peer) is None:
            return False
        interval = phone.settings.connection_interval
        seconds, empty = _EVENTS_PER_MESSAGE * interval, self._connection_charge(interval, 0)
        self._draw(((_EVENTS_PER_MESSAGE - 1) * empty + self._connection_charge(interval, len(payload))) / seconds)
        self._core.spend(ticks(seconds), self._awake)
        self._idle_link(phone)
        acknowledged = phone.hears(characteristic, payload) and phone.gets_through(1)
        if not phone.reachable():
            self.disconnect()
        return acknowledged

    def open_stream(self, every: float, size: float) -> None:
        """From now on a connection event every so long carries `size` bytes, on average."""
        self._core.glance()
        if self._peer:
            self._stream_opened, self._stream_every = self._machine.clock.tick, ticks(every)
            framing = _FRAMING * (self._core.settings.byte_charge is not None)  # the events' airtime holds it already
            on_air = size + (_HEADERS + framing) * math.ceil(size / _PACKET_BYTES)
            self._draw(self._connection_charge(every, on_air) / every)

    def notify(self, characteristic: int, payloads: Sequence[bytes]) -> bool:
        """What the stream's latest events carried, one payload each. None is acknowledged. False if the link is lost.

        Several at once give the same bytes and energy as one at a time, and are much faster to simulate.
        """
        self._core.glance()
        if (phone := self._peer) is None:
            return False
        if not self._stream_every:
            raise RuntimeError("call open_stream before notify")
        every = self._stream_every
        latest = self._machine.clock.tick - (self._machine.clock.tick - self._stream_opened) % every
        if not phone.hears_stream(characteristic, payloads, range(latest, -1, -every)[: len(payloads)][::-1]):
            self.disconnect()
        return self._peer is not None

    def read(self, characteristic: int) -> bytes | None:
        self._core.glance()
        if self._peer and characteristic == PHONE_CLOCK:
            return (self._machine.clock.tick // TICKS_PER_SECOND).to_bytes(8, "little")
        return self._peer.last_received if self._peer and characteristic == LAST_RECEIVED else None

    def disconnect(self) -> None:
        self._peer, self._stream_every = None, 0
        self._machine.set_current("radio", 0.0)

    def _idle_link(self, phone: Phone) -> None:
        """An open connection costs an empty event every interval, whatever the firmware does meanwhile."""
        self._draw(self._connection_charge(phone.settings.connection_interval, 0) / phone.settings.connection_interval)

    def _work_out_connection(self, interval: float, size: float) -> float:
        """The charge of one event that carries `size` bytes, at the rated supply."""
        settings = self._core.settings
        empty, full = (charge(self._events.connection(interval, each), settings.rated_at) for each in (0, size))
        bytes_charge = full - empty if settings.byte_charge is None else size * settings.byte_charge
        return _unless(settings.connection_charge, empty) + bytes_charge

    def _work_out_advertising(self, volts: float) -> tuple[float, float]:
        """The charge of one event, and its highest current."""
        event = self._advertisement
        return charge(event, volts), max(phase.amps + phase.watts / volts for phase in event)

    def _advertise(self, seconds: float) -> None:
        """The radio's mean is set already. The supply has to survive its bursts too."""
        coulombs, peak = self._advertising_at(self._machine.path.rail_volts())
        with self._machine.bursts_of("radio", peak, coulombs / peak):
            self._core.spend(ticks(seconds), self._awake)

    def _draw(self, rated_amps: float) -> None:
        self._machine.set_current("radio", rated_amps * self._core.settings.rated_at / self._machine.path.rail_volts())


def _unless(stated: float | None, worked_out: float) -> float:
    return worked_out if stated is None else stated
