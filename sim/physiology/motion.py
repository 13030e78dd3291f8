"""How the head moves: the heartbeat's recoil on top of sway, turns and gait.

Axes are the head's: x forward, y left, z up. Amplitudes at rest are fitted to Muse headband recordings.
"""

from functools import lru_cache, partial

import numpy as np

from ..streams import Floats, GridSignal, Stream, block_counters
from .day import Activity, Day, Period
from .heart import Heart
from .person import Person

BANDS = ((0.1, 1), (1, 4), (4, 7), (7, 10), (10, 13), (13, 20))
GRAVITY = 9.80665
_PULSE_BAND = 4
_RESTING_PULSE_BAND = np.radians(0.1)

_HOP_S, _HOP_STEPS, _TOP_HZ = 8.0, 1024, 26.0
_FREQUENCIES = np.arange(int(_TOP_HZ * 2 * _HOP_S)) / (2 * _HOP_S)
_FADE = np.sin(np.linspace(0, np.pi, 2 * _HOP_STEPS + 1))
_AXIS_SHARES = np.sqrt([[0.22], [0.38], [0.40]])

_BEAT_STEPS_PER_S, _BEAT_S = 1000, 0.9
# Each wave of the recoil: frequency in Hz, delay and width in s, peak in deg/s.
_SLOW_WAVES = ((2.6, 0.36, 0.15, 0.42), (5.5, 0.27, 0.09, 0.33))
_FAST_WAVES = ((8.3, 0.25, 0.08, 0.12), (11.4, 0.26, 0.085, 0.37))

_TURN_SLOT_S = 4.0
_TYPICAL_TURN = np.radians(12.0)


