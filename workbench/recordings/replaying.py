"""An algorithm on a recording."""

import math
import re
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...scenarios.algorithms import WholeRecording
from ...scenarios.running.scoring import summarise
from ...sim.errors import InputError
from ...sim.recordings.annotations import read_annotations
from ...sim.recordings.headers import LOGIC
from ...sim.recordings.kinds import KINDS
from ...sim.recordings.recording import Recording, load_recording
from ...sim.recordings.signals import Signal, find_signal, join
from ...sim.recordings.truth import Truth, read_truth, steady
from ...sim.streams import Floats
from ...sim.units import format_duration
from ...sim.user_code import UserCode
from . import algorithms
from .algorithms import Function
from .arguments import Columns, File, GivenFile, TruthFile, amount, given_file

_OWN_WINDOW_S = 30.0
_FULL_ENOUGH = 0.95
_MOST_WINDOWS = 1_000_000


class _Plan(NamedTuple):
    function: Function
    signal: Signal
    rate: float
    window: float | None
    band_limited: bool = False


def replay(
    file: File,
    algorithm: str | Function,
    *,
    version: str | None = None,
    columns: Columns = None,
    unit: str | None = None,
    time: str | None = None,
    rate: str | None = None,
    dates: str | None = None,
    window: str | None = None,
    truth: File | None = None,
    truth_column: str | None = None,
    model: File | None = None,
) -> dict[str, Any]:
    """Run an algorithm on each window of a recording. The result is what `maskloop replay --json` prints.

    Args:
        file: The recording: a table, or an instrument's own file.
        algorithm: A bundled name, 'mine.py:function', or a function of the samples and their rate in Hz.
        version: Which version of a bundled algorithm, such as FaceBit's 'lab' or 'field'.
        columns: The columns to read, if not all that suit.
        unit: The values' unit, like 'uA', where the file does not give it.
        time: The column that holds the time, or 'none'.
        rate: The sample rate, like '100 Hz', where the file has no times.
        dates: 'day-first' or 'month-first', for dates like 01/02/2024.
        window: The length of each window, like '30 s'.
        truth: A file, or a steady rate such as '15 /min'.
        truth_column: The column that holds the truth.
        model: A file from `train`.

    Example:
        >>> replay("mask.csv", "mine.py:breath_rate", window="30 s", truth="15 /min")  # doctest: +SKIP
    """
    options = given_file(file, columns, unit, time, rate, dates)
    length = amount("--window", window, "s", "30 s", "1 ms", "100 years")
    bundled = None
    if isinstance(algorithm, str) and ".py" not in algorithm:
        bundled, version = algorithms.bundled(algorithm, version)
        if isinstance(bundled, WholeRecording):
            if length:
                raise InputError(f"--window: {algorithm} has its own. Leave it out.")
            return _replay_whole(options, algorithm, bundled, version, truth, truth_column, model)
    if model:
        raise InputError("--model: only PhyMask's learned algorithms take one here. Leave it out.")
    with ExitStack() as stack:
        if bundled and version:
            name = str(algorithm)
            recording, metric, reading_unit = load_recording(options), name.partition(".")[2], bundled.unit
            plan = _bundled_plan(recording, bundled, version, length)
        elif version is not None:
            raise InputError("--version: only a bundled algorithm has versions. Leave it out.")
        else:
            function, name = _own_function(algorithm, stack)
            recording, metric, reading_unit = load_recording(options), name.rpartition(":")[2], None
            plan = _own_plan(recording, function, length)
        warnings = list(recording.source.notes)
        if version == "synthetic":
            warnings.append("Its model was trained on synthetic data and measures nobody. See 'maskloop train'.")
        reference = _reference(truth, truth_column, dates, metric, recording, warnings)
        attempts, readings = _run(plan, reference, warnings)
    return _document(name, version, reading_unit, recording, plan.window, attempts, readings, reference, warnings)


def _replay_whole(
    options: GivenFile,
    name: str,
    algorithm: WholeRecording,
    version: str,
    truth: File | None,
    truth_column: str | None,
    model: File | None,
) -> dict[str, Any]:
    recording, metric, window = load_recording(options), name.partition(".")[2], algorithm.window
    warnings, marked, reference = list(recording.source.notes), None, None
    if truth and algorithm.marks:
        marked = read_annotations(options if Path(truth) == options.file else TruthFile(file=Path(truth)))
    else:
        reference = _reference(truth, truth_column, options.dates, metric, recording, warnings)
    rows = algorithm.run(recording, version, Path(model) if model else None, warnings)
    readings = []
    for t, value in rows[np.isfinite(rows[:, 1])].round(6).tolist():
        start = t - (window or 0)
        true = reference(start, t) if reference else math.nan
        readings.append({"t_s": t, "start_s": start, "value": value, "truth": true if true == true else None})
    attempts = len(rows) if window else max(len(rows), 1)
    document = _document(name, version, algorithm.unit, recording, window, attempts, readings, reference, warnings)
    return document | {"scores": algorithm.score(rows, recording.require_times(), marked)}


def _document(
    name: str,
    version: str | None,
    unit: str | None,
    recording: Recording,
    window: float | None,
    attempts: int,
    readings: list[dict[str, Any]],
    reference: Truth | None,
    warnings: list[str],
) -> dict[str, Any]:
    errors = [each["value"] - each["truth"] for each in readings if each["truth"] is not None]
    if reference and len(errors) < len(readings):
        warnings.append(f"The truth does not cover {len(readings) - len(errors)} readings, which are not scored.")
    return {
        "format": 1,
        "algorithm": name,
        "version": version,
        "unit": unit,
        "duration_s": recording.duration,
        "window_s": window,
        "attempts": attempts,
        "readings": readings,
        "accuracy": summarise(errors) if reference else None,
        "scores": {},
        "warnings": list(dict.fromkeys(warnings)),
    }


