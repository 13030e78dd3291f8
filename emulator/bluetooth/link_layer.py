"""The phone's link layer in one connection: its queues, and the control procedures, one at a time.

It follows the Bluetooth Core Specification, volume 6, part B, 2.4.2 and 5.1. The events are central.c's.
"""

import struct
from collections import deque
from collections.abc import Callable, Generator
from enum import IntEnum
from random import Random
from typing import Any, NamedTuple, Protocol

from .cipher import Cipher

CONTINUATION, START, CONTROL = 1, 2, 3
SLOT, TIMEOUT_STEP = 1_250_000, 10_000_000
"""The ticks in a unit of the interval, and of the supervision timeout."""
MODES = {1: 3, 2: 4}
"""The radio's mode for each PHY's bit."""
TIMED_OUT, ENDED_BY_USER, ENDED_HERE, FAILED_CHECK = 0x08, 0x13, 0x16, 0x3D
_UNSUPPORTED, _SAME_COLLISION, _OTHER_COLLISION, _UNACCEPTABLE = 0x1A, 0x23, 0x2A, 0x3B
_LONGER_PACKETS, _TWO_MEGABITS = 1 << 5, 1 << 8
_FEATURES = 0x3F | _TWO_MEGABITS | 1 << 14
_VERSION = struct.pack("<BHH", 9, 0xFFFF, 0)  # 5.0, from the company number that is kept for tests
_LENGTHS = struct.pack("<4H", 251, 2120, 251, 2120)
_EVENTS_TO_AN_INSTANT = 6


class Op(IntEnum):
    UPDATE = 0x00
    TERMINATE = 0x02
    ENCRYPTION_REQUEST = 0x03
    ENCRYPTION_RESPONSE = 0x04
    START_REQUEST = 0x05
    START_RESPONSE = 0x06
    UNKNOWN = 0x07
    FEATURE_REQUEST = 0x08
    FEATURE_RESPONSE = 0x09
    PAUSE_REQUEST = 0x0A
    PAUSE_RESPONSE = 0x0B
    VERSION = 0x0C
    REJECT = 0x0D
    PERIPHERAL_FEATURE_REQUEST = 0x0E
    PARAMETER_REQUEST = 0x0F
    REJECT_EXTENDED = 0x11
    PING_REQUEST = 0x12
    PING_RESPONSE = 0x13
    LENGTH_REQUEST = 0x14
    LENGTH_RESPONSE = 0x15
    PHY_REQUEST = 0x16
    PHY_RESPONSE = 0x17
    PHY_UPDATE = 0x18
    INSTANT = 0x100
    """No packet: the event from which a change holds."""


_SIZES: dict[int, int] = {
    Op.TERMINATE: 1,
    Op.ENCRYPTION_RESPONSE: 12,
    Op.UNKNOWN: 1,
    Op.REJECT: 1,
    Op.REJECT_EXTENDED: 2,
}
_SIZES |= {Op.PARAMETER_REQUEST: 8, Op.LENGTH_REQUEST: 8, Op.LENGTH_RESPONSE: 8, Op.PHY_REQUEST: 2, Op.PHY_RESPONSE: 2}
_Procedure = Generator[Op, bytes | None, None]
"""It yields what it waits for, and is sent that packet's contents, or None if the device refused."""


class Terms(NamedTuple):
    """In the units that go on air."""

    interval: int
    latency: int
    timeout: int


class Above(Protocol):
    def received(self, starts: bool, data: bytes) -> None: ...

    def encrypted(self, status: int) -> None: ...

    def updated(self, terms: Terms) -> None: ...

    def closed(self, reason: int) -> None: ...

    def grant(self, shortest: int, longest: int, latency: int, timeout: int) -> Terms | None: ...


