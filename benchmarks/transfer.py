"""Writes docs/transfer.md: how far a score on our wearers carries to real recordings.

Give it a folder that holds clones of the repositories in `public_recordings.CLONES`.
"""

import sys
from collections import Counter
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import estimators
import headband
import numpy as np
import pandas
import public_recordings as public
from scipy import signal, stats
from validation import ROOT, figure, table

from maskloop.firmware_models import spiromask
from maskloop.scenarios.running.people import equipped
from maskloop.scenarios.running.signals import SIGNALS
from maskloop.sim.physiology.breath import rate_within
from maskloop.sim.physiology.wearer import Wearer

PEOPLE = 40
_BREATH_WINDOW_S, _HEAD_WINDOW_S = 30, 10
_SINCE_DONNING_S = 45  # the recordings start on a board that has begun to warm
_STILL = 1500  # mdeg/s at 1-4 Hz; the seated recordings reach 1430
_CHIPS = {"mask_pressure": "barometer", "mask_temperature": "thermometer", "gyro": "imu"}
_SIGNALS = ("pressure", "temperature")


class Scored(NamedTuple):
    """One recording or one person: a row for each window."""

    errors: pandas.DataFrame
    features: np.ndarray


class Case(NamedTuple):
    name: str
    fitted: dict[str, Scored]
    left_out: dict[str, Scored]
    cohort: list[Scored]


def breath_onsets(pascals: np.ndarray) -> np.ndarray:
    """The reference, on recordings and on the cohort alike: where the pressure falls into each inhalation."""
    t = np.arange(pascals[0, 0], pascals[0, -1], 0.04)
    sections = signal.butter(2, (0.03, 2), "bandpass", fs=25, output="sos")
    wave = signal.sosfiltfilt(sections, np.interp(t, *pascals), padtype="even", padlen=500)
    low, high = np.percentile(wave, (5, 75))
    beyond = np.flatnonzero((wave < 0.35 * low) | (wave > 0.25 * high))
    return t[beyond[1:][(wave[beyond[1:]] < 0) & (wave[beyond[:-1]] > 0)]]


def _shape(samples: np.ndarray, rate: float, edges: tuple[float, ...]) -> list[float]:
    """For the classifier: each band's share of the power, and the skew and kurtosis of the wave and of its slope."""
    steps = np.arange(len(samples))
    wave = samples - np.polyval(np.polyfit(steps, samples, 1), steps)
    power = np.abs(np.fft.rfft(wave * np.hanning(len(wave)))) ** 2
    shares = np.histogram(np.fft.rfftfreq(len(wave), 1 / rate), edges, weights=power)[0] / power.sum()
    return [*np.log(shares), *(np.mean((each / each.std()) ** n) for each in (wave, np.diff(wave)) for n in (3, 4))]


def score_breathing(recording: public.InMask) -> Iterator[Scored]:
    """Pressure, then temperature."""
    onsets, rate = breath_onsets(recording.pascals), estimators.BREATH_RATE
    starts = np.arange(onsets[0], onsets[-1] - _BREATH_WINDOW_S, 10)
    truths = np.array([60 * rate_within(onsets, start, start + _BREATH_WINDOW_S) for start in starts])
    for series in recording:
        windows = [np.interp(start + np.arange(_BREATH_WINDOW_S * rate) / rate, *series) for start in starts]
        found = pandas.DataFrame([estimators.breath_rates(each, series is recording.celsius) for each in windows])
        features = [_shape(each, rate, (0.01, 0.1, 0.35, 0.6, 1.5, 3, 5)) for each in windows]
        yield Scored(found.astype(float).sub(truths, axis=0).abs(), np.array(features))


