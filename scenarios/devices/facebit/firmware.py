"""`model: facebit`, the paper's firmware in Python."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ....firmware_models.facebit import firmware
from ....firmware_models.facebit.drivers import BAROMETER_RATES, GYRO_RATES
from ....sim.parameters import Conflict, Hertz, Parameters, Share, quantity
from ....sim.physiology.day import Entry
from .. import Firmware, Outcome, Rig


class Sampling(Parameters):
    every: Annotated[float, quantity("s", "5 min", "1 s", "100 years")]
    lasts: Annotated[float, quantity("s", "10 s", "1 s", "1 h")]
    rate: Hertz
    awake: Share


class Broadcast(Parameters):
    every: Annotated[float, quantity("s", "5 min", "1 s", "100 years")]
    timeout: Annotated[float, quantity("s", "5 s", "10 ms", "1 h")]
    awake: Share
    buffer: Annotated[int, Field(ge=1, le=100_000)]
    when_off: bool
    reboots: bool


def check_rates(
    mask_check: Sampling, breath_rate: Sampling | None, heart_rate: Sampling | None, filters_pressure: bool
) -> None:
    barometer = [rate for rate in BAROMETER_RATES if rate > 2 or not filters_pressure]
    for key, sampling, rates in (
        ("mask_check", mask_check, barometer),
        ("heart_rate", heart_rate, GYRO_RATES),
    ):
        if sampling and sampling.rate not in rates:
            choices = ", ".join(f"{rate:g} Hz" for rate in rates)
            raise Conflict(f"the chip and the algorithm allow only these rates: {choices}.", (key, "rate"))
    if breath_rate and not 2.5 <= breath_rate.rate <= 100:
        raise Conflict("give a rate from 2.5 Hz to 100 Hz.", ("breath_rate", "rate"))


class FaceBit(Firmware):
    model: Literal["facebit"]
    version: Literal["lab", "field", "published"]
    power_up: Annotated[float, quantity("s", "20 ms", "0 s", "10 s")]
    mask_check: Sampling
    breath_rate: Sampling | None = None
    heart_rate: Sampling | None = None
    broadcast: Broadcast | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_rates(self.mask_check, self.breath_rate, self.heart_rate, self.version == "published")
        return self

    @property
    def slowest_period(self) -> float:
        return max(task.every for name in firmware.TASKS if (task := getattr(self, name)))

    def task_names(self) -> Sequence[str]:
        return firmware.TASKS

    def metrics(self, day: Sequence[Entry]) -> Sequence[str]:
        tests_fit = any(entry.exercise == "fit-test" for entry in day)
        return ["breath_rate", "heart_rate", "worn", *(["mask_fit"] if tests_fit else [])]

    def run(self, rig: Rig) -> Outcome:
        settings = self.for_device(rig)
        rig.run(lambda hw: firmware.FaceBit(hw, settings).run())
        return Outcome(list(self.warnings(rig)))

    def for_device(self, rig: Rig) -> firmware.Settings:
        samplings = (self.mask_check, self.breath_rate, self.heart_rate)
        check, breath, heart = (firmware.Sampling(**dict(each)) if each else None for each in samplings)
        assert check is not None
        broadcast = firmware.Broadcasting(**dict(self.broadcast)) if self.broadcast else None
        exercises = [
            firmware.FitExercise(entry.start, entry.exercise == "fit-calibration")
            for entry in rig.day
            if entry.exercise in ("fit-calibration", "fit-test")
        ]
        return firmware.Settings(self.version, self.power_up, check, breath, heart, broadcast, exercises)

    def warnings(self, rig: Rig) -> Iterator[str]:
        check = self.mask_check
        measurements = [each for each in (self.breath_rate, self.heart_rate) if each]
        busy = check.lasts / check.every + sum((check.lasts + each.lasts) / each.every for each in measurements)
        if busy > 1 and self.version != "published":
            yield (
                "The tasks need more time than there is, with a mask check before each measurement. "
                "They run without pause, and less often than their 'every' says."
            )
        if self.broadcast and rig.runs("broadcast") and not (rig.phone and rig.phone.connections):
            yield "No broadcast reached a phone, so no reading was delivered."
