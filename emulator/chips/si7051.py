"""Silicon Labs' Si7051 thermometer, which takes commands rather than register addresses."""

from typing import ClassVar

import numpy as np

from ...sim.clock import TICKS_PER_SECOND, ticks
from ...sim.parameters import Amps, Interval, Kelvins, Seconds
from ...sim.physiology.wearer import Wearer
from ...sim.streams import Floats, Integers
from ..machine import Machine
from .ahead import WindowsAhead
from .base import Chip, ChipSettings, Noise

_MEASURE_HOLDING, _MEASURE, _RESET, _WRITE_USER, _READ_USER = b"\xe3", b"\xf3", b"\xfe", b"\xe6", b"\xe7"
_SERIAL_A, _SERIAL_B, _REVISION = b"\xfa\x0f", b"\xfc\xc9", b"\x84\xb8"
_HEATER_COMMANDS = (b"\x11", b"\x51")
_USER_RESET, _RESOLUTION_BITS = 0x3A, 0x81
_BITS = {0x00: 14, 0x01: 12, 0x80: 13, 0x81: 11}
_DEVICE_ID = 0x33
_SPAN, _ZERO = 175.72, -46.85
_MOMENT = 1_000_000
"""Ticks. It reads the temperature at the start of the millisecond, so that the next readings can be foreseen."""
_FORESEEN, _NEARBY = np.arange(100)[:, None], np.arange(-1, 2)


def _crc_table() -> np.ndarray:
    table = np.arange(256)
    for _ in range(8):
        table = np.where(table & 0x80, table << 1 ^ 0x131, table << 1)
    return table


_CRC = _crc_table()
_CRC_BYTES = bytes(_CRC.tolist())


def _with_running_crc(data: bytes, group: int) -> bytes:
    reply, crc = bytearray(), 0
    for index, byte in enumerate(data, start=1):
        crc = int(_CRC[crc ^ byte])
        reply += bytes([byte, crc] if index % group == 0 else [byte])
    return bytes(reply)


class Si7051Settings(ChipSettings):
    reset: Seconds
    standby_current: Amps
    converting_current: Amps
    conversion: tuple[Interval, Interval, Interval, Interval]
    noise: tuple[Kelvins, Kelvins, Kelvins, Kelvins]
    """Both at 11, 12, 13 and 14 bits."""


