"""A causal Butterworth band-pass in NumPy alone, since importing `scipy.signal` takes longer than many a run.

Its response to a step is a sum of fading modes. Within a block of samples that is one product of matrices, and
between blocks only the modes are carried on. An input that stands still gives exactly nothing.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Modes = NDArray[np.complex128]
_BLOCK, _BLOCKS_IN_A_RUN = 80, 8


class _Design(NamedTuple):
    within: Floats
    """From each change of the input in a block to each of that block's outputs."""
    into_modes: Floats
    from_modes: Floats
    """A mode is a complex number, and so two columns of the one and two rows of the other."""
    onward: Floats
    """From the modes that each block of a run leaves to those that each later block finds."""
    fading: Modes
    """What is left of each mode after 0, 1, 2 and more blocks."""


def band_pass(signal: Floats, order: int, low: float, high: float, rate: float) -> Floats:
    """Along the last axis, as if the first sample had always been the input. `order` is that of the prototype."""
    if not rate > 2 * high:
        raise ValueError(f"a filter up to {high:g} Hz needs more than {2 * high:g} samples a second, not {rate:g}")
    if not signal.size:
        return signal
    within, into_modes, from_modes, onward, fading = _design(order, low, high, rate)
    *channels, count = signal.shape
    runs = -(-count // (_BLOCK * _BLOCKS_IN_A_RUN))
    changes = np.zeros((*channels, runs * _BLOCKS_IN_A_RUN * _BLOCK))
    np.subtract(signal[..., 1:], signal[..., :-1], out=changes[..., 1:count])
    blocks = changes.reshape(-1, _BLOCK)
    left = blocks.dot(into_modes)
    found = left.reshape(-1, len(onward)).dot(onward)
    if runs > 1:
        shape = -1, runs, *fading.shape
        _join_runs(left.view(complex).reshape(shape), found.view(complex).reshape(shape), fading)
    wave = blocks.dot(within)
    wave += found.reshape(left.shape).dot(from_modes)
    return wave.reshape(changes.shape)[..., :count]


def _join_runs(left: Modes, found: Modes, fading: Modes) -> None:
    for run in range(1, left.shape[1]):
        found[:, run] += (found[:, run - 1, -1:] * fading[1] + left[:, run - 1, -1:]) * fading


@lru_cache(maxsize=16)
def _design(order: int, low: float, high: float, rate: float) -> _Design:
    lower, upper = np.tan(np.pi * np.array([low, high]) / rate)
    half = (upper - lower) / 2 * np.exp(1j * np.pi * (2 * np.arange(order) + order + 1) / (2 * order))
    root = np.sqrt(half**2 - lower * upper)
    analogue = np.concatenate([half + root, half - root])
    poles, gain = (1 + analogue) / (1 - analogue), (upper - lower) ** order / np.prod(1 - analogue)
    # Partial fractions of gain (z² - 1)^order / prod(z - poles), for a step.
    sizes = gain * (poles**2 - 1) ** order / (poles[:, None] - poles + np.eye(len(poles))).prod(axis=1) / (poles - 1)
    steps = np.arange(_BLOCK)
    shapes = sizes * poles ** steps[:, None]
    fading = np.array([poles ** (_BLOCK * blocks) for blocks in range(_BLOCKS_IN_A_RUN)], complex)
    # Each row is what later blocks find of a real or an imaginary unit of one mode.
    units = np.eye(2 * len(poles)).view(complex)[:, None]
    onward = [np.pad(units * fading[: -n - 1], ((0, 0), (n + 1, 0), (0, 0))) for n in range(_BLOCKS_IN_A_RUN)]
    return _Design(
        np.triu(shapes.sum(axis=1).real[steps - steps[:, None]]),
        (poles ** (_BLOCK - steps[:, None])).view(float),
        np.ascontiguousarray(shapes.conj().view(float).T),
        np.reshape(onward, (2 * fading.size, -1)).view(float),
        fading,
    )
