"""Which of a table's columns tells the time, and in what unit."""

import math
import re
from collections.abc import Callable, Iterator

import numpy as np

from ...errors import quote
from ...streams import Floats
from ...units import DAY, format_duration
from ..headers import INTERVAL_NAME, conversion, known_unit, plain, split_header
from .cells import Words, is_missing, is_number, numbers_in
from .split_times import calendar_columns, calendar_days, fraction_column
from .table import Batch, Reading, Table
from .timestamps import (
    ORDERS,
    Clock,
    DateOrder,
    date_of,
    day_number,
    looks_like_clock,
    looks_like_date,
    possible_orders,
)

_EARLIEST_UNIX_S, _LATEST_UNIX_S = 5e8, 4.2e9
_LATEST_CLOCK_S = 1e11  # some clocks count from the year 1
_UNITS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
_SPREADSHEET_DAYS, _SPREADSHEET_1970 = (30_000, 60_000), 25_569
_ROUND_STEPS_S = (1, 2, 5, 10, 15, 20, 30, 60, 120, 300, 600, 900, 1800, 3600)
_TIME_NAME = re.compile(r"time|date|epoch|unix|elapsed|zeit|^(ts?|temps|tiempo|onset|clock)$")


def mostly(test: Callable[[str], bool], cells: list[str]) -> bool:
    filled = [cell for cell in cells if not is_missing(cell)][:100]
    return bool(filled) and 2 * sum(map(test, filled)) >= len(filled)


