"""`model: ./app.elf`, a compiled image."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import field_validator

from ...emulator.nrf52.image import read_image
from ...emulator.nrf52.settings import SocSettings
from ...sim.parameters import Parameters, quantity
from ..firmware_settings import FirmwareSettings


class RenodeSettings(Parameters):
    command: str
    quantum: Annotated[float, quantity("s", "100 ms", "0.1 ms", "10 s")]


class Image(FirmwareSettings):
    model: str
    engine: Literal["embedded", "unicorn", "renode"]
    renode: RenodeSettings
    soc: SocSettings

    @field_validator("model")
    @classmethod
    def _is_an_image(cls, path: str) -> str:
        read_image(Path(path))
        return path
