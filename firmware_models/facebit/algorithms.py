"""FaceBit's signal processing (paper, section 4) as plain functions of sampled signals.

All are causal: a result depends on no later sample. Rates are per minute. A version is `lab` (the paper's first),
`field` (its refinement) or `published` (as the released firmware behaves).
"""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..butterworth import band_pass

Version = Literal["lab", "field", "published"]
Floats = NDArray[np.float64]

_SLOWEST_BREATH = 4.0
_HEART_RANGE = (45.0, 150.0)
_WORN_PASCALS = 10.0
_FEW = 64  # samples, which Python goes through sooner than NumPy can start
_PUBLISHED_FILTER_RATIO = 52.507 / 52  # its coefficients match a design for 52.507 Hz, yet it samples at 52


class Estimate(NamedTuple):
    """A rate, and the stretch of the window that it covers.

    Attributes:
        value: Beats a minute.
        start: Seconds from the first sample.
        end: Seconds from the first sample.

    Example:
        >>> Estimate(72.0, 1.5, 6.0).value
        72.0
    """

    value: float
    start: float
    end: float


@dataclass(frozen=True)
class HeartRules:
    crossings: int
    largest_spread: float
    largest_peak: float = np.inf
    """In degrees a second."""
    orders: tuple[int, int] = (4, 2)
    """Of the Butterworth prototypes, which is what the paper's "fourth" and "second" mean in its firmware."""
    design_ratio: float = 1.0


HEART_RULES: dict[Version, HeartRules] = {
    "lab": HeartRules(5, 20.0),
    "field": HeartRules(5, 7.0, largest_peak=0.150),
    "published": HeartRules(6, 20.0, design_ratio=_PUBLISHED_FILTER_RATIO),
}


def worn(pascals: ArrayLike, rate: float, version: Version = "field") -> bool:
    """Whether one window of pressure shows breathing, by section 4.1.2 of FaceBit's paper.

    Args:
        pascals: The pressure in the mask, in pascals.
        rate: The samples a second, in hertz.
        version: Which of FaceBit's firmwares to follow: 'field', 'lab' or 'published'.

    Example:
        >>> wave = np.sin(2 * np.pi * 0.25 * np.arange(10 * 1) / 1)
        >>> worn(101325 + 15 * wave, 1), worn(101325 + 2 * wave, 1)
        (True, False)
    """
    pressure = _samples(pascals, version)
    if version != "published":
        values = pressure.tolist()
        return bool(values) and max(values) - min(values) > _WORN_PASCALS
    wave = band_pass(pressure, 2, 1 / 15, 1.0, rate)
    falls = _falling(wave)
    swung = (np.maximum.accumulate(wave) > _WORN_PASCALS) & (np.minimum.accumulate(wave) < -_WORN_PASCALS)
    return bool(np.any(swung[falls[1:]] & (np.diff(falls) > 2 * rate)))


def breath_rate(celsius: ArrayLike, rate: float, version: Version = "field") -> float | None:
    """Breaths a minute from one window of temperature (section 4.3.2), or None if it finds none.

    Args:
        celsius: The temperature in the mask, in °C.
        rate: The samples a second, in hertz.
        version: Which of FaceBit's firmwares to follow: 'field', 'lab' or 'published'.

    Example:
        >>> wave = np.sin(2 * np.pi * 0.25 * np.arange(30 * 10) / 10)
        >>> round(breath_rate(31 + 0.3 * wave, 10))
        15
    """
    fastest = 30.0 if version == "lab" else 60.0
    wave = band_pass(_samples(celsius, version), 2, 1 / 15, fastest / 60, rate)
    falls = _falling(wave)
    if version == "field":
        falls = falls[_peaks_before(wave, falls) > 0.04]
    elif version == "published":
        falls = falls[1:]
    rates = [each for each in _rates_between(falls, rate) if _SLOWEST_BREATH <= each <= fastest]
    if version == "published":
        return sum(rates) / len(rates) if len(rates) >= 2 else None
    return len(rates) / sum(1 / each for each in rates) if rates else None


