"""`model: ./app.elf`, a compiled image."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from ...emulator.nrf52 import image
from ...emulator.nrf52.memory_map import Part
from ...emulator.nrf52.settings import SocSettings
from ...sim.errors import InputError, quote
from ...sim.parameters import Conflict, Parameters, quantity
from ..firmware_settings import FirmwareSettings


def _address(given: Any) -> int:
    try:
        if 0 <= (address := int(str(given), 0)) < 2**32:
            return address
    except ValueError:
        pass
    raise InputError(f"{quote(given)} is no address. Write it like 0xC000.")


Address = Annotated[int, BeforeValidator(_address)]


class ImageFile(Parameters):
    file: str
    at: Address | None = None


class RenodeSettings(Parameters):
    command: str
    quantum: Annotated[float, quantity("s", "100 ms", "0.1 ms", "10 s")]


class Image(FirmwareSettings):
    model: str
    engine: Literal["embedded", "unicorn", "renode"]
    renode: RenodeSettings
    soc: SocSettings
    at: Address | None = None
    """Where a raw .bin loads, like 0xC000. If left out, it is worked out from the code."""
    also_load: Annotated[list[ImageFile], Field(max_length=8)] = []
    """Files that are flashed with it, such as its boot loader."""

    @model_validator(mode="after")
    def _is_an_image(self) -> Self:
        try:
            self.read()
        except InputError as error:
            raise Conflict(str(error), "model") from None
        return self

    def read(self, part: Part | None = None) -> image.Image:
        others = [image.Placed(Path(each.file), each.at) for each in self.also_load]
        return image.read_image(Path(self.model), part, self.at, others)
