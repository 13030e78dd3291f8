"""Sound, the air bag and the BME280's views, for `synth`."""

from functools import lru_cache

import numpy as np

from ...emulator.chips.airbag_converter import AirBagConverter
from ...emulator.chips.bme280 import Bme280
from ...emulator.chips.microphone import FULL_SCALE_COUNTS, Microphone
from ...sim.clock import TICKS_PER_SECOND
from ...sim.errors import InputError
from ...sim.physiology.air_bag import AirBag
from ...sim.physiology.sound import RATE, Sound
from ...sim.recordings.kinds import KINDS
from ...sim.streams import Floats, Integers
from .signal import Signal

SLOWEST_AUDIO = 1000
# Signals are asked for a block at a time.
_sound, _air_bag = lru_cache(maxsize=1)(Sound), lru_cache(maxsize=1)(AirBag)


def _heard(microphone: Microphone, at: Integers, rate: float) -> Floats:
    if rate < SLOWEST_AUDIO or rate != round(rate):
        raise InputError("--rate: a microphone needs a whole rate of 1 kHz or more. Give one like 8kHz.")
    # A tie must fall the same way for every sample.
    numbers = np.floor(at / TICKS_PER_SECOND * rate + 0.501).astype(np.int64)
    counts = microphone.counts(int(numbers[0]), int(numbers[-1] - numbers[0]) + 1, round(rate))
    return counts[numbers - numbers[0]] * (microphone.settings.full_scale / FULL_SCALE_COUNTS)


SIGNALS = {
    "audio": Signal(KINDS["audio"], RATE, Microphone, _heard, lambda wearer, t: _sound(wearer).pressure(t)),
    "airbag": Signal(
        KINDS["airbag"], 1000, AirBagConverter, AirBagConverter.view, lambda wearer, t: _air_bag(wearer).pressure(t)
    ),
}
OTHER_SENSORS = {
    name: [Signal(KINDS[name], 50, Bme280, lambda chip, at, rate, row=row: chip.view(at, rate)[row])]
    for row, name in enumerate(("mask_temperature", "mask_pressure", "mask_humidity"))
}
"""Further chips that sense one of FaceBit's signals."""
