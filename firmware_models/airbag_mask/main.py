"""Where the firmware starts after every reset. `hw.settings` is the scenario's `firmware.settings`."""

from ...emulator.interface import Hardware
from ..switched import Streaming
from .firmware import run


def main(hw: Hardware) -> None:
    given = hw.settings
    run(hw, Streaming(given["rate"], given["window"], given["awake"]), given.get("remove_blinks", True))
