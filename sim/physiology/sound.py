"""Sound inside the mask: breath, forced exhalation, cough, speech and the surroundings, in pascals.

Levels and spectra are fitted to SpiroMask's recordings, taking its microphone's full scale as 28.3 Pa.
"""

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import Literal, NamedTuple

import numpy as np

from ..streams import Floats, Stream
from .breath import Kind
from .carrier import Carrier, band
from .day import Background, Period
from .everyday import Everyday
from .voice import Voice
from .wearer import Wearer

RATE = 16_000
Position = Literal["L1", "C1", "R1", "L3", "R3"]
"""As in SpiroMask's figure 4: left, centre or right, with row 3 below the nose."""

_STEP = 64
"""Samples for which a loudness holds."""
_STEP_S = _STEP / RATE
_MOST_AT_ONCE = 10 * RATE
_RESAMPLING_REACH = 10  # of scipy's filter, in samples at the lower rate

_QUIET_FLOW, _QUIET_PASCALS, _FLOW_POWER = 0.45e-3, 0.135, 1.5
_FORCED_PASCALS, _FORCED_POWER, _FORCED_FADE_S = 10.0, 0.73, 3.0
# Assumed, as no recording was found.
_SPEECH_PASCALS, _COUGH_PASCALS, _COUGH_FLOW = 0.7, 7.0, 8e-3
_UNVOICED, _SYLLABLES_PER_S = 0.15, 4.3
_BREATH_DB = {  # by nose and by mouth
    "L1": (-6.0, -4.0),
    "C1": (-4.0, -1.0),
    "R1": (-6.0, -4.0),
    "L3": (0.0, -5.0),
    "R3": (0.0, -5.0),
}


class _Surroundings(NamedTuple):
    pascals: float | None
    """None for the level drawn for the wearer's own room."""
    spectrum: Callable[[Floats], Floats]
    swell_s: float
    swell: float
    """The SD of the logarithm of its loudness."""
    voices: float = 0.0


_SURROUNDINGS: dict[Background, _Surroundings] = {
    "room": _Surroundings(None, partial(band, low=15, high=50, order=1), 2.0, 0.05),
    "cafeteria": _Surroundings(0.06, partial(band, low=150, high=700, order=1.5), 0.3, 0.25, voices=0.4),
    "traffic": _Surroundings(0.06, partial(band, low=40, high=250, order=1), 5.0, 0.4),
    "garden": _Surroundings(0.01, partial(band, low=600, high=4000, order=0.7), 0.15, 0.6),
    "white": _Surroundings(0.02, np.ones_like, 1.0, 0.0),
}
_EVERYDAY_PASCALS = 0.03  # assumed: 64 dB
_ROOM_DB = ((0, 0.1, 0.5, 0.9, 1), (34, 39, 49, 73, 76))  # quantiles of the floor in SpiroMask's recordings


def _from_decibels(decibels: float) -> float:
    return 10 ** (decibels / 20)


