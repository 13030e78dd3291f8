"""Where the firmware starts whenever the rail comes up. `hw.settings` is the scenario's `firmware.settings`."""

from ...emulator.interface import Hardware
from .battery_free import BatteryFree, Settings
from .firmware import Sampling


def main(hw: Hardware) -> None:
    given, radio = hw.settings, hw.settings["broadcast"]
    check, breath, heart = (given.get(name) for name in ("mask_check", "breath_rate", "heart_rate"))
    assert check, "firmware.settings needs a mask_check"
    settings = Settings(
        Sampling(**check),
        Sampling(**breath) if breath else None,
        Sampling(**heart) if heart else None,
        broadcast_every=radio["every"],
        broadcast_timeout=radio["timeout"],
        broadcast_awake=radio["awake"],
        costs=given["costs"],
        capacitance=given["capacitance"],
        lowest_volts=given["lowest_voltage"],
        gauge_every=given["gauge_every"],
    )
    BatteryFree(hw, settings).run()
