"""The phone in a connection: it opens the link, joins the link layer to the host, and runs the app."""

import asyncio
import ctypes
import inspect
import struct
from collections.abc import Callable
from itertools import pairwise
from random import Random
from typing import Any

from ...sim.clock import ticks
from ...sim.errors import InputError
from ...sim.user_code import UserCode
from .app import App, GattError
from .host import Controller, seeded
from .link_layer import ENDED_HERE, MODES, SLOT, TIMED_OUT, TIMEOUT_STEP, LinkLayer, Terms
from .settings import PhoneSettings
from .sightings import Sightings
from .simulated_loop import SimulatedLoop

_ALL_CHANNELS, _CLOCK_OF_50_PPM = b"\xff\xff\xff\xff\x1f", 5
_INTO_THE_WINDOW = 100_000  # ticks
_REASONS = {
    TIMED_OUT: "timed out",
    0x13: "by the device",
    ENDED_HERE: "by the phone",
    0x3D: "bad encryption",
}
_OUTLASTS_A_LINK = ("events", "unheard", "wake_at", "captures", "loss")


class Central:
    def __init__(
        self, state: Any, now: Callable[[], int], settings: PhoneSettings, seen: Sightings, address: bytes, seed: int
    ) -> None:
        """`state` is central.c's, and `now` gives its time."""
        self._state, self._now, self._settings, self._seen = state, now, settings, seen
        self._random, self._loop = Random(seed), SimulatedLoop(now)
        self._code = UserCode(settings.app, "main") if settings.app else None
        self._main = self._load_app(self._code) if self._code else None
        self.link: LinkLayer | None = None
        self._stays_away_until = 0
        self.on_connected: Callable[[], None] = lambda: None
        self.on_failed_assertion: Callable[[str], None] = lambda message: None
        self._peer = b"", False
        self._tasks: list[asyncio.Task[None]] = []
        self._waiting_for_room: list[asyncio.Future[None]] = []
        self._failure: BaseException | None = None
        self._loop.run(lambda: self._switch_on(address))

    @property
    def is_looking(self) -> bool:
        return self.link is None and self._now() >= self._stays_away_until

    def open(self, peer: bytes, is_random: bool, may_hop_freely: bool, request_ends: int) -> bytes:
        """Returns what the connection request must say of the link."""
        state, settings, random = self._state, self._settings, self._random
        kept = {name: getattr(state, name) for name in _OUTLASTS_A_LINK}
        ctypes.memset(ctypes.addressof(state), 0, ctypes.sizeof(state))
        interval, timeout = ticks(settings.connection_interval) / SLOT, ticks(settings.timeout) / TIMEOUT_STEP
        terms, hop = Terms(round(interval), settings.latency, round(timeout)), random.randint(5, 16)
        for name, value in kept.items():
            setattr(state, name, value)
        state.open, state.address, state.crc_initial = True, _access_address(random), random.getrandbits(24)
        state.hop, state.send_mode, state.receive_mode = 0 if may_hop_freely else hop, MODES[1], MODES[1]
        state.interval, state.timeout = terms.interval * SLOT, terms.timeout * TIMEOUT_STEP
        state.heard_at, state.first_wait, state.counter, state.instant = request_ends, SLOT, -1, -1
        state.anchor = request_ends + SLOT + _INTO_THE_WINDOW
        self._peer = peer, is_random
        self.link = LinkLayer(state, self, terms, int(settings.phy[0]) if settings.phy else None, random)
        self.link.pump()
        window = struct.pack("<I3sBH", state.address, state.crc_initial.to_bytes(3, "little"), 1, 0)
        return window + struct.pack("<3H", *terms) + _ALL_CHANNELS + bytes([hop | _CLOCK_OF_50_PPM << 5])

    def established(self) -> None:
        assert self.link
        self.on_connected()
        self._seen.log("connected", _describe(self.link.terms))
        self._controller.opened(self.link, *self._peer)

    def settle(self) -> None:
        """After any news: let the host and the app act on it, and hand on what they send."""
        with seeded(self._random):
            self._loop.run()
            if self.link:
                self.link.pump()
            if self._waiting_for_room and self.link and self.link.is_drained:
                self._loop.run(self._wake_writers)
                self.link.pump()
        self._state.wake_at = self._loop.next_timer() or 0
        if isinstance(failure := self._failure, AssertionError) and self._code:
            self._failure = None
            self.on_failed_assertion(str(self._code.blame(failure)).rstrip(": "))
        elif failure:
            raise failure

    def close(self) -> None:
        self._loop.close()

    def received(self, starts: bool, data: bytes) -> None:
        self._controller.received(starts, data)

    def encrypted(self, status: int) -> None:
        self._controller.encrypted(status)

    def updated(self, terms: Terms) -> None:
        self._seen.log("updated", _describe(terms))

    def closed(self, reason: int) -> None:
        if self._state.established:
            self._seen.log("disconnected", _REASONS.get(reason, f"reason 0x{reason:02X}"))
        for task in self._tasks:
            task.cancel()
        self.link, self._tasks, self._waiting_for_room = None, [], []
        self._controller.closed(reason)

    def grant(self, shortest: int, longest: int, latency: int, timeout: int) -> Terms | None:
        """The interval nearest to the present one, of those that the image asks for."""
        if self.link is None:
            return None
        present = self.link.terms
        terms = Terms(min(max(present.interval, shortest), longest), latency, timeout)
        legal = 6 <= shortest <= longest <= 3200 and latency < 500 and 10 <= timeout <= 3200
        if not legal or timeout * TIMEOUT_STEP <= 2 * terms.interval * SLOT * (1 + latency):
            self._seen.warn(f"The image asked for terms that Bluetooth forbids: {_describe(terms)}.")
        elif self._settings.grants_requests:
            return terms
        elif terms[:2] != present[:2]:
            self._seen.warn(
                f"The image asked for a connection {_describe(terms)}, and the phone kept to the scenario's terms. "
                "Most phones would agree: set phone.grants_requests: true for that."
            )
        return None

    def _switch_on(self, address: bytes) -> None:
        self._controller = Controller(self._loop, address, self._random, self.grant)
        self._controller.on_dropped = self._drop
        self._controller.device.on("connection", self._begin)
        self._loop.create_task(self._guarded(self._controller.device.power_on))

    def _drop(self, packet: bytes) -> None:
        self._seen.log("dropped", packet.hex())
        self._seen.warn("The image sent packets that the phone could not parse. The events list them as dropped.")

    def _begin(self, connection: Any) -> None:
        app = App(connection, self._settings, self._seen, self._drained, self._hang_up)
        if self._settings.pairs is not False:
            connection.on("security_request", lambda _: self._start(app._pair_or_warn))
        self._start(lambda: self._run(app))

    def _start(self, work: Callable[[], Any]) -> None:
        self._tasks.append(self._loop.create_task(self._guarded(work)))

    async def _guarded(self, work: Callable[[], Any]) -> None:
        """A task would keep its exception to itself."""
        try:
            await work()
        except Exception as error:
            self._failure = error

    async def _run(self, app: App) -> None:
        try:
            await app._prepare()
        except GattError as error:
            self._seen.warn(f"The phone {error}.")
            return
        if not (self._code and self._main):
            await app._look_around()
            return
        try:
            await self._main(app)
        except (AssertionError, InputError):
            raise
        except Exception as error:
            raise self._code.blame(error) from None

    async def _drained(self) -> None:
        if self.link and not self.link.is_drained:
            self._waiting_for_room.append(room := self._loop.create_future())
            await room

    def _wake_writers(self) -> None:
        waiting, self._waiting_for_room = self._waiting_for_room, []
        for room in waiting:
            if not room.done():
                room.set_result(None)

    def _hang_up(self, stay_away: float) -> None:
        self._stays_away_until = self._now() + ticks(min(stay_away, 4e9))
        if self.link:
            self.link.disconnect()

    @staticmethod
    def _load_app(code: UserCode) -> Callable[[App], Any]:
        main = code.load()
        if not inspect.iscoroutinefunction(main) or len(inspect.signature(main).parameters) != 1:
            raise InputError(f"{code.path}: write the app as 'async def {code.name}(phone):', and await its calls.")
        return main


def _describe(terms: Terms) -> str:
    return f"every {terms.interval * 1.25:g} ms, latency {terms.latency}, timeout {terms.timeout / 100:g} s"


def _access_address(random: Random) -> int:
    """One that obeys the Bluetooth Core Specification, volume 6, part B, 2.1.2."""
    while True:
        bits = f"{random.getrandbits(32):032b}"
        changes = [a != b for a, b in pairwise(bits)]
        if "0" * 7 not in bits and "1" * 7 not in bits and sum(changes) <= 24 and sum(changes[:5]) >= 2:
            return int(bits, 2)
