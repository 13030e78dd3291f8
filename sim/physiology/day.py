"""The wearer's repeating day or week, cut into periods within which nothing about it changes."""

import math
import re
from bisect import bisect_right
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated, Any, Literal, Self, get_args

import numpy as np
from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from ..errors import InputError, quote
from ..parameters import (
    Acceleration,
    Area,
    Celsius,
    Conflict,
    Lux,
    Parameters,
    Pascals,
    Rate,
    Rotation,
    Share,
    TimeOfDay,
    read_quantity,
)
from ..recordings.light import LightFile
from ..streams import Floats
from ..units import DAY, format_clock

Exercise = Literal["fit-calibration", "fit-test", "breath-hold", "spirometry", "deep-breathing"]
Background = Literal["room", "cafeteria", "traffic", "garden", "white", "everyday"]
Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)
_FULL_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_GROUPS = {"weekdays": WEEKDAYS[:5], "weekend": WEEKDAYS[5:], "weekends": WEEKDAYS[5:]}
REST = "sitting"
SHORTEST_FIT_EXERCISE = 30.0
LONGEST_HOLD = 180.0
BLOW_EVERY, LONGEST_SPIROMETRY = 30.0, 600.0
_DECIBELS = re.compile(r"(-?\d+\.?\d*)\s*dB(?:\s*SPL)?")


class Activity(Parameters):
    part: str | None = None
    exertion: Share
    """The share of the heart's and the lungs' reserve that it uses."""
    speech: bool = False
    lying: bool = False
    motion: tuple[Rotation, Rotation, Rotation, Rotation, Rotation, Rotation]
    """Head rotation between bursts, without the nod: vector RMS at 0.1-1, 1-4, 4-7, 7-10, 10-13 and 13-20 Hz."""
    head_turns: Rate
    """Bursts of movement, of 1 to 4 s each."""
    vibration: Acceleration
    cadence: Rate = 0.0
    bounce: Acceleration = 0.0
    """The standard deviation of vertical acceleration at the cadence."""
    nod: Rotation = 0.0
    """The peak of the head's rotation at the cadence."""
    draughts: Pascals = 0.0
    """Ambient pressure changes over seconds."""
    recorded: bool = False
    """Whether a recording stands behind its head motion."""


class Ambient(Parameters):
    air: Celsius
    humidity: Share
    pressure: Pascals


def _light_form(given: Any) -> str:
    return "<file>" if isinstance(given, dict | LightFile) else "<level>"


def _sound_level(given: Any) -> float:
    """Pascals RMS."""
    if not (isinstance(given, str) and (match := _DECIBELS.fullmatch(given.strip()))):
        return read_quantity(given, "Pa", "60 dB' or '20 mPa", "0 Pa", "20 Pa")
    if not 0 <= float(match[1]) <= 120:
        raise InputError(f"{quote(given)} is out of range. Give a value from 0 dB to 120 dB.")
    return 20e-6 * 10 ** (float(match[1]) / 20)


def _weekdays(given: Any) -> Any:
    """Also reads one day alone, 'Monday', 'weekdays' and 'weekend'."""
    days: list[Any] = []
    for each in given if isinstance(given, list) else [given]:
        word = str(each).lower()
        named = [name[:3] for name in _FULL_NAMES if len(word) >= 3 and name.startswith(word)]
        days += _GROUPS.get(word) or named or [each]
    if not days:
        raise InputError("name at least one day, like [sat, sun], or leave 'days' out for every day.")
    return list(dict.fromkeys(map(str, days)))


