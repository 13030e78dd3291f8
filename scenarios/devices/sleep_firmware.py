"""`model: phymask`: the streaming firmware, with the host's algorithms behind it."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import model_validator

from ...emulator.chips.phymask_front_end import FrontEndSettings
from ...firmware_models.learning.forest import BadForest
from ...firmware_models.phymask import firmware
from ...firmware_models.phymask.event_features import libraries
from ...firmware_models.phymask.models import Model, forest_for
from ...sim.clock import TICKS_PER_SECOND
from ...sim.errors import InputError
from ...sim.parameters import Conflict, Share, quantity
from ...sim.units import format_duration
from ..firmware.base import FirmwareSettings
from .breath_base import ModelFile
from .sleep_host import HEART_METRICS, Host

if TYPE_CHECKING:
    from ..simulation import Simulation

_STEP_S = 2.0  # of the stream, simulated at once


class PhyMask(FirmwareSettings):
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

    def metrics(self, run: "Simulation") -> Sequence[str]:
        return ["breath_rate", *HEART_METRICS.values()]

    def run(self, run: "Simulation") -> None:
        board = front_end_of(run)
        host, models = Host(run, board), self._files()
        if run.phone:
            run.phone.on_stream = host
        at_once = max(int(min(_STEP_S, 0.5 * board.buffer / board.rate) / self.every + 1e-9), 1) if run.shortcuts else 1
        wiring = board.select or 0, board.power, board.boot, board.rate
        settings = firmware.Settings(*wiring, self.every, self.awake, self.advertises, at_once)
        run.build_board().run(lambda hw: firmware.main(hw, settings))
        if run.phone:
            try:
                libraries()
            except ImportError as error:
                host.warnings.append(str(error))
                models = {"stages": models["stages"]}
            host.analyse(self.mains, models)

    def scores(self, run: "Simulation") -> dict[str, dict[str, Any]]:
        return host.scores if (host := _host_of(run)) else {}

    def exhibits(self, run: "Simulation") -> dict[str, Any]:
        return {"night": host.view} if (host := _host_of(run)) and host.view else {}

    def warnings(self, run: "Simulation") -> Iterator[str]:
        if not (host := _host_of(run)):
            yield "There is no phone, so the board only advertises, and nothing is scored."
            return
        yield from host.warnings
        if abs((hum := front_end_of(run).electrodes.mains) - self.mains) > 0.5:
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
        if run.path.spent_at is not None or run.projected_lifetime:
            life = run.projected_lifetime or run.path.now / TICKS_PER_SECOND
            yield f"The paper says up to 5 days, though its 250 mAh at 1.1 mA give 9.5. Here: {format_duration(life)}."

    def _files(self) -> dict[str, Model]:
        given = {"spindles": self.spindles, "k_complexes": self.k_complexes, "stages": self.stages}
        return {name: each.file if each else None for name, each in given.items()}


def front_end_of(run: "Simulation") -> FrontEndSettings:
    for chip in run.settings.hardware.chips.values():
        if isinstance(chip, FrontEndSettings):
            return chip
    raise InputError("firmware: PhyMask's firmware needs its front end. Add 'board: phymask'.")


def _host_of(run: "Simulation") -> Host | None:
    return run.phone.on_stream if run.phone and isinstance(run.phone.on_stream, Host) else None


MODELS: dict[str, type[FirmwareSettings]] = {"phymask": PhyMask}
