"""What Arduino's serial monitor and plotter show: lines like '10:00:00.250 -> 31.5,1002' or 'temp:31.5,press:1002'."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import NamedTuple

import numpy as np

from ...errors import quote
from ..archives import whole_lines
from ..headers import known_unit
from ..source import Source
from ..tables.cells import Words
from ..tables.table import SAMPLED_LINES, Batch, Contents, Reading, Table
from ..text import decode

_STAMP = re.compile(r"\[?((?:[\d/.-]{8,10}[ T])?\d\d?:\d\d:\d\d(?:[.,:]\d+)?)\]?\s*(->)?")
_CLOCK = re.compile(r"(?:(?<!\w)|T)\d\d?:\d\d")
_FIELD = re.compile(
    r"(?:(?<!\w)(?P<label>[^\W\d][^:=,;\t|]{0,40}?)\s*[:=]\s*|(?<![\w.]))"
    r"(?P<number>[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?(?![\d.]|x[\da-f])|(?:nan|-?inf|ovf)\b)",
    re.IGNORECASE,
)
_UNIT = re.compile(r" ?\*?([^\s\d,;:=|.+-][^\s,;:=|]{0,9})(?![^\s,;|])(?! ?[:=])")
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d)")
_LONGEST_LINE = 2000
_ROWS_IN_A_BATCH = 2**15
_STAMPS = "Timestamp"


class _Line(NamedTuple):
    stamp: str
    fields: dict[str, str]
    """Cells by their label, or else by the line's other words and their place."""
    labelled: bool
    """Whether it holds nothing but labelled numbers."""


def _parse(text: str) -> _Line:
    text = text.strip().strip('"')[:_LONGEST_LINE]
    stamp = _STAMP.match(text)
    text = text[stamp.end() :] if stamp else text
    if "." not in text and re.search(r"[;\t]", text):
        text = _DECIMAL_COMMA.sub(".", text)
    cells: list[tuple[str | None, str]] = []
    rest, position = "", 0
    while field := _FIELD.search(text, position):
        rest, position = f"{rest} {text[position : field.start()]}", field.end()
        cell = field["number"].lower().replace("ovf", "nan")
        if (unit := _UNIT.match(text, position)) and known_unit(unit[1]):
            cell, position = cell if cell[-1].isalpha() else f"{cell} {unit[1]}", unit.end()
        cells.append((field["label"], cell))
    words = " ".join(re.findall(r"[^\W\d]\w*", f"{rest} {text[position:]}"))
    fields: dict[str, str] = {}
    for place, (label, cell) in enumerate(cells, start=1):
        name = label or (words if words and len(cells) == 1 else f"{words or 'column'} {place}")
        fields[f"{name} {place}" if name in fields else name] = cell
    return _Line(stamp[1] if stamp else "", fields, bool(cells) and not words and all(label for label, _ in cells))


def is_serial_log(lines: list[str]) -> bool:
    last = [line.strip().strip('"') for line in lines if re.search(r"\w", line)][-30:]
    if 2 * sum(bool((stamp := _STAMP.match(line)) and stamp[2]) for line in last) > len(last):
        return True
    unstamped = [line for line in (_STAMP.sub("", line, 1) for line in last) if not _CLOCK.search(line)]
    labels = [[field["label"] for field in _FIELD.finditer(line[:_LONGEST_LINE])] for line in unstamped]
    counts = Counter(label for line in labels for label in line)
    # A table may have a column of notes such as 'mode=2', but its numbers are bare.
    printed = [line for line in labels if line and all(line[1:]) and line[-1] and counts[line[-1]] > 1]
    headed = bool(lines) and not _FIELD.search(lines[0]) and bool(re.search(r"\w[,;\t]\w", lines[0]))
    return 2 * sum(bool(line[0]) or not headed for line in printed) > len(last)


