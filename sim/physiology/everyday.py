"""Everyday noise: scenes in which barks, cries, knocks and ticks stand out from rain, waves or an engine.

How far and how fast its loudness swings, and how often it is tonal, are fitted to folds 1 to 3 of ESC-10.
"""

from functools import partial

import numpy as np

from ..streams import Floats, Stream
from .carrier import Carrier, band

_SCENE_S = 20.0
_SWELL_SCALES_S = (0.08, 0.5, 2.2)
_EVENTFUL, _TONAL, _SKIPPED = 0.68, 0.6, 0.2
_PERIOD = np.fft.irfft([0, 1, 0.7j, -0.45, 0.3j, 0.2, -0.1j], 512)
_PERIOD = (_PERIOD / _PERIOD.std()).astype(np.float32)


class Everyday:
    def __init__(self, seed: int, rate: int) -> None:
        self._rate = rate
        self._scenes, self._events = Stream(seed, "everyday/scenes"), Stream(seed, "everyday/events")
        self._swells = [Stream(seed, f"everyday/swell/{scale}") for scale in _SWELL_SCALES_S]
        self._bed = Carrier(seed, "everyday/bed", rate, partial(band, low=40, high=400, order=0.8))
        self._rumble = Carrier(seed, "everyday/rumble", rate, partial(band, low=30, high=110))
        self._burst = Carrier(seed, "everyday/burst", rate, partial(band, low=450, high=1500, order=1.5))

    def __call__(self, t: Floats, samples: int) -> Floats:
        """A row of `samples` for each of the consecutive steps at `t`. Its RMS is near 1."""
        scene = (t // _SCENE_S).astype(np.int64)
        draws = self._scenes.uniform(np.arange(scene[0], scene[-1] + 1) * 11 + np.arange(11)[:, None])
        *swells, eventful, tonal, pace, length, prominence, attack, pitch, colour = draws.take(scene - scene[0], axis=1)
        swell = sum(
            most * lot**2 * random.smooth(t, scale)
            for most, lot, random, scale in zip((0.3, 0.45, 0.9), swells, self._swells, _SWELL_SCALES_S, strict=True)
        )
        every = 0.35 * 16**pace
        number, within = np.divmod((t - scene * _SCENE_S) / every, 1)
        happens, delay, size, tone = self._events.uniform((scene * 64 + number.astype(int)) * 4 + np.arange(4)[:, None])
        lasts = 0.15 + 0.75 * length
        x = np.clip((within - delay * (1 - lasts)) / lasts, 0, 1)
        event = np.sin(np.pi * x ** (0.25 + 0.75 * attack)) ** 2 * 2 ** (size - 0.5) * (happens > _SKIPPED)
        stands_out = (eventful < _EVENTFUL) * 4 * 150**prominence
        scale = 1 / np.sqrt(1.3 + 0.3 * lasts * stands_out**2)
        event *= stands_out * scale

        first, voiced = round(t[0] * self._rate), tonal < _TONAL
        bed, rumbling = np.exp(swell) * scale, np.sin(np.pi / 2 * colour**0.5)
        levels = bed * np.sqrt(1 - rumbling**2), bed * rumbling, event * np.where(voiced, 0.1, 1)
        sound = np.zeros((len(t), samples), np.float32)
        for carrier, level in zip((self._bed, self._rumble, self._burst), levels, strict=True):
            sound += carrier(first, sound.size).reshape(-1, samples) * level.astype(np.float32)[:, None]
        if len(rows := np.flatnonzero(voiced * event > 1e-6)):
            since = (x * lasts * every)[rows, None] + np.arange(samples) / self._rate
            hertz, glide = (110 * 5**pitch * 1.2**tone)[rows, None], (0.2 * (tone - 0.5) / lasts / every)[rows, None]
            steps = (hertz * since * (1 + glide * since) * len(_PERIOD)).astype(np.intp)
            sound[rows] += _PERIOD[steps % len(_PERIOD)] * event[rows, None]
        return sound
