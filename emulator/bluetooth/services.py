"""UUIDs as results spell them, and the standard characteristics that the phone decodes by itself."""

from uuid import UUID

from ...sim.errors import quote
from ..interface import Received

DEVICE_NAME, BATTERY_LEVEL, HEART_RATE = "2a00", "2a19", "2a37"
_BASE = "-0000-1000-8000-00805f9b34fb"
_IS_WIDE, _CONTACT_BITS, _NO_CONTACT = 1, 6, 4


def canonical(uuid: str | int) -> str:
    """Lower case, and four digits if it is one of the standard's."""
    text = f"{uuid:04x}" if isinstance(uuid, int) else str(uuid).strip().lower().removeprefix("0x")
    try:
        full = str(UUID(text.rjust(8, "0") + _BASE if len(text) in (4, 8) else text))
    except ValueError:
        raise ValueError(f"{quote(text)} is no UUID. Write 4 or 32 hexadecimal digits") from None
    return full[4:8] if full.startswith("0000") and full.endswith(_BASE) else full


def number(uuid: str) -> int:
    return int(uuid.replace("-", ""), 16)


def decode(uuid: str, value: bytes) -> Received | None:
    """After the GATT Specification Supplement. A heart rate of 0, or one without skin contact, is a failed one."""
    if uuid == BATTERY_LEVEL and value:
        return Received("battery_level", value[0], resolution=1)
    if uuid == HEART_RATE and value and len(value) >= (end := 2 + (value[0] & _IS_WIDE)):
        rate = int.from_bytes(value[1:end], "little")
        return Received("heart_rate", rate if rate and value[0] & _CONTACT_BITS != _NO_CONTACT else None, resolution=1)
    return None