class SerialTable(Table):
    """The lines of the usual shapes are its rows. Any other, such as a message at boot, is counted in a warning."""

    def __init__(self, source: Source, contents: Contents) -> None:
        source.format, self.source, self._contents = "Arduino serial log", source, contents
        head = list(islice(self._lines(), SAMPLED_LINES))
        lines = [_parse(line) for line in head]
        shapes = Counter(tuple(line.fields) for line in lines if line.fields)
        if not shapes:
            raise source.error("found no numbers in its lines. Print each reading like 'temp:31.5'.")
        ((commonest, most),) = shapes.most_common(1)
        # A slow sensor's line is rare, but unlike a message at boot it comes again later.
        later = {tuple(line.fields) for line in lines[len(lines) // 2 : -1] if line.labelled}
        self._usual = {
            shape
            for shape, count in shapes.items()
            if shape == commonest
            or (count > 1 and shape in later)
            or (count > max(most / 5, 1) and not set(shape) & set(commonest))
        }
        self._names = list(dict.fromkeys(name for shape in shapes if shape in self._usual for name in shape))
        self._stamped = 2 * sum(bool(line.stamp) for line in lines if line.fields) > shapes.total()
        self._header, titles = self._titles(head, lines)
        rows = [row for _, row in self._rows(iter(head), warn=False)]
        if not rows:
            raise source.error("found no rows of numbers. Print each reading like 'temp:31.5'.")
        super().__init__(source, [_STAMPS] * self._stamped + titles, [], rows)

    def batches(self, wanted: Mapping[int, Reading]) -> Iterator[Batch]:
        rows = self._rows(self._lines(), warn=True)
        while some := list(islice(rows, _ROWS_IN_A_BATCH)):
            batch = Batch(np.array([number for number, _ in some]), {}, {})
            for index, how in wanted.items():
                cells = [row[index] for _, row in some]
                if how == "words":
                    batch.words[index] = Words.of(cells)
                else:
                    batch.numbers[index] = self.numbers(index, how, cells, batch)
            yield batch

    def _titles(self, head: list[str], lines: list[_Line]) -> tuple[int, list[str]]:
        """A sketch may print a header for its bare numbers. Returns the number of that line too."""
        first = next(number for number, line in enumerate(lines) if tuple(line.fields) in self._usual)
        if all(name.startswith("column ") for name in self._names):
            for number in reversed(range(max(first - 3, 0), first)):
                text = _STAMP.sub("", head[number], 1).strip()
                titles = [title.strip() for title in re.split(r"[,;\t]" if re.search(r"[,;\t]", text) else " +", text)]
                if len(titles) == len(self._names) > 1 and all(re.match(r"[^\W\d]", title) for title in titles):
                    return number + 1, titles
        return 0, self._names

    def _lines(self) -> Iterator[str]:
        for piece in whole_lines(self.source, self._contents()):
            for line in piece.splitlines():  # a board that resets prints bytes that are no text
                yield decode(line.replace(b"\0", b""), self.source.path) if line[:1] < b"\xfe" else ""

    def _rows(self, lines: Iterator[str], warn: bool) -> Iterator[tuple[int, list[str]]]:
        """Without stamps, a row gathers lines until a label comes again."""
        row: dict[str, str] = {}
        begins, odd, first_odd, known = 0, 0, "", set(self._names)
        for number, text in enumerate(lines, start=1):
            line = _parse(text)
            fits = tuple(line.fields) in self._usual or (line.labelled and line.fields.keys() <= known)
            if not fits or (self._stamped and not line.stamp):
                if number != self._header and re.search(r"\w", _STAMP.sub("", text, 1)):
                    odd, first_odd = odd + 1, first_odd or f"{quote(text.strip())} on line {number}"
                continue
            if row and (self._stamped or row.keys() & line.fields.keys()):
                yield begins, self._cells(row)
                row = {}
            begins = begins if row else number
            row |= line.fields | {"": line.stamp} if self._stamped else line.fields
        if row:
            yield begins, self._cells(row)
        if odd and warn:
            self.source.warn(f"{odd} of its lines are unlike the rest and are left out, first {first_odd}.")

    def _cells(self, row: dict[str, str]) -> list[str]:
        return [row.get(name, "") for name in [""] * self._stamped + self._names]
