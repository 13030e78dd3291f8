"""The `hardware` section of a board or a scenario, and the chips that it names."""

from collections.abc import Callable
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, model_validator

from ..sim.errors import suggest
from ..sim.parameters import Amps, Conflict, Parameters
from ..sim.physiology.wearer import Wearer
from .buses import BusPins
from .chips import custom, sleep_parts
from .chips.airbag_converter import AirBagConverter, AirBagConverterSettings
from .chips.base import Chip, ChipSettings
from .chips.bme280 import Bme280, Bme280Settings
from .chips.fm25v10 import Fm25v10, Fm25v10Settings
from .chips.lps22hb import Lps22hb, Lps22hbSettings
from .chips.lsm6dsl import Lsm6dsl, Lsm6dslSettings
from .chips.microphone import Microphone, MicrophoneSettings
from .chips.pin_parts import Button, ButtonSettings, LedSettings, LoadSettings, PinLoad
from .chips.plain_loads import PlainLoad, PlainLoadSettings, WearSwitch
from .chips.si7051 import Si7051, Si7051Settings
from .core import McuSettings
from .machine import Machine
from .peripherals import AnalogInput

_Model = tuple[type[ChipSettings], Callable[[str, Any, Machine, Wearer], Chip]]
_PARTS: dict[str, _Model] = {
    "lps22hb": (Lps22hbSettings, Lps22hb),
    "lsm6dsl": (Lsm6dslSettings, Lsm6dsl),
    "si7051": (Si7051Settings, Si7051),
    "fm25v10": (Fm25v10Settings, Fm25v10),
    "bme280": (Bme280Settings, Bme280),
    "mp34dt05": (MicrophoneSettings, Microphone),
    "ics-43434": (MicrophoneSettings, Microphone),
    "airbag-converter": (AirBagConverterSettings, AirBagConverter),
    "rn42": (PlainLoadSettings, PlainLoad),
    "wear-switch": (PlainLoadSettings, WearSwitch),
    "led": (LedSettings, PinLoad),
    "load": (LoadSettings, PinLoad),
    "button": (ButtonSettings, Button),
    **sleep_parts.PARTS,
}
_CUSTOM: _Model = (custom.CustomChipSettings, custom.build)
_OTHER_PARTS = ("core", "radio", "board", "nvm")


def _of_its_part(given: Any) -> Any:
    if not isinstance(given, dict):
        return given
    if not isinstance(given.get("part"), str):
        raise Conflict(f"'part' is missing. Name a class like ./mine.py:MyChip. {suggest('', _PARTS)}", "part")
    return _PARTS.get(given["part"], _CUSTOM)[0].model_validate(given)


class HardwareSettings(Parameters):
    mcu: McuSettings | None = None
    idle_current: Amps = 0.0
    """What the rest of the board draws from the rail at all times."""
    analog: dict[Literal["capacitor", "cell"], AnalogInput] = {}
    buses: BusPins | None = None
    chips: dict[str, Annotated[ChipSettings, BeforeValidator(_of_its_part)]] = {}

    @model_validator(mode="after")
    def _check(self) -> Self:
        owners: dict[tuple[str, int | None], str] = {}
        for name, chip in self.chips.items():
            if name in _OTHER_PARTS:
                raise Conflict("the results use this name already. Choose another.", ("chips", name))
            for key in ("select" if chip.bus == "spi" else "address", "interrupt"):
                value = getattr(chip, key)
                if value is not None and (other := owners.setdefault((key, value), name)) != name:
                    raise Conflict(f"'{other}' has the same {key}. Give each chip its own.", ("chips", name, key))
        if len(microphones := [name for name, chip in self.chips.items() if isinstance(chip, MicrophoneSettings)]) > 1:
            raise Conflict("the audio bus takes one microphone. Remove the other.", ("chips", microphones[1]))
        return self

    def drift_unit(self, name: str) -> str | None:
        """Of the chip's reading; 'any' for a user's chip, and None for one that senses nothing."""
        return getattr(_PARTS.get(self.chips[name].part, _CUSTOM)[1], "DRIFTS_IN", "any")


def build_chips(settings: HardwareSettings, machine: Machine, wearer: Wearer) -> dict[str, Chip]:
    return {
        name: _PARTS.get(chip.part, _CUSTOM)[1](name, chip, machine, wearer) for name, chip in settings.chips.items()
    }
