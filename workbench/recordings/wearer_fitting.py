"""Fits a wearer to whatever a recording holds: breathing in a mask, heartbeats, and a gyroscope beside its pulse."""

import re
from functools import reduce

from ...sim.recordings.recording import Recording, load_recording
from ...sim.recordings.signals import candidates
from ...sim.recordings.source import RecordingFile
from ...sim.streams import Floats
from . import breath_fitting
from .fitted import FittedWearer
from .head_fitting import fit_head
from .heart_fitting import beat_times, fit_heart


def fit_wearer(recording: Recording, truth: RecordingFile | None, air: float) -> FittedWearer | None:
    """None if it holds nothing of a wearer. `truth` is a file of the beats during the recording."""
    has_gyro = len(candidates(recording, "gyro")) >= 3 or _has_bare_axes(recording)
    beats = _beats_of(truth, recording) if truth else beat_times(recording)
    fits = []
    if beats is not None:
        fits.append(fit_heart(recording, beats))
        fits += [fit_head(recording, beats, fits[0].values)] if has_gyro else []
    if _holds_breathing(recording, beside_others=has_gyro or (beats is not None and not truth)):
        fits.append(breath_fitting.fit_wearer(recording, air))
    if has_gyro and beats is None:
        remedy = "Give a file of beats or RR intervals with --truth, or record an optical pulse in a column named ppg."
        if not fits:
            raise recording.source.error(f"a gyroscope is fitted beside its pulse, and this has none. {remedy}")
        fits[0].warnings.append(f"The gyroscope is not fitted, for want of a pulse. {remedy}")
    if not fits:
        return None
    fit = reduce(FittedWearer.joined, fits)
    if misses := fit.misses():
        fit.warnings.append(f"The model misses the recording by over a quarter in: {', '.join(misses)}.")
    return fit


def _has_bare_axes(recording: Recording) -> bool:
    named = [each for each in recording.channels if re.fullmatch("[xyzXYZ]", each.name) and each.unit is None]
    return len(named) == 3


def _holds_breathing(recording: Recording, beside_others: bool) -> bool:
    """Many motion and pulse sensors log their own temperature, so beside them a channel must name the mask."""
    channels = [
        each for name in (breath_fitting.PRESSURE, breath_fitting.TEMPERATURE) for each in candidates(recording, name)
    ]
    return any(not beside_others or re.search("mask|breath", each.name, re.IGNORECASE) for each in channels)


def _beats_of(truth: RecordingFile, recording: Recording) -> Floats:
    """On the recording's clock. A file on another clock, or on none, is taken to start with the recording."""
    file = load_recording(truth)
    if (beats := beat_times(file)) is None:
        raise file.source.error(
            "found no heartbeats in it. Give RR intervals, the time of each beat in seconds, or a column named ppg."
        )
    shift = file.start - recording.start
    if file.source.midnight is not None and recording.source.midnight is not None:
        shift += file.source.midnight - recording.source.midnight
    return beats + (shift if abs(shift) < max(recording.duration or 0, file.duration or 0) else 0)
