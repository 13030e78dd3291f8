"""What really happened during a recording: a steady rate, a series of values, or a list of events or intervals."""

import math
import re
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..errors import quote
from ..streams import Floats
from .headers import conversion
from .intervals import as_rate, find_beats
from .recording import Channel, Recording, load_recording
from .source import RecordingFile

Truth = Callable[[float, float], float]
"""Over a window, in seconds from the recording's start. NaN where it is unknown."""


class _Reference(NamedTuple):
    named: str
    """A pattern for the names that its column usually has."""
    plausible: tuple[float, float]
    event: str | None = None
    """The annotation that marks each, for a rate."""


REFERENCES = {
    "breath_rate": _Reference("breath|resp|^[br]r$", (2, 100), "breath"),
    "heart_rate": _Reference("heart|pulse|^hr$", (25, 250), "beat"),
    "worn": _Reference("worn|wear|mask", (0, 1)),
}


def steady(value: float) -> Truth:
    return lambda start, end: value


def read_truth(options: RecordingFile, metric: str | None, recording: Recording) -> tuple[Truth, list[str]]:
    """With its warnings. A `metric` that is not known takes the file's one column as it is."""
    file, reference = load_recording(options), REFERENCES.get(metric or "")
    source = file.source
    if reference and reference.event in source.events and not options.chosen:
        onsets = np.array(sorted(onset for onset, _ in source.events[reference.event or ""]))
        return _from_events(file, onsets + _shift(file, recording), reference), []
    if metric == "heart_rate" and (beats := find_beats(file)):
        if file.duration is None:
            first = float(beats.onsets[0])
            file = Recording(source, [], first, float(beats.ends[-1]) - first, np.empty(0))
            beats = beats._replace(ends=beats.ends - first)
        return _from_events(file, beats.onsets + _shift(file, recording), REFERENCES["heart_rate"]), []
    untimed = file.duration is None and len(file.channels) == 1
    if reference and reference.event and (len(file.row_times) or untimed):
        if untimed:  # a bare list of onsets
            onsets = file.convert(file.channels[0], "s").values
            file = Recording(source, [], float(onsets.min()), float(np.ptp(onsets)), onsets - onsets.min())
        return _from_events(file, file.row_times + _shift(file, recording), reference), []
    file.require_times()
    if (
        metric == "heart_rate"
        and len(file.channels) == 1
        and (rate := as_rate(file.channels[0])) is not file.channels[0]
    ):
        file = replace(file, channels=[replace(rate, name="heart rate")])
    channel = _channel(file, reference)
    shift = _shift(file, recording)
    # Monitors write 0 while they have no lock.
    known = channel.values > 0 if reference and reference.event else np.ones(len(channel.t), bool)
    if (
        reference
        and not reference.plausible[0]
        <= np.median(channel.values[known] if known.any() else -1)
        <= reference.plausible[1]
    ):
        low, high = reference.plausible
        raise source.error(
            f"{quote(channel.name)} is not between {low} and {high}, so it is no {metric}. Check its unit."
        )
    if not known.all():
        source.warn(f"{(~known).sum()} values of {quote(channel.name)} are 0, and are left out.")
    if reference and not reference.event:
        return _from_states(channel.t + shift, channel.values), list(source.notes)
    return _from_values(channel.t[known] + shift, channel.values[known], channel.pace.gap), list(source.notes)