class Entry(Parameters):
    start: TimeOfDay = Field(alias="from")
    to: TimeOfDay
    days: Annotated[list[Weekday], BeforeValidator(_weekdays)] | None = None
    """The days on which it starts; every day if left out. A run starts on a Monday."""
    activity: str = REST
    worn: bool = True
    air: Celsius | None = None
    humidity: Share | None = None
    light: Annotated[
        Annotated[Lux, Tag("<level>")] | Annotated[LightFile, Tag("<file>")], Discriminator(_light_form)
    ] = 0.0
    lighting: Literal["lamp", "daylight"] | None = None
    """By default a lamp up to 1000 lux, and daylight from 5000 lux."""
    airway: Literal["nose", "mouth"] = "nose"
    coughs: Rate | None = None
    leak: Area = 0.0
    exercise: Exercise | None = None
    background: Background = "room"
    noise: Annotated[float, BeforeValidator(_sound_level)] | None = None
    """The background's level, if not its usual one."""

    @property
    def length(self) -> float:
        return DAY if self.to - self.start == DAY else (self.to - self.start) % DAY

    def spans(self) -> list[tuple[float, float]]:
        """Its times within one day: two spans if it crosses midnight."""
        start = self.start % DAY
        end = start + self.length
        return [(start, end)] if end <= DAY else [(start, DAY), (0.0, end - DAY)]

    def spans_in(self, days: int) -> list[tuple[float, float]]:
        """Its times within a cycle of one day or of seven."""
        return [
            ((day + later) % days * DAY + start, (day + later) % days * DAY + end)
            for day in range(days)
            if self.days is None or days == 1 or WEEKDAYS[day] in self.days
            for later, (start, end) in enumerate(self.spans())
        ]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.length:
            raise Conflict("the entry has no length. For a whole day write 00:00 to 24:00.", "to")
        if self.exercise and len(self.spans()) > 1:
            raise Conflict("an exercise cannot cross midnight. Move it to one side.", "exercise")
        if self.exercise == "breath-hold" and self.length > LONGEST_HOLD:
            raise Conflict("a breath hold fills its entry. Make the entry 3 min or shorter.", "exercise")
        if self.exercise in ("fit-calibration", "fit-test") and self.length < SHORTEST_FIT_EXERCISE:
            raise Conflict("a fit exercise takes 30 s. Make the entry that long or longer.", "exercise")
        if self.exercise == "spirometry" and not BLOW_EVERY <= self.length <= LONGEST_SPIROMETRY:
            raise Conflict("spirometry is one forced breath every 30 s. Make the entry 30 s to 10 min.", "exercise")
        return self


def days_in_cycle(entries: Sequence[Entry]) -> int:
    return 7 if any(entry.days and len(entry.days) < 7 for entry in entries) else 1


def check_no_overlap(entries: Sequence[Entry]) -> None:
    days = days_in_cycle(entries)
    spans = sorted((*span, row) for row, entry in enumerate(entries) for span in entry.spans_in(days))
    for (_, end, first), (start, _, second) in pairwise(spans):
        if start < end:
            earlier, later = sorted((first, second))
            a, b = (f"{format_clock(e.start)}-{format_clock(e.to)}" for e in (entries[later], entries[earlier]))
            on = f" on {_FULL_NAMES[int(start // DAY)].capitalize()}" * (days > 1)
            raise Conflict(f"{a} overlaps {b}{on}. End one entry where the other starts.", ("day", later))


@dataclass(frozen=True)
class Period:
    index: int
    start: float
    end: float
    entry: Entry
    activity: Activity
    air: float
    humidity: float
    worn: bool


_OFF_THE_FACE = {"from": 0.0, "to": DAY, "worn": False}


