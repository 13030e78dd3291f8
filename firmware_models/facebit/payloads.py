"""What FaceBit sends its phone: a little-endian u64 of time, then a u16 of value."""

import struct

from ...emulator.interface import Received

BREATH_RATE, HEART_RATE, MASK = 4, 5, 6
NUMBERED = 9
"""Ours, for a device that cannot keep time: u32 number, u8 characteristic, u16 value, u32 age if it is known."""
MASK_WITH_AGE = 10
"""Ours, for a device that never learns the phone's time: the mask's state, with its age as a rate has."""
FAILURE = 1
_LAYOUT = struct.Struct("<QH")
_NUMBERED_LAYOUT = struct.Struct("<IBHI")
_AGE_UNKNOWN = 2**32 - 1
_METRICS = {BREATH_RATE: ("breath_rate", 10), HEART_RATE: ("heart_rate", 1), MASK: ("worn", 1)}


def to_code(characteristic: int, value: float | None) -> int:
    return FAILURE if value is None else round(value * _METRICS[characteristic][1])


def encode_numbered(number: int, characteristic: int, code: int, age: float | None) -> bytes:
    return _NUMBERED_LAYOUT.pack(number, characteristic, code, _AGE_UNKNOWN if age is None else round(age))


def number_of(payload: bytes | None) -> int | None:
    return _NUMBERED_LAYOUT.unpack(payload)[0] if payload and len(payload) == _NUMBERED_LAYOUT.size else None


def encode(characteristic: int, value: float | None, age: float, clock: int) -> bytes:
    """A rate carries its age. A change of the mask's state carries the time on the phone's `clock`."""
    stamp = max(clock - round(age), 0) if characteristic == MASK else round(age)
    return _LAYOUT.pack(stamp, to_code(characteristic, value))


def decode(characteristic: int, payload: bytes, now: float) -> Received | None:
    """None for a message that is not FaceBit's."""
    number = None
    if characteristic == NUMBERED and len(payload) == _NUMBERED_LAYOUT.size:
        number, characteristic, code, age = _NUMBERED_LAYOUT.unpack(payload)
        taken_at = None if age == _AGE_UNKNOWN else now - age
    elif len(payload) == _LAYOUT.size:
        stamp, code = _LAYOUT.unpack(payload)
        taken_at = stamp if characteristic == MASK else now - stamp
        characteristic = MASK if characteristic == MASK_WITH_AGE else characteristic
    else:
        return None
    if characteristic not in _METRICS:
        return None
    metric, scale = _METRICS[characteristic]
    return Received(
        metric, None if code == FAILURE and characteristic != MASK else code / scale, taken_at, number, 1 / scale
    )