class LinkLayer:
    def __init__(self, central: Any, above: Above, terms: Terms, phy: int | None, random: Random) -> None:
        """`central` is the open connection in C. With a `phy` it keeps to that, whatever the device asks for."""
        self._central, self._above, self.terms, self._phy, self._random = central, above, terms, phy, random
        self._payload = memoryview(central.payload).cast("B")
        self._data: deque[tuple[int, bytes]] = deque()
        self._control: deque[Callable[[], bytes]] = deque()
        self._procedures: deque[_Procedure] = deque([self._introduce(), self._lengthen(), self._change_phy(None)])
        self._running: _Procedure | None = None
        self._awaited: Op | None = None
        self._sending_cipher: Cipher | None = None
        self._receiving_cipher: Cipher | None = None
        self._ciphers: list[Cipher] = []
        self._ciphering: deque[bytes] | None = None
        """While encryption starts, its own packets are the only ones that may be sent."""
        self._features, self._longest, self._told_version = 0, 27, False
        self._last_sent, self._refusal = b"", _UNSUPPORTED
        self._ending: int | None = None

    @property
    def is_drained(self) -> bool:
        return not self._data

    def send(self, starts: bool, data: bytes) -> None:
        self._data.append((START if starts else CONTINUATION, data))

    def update(self, terms: Terms) -> None:
        self._procedures.append(self._update(terms))

    def encrypt(self, key: bytes, number_and_diversifier: bytes) -> None:
        self._procedures.append(self._encrypt(key, number_and_diversifier))

    def disconnect(self) -> None:
        self._say(Op.TERMINATE, bytes([ENDED_BY_USER]))

    def acknowledged(self) -> None:
        if self._last_sent.startswith(bytes([Op.TERMINATE])):
            self._close(ENDED_HERE)

    def timed_out(self) -> None:
        self._close(TIMED_OUT)

    def reached_instant(self) -> None:
        if self._ending is not None:
            self._close(self._ending)
        elif self._awaited == Op.INSTANT:
            self._resume(b"")

    def receive(self, header: int, payload: bytes) -> None:
        clear = self._receiving_cipher.open(header, payload) if self._receiving_cipher else payload
        if not clear:
            self._close(FAILED_CHECK)
        elif header & 3 != CONTROL:
            self._above.received(header & 3 == START, clear)
        elif len(clear) > _SIZES.get(clear[0], 0):
            self._take_control(clear[0], clear[1:])

    def overhear(self, from_phone: bool, header: int, payload: bytes) -> bytes | None:
        """The clear text of a packet on air, if it was encrypted."""
        return next(filter(None, (each.overhear(from_phone, header, payload) for each in self._ciphers[-2:])), None)

    def pump(self) -> None:
        """Start the next procedure, and hand the events the next packet, if they have room."""
        central = self._central
        while self._running is None and self._procedures:
            self._running = self._procedures.popleft()
            self._resume(None)
        if not central.length and (packet := self._next_packet()):
            kind, payload = packet
            self._last_sent = payload if kind == CONTROL else b""
            payload = self._sending_cipher.seal(kind, payload) if self._sending_cipher else payload
            self._payload[: len(payload)], central.kind, central.length = payload, kind, len(payload)
        central.more = bool(self._control or self._data if self._ciphering is None else self._ciphering)

    def _next_packet(self) -> tuple[int, bytes] | None:
        if self._ciphering is not None:
            return (CONTROL, self._ciphering.popleft()) if self._ciphering else None
        if self._control:
            return CONTROL, self._control.popleft()()
        if not self._data:
            return None
        kind, data = self._data.popleft()
        if rest := data[self._longest :]:
            self._data.appendleft((CONTINUATION, rest))
        return kind, data[: self._longest]

    def _say(self, op: Op, contents: bytes = b"") -> None:
        self._control.append(lambda: bytes([op]) + contents)

    def _announce(self, op: Op, contents: bytes) -> None:
        """The instant is chosen as the packet leaves, far enough ahead for a sleepy device on a lossy link."""

        def packet() -> bytes:
            wakes = _EVENTS_TO_AN_INSTANT * (2 if self._central.loss else 1)
            self._central.instant = self._central.counter + 2 + wakes * (self.terms.latency + 1)
            return bytes([op]) + contents + struct.pack("<H", self._central.instant & 0xFFFF)

        self._control.append(packet)

    def _resume(self, reply: bytes | None) -> None:
        assert self._running
        try:
            self._awaited = self._running.send(reply)
        except StopIteration:
            self._running = self._awaited = None

    def _close(self, reason: int) -> None:
        self._central.open = False
        self._above.closed(reason)

    def _take_control(self, op: int, contents: bytes) -> None:
        if op == self._awaited:
            self._resume(contents)
        elif op in (Op.UNKNOWN, Op.REJECT, Op.REJECT_EXTENDED):
            self._refusal = _UNSUPPORTED if op == Op.UNKNOWN else contents[-1]
            if self._awaited not in (None, Op.INSTANT):
                self._resume(None)
        elif op == Op.TERMINATE:  # one more event carries the acknowledgement
            self._ending, self._central.instant = contents[0], self._central.counter + 2
        elif op in (Op.PARAMETER_REQUEST, Op.PHY_REQUEST):
            self._consider(op, contents)
        elif op in (Op.FEATURE_REQUEST, Op.PERIPHERAL_FEATURE_REQUEST):
            self._say(Op.FEATURE_RESPONSE, _FEATURES.to_bytes(8, "little"))
        elif op == Op.LENGTH_REQUEST:
            self._take_lengths(contents)
            self._say(Op.LENGTH_RESPONSE, _LENGTHS)
        elif op == Op.PING_REQUEST:
            self._say(Op.PING_RESPONSE)
        elif op == Op.VERSION:
            self._tell_version()
        else:
            self._say(Op.UNKNOWN, bytes([op]))

    def _consider(self, op: int, contents: bytes) -> None:
        """Of two procedures with an instant that cross, the phone's goes ahead."""
        if self._awaited in (Op.INSTANT, Op.PHY_RESPONSE):
            alike = (op == Op.PHY_REQUEST) == (getattr(self._running, "__name__", "") == self._change_phy.__name__)
            self._say(Op.REJECT_EXTENDED, bytes([op, _SAME_COLLISION if alike else _OTHER_COLLISION]))
        elif op == Op.PHY_REQUEST:
            self._procedures.appendleft(self._change_phy(contents))
        elif terms := self._above.grant(*struct.unpack_from("<4H", contents)):
            self._procedures.appendleft(self._update(terms))
        else:
            self._say(Op.REJECT_EXTENDED, bytes([op, _UNACCEPTABLE]))

    def _tell_version(self) -> None:
        if not self._told_version:
            self._told_version = True
            self._say(Op.VERSION, _VERSION)

    def _take_lengths(self, contents: bytes) -> None:
        octets, microseconds = struct.unpack_from("<HH", contents)
        self._longest = max(27, min(251, octets, microseconds // 8 - 14))

    def _introduce(self) -> _Procedure:
        self._tell_version()
        yield Op.VERSION
        self._say(Op.FEATURE_REQUEST, _FEATURES.to_bytes(8, "little"))
        self._features = int.from_bytes((yield Op.FEATURE_RESPONSE) or b"", "little")

    def _lengthen(self) -> _Procedure:
        if self._features & _LONGER_PACKETS:
            self._say(Op.LENGTH_REQUEST, _LENGTHS)
            if reply := (yield Op.LENGTH_RESPONSE):
                self._take_lengths(reply)

    def _change_phy(self, wishes: bytes | None) -> _Procedure:
        """`wishes` are the PHYs on which the device would send and receive. Without them the phone asks."""
        central = self._central
        if wishes is None:
            if self._phy != 2 or central.send_mode == MODES[2]:
                return
            self._say(Op.PHY_REQUEST, bytes([2, 2]))
            if (wishes := (yield Op.PHY_RESPONSE)) is None:
                return
        allowed, modes = self._phy or 3, (central.send_mode, central.receive_mode)
        best = [min(wish & allowed, 2) for wish in (wishes[1], wishes[0])]
        changes = [0 if MODES.get(phy) == mode else phy for phy, mode in zip(best, modes, strict=True)]
        if not any(changes):
            self._say(Op.PHY_UPDATE, bytes(4))
            return
        self._announce(Op.PHY_UPDATE, bytes(changes))
        yield Op.INSTANT
        central.send_mode, central.receive_mode = (MODES.get(phy, m) for phy, m in zip(changes, modes, strict=True))

    def _update(self, terms: Terms) -> _Procedure:
        self._announce(Op.UPDATE, struct.pack("<BHHHH", 1, 0, *terms))
        yield Op.INSTANT
        central, self.terms = self._central, terms
        central.interval, central.timeout = terms.interval * SLOT, terms.timeout * TIMEOUT_STEP
        central.heard_at = central.anchor
        self._above.updated(terms)

    def _encrypt(self, key: bytes, number_and_diversifier: bytes) -> _Procedure:
        diversifier, vector = self._random.randbytes(8), self._random.randbytes(4)
        request, queue = bytes([Op.ENCRYPTION_REQUEST]) + number_and_diversifier + diversifier + vector, deque[bytes]()

        def hold_the_rest(packet: bytes) -> bytes:
            self._ciphering = queue
            return packet

        first = bytes([Op.PAUSE_REQUEST]) if self._sending_cipher else request
        self._control.append(lambda: hold_the_rest(first))
        if self._sending_cipher and (yield Op.PAUSE_RESPONSE) is not None:
            self._sending_cipher = self._receiving_cipher = None
            queue.extend([bytes([Op.PAUSE_RESPONSE]), request])
        theirs = None if self._sending_cipher else (yield Op.ENCRYPTION_RESPONSE)
        if agreed := theirs is not None and (yield Op.START_REQUEST) is not None:
            assert theirs
            self._ciphers.append(Cipher(key, diversifier + theirs[:8], vector + theirs[8:12]))
            self._sending_cipher = self._receiving_cipher = self._ciphers[-1]
            queue.append(bytes([Op.START_RESPONSE]))
            yield Op.START_RESPONSE
        self._ciphering = None
        self._above.encrypted(0 if agreed else self._refusal)