class Day:
    """Time 0 is midnight before a Monday. Outside the entries the mask lies off the face, in the dark.

    The periods fill one cycle, which lasts `length`: a day, or a week if any entry names its days. Their times count
    from the cycle's start, and none crosses a midnight.
    """

    def __init__(self, entries: Sequence[Entry], activities: Mapping[str, Activity], ambient: Ambient) -> None:
        self.ambient = ambient
        self.days = days_in_cycle(entries)
        self.length = self.days * DAY
        spans = [(span, entry) for entry in entries for span in entry.spans_in(self.days)]
        starting = {start: entry for (start, _), entry in spans}
        edges = sorted({*(day * DAY for day in range(self.days + 1)), *(edge for span, _ in spans for edge in span)})
        outside = Entry.model_validate(_OFF_THE_FACE)
        self.periods: list[Period] = []
        for index, (start, end) in enumerate(pairwise(edges)):
            entry = starting.get(start, outside)
            air = ambient.air if entry.air is None else entry.air
            humidity = ambient.humidity if entry.humidity is None else entry.humidity
            self.periods.append(Period(index, start, end, entry, activities[entry.activity], air, humidity, entry.worn))
        self.starts = edges[:-1]
        self.first_worn = next((period.start for period in self.periods if period.worn), 0.0)
        """Seconds into the run, or 0 if the mask is never worn."""
        self._worn_before = np.cumsum([0.0] + [(p.end - p.start) * p.worn for p in self.periods]).tolist()

    def at(self, t: float) -> Period:
        return self.periods[bisect_right(self.starts, t % self.length) - 1]

    def between(self, start: float, end: float) -> Iterator[tuple[int, Period]]:
        """Each cycle's number and period that the closed interval touches."""
        day, index = int(start // self.length), self.at(start).index
        while day * self.length + self.starts[index] <= end:
            yield day, self.periods[index]
            day, index = day + (index + 1) // len(self.periods), (index + 1) % len(self.periods)

    def piecewise(self, t: Floats, make: Callable[[Floats, Period], Floats]) -> Floats:
        """Join `make` over the periods that the ascending times `t` fall in."""
        first, last = t.item(0), t.item(-1)
        period = self.at(first)
        if last < first // self.length * self.length + period.end:
            return make(t, period)
        pieces = []
        for day, period in self.between(first, last):
            a, b = np.searchsorted(t, [day * self.length + period.start, day * self.length + period.end])
            if b > a:
                pieces.append(make(t[a:b], period))
        return np.concatenate(pieces, axis=-1)

    def worn_until(self, t: float) -> float:
        """Seconds on the face from time 0 to `t`."""
        period = self.at(t)
        today = self._worn_before[period.index] + (t % self.length - period.start) * period.worn
        return t // self.length * self._worn_before[-1] + today

    def donned_at(self, period: Period) -> float:
        """The time in the cycle when the mask went on; negative if that was in the cycle before."""
        for back in range(len(self.periods)):
            index = period.index - back
            if not self.periods[index - 1].worn:
                return self.periods[index].start - self.length * (index < 0)
        return -math.inf


class Lag:
    """A level that follows each period's target with a first-order lag, in step with the repeating day."""

    def __init__(self, day: Day, target: Callable[[Period], float], rise: float, fall: float) -> None:
        self._day = day
        rows: list[tuple[float, float, float, float, float]] = []
        level = area = 0.0
        for _ in range(2):  # the first day only finds the level at midnight
            rows, area = [], 0.0
            for period in day.periods:
                goal, length = target(period), period.end - period.start
                gap, lag = level - goal, rise if goal > level else fall
                rows.append((period.start, goal, gap, lag, area))
                level = goal + gap * math.exp(-length / lag)
                area += goal * length - gap * lag * math.expm1(-length / lag)
        self._rows, self._table = rows, np.array(rows).T
        self._daily_area = area

    def __call__(self, t: Floats) -> Floats:
        _, since, goal, gap, lag, _ = self._locate(t)
        return goal + gap * np.exp(since / -lag)

    def integral(self, t: Floats) -> Floats:
        days, since, goal, gap, lag, area = self._locate(t)
        return days * self._daily_area + area + goal * since - gap * lag * np.expm1(since / -lag)

    def _locate(self, t: Floats) -> tuple[Any, ...]:
        """For ascending times. Most windows lie within one period, whose constants are then plain numbers."""
        days, first = divmod(t.item(0), self._day.length)
        period = self._day.at(first)
        if t.item(-1) < days * self._day.length + period.end:
            start, *constants = self._rows[period.index]
            return days, t - (days * self._day.length + start), *constants
        days, of_day = np.divmod(t, self._day.length)
        start, *constants = self._table.take(self._table[0].searchsorted(of_day, "right") - 1, axis=1)
        return days, of_day - start, *constants
