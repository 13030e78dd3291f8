"""Where the firmware starts after every reset. `hw.settings` is the scenario's `firmware.settings`."""

from ...emulator.interface import Hardware
from . import firmware

_STEP_S = 2.0  # of the stream, simulated at once


def main(hw: Hardware) -> None:
    given, front_end = hw.settings, hw.settings["front_end"]
    wiring = front_end["select"], front_end.get("power"), front_end["boot"], front_end["rate"]
    at_once = max(int(_STEP_S / given["every"] + 1e-9), 1)
    firmware.main(hw, firmware.Settings(*wiring, given["every"], given["awake"], given["advertises"], at_once))
