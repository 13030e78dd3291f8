"""A whole recording in memory, for work that needs all its samples at hand."""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ..errors import quote
from ..streams import Floats
from .headers import LOGIC, any_conversion, conversion
from .source import RecordingFile, Source
from .survey import Survey
from .timing import Pace, pace_of, spread_bursts

MOST_SAMPLES = 100_000_000
_BRIDGED_STEPS = 5


@dataclass(frozen=True)
class Channel:
    name: str
    unit: str | None
    t: Floats
    """Seconds from the recording's start, never falling. Empty if the file has no times."""
    values: Floats
    """Unusable samples are left out."""
    pace: Pace

    def stretches(self) -> list[slice]:
        """Its unbroken runs. The loss of a few samples breaks none."""
        longest = max(self.pace.gap, _BRIDGED_STEPS * self.pace.step)
        edges = [0, *(np.flatnonzero(np.diff(self.t) > longest) + 1).tolist(), len(self.t)]
        return list(map(slice, edges[:-1], edges[1:]))


@dataclass(frozen=True)
class Recording:
    source: Source
    channels: list[Channel]
    """In the order that the user chose them, if any."""
    start: float
    """The time of its first sample on the file's own clock."""
    duration: float | None
    row_times: Floats
    """Seconds from the start, for a table that holds nothing else."""

    def require_times(self) -> float:
        """Returns its duration."""
        if self.duration is None:
            raise self.source.error(f"found no column of times. {self.source.options.how_to_give_times('52 Hz')}")
        if not self.duration:
            raise self.source.error("it has too few samples. Record for longer.")
        return self.duration

    def measuring(self, unit: str) -> list[Channel]:
        return [self.convert(each, unit) for each in self.channels if conversion(each.unit, unit)]

    def only(self, unit: str, what: str) -> Channel | None:
        """The one channel of that kind, if there is any."""
        found = self.measuring(unit)
        if len(found) > 1:
            names = ", ".join(quote(each.name) for each in found[:8])
            raise self.source.error(f"{names} could each be the {what}. Choose with {self.columns_option()}.")
        return found[0] if found else None

    def convert(self, channel: Channel, unit: str) -> Channel:
        if channel.unit is None:
            option = self.source.options.option("unit", unit)
            raise self.source.error(f"{quote(channel.name)} has no unit. Add {option}, or whichever it is in.")
        scale = any_conversion(channel.unit, unit)
        if scale is None:
            raise self.source.error(
                f"{quote(channel.name)} has the wrong unit: {quote(channel.unit)} cannot be turned into {unit}. "
                f"Choose another with {self.source.options.option('columns', 'NAME')}, or use another recording."
            )
        values = channel.values if scale == (1, 0) else channel.values * scale[0] + scale[1]
        return replace(channel, unit=unit, values=values)

    def columns_option(self) -> str:
        return self.source.options.option("columns", "A,B")


def load_recording(options: RecordingFile) -> Recording:
    """Time that runs backward is refused, unless the whole file is in reverse order."""
    return _load(options, options.stamp())


@lru_cache(maxsize=6)
def _load(options: RecordingFile, _stamp: tuple[int, int]) -> Recording:
    source = Source(options)
    survey, count = Survey(source), 0
    times: dict[tuple[str, ...], list[Floats]] = defaultdict(list)
    values: dict[str, list[Floats]] = defaultdict(list)
    rank: dict[str, int] = {}
    for block, _ in survey.blocks():
        if block.t is not None:
            times[tuple(series.name for series in block.series)].append(block.t)
        for series in block.series:
            values[series.name].append(series.values)
            rank[series.name] = options.chosen.index(series.asked) if series.asked else 0
        count += sum(len(series.values) for series in block.series) or len(() if block.t is None else block.t)
        if count > MOST_SAMPLES:
            raise source.error(
                f"it holds more than the limit of {MOST_SAMPLES // 10**6} million samples for this use. "
                f"Cut it down, or choose channels with {options.option('columns', 'A,B')}."
            )
    start, channels, row_times = survey.start or 0.0, [], np.empty(0)
    for names, timing in survey.timings.items():
        timing.refuse_backward(source)
        t = np.concatenate(times.pop(names))[:: timing.direction] - start
        pace = timing.pace
        if pace.burst > 1 and names:
            t = spread_bursts(t, pace)
            pace = pace_of(np.diff(t))
        for name in filter(survey.tallies.__contains__, names):
            samples = np.concatenate(values.pop(name))[:: timing.direction]
            usable = ~np.isnan(samples) if survey.tallies[name].unusable else slice(None)
            channels.append(Channel(name, survey.tallies[name].unit, t[usable], samples[usable], pace))
        row_times = row_times if names else t
    for name in filter(survey.tallies.__contains__, values):
        channels.append(Channel(name, survey.tallies[name].unit, np.empty(0), np.concatenate(values[name]), Pace(0, 0)))
    channels.sort(key=lambda channel: (rank[channel.name], channel.unit == LOGIC and not options.chosen))
    return Recording(source, channels, start, survey.duration, row_times)
