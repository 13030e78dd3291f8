"""`model: bme280-mask`."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, ClassVar, Literal, Self

import numpy as np
from pydantic import model_validator

from ....emulator.chips.bme280 import Bme280
from ....firmware_models.bme280_mask import algorithms, calibrate_volume, driver, firmware
from ....sim.parameters import Conflict
from ....sim.physiology.day import Entry
from ....sim.streams import Floats
from ...running.learned import ModelFile, about_training, classification, load_model, share
from ...running.switched import Streamed
from .. import Outcome, Rig
from .metrics import breath_within

_CALIBRATION_S = 420.0  # as long as each of the paper's experiments


class Bme280Mask(Streamed):
    BOARD: ClassVar = "bme280-mask"
    SENSOR: ClassVar = Bme280

    model: Literal["bme280-mask"]
    channel: algorithms.Channel
    oversampling: int
    filter: int
    classifier: ModelFile | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key, choices in (("oversampling", driver.OVERSAMPLING), ("filter", driver.FILTERS)):
            if getattr(self, key) not in choices:
                raise Conflict(f"choose from {', '.join(map(str, choices))}.", key)
        fastest = int(1 / driver.longest_cycle(self.oversampling))
        if not algorithms.SLOWEST_RATE <= self.rate <= fastest:
            message = f"give a rate from {algorithms.SLOWEST_RATE:g} Hz to {fastest} Hz, the most at this oversampling."
            raise Conflict(message, "rate", "oversampling")
        self._classifier()
        return self

    def _classifier(self) -> algorithms.Classifier:
        return load_model(partial(algorithms.load_classifier, self.channel), self.classifier, "classifier")

    def metrics(self, day: Sequence[Entry]) -> list[str]:
        return ["breath_rate", "deep_breath"]

    def run(self, rig: Rig) -> Outcome:
        self.check_board(rig)
        board = rig.board
        kept: list[tuple[Floats, Floats]] = []  # the first recordings of pressure, beside the true flow

        def keep(pressure: Floats, start: float) -> None:
            if len(kept) * self.window < _CALIBRATION_S:
                t = np.linspace(board.core.true_time(start), board.core.true_time(board.now), len(pressure), False)
                kept.append((pressure, rig.wearer.breathing.flow(t)))

        settings = firmware.Settings(
            self.streaming, self.channel, self.oversampling, self.filter, self._classifier().machine
        )
        rig.run(lambda hw: firmware.run(hw, settings, keep))
        return Outcome(list(self.warnings(rig)), self.scores(rig) | {"volume": self._volume(kept)})

    def scores(self, rig: Rig) -> dict[str, dict[str, Any]]:
        rows = rig.scored("deep_breath")
        found = len({breath_within(rig.wearer, row.start, row.end)[0] for row in rows})
        # Only whole breaths can be found, and a recording loses one at its ends.
        whole = sum(max(row.truth * (row.end - row.start) / 60 - 1, 0) for row in rig.scored("breath_rate"))
        return {
            "deep_breath": classification(rows),
            "segmentation": {"precision": share(found, len(rows)), "recall": share(min(found, whole), whole)},
        }

    def _volume(self, kept: list[tuple[Floats, Floats]]) -> dict[str, float | None]:
        """The gain comes from the first half of the matched cycles, and the error from the second."""
        whole = calibrate_volume(*np.concatenate(kept, axis=1), rate=self.rate) if kept else None
        if whole is None:
            return dict.fromkeys(("slope", "residual", "error_percent", "baseline_error_percent"))
        half = len(whole.flow_volumes) // 2
        first = whole._replace(pressure_volumes=whole.pressure_volumes[:half], flow_volumes=whole.flow_volumes[:half])
        estimated, true = first.gain * whole.pressure_volumes[half:], whole.flow_volumes[half:]
        return {
            "slope": whole.slope,
            "residual": whole.residual,
            "error_percent": float(100 * np.abs(estimated - true).sum() / true.sum()),
            "baseline_error_percent": float(100 * np.abs(first.flow_volumes.mean() - true).sum() / true.sum()),
        }

    def warnings(self, rig: Rig) -> Iterator[str]:
        yield from super().warnings(rig)
        yield from about_training("classifier of deep breaths", self._classifier().trained_on, algorithms.MODEL)
        if any(entry.worn and entry.exercise != "deep-breathing" for entry in rig.day):
            yield (
                "Each recording is scaled to its own size, so deep breaths can be told only in one that holds "
                "both kinds. Outside 'exercise: deep-breathing', expect deep_breath to be wrong."
            )
        if self.channel == "humidity":
            yield "No recording stands behind the humidity's course from breath to breath."
