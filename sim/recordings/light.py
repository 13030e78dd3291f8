"""A light logger's file as illuminance that lines up with the time of day and repeats."""

from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar

import numpy as np

from ..errors import quote
from ..streams import Floats
from ..units import DAY, format_duration
from .source import RecordingFile, Source

_GAP_IN_STEPS = 5
_SHORTEST_GAP_S = 60.0
_MOST_ROWS = 20_000_000


class LightFile(RecordingFile):
    UNUSABLE_SAMPLES: ClassVar[str] = "They count as dark."

    def __hash__(self) -> int:
        return super().__hash__()


@dataclass(frozen=True)
class LightLog:
    days: int
    """It repeats after this many."""
    starts: Floats
    lux: Floats
    """Each level holds from its start to the next. `starts` begins at 0."""
    unrecorded: Floats
    warnings: tuple[str, ...]

    def at(self, t: Floats) -> Floats:
        return self.lux[self._index(t)]

    def missing(self, t: Floats) -> Floats:
        return self.unrecorded[self._index(t)]

    def changes(self, start: float, end: float) -> Floats:
        """When the level changes between two times of one day."""
        origin = start - start % (self.days * DAY)
        first, last = self.starts.searchsorted([start - origin, end - origin])
        return origin + self.starts[first:last]

    def _index(self, t: Floats) -> np.ndarray:
        return self.starts.searchsorted(t % (self.days * DAY), "right") - 1


def read_light(source: LightFile) -> LightLog:
    return _read(source, source.stamp())


@lru_cache(maxsize=4)
def _read(options: LightFile, _stamp: tuple[int, int]) -> LightLog:
    source = Source(options)
    times, lux = _levels(source)
    if len(times) < 2 or times[-1] == times[0] or np.isnan(lux).all():
        raise source.error("it needs light levels at two times or more. Check the column and unit.")
    if source.in_utc:
        source.warn("its times are in UTC and are taken as the wearer's own time of day.")
    elif not source.time_of_day:
        source.warn("it has no time of day, so its times are taken to count from midnight.")
    return _repeat(*_spread_shared_stamps(times - times[0] // DAY * DAY, np.nan_to_num(lux)), tuple(source.notes))


def _levels(source: Source) -> tuple[Floats, Floats]:
    from .formats import read  # the readers are loaded only by a scenario that names a file
    from .headers import any_conversion, conversion
    from .timing import Timing

    options, timing, names = source.options, Timing(), set()
    times: list[Floats] = []
    lux: list[Floats] = []
    for block in read(source):
        if block.t is None:
            raise source.error(f"found no column of times. {options.how_to_give_times('1 /min')}")
        for series in block.series:
            if options.chosen and series.unit is None:
                raise source.error(f"column {quote(series.name)} has no unit. Add 'unit: lux' beside its name.")
            scale = (any_conversion if options.chosen else conversion)(series.unit or "", "lux")
            if options.chosen and not scale:
                raise source.error(f"column {quote(series.name)} has the wrong unit: {quote(series.unit)} is not lux.")
            if scale:
                names.add(series.name)
                timing.add(block)
                times.append(block.t)
                lux.append(series.values * scale[0])
        if len(names) > 1:
            break
        if timing.count > _MOST_ROWS:
            raise source.error(f"it has more than the limit of {_MOST_ROWS // 10**6} million rows. Cut it down.")
    if len(names) != 1:
        raise source.error(f"{len(names)} columns are in lux. Name one with {options.option('column', 'NAME')}.")
    timing.refuse_backward(source)
    return np.concatenate(times)[:: timing.direction], np.concatenate(lux)[:: timing.direction]


def _spread_shared_stamps(times: Floats, lux: Floats) -> tuple[Floats, Floats]:
    """Spreadsheets drop the seconds. Rows that then share a stamp are spaced evenly after it."""
    stamps, first, counts = np.unique(times, return_index=True, return_counts=True)
    share = (np.arange(len(times)) - first.repeat(counts)) / counts.repeat(counts)
    steps = np.diff(stamps)
    return times + share * np.minimum(np.append(steps, np.inf), np.median(steps)).repeat(counts), lux


def _repeat(times: Floats, lux: Floats, warnings: tuple[str, ...]) -> LightLog:
    step = float(np.median(np.diff(times)))
    days = max(int((times[-1] + 1.5 * step - times[0]) // DAY), 1)
    period = days * DAY
    left_over = times[-1] - times[0] - period
    if left_over > 0.1 * period:
        warnings += (f"Only whole days of the light file repeat: its last {format_duration(left_over)} are unused.",)
    kept = times < times[0] + period
    times, lux = times[kept], lux[kept]
    gaps = np.diff(times, append=times[0] + period) > max(_GAP_IN_STEPS * step, _SHORTEST_GAP_S)
    starts = np.round(np.concatenate([times, times[gaps] + step]) % period, 6)
    order = starts.argsort(kind="stable")
    order = np.append(order[-1], order)  # the last level of the period runs on into its start
    levels, unrecorded = (np.append(lux, np.zeros(gaps.sum())), np.append(np.zeros(len(lux)), np.ones(gaps.sum())))
    return LightLog(days, np.append(0, starts[order[1:]]), levels[order], unrecorded[order], warnings)
