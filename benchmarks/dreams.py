"""Scores PhyMask's shipped models against the experts' marks in the DREAMS Sleep Spindles Database.

Its one argument is the database's folder (Devuyst and others, doi 10.5281/zenodo.2650142). The licence allows no
derived or commercial work, so no model is trained or tuned on the data. The generator that the models learn from is
fitted to their band powers and spindle sizes, so this is no blind test. Exits with 1 if the aim is missed.
"""

import sys
from pathlib import Path

import numpy as np
from scipy.signal import resample_poly
from validation import table

from maskloop.firmware_models import phymask
from maskloop.scenarios.devices.phymask.scores import paired, stage_scores

EXCERPTS, SECONDS, AIM = range(1, 9), 1800, 0.45
SCORED_S = {1: 1000, 2: SECONDS}  # by expert: in every excerpt, the first one's marks stop short of 1,000 s
RATES_AND_SCALES = ((50, 1), (64, 1e-6), (100, 1), (128, 1e3), (256, -1), (500, 1e-3))
STAGE_OF_CODE = np.array([3, 3, 2, 1, 4, 0])  # Rechtschaffen and Kales, every 5 s, from stage 4 up to wake


def column(path: Path) -> np.ndarray:
    return np.loadtxt(path, skiprows=1)


def counts(true: np.ndarray, found: np.ndarray) -> np.ndarray:
    return np.array([len(paired(true[true[:, 0].argsort()], found)), len(true), len(found)])


def f1(right: int, true: int, found: int) -> float:
    return 2 * right / (true + found)


def against_experts(folder: Path, found: dict[int, np.ndarray]) -> dict[int, dict[int, np.ndarray]]:
    return {
        expert: {
            number: counts(column(path), events[events[:, 0] < scored])
            for number, events in found.items()
            if (path := folder / f"Visual_scoring{expert}_excerpt{number}.txt").exists()
        }
        for expert, scored in SCORED_S.items()
    }


def steady_stages(path: Path) -> np.ndarray:
    """Unscored for an epoch whose labels differ."""
    codes = column(path).astype(int).reshape(-1, 6)
    stages = np.where(np.isin(codes, range(len(STAGE_OF_CODE))), STAGE_OF_CODE.take(codes, mode="clip"), -1)
    return np.where((stages == stages[:, :1]).all(axis=1), stages[:, 0], -1)


def main(folder: Path) -> int:
    eeg = {number: column(folder / f"excerpt{number}.txt") for number in EXCERPTS}
    rates = {number: round(len(samples) / SECONDS) for number, samples in eeg.items()}
    found = {number: phymask.spindles(eeg[number], rates[number]) for number in EXCERPTS}
    rows, worst = [], 1.0
    for expert, excerpts in against_experts(folder, found).items():
        right, true, marked = np.sum(list(excerpts.values()), axis=0)
        each = ", ".join(f"{f1(*counted):.2f}" for counted in excerpts.values())
        rows.append(
            (
                str(expert),
                str(true),
                *(f"{x:.2f}" for x in (right / marked, right / true, f1(right, true, marked))),
                each,
            )
        )
        worst = min(worst, f1(right, true, marked))
    print(table(("Expert", "Marks", "Precision", "Recall", "F1", "F1 of each excerpt"), rows), end="\n\n")
    for rate, scale in RATES_AND_SCALES:
        again = (phymask.spindles(scale * resample_poly(eeg[n], rate, rates[n]), rate) for n in EXCERPTS)
        same = np.sum([counts(before, after) for before, after in zip(found.values(), again, strict=True)], axis=0)
        print(f"At {rate} Hz and times {scale:g}, F1 against its own marks: {f1(*same):.3f}")
    truth = np.concatenate([steady_stages(folder / f"Hypnogram_excerpt{number}.txt") for number in EXCERPTS])
    print("Stages:", stage_scores(truth, np.concatenate([phymask.stages(eeg[n], rates[n]) for n in EXCERPTS])))
    return int(worst < AIM)


if __name__ == "__main__":
    if len(sys.argv) != 2 or not (Path(sys.argv[1]) / "excerpt1.txt").exists():
        sys.exit("Give the folder of the DREAMS Sleep Spindles Database, which holds excerpt1.txt.")
    sys.exit(main(Path(sys.argv[1])))
