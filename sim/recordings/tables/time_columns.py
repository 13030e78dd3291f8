"""Which of a table's columns tells the time, and in what unit."""

import math
import re
from collections.abc import Callable, Iterator

import numpy as np

from ...errors import quote
from ...streams import Floats
from ...units import DAY
from ..headers import INTERVAL_NAME, conversion, known_unit, plain, split_header
from .cells import Words, is_missing, is_number, numbers_in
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

_EARLIEST_UNIX_S = 5e8
_SPREADSHEET_DAYS, _SPREADSHEET_1970 = (30_000, 60_000), 25_569
_ROUND_STEPS_S = (1, 2, 5, 10, 15, 20, 30, 60, 120, 300, 600, 900, 1800, 3600)
_TIME_NAME = re.compile(r"time|date|epoch|unix|elapsed|zeit|^(ts?|temps|tiempo|onset|clock)$")


def mostly(test: Callable[[str], bool], cells: list[str]) -> bool:
    filled = [cell for cell in cells if not is_missing(cell)][:100]
    return bool(filled) and 2 * sum(map(test, filled)) >= len(filled)


class Times:
    """Reads a table's times. `wanted` is empty if it has none."""

    def __init__(self, table: Table, usual_unit: str | None = None) -> None:
        """`usual_unit` is for a layout that is known to leave it unsaid."""
        self._table, self._source, options = table, table.source, table.source.options
        self.wanted: dict[int, Reading] = {}
        self._clock: Clock | None = None
        self._scale, self._zero = 1.0, 0.0
        if (options.time or "").lower() == "none":
            return
        stamps = [i for i, cells in enumerate(table.samples) if mostly(looks_like_clock, cells)]
        dates = [i for i, cells in enumerate(table.samples) if i not in stamps and mostly(looks_like_date, cells)]
        found = [table.find(options.time)] if options.time else stamps or dates or self._numeric_columns()
        if not found and not options.rate:  # so that times in a strange form are named, and not passed over
            found = [
                i
                for i, header in enumerate(table.headers)
                if re.match("time|date", plain(header)) and all(table.samples[i])
            ]
        if not found:
            return
        index = found[0]
        unit = split_header(options.time or "")[1]
        if index in stamps + dates or not mostly(is_number, table.samples[index]):
            undated = [i for i in stamps if not any(map(date_of, table.samples[i][:1]))]
            pair = [*dates[:1], index] if index in undated else [index, *undated[: index in dates]]
            self.wanted = dict.fromkeys(pair, "words")
            self._clock = Clock(self._date_order(), (unit or table.unit(index)) == "mm:ss")
        elif self._settle_unit(index, unit or table.unit(index) or usual_unit):
            self.wanted = {index: "number"}

    def seconds(self, batch: Batch) -> Floats | None:
        source = self._source
        if self._clock:
            seconds = self._clock.seconds(self._joined(batch), self._table.locator(batch))
            source.midnight, source.time_of_day, source.in_utc = self._clock.midnight, True, self._clock.in_utc
            return seconds
        if not self.wanted:
            return None
        values = batch.numbers[next(iter(self.wanted))]
        if not (np.abs(values[[values.argmin(), values.argmax()]]) < 1e20).all():
            row = int((np.abs(values) < 1e20).argmin())
            raise source.error("the row has no time. Add it, or remove the row.", int(batch.lines[row]))
        return (values - self._zero if self._zero else values) * self._scale

    def _numeric_columns(self) -> list[int]:
        table, named = self._table, []
        for index, header in enumerate(table.headers):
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
        if known := conversion(unit, "s"):
            self._scale = known[0]
        elif _EARLIEST_UNIX_S <= first < 1e20 and 5 <= first / 10 ** (3 * int(math.log(first / 1e8, 1000)) + 8) < 42:
            self._scale = 1000.0 ** -int(math.log(first / 1e8, 1000))
        elif _are_spreadsheet_dates(values, header):
            source.warn(f"column {quote(header)} is taken to hold a spreadsheet's dates, which count days.")
            self._scale, self._zero = DAY, math.floor(first)
            source.midnight, source.time_of_day = (self._zero - _SPREADSHEET_1970) * DAY, True
            return True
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
        return True

    def _joined(self, batch: Batch) -> Words:
        columns = [batch.words[index] for index in self.wanted]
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
