"""How well stages and events agree with the truth. Events are rows of onset and length, in order."""

from typing import Any

import numpy as np

from ....firmware_models.phymask.staging import STAGES, UNSCORED

_AS_THE_PAPER = np.eye(4)[[0, 1, 1, 2, 3]]  # it joins N1 and N2 as light sleep
_LOOKS_EVERY_S = 0.1


def stage_scores(truth: np.ndarray, found: np.ndarray) -> dict[str, Any]:
    """The confusion matrix has a row for each true stage, and a column for each found."""
    scored = (found != UNSCORED) & (truth != UNSCORED)
    confusion = np.zeros((len(STAGES), len(STAGES)), int)
    np.add.at(confusion, (truth[scored], found[scored]), 1)
    return {
        "epochs": int(scored.sum()),
        "agreement": _ratio(np.trace(confusion), scored.sum()),
        "kappa": _kappa(confusion),
        "kappa_four_stages": _kappa(_AS_THE_PAPER.T @ confusion @ _AS_THE_PAPER),
        "confusion": confusion.tolist(),
    }


def event_scores(truth: np.ndarray, found: np.ndarray, seconds: float) -> dict[str, Any]:
    """Sensitivity and specificity count moments, as the paper's do. The others count events, paired by any overlap."""
    t = np.arange(0, seconds, _LOOKS_EVERY_S)
    real, marked, pairs = within(truth, t), within(found, t), len(paired(truth, found))
    return {
        "true": len(truth),
        "found": len(found),
        "precision": _ratio(pairs, len(found)),
        "recall": _ratio(pairs, len(truth)),
        "f1": _ratio(2 * pairs, len(truth) + len(found)),
        "sensitivity": _ratio(np.sum(real & marked), real.sum()),
        "specificity": _ratio(np.sum(~real & ~marked), np.sum(~real)),
    }


def paired(truth: np.ndarray, found: np.ndarray) -> list[tuple[int, int]]:
    """The rows of a true and a found event that overlap. Each is used once."""
    real, marked = (np.cumsum(events, axis=1).tolist() for events in (truth, found))
    pairs, i, j = [], 0, 0
    while i < len(real) and j < len(marked):
        if real[i][1] <= marked[j][0]:
            i += 1
        elif marked[j][1] <= real[i][0]:
            j += 1
        else:
            pairs.append((i, j))
            i, j = i + 1, j + 1
    return pairs


def within(events: np.ndarray, t: np.ndarray) -> np.ndarray:
    latest_end = np.append(-np.inf, np.maximum.accumulate(events.sum(axis=1)))
    return latest_end[events[:, 0].searchsorted(t, "right")] > t


def _kappa(confusion: np.ndarray) -> float | None:
    total, by_chance = confusion.sum(), confusion.sum(axis=0) @ confusion.sum(axis=1)
    return _ratio(total * np.trace(confusion) - by_chance, total**2 - by_chance)


def _ratio(part: Any, whole: Any) -> float | None:
    return float(part / whole) if whole else None