def score_head(head: public.Head) -> Scored:
    rows, features, rate = [], [], estimators.HEAD_RATE
    for start in range(0, len(head.gyro) // rate - _HEAD_WINDOW_S + 1, 3):
        gyro = head.gyro[start * rate : (start + _HEAD_WINDOW_S) * rate]
        if np.median(np.linalg.norm(headband.band(gyro, 1, 4), axis=1)) * 1000 < _STILL:
            beats = head.beats[(head.beats >= start) & (head.beats < start + _HEAD_WINDOW_S)]
            truth = 60 / np.diff(beats).mean()
            rows.append({name: np.abs((rate or np.nan) - truth) for name, rate in estimators.heart_rates(gyro).items()})
            features.append(np.mean([_shape(axis, rate, (0.1, 1, 4, 7, 10, 13, 20, 26)) for axis in gyro.T], axis=0))
    return Scored(pandas.DataFrame(rows), np.array(features))


def _sampled(seed: int, activity: str, name: str, start: int, seconds: int, rate: float) -> tuple[np.ndarray, Wearer]:
    """A row of times, then what FaceBit's sensor reports."""
    day = {"day": [{"from": "00:00", "to": "12:00", "activity": activity}]}
    (wearer, chip), sensed = equipped("facebit-paper", day, seed, _CHIPS[name]), SIGNALS[name]
    t = start + np.arange(seconds * rate) / rate
    return np.vstack([t, sensed.view(chip, np.rint(t * 1e9).astype(np.int64), rate) * sensed.kind.scale]), wearer


def breathing_cases(folder: Path) -> Iterator[Case]:
    for activity, names in public.IN_MASK.items():
        real = {name: list(score_breathing(public.in_mask(folder, name))) for name in names}
        cohort = []
        for seed in range(PEOPLE):
            pascals = _sampled(seed, activity, "mask_pressure", _SINCE_DONNING_S, 310, 25.4)[0]
            celsius = _sampled(seed, activity, "mask_temperature", _SINCE_DONNING_S, 310, 18.1)[0]
            cohort.append(list(score_breathing(public.InMask(pascals, celsius))))
        for row, kind in enumerate(_SIGNALS):
            fitted, left_out = ({n: real[n][row] for n in names if names[n] is side} for side in (True, False))
            yield Case(f"{kind}, {activity}", fitted, left_out, [each[row] for each in cohort])


def head_case(folder: Path, shared: Path) -> Case:
    real = {(name, fitted): score_head(head) for name, fitted, head in public.heads(folder, shared)}
    cohort = []
    for seed in range(PEOPLE):
        gyro, wearer = _sampled(seed, "sitting", "gyro", 3600, 45, estimators.HEAD_RATE)
        cohort.append(score_head(public.Head(gyro[1:].T, wearer.heart.between(3600, 3645).time - 3600)))
    fitted, left_out = ({name: each for (name, used), each in real.items() if used is side} for side in (True, False))
    return Case("gyroscope, sitting", fitted, left_out, [each for each in cohort if len(each.features)])


def _mean_errors(people: list[Scored]) -> pandas.DataFrame:
    return pandas.DataFrame([each.errors.mean() for each in people])


def ratios(real: list[Scored], cohort: list[Scored]) -> tuple[pandas.Series, np.ndarray]:
    """Each estimator's error on recordings over that on the cohort's median person.

    With it, the same for random groups of as many of our own people: what chance alone would give.
    """
    ours = _mean_errors(cohort)
    groups = np.random.default_rng(0).integers(len(ours), size=(2000, len(real)))
    by_chance = np.nanmean(ours.fillna(ours.median()).to_numpy()[groups], axis=1) / ours.median().to_numpy()
    return _mean_errors(real).mean() / ours.median(), by_chance


def _with_interval(ratio: float, by_chance: np.ndarray) -> str:
    low, high = ratio / np.percentile(by_chance, (95, 5))
    return f"{ratio:.2f} [{low:.2f} to {high:.2f}]"


def told_apart(case: Case) -> float:
    """The AUC of a random forest on a recording and on people that it has not seen, averaged over the recordings."""
    from sklearn.ensemble import RandomForestClassifier
    from sklearn.metrics import roc_auc_score

    real, areas = [*case.fitted.values(), *case.left_out.values()], []
    for held in range(len(real)):
        sides = []
        for unseen in (False, True):
            groups = [
                [x.features for n, x in enumerate(of) if (n % len(real) == held) is unseen]
                for of in (case.cohort, real)
            ]
            rows = [np.concatenate(each) for each in groups]
            sides.append((np.concatenate(rows), np.repeat([0, 1], [len(each) for each in rows])))
        forest = RandomForestClassifier(50, class_weight="balanced", min_samples_leaf=3, random_state=0).fit(*sides[0])
        areas.append(roc_auc_score(sides[1][1], forest.predict_proba(sides[1][0])[:, 1]))
    return float(np.mean(areas))


def summary(cases: list[Case]) -> str:
    rows = []
    for case in cases:
        cells: list[object] = [case.name]
        for real in (case.left_out, case.fitted):
            each, by_chance = ratios(list(real.values()), case.cohort)
            cells.append(_with_interval(each.median(), np.median(by_chance, axis=1)))
        each = ratios(list(case.left_out.values()), case.cohort)[0]
        errors = _mean_errors(list(case.left_out.values())).mean(), _mean_errors(case.cohort).median()
        cells += [
            f"{each.min():.2f} to {each.max():.2f}",
            f"{stats.spearmanr(*errors)[0]:.2f}",
            f"{told_apart(case):.2f}",
        ]
        rows.append(cells)
    return table(
        ["Signal", "Median ratio, left out", "In the fit", "Ratios, left out", "Same order", "Told apart"], rows
    )


def details(case: Case) -> str:
    real = case.fitted | case.left_out
    each, by_chance = ratios(list(case.left_out.values()), case.cohort)
    ours, rows = _mean_errors(case.cohort).quantile([0.5, 0.1, 0.9]), []
    for column, name in enumerate(each.index):
        cohort = "{} [{}-{}]".format(*map(figure, ours[name]))
        recorded = (float(scored.errors[name].mean()) for scored in real.values())
        rows.append([name, *recorded, cohort, _with_interval(each[name], by_chance[:, column])])
    headers = [f"{name}{' (left out)' * (name in case.left_out)}, {len(real[name].errors)}" for name in real]
    return f"### {case.name.capitalize()}\n\n{table(['Estimator', *headers, 'Cohort', 'Ratio, left out'], rows)}"


def everyday_noise(folder: Path) -> str:
    if not find_spec("soundfile"):
        sys.exit("ESC-10's clips are Ogg files. Run: pip install soundfile")
    rows = []
    for name, folds in (("1 to 3, in the fit", "123"), ("4 and 5, left out", "45")):
        verdicts = Counter(spiromask.sound_class(*clip) for clip in public.everyday_clips(folder, folds))
        rows.append([name, verdicts.total(), *(verdicts[each] for each in ("breathing", "speech", "noise", None))])
    return table(["Folds", "Clips", "Breathing", "Speech", "Noise", "Undecided"], rows)


PAGE = """# Transfer to real recordings

This page says how far an algorithm's score on our wearers carries to people. Textbook estimators are scored on public
recordings and on {people} of our cohort in the same way. The generators are fitted to the signals of some recordings,
and never to these scores. `python benchmarks/transfer.py FOLDER` writes the page, where the folder holds clones of
{clones}.

{summary}

A ratio is an estimator's mean absolute error on the recordings over that on our median person, so above 1 real people
are harder. The brackets are a 90 % interval, from how much groups of as many of our own people differ by chance.
*Same order* is Spearman's correlation between the estimators' errors on the two. *Told apart* is the AUC of a random
forest that sorts windows by their spectrum and shape, where 0.5 would be a guess.

**The data are few.** One breathing recording is left out for each activity, and the headbands are from two or three
people. The intervals are therefore wide: trust a difference between two algorithms when it is several-fold, and
[replay your own recordings](recordings.md) to settle a smaller one. The recordings left out gave no parameter of this
fit, but they are no blind test: their plots and a first round of these scores were seen while the model's form
was chosen, and the cohort's ranges of breathing variability, temperature swing and warm-up span all of FaceBit's
recordings. The heads left out move more than those in the fit, and one is of someone in virtual reality, so take a
heart rate's error on our seated wearer as that of a person who keeps still.

## Each estimator

Errors are mean absolute errors a minute, and each heading ends in its number of windows. Breathing is read in windows
of 30 s, against the inhalations that the whole pressure trace shows. Heart rate is read in windows of 10 s in which the
head is mostly still, against an optical pulse. The cohort's column is a median with the 10th and 90th percentiles.

{details}

## Everyday noise

These are the verdicts of SpiroMask's bundled classifier on clips of dogs, rain, waves, babies, clocks, sneezes,
helicopters, chainsaws, roosters and fire, collected by Karol Piczak. It is trained on our synthetic sounds alone, and
none of the clips holds tidal breathing.

{noise}
"""


def main() -> None:
    if len(sys.argv) != 2 or not all((Path(sys.argv[1]) / name).is_dir() for name in public.CLONES):
        sys.exit(f"Give a folder that holds clones of {', '.join(public.CLONES.values())}.")
    folder = Path(sys.argv[1])
    cases = [*breathing_cases(folder), head_case(folder, ROOT.parent / "shared")]
    parts = {"summary": summary(cases), "details": "\n\n".join(map(details, cases)), "noise": everyday_noise(folder)}
    page = PAGE.format(people=PEOPLE, clones=", ".join(public.CLONES.values()), **parts)
    (ROOT / "docs/transfer.md").write_text(page, "utf-8")
    print(parts["summary"])


if __name__ == "__main__":
    main()
