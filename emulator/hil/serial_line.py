"""Checksummed frames over a serial port, in the form that the C shim describes."""

from binascii import crc_hqx
from typing import NamedTuple

from ...sim.errors import InputError
from ...sim.extras import require

_FLAG, _ESCAPE = b"\x7e", b"\x7d"
_LONGEST_FRAME = 2048
_GLANCE_S = 0.01
_LONGEST_WRITE_S = 60


class LineFailure(Exception):
    """The line has stopped carrying frames."""


class Frame(NamedTuple):
    kind: int
    sequence: int
    payload: bytes


class SerialLine:
    def __init__(self, port: str, baud: int) -> None:
        serial = require("serial", "hil", "Talking to a board")
        self.port, self._buffer = port, b""
        self._seconds_a_byte = 10 / baud
        self.listened = 0.0
        """Seconds of silence and of bytes heard. Unlike a clock, it stands still while this process is held up."""
        try:
            self._serial = serial.Serial(port, baud, timeout=_GLANCE_S, write_timeout=_LONGEST_WRITE_S, exclusive=True)
        except (OSError, ValueError, OverflowError) as error:
            raise InputError(
                f"--port {port}: cannot open it ({error}). Check the cable, and close any terminal that has it open. "
                "`python -m serial.tools.list_ports` lists the ports."
            ) from None

    def close(self) -> None:
        self._serial.close()

    def send(self, kind: int, sequence: int, payload: bytes) -> None:
        body = bytes([kind, sequence]) + payload
        body += crc_hqx(body, 0xFFFF).to_bytes(2, "big")
        try:
            self._serial.write(_FLAG + body.replace(_ESCAPE, b"\x7d\x5d").replace(_FLAG, b"\x7d\x5e") + _FLAG)
        except OSError as error:
            raise self._lost(error) from None

    def receive(self, *, ignoring_noise: bool = False) -> Frame | None:
        """The next frame, or None if none is complete within a few milliseconds."""
        deadline = self.listened + _GLANCE_S
        while True:
            raw, flag, rest = self._buffer.lstrip(_FLAG).partition(_FLAG)
            if flag or len(raw) > _LONGEST_FRAME:
                self._buffer, body = rest, raw.replace(b"\x7d\x5e", _FLAG).replace(b"\x7d\x5d", _ESCAPE)
                if flag and len(body) >= 4 and not crc_hqx(body, 0xFFFF):
                    return Frame(body[0], body[1], body[2:-2])
                if not ignoring_noise:
                    raise LineFailure(
                        f"noise on {self.port}: a frame from the board failed its checksum. Check the cable, "
                        "lower --baud, and print nothing else on that line"
                    )
            elif self.listened >= deadline:
                return None
            else:
                try:
                    data = self._serial.read(self._serial.in_waiting or 1)
                except OSError as error:
                    raise self._lost(error) from None
                self._buffer += data
                self.listened += len(data) * self._seconds_a_byte if data else _GLANCE_S

    def _lost(self, error: OSError) -> LineFailure:
        return LineFailure(f"the line on {self.port} was lost ({error}). Check the cable")
