"""`model: airbag-mask`."""

from collections.abc import Sequence
from typing import Annotated, Any, ClassVar, Literal

from ....emulator.chips.airbag_converter import AirBagConverter
from ....firmware_models.airbag_mask import firmware
from ....firmware_models.airbag_mask.algorithms import SLOWEST_VIBRATION_RATE
from ....sim.parameters import quantity
from ....sim.physiology.day import Entry
from ...running.learned import share
from ...running.switched import Streamed
from .. import Outcome, Rig


class AirBagMask(Streamed):
    BOARD: ClassVar = "airbag-mask"
    SENSOR: ClassVar = AirBagConverter

    model: Literal["airbag-mask"]
    rate: Annotated[float, quantity("Hz", "1 kHz", f"{SLOWEST_VIBRATION_RATE:g} Hz", "4 kHz")]
    remove_blinks: bool = True

    def metrics(self, day: Sequence[Entry]) -> list[str]:
        return ["breath_rate", "vibration_breath_rate", "heart_rate", "blink_rate", "blink"]

    def run(self, rig: Rig) -> Outcome:
        self.check_board(rig)
        rig.run(lambda hw: firmware.run(hw, self.streaming, self.remove_blinks))
        return Outcome(list(self.warnings(rig)), self.scores(rig))

    def scores(self, rig: Rig) -> dict[str, dict[str, Any]]:
        found = rig.scored("blink")
        right = sum(row.truth for row in found)
        true = round(sum(row.truth * (row.end - row.start) / 60 for row in rig.scored("blink_rate")))
        return {"blink": {"precision": share(right, len(found)), "recall": share(min(right, true), true)}}
