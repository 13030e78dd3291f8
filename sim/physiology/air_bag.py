"""The pressure across the cantilever of an air bag that the mask holds against the nose.

Signs, bands and shapes are from the air-bag paper's section 3. It states no amplitudes, so all are assumed, to lie
within the 3 Pa over which it calibrates the cantilever.
"""

from functools import partial

import numpy as np

from ..streams import Floats, GridSignal, Stream
from .blinks import Blinks
from .carrier import Carrier, band
from .day import Period
from .pulse_wave import pulse_wave
from .wearer import Wearer

_BLOCK_S, _SLOW_RATE, _VIBRATION_RATE = 30.0, 200, 4000
_MASK_COUPLING = 0.08  # the bag's soft wall passes most of the mask's pressure to the cantilever's other side
_PULSE_PA, _BLINK_PA, _REBOUND = 0.45, 1.1, 0.7
_VIBRATION_PA, _QUIET_FLOW = 0.03, 0.45e-3
_PA_PER_RAD_S = 1.0
_GAP = "No recording stands behind the air bag's signal: the sizes of breath, vibration, pulse and blink are assumed."


class AirBag:
    def __init__(self, wearer: Wearer) -> None:
        self._wearer = wearer
        self.blinks = Blinks(wearer.seed, wearer.person.blinks)
        self._sizes = Stream(wearer.seed, "airbag/blinks")
        # How firmly the straps press the bag to the skin, and how much of a blink reaches the nose.
        self._contact, self._reach = np.exp(0.25 * Stream(wearer.seed, "airbag").normal(np.arange(2))).tolist()
        self._carrier = Carrier(
            wearer.seed, "airbag/vibration", _VIBRATION_RATE, partial(band, low=100, high=400, order=4)
        )
        self._slow = GridSignal(_BLOCK_S, int(_BLOCK_S * _SLOW_RATE), self._make_slow)
        self._fast = GridSignal(_BLOCK_S, int(_BLOCK_S * _VIBRATION_RATE), self._make_carrier)

    def pressure(self, t: Floats) -> Floats:
        """Pascals at ascending times, positive where the cantilever's resistance rises."""
        self._wearer.notes[_GAP] = None
        self._wearer.sensed.add("airbag")
        slow, vibration = self._slow(t)
        return slow + vibration * self._fast(t)

    def _make_carrier(self, block: int) -> Floats:
        steps = int(_BLOCK_S * _VIBRATION_RATE)
        return self._carrier(block * steps, steps + 1)

    def _make_slow(self, block: int) -> Floats:
        t = (block * _BLOCK_S * _SLOW_RATE + np.arange(_BLOCK_S * _SLOW_RATE + 1)) / _SLOW_RATE
        return self._wearer.day.piecewise(t, self._during)

    def _during(self, t: Floats, period: Period) -> Floats:
        """The slow pressure, and the RMS of the vibration."""
        if not period.worn:
            return np.zeros((2, len(t)))
        wearer = self._wearer
        skin = _PULSE_PA * wearer.person.pulse_strength * pulse_wave(wearer, t) + _BLINK_PA * self._reach * self._tugs(
            t
        )
        skin += _PA_PER_RAD_S * wearer.head.turning(t)[1]  # nodding slides the mask along the nose
        slow = self._contact * skin - _MASK_COUPLING * wearer.mask_air.breath_pressure(t, period)
        return np.array([slow, _VIBRATION_PA * np.abs(wearer.breathing.flow(t)) / _QUIET_FLOW])

    def _tugs(self, t: Floats) -> Floats:
        """Each blink pulls the skin away from the bag, and pushes it back."""
        onset, duration = self.blinks.between(t[0], t[-1])
        if not len(onset):
            return np.zeros(len(t))
        blink = np.maximum(onset.searchsorted(t, "right") - 1, 0)
        x = np.clip((t - onset[blink]) / duration[blink], 0, 1)
        size = np.exp(0.2 * self._sizes.normal(np.rint(onset * 1000).astype(np.int64)))
        return size[blink] * np.sin(2 * np.pi * x) ** 2 * np.where(x < 0.5, -1, _REBOUND)
