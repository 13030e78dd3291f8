"""A causal Butterworth band-pass in NumPy alone, since importing `scipy.signal` takes longer than many a run."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
_ROUNDING = 1e-12  # of the largest output


def band_pass(signal: Floats, order: int, low: float, high: float, rate: float) -> Floats:
    """Along the last axis, as if the first sample had always been the input. `order` is that of the prototype."""
    if not rate > 2 * high:
        raise ValueError(f"a filter up to {high:g} Hz needs more than {2 * high:g} samples a second, not {rate:g}")
    if not signal.size:
        return signal
    count = signal.shape[-1]
    length, response = _response(order, low, high, rate, count)
    wave = np.fft.irfft(np.fft.rfft(signal - signal[..., :1], length) * response, length)[..., :count]
    # Until the input first moves the output is exactly 0, where the FFT's rounding would cross it.
    size = np.abs(wave)
    wave[size < _ROUNDING * size.max()] = 0
    return wave


@lru_cache(maxsize=16)
def _response(order: int, low: float, high: float, rate: float, count: int) -> tuple[int, NDArray[np.complex128]]:
    """An FFT's length, and the transform of the first `count` samples of the response to an impulse."""
    lower, upper = np.tan(np.pi * np.array([low, high]) / rate)
    half = (upper - lower) / 2 * np.exp(1j * np.pi * (2 * np.arange(order) + order + 1) / (2 * order))
    root = np.sqrt(half**2 - lower * upper)
    analogue = np.concatenate([half + root, half - root])
    poles, gain = (1 + analogue) / (1 - analogue), (upper - lower) ** order / np.prod(1 - analogue)
    # Partial fractions of gain (z² - 1)^order / prod(z - poles).
    residues = gain * (poles**2 - 1) ** order / (poles[:, None] - poles + np.eye(len(poles))).prod(axis=1)
    impulse = np.zeros(count)
    impulse[0] = gain.real
    for pole, residue in zip(poles, residues, strict=True):
        impulse[1:] += (residue * pole ** np.arange(count - 1)).real
    step = 2 ** max(count.bit_length() - 2, 0)  # a few times a power of two is quick to transform
    length = -(-2 * count // step) * step
    return length, np.fft.rfft(impulse, length)
