"""Textbook estimators of breathing and heart rate, per minute. They are a measuring stick: nothing is tuned to them."""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy import linalg, signal

from maskloop.firmware_models.facebit import algorithms

Estimator = Callable[[np.ndarray], float | None]
BREATH_RATE, HEAD_RATE = 10, 52
_BREATHS, _BEATS = (0.1, 0.7), (0.75, 2.5)


@cache
def _sections(band: tuple[float, float], rate: float, order: int) -> np.ndarray:
    return signal.butter(order, band, "bandpass", fs=rate, output="sos")


def _filtered(samples: np.ndarray, band: tuple[float, float], rate: float, order: int = 2) -> np.ndarray:
    return signal.sosfiltfilt(_sections(band, rate, order), samples, axis=0)


def _spectrum(wave: np.ndarray, band: tuple[float, float], rate: float) -> tuple[np.ndarray, np.ndarray]:
    hertz = np.fft.rfftfreq(4096, 1 / rate)
    inside = (hertz >= band[0]) & (hertz <= band[1])
    return hertz[inside], np.abs(np.fft.rfft(wave * np.hanning(len(wave)), 4096))[inside] ** 2


def spectral_peak(wave: np.ndarray, band: tuple[float, float], rate: float) -> float:
    hertz, power = _spectrum(wave, band, rate)
    return 60 * hertz[power.argmax()]


def spectral_centroid(wave: np.ndarray, band: tuple[float, float], rate: float) -> float:
    hertz, power = _spectrum(wave, band, rate)
    return 60 * (hertz @ power) / power.sum()


def autocorrelation(wave: np.ndarray, band: tuple[float, float], rate: float) -> float:
    likeness, shortest = signal.correlate(wave, wave)[len(wave) - 1 :], int(rate / band[1])
    return 60 * rate / (shortest + likeness[shortest : int(rate / band[0])].argmax())


def _per_minute(marks: np.ndarray, rate: float) -> float | None:
    return 60 * rate * (len(marks) - 1) / (marks[-1] - marks[0]) if len(marks) > 1 else None


def zero_crossings(wave: np.ndarray, band: tuple[float, float], rate: float) -> float | None:
    return _per_minute(np.flatnonzero((wave[:-1] > 0) & (wave[1:] <= 0)), rate)


def peak_count(wave: np.ndarray, band: tuple[float, float], rate: float) -> float | None:
    return _per_minute(signal.find_peaks(wave, prominence=wave.std(), distance=rate / band[1])[0], rate)


def median_interval(wave: np.ndarray, band: tuple[float, float], rate: float) -> float | None:
    peaks = signal.find_peaks(wave, prominence=wave.std(), distance=rate / band[1])[0]
    return 60 * rate / np.median(np.diff(peaks)) if len(peaks) > 1 else None


def hilbert_phase(wave: np.ndarray, band: tuple[float, float], rate: float) -> float:
    return 60 * rate * np.polyfit(np.arange(len(wave)), np.unwrap(np.angle(signal.hilbert(wave))), 1)[0] / (2 * np.pi)


def autoregressive(wave: np.ndarray, band: tuple[float, float], rate: float) -> float:
    """The peak of a Yule-Walker spectrum of order 8, at 2 Hz."""
    slow = wave[:: int(rate // 2)]
    likeness = np.correlate(slow, slow, "full")[len(slow) - 1 :][:9]
    hertz = np.linspace(*band, 300)
    response = signal.freqz(1, np.append(1, -linalg.solve_toeplitz(likeness[:-1], likeness[1:])), hertz, fs=2)[1]
    return 60 * hertz[np.abs(response).argmax()]


def breath_rates(samples: np.ndarray, is_temperature: bool) -> dict[str, float | None]:
    """From one window at `BREATH_RATE`."""
    wave = _filtered(signal.detrend(samples), _BREATHS, BREATH_RATE)
    methods = (spectral_peak, spectral_centroid, autocorrelation, zero_crossings, peak_count, median_interval)
    found = {_name(each): each(wave, _BREATHS, BREATH_RATE) for each in (*methods, hilbert_phase, autoregressive)}
    return found | ({"FaceBit `field`": algorithms.breath_rate(samples, BREATH_RATE)} if is_temperature else {})


def heart_rates(gyro: np.ndarray) -> dict[str, float | None]:
    """From one window in deg/s at `HEAD_RATE`, shaped (samples, 3)."""
    found = {}
    for band in ((4, 11), (10, 13)):
        envelope = _filtered(np.linalg.norm(_filtered(gyro, band, HEAD_RATE, 4), axis=1), _BEATS, HEAD_RATE)
        for each in (spectral_peak, autocorrelation, peak_count):
            found[f"{_name(each)} of the {band[0]}-{band[1]} Hz envelope"] = each(envelope, _BEATS, HEAD_RATE)
    slow = _filtered(gyro, (0.75, 5), HEAD_RATE)
    principal = np.linalg.svd(slow, full_matrices=False)[0][:, 0]
    found["spectral peak of the principal axis"] = spectral_peak(principal, _BEATS, HEAD_RATE)
    valid = algorithms.heart_rates(gyro, HEAD_RATE, "lab")
    return found | {"FaceBeat `lab`": valid[0].value if valid else None}


def _name(method: Callable[..., object]) -> str:
    return method.__name__.replace("_", " ")