def _bundled_plan(recording: Recording, algorithm: algorithms.Algorithm, version: str, window: float | None) -> _Plan:
    signal, sampling = find_signal(recording, algorithm.signal), algorithm.versions[version]
    recorded = _rate(signal)
    if recorded < sampling.slowest:
        raise recording.source.error(
            f"it has {recorded:.3g} samples a second, and this algorithm needs {sampling.slowest:g} or more. "
            "Check the unit of its times."
        )

    def function(samples: Floats, rate: float) -> Any:
        try:
            return algorithm.run(samples, rate, version)
        except ValueError as error:
            raise recording.source.error(f"{error}.") from None

    # Samples at nearly the firmware's rate are best left as they are.
    rate = recorded if abs(recorded / sampling.rate - 1) < 0.05 else sampling.rate
    return _Plan(function, signal, rate, window or sampling.window, KINDS[algorithm.signal].band_limited)


def _own_function(algorithm: str | Function, stack: ExitStack) -> tuple[Function, str]:
    if not isinstance(algorithm, str):
        return algorithm, getattr(algorithm, "__name__", "function")
    code = UserCode(algorithm)
    loaded = code.load()
    stack.enter_context(code.importing())

    def function(samples: Floats, rate: float) -> Any:
        try:
            return loaded(samples, rate)
        except Exception as error:
            raise code.blame(error) from None

    return function, algorithm


def _own_plan(recording: Recording, function: Function, window: float | None) -> _Plan:
    duration, chosen = recording.require_times(), recording.source.options.chosen
    channels = [each for each in recording.channels if chosen or each.unit != LOGIC]
    if not channels or (not chosen and len({each.unit for each in channels}) > 1):
        names = ", ".join(repr(each.name[:60]) for each in channels[:12]) or "no channel"
        raise recording.source.error(f"it has {names}. Choose what your function gets with --columns.")
    signal = join(channels)
    if len(signal.t) < 2:
        raise recording.source.error("it has too few samples to replay. Record for longer.")
    return _Plan(function, signal, _rate(signal), window or min(_OWN_WINDOW_S, duration))


def _rate(signal: Signal) -> float:
    steps = np.diff(signal.t)
    usual = steps[steps <= max(signal.channel.pace.gap, steps.min())]
    return float(f"{1 / max(usual.mean(), 1e-12):.9g}")


def _reference(
    truth: File | None, column: str | None, dates: str | None, metric: str, recording: Recording, warnings: list[str]
) -> Truth | None:
    if truth is None:
        if column:
            raise InputError("--truth-column: there is no truth to choose from. Add --truth FILE.")
        return None
    if isinstance(truth, str) and re.fullmatch(r"[\d.]+ ?(/ ?min|bpm|Hz)?", truth) and not Path(truth).exists():
        if metric == "worn":
            if truth not in ("0", "1"):
                raise InputError("--truth: give 1 if the mask was worn throughout, 0 if never, or a file.")
            return steady(float(truth))
        return steady(60 * (amount("--truth", truth, "Hz", "15 /min", "0 /min", "300 /min") or 0))
    options = TruthFile.model_validate({"file": Path(truth), "column": column, "dates": dates})
    reference, notes = read_truth(options, metric, recording)
    warnings += notes
    return reference


def _run(plan: _Plan, reference: Truth | None, warnings: list[str]) -> tuple[int, list[dict[str, Any]]]:
    attempts, readings = 0, []
    for start, count in _windows(plan):
        attempts += 1
        result = plan.function(_samples(plan, start, count), plan.rate)
        for value, begins, ends in algorithms.estimates(result, count / plan.rate):
            true = reference(start + begins, start + ends) if reference else math.nan
            times = {"t_s": round(start + ends, 6), "start_s": round(start + begins, 6)}
            readings.append(times | {"value": value, "truth": true if true == true else None})
    stretches = len(plan.signal.channel.stretches())
    if not attempts:
        window = format_duration(plan.window or 0)
        warnings.append(f"No unbroken stretch of the recording fills one window of {window}. Shorten it with --window.")
    elif stretches > 1:
        warnings.append(f"Gaps cut the signal into {stretches} stretches. No window crosses one.")
    return attempts, readings


def _windows(plan: _Plan) -> Iterator[tuple[float, int]]:
    """The start and the number of samples of each, laid end to end in each unbroken stretch."""
    step = 1 / _rate(plan.signal)
    for stretch in plan.signal.channel.stretches():
        first, last = plan.signal.t[stretch][[0, -1]].tolist()
        total = math.ceil((last + step - first) * plan.rate - 1e-3)
        full = round(plan.window * plan.rate) if plan.window else total
        if plan.window and (full < 2 or total / full > _MOST_WINDOWS):
            raise InputError(
                f"--window: it must hold 2 samples, and the limit is {_MOST_WINDOWS} windows. Lengthen it."
            )
        for done in range(0, total, max(full, 1)):
            if (count := min(full, total - done)) >= _FULL_ENOUGH * full:
                yield first + done / plan.rate, count


def _samples(plan: _Plan, start: float, count: int) -> Floats:
    """As the firmware's sensor would have taken them."""
    t = start + np.arange(count) / plan.rate
    finer = max(round(1 / (plan.signal.channel.pace.step * plan.rate)), 1) if plan.band_limited else 1
    offsets = ((np.arange(finer) + 0.5) / finer - 0.5) / plan.rate
    samples = plan.signal.at((t[:, None] + offsets).ravel(), plan.band_limited).reshape(count, finer, -1).mean(axis=1)
    return samples[:, 0] if samples.shape[1] == 1 else samples
