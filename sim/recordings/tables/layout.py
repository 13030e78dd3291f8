"""Finds a text table in its first lines: the delimiter, the header, a row of units, and where the data begin."""

import csv
import re
from collections.abc import Mapping
from itertools import pairwise
from types import MappingProxyType
from typing import NamedTuple

from ..headers import known_unit, plain
from ..source import Source
from ..text import decode
from .cells import is_missing, is_number, tidy
from .preamble import Interval, stated_interval
from .timestamps import DateOrder, looks_like_clock, looks_like_date

SPACES, ONE_COLUMN = " ", "\x1f"
MOST_COLUMNS = 2000
_HEAD_ROWS = 120
_OPENS_WITH_A_NUMBER = re.compile(r"""[\s"',;|]*[-+−]?[.,]?\d""")
_WHOLE_COMMA_WHOLE = re.compile(r"[-+−]?\d+(,\d+([eE][-+]?\d+)?)?")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|DIV/0!|VALUE!|REF!|NUM!|NAME\?|NULL!)", re.IGNORECASE)
_TIME_FORMAT = re.compile(r"[ymdhs]{1,4}([-/:. ][ymdhs0]{1,4})+|utc|local|a\.?u\.?|counts?", re.IGNORECASE)


class Layout(NamedTuple):
    delimiter: str
    headers: list[str]
    """Empty if the table has none."""
    units: list[str]
    first_row: int
    """The index of the first line below the header."""
    format: str = "table"
    settings: frozenset[int] = frozenset()
    """Columns that hold an instrument's settings and flags."""
    unit_columns: Mapping[int, int] = MappingProxyType({})
    """For a column of samples, the one that names each row's unit."""
    interval: Interval | None = None
    """From one sample to the next, where the file states it."""
    steady: bool = False
    """Whether the samples are evenly spaced whatever their printed times, as a scope's are."""
    start: float = 0.0
    counter: int | None = None
    """The column that counts those intervals."""
    dates: DateOrder | None = None


class Head(NamedTuple):
    """A file's first lines, in which a maker's layout is looked for."""

    lines: list[str]
    rows: list[list[str]]
    delimiter: str

    def column(self, index: int, first_row: int) -> list[str]:
        return [row[index] for row in self.rows[first_row:] if index < len(row)]

    def setting(self, name: str, column: int = 0) -> list[str]:
        """The cells that follow the first with that name."""
        return next((row[column + 1 :] for row in self.rows if column < len(row) and plain(row[column]) == name), [])


def text_lines(source: Source, raw: list[bytes]) -> list[str]:
    return decode(b"\n".join(raw).rstrip(b"\0"), source.path).split("\n")


def head_of(source: Source, raw: list[bytes]) -> Head:
    lines = text_lines(source, raw)
    delimiter = _delimiter(_typical(lines))
    return Head(lines, [split(line, delimiter) for line in lines[:_HEAD_ROWS]], delimiter)


def channel_unit(word: str) -> str:
    """A scope's word for a unit, or nothing if it names none."""
    return "V" if word.lower() == "voltage" else known_unit(word) or ""


