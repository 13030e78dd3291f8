"""SpiroMask's runtime (paper 7): listen, classify and time the breaths each minute, and record guided blows."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...emulator.interface import PHONE_CLOCK, Hardware
from ..learning.cnn import Cnn
from ..switched import SWITCH, wait_for_switch
from ..waves import Floats
from . import forced, tidal

TASKS = ("sampling", "classifier", "spirometry")
CLOCK = "clock"
"""The task that asks the phone for the time, once at each boot."""
_BLOW_S, _EARLY_S = 16.0, 0.4
_DAY = 86400


class Settings(NamedTuple):
    rate: int
    every: float
    lasts: float
    classifying: float
    """The core's seconds for each second of audio."""
    network: Cnn
    regressor: forced.Regressor
    blows: Sequence[float]
    """When the phone's app asks for each, in seconds after midnight."""


class SpiroMask:
    def __init__(self, hw: Hardware, settings: Settings) -> None:
        self._hw, self._settings = hw, settings
        self._midnight = self._ask_the_time() if settings.blows else None

    def run(self) -> None:
        hw, settings = self._hw, self._settings
        while True:
            wait_for_switch(hw)
            due = hw.now
            while hw.pins.read(SWITCH):
                blow = self._next_blow()
                blowing = blow < max(due, hw.now) + settings.lasts * (1 + settings.classifying)
                hw.sleep((blow if blowing else due) - hw.now)
                if blowing and hw.pins.read(SWITCH):
                    self._test_lungs()
                elif hw.pins.read(SWITCH):
                    due += settings.every * max(math.floor((hw.now - due) / settings.every) + 1, 1)
                    self._listen()

    def _record(self, seconds: float) -> Floats:
        return np.frombuffer(self._hw.audio.record(self._settings.rate, seconds), "<i2") * np.float32(2**-15)

    def _listen(self) -> None:
        hw, settings = self._hw, self._settings
        with hw.task("sampling"):
            start, audio, end = hw.now, self._record(settings.lasts), hw.now
        with hw.task("classifier"):
            hw.sleep(settings.classifying * settings.lasts, awake=1.0)
            band = tidal.breath_band(audio, settings.rate)
            heard = tidal.vote(settings.network, tidal.mel_windows(band))
            hw.report("tidal_breathing", None if heard is None else heard == "breathing", start=start, end=end)
            hw.report("breath_rate", tidal.rate_of(band) if heard == "breathing" else None, start=start, end=end)

    def _test_lungs(self) -> None:
        """A computer analyses these, at no cost here."""
        hw, settings = self._hw, self._settings
        with hw.task("spirometry"):
            blow = forced.find_blow(self._record(_BLOW_S), settings.rate)
            found = settings.regressor.estimate(blow) if blow else (None, None, None)
            for metric, value in zip(forced.Spirometry._fields, found, strict=True):
                hw.report(metric, value)

    def _ask_the_time(self) -> float | None:
        hw = self._hw
        with hw.task(CLOCK):
            if not hw.radio.connect(timeout=5.0):
                return None
            clock = int.from_bytes(hw.radio.read(PHONE_CLOCK) or b"", "little")
            hw.radio.disconnect()
            return hw.now - clock - 0.5  # the clock drops its fraction of a second

    def _next_blow(self) -> float:
        """One that began a moment ago is still worth recording, since it starts with a long breath in."""
        if self._midnight is None:
            return math.inf
        now, late = self._hw.now, 1.5
        return min(now - late + (self._midnight + at - _EARLY_S - now + late) % _DAY for at in self._settings.blows)
