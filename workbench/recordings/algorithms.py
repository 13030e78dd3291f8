"""The algorithms that `replay` runs: the bundled ones by name, and a user's own."""

import math
from collections.abc import Callable
from numbers import Real
from typing import Any

import numpy as np

from ...scenarios import installed
from ...scenarios.algorithms import Algorithm, WholeRecording
from ...sim.errors import InputError, quote, suggest
from ...sim.streams import Floats

Function = Callable[[Floats, float], Any]


def bundled(name: str, version: str | None) -> tuple[Algorithm | WholeRecording, str]:
    known = installed.algorithms()
    if name not in known:
        raise InputError(
            f"--algorithm: unknown algorithm {quote(name)}. {suggest(name, known)} "
            "For your own, write mine.py:function."
        )
    algorithm = known[name]
    if version is not None and version not in algorithm.versions:
        raise InputError(f"--version: {name} has no version {quote(version)}. {suggest(version, algorithm.versions)}")
    return algorithm, version or next(iter(algorithm.versions))


def estimates(result: Any, length: float) -> list[tuple[float, float, float]]:
    """Whatever an algorithm gave for one window, as its readings: each a value, a start and an end."""
    found = []
    for each in result if isinstance(result, list) else [result]:
        each = each.item() if isinstance(each, np.generic | np.ndarray) and each.size == 1 else each
        parts: Any = each if isinstance(each, tuple) and len(each) == 3 else (each, 0.0, length)
        if parts[0] is None:
            continue
        if not all(isinstance(part, Real) for part in parts) or not 0 <= parts[1] < parts[2] <= 1.01 * length:
            raise InputError(
                f"--algorithm: it gave {quote(each)}. Return a number, None, or a list of (value, start, end) "
                "with times in seconds within the window."
            )
        if math.isfinite(float(parts[0])):
            found.append((float(parts[0]), float(parts[1]), float(parts[2])))
    return found
