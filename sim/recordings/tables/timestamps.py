"""A column of dates and times as seconds on the local clock that wrote it."""

import re
from collections.abc import Iterable
from datetime import date
from functools import lru_cache
from typing import Literal

import numpy as np

from ...errors import InputError, quote
from ...streams import Floats
from ...units import DAY, HOUR
from .cells import Locate, Words, is_number

DateOrder = Literal["day-first", "month-first"]
ORDERS: tuple[DateOrder, DateOrder] = ("day-first", "month-first")

_STAMP = re.compile(
    r"'?(?:(?P<date>.*?\w)(?:T|_|,?\s+))??(?P<minus>-)?(?P<h>\d{1,3}):(?P<m>\d\d?)"
    r"(?::(?P<s>\d\d?(?:[.,]\d+|:\d{3})?)|(?P<fraction>[.,]\d+))?"
    r"\s*(?P<half>[ap]\.?m\.?)?\s*(?P<zone>Z|(?:UTC|GMT)?[-+]\d\d?(?::?\d\d)?|[A-Z]{1,3}T|UTC)?(?: ?\[[\w/+-]+\])?",
    re.IGNORECASE,
)
_WITHOUT_COLONS = re.compile(r"(\d{8}|\d+[-/.]\d+[-/.]\d+)[T_ ](\d\d?)[-.]?(\d\d)[-.]?(\d\d(?:[.,]\d+)?Z?)")
_PLAIN_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d(?:\.\d{1,9})?)?")
_OFFSET = re.compile(r"([-+])(\d\d?):?(\d\d)?$")
_DATE = re.compile(r"(?:[^\W\d]{2,9}\.?,? )?[^\W_]{1,9}(?:[-/., ]{1,2}[^\W_]{1,9}){2}\.?")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_UNIX_DAY = date(1970, 1, 1).toordinal()


def _match(cell: str) -> re.Match[str] | None:
    if len(cell) > 80:
        return None
    if ":" not in cell and (compact := _WITHOUT_COLONS.fullmatch(cell)):
        cell = compact.expand(r"\1 \2:\3:\4")
    return _STAMP.fullmatch(cell)


def looks_like_clock(cell: str) -> bool:
    match = _match(cell)
    return bool(match and (not match["date"] or sum(map(str.isdigit, match["date"])) > 2))


def looks_like_date(cell: str) -> bool:
    shaped = _DATE.fullmatch(cell) and not is_number(cell)
    return bool(shaped) and any(day_number(cell, order) is not None for order in ORDERS)


def date_of(cell: str) -> str | None:
    match = _match(cell)
    return match["date"] if match else cell


def possible_orders(dates: Iterable[str]) -> list[DateOrder]:
    """The ways to read a file's dates, given in the order of its rows. Two means that it matters and is open."""
    dates = list(dates)
    days = {order: np.array([day_number(text, order) for text in dates], float) for order in ORDERS}
    possible: list[DateOrder] = [order for order in ORDERS if not np.isnan(days[order]).any()]
    if not possible:  # the order that gets furthest puts the blame on the right line
        return [max(ORDERS, key=lambda order: int(np.isnan(days[order]).argmax()))]
    if len(possible) == 1 or not np.diff(days["day-first"] - days["month-first"]).any():
        return possible[:1]
    # A logger that runs on from one date to the next settles the question.
    return [order for order in possible if np.abs(np.diff(days[order])).max() <= 1] or possible


