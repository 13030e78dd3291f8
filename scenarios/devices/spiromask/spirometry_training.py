"""Trains SpiroMask's regressors of FVC, FEV1 and PEF with scikit-learn, leaving one person out at a time."""

from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple, cast

import numpy as np

from ....emulator.chips.microphone import FULL_SCALE_COUNTS, Microphone
from ....firmware_models.learning import arrays
from ....firmware_models.learning.forest import Forest
from ....firmware_models.learning.selection import select_forward
from ....firmware_models.spiromask.features import RATE, features
from ....firmware_models.spiromask.forced import MODEL, Spirometry, find_blow
from ....sim.extras import require
from ....sim.physiology.day import BLOW_EVERY
from ....sim.streams import Floats
from ...running.labels import read_labels
from ...running.people import EXTRA, equipped, folds, person_seed, require_people

_PAPER_COHORT = 48
_LUNGS = ("healthy", "obstructive", "healthy", "healthy", "restrictive", "healthy", "healthy")  # the paper's 29 %
_BLOWS, _BLOW_S = 3, 16
_PEOPLE_A_FEATURE, _MOST_FEATURES = 10, 8
_TREES = 40
_SVR_GRID = list(product(("linear", "rbf", "poly"), (0.1, 1.0)))
_TRUTHS = {"fvc": ("L", 0.3, 10.0), "fev1": ("L", 0.2, 9.0), "pef": ("L/s", 0.5, 20.0)}


class Example(NamedTuple):
    person: str
    features: Floats | None
    """None if no blow was found."""
    truth: Spirometry


def train(out: Path, seed: int, cohort: int | None, recordings: Path | None) -> dict[str, Any]:
    require("sklearn", EXTRA, f"Training {MODEL}")
    given = list(_recorded(recordings) if recordings else synthetic(seed, cohort or _PAPER_COHORT))
    people, rows, truths = _columns(given)
    count = require_people(people, 6)
    errors = cross_validate(given, seed)

    columns = _union(_select(people, rows, np.log(truths)))
    trained_on = arrays.RECORDINGS if recordings else arrays.SYNTHETIC
    about = {"model": MODEL, "trained_on": trained_on, "seed": str(seed), "columns": " ".join(map(str, columns))}
    about["mean"] = " ".join(f"{mean:.4g}" for mean in truths.mean(axis=0))
    Forest.from_sklearn(_forest(rows[:, columns], np.log(truths), seed), about).save(out)
    counts = {"people": count, "blows": len(rows), "without_a_blow": len(given) - len(rows)}
    return {"trained_on": trained_on, **counts, **{f"{name}_error_percent": each for name, each in errors.items()}}


def cross_validate(examples: list[Example], seed: int) -> dict[str, dict[str, float]]:
    """Each method's mean percentage errors. Features and settings are chosen anew without the person left out."""
    people, rows, truths = _columns(examples)
    logs = np.log(truths)
    guesses = {name: np.empty_like(logs) for name in ("forest", "linear", "svr", "baseline")}
    for held in folds(people, _PAPER_COHORT, seed):
        taught = ~held
        chosen = _select(people[taught], rows[taught], logs[taught])
        together = rows[:, _union(chosen)]
        guesses["forest"][held] = _forest(together[taught], logs[taught], seed).predict(together[held])
        guesses["baseline"][held] = np.log(truths[taught].mean(axis=0))
        for target, columns in enumerate(chosen):
            x, y = _standard(rows[:, columns], taught), logs[taught, target]
            line = np.linalg.lstsq(x[taught], y - y.mean())[0]
            guesses["linear"][held, target] = x[held] @ line + y.mean()
            machine = _svr(people[taught], x[taught], (y - y.mean()) / (y.std() + 1e-9), seed)
            guesses["svr"][held, target] = machine.predict(x[held]) * y.std() + y.mean()
    errors = {name: 100 * np.abs(np.expm1(np.minimum(each - logs, 10))).mean(axis=0) for name, each in guesses.items()}
    return {name: dict(zip(Spirometry._fields, each.round(2).tolist(), strict=True)) for name, each in errors.items()}


def _columns(examples: list[Example]) -> tuple[np.ndarray, Floats, Floats]:
    found = [each for each in examples if each.features is not None]
    people, rows, truths = (np.array([each[field] for each in found]) for field in range(3))
    return people, rows, truths


def _select(people: np.ndarray, rows: Floats, targets: Floats) -> list[list[int]]:
    """On each person's mean, since one person's blows are too alike to test one another."""
    members = people == np.unique(people)[:, None]
    means = members / members.sum(axis=1, keepdims=True)
    most = min(max(len(means) // _PEOPLE_A_FEATURE, 1), _MOST_FEATURES)
    return [select_forward(means @ rows, target, most) for target in (means @ targets).T]


def _union(chosen: list[list[int]]) -> list[int]:
    return sorted({column for columns in chosen for column in columns})


def _standard(rows: Floats, taught: np.ndarray) -> Floats:
    return (rows - rows[taught].mean(axis=0)) / (rows[taught].std(axis=0) + 1e-9)


def _forest(rows: Floats, targets: Floats, seed: int) -> Any:
    regressor = require("sklearn.ensemble", EXTRA, MODEL).RandomForestRegressor
    return regressor(_TREES, min_samples_leaf=_BLOWS, max_features=0.5, random_state=seed).fit(rows, targets)


def _svr(people: np.ndarray, rows: Floats, target: Floats, seed: int) -> Any:
    """With the kernel and the penalty that do best on one half of these people after learning from the other."""
    svr = require("sklearn.svm", EXTRA, MODEL).SVR

    def error(machine: Any) -> float:
        return sum(
            np.abs(machine.fit(rows[~held], target[~held]).predict(rows[held]) - target[held]).sum()
            for held in folds(people, 2, seed)
        )

    return min((svr(kernel=kernel, C=penalty) for kernel, penalty in _SVR_GRID), key=error).fit(rows, target)


def synthetic(seed: int, cohort: int, masks: tuple[str, ...] = ("n95", "cloth")) -> Iterator[Example]:
    day = [{"from": "00:00", "to": "00:05", "exercise": "spirometry"}]
    for number in range(cohort):
        changes = {"day": day, "wearer.lungs": _LUNGS[number % len(_LUNGS)], "wearer.mask": masks[number % len(masks)]}
        wearer, microphone = equipped("spiromask", changes, person_seed(seed, number), "microphone")
        for start in (int(attempt * BLOW_EVERY) for attempt in range(_BLOWS)):
            blow = find_blow(
                cast(Microphone, microphone).counts(start * RATE, _BLOW_S * RATE, RATE) / FULL_SCALE_COUNTS, RATE
            )
            truth = Spirometry(*(1000 * each for each in wearer.breathing.blow(start).measure()))
            yield Example(str(number), features(blow) if blow else None, truth)


def _recorded(table: Path) -> Iterator[Example]:
    for row in read_labels(table, *_TRUTHS):
        truth = Spirometry(*(row.amount(name, *limits) for name, limits in _TRUTHS.items()))
        if truth.fev1 > truth.fvc:
            raise row.error("fev1 is above fvc, which cannot be. Correct the row or remove it.")
        blow = row.analyse(find_blow, "audio")
        yield Example(row.person, features(blow) if blow else None, truth)
