"""Where the firmware starts after every reset. `hw.settings` is the scenario's `firmware.settings`."""

from ...emulator.interface import Hardware
from .firmware import Settings, SpiroMask
from .forced import load_regressor
from .tidal import load_classifier


def main(hw: Hardware) -> None:
    given = hw.settings
    settings = Settings(
        rate=round(given["rate"]),
        every=given["every"],
        lasts=given["lasts"],
        classifying=given["classifying"],
        network=load_classifier(None).network,
        regressor=load_regressor(None),
        blows=given.get("blows", ()),
    )
    SpiroMask(hw, settings).run()
