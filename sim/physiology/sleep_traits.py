"""How a person sleeps. Whatever a scenario leaves open is drawn from the cohort by the seed."""

from dataclasses import dataclass
from typing import Annotated

from ..parameters import Gain, Parameters, quantity
from ..streams import Stream
from .person import Spread, draw_trait

_Hourly = Annotated[float, quantity("Hz", "10 /h", "0 /h", "60 /h")]
_Density = Annotated[float, quantity("Hz", "3 /min", "0 /min", "10 /min")]


class SleepSettings(Parameters):
    latency: Annotated[float, quantity("s", "12 min", "0 s", "24 h")] | None = None
    deep_sleep: Annotated[float, quantity("", "100 %", "0 %", "300 %")] | None = None
    wakefulness: Annotated[float, quantity("", "100 %", "0 %", "300 %")] | None = None
    eeg_size: Annotated[float, quantity("", "100 %", "1 %", "1000 %")] | None = None
    alpha: Gain | None = None
    alpha_frequency: Annotated[float, quantity("Hz", "10 Hz", "7 Hz", "13 Hz")] | None = None
    spindles: _Density | None = None
    spindle_size: Annotated[float, quantity("V", "30 uV", "1 uV", "300 uV")] | None = None
    spindle_frequency: Annotated[float, quantity("Hz", "13 Hz", "9 Hz", "16 Hz")] | None = None
    k_complexes: _Density | None = None
    arousals: _Hourly | None = None
    turns: _Hourly | None = None
    limb_movements: _Hourly | None = None
    apnoeas: _Hourly | None = None


_NIGHTS, _DREAMS = "Dreem Open Dataset, healthy sleepers", "DREAMS databases"
SLEEP_COHORT = {
    "deep_sleep": Spread(25, 105, 170, "%", 0.01, "fitted", _NIGHTS),
    "wakefulness": Spread(45, 85, 170, "%", 0.01, "fitted", _NIGHTS),
    "eeg_size": Spread(75, 100, 128, "%", 0.01, "assumed", "skulls differ"),
    "alpha": Spread(30, 80, 220, "%", 0.01, "assumed", "people differ several-fold"),
    "alpha_frequency": Spread(8.5, 9.9, 11.2, "Hz", 1, "assumed", "resting adults"),
    "spindles": Spread(0.3, 3.2, 8.3, "/min", 1 / 60, "measured", "MODA, per minute of N2"),
    "spindle_size": Spread(22, 28, 36, "uV", 1e-6, "fitted", _DREAMS),
    "spindle_frequency": Spread(12.0, 13.4, 14.5, "Hz", 1, "fitted", _DREAMS),
    "k_complexes": Spread(0.2, 1.0, 2.8, "/min", 1 / 60, "fitted", _DREAMS),
    "arousals": Spread(4, 9, 18, "/h", 1 / 3600, "assumed", "healthy adults"),
    "turns": Spread(0.7, 1.8, 3.5, "/h", 1 / 3600, "assumed", "healthy adults"),
    "limb_movements": Spread(2, 5, 12, "/h", 1 / 3600, "assumed", "healthy adults"),
}


@dataclass(frozen=True)
class SleepTraits:
    deep_sleep: float
    wakefulness: float
    eeg_size: float
    alpha: float
    alpha_frequency: float
    spindles: float
    spindle_size: float
    """Peak to peak, before `eeg_size`."""
    spindle_frequency: float
    k_complexes: float
    arousals: float
    turns: float
    limb_movements: float
    apnoeas: float = 0.0
    latency: float | None = None
    """Drawn afresh each night, unless given."""


def draw_traits(settings: SleepSettings, seed: int) -> SleepTraits:
    drawn = {name: draw_trait(Stream(seed, f"sleep/{name}"), spread) for name, spread in SLEEP_COHORT.items()}
    return SleepTraits(**drawn | {name: value for name, value in settings if value is not None})
