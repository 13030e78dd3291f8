"""`model: spiromask`."""

import math
from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import model_validator

from ....emulator.chips.microphone import Microphone, MicrophoneSettings
from ....firmware_models.spiromask import firmware, forced, tidal
from ....sim.errors import InputError
from ....sim.parameters import Conflict, Gain, quantity
from ....sim.physiology.day import BLOW_EVERY, Entry
from ...running.learned import ModelFile, about_training, classification, load_model, share
from ...running.switched import Switched
from .. import Outcome, Rig

_PAPER_RATE = 16_000


class SpiroMask(Switched):
    BOARD: ClassVar = "spiromask"
    SENSOR: ClassVar = Microphone

    model: Literal["spiromask"]
    rate: Annotated[float, quantity("Hz", "16 kHz", "1 kHz", "16 kHz")]
    every: Annotated[float, quantity("s", "1 min", "1 s", "1 d")]
    lasts: Annotated[float, quantity("s", "20 s", f"{tidal.WINDOW_S:g} s", "2 min")]
    classifying: Gain
    """The core's time in the classifier, against the length of the audio."""
    classifier: ModelFile | None = None
    regressor: ModelFile | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.rate % 250:
            raise Conflict("give a multiple of 250 Hz, like 8 kHz.", "rate")
        self._models()
        return self

    def _models(self) -> tuple[tidal.Classifier, forced.Regressor]:
        return (
            load_model(tidal.load_classifier, self.classifier, "classifier"),
            load_model(forced.load_regressor, self.regressor, "regressor"),
        )

    @property
    def slowest_period(self) -> float:
        return self.every

    def task_names(self) -> list[str]:
        return list(firmware.TASKS)

    def metrics(self, day: Sequence[Entry]) -> list[str]:
        return ["breath_rate", "tidal_breathing", *(forced.Spirometry._fields if _blows(day) else ())]

    def run(self, rig: Rig) -> Outcome:
        for chip in rig.hardware.chips.values():
            if isinstance(chip, MicrophoneSettings) and not chip.rates[0] <= self.rate <= chip.rates[1]:
                raise InputError(
                    f"firmware.rate: give one that the {chip.part} takes, {chip.rates[0]:g} Hz to {chip.rates[1]:g} Hz."
                )
        classifier, regressor = self._models()
        settings = firmware.Settings(
            int(self.rate), self.every, self.lasts, self.classifying, classifier.network, regressor, _blows(rig.day)
        )
        self.check_board(rig)
        rig.run(lambda hw: firmware.SpiroMask(hw, settings).run())
        return Outcome(list(self.warnings(rig)), self.scores(rig))

    def scores(self, rig: Rig) -> dict[str, dict[str, Any]]:
        heard = rig.scored("tidal_breathing")
        uncertain = share(sum(math.isnan(row.value) for row in heard), len(heard))
        scores = {"tidal_breathing": {**classification(heard), "uncertain": uncertain}}
        for name, mean in self._models()[1].mean._asdict().items():
            if rows := [row for row in rig.scored(name) if math.isfinite(row.value + row.truth)]:
                scores[name] = {
                    "error_percent": fmean(100 * abs(row.value / row.truth - 1) for row in rows),
                    "baseline_error_percent": fmean(100 * abs(mean / row.truth - 1) for row in rows),
                }
        return scores

    def warnings(self, rig: Rig) -> Iterator[str]:
        classifier, regressor = self._models()
        if rig.runs("classifier"):
            yield from about_training("sound classifier", classifier.trained_on, tidal.MODEL)
        if rig.runs("spirometry"):
            yield from about_training("regressor of FVC, FEV1 and PEF", regressor.trained_on, forced.MODEL)
            if self.rate != _PAPER_RATE and not self.regressor:
                yield "The bundled regressor was trained at 16 kHz alone, so some of its error here is the mismatch."
        if _blows(rig.day) and not (rig.phone and rig.phone.connections):
            yield "No phone gave the time of the spirometry, so no forced breath was recorded."
        elif rig.phone and rig.phone.connections < rig.runs(firmware.CLOCK):
            yield "No phone gave the time at some boots, and after those no forced breath was recorded."
        if self.rate != _PAPER_RATE:
            yield "The currents were measured at 16 kHz and are used at every rate, so a lower one saves nothing here."
        if self.lasts * (1 + self.classifying) > self.every:
            yield "Sampling and classifying take longer than 'every', so they run less often than it says."


def _blows(day: Sequence[Entry]) -> list[float]:
    tests = [entry for entry in day if entry.exercise == "spirometry" and entry.worn]
    return [entry.start + n * BLOW_EVERY for entry in tests for n in range(int(entry.length // BLOW_EVERY))]
