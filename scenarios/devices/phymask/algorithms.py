"""The host's algorithms, with the channels that each takes and the marks that are its truth."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ....firmware_models import phymask
from ....firmware_models.phymask import vitals
from ....firmware_models.phymask.models import Model
from ....sim.physiology.hypnogram import EPOCH_S
from ....sim.recordings.kind import Kind
from ....sim.recordings.sleep_kinds import EEG, PATCHES, STAGE_MARKS
from ....sim.streams import Floats


class HostAlgorithm(NamedTuple):
    kind: Kind
    channels: tuple[int, ...]
    """How many it can take."""
    unit: str
    window: float | None
    run: Callable[[Floats, float, str, Any], Floats]
    """From samples shaped (channels, samples), their rate, the version and a model, to rows of time and value."""
    marks: tuple[str, ...] = ()
    versions: tuple[str, ...] = ("default",)


def _events(find: Callable[..., Floats], eeg: Floats, rate: float, _: str, model: Model) -> Floats:
    return find(eeg.mean(axis=0), rate, model)


def _stages(eeg: Floats, rate: float, _: str, model: Model) -> Floats:
    stages = phymask.stages(eeg, rate, model=model)
    return np.column_stack([EPOCH_S * np.arange(1, len(stages) + 1), np.where(stages < 0, np.nan, stages)])


def _heart_rates(patches: Floats, rate: float, version: str, _: Model) -> Floats:
    return phymask.heart_rates(patches[:3], rate, version, patches[-3:])


def _of_baselines(algorithm: Callable[[Floats, float], Floats], unit: str, window: float | None) -> HostAlgorithm:
    return HostAlgorithm(PATCHES, (3,), unit, window, lambda patches, rate, *_: algorithm(patches, rate))


ALGORITHMS = {
    "phymask.spindles": HostAlgorithm(EEG, (1, 2), "s", None, partial(_events, phymask.spindles), ("spindle",)),
    "phymask.k_complexes": HostAlgorithm(EEG, (1, 2), "s", None, partial(_events, phymask.k_complexes), ("k_complex",)),
    "phymask.stages": HostAlgorithm(EEG, (1, 2), "stage", EPOCH_S, _stages, STAGE_MARKS),
    "phymask.heart_rate": HostAlgorithm(
        PATCHES, (3, 6), "/min", vitals.HEART_WINDOW_S, _heart_rates, versions=vitals.HEART_VERSIONS
    ),
    "phymask.breath_rate": _of_baselines(phymask.breath_rates, "/min", vitals.BREATH_WINDOW_S),
    "phymask.posture": _of_baselines(phymask.postures, "posture", vitals.POSTURE_WINDOW_S),
    "phymask.movements": _of_baselines(phymask.movements, "s", None)._replace(marks=("turn", "limb_movement")),
}