class HeadMotion:
    def __init__(self, person: Person, day: Day, heart: Heart, seed: int) -> None:
        self._person, self._day, self._heart, self._seed = person, day, heart, seed
        self._turns, self._unrest, self._stride = (Stream(seed, f"motion/{n}") for n in ("turns", "unrest", "gait"))
        self._recoil = _recoil(person, Stream(seed, "motion/recoil"))
        self._noises: dict[tuple[str, str], GridSignal] = {}

    def rotation(self, t: Floats) -> Floats:
        """Radians a second, shaped (3, samples)."""
        return self._day.piecewise(t, self._rotation)

    def acceleration(self, t: Floats) -> Floats:
        """Metres a second squared with gravity, shaped (3, samples)."""
        return self._day.piecewise(t, self._acceleration)

    def _rotation(self, t: Floats, period: Period) -> Floats:
        if not period.worn:
            return np.zeros((3, len(t)))
        activity = period.activity
        turn, turning = self._head_turns(t, activity)
        unrest = np.exp(0.2 * self._unrest.smooth(t, 3.0)) * (1 + 2 * turning)
        rotation = self._noise("rotation", period)(t) * unrest + turn + self._pulse(t)
        if activity.cadence:
            step = self._step_phase(t, activity)
            gait = [0.5 * np.sin(step / 2), np.sin(step) + 0.3 * np.sin(2 * step), 0.6 * np.cos(step / 2)]
            rotation += activity.nod * np.array(gait)
        return rotation

    def _acceleration(self, t: Floats, period: Period) -> Floats:
        acceleration = np.zeros((3, len(t)))
        activity = period.activity
        up = 0 if period.worn and activity.lying else 2
        acceleration[up] = GRAVITY
        if period.worn:
            lever = 5.0  # assumed: m/s² for each rad/s of recoil, which gives the head's few milli-g
            acceleration += activity.vibration * self._noise("acceleration", period)(t) + lever * self._pulse(t)
            if activity.cadence:
                step = self._step_phase(t, activity)
                acceleration[up] += activity.bounce * 2**0.5 * (0.96 * np.sin(step) + 0.28 * np.sin(2 * step))
                acceleration[1] += activity.bounce * 0.4 * np.sin(step / 2)
        return acceleration

    def _step_phase(self, t: Floats, activity: Activity) -> Floats:
        return 2 * np.pi * activity.cadence * (t + 0.08 * self._stride.smooth(t, 4.0))

    def _pulse(self, t: Floats) -> Floats:
        beats = self._heart.between(t.item(0) - 2 * _BEAT_S, t.item(-1))
        latest = beats.time.searchsorted(t, "right") - 1
        pulse = np.zeros((3, len(t)))
        for beat in (latest, latest - 1):  # at a fast rate the beat before still rings
            step = np.minimum((t - beats.time[beat]) * _BEAT_STEPS_PER_S, self._recoil.shape[1] - 1)
            pulse += self._recoil.take(step.astype(np.intp), axis=1) * beats.strength[beat]
        return pulse

    def _head_turns(self, t: Floats, activity: Activity) -> tuple[Floats, Floats]:
        """At most one turn in each slot of time: its rotation, and its envelope from 0 to 1."""
        slot = (t // _TURN_SLOT_S).astype(np.int64)
        slots = np.arange(slot[0], slot[-1] + 1)
        draws = self._turns.uniform(slots * 8 + np.arange(7)[:, None])
        happens = draws[0] < activity.head_turns * self._person.restlessness * _TURN_SLOT_S
        if not happens.any():
            return np.zeros((3, len(t))), np.zeros(len(t))
        draws, happens = draws.take(slot - slot[0], axis=1), happens[slot - slot[0]]
        length = 0.6 + 1.4 * draws[1]
        x = (t - slot * _TURN_SLOT_S - draws[2] * (_TURN_SLOT_S - length)) / length
        envelope = np.sin(np.pi * np.clip(x, 0, 1)) ** 2 * happens
        size = _TYPICAL_TURN * 10 ** (draws[3] - 0.5)
        return (2 * draws[4:] - 1) * _AXIS_SHARES * 3 * size * envelope, envelope

    def _noise(self, name: str, period: Period) -> GridSignal:
        key = (name, period.entry.activity)
        if key not in self._noises:
            bands = np.array(period.activity.motion)
            if name == "rotation":
                bands[:2] *= self._person.restlessness
                # At rest the band's power is alike in everyone; what the pulse does not hold is noise.
                bands[_PULSE_BAND] = _pulse_band_noise(bands[_PULSE_BAND], self._person)
            else:
                bands = np.array([0.75, 0.5, 0.3, 0.2, 0.15, 0.15])
            frame = lru_cache(maxsize=4)(partial(_frame, Stream(self._seed, f"motion/{name}"), _spectrum(bands)))
            self._noises[key] = GridSignal(
                _HOP_S, _HOP_STEPS, lambda hop: frame(hop - 1)[:, _HOP_STEPS:] + frame(hop)[:, : _HOP_STEPS + 1]
            )
        return self._noises[key]


def _pulse_band_noise(band: float, person: Person) -> float:
    return float(np.sqrt(max(band**2 - person.pulse_depth * _RESTING_PULSE_BAND**2, 0)))


def _spectrum(bands: Floats) -> Floats:
    """FFT amplitudes whose noise has the given vector RMS in each band."""
    centres = [np.sqrt(low * high) for low, high in BANDS]
    density = np.log(np.maximum(bands, 1e-9) / np.sqrt([high - low for low, high in BANDS]))
    amplitudes = np.exp(np.interp(np.log(np.maximum(_FREQUENCIES, 1e-3)), np.log(centres), density))
    amplitudes[BANDS[0][0] > _FREQUENCIES] = 0
    amplitudes[BANDS[-1][1] <= _FREQUENCIES] *= 0.04
    for (low, high), rms in zip(BANDS, bands, strict=True):
        inside = (low <= _FREQUENCIES) & (high > _FREQUENCIES)
        amplitudes[inside] *= rms / np.linalg.norm(amplitudes[inside])
    # Uniform draws have a variance of 1/12, and irfft divides by half its length.
    return amplitudes * _AXIS_SHARES * np.sqrt(12) * _HOP_STEPS


def _frame(random: Stream, spectrum: Floats, number: int) -> Floats:
    """Two hops of noise, faded so that overlapping frames add to a steady power."""
    draws = random.uniform(block_counters(number, 3, 2 * spectrum.shape[1])) - 0.5
    noise = np.fft.irfft(draws.view(np.complex128) * spectrum, 2 * _HOP_STEPS)
    return np.concatenate([noise, noise[:, :1]], axis=1) * _FADE


def _recoil(person: Person, random: Stream) -> Floats:
    """One beat's rotation on three axes. Each person's waves have their own axes and phases."""
    t = np.arange(int(_BEAT_S * _BEAT_STEPS_PER_S)) / _BEAT_STEPS_PER_S
    waves = [(*wave[:3], wave[3] * person.pulse_strength) for wave in _SLOW_WAVES]
    waves += [(*wave[:3], wave[3] * np.sqrt(person.pulse_depth)) for wave in _FAST_WAVES]
    recoil = np.zeros((3, len(t)))
    for number, (frequency, delay, width, peak) in enumerate(waves):
        share, phase = random.uniform(block_counters(number, 2, 3, 1))
        axes = (0.3 + share) / np.linalg.norm(0.3 + share)
        envelope = np.radians(peak) * np.exp(-0.5 * ((t - delay) / width) ** 2)
        recoil += axes * envelope * np.sin(2 * np.pi * (frequency * t + phase))
    return recoil * np.minimum(np.minimum(t, t[-1] - t) / 0.05, 1)
