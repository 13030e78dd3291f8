"""A list of the intervals between heartbeats, as chest straps and HRV programs save it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..streams import Floats
from .headers import INTERVAL_NAME, conversion
from .recording import Channel, Recording

_USUAL_S = (0.24, 2.4)  # 25 to 250 a minute
_LOST_BEATS_S = 3.0
"""Stamps that run this far ahead of the intervals show lost beats, and no mere delay of the radio."""


class Beats(NamedTuple):
    intervals: Floats
    """In seconds, in the order of the file."""
    ends: Floats
    """The time of the beat that ends each, in seconds from the file's start."""

    @property
    def onsets(self) -> Floats:
        return np.append(self.ends[0] - self.intervals[0], self.ends)


def find_beats(file: Recording) -> Beats | None:
    """None if the file is no list of RR intervals. Seconds and milliseconds cannot be mistaken for each other."""
    channels, stamps = file.channels, None
    named = [each for each in channels if INTERVAL_NAME.search(each.name)]
    if file.duration is None and len(channels) == 2:
        stamps = _unheaded_stamps(*channels)
    if stamps is not None:
        channel = channels[1]
    elif named or (len(channels) == 1 and (file.duration is None or conversion(channels[0].unit, "s"))):
        channel = (named or channels)[0]
        stamps = channel.t if len(channel.t) else None
    else:
        return None
    intervals = _in_seconds(channel)
    if intervals is None or (not named and len(intervals) > 3 and (np.diff(intervals) > 0).all()):  # those are onsets
        return None
    kept = intervals > 0  # monitors write 0 while they have no lock
    intervals = intervals[kept]
    if stamps is not None and not _has_a_row_for_each_beat(intervals, stamps[kept]):
        return None
    return Beats(intervals, np.cumsum(intervals) if stamps is None else _lined_up(intervals, stamps[kept]))


def as_rate(channel: Channel) -> Channel:
    """A column that gives the latest interval now and then, as a rate. Any other comes back as it is."""
    intervals = _in_seconds(channel) if INTERVAL_NAME.search(channel.name) else None
    if intervals is None:
        return channel
    return replace(channel, unit="/min", values=60 / np.where(intervals > 0, intervals, np.inf))


def _has_a_row_for_each_beat(intervals: Floats, stamps: Floats) -> bool:
    steps = np.diff(stamps)
    unbroken = steps - intervals[1:] <= _LOST_BEATS_S
    beating = float(intervals[1:][unbroken].sum())
    return beating > 0 and abs(float(steps[unbroken].sum()) - beating) <= 0.02 * beating + 1


def _in_seconds(channel: Channel) -> Floats | None:
    known = channel.values[np.isfinite(channel.values) & (channel.values > 0)]
    stated = conversion(channel.unit, "s")
    if len(known) < 2 or (channel.unit and not stated):
        return None
    for scale in stated[:1] if stated else (1.0, 1e-3):
        if _USUAL_S[0] <= scale * np.median(known) <= _USUAL_S[1]:
            return np.nan_to_num(channel.values) * scale
    return None


def _unheaded_stamps(first: Channel, second: Channel) -> Floats | None:
    """The first column in seconds, if it rises by the intervals of the second."""
    intervals = _in_seconds(second)
    if intervals is None:
        return None
    step = float(np.median(np.diff(first.values)) / np.median(intervals[intervals > 0]))
    scale = next((scale for scale in (1.0, 1e-3) if abs(step * scale - 1) < 0.1), None)
    return None if scale is None or np.isnan(first.values).any() else first.values * scale


def _lined_up(intervals: Floats, stamps: Floats) -> Floats:
    """The intervals give the rhythm. A phone's stamps are late by chance, so they only place each unbroken run."""
    ends = np.cumsum(intervals)
    lag = stamps - ends
    runs = np.split(lag, np.flatnonzero(np.diff(lag) > _LOST_BEATS_S) + 1)
    return np.maximum.accumulate(ends + np.concatenate([np.full(len(run), np.median(run)) for run in runs]))
