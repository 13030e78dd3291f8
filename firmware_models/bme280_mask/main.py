"""Where the firmware starts after every reset. `hw.settings` is the scenario's `firmware.settings`."""

from ...emulator.interface import Hardware
from ..switched import Streaming
from .algorithms import load_classifier
from .firmware import Settings, run


def main(hw: Hardware) -> None:
    given = hw.settings
    streaming = Streaming(given["rate"], given["window"], given["awake"])
    machine = load_classifier(given["channel"], None).machine
    settings = Settings(streaming, given["channel"], given["oversampling"], given["filter"], machine)
    run(hw, settings, keep=lambda pressure, start: None)
