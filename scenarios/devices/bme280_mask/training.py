"""Trains the BME280 spirometer's cubic SVM for normal against deep breaths, with scikit-learn."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple, cast

import numpy as np

from ....emulator.chips.bme280 import Bme280
from ....firmware_models.bme280_mask.algorithms import FEATURES, MODEL, breaths
from ....firmware_models.learning import arrays
from ....firmware_models.learning.selection import neighbourhood_weights
from ....firmware_models.learning.svm import CubicSvm
from ....sim.clock import TICKS_PER_SECOND
from ....sim.errors import InputError
from ....sim.extras import require
from ....sim.streams import Floats
from ...running.labels import read_labels
from ...running.people import EXTRA, equipped, folds, person_seed, require_people
from .metrics import METRICS

_USUAL_COHORT = 24
_FOLDS = 6
_RATE, _RECORDING_S, _RECORDINGS, _BEGINS_S = 50, 120, 4, 9 * 3600
_CHANNELS = ("temperature", "pressure", "humidity")
_WORN_FOR = {
    "pressure": ("bme280-mask", "bme280-cotton"),
    "temperature": ("bme280-headset",),
    "humidity": ("bme280-mask", "bme280-headset"),
}
_MOST_WEIGHED = 300  # breaths of one person: the work grows with their square


class Example(NamedTuple):
    person: str
    features: Floats
    deep: bool


def train(out: Path, seed: int, cohort: int | None, recordings: Path | None) -> dict[str, Any]:
    require("sklearn", EXTRA, f"Training {MODEL}")
    if recordings:
        channels = _recorded(recordings)
    else:
        channels = {
            name: list(synthetic(seed, cohort or _USUAL_COHORT, name, worn)) for name, worn in _WORN_FOR.items()
        }
    trained_on = arrays.RECORDINGS if recordings else arrays.SYNTHETIC
    scores: dict[str, Any] = {"trained_on": trained_on}
    stored = {}
    for channel, examples in channels.items():
        people, rows, deep = as_columns(examples)
        count, right = require_people(people, 2), 0
        for held in folds(people, _FOLDS, seed):
            right += int(((fit(rows[~held], deep[~held]).margin(rows[held]) > 0) == deep[held]).sum())
        scores[channel] = {
            "people": count,
            "breaths": len(deep),
            "accuracy": round(right / len(deep), 4),
            "baseline_accuracy": round(float(max(deep.mean(), 1 - deep.mean())), 4),
            "feature_weights": feature_weights(examples),
        }
        stored |= {f"{channel}_{name}": part.astype(np.float32) for name, part in fit(rows, deep)._asdict().items()}
    arrays.save(out, stored, {"model": MODEL, "trained_on": trained_on, "seed": str(seed)})
    return scores


def as_columns(examples: list[Example]) -> tuple[np.ndarray, Floats, np.ndarray]:
    people, rows, deep = (np.array([each[field] for each in examples]) for field in range(3))
    return people, rows, deep


def fit(rows: Floats, deep: np.ndarray) -> CubicSvm:
    if deep.all() or not deep.any():
        raise InputError("--recordings: only one kind of breath is left to train on. Give both from every person.")
    mean, scale = rows.mean(axis=0), rows.std(axis=0) + 1e-9
    machine = require("sklearn.svm", EXTRA, MODEL).SVC(kernel="poly", degree=3, gamma=1 / len(mean), coef0=1)
    machine.fit((rows - mean) / scale, deep)
    return CubicSvm(mean, scale, machine.support_vectors_, machine.dual_coef_[0], machine.intercept_)


def feature_weights(examples: list[Example]) -> dict[str, float]:
    """The mean of each person's own, as in the paper."""
    people, rows, deep = as_columns(examples)
    own = [np.flatnonzero(people == person)[:_MOST_WEIGHED] for person in np.unique(people)]
    weights = [neighbourhood_weights(rows[each], deep[each]) for each in own if 0 < deep[each].mean() < 1]
    return dict(zip(FEATURES, np.mean(weights, axis=0).round(2).tolist(), strict=True)) if weights else {}


def synthetic(seed: int, cohort: int, channel: str, scenarios: tuple[str, ...]) -> Iterator[Example]:
    for number in range(cohort):
        wearer, sensor = equipped(scenarios[number % len(scenarios)], {}, person_seed(seed, number), "sensor")
        for start in range(_BEGINS_S, _BEGINS_S + _RECORDINGS * _RECORDING_S, _RECORDING_S):
            at = (start * _RATE + np.arange(_RECORDING_S * _RATE)) * (TICKS_PER_SECOND // _RATE)
            for breath in breaths(cast(Bme280, sensor).view(at, _RATE)[_CHANNELS.index(channel)], _RATE):
                deep = METRICS["deep_breath"].truth(wearer, start + breath.start, start + breath.end)
                yield Example(str(number), breath.features, bool(deep))


def _recorded(table: Path) -> dict[str, list[Example]]:
    """Each row labels the breaths whose middles lie in a stretch of a recording."""
    channels = defaultdict(list)
    for row in read_labels(table, "label", "start", "end"):
        deep = row.choice("label", ("normal", "deep")) == "deep"
        start, end = (row.amount(name, "s", 0, 1e7) for name in ("start", "end"))
        if end <= start:
            raise row.error("the stretch ends before it starts. Correct 'start' or 'end'.")
        channel = row.choice("channel", _CHANNELS, default="pressure")
        found = row.analyse(breaths, f"mask_{channel}")
        channels[channel] += [
            Example(row.person, b.features, deep) for b in found if start <= (b.start + b.end) / 2 < end
        ]
    return channels