class Sound:
    def __init__(self, wearer: Wearer, position: Position = "R3") -> None:
        self._wearer, self._position, seed = wearer, position, wearer.seed
        traits = Stream(seed, "sound")
        coupling, power, inward, self._rumble_tone, self._hiss_tone, hiss = traits.normal(np.arange(6)).tolist()
        # How squarely the jet meets the microphone differs far more between people than their flows do.
        self._forced_gain, self._quiet_gain = _from_decibels(9.5 * coupling), _from_decibels(4.5 * coupling)
        self._forced_power = _FORCED_POWER * math.exp(0.27 * power)
        self._inward_gain = _from_decibels(min(-10 + 4 * inward, -1))
        self._hiss_share = 1 / (1 + math.exp(-2.6 - 2.2 * hiss))
        self._room = 20e-6 * _from_decibels(float(np.interp(traits.draw(6), *_ROOM_DB)))
        self._gusts, self._swells, self._breaths = (Stream(seed, f"sound/{n}") for n in ("gusts", "swells", "breaths"))
        self._manners, self._tempo = Stream(seed, "sound/manners"), Stream(seed, "sound/tempo")
        self._outside: dict[Background, Carrier] = {}

    def samples(self, first: int, count: int, rate: int = RATE) -> Floats:
        """Sample n is at n / `rate` seconds. Other rates than 16 kHz pass an anti-aliasing filter."""
        if rate == RATE:
            return self._native(first, count)
        from scipy.signal import resample_poly

        up, down = rate // math.gcd(rate, RATE), RATE // math.gcd(rate, RATE)
        margin = _RESAMPLING_REACH // min(up, down) + 1
        begins, ends = first // up - margin, (first + count) // up + 1 + margin
        resampled = resample_poly(self._native(begins * down, (ends - begins) * down), up, down)
        return resampled[first - begins * up :][:count]

    def pressure(self, t: Floats) -> Floats:
        """At ascending instants, with no filter."""
        position = np.round(t * RATE, 3)
        before, pieces = np.floor(position).astype(np.int64), []
        for numbers in np.split(before, np.flatnonzero(np.diff(before // _MOST_AT_ONCE)) + 1):
            samples = self._native(int(numbers[0]), int(numbers[-1] - numbers[0]) + 2)
            pieces.append(samples[numbers - numbers[0] + np.arange(2)[:, None]])
        earlier, later = np.concatenate(pieces, axis=1)
        return earlier + (later - earlier) * (position - before)

    def _native(self, first: int, count: int) -> Floats:
        self._wearer.sensed.add("audio")
        t = np.arange(first // _STEP, (first + count - 1) // _STEP + 1) * _STEP_S
        return self._wearer.day.piecewise(t, self._during)[first % _STEP :][:count]

    def _during(self, t: Floats, period: Period) -> Floats:
        sound = self._surroundings(t, period)
        if period.worn:
            rumble, hiss, voiced, syllable = self._loudness(t, period)
            sound += _shaped(self._rumble, t, rumble)
            sound += _shaped(self._hiss, t, hiss)
            if len(loud := np.flatnonzero(voiced)):
                self._note("speech and coughs")
                sound[loud] += self._voice(t[loud], _STEP_S, syllable[loud], _STEP) * voiced[loud, None]
        return sound.reshape(-1)

    def _surroundings(self, t: Floats, period: Period) -> Floats:
        name, seed = period.entry.background, self._wearer.seed
        if name == "everyday":
            level = _EVERYDAY_PASCALS if period.entry.noise is None else period.entry.noise
            return self._everyday(t, _STEP) * np.float32(level)
        kind = _SURROUNDINGS[name]
        if name not in self._outside:
            self._outside[name] = Carrier(seed, f"sound/{name}", RATE, kind.spectrum)
            if name != "room":
                self._note(f"the background '{name}'")
        level = (kind.pascals or self._room) if period.entry.noise is None else period.entry.noise
        loudness = level * np.exp(kind.swell * self._swells.smooth(t, kind.swell_s) - 0.75 * kind.swell**2)
        sound = _shaped(self._outside[name], t, loudness * math.sqrt(1 - kind.voices**2))
        if kind.voices:
            syllable, within = np.divmod(t * 4, 1)
            talk = self._neighbour(t, _STEP_S, syllable.astype(np.int64), _STEP)
            sound += talk * (kind.voices * loudness * 2**0.5 * np.sin(np.pi * within))[:, None]
        return sound

    def _loudness(self, t: Floats, period: Period) -> tuple[Floats, Floats, Floats, np.ndarray]:
        """The RMS of the low noise, the high noise and the voice, and the number of each time's syllable."""
        breathing = self._wearer.breathing
        breath = breathing.at(t)
        flow, number = breathing.flow(t), np.rint(breath.start * 1000).astype(np.int64)
        outward, since = np.maximum(flow, 0), np.maximum(t - breath.start - breath.inhale - breath.hold, 0)

        by_mouth = period.entry.airway == "mouth" or period.activity.speech
        if by_mouth or self._position not in ("L3", "R3"):
            self._note("breath by mouth, or away from the nose")
        # Beyond a brisk walk's flow, noise grows only in step with it.
        speed = np.abs(flow) / _QUIET_FLOW
        level = speed**_FLOW_POWER / np.sqrt(1 + speed / 8) * np.where(flow > 0, 1, self._inward_gain)
        level *= _QUIET_PASCALS * self._quiet_gain * self._wearer.mask.loudness
        level *= _from_decibels(_BREATH_DB[self._position][by_mouth])
        # Sound follows the jet's speed, and wide airways go with large flows: so flow counts against one's own peak.
        strain = np.abs(flow) / breathing.lungs.best.pef
        forced = (breath.kind == Kind.FORCED) & (flow > 0)
        blast = strain[forced] ** self._forced_power * np.exp(-since[forced] / _FORCED_FADE_S)
        level[forced] = _FORCED_PASCALS * self._forced_gain * blast * _from_decibels(_BREATH_DB[self._position][0])
        coughing = (breath.kind == Kind.COUGH) * outward / _COUGH_FLOW * _COUGH_PASCALS * self._quiet_gain
        level += coughing
        level *= np.exp(0.2 * self._gusts.smooth(t, 0.07) + 0.15 * self._breaths.normal(number))

        syllable, within = np.divmod(_SYLLABLES_PER_S * (t + 0.06 * self._tempo.smooth(t, 0.4)), 1)
        syllable = syllable.astype(np.int64)
        voiced = 0.5 * coughing * (since > 0.5 * breath.exhale)
        if period.activity.speech:
            spoken = (breath.kind == Kind.SPEECH) * np.sqrt(outward * breath.exhale / breath.exhaled)
            spoken *= 1 - np.cos(2 * np.pi * within)
            # Some syllables are clipped, some run into their neighbours, and some are gaps or consonants.
            manner = self._manners.uniform(syllable)
            spoken = spoken ** (1.15 - manner) * (manner > _UNVOICED)
            voiced += _SPEECH_PASCALS * spoken * np.exp(0.4 * self._breaths.normal(-syllable))
        hiss = self._hiss_share * np.minimum(2 * strain, 1) ** 0.8
        return level * np.sqrt(1 - hiss), level * np.sqrt(hiss), voiced, syllable

    def _note(self, what: str) -> None:
        self._wearer.notes[f"No recording stands behind the sound of {what}."] = None

    @cached_property
    def _rumble(self) -> Carrier:
        """Air buffeting the microphone."""
        high = 260 * math.exp(0.35 * self._rumble_tone)
        return Carrier(self._wearer.seed, "sound/rumble", RATE, partial(band, low=45, high=high))

    @cached_property
    def _hiss(self) -> Carrier:
        """Turbulence, coloured by a tract whose length follows the wearer's height."""
        high, resonance = 1650 * math.exp(0.58 * self._hiss_tone), 520 * 1.75 / self._wearer.person.height

        def spectrum(hertz: Floats) -> Floats:
            return band(hertz, 250, high) * (1 - 0.3 * np.cos(np.pi * hertz / resonance))

        return Carrier(self._wearer.seed, "sound/hiss", RATE, spectrum)

    @cached_property
    def _everyday(self) -> Everyday:
        return Everyday(self._wearer.seed, RATE)

    @cached_property
    def _voice(self) -> Voice:
        return Voice(self._wearer.seed, "sound/voice", self._wearer.person.sex)

    @cached_property
    def _neighbour(self) -> Voice:
        return Voice(self._wearer.seed, "sound/neighbour", "female" if self._wearer.seed % 2 else "male")


def _shaped(carrier: Carrier, t: Floats, loudness: Floats) -> Floats:
    """A row of samples for each of the consecutive steps at `t`."""
    rows = carrier(round(t[0] / _STEP_S) * _STEP, len(t) * _STEP).reshape(-1, _STEP)
    rows *= loudness.astype(np.float32)[:, None]
    return rows
