"""Times that are split over several columns of numbers."""

import re

import numpy as np

from ...streams import Floats
from ...units import DAY, HOUR, MINUTE
from ..headers import plain, split_header
from .cells import is_number, numbers_in
from .table import Batch, Table

_CLOCK = {"hours?|hh": HOUR, "min(ute)?s?": MINUTE, "sec(ond)?s?|ss": 1.0}
_DATE = ("year|yyyy", "month", "day|dd")
_FRACTIONS = {
    r"frac\w*( sec\w*)?|sec\w* frac\w*|sub ?sec\w*": 1.0,
    r"ms|msecs?|milli ?(s|sec\w*)": 1e-3,
    r"us|usecs?|micro ?(s|sec\w*)": 1e-6,
    r"ns|nsecs?|nano ?(s|sec\w*)": 1e-9,
}


def _named(table: Table, pattern: str) -> int | None:
    for index, header in enumerate(table.headers):
        if re.fullmatch(pattern, plain(split_header(header)[0])) and is_number(table.samples[index][0]):
            return index
    return None


def _sampled(table: Table, index: int) -> Floats:
    return numbers_in(table.unit(index), table.samples[index], table.mark, lambda _: str(table.source.path), True)


def fraction_column(table: Table, whole: list[int]) -> dict[int, float]:
    """The column that holds what whole-second stamps lack, if any, with the seconds in one of its units."""
    if any(re.search(r"[.,:]\d*[1-9]\d*$", cell.rpartition(":")[2]) for cell in table.samples[whole[-1]][:100]):
        return {}
    for pattern, scale in _FRACTIONS.items():
        if (index := _named(table, pattern)) is not None and index not in whole:
            seconds = _sampled(table, index) * scale
            if not ((seconds < 0) | (seconds >= 1)).any():
                return {index: scale}
    return {}


def calendar_columns(table: Table) -> dict[int, float]:
    """Columns of the hour, minute and second, and of any date. Those of the date count for 0 here."""
    clock = {_named(table, pattern): seconds for pattern, seconds in _CLOCK.items()}
    found = {index: seconds for index, seconds in clock.items() if index is not None}
    date = [index for pattern in _DATE if (index := _named(table, pattern)) is not None]
    if not {HOUR, MINUTE} <= set(found.values()) or len(date) != 3:
        return {}
    return dict.fromkeys(date, 0.0) | found | fraction_column(table, list(found))


def calendar_days(table: Table, batch: Batch, columns: dict[int, float]) -> Floats:
    """Each row's midnight, in seconds from the first row's."""
    years, months, days = (batch.numbers[index] for index, seconds in columns.items() if not seconds)
    wrong = (years < 0) | (years > 9999) | (months < 1) | (months > 12) | (days < 1) | (days > 31)
    if wrong.any():
        raise table.source.error("the row has no real date. Mend it, or remove it.", int(batch.lines[wrong.argmax()]))
    since_1970 = 12 * (np.where(years < 100, years + 2000, years) - 1970) + months - 1
    midnights = (
        since_1970.astype(np.int64).astype("datetime64[M]").astype("datetime64[D]").astype(float) + days - 1
    ) * DAY
    if table.source.midnight is None:
        table.source.midnight = float(midnights[0])
    return midnights - table.source.midnight
