"""The pressure on patches at the back, left and right of the head. No recording stands behind it: all is assumed."""

import numpy as np

from ..streams import Floats, Stream
from .breath import Breathing
from .heart import Heart
from .night import POSTURES, Night, Nights
from .person import Person
from .shaped_noise import falling, grid, shaped_noise

GRID_HZ = 125
_COARSE = 5
STRAP_PA, _PILLOW_PA = 200.0, 3000.0
# As shares of the pressure on a patch. Each is stronger on the one that bears the head.
_BREATH, _RECOIL, _ARTERY, _TREMOR, _OWN_TREMOR, _STIR = 0.03, 0.0012, 0.0016, 0.0008, 0.0004, 0.12
_UNPRESSED = 0.35

_BEAT = np.arange(1000) / 1000
_RECOIL_WAVE = np.exp(-0.5 * ((_BEAT - 0.25) / 0.13) ** 2) * (0.8 + np.cos(2 * np.pi * 4.5 * (_BEAT - 0.25)))
_ARTERY_WAVE = (_BEAT / 0.18) ** 2 * np.exp(2 - _BEAT / 0.09) + 0.25 * np.exp(-0.5 * ((_BEAT - 0.45) / 0.07) ** 2)
_WAVES = np.array([_RECOIL_WAVE, _ARTERY_WAVE]) * np.minimum(np.minimum(_BEAT, _BEAT[::-1]) / 0.05, 1)
# The head's tremor and its stirring, then each patch's own noise.
_NOISES = np.array([falling(1, 0.6, 2, 12), falling(1, 1.2, 3, 12), *[falling(1, 1.0, 1.5, 12)] * 3])[:, None]


class Patches:
    def __init__(
        self, person: Person, nights: Nights, heart: Heart, breathing: Breathing, seed: int, sensed: set[str]
    ) -> None:
        self._sensed = sensed
        self._person, self._nights, self._heart, self._breathing = person, nights, heart, breathing
        self._noise = Stream(seed, "patches/noise")
        # PhyMask 4.1.3: in some people the temples' pulse is stronger than the head's recoil.
        self._temples = np.exp(0.5 * Stream(seed, "patches/temples").normal(np.arange(1))) * [[0], [1], [1]]

    def window(self, start: int, end: int) -> Floats:
        """Pascals, shaped (3, samples), on the grid of a window of whole hops."""
        self._sensed.add("patches")
        t = grid(start, end, GRID_HZ)
        coarse = t[::_COARSE]
        pressed, feel = np.zeros((3, len(coarse))), np.ones((3, len(coarse)))
        weight = np.ones((3, len(coarse)))
        for part, night in self._nights.parts(coarse):
            pressed[:, part], feel[:, part], weight[:, part] = np.split(night.by_spell(coarse[part], _lie(night)), 3)
        load, coupling = (STRAP_PA + _PILLOW_PA * pressed) * weight, _UNPRESSED + (1 - _UNPRESSED) * pressed
        noise = shaped_noise(self._noise, 5, start, end, GRID_HZ // _COARSE, lambda _: _NOISES)
        litres = 1e3 * self._breathing.volume(coarse)
        swaying = _BREATH * litres * feel + _STIR * self._nights.stirring(coarse) * noise[1]
        tremor = self._person.restlessness * (_TREMOR * noise[0] + _OWN_TREMOR * noise[2:])
        slow = load * np.exp(coupling * swaying + tremor)

        recoil, artery = self._pulse(t) * self._person.pulse_strength
        by_recoil, by_artery = _RECOIL * load * coupling * feel, _ARTERY * load * feel * self._temples
        return _refined(slow) + _refined(by_recoil) * recoil + _refined(by_artery) * artery

    def _pulse(self, t: Floats) -> Floats:
        beats = self._heart.between(t[0] - 4, t[-1])
        latest, pulse = beats.time.searchsorted(t, "right") - 1, np.zeros((2, len(t)))
        for beat in (latest, latest - 1):
            step = np.minimum((t - beats.time[beat]) * len(_BEAT), len(_BEAT) - 1).astype(np.intp)
            pulse += _WAVES.take(step, axis=1) * beats.strength[beat]
        return pulse


def _lie(night: Night) -> Floats:
    """For each spell between turns: whether each patch bears the head, how wrinkles dull it, and its load."""
    count = len(night.postures)
    draws = night.random("patches").normal(np.arange(6 * count)).reshape(count, 6).T
    pressed = night.postures == np.arange(len(POSTURES))[:, None]
    return np.concatenate([pressed, np.exp(0.45 * draws[:3] - 0.1), np.exp(0.25 * draws[3:])])


def _refined(coarse: Floats) -> Floats:
    between = coarse[:, :-1, None] + np.diff(coarse)[:, :, None] * (np.arange(_COARSE) / _COARSE)
    return np.concatenate([between.reshape(len(coarse), -1), coarse[:, -1:]], axis=1)
