"""`model: phymask`: the streaming firmware, with the host's algorithms behind it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Annotated, Any, Literal, Self

from pydantic import model_validator

from ....emulator.chips.phymask_front_end import FrontEndSettings
from ....firmware_models.learning.forest import BadForest
from ....firmware_models.phymask import firmware
from ....firmware_models.phymask.event_features import libraries
from ....firmware_models.phymask.models import Model, forest_for
from ....sim.errors import InputError
from ....sim.parameters import Conflict, Share, quantity
from ....sim.physiology.day import Entry
from ....sim.units import format_duration
from ...running.learned import ModelFile
from .. import Firmware, Outcome, Rig
from .charts import night_sections
from .host import HEART_METRICS, Host

_STEP_S = 2.0  # of the stream, simulated at once


class PhyMask(Firmware):
    model: Literal["phymask"]
    every: Annotated[float, quantity("s", "100 ms", "7.5 ms", "4 s")]
    awake: Share
    advertises: Annotated[float, quantity("s", "30 s", "1 s", "1 h")]
    mains: Annotated[float, quantity("Hz", "50 Hz", "45 Hz", "65 Hz")]
    """Where the host's notch is."""
    spindles: ModelFile | None = None
    k_complexes: ModelFile | None = None
    stages: ModelFile | None = None

    @model_validator(mode="after")
    def _check_models(self) -> Self:
        for name, file in self._files().items():
            try:
                if file:
                    forest_for(name, file)
            except BadForest as error:
                raise Conflict(str(error), (name, "file")) from None
        return self

    def task_names(self) -> Sequence[str]:
        return firmware.TASKS

    def metrics(self, day: Sequence[Entry]) -> Sequence[str]:
        return ["breath_rate", *HEART_METRICS.values()]

    def run(self, rig: Rig) -> Outcome:
        board = front_end_of(rig)
        at_once = max(int(min(_STEP_S, 0.5 * board.buffer / board.rate) / self.every + 1e-9), 1) if rig.shortcuts else 1
        wiring = board.select or 0, board.power, board.boot, board.rate
        settings = firmware.Settings(*wiring, self.every, self.awake, self.advertises, at_once)
        return self.hosting(rig, lambda: rig.run(lambda hw: firmware.main(hw, settings)))

    def hosting(self, rig: Rig, run_firmware: Callable[[], None]) -> Outcome:
        host, models = Host(rig, front_end_of(rig)), self._files()
        if rig.phone:
            rig.phone.on_stream = host
        run_firmware()
        if not rig.phone:
            return Outcome(["There is no phone, so the board only advertises, and nothing is scored."])
        try:
            libraries()
        except ImportError as error:
            host.warnings.append(str(error))
            models = {"stages": models["stages"]}
        host.analyse(self.mains, models)
        return Outcome(list(self.warnings(rig, host)), host.scores, {}, partial(night_sections, host.view, host.scores))

    def warnings(self, rig: Rig, host: Host) -> Iterator[str]:
        yield from host.warnings
        if abs((hum := front_end_of(rig).electrodes.mains) - self.mains) > 0.5:
            yield f"The host's notch is at {self.mains:g} Hz but the hum at {hum:g} Hz. Set 'firmware.mains' to match."
        if host.scores:
            yield (
                "No recording stands behind the textile electrodes, the pressure patches, the EEG of REM, or how "
                "heart and breathing follow the stage. On real patches, the paper's median errors "
                "were 1.7 beats and 1 breath a minute."
            )
            used = [forest_for(name, file) for name, file in self._files().items() if name in host.scores]
            if any(forest.about.get("trained_on") == "synthetic" for forest in used):
                yield (
                    "The host's models were trained on other synthetic sleepers. Real ones are harder: "
                    "two human scorers agree on their stages at a kappa of only 0.73."
                )
        if (life := rig.lifetime()) is not None:
            yield f"The paper says up to 5 days, though its 250 mAh at 1.1 mA give 9.5. Here: {format_duration(life)}."

    def _files(self) -> dict[str, Model]:
        given = {"spindles": self.spindles, "k_complexes": self.k_complexes, "stages": self.stages}
        return {name: each.file if each else None for name, each in given.items()}


def host_for_own_firmware(rig: Rig, settings: Mapping[str, Any], run_firmware: Callable[[], None]) -> Outcome:
    mains = settings.get("mains", front_end_of(rig).electrodes.mains)
    if not (isinstance(mains, int | float) and 45 <= mains <= 65):
        raise InputError("firmware.settings.mains: the host's notch takes 45 Hz to 65 Hz.")
    return PhyMask.model_construct(mains=mains).hosting(rig, run_firmware)


def front_end_of(rig: Rig) -> FrontEndSettings:
    for chip in rig.hardware.chips.values():
        if isinstance(chip, FrontEndSettings):
            return chip
    raise InputError("firmware: PhyMask's firmware needs its front end. Add 'board: phymask'.")