class Si7051(Chip):
    DRIFTS_IN: ClassVar = "K"

    def __init__(self, name: str, settings: Si7051Settings, machine: Machine, wearer: Wearer) -> None:
        super().__init__(name, settings, machine, wearer)
        self._settings = settings
        self._noise = Noise(wearer.seed, f"{name}/noise")
        self._conversions = [ticks(seconds) for seconds in settings.conversion]
        self._foreseen: dict[int, float] = {}
        self._ahead = WindowsAhead()
        self._run_began = self._run_length = self._last_asked = 0
        self.reset()

    def reset(self) -> None:
        self._user = _USER_RESET
        self._reply: bytes | None = None
        self._busy_until = 0
        self._converting = self._holding = False

    def view(self, at: Integers, rate: float) -> Floats:
        """Degrees Celsius as it reports them at 12 bits."""
        at = self.sensed_at(at)
        return self._codes(at, self._noise(at, rate), 12) * _SPAN / 65536 + _ZERO

    def current(self) -> float:
        converting = self._converting and self._clock.tick < self._busy_until
        return self._settings.converting_current if converting else self._settings.standby_current

    def converting_current(self) -> float:
        return self._settings.converting_current

    def i2c_write(self, data: bytes) -> bool:
        now, command = self._clock.tick, data[:1]
        if now < self._busy_until:
            return False
        if not data:
            return True
        self._converting = self._holding = False
        if command in (_MEASURE, _MEASURE_HOLDING):
            self._reply = self._one_reply(now)
            self._converting, self._holding = True, command == _MEASURE_HOLDING
            self._busy_until = now + self._conversion_ticks()
            self.draw_briefly(self._settings.converting_current - self._settings.standby_current, self._busy_until)
        elif command == _RESET:
            self.reset()
            self._busy_until = now + ticks(self._settings.reset)
        elif command == _WRITE_USER and len(data) > 1:
            self._user = self._user & ~_RESOLUTION_BITS | data[1] & _RESOLUTION_BITS
        elif command in _HEATER_COMMANDS:
            self.note("has no heater: it accepts the Si7021's heater commands and does nothing")
            self._reply = b"\0"
        elif (reply := self._identity().get(data)) is not None:
            self._reply = reply
        else:
            self.note(f"does not know the command 0x{data[:2].hex().upper()}")
            return False
        return True

    def i2c_stretch(self) -> int:
        return max(self._busy_until - self._clock.tick, 0) if self._holding else 0

    def i2c_read(self, count: int) -> bytes | None:
        if self._clock.tick < self._busy_until or self._reply is None:
            return None
        reply, self._reply = self._reply, None
        return reply[:count].ljust(count, b"\xff")

    def i2c_sample(self, command: bytes, count: int, sent_at: Integers, wait: int) -> tuple[bytes, int] | None:
        if command != _MEASURE or count > 3 or wait < self._conversion_ticks() or self._clock.tick < self._busy_until:
            return None
        self._reply = None
        return self._window(sent_at)[:, :count].tobytes(), self._conversion_ticks()

    def _identity(self) -> dict[bytes, bytes]:
        return {
            _READ_USER: bytes([self._user]),
            _SERIAL_A: _with_running_crc((self._wearer.seed % 2**32).to_bytes(4, "big"), 1),
            _SERIAL_B: _with_running_crc(bytes([_DEVICE_ID, 0xFF, 0xFF, 0xFF]), 2),
            _REVISION: b"\x20",
        }

    def _bits(self) -> int:
        return _BITS[self._user & _RESOLUTION_BITS]

    def _conversion_ticks(self) -> int:
        return self._conversions[self._bits() - 11]

    def _codes(self, at: Integers, noise: Floats, bits: int) -> Integers:
        celsius = self._temperature(at // _MOMENT) + self._settings.noise[bits - 11] * noise + self.drift(at)
        steps = np.rint((celsius - _ZERO) / _SPAN * 2**bits).astype(np.int64)
        return np.clip(steps, 0, 2**bits - 1) << 16 - bits

    def _window(self, at: Integers) -> np.ndarray:
        """`_replies`, for evenly spaced ticks."""
        first, count, noise = at.item(0), len(at), self._noise
        if self._wearer.recorded or self.stuck or count < 2 or not noise.is_at_rest(first):
            return self._replies(at)
        self._wearer.sensed.add("mask_temperature")
        noise.take_turns(at.item(-1), step := at.item(1) - first, count)
        return self._ahead.rows(
            first, step, count, self._user, lambda at: self._packed(at, noise.from_rest(at.reshape(-1, count)).ravel())
        )

    def _temperature(self, moments: Integers) -> Floats:
        return self._wearer.mask_air.temperature(moments * _MOMENT / TICKS_PER_SECOND)

    def _one_reply(self, now: int) -> bytes:
        """What `_replies` gives, without NumPy's cost for each sample."""
        if self.drifts or self.stuck or self._wearer.recorded:
            return self._replies(np.array([now])).tobytes()
        bits = self._bits()
        celsius = self._foresee(now) + self._settings.noise[bits - 11] * self._noise.one(now)
        high, low = divmod(min(max(round((celsius - _ZERO) / _SPAN * 2**bits), 0), 2**bits - 1) << 16 - bits, 256)
        return bytes((high, low, _CRC_BYTES[_CRC_BYTES[high] ^ low]))

    def _foresee(self, at: int) -> float:
        """The temperature. Once conversions come at a steady pace, those near the coming ones are made with it."""
        if at // _MOMENT not in self._foreseen:
            gap, pace = at - self._last_asked, (self._last_asked - self._run_began) / max(self._run_length, 1)
            if abs(gap - pace) > _MOMENT:
                self._run_began, self._run_length, pace = self._last_asked, 0, 0
            moments = np.unique((at + (_FORESEEN * pace).astype(np.int64)) // _MOMENT + _NEARBY * bool(pace)).clip(0)
            self._foreseen = dict(zip(moments.tolist(), self._temperature(moments).tolist(), strict=True))
        self._last_asked, self._run_length = at, self._run_length + 1
        return self._foreseen[at // _MOMENT]

    def _replies(self, at: Integers) -> np.ndarray:
        at = self.sensed_at(at)
        return self._packed(at, self._noise(at))

    def _packed(self, at: Integers, noise: Floats) -> np.ndarray:
        high, low = np.divmod(self._codes(at, noise, self._bits()), 256)
        return np.stack([high, low, _CRC[_CRC[high] ^ low]], axis=1).astype(np.uint8)
