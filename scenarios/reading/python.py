"""`model: ./my_firmware.py:main`, a user's own Python."""

from typing import Annotated, Any

from pydantic import BeforeValidator, field_validator

from ...sim.errors import InputError, quote, suggest
from ...sim.parameters import FreeSettings, read_quantity
from ...sim.user_code import UserCode
from .. import installed
from ..firmware_settings import FirmwareSettings


def _patience(given: Any) -> float | None:
    return None if given == "endless" else read_quantity(given, "s", "10 s' or 'endless", "0.1 s", "1 d")


class PythonFirmware(FirmwareSettings):
    model: str
    settings: FreeSettings = {}
    patience: Annotated[float | None, BeforeValidator(_patience)] = 10.0
    """Processor seconds that it may take without simulated time passing. 'endless' suits a debugger."""
    host: str | None = None
    """The device whose program on the phone takes this firmware's stream and scores it: 'phymask'."""

    @field_validator("host")
    @classmethod
    def _is_a_host(cls, name: str) -> str:
        if name not in installed.hosts():
            raise InputError(f"no device named {quote(name)} has a host. {suggest(name, installed.hosts())}")
        return name

    @field_validator("model")
    @classmethod
    def _compiles(cls, reference: str) -> str:
        UserCode(reference, "main")
        return reference