def heart_rates(degrees_per_second: ArrayLike, rate: float, version: Version = "field") -> list[Estimate]:
    """FaceBeat (section 4.2.2) on one window of the gyroscope. The list is empty on failure.

    `field` gives every valid rate, and the other versions give their mean over the window.

    Args:
        degrees_per_second: The head's rotation in deg/s, shaped (samples, 3).
        rate: The samples a second, in hertz.
        version: Which of FaceBit's firmwares to follow: 'field', 'lab' or 'published'.

    Example:
        >>> gyro = synth("facebit-paper", "gyro", duration="10 s", rate="52 Hz")
        >>> estimates = heart_rates(gyro.iloc[:, 1:], 52)
    """
    rotation = _samples(degrees_per_second, version, axes=3)
    valid = valid_heart_rates(rotation, rate, HEART_RULES[version])
    if version == "field" or not valid:
        return valid
    rates = np.array([estimate.value for estimate in valid])
    if version == "published":
        mean = round(rates[rates <= rates.mean() + 3 * rates.std() + 1e-9].mean())
    else:
        mean = rates.mean()
    return [Estimate(float(mean), 0.0, len(rotation) / rate)]


def valid_heart_rates(rotation: Floats, rate: float, rules: HeartRules) -> list[Estimate]:
    """Every run of crossings that is steady enough, and quiet enough, to be taken for beats."""
    design_rate = rate * rules.design_ratio
    ringing = band_pass(rotation.T, rules.orders[0], 10.0, 13.0, design_rate)
    wave = band_pass(np.sqrt((ringing**2).sum(axis=0)), rules.orders[1], 0.75, 2.5, design_rate)
    falls = _falling(wave)
    rates, peaks, times = _rates_between(falls, rate), _peaks_before(wave, falls).tolist(), falls.tolist()
    beats, valid = rules.crossings - 1, []
    for first in range(len(falls) - beats):
        run = rates[first : first + beats]
        mean = sum(run) / beats
        is_steady = math.dist(run, [mean] * beats) < rules.largest_spread * math.sqrt(beats)
        is_quiet = max(peaks[first + 1 : first + 1 + beats]) < rules.largest_peak
        if is_steady and is_quiet and _HEART_RANGE[0] <= mean <= _HEART_RANGE[1]:
            valid.append(Estimate(mean, times[first] / rate, times[first + beats] / rate))
    return valid


def fit_area(pascals: ArrayLike, rate: float, hold: float = 3.0) -> float:
    """The suction of one full inhalation in pascal-seconds (section 4.4.2).

    Args:
        pascals: The pressure in the mask, in pascals.
        rate: The samples a second, in hertz.
        hold: The seconds of held breath with which the samples begin and end.

    Example:
        >>> round(fit_area(np.repeat([0, 0, 0, -50, -50, 0, 0, 0], 25), 25))
        100
    """
    pressure, count = _samples(pascals, "field"), round(hold * rate)
    if len(pressure) <= 2 * count or count < 1:
        raise ValueError(f"the samples must hold {hold:g} s of held breath on each side of the inhalation")
    atmosphere = (pressure[:count].mean() + pressure[-count:].mean()) / 2
    return float((atmosphere - pressure[count:-count]).sum() / rate)


def fit_score(area: float, calibration_area: float) -> float:
    """The mask's fit in per cent.

    Args:
        area: The `fit_area` of the test, in pascal-seconds.
        calibration_area: The same with the mask pressed to the face.

    Example:
        >>> fit_score(80, 100)
        80.0
    """
    return 100 * area / calibration_area


def _samples(given: ArrayLike, version: str, axes: int | None = None) -> Floats:
    if version not in HEART_RULES:
        raise ValueError(f"unknown version {version!r}: choose from {', '.join(HEART_RULES)}")
    samples = np.asarray(given, dtype=float)
    if samples.shape[1:] != ((axes,) if axes else ()) or not samples.ndim:
        raise ValueError(f"expected samples shaped {f'(n, {axes})' if axes else '(n,)'}, not {samples.shape}")
    if not math.isfinite(samples.sum() if axes or len(samples) > _FEW else sum(samples.tolist())):
        raise ValueError("the samples hold gaps (NaN or infinity): cut the window at them")
    return samples


def _falling(wave: Floats) -> NDArray[np.intp]:
    above = wave > 0
    return (above[:-1] > above[1:]).nonzero()[0] + 1


def _rates_between(falls: NDArray[np.intp], rate: float) -> list[float]:
    return [60 * rate / (later - earlier) for earlier, later in pairwise(falls.tolist())]


def _peaks_before(wave: Floats, falls: NDArray[np.intp]) -> Floats:
    """The highest value between each falling crossing and the one before."""
    return np.maximum.reduceat(wave, [0, *falls.tolist()])[:-1] if len(falls) else np.empty(0)
