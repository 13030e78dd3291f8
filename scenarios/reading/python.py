"""`model: ./my_firmware.py:main`, a user's own Python."""

from typing import Annotated, Any

from pydantic import BeforeValidator, field_validator

from ...sim.parameters import FreeSettings, read_quantity
from ...sim.user_code import UserCode
from ..firmware_settings import FirmwareSettings


def _patience(given: Any) -> float | None:
    return None if given == "endless" else read_quantity(given, "s", "10 s' or 'endless", "0.1 s", "1 d")


class PythonFirmware(FirmwareSettings):
    model: str
    settings: FreeSettings = {}
    patience: Annotated[float | None, BeforeValidator(_patience)] = 10.0
    """Processor seconds that it may take without simulated time passing. 'endless' suits a debugger."""

    @field_validator("model")
    @classmethod
    def _compiles(cls, reference: str) -> str:
        UserCode(reference, "main")
        return reference
