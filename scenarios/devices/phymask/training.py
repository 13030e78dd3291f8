"""Trains PhyMask's forests. People are split before anything is fitted, so each score is of people never seen."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ....firmware_models.learning.forest import Forest
from ....firmware_models.phymask import micro_events, staging
from ....firmware_models.phymask.event_features import STEP_S, stand_out
from ....firmware_models.phymask.models import FEATURES
from ....sim.errors import InputError
from ....sim.extras import require
from .cohort import Labelled, synthetic
from .labels import recorded
from .scores import event_scores, paired, stage_scores, within

_COHORTS = {"spindles": 80, "k_complexes": 60, "stages": 100}
_FOREST = {"n_estimators": 30, "max_leaf_nodes": 350, "min_samples_leaf": 5}
_MOST_ROWS, _FEWEST_EVENTS = 100_000, 5
_THRESHOLDS = np.arange(0.3, 0.96, 0.01)


def train(name: str, out: Path, seed: int, cohort: int | None, recordings: Path | None) -> dict[str, Any]:
    for module in ("sklearn.ensemble", "imblearn.over_sampling", "pywt", "PyEMD"):
        require(module, "sleep", f"Training phymask.{name}")
    count = cohort or _COHORTS[name]
    people, parts = (
        recorded(name, recordings) if recordings else ([*map(str, range(count))], synthetic(name, seed, count))
    )
    order = np.random.default_rng(seed).permutation(people).tolist()
    tested = set(order[: max(len(order) // 5, 1)])
    if name == "stages":
        forest, scores = _train_stager(parts, tested, seed)
    else:
        # With too few people to set any aside, the threshold is chosen on those trained on.
        forest, scores = _train_detector(name, parts, tested, set(order[len(tested) :][: len(order) // 5]), seed)
    source = "recordings" if recordings else "synthetic"
    about = {"model": f"phymask.{name}", "features": FEATURES, "trained_on": source, "seed": str(seed)}
    replace(forest, about={**forest.about, **about}).save(out)
    return {"trained_on": source, "training_people": len(order) - len(tested), "test_people": len(tested), **scores}


def _fitted(rows: Any, labels: Any, seed: int) -> Forest:
    ensemble = require("sklearn.ensemble", "sleep", "Training")
    return Forest.from_sklearn(ensemble.RandomForestClassifier(**_FOREST, random_state=seed).fit(rows, labels))


def _train_stager(parts: Iterable[Labelled], tested: set[str], seed: int) -> tuple[Forest, dict[str, Any]]:
    training, test = [], []
    for part in parts:
        features, scored = staging.epoch_features(part.eeg, part.rate, part.eog)
        truth = part.truth[scored]
        labelled = truth != staging.UNSCORED
        (test if part.person in tested else training).append((features[labelled], truth[labelled]))
    (rows, labels), (unseen, truth) = (map(np.concatenate, zip(*each, strict=True)) for each in (training, test))
    if len(set(labels.tolist())) < 2:
        raise InputError("the training people's labels name fewer than two stages. Add more labelled nights.")
    forest = _fitted(rows, labels, seed)
    return forest, stage_scores(truth, forest.predict(unseen))


def _train_detector(
    name: str, parts: Iterable[Labelled], tested: set[str], tuning: set[str], seed: int
) -> tuple[Forest, dict[str, Any]]:
    random, rows, labels, events = np.random.default_rng(seed), [], [], 0
    test, tuned_on = [], []
    for part in parts:
        windows = micro_events.windows_of(part.eeg.mean(axis=0), part.rate)
        features = windows.features(name)
        if part.person in tested or part.person in tuning or not tuning:
            (test if part.person in tested else tuned_on).append((features, windows.usable, part.truth))
        if part.person not in tested | tuning:
            inside = within(part.truth, windows.times)
            # Of the many windows with no event, those that look most like one teach most.
            kept = windows.usable & (inside | (random.random(len(inside)) < 0.1 + 0.5 * stand_out(features)))
            rows.append(features[kept])
            labels.append(inside[kept])
            events += len(part.truth)
    if events < _FEWEST_EVENTS:
        raise InputError(f"the training people have {events} {name}, and {_FEWEST_EVENTS} are needed. Add more people.")
    some = random.permutation(sum(map(len, labels)))[:_MOST_ROWS]
    smote = require("imblearn.over_sampling", "sleep", "Training").SMOTE(random_state=seed)
    balanced = smote.fit_resample(np.concatenate(rows)[some], np.concatenate(labels)[some].astype(int))
    forest = _fitted(balanced[0], balanced[1], seed)

    threshold = _threshold(*_end_to_end(forest, tuned_on))
    likely, truth = _end_to_end(forest, test)
    scores = event_scores(truth, micro_events.events_above(likely, threshold), len(likely) * STEP_S)
    return replace(forest, about={"threshold": str(threshold)}), {"threshold": threshold, **scores}


def _threshold(likely: np.ndarray, truth: np.ndarray) -> float:
    """Balancing makes a forest too eager. This is the strictest threshold within a standard error of the best F1."""
    marks = (micro_events.events_above(likely, threshold) for threshold in _THRESHOLDS)
    f1 = np.array([2 * len(paired(truth, found)) / (len(truth) + len(found) or 1) for found in marks])
    error = np.sqrt(f1.max() * (1 - f1.max()) / (len(truth) or 1))
    return round(float(_THRESHOLDS[f1 >= f1.max() - error].max()), 3)


def _end_to_end(
    forest: Forest, parts: list[tuple[np.ndarray, np.ndarray, np.ndarray]]
) -> tuple[np.ndarray, np.ndarray]:
    """The likelihood and the true events of the parts, laid on one time axis."""
    starts = np.cumsum([0] + [len(features) * STEP_S for features, _, _ in parts[:-1]])
    truth = [events + np.array([start, 0]) for start, (_, _, events) in zip(starts, parts, strict=True)]
    likely = [micro_events.likelihood(forest, features, usable) for features, usable, _ in parts]
    return np.concatenate(likely), np.concatenate(truth)