class Times:
    """Reads a table's times. `wanted` holds the columns that give them, which may be none."""

    def __init__(self, table: Table, usual_unit: str | None = None) -> None:
        """`usual_unit` is for a layout that is known to leave it unsaid."""
        self._table, self._source, options = table, table.source, table.source.options
        self.wanted: dict[int, Reading] = {}
        self._clock: Clock | None = None
        self._scale, self._zero = 1.0, 0.0
        self._added: dict[int, float] = {}
        self._interval: float | None = None
        self._counted = 0
        if options.sets_times_aside:
            return
        if not options.time and (parts := calendar_columns(table)):
            self._added, self.wanted = parts, dict.fromkeys(parts, "number")
            self._source.time_of_day = True
            return
        if (index := self._column()) is None:
            return
        unit = split_header(options.time or "")[1]
        if mostly(looks_like_clock, table.samples[index]) or not mostly(is_number, table.samples[index]):
            self._settle_clock(index, unit)
        elif self._settle_unit(index, unit or table.unit(index) or usual_unit):
            self.wanted.setdefault(index, "number")
        if self.wanted:
            self._added = fraction_column(table, list(self.wanted))
            self.wanted |= dict.fromkeys(self._added, "number")

    def use_stated_interval(self) -> None:
        """For a table with one row a sample: where it has no times, or prints them with too few digits."""
        source, layout = self._source, self._table.layout
        if source.options.time or self._clock or self._added:
            return
        if self.wanted:
            if layout.steady:
                self._restore_lost_digits(next(iter(self.wanted)))
            return
        if not layout.interval:
            return
        seconds, given = layout.interval.seconds, source.options.rate
        if given:
            if abs(given * seconds - 1) > 0.01:
                source.warn(f"it states {1 / seconds:.6g} samples a second, but the rate that you gave sets the times.")
            return
        if layout.interval.doubt:
            source.warn(layout.interval.doubt)
        self.wanted = {} if layout.counter is None else {layout.counter: "number"}
        self._zero, self._interval, source.stated_rate = layout.start, seconds, 1 / seconds

    def _restore_lost_digits(self, index: int) -> None:
        sampled = self._sampled(index)
        if len(sampled) < 3 or np.diff(sampled).min() != 0:
            return
        count, last = 0, sampled[0]
        for batch in self._table.batches({index: "number"}):
            times = self._numbers(batch, index)
            if np.diff(times, prepend=last).min() < 0:  # several captures in one file
                return
            count, last = count + len(times), times[-1]
        step, stated = float(last - sampled[0]) * self._scale / max(count - 1, 1), self._table.layout.interval
        if stated and (not step or abs(stated.seconds / step - 1) < 0.2):
            step = stated.seconds
        if step:
            self._zero, self._interval = float(sampled[0]) * self._scale, step

    def seconds(self, batch: Batch) -> Floats | None:
        source = self._source
        if self._interval:
            counter, done = self._table.layout.counter, self._counted
            self._counted += len(batch.lines)
            counts = self._numbers(batch, counter) if counter in self.wanted else np.arange(done, self._counted)
            return self._zero + counts * self._interval
        if not self.wanted:
            return None
        added = [self._numbers(batch, index) * scale for index, scale in self._added.items()]
        first = next(iter(self.wanted))
        if self._clock:
            seconds = self._clock.seconds(self._joined(batch), self._table.locator(batch))
            source.midnight, source.time_of_day, source.in_utc = self._clock.midnight, True, self._clock.in_utc
        elif first in self._added:
            seconds = calendar_days(self._table, batch, self._added)
        else:
            values = self._numbers(batch, first)
            seconds = (values - self._zero if self._zero else values) * self._scale
        return sum(added, seconds)

    def _numbers(self, batch: Batch, index: int) -> Floats:
        values = batch.numbers[index]
        if not (np.abs(values[[values.argmin(), values.argmax()]]) < 1e20).all():
            row = int((np.abs(values) < 1e20).argmin())
            raise self._source.error("the row has no time. Add it, or remove the row.", int(batch.lines[row]))
        return values

    def _column(self) -> int | None:
        table, options = self._table, self._source.options
        if options.time:
            return table.find(options.time)
        found = self._looking_like(looks_like_clock) or self._looking_like(looks_like_date) or self._numeric_columns()
        if not found and not options.rate:  # so that times in a strange form are named, and not passed over
            named = [index for index, header in enumerate(table.headers) if re.match("time|date", plain(header))]
            found = [index for index in named if all(table.samples[index])]
        return found[0] if found else None

    def _looking_like(self, test: Callable[[str], bool]) -> list[int]:
        columns = enumerate(self._table.samples)
        return [index for index, cells in columns if index not in self._table.layout.settings and mostly(test, cells)]

    def _settle_clock(self, index: int, unit: str | None) -> None:
        table, stamps = self._table, self._looking_like(looks_like_clock)
        dates = [i for i in self._looking_like(looks_like_date) if i not in stamps]
        undated = [i for i in stamps if not any(map(date_of, table.samples[i][:1]))]
        pair = [*dates[:1], index] if index in undated else [index, *undated[: index in dates]]
        self.wanted = dict.fromkeys(pair, "words")
        self._clock = Clock(self._date_order(), (unit or table.unit(index)) == "mm:ss")

    def _numeric_columns(self) -> list[int]:
        table, named = self._table, []
        for index, header in enumerate(table.headers):
            if index in table.layout.settings:
                continue
            unit = table.unit(index)
            if conversion(unit, "s"):
                likely = (index == 0 and not INTERVAL_NAME.search(header)) or self._advances(index)
            else:  # T is also a temperature
                name = plain(split_header(header)[0])
                likely = _TIME_NAME.search(name) and not known_unit(unit or "") and (index == 0 or header != "T")
            named += [index] if likely and mostly(is_number, table.samples[index]) else []
        # An exposure time is no clock.
        advancing = [index for index in named if self._advances(index)]
        with_unit = [index for index in advancing if conversion(table.unit(index), "s")]
        return with_unit or advancing or [index for index in named if index == 0]

    def _sampled(self, index: int) -> Floats:
        table = self._table
        values = numbers_in(table.unit(index), table.samples[index], table.mark, lambda _: str(self._source.path), True)
        return values[np.isfinite(values)]

    def _advances(self, index: int) -> bool:
        steps = np.sign(np.diff(self._sampled(index)))
        return abs(steps.sum()) > 0.8 * np.count_nonzero(steps)

    def _settle_unit(self, index: int, unit: str | None) -> bool:
        source, values, header = self._source, self._sampled(index), self._table.headers[index]
        first = float(values[0]) if len(values) else 0.0
        unix = next((each for each in _UNITS if _EARLIEST_UNIX_S <= first * _UNITS[each] < _LATEST_UNIX_S), None)
        known = conversion(unit, "s")
        if known and unix and first * known[0] > _LATEST_CLOCK_S:
            source.warn(f"column {quote(header)} cannot be in {unit}. It is taken to hold Unix times in {unix}.")
            self._scale = _UNITS[unix]
        elif known:
            self._scale = known[0]
            self._doubt_slow_seconds(values, header)
        elif unix:
            self._scale = _UNITS[unix]
        elif _are_spreadsheet_dates(values, header):
            source.warn(f"column {quote(header)} is taken to hold a spreadsheet's dates, which count days.")
            self._scale, self._zero = DAY, math.floor(first)
            source.midnight, source.time_of_day = (self._zero - _SPREADSHEET_1970) * DAY, True
            return True
        elif not source.options.rate and (scale := self._unit_by_stated_interval(values)):
            self._scale = scale
        elif source.options.rate:
            source.warn(f"column {quote(header)} has no unit, so the rate that you gave sets the times.")
            return False
        else:
            name = split_header(header)[0]
            raise source.error(
                f"column {quote(header)} has no unit of time. Head it like 'time [s]', "
                f"or add {source.options.option('time', f'{name[:60]} [s]')}, with s, ms, us, min, h or d."
            )
        if first * self._scale >= _EARLIEST_UNIX_S:
            source.midnight, source.time_of_day, source.in_utc = first * self._scale // DAY * DAY, True, True
            self._zero = source.midnight / self._scale
            if 2**53 < first < 2**63 and all(map(str.isdecimal, self._table.samples[index])):
                self.wanted[index] = "ticks"
                self._table.origin, self._zero = int(self._zero), 0.0
        return True

    def _unit_by_stated_interval(self, values: Floats) -> float | None:
        interval = self._table.layout.interval
        if interval is None or interval.doubt or len(values) < 2:
            return None
        step = float(values[-1] - values[0]) / (len(values) - 1)
        return next((each for each in _UNITS.values() if abs(step * each / interval.seconds - 1) < 0.05), None)

    def _doubt_slow_seconds(self, values: Floats, header: str) -> None:
        """A logger that waits so long counts in minutes. Any other step of thousands is likelier in a smaller unit."""
        step = float(np.median(np.diff(values))) if len(values) > 2 and self._scale == 1 else 0.0
        if step >= 1000 and 1 < step % 60 < 59 and not self._source.options.time:
            option = self._source.options.option("time", f"{split_header(header)[0][:60]} [ns]")
            self._source.warn(
                f"its samples are {format_duration(step)} apart. If {quote(header)} is not in seconds, "
                f"add {option}, with ms, us or ns."
            )

    def _joined(self, batch: Batch) -> Words:
        columns = [batch.words[index] for index, how in self.wanted.items() if how == "words"]
        if len(columns) == 1:
            return columns[0]
        (days, day_codes), (clocks, clock_codes) = columns
        pairs = zip(day_codes.tolist(), clock_codes.tolist(), strict=True)
        return Words.of([f"{days[day]} {clocks[clock]}".strip() for day, clock in pairs])

    def _date_order(self) -> DateOrder:
        source, index = self._source, next(iter(self.wanted))
        first = next((date_of(cell) for cell in self._table.samples[index] if cell), None)
        if source.options.dates or not first or re.search(r"^\d{4}|[A-Za-z]{3}", first):
            return source.options.dates or ORDERS[0]
        if (usual := self._table.layout.dates) and "/" in first and day_number(first, usual):
            return usual
        orders: list[DateOrder] = [order for order in ORDERS if day_number(first, order) is not None]
        orders = orders if len(orders) == 1 else possible_orders(dict.fromkeys(self._all_dates(index)))
        if len(orders) > 1:
            day, month = (source.options.option("dates", order) for order in ORDERS)
            raise source.error(f"{quote(first)} could have the day or the month first. Add {day}, or {month}.")
        return orders[0]

    def _all_dates(self, index: int) -> Iterator[str]:
        for batch in self._table.batches({index: "words"}):
            one_of_each = {cell[:11]: cell for cell in batch.words[index].distinct}
            yield from filter(None, map(date_of, one_of_each.values()))


def _are_spreadsheet_dates(values: Floats, header: str) -> bool:
    """Such numbers could also be seconds after midnight, so the header or a round step must say otherwise."""
    if len(values) < 2 or not _SPREADSHEET_DAYS[0] < values.min() <= values.max() < _SPREADSHEET_DAYS[1]:
        return False
    step = abs(float(np.median(np.diff(values)))) * DAY
    return "date" in header.lower() or any(math.isclose(step, each, rel_tol=2e-3) for each in _ROUND_STEPS_S)
