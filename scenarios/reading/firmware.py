"""Which kind of firmware a `firmware` section describes."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator

from ...sim.errors import quote, suggest
from ...sim.parameters import Conflict
from .. import installed
from ..firmware_settings import FirmwareSettings
from .budget import Budget
from .image import Image
from .layers import IMAGE_SUFFIXES, USER_CODE
from .python import PythonFirmware


def _named() -> dict[str, type[FirmwareSettings]]:
    return {"budget": Budget, **installed.firmware()}


def kinds() -> tuple[type[FirmwareSettings], ...]:
    return (*_named().values(), PythonFirmware, Image)


def _of_its_kind(given: Any) -> Any:
    if not isinstance(given, dict):
        return given
    model, named = given.get("model"), _named()
    if not isinstance(model, str):
        raise Conflict(f"'model' is missing. Add it here. {suggest('', named)}", "model")
    if model in named:
        return named[model].model_validate(given)
    if USER_CODE.fullmatch(model):
        return PythonFirmware.model_validate(given)
    if Path(model).suffix.lower() in IMAGE_SUFFIXES:
        return Image.model_validate(given)
    raise Conflict(
        f"unknown model {quote(model)}. {suggest(model, named)} Or name a file, like ./mine.py:main.", "model"
    )


AnyFirmware = Annotated[FirmwareSettings, BeforeValidator(_of_its_kind)]