class Clock:
    """Seconds from the first row's midnight, a batch at a time. Times stay in the first row's time zone."""

    def __init__(self, order: DateOrder, minutes_first: bool = False) -> None:
        self._order: DateOrder = order
        self._minutes_first = minutes_first
        self._first_day: int | None = None
        self._first_offset: float | None = None
        self._wraps_after, self._latest = DAY, None
        self.in_utc = False

    @property
    def midnight(self) -> float | None:
        return None if self._first_day is None else (self._first_day - _UNIX_DAY) * DAY

    def seconds(self, column: Words, locate: Locate) -> Floats:
        cells = column.distinct
        if self._latest is None:
            self.in_utc = cells[0].upper().endswith(("Z", "UTC"))
        seconds = self._all_iso(cells)
        if seconds is None:
            seconds = np.empty(len(cells))
            for index, cell in enumerate(cells):
                try:
                    seconds[index] = self._one(cell)
                except InputError as error:
                    raise InputError(f"{locate(int((column.codes == index).argmax()))}: {error}") from None
        seconds = seconds[column.codes]
        if self._first_day is None:  # a time with no date starts again at midnight
            steps = np.diff(seconds, prepend=seconds[0] if self._latest is None else self._latest)
            seconds -= self._wraps_after * np.cumsum(np.round(steps / self._wraps_after) * (steps < 0))
        self._latest = float(seconds[-1])
        return seconds

    def _all_iso(self, cells: list[str]) -> Floats | None:
        """The common case, several times faster."""
        cells = [cell.removesuffix("Z") for cell in cells]
        if not all(map(_PLAIN_ISO.fullmatch, cells)):
            return None
        try:
            micros = np.array(cells, "datetime64[us]").astype(np.int64)
        except ValueError:
            return None
        if self._first_day is None:
            self._first_day = int(micros[0]) // 86_400_000_000 + _UNIX_DAY
        return (micros - (self._first_day - _UNIX_DAY) * 86_400_000_000) / 1e6

    def _one(self, cell: str) -> float:
        match = _match(cell)
        if match is None and looks_like_date(cell):  # spreadsheets leave the time off at midnight
            return self._day(cell)
        if not cell:
            raise InputError("the row has no time. Add it, or remove the row.")
        if match and not match["date"] and (match["fraction"] or (self._minutes_first and not match["s"])):
            self._wraps_after = HOUR
            return int(match["h"]) * 60 + float(match["m"] + (match["fraction"] or "").replace(",", "."))
        late = match and int(match["h"]) > 24 and (match["date"] or not match["s"])
        if match is None or late or match["fraction"] or int(match["m"]) > 59:
            raise InputError(f"{quote(cell)} is not a time. Write it like 2024-03-01 09:00:00.")
        hours = int(match["h"])
        if match["half"]:
            hours = hours % 12 + 12 * (match["half"][0] in "pP")
        seconds = hours * 3600 + int(match["m"]) * 60 + float(re.sub("[,:]", ".", match["s"] or "0"))
        if match["zone"] and (zone := _OFFSET.search(match["zone"])):
            offset = (int(zone[2]) * 3600 + int(zone[3] or 0) * 60) * (-1 if zone[1] == "-" else 1)
            self._first_offset = offset if self._first_offset is None else self._first_offset
            seconds -= offset - self._first_offset
        if match["date"] or self._first_day is not None:
            return self._day(match["date"] or "") + seconds
        return -seconds if match["minus"] else seconds

    def _day(self, text: str) -> float:
        number = day_number(text, self._order)
        if number is None:
            raise InputError(f"{quote(text)} is not a date. Write it like 2024-03-01.")
        if self._first_day is None:
            self._first_day = number
        return (number - self._first_day) * DAY


@lru_cache(maxsize=4096)
def day_number(text: str, order: DateOrder) -> int | None:
    numbers = re.findall(r"\d+", text[:40])
    named = [number for number, name in enumerate(_MONTHS, 1) if name in text.lower()]
    if len(numbers) == 1 and len(numbers[0]) == 8:
        numbers = [numbers[0][:4], numbers[0][4:6], numbers[0][6:]]
    if len(named) == 1 and len(numbers) == 2:
        day, year = numbers if len(numbers[0]) <= 2 else numbers[::-1]
        month = named[0]
    elif len(numbers) != 3 or ":" in text:
        return None
    elif len(numbers[0]) == 4:
        year, month, day = numbers
    else:
        day, month, year = numbers if order == "day-first" else (numbers[1], numbers[0], numbers[2])
    try:
        return (
            date(int(year) + 2000 * (len(year) == 2), int(month), int(day)).toordinal() if len(year) % 2 == 0 else None
        )
    except (ValueError, OverflowError):
        return None
