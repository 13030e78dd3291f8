"""A whole scenario, once its layers are stacked."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, InstanceOf, model_validator

from ...emulator.bluetooth.settings import PhoneSettings
from ...emulator.hardware_settings import HardwareSettings
from ...sim.errors import InputError, quote, suggest
from ...sim.parameters import Conflict, Parameters, quantity, read_quantity
from ...sim.physiology.day import Activity, Ambient, Day, Entry, check_no_overlap
from ...sim.physiology.person import WearerSettings
from ...sim.physiology.wearer import Wearer
from ...sim.power.path import PowerSettings
from . import catalogue
from .budget import Budget
from .conditions import Condition
from .faults import CutSweep, Fault
from .firmware import AnyFirmware
from .night import Sleep
from .recorded import Recordings

FORMAT = 1
UNTIL_EMPTY = "until-empty"
MOST_ENTRIES = 1440
MOST_FAULTS = 1000
MOST_WEARERS = 1000


def _duration(given: Any) -> float | None:
    if str(given).lower().replace(" ", "-").replace("_", "-") == UNTIL_EMPTY:
        return None
    return read_quantity(given, "s", f"2 d' or '{UNTIL_EMPTY}", "1 ms", "100 years")


def _version(given: Any) -> int:
    if str(given) != str(FORMAT):
        raise InputError(f"this maskloop reads version {FORMAT}, not {quote(given)}. Write 'version: 1' or upgrade.")
    return FORMAT


class ProjectionSettings(Parameters):
    window: Annotated[float, quantity("s", "6 h", "1 min", "1 year")] | None = None
    """The least time for which the firmware runs in each regime: four times its slowest period, or more."""
    always: bool = False
    """Whether to project even a life that could be simulated whole."""


def _projection(given: Any) -> Any:
    return (
        {"off": None, "false": None, "on": {}, "true": {}}.get(given.lower(), given)
        if isinstance(given, str)
        else given
    )


class Settings(Parameters):
    version: Annotated[int, BeforeValidator(_version)]
    board: str
    seed: Annotated[int, Field(ge=0, lt=2**63)]
    duration: Annotated[float | None, BeforeValidator(_duration)]
    """A time, or `until-empty`, which is held as None."""
    horizon: Annotated[float, quantity("s", "1 year", "1 ms", "100 years")] | None = None
    projection: Annotated[ProjectionSettings | None, BeforeValidator(_projection)] = None
    """How a lifetime is worked out from part of a life. With `none`, all of it is simulated."""
    wearer: WearerSettings
    sleep: Sleep | None = None
    recordings: Recordings | None = None
    ambient: Ambient
    day: Annotated[list[Entry], Field(max_length=MOST_ENTRIES)] = []
    activities: dict[str, Activity]
    power: PowerSettings | None = None
    hardware: HardwareSettings = HardwareSettings()
    phone: PhoneSettings | None = None
    firmware: AnyFirmware | None = None
    faults: Annotated[list[Fault], Field(max_length=MOST_FAULTS)] = []
    expect: list[Annotated[InstanceOf[Condition], BeforeValidator(Condition.parse)]] = []
    cut_power: CutSweep | None = None
    cohort: Annotated[int, Field(ge=1, le=MOST_WEARERS)] = 1
    """How many wearers, from `seed` on, a check runs."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_no_overlap(self.day)
        known = [*catalogue.presets("activities"), *self.activities]
        used = [(("day", row, "activity"), entry.activity) for row, entry in enumerate(self.day)]
        for name, harvester in (self.power.harvesters if self.power else {}).items():
            key = ("power", "harvesters", name)
            used += [((*key, "activities"), activity) for activity in getattr(harvester, "activities", None) or ()]
            try:
                harvester.check_mask(self.wearer.mask.part)
            except Conflict as conflict:
                raise Conflict(str(conflict), key) from None
        for key, activity in used:
            if activity not in known:
                raise Conflict(f"unknown activity {quote(activity)}. {suggest(activity, known)}", key)
        for row, fault in enumerate(self.faults):
            try:
                fault.size(self.hardware)
            except Conflict as conflict:
                raise Conflict(str(conflict), *(("faults", row, *key) for key in conflict.keys)) from None
        if isinstance(self.firmware, Budget) and (link := self.firmware.bluetooth) and (mcu := self.hardware.mcu):
            try:
                link.check_against(mcu.part, mcu.radio)
            except Conflict as conflict:
                raise Conflict(str(conflict), *(("firmware", "bluetooth", *key) for key in conflict.keys)) from None
        if self.firmware and self.firmware.NEEDS_MCU and self.hardware.mcu is None:
            raise Conflict(
                "this firmware needs a microcontroller and sensors. Add 'board: facebit'.", "board", "firmware"
            )
        return self

    def make_wearer(self) -> Wearer:
        make = self.recordings.make_wearer if self.recordings else Wearer
        wearer = make(self.wearer, Day(self.day, self.activities, self.ambient), self.seed)
        return self.sleep.put_to_bed(wearer) if self.sleep else wearer