def _channel(file: Recording, reference: _Reference | None) -> Channel:
    channels = file.channels
    if reference and len(channels) > 1:
        named = [each for each in channels if re.search(reference.named, each.name, re.IGNORECASE)]
        others = [each.named for each in REFERENCES.values() if each is not reference]
        rates = [each for each in channels if conversion(each.unit, "/min")]
        channels = named or [each for each in rates if not re.search("|".join(others), each.name, re.IGNORECASE)]
    if len(channels) != 1:
        names = ", ".join(quote(each.name) for each in file.channels[:12]) or "none"
        option = file.source.options.option("column", "NAME")
        raise file.source.error(f"the truth is one column of values, and it has {names}. Choose with {option}.")
    channel = channels[0]
    if not (reference and reference.event):
        return channel
    resembles = [metric for metric, each in REFERENCES.items() if re.search(each.named, channel.name, re.IGNORECASE)]
    if resembles and reference not in map(REFERENCES.get, resembles) and not file.source.options.chosen:
        raise file.source.error(
            f"{quote(channel.name)} looks like the truth for {resembles[0]}. Name the right column."
        )
    return file.convert(channel, "/min")


def _shift(file: Recording, recording: Recording) -> float:
    """From the truth's start to the recording's. Two files of one kind of clock are taken to share it."""
    mine, theirs = file.source, recording.source
    length, own_length = recording.duration or 0.0, file.duration or 0.0
    shift = file.start - recording.start
    if mine.midnight is not None and theirs.midnight is not None:
        shift += mine.midnight - theirs.midnight
    elif theirs.time_of_day and not mine.time_of_day and file.start < length:
        shift = file.start
    elif mine.time_of_day and not theirs.time_of_day and not -own_length < shift < length:
        raise mine.error("it has times of day and the recording has none. Give its times in seconds from the start.")
    if not -own_length < shift < length and not mine.time_of_day:
        shift = file.start  # counted from the recording's start
    if not -own_length <= shift < length:
        raise mine.error(
            f"its times do not overlap those of {theirs.path.name}. Check both clocks and their time zones."
        )
    return shift


def _from_events(file: Recording, onsets: Floats, reference: _Reference) -> Truth:
    steps = np.diff(onsets)
    usual = float(np.median(steps)) if len(steps) else 0.0
    if not (usual > 0 and steps.min() >= 0 and reference.plausible[0] <= 60 / usual <= reference.plausible[1]):
        raise file.source.error(
            f"it is not a rising list of the times of each {reference.event}. "
            "Give those, or a column of times with one of rates, headed like 'rate [/min]'."
        )
    unmarked = np.append(0, np.cumsum(steps > 5 * usual))
    # The event on either side of a window may fall just outside the recording.
    padded = np.concatenate([[onsets[0] - steps[0]], onsets, [onsets[-1] + steps[-1]]])

    def rate(start: float, end: float) -> float:
        before, after = max(int(onsets.searchsorted(start, "right")) - 1, 0), int(onsets.searchsorted(end))
        if start < padded[0] - usual / 2 or end > padded[-1] + usual / 2:
            return math.nan
        start, end = max(start, padded[0]), min(end, padded[-1])
        if end <= start or unmarked[before] != unmarked[min(after, len(onsets) - 1)]:
            return math.nan
        first, last = np.interp([start, end], padded, np.arange(len(padded)))
        return 60 * float(last - first) / (end - start)

    return rate


def _from_values(t: Floats, values: Floats, longest_step: float) -> Truth:
    step = float(np.median(np.diff(t))) if len(t) > 1 else 0.0

    def mean(start: float, end: float) -> float:
        first, last = t.searchsorted([start, end])
        near = slice(max(first - 1, 0), last + 1)
        if start < t[0] - 1.01 * step or end > t[-1] + 1.01 * step or (np.diff(t[near]) > longest_step).any():
            return math.nan
        edges = np.concatenate([[start], t[first:last], [end]])
        return float(np.trapezoid(np.interp(edges, t[near], values[near]), edges)) / (end - start)

    return mean


def _from_states(t: Floats, states: Floats) -> Truth:
    """Each state holds until the next, and the truth is the one that fills most of the window."""

    def most(start: float, end: float) -> float:
        held = np.diff(np.clip(np.append(t, math.inf), start, end))
        return float(held @ states > held.sum() / 2) if held.sum() > (end - start) / 2 else math.nan

    return most
