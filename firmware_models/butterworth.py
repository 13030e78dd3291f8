"""A causal Butterworth band-pass in NumPy alone, since importing `scipy.signal` takes longer than many a run.

Its response to a step is a sum of fading modes. Within a block of samples that is one product of matrices, and
between blocks only the modes are carried on. An input that stands still gives exactly nothing.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
_BLOCK, _MOST_DOUBLINGS = 80, 32


class _Design(NamedTuple):
    within: Floats
    """From each change of the input in a block to each of that block's outputs."""
    into_modes: Floats
    from_modes: Floats
    """A mode is a complex number, and so two columns of the one and two rows of the other."""
    fading: list[NDArray[np.complex128]]
    """What is left of each mode after 1, 2, 4 and more blocks."""


def band_pass(signal: Floats, order: int, low: float, high: float, rate: float) -> Floats:
    """Along the last axis, as if the first sample had always been the input. `order` is that of the prototype."""
    if not rate > 2 * high:
        raise ValueError(f"a filter up to {high:g} Hz needs more than {2 * high:g} samples a second, not {rate:g}")
    if not signal.size:
        return signal
    within, into_modes, from_modes, fading = _design(order, low, high, rate)
    *channels, count = signal.shape
    blocks = -(-count // _BLOCK)
    changes = np.zeros((*channels, blocks * _BLOCK))
    np.subtract(signal[..., 1:], signal[..., :-1], out=changes[..., 1:count])
    changes = changes.reshape(*channels, blocks, _BLOCK)
    wave, modes = changes @ within, changes[..., :-1, :] @ into_modes
    carried = modes.view(complex)
    for doubling in range(max(blocks - 2, 0).bit_length()):
        carried[..., 1 << doubling :, :] += fading[doubling] * carried[..., : -1 << doubling, :]
    wave[..., 1:, :] += modes @ from_modes
    return wave.reshape(*channels, -1)[..., :count]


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
    fading = [poles**_BLOCK]
    while len(fading) < _MOST_DOUBLINGS:
        fading.append(fading[-1] ** 2)
    return _Design(
        np.triu(shapes.sum(axis=1).real[steps - steps[:, None]]),
        (poles ** (_BLOCK - steps[:, None])).view(float),
        np.ascontiguousarray(shapes.conj().view(float).T),
        fading,
    )
