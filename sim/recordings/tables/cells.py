"""The text of a table's cells as numbers."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ...errors import InputError, quote
from ...streams import Floats, Integers
from ..headers import conversion, known_unit

MISSING = {
    "",
    "na",
    "n/a",
    "nan",
    "-nan",
    "null",
    "none",
    "-",
    "--",
    "#n/a",
    "kz",
    "neun",
}  # the last two are NaN in German and French
_WORDS = {"true": 1.0, "false": 0.0, "yes": 1.0, "no": 0.0, "inf": np.inf, "-inf": -np.inf}
_NUMBER = re.compile(r"[-+−]?(?:\d+|\d{1,3}(?:[\s'’,.]\d{3})+|(?=[.,]\d))(?:[.,]\d*)?(?:[eE][-+]?\d+)?")
_GROUPED_BY_COMMA = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")
_GROUPED_BY_POINT = re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?")
_THEN_A_UNIT = re.compile(r"(.*\d) ?([^\d\s.,:+-]\S{0,9})")
_SPACERS = re.compile(r"['’]|\s(?=\d{3}(?!\d))")

Locate = Callable[[int], str]
"""The file and line of a cell, from its place in a column."""


class Words(NamedTuple):
    """A column of text: its distinct cells in order of appearance, and which of them each row holds."""

    distinct: list[str]
    codes: Integers

    @classmethod
    def of(cls, cells: Sequence[str]) -> "Words":
        seen: dict[str, int] = {}
        codes = np.array([seen.setdefault(cell, len(seen)) for cell in cells], np.int64)
        return cls(list(seen), codes)


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING


def tidy(cell: str) -> str:
    """Without padding, and with the usual form of any wide digit or bracket."""
    return cell.strip() if cell.isascii() else unicodedata.normalize("NFKC", cell).strip()


def split_unit(cell: str) -> tuple[str, str | None]:
    """'3.5 mA' as its number and its unit."""
    match = None if cell[-1:] == "." or len(cell) > 60 else _THEN_A_UNIT.fullmatch(cell)
    return (match[1], unit) if match and (unit := known_unit(match[2])) else (cell, None)


def is_number(cell: str) -> bool:
    return len(cell) < 60 and (bool(_NUMBER.fullmatch(split_unit(cell.lstrip("'"))[0])) or cell.lower() in _WORDS)


def numbers_in(unit: str | None, cells: list[str], mark: str | None, locate: Locate, lenient: bool = False) -> Floats:
    """`numbers`, where a cell may name `unit`, or another of its kind, as a meter that changes range does."""
    if not any(cell[-1:].isalpha() or cell.endswith(("%", "^2", "s2")) for cell in cells):
        return numbers(cells, mark, locate, lenient)
    parts = [split_unit(cell) for cell in cells]
    scales = [conversion(own, unit or "") if own else (1.0, 0.0) for _, own in parts]
    bare = [number if scale else cell for (number, _), scale, cell in zip(parts, scales, cells, strict=True)]
    scale, offset = np.array([each or (1.0, 0.0) for each in scales]).T
    return numbers(bare, mark, locate, lenient) * scale + offset


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that some cell shows beyond doubt, unless another shows the other."""
    marks = set()
    for cell in cells:
        if "," in cell and "." in cell:
            marks.add(max(",.", key=cell.rfind))
        elif "," in cell and not _GROUPED_BY_COMMA.fullmatch(cell):
            marks.add(",")
        elif "." in cell and not _GROUPED_BY_POINT.fullmatch(cell):
            marks.add(".")
    return marks.pop() if len(marks) == 1 else None


def numbers(cells: list[str], mark: str | None, locate: Locate, lenient: bool = False) -> Floats:
    """NaN for a cell left empty, or if `lenient` for any text. `mark` is the decimal mark elsewhere in the file."""
    clean = [cell if cell.isdigit() else _SPACERS.sub("", cell).replace("−", "-") for cell in cells]
    doubtful = next((index for index, cell in enumerate(clean) if _GROUPED_BY_COMMA.fullmatch(cell)), None)
    if doubtful is not None or mark == "," or any("," in cell for cell in clean):
        mark = decimal_mark(filter(is_number, clean)) or mark
        if mark is None and doubtful is not None:
            raise InputError(
                f"{locate(doubtful)}: the comma in {quote(cells[doubtful])} could mark thousands or decimals. "
                "Save the column with a decimal point and no thousands separator."
            )
        grouped, spacer = (_GROUPED_BY_POINT, ".") if mark == "," else (_GROUPED_BY_COMMA, ",")
        clean = [(cell.replace(spacer, "") if grouped.fullmatch(cell) else cell).replace(",", ".") for cell in clean]
    values = np.empty(len(cells))
    for index, cell in enumerate(clean):
        try:
            values[index] = float(cell)
        except ValueError:
            if not (lenient or is_missing(cell) or cell.lower() in _WORDS):
                raise InputError(
                    f"{locate(index)}: {quote(cells[index])} is not a number. Correct it or leave it empty."
                ) from None
            values[index] = _WORDS.get(cell.lower(), np.nan)
    return values
