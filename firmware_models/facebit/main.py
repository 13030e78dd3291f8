"""Where the firmware starts after every reset. `hw.settings` is the scenario's `firmware.settings`."""

from ...emulator.interface import Hardware
from .firmware import Broadcasting, FaceBit, FitExercise, Sampling, Settings


def main(hw: Hardware) -> None:
    given = hw.settings
    settings = Settings(
        version=given["version"],
        power_up=given["power_up"],
        mask_check=Sampling(**given["mask_check"]),
        breath_rate=Sampling(**given["breath_rate"]) if "breath_rate" in given else None,
        heart_rate=Sampling(**given["heart_rate"]) if "heart_rate" in given else None,
        broadcast=Broadcasting(**given["broadcast"]) if "broadcast" in given else None,
        fit_exercises=[FitExercise(**each) for each in given.get("fit_exercises", ())],
    )
    FaceBit(hw, settings).run()
