"""Answers a real board's sensor transactions from the simulated chips, in real time or in lockstep."""

import math
import secrets
import struct
import time
from collections.abc import Callable
from dataclasses import dataclass

from ...sim.clock import TICKS_PER_SECOND, ticks
from ..bluetooth.link import Phone
from ..board import Board
from ..interface import Hardware, Nack
from ..marks import mark_task, report
from .serial_line import Frame, LineFailure, SerialLine

_VERSION = 1
_HELLO, _DAMAGED, _SLEEP, _WRITE_PIN, _READ_PIN, _SPI, _I2C, _ADVERTISE, _TASK, _READING = range(1, 11)
_START, _REPLY = 0x80, 0x81
_TRANSFER, _FIELDS = struct.Struct("<BH"), struct.Struct("<fIIB")
_LONGEST_TRANSFER = 512
_START_EVERY_S = 0.25


@dataclass
class Tally:
    requests: int = 0
    late: int = 0
    slowest_s: float = 0.0
    failure: str | None = None


@dataclass(frozen=True)
class Pace:
    lockstep: bool
    deadline: float
    """Seconds after which an answer in real time is late."""
    timeout: float
    """Seconds of silence, beyond any announced sleep, that mean the board has gone."""


class SerialBridge:
    def __init__(
        self,
        board: Board,
        phone: Phone | None,
        line: SerialLine,
        pace: Pace,
        tally: Tally,
        watts: Callable[[], float] | None,
    ) -> None:
        """`watts` gives the board's measured power since it was last asked."""
        self._board, self._machine, self._phone = board, board.core.machine, phone
        self._line, self._pace, self._tally, self._watts = line, pace, tally, watts
        self._session = self._sequence = 0
        self._origin: float | None = None
        """The wall's clock at the run's time 0. It is `perf_counter`, since `monotonic` steps by 16 ms on Windows."""
        self._quiet_until = 0.0
        self._machine.locate = lambda: None

    def serve(self, _: Hardware) -> None:
        """One boot's worth. After a simulated brown-out the next call restarts the real board."""
        try:
            self._start()
            while True:
                self._answer(self._next_request())
        except LineFailure as failure:
            self._tally.failure = str(failure)
            self._machine.find("line-failure", str(failure), fatal=True)

    def _start(self) -> None:
        clock, line = self._machine.clock, self._line
        if self._origin is not None and not self._pace.lockstep:  # the rail was down until now
            time.sleep(max(self._origin + clock.tick / TICKS_PER_SECOND - time.perf_counter(), 0))
        self._session = 1 + secrets.randbits(31)
        session, sent_at = self._session.to_bytes(4, "little"), -math.inf
        give_up = self._giving_up_at()
        while (now := line.listened) < give_up:
            if now - sent_at > _START_EVERY_S:
                line.send(_START, 0, session + bytes([self._pace.lockstep]))
                sent_at = now
            frame = line.receive(ignoring_noise=True)
            if frame and frame.kind == _HELLO and frame.payload[4:] != bytes([_VERSION]):
                raise LineFailure("the board's shim is of another version. Build it from this maskloop's template")
            if frame and frame.kind == _HELLO and frame.payload[:4] == session:
                self._sequence, self._quiet_until = frame.sequence, 0.0
                if self._origin is None:
                    self._origin = time.perf_counter() - clock.tick / TICKS_PER_SECOND
                return
            if frame and frame.kind == _HELLO:
                sent_at = -math.inf  # it has just booted, and is listening
        raise LineFailure(
            f"no board answered on {line.port} in {self._pace.timeout:g} s. Check the port and --baud, "
            "flash a build for the 'hil' target, and press its reset button"
        )

    def _giving_up_at(self) -> float:
        return self._line.listened + max(self._quiet_until - time.perf_counter(), 0) + self._pace.timeout

    def _next_request(self) -> Frame:
        give_up = self._giving_up_at()
        while (frame := self._line.receive()) is None:
            self._keep_up()
            if self._line.listened > give_up:
                raise LineFailure(
                    f"the board has been silent on {self._line.port} for {self._pace.timeout:g} s. Check the cable "
                    "and its power. If it was only busy, raise --timeout"
                )
        if frame.kind == _HELLO:
            self._machine.notes["The board reset itself during the run."] = None
            self._board.reset()
        if frame.kind == _DAMAGED or frame.sequence != (self._sequence + 1) % 256:
            what = "an answer reached the board damaged" if frame.kind == _DAMAGED else "a frame went missing"
            raise LineFailure(f"noise on {self._line.port}: {what}. Check the cable, or lower --baud")
        self._sequence, self._quiet_until = frame.sequence, 0.0
        return frame

    def _keep_up(self) -> None:
        """In real time, bring the simulation up to the wall's clock."""
        if self._pace.lockstep or self._origin is None:
            return
        if self._watts:
            self._machine.set_current("measured", self._watts() / self._machine.path.rail_volts())
        if (behind := ticks(time.perf_counter() - self._origin) - self._machine.clock.tick) > 0:
            self._board.core.spend(behind, 0.0)

    def _answer(self, request: Frame) -> None:
        began, tally = time.perf_counter(), self._tally
        self._keep_up()
        try:
            status, data = self._carry_out(request.kind, request.payload)
        except (struct.error, IndexError):
            raise LineFailure(f"the board sent a malformed request of kind {request.kind}. Check its shim") from None
        microseconds = int(self._board.now * 1e6 + 1e-3)
        self._line.send(_REPLY, request.sequence, struct.pack("<?Q", status, microseconds) + data)
        taken = time.perf_counter() - began
        tally.requests += 1
        if not self._pace.lockstep:
            tally.late += taken > self._pace.deadline
            tally.slowest_s = max(tally.slowest_s, taken)

    def _carry_out(self, kind: int, payload: bytes) -> tuple[bool, bytes]:
        board = self._board
        if kind in (_SPI, _I2C):
            target, wanted = _TRANSFER.unpack_from(payload)
            return self._transfer(kind, target, wanted, payload[_TRANSFER.size :])
        if kind == _READ_PIN:
            return board.pins.read(payload[0]), b""
        if kind == _SLEEP:
            self._sleep(struct.unpack("<Q", payload)[0] / 1e6)
        elif kind == _WRITE_PIN:
            board.pins.write(payload[0], bool(payload[1]))
        elif kind == _TASK:
            mark_task(self._machine, payload.decode(errors="replace"))
        elif kind == _READING:
            report(board, payload[_FIELDS.size :].decode(errors="replace"), *_FIELDS.unpack_from(payload))
        elif kind != _ADVERTISE:
            raise IndexError(kind)
        elif self._phone:
            self._phone.hears(payload[0], payload[1:])
        return True, b""

    def _sleep(self, seconds: float) -> None:
        if self._pace.lockstep:
            self._board.sleep(seconds)
        else:
            self._quiet_until = time.perf_counter() + seconds * 1.001  # its clock may be slow

    def _transfer(self, kind: int, target: int, wanted: int, written: bytes) -> tuple[bool, bytes]:
        if wanted > _LONGEST_TRANSFER:
            raise LineFailure(f"the board asked for {wanted} bytes at once. The shim takes {_LONGEST_TRANSFER}")
        try:
            return True, (self._board.spi if kind == _SPI else self._board.i2c).transfer(target, written, wanted)
        except Nack:
            return False, bytes(wanted)
