"""PhyMask's algorithms on a recording. They take all of it at once, and judge each moment against those around it."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from ....firmware_models.learning.forest import BadForest
from ....firmware_models.phymask import sleep_measures
from ....firmware_models.phymask.models import forest_for
from ....firmware_models.phymask.staging import EPOCH_S, PART_OF_A_NIGHT, UNSCORED, WHOLE_NIGHT_S
from ....sim.errors import InputError, quote
from ....sim.recordings.annotations import Annotations
from ....sim.recordings.headers import LOGIC, conversion
from ....sim.recordings.recording import MOST_SAMPLES, Channel, Recording
from ....sim.recordings.signals import join
from ....sim.streams import Floats
from ....sim.units import format_duration
from .algorithms import HostAlgorithm
from .scores import event_scores, stage_scores, within

_LEARNED = {
    "spindles": "Against experts' marks on real EEG its F1 is about 0.7, and as low as 0.3 for one person.",
    "k_complexes": "On real EEG it finds only about a third of those that an expert marks.",
    "stages": "On real half hours its kappa is about 0.6, and it takes half of wake for sleep. "
    "Stages are 0 awake, 1 to 3 for N1 to N3, and 4 for REM.",
}
_BLOCK = 2**18


def even_samples(recording: Recording, algorithm: HostAlgorithm, warnings: list[str]) -> tuple[Floats, float]:
    """Shaped (channels, samples) from the recording's start, with NaN in any gap; and their rate."""
    recording.require_times()
    channels = _channels(recording, algorithm, warnings)
    signal, source = join(channels), recording.source
    if len(signal.t) < 2 or not (step := signal.channel.pace.step):
        raise source.error("it has too few samples to replay. Record for longer.")
    stretches = signal.channel.stretches()
    ends = np.array([signal.t[each][[0, -1]] for each in stretches])
    rate = float(f"{(len(signal.t) - 1) / (signal.t[-1] - signal.t[0]):.9g}")
    if len(stretches) == 1 and np.abs(signal.t - np.arange(len(signal.t)) / rate).max() < 0.75 / rate:
        samples = signal.values.T
    else:
        rate = float(f"{1 / step:.9g}")
        if signal.t[-1] * rate > MOST_SAMPLES:
            raise source.error(f"with its gaps it spans {format_duration(signal.t[-1])}. Cut it at the longest.")
        t = np.arange(round(signal.t[-1] * rate) + 1) / rate
        samples = np.concatenate([signal.at(t[at : at + _BLOCK], True) for at in range(0, len(t), _BLOCK)]).T
        missing = ~within(np.column_stack([ends[:, 0] - step / 2, np.diff(ends)[:, 0] + step]), t)
        samples[:, missing] = np.nan
        if missing.any():
            warnings.append(f"Gaps take {missing.mean():.2%} of the recording. Nothing is found in them.")
    if not np.ptp(signal.values, axis=0).all():
        warnings.append(f"{quote(channels[np.ptp(signal.values, axis=0).argmin()].name)} is a flat line.")
    # The algorithms take a divider's voltage, which falls as the pressure rises.
    return -samples if conversion(channels[0].unit, "Pa") else samples, rate


def _channels(recording: Recording, algorithm: HostAlgorithm, warnings: list[str]) -> list[Channel]:
    """Any scale will do, so they need no unit."""
    kind, source = algorithm.kind, recording.source
    channels = everything = [each for each in recording.channels if each.unit != LOGIC]
    if not source.options.chosen and len(channels) != min(algorithm.channels):
        channels = [each for each in channels if re.search(kind.named, each.name, re.IGNORECASE)]
        if len(channels) in algorithm.channels and len(everything) > len(kind.axes):
            warnings.append(f"It read {', '.join(quote(each.name) for each in channels)}. --columns chooses others.")
    if len(channels) not in algorithm.channels:
        names = ", ".join(quote(each.name) for each in everything[:12]) or "none"
        option = source.options.option("columns", "NAME" if 1 in algorithm.channels else "BACK,LEFT,RIGHT")
        counts = " or ".join(map(str, algorithm.channels))
        raise source.error(f"this algorithm takes {counts} channels, and it has {names}. Choose with {option}.")
    unit = kind.unit if conversion(channels[0].unit, kind.unit) else "V"
    return [recording.convert(each, unit) for each in channels] if any(each.unit for each in channels) else channels


def run_whole(
    recording: Recording, algorithm: HostAlgorithm, metric: str, version: str, model: Path | None, warnings: list[str]
) -> Floats:
    """Rows of time and value, with NaN for an attempt that failed."""
    if model and metric not in _LEARNED:
        raise InputError(f"--model: phymask.{metric} has no learned model. Leave it out.")
    try:
        forest = forest_for(metric, model) if metric in _LEARNED else None
        samples, rate = even_samples(recording, algorithm, warnings)
        rows = algorithm.run(samples, rate, version, forest)
    except (InputError, ImportError, BadForest) as error:
        raise InputError(str(error)) from None
    except ValueError as error:
        raise recording.source.error(f"{error}.") from None
    if forest and forest.about.get("trained_on") == "synthetic":
        warnings.append(f"The model was trained on synthetic nights. {_LEARNED[metric]}")
    if metric == "stages" and len(rows) * EPOCH_S < WHOLE_NIGHT_S:
        warnings.append(PART_OF_A_NIGHT)
    if algorithm.window and not len(rows):
        warnings.append(f"The recording is shorter than one window of {format_duration(algorithm.window)}.")
    return rows


def annotated_stages(bouts: list[Floats], epochs: int) -> np.ndarray:
    stages = np.full(epochs, UNSCORED)
    for stage, rows in enumerate(bouts):
        stages[within(rows, (np.arange(epochs) + 0.5) * EPOCH_S)] = stage
    return stages


def whole_scores(
    rows: Floats, algorithm: HostAlgorithm, metric: str, seconds: float, truth: Annotations | None
) -> dict[str, dict[str, Any]]:
    """In the groups that a run's result has."""
    marked = truth.of(algorithm.marks) if truth else None
    if metric == "stages":
        found = np.nan_to_num(rows[:, 1], nan=UNSCORED).astype(int)
        agreement = {"stages": stage_scores(annotated_stages(marked, len(found)), found)} if marked else {}
        return agreement | {"sleep": sleep_measures(found)}
    if not marked:
        return {}
    events = np.concatenate(marked)
    events = events[events[:, 0] < seconds]
    return {metric: event_scores(events[events[:, 0].argsort()], rows, seconds)}
