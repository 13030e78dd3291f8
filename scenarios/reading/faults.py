"""The `faults` section: what goes wrong in the device's world, at set times or at random."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from ...emulator.hardware_settings import HardwareSettings
from ...sim.clock import NEVER, TICKS_PER_SECOND, ticks
from ...sim.disturbance import Disturbance
from ...sim.errors import InputError, quote, suggest
from ...sim.parameters import Area, Conflict, Interval, Ohms, Parameters, Share, quantity, read_quantity
from ...sim.streams import Stream
from ...sim.units import parse, parse_any, parse_clock

MOST_SPELLS = 200_000
_DRIFT_EXAMPLES = {"K": "0.5 K/h", "Pa": "20 Pa/h", "rad/s": "1 deg/s/h"}


def read_moment(given: Any) -> float:
    """Seconds into the run, written like '10 h', or like '10:00' for a time on the first day."""
    return parse_clock(given) if ":" in str(given) else read_quantity(given, "s", "10 h' or '10:00", "0 s", "100 years")


def _readable(text: str) -> str:
    read_moment(text)
    return text


class _Fault(Parameters):
    at: Annotated[float, BeforeValidator(read_moment)] = 0.0
    lasts: Interval | None = None
    """To the end of the run, if not given."""
    every: Interval | None = None
    rate: Annotated[float, quantity("Hz", "2 /d", "0 /d", "100 Hz")] | None = None
    """How often it strikes at random, from `at` on."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.every and self.rate is not None:
            raise Conflict("a fault comes either 'every' so long or at a random 'rate'. Keep one.", "rate")
        if self.lasts is None and (self.every or self.rate is not None):
            raise Conflict("a fault that comes back must end. Add 'lasts', like 10 min.")
        return self

    def spells(self, random: Stream, until: int, size: float) -> Disturbance:
        first, left = ticks(self.at), max(until / TICKS_PER_SECOND - self.at, 0)
        expected = left / self.every if self.every else left * (self.rate or 0)
        if expected > MOST_SPELLS:
            raise InputError(f"it would strike {expected:.3g} times; the limit is {MOST_SPELLS}. Shorten the run.")
        if self.every:
            starts = range(first, until, ticks(self.every))
        elif self.rate is not None:
            waits = -np.log(random.uniform(np.arange(int(2 * expected) + 50))) / max(self.rate, 1e-30)
            starts = [first + ticks(wait) for wait in waits.cumsum().tolist() if wait < left]
        else:
            starts = [first] if first < until else []
        joined = Disturbance([], [], size)
        for start in starts:
            if not joined.ends or start > joined.ends[-1]:
                joined.starts.append(start)
                joined.ends.append(start)
            joined.ends[-1] = start + ticks(self.lasts) if self.lasts else NEVER
        return joined

    def size(self, hardware: HardwareSettings) -> float:
        return 1.0


class PhoneAway(_Fault):
    kind: Literal["phone-away"]


class PacketLoss(_Fault):
    kind: Literal["packet-loss"]
    share: Share

    def size(self, hardware: HardwareSettings) -> float:
        return self.share


class _ChipFault(_Fault):
    chip: str

    def size(self, hardware: HardwareSettings) -> float:
        if self.chip not in hardware.chips:
            hint = suggest(self.chip, hardware.chips) if hardware.chips else "Use a board that has chips."
            raise Conflict(f"the board has no chip {quote(self.chip)}. {hint}", "chip")
        return 1.0


class BusNack(_ChipFault):
    kind: Literal["bus-nack"]
    share: Share = 1.0

    def size(self, hardware: HardwareSettings) -> float:
        return super().size(hardware) * self.share


class _SensorFault(_ChipFault):
    def size(self, hardware: HardwareSettings) -> float:
        size = super().size(hardware)
        if hardware.drift_unit(self.chip) is None:
            raise Conflict(f"'{self.chip}' is no sensor that can stick or drift. Name one that is.", "chip")
        return size


class StuckSensor(_SensorFault):
    kind: Literal["stuck-sensor"]


class DriftingSensor(_SensorFault):
    kind: Literal["drifting-sensor"]
    by: str
    """Per unit of time, in the unit of the chip's reading."""

    def size(self, hardware: HardwareSettings) -> float:
        super().size(hardware)
        unit = hardware.drift_unit(self.chip)
        try:
            slope = (
                parse(self.by, f"{unit}/s", _DRIFT_EXAMPLES[unit]) if unit in _DRIFT_EXAMPLES else parse_any(self.by)
            )
        except InputError as error:
            raise Conflict(str(error), "by") from None
        if slope is None or not abs(slope) <= 1000:
            raise Conflict(f"{quote(self.by)} is no plausible drift. Write it like '0.5 K/h'.", "by")
        return slope


class ClockDrift(_Fault):
    kind: Literal["clock-drift"]
    by: Annotated[float, quantity("", "250 ppm", "-50 %", "50 %")]

    def size(self, hardware: HardwareSettings) -> float:
        return self.by


class PowerCut(_Fault):
    kind: Literal["power-cut"]
    lasts: Interval | None = 1.0


class WeakCell(_Fault):
    kind: Literal["weak-cell"]
    resistance: Ohms = 0.0
    """Added while it lasts."""
    loses: Share = 0.0
    """Of the remaining charge, for good, each time it begins."""

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        if not (self.resistance or self.loses):
            raise Conflict("say how weak: add 'resistance: 50 ohm', 'loses: 30 %', or both.")
        return self


class MaskLeak(_Fault):
    kind: Literal["mask-leak"]
    area: Area

    def size(self, hardware: HardwareSettings) -> float:
        return self.area


Fault = Annotated[
    PhoneAway | PacketLoss | BusNack | StuckSensor | DriftingSensor | ClockDrift | PowerCut | WeakCell | MaskLeak,
    Field(discriminator="kind"),
]


class CutSweep(Parameters):
    """The `cut_power` section: a sweep of power cuts for a check to run. Times stay text for `cut_power` to read."""

    start: Annotated[str, AfterValidator(_readable)] | None = Field(None, alias="from")
    duration: Annotated[str, AfterValidator(_readable)] = "2 min"
    recover: Annotated[str, AfterValidator(_readable)] = "10 min"
    invariant: str | None = None
