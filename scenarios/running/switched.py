"""Firmware sections for boards that a switch turns on with the mask."""

from collections.abc import Iterator
from typing import Annotated, ClassVar

from ...emulator.chips.plain_loads import WearSwitch
from ...firmware_models.switched import STREAM, SWITCH, Streaming
from ...sim.errors import InputError
from ...sim.parameters import Hertz, Share, quantity
from ..firmware_settings import Firmware
from ..rig import Rig


class Switched(Firmware):
    BOARD: ClassVar[str]
    SENSOR: ClassVar[type]

    delivers: list[str] = []

    def check_board(self, rig: Rig) -> None:
        chips = rig.board.chips.values()
        switched = any(isinstance(chip, WearSwitch) and chip.wiring.interrupt == SWITCH for chip in chips)
        if not (switched and any(isinstance(chip, self.SENSOR) for chip in chips)):
            raise InputError(
                f"firmware.model: it needs its sensor, and a wear-switch on pin {SWITCH}. Add 'board: {self.BOARD}'."
            )


class Streamed(Switched):
    rate: Hertz
    window: Annotated[float, quantity("s", "30 s", "10 s", "10 min")]
    awake: Share

    @property
    def streaming(self) -> Streaming:
        return Streaming(self.rate, self.window, self.awake)

    def task_names(self) -> list[str]:
        return [STREAM]

    def warnings(self, rig: Rig) -> Iterator[str]:
        yield (
            "The paper gives no currents. This life rests on an assumed radio link, "
            "and on an nRF52832 in place of the prototype's microcontroller."
        )
        if rig.runs(STREAM) and not rig.scored("breath_rate"):
            yield "The mask was never worn for one whole 'firmware.window', so nothing was measured."