def split(line: str, delimiter: str) -> list[str]:
    """Cells without their padding, and without the empty ones at the end."""
    if delimiter == SPACES:
        line = " ".join(line.split())
    row = next(csv.reader([line[:100_000]], delimiter=delimiter, skipinitialspace=True), [])
    cells = [tidy(cell) for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def is_value(cell: str) -> bool:
    return is_number(cell) or looks_like_clock(cell) or looks_like_date(cell)


def is_comment(line: str) -> bool:
    return line.startswith(("#", "//", "%")) and not _SPREADSHEET_ERROR.match(line)


def find_layout(source: Source, lines: list[str]) -> Layout:
    typical = _typical(lines)
    layout = _with_delimiter(source, lines, typical, _delimiter(typical))
    if layout.delimiter == "," and not layout.headers and _has_decimal_commas(source, lines, layout.first_row):
        layout = _with_delimiter(source, lines, typical, ONE_COLUMN)
    return layout._replace(interval=stated_interval(lines[: layout.first_row], layout.delimiter))


def _typical(lines: list[str]) -> list[str]:
    """Titles come first, so the last lines at hand show best what a row of data is like."""
    filled = [line for line in lines if not is_comment(line) and re.search(r"\d", line)]
    return ([line for line in filled if _OPENS_WITH_A_NUMBER.match(line)] or filled)[-15:]


def _delimiter(typical: list[str]) -> str:
    def splits(mark: str) -> bool:
        rows = [split(line, mark) for line in typical]
        return 2 * sum(len(row) > 1 and any(map(is_value, row)) for row in rows) > len(rows)

    def all_values(mark: str) -> bool:
        return all(is_value(cell) for line in typical for cell in split(line, mark))

    for mark in "\t;|":
        if splits(mark) or (mark == ";" and typical and all(line.endswith(mark) for line in typical)):
            return mark
    if splits(",") and (all_values(",") or not (splits(SPACES) and all_values(SPACES))):
        return ","
    if splits(SPACES) and not all(is_value(line.strip().rstrip(",")) for line in typical):
        return SPACES
    return next((mark for mark in "\t," if typical and all(line.endswith(mark) for line in typical)), ONE_COLUMN)


def _has_decimal_commas(source: Source, lines: list[str], first: int) -> bool:
    """Whether rows like 12,5 are one column rather than two."""
    rows = [line.strip() for line in lines[first:] if not is_missing(line.strip()) and not is_comment(line)]
    if not all(map(_WHOLE_COMMA_WHOLE.fullmatch, rows)):
        return False
    if any(line.strip() for line in lines[:first]) or any(re.search(r"^[^,]*$|,0\d|^-0,|[eE]", row) for row in rows):
        return True
    wholes = [int(row.split(",")[0].replace("−", "-")[:20]) for row in rows]
    if all(before < after for before, after in pairwise(wholes)):
        return False
    raise source.error(
        f"{rows[0][:60]!r} could be two columns or one number with a decimal comma. Add a header row.", first + 1
    )


def _with_delimiter(source: Source, lines: list[str], typical: list[str], delimiter: str) -> Layout:
    models = [split(line, delimiter) for line in typical]
    width = max(map(len, models), default=0)
    if width > MOST_COLUMNS:
        raise source.error(f"it has {width} columns, and the limit is {MOST_COLUMNS}. Save it with one sample a row.")
    typed = [i for i in range(width) if 2 * sum(i < len(row) and is_value(row[i]) for row in models) >= len(models)]

    def cells(index: int) -> list[str]:
        row = split(lines[index], delimiter)
        return [row[column] if column < len(row) else "" for column in typed]

    def is_data(index: int) -> bool:
        row = [cell for cell in cells(index) if not is_missing(cell)]
        return not is_comment(lines[index]) and 2 * len(row) > len(typed) and all(map(is_value, row))

    first = next(filter(is_data, range(len(lines))), None)
    if first is None:
        if not any(line.strip() for line in lines):
            raise source.error("the file is empty. Export it again.")
        where = f" in its first {len(lines)} lines" if len(lines) > 100 else ""
        raise source.error(f"found no rows of numbers{where}. A table needs a header, then one sample a row.")
    above = [index for index in reversed(range(first)) if re.search(r"\w", lines[index])]
    # Rows with a faulty or empty cell are data too, and are reported as such.
    while above and not is_comment(lines[above[0]]) and _is_faulty_data(cells(above[0])):
        first = above.pop(0)
    return _read_header(lines, above, first, delimiter, typed, models)


def _is_faulty_data(cells: list[str]) -> bool:
    """A header may hold numbers too, such as wavelengths, but it opens with a name."""
    if is_value(cells[0]) or _SPREADSHEET_ERROR.match(cells[0]):
        return True
    others = [cell for cell in cells[1:] if not is_missing(cell)]
    return all(map(is_value, others)) and (is_missing(cells[0]) or bool(others and re.search(r"\d", cells[0])))


def _read_header(
    lines: list[str], above: list[int], first: int, delimiter: str, typed: list[int], models: list[list[str]]
) -> Layout:
    def names(index: int) -> list[str]:
        line = lines[index]
        line = re.sub(r"^(#+|//|%) *", "", line) if is_comment(line) else line
        if delimiter == SPACES:
            return [name.strip('"') for name in re.findall(r'"[^"]*"|\S+(?:\s+[\[(][^\])]*[\])])?', line)]
        return split(line, delimiter)

    uncommented = [index for index in above if not is_comment(lines[index])]
    if uncommented and len(names(uncommented[0])) > max(typed[-1], 1):
        above = uncommented
    if not above or (len(names(above[0])) < 2 and typed[-1] > 0):
        return Layout(delimiter, [], [], first)
    headers, units = names(above[0]), []
    if len(above) > 1 and len(names(above[1])) > typed[-1] and _are_units(headers):
        headers, units = names(above[1]), headers
    counts = [int(row[0]) for row in models if row and row[0].isdecimal() and len(row[0]) < 12]
    counts_rows = len(counts) == len(models) > 2 and all(after == before + 1 for before, after in pairwise(counts))
    if len(headers) == typed[-1] and counts_rows and delimiter != ",":  # R leaves its row numbers unnamed
        headers = ["", *headers]
    elif len(headers) == typed[-1] and lines[above[0]].rstrip(" ").endswith(delimiter):  # the last column is unnamed
        headers = [*headers, ""]
    return Layout(delimiter, headers, units, first)


def _are_units(cells: list[str]) -> bool:
    cells = [cell for cell in cells if not is_missing(cell)]
    units = [cell for cell in cells if known_unit(cell) or cell[0] in "[(" or _TIME_FORMAT.fullmatch(cell)]
    named = any(re.search("time|date", cell, re.IGNORECASE) for cell in cells if cell not in units)
    return bool(units) and 2 * len(units) >= len(cells) and not named
