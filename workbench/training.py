"""Training the devices' learned models. Only `train` is public."""

import os
from pathlib import Path
from typing import Any

from ..scenarios import installed
from ..sim.errors import InputError, quote, suggest
from .safe_writing import staged

__all__ = ["train"]
_MOST_PEOPLE = 1000


def train(
    model: str,
    out: str | os.PathLike[str],
    *,
    seed: int = 0,
    cohort: int | None = None,
    recordings: str | os.PathLike[str] | None = None,
) -> dict[str, Any]:
    """Train a learned model, write it, and return its scores.

    Args:
        model: Its name, as DEVICE.MODEL.
        out: The file to write.
        seed: Chooses the synthetic people and the training's random numbers.
        cohort: The number of synthetic people to train on.
        recordings: A table of labelled recordings to train on instead.

    Example:
        >>> train("spiromask.spirometry", "lungs.npz", cohort=20)  # doctest: +SKIP
    """
    trainers = installed.trainers()
    if model not in trainers:
        raise InputError(f"unknown model {quote(model)}. {suggest(model, trainers)}")
    if cohort is not None and (recordings or not 2 <= cohort <= _MOST_PEOPLE):
        raise InputError(f"--cohort: give 2 to {_MOST_PEOPLE} people, and leave it out with --recordings.")
    if not 0 <= seed < 2**31:
        raise InputError(f"--seed: give a whole number from 0 to {2**31 - 1}.")
    with staged(Path(out).parent) as scratch:
        return trainers[model](scratch / Path(out).name, seed, cohort, Path(recordings) if recordings else None)
