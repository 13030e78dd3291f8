"""The one reader of text tables, in whatever way a logger or a spreadsheet saved them.

A table is read a piece at a time. pyarrow takes each large piece whose rows are regular. Any other piece is read
row by row, which is slow but tolerant, and can name the line at fault.
"""

import csv
import io
import re
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import chain
from typing import Any, Literal, NamedTuple

import numpy as np

from ...errors import quote, suggest
from ...streams import Floats, Integers
from ..archives import whole_lines
from ..headers import matches, split_header, tidy_unit
from ..source import Source
from ..text import decode
from .cells import MISSING, Locate, Words, decimal_mark, is_missing, is_number, numbers_in, split_unit, tidy
from .layout import SPACES, Layout, find_layout, is_comment, is_value, split, text_lines

Reading = Literal["number", "sparse", "logic", "words", "ticks"]
"""How to read a column. In `sparse` and `logic` columns, any text stands for a missing sample. `ticks` are whole
numbers too long for a float, which are counted from the table's `origin`."""
Contents = Callable[[], Iterator[bytes]]
"""Gives a file's bytes afresh at each call."""

SAMPLED_LINES = 1000
WORTH_PYARROW = 2**18
_MOST_FOOTER_LINES, _ROOM_FOR_A_FOOTER = 20, 4096
_THREADS = 2
_COMMENTS = (b"#", b"%", b"//")


class Batch(NamedTuple):
    lines: Integers
    numbers: dict[int, Floats]
    words: dict[int, Words]


class Table:
    """Headers, and the first rows as text, from which the columns' meaning is worked out."""

    layout = Layout("", [], [], 0)
    origin = 0

    def __init__(self, source: Source, headers: list[str], units: list[str], rows: list[list[str]]) -> None:
        self.source = source
        self.headers = headers or [f"column {number + 1}" for number in range(max(map(len, rows)))]
        self.units = units + [""] * (len(self.headers) - len(units))
        self.samples = [[row[i] if i < len(row) else "" for row in rows] for i in range(len(self.headers))]
        self.mark = decimal_mark(
            split_unit(cell)[0] for column in self.samples for cell in column[:200] if is_number(cell)
        )

    def unit(self, index: int) -> str | None:
        """From a row of units, the header, or else the cells."""
        if (beside := self.layout.unit_columns.get(index)) is not None:
            return tidy_unit(self.samples[beside][0])
        in_cells = (split_unit(cell)[1] for cell in self.samples[index][:20])
        return (
            tidy_unit(self.units[index]) or split_header(self.headers[index])[1] or next(filter(None, in_cells), None)
        )

    def find(self, name: str) -> int:
        found = matches(self.headers, name) or matches(self.headers, f"column {name}")
        if not found:
            choices = suggest(name, filter(None, self.headers))
            raise self.source.error(f"found no table with a column {quote(name)}. {choices}")
        if len(found) > 1:
            raise self.source.error(f"{len(found)} columns are named {quote(name)}. Rename all but one.")
        return found[0]

    def locator(self, batch: Batch) -> Locate:
        return lambda row: f"{self.source.path}:{batch.lines[row]}"

    def numbers(self, index: int, how: Reading, cells: list[str], batch: Batch) -> Floats:
        if how == "ticks" and all(cell.isdecimal() and len(cell) < 20 for cell in cells):
            return np.array([int(cell) - self.origin for cell in cells], float)
        values = numbers_in(self.unit(index), cells, self.mark, self.locator(batch), how in ("sparse", "logic"))
        return values - self.origin if how == "ticks" else values

    def batches(self, wanted: Mapping[int, Reading]) -> Iterator[Batch]:
        raise NotImplementedError


def first_lines(source: Source, contents: Contents) -> list[bytes]:
    head: list[bytes] = []
    for piece in whole_lines(source, contents()):
        head += b"\n".join(piece.split(b"\n", SAMPLED_LINES)[:SAMPLED_LINES]).splitlines()
        if len(head) >= SAMPLED_LINES or sum(map(len, head)) > 2**22:
            break
    return head[:SAMPLED_LINES]


class TextTable(Table):
    def __init__(
        self, source: Source, contents: Contents, headers: list[str] | None = None, layout: Layout | None = None
    ) -> None:
        """`headers` are for a format that is known to lack them, and `layout` for one that is known in full."""
        self._contents = contents
        lines = text_lines(source, first_lines(source, contents))
        self.layout = layout = layout or find_layout(source, lines)
        self._delimiter, self._skipped = layout.delimiter, layout.first_row
        self._repeated = [row for row in (layout.headers, layout.units) if row]
        if layout.format != "table":
            source.format = layout.format
            self._repeated += [split(line, self._delimiter) for line in lines[: layout.first_row]]
        data = [line for line in lines[layout.first_row :] if line.strip() and not is_comment(line)]
        rows = [row for line in data if (row := split(line, self._delimiter)) and row not in self._repeated]
        if not rows:
            raise source.error("found no rows of numbers below its header. Export it again.")
        super().__init__(source, headers or layout.headers, layout.units, rows)
        self._width = len(next(csv.reader(data[:1], delimiter=self._delimiter)))
        keys = (index for index, cell in enumerate(rows[0]) if is_value(cell) and index not in layout.settings)
        self._key = next(keys, 0)

    def batches(self, wanted: Mapping[int, Reading]) -> Iterator[Batch]:
        line = self._skipped + 1
        for piece, regular in self._read_ahead(wanted):
            batch = regular or self._row_by_row(piece, line, wanted)
            if regular:
                batch, count = batch._replace(lines=batch.lines + line), len(batch.lines)
            else:
                count = len(piece.splitlines())
            line += count
            if len(batch.lines):
                yield batch

    def _read_ahead(self, wanted: Mapping[int, Reading]) -> Iterator[tuple[bytes, Batch | None]]:
        waiting: deque[tuple[bytes, Future[Batch | None]]] = deque()
        with ThreadPoolExecutor(_THREADS) as pool:
            for piece in chain(self._data(), [None] * _THREADS):
                if piece is not None:
                    waiting.append((piece, pool.submit(self._all_at_once, piece, wanted)))
                if waiting and (piece is None or len(waiting) > _THREADS):
                    ready, batch = waiting.popleft()
                    yield ready, batch.result()

    def _data(self) -> Iterator[bytes]:
        """The pieces between the header and any footer."""
        skip, held = self._skipped, b""
        for number, piece in enumerate(whole_lines(self.source, self._contents())):
            piece = piece if number else piece.removeprefix(b"\xef\xbb\xbf")
            if skip:
                lines = piece.splitlines(True)
                piece, skip = b"".join(lines[skip:]), max(skip - len(lines), 0)
            if held and len(piece) > _ROOM_FOR_A_FOOTER:
                yield held
                held = b""
            held += piece
        yield self._without_footer(held)

    def _without_footer(self, piece: bytes) -> bytes:
        tail = piece[-(2**16) :].splitlines(True)[-_MOST_FOOTER_LINES:]
        rows = [split(line.decode(errors="replace").rstrip("\r\n"), self._delimiter) for line in tail]
        keys = [row[self._key] if self._key < len(row) else "".join(row[:1]) for row in rows]
        end = len(tail)
        while end and (not rows[end - 1] or re.match(r"[^\W\d]{2}|[-=*_`]{3}", keys[end - 1])):
            if rows[end - 1] and (is_value(keys[end - 1]) or is_missing(keys[end - 1])):
                break
            end -= 1
        if footer := next((row for row in rows[end:] if row), None):
            self.source.warn(f"the text below the table, from {quote(footer[0])}, is left out.")
        elif end == len(tail) > 1 and not piece.endswith((b"\n", b"\r")) and not is_comment(rows[-1][0]):
            mark = self._delimiter.encode()
            marks = [line.count(mark) for line, row in zip(tail, rows, strict=True) if row]
            if marks[-1] < min(marks[:-1], default=0) and self._delimiter != SPACES:
                raise self.source.error("the file is cut short within its last row. Copy it again, or remove that row.")
        return piece[: len(piece) - sum(map(len, tail[end:]))]

    def _all_at_once(self, piece: bytes, wanted: Mapping[int, Reading]) -> Batch | None:
        """None if the piece is small or irregular. Lines are counted from 0."""
        if len(piece) < WORTH_PYARROW or max(wanted) >= self._width:
            return None
        if any(mark[:1] in piece and (piece.startswith(mark) or b"\n" + mark in piece) for mark in _COMMENTS):
            return None
        import pyarrow
        from pyarrow import csv as arrow

        text = pyarrow.dictionary(pyarrow.int32(), pyarrow.string())
        types = {str(index): pyarrow.null() for index in range(len(self.headers), self._width)}
        special = {"words": text, "ticks": pyarrow.int64()}
        types |= {str(index): special.get(how, pyarrow.float64()) for index, how in wanted.items()}
        blanks = [*MISSING, *(word.upper() for word in MISSING), *["X"] * ("logic" in wanted.values())]
        names = [str(index) for index in range(self._width)]
        try:
            table = arrow.read_csv(
                pyarrow.py_buffer(piece),
                arrow.ReadOptions(use_threads=False, block_size=len(piece) + 1, column_names=names),
                arrow.ParseOptions(delimiter=self._delimiter, ignore_empty_lines=False),
                arrow.ConvertOptions(
                    column_types=types, include_columns=list(types), null_values=blanks, decimal_point=self.mark or "."
                ),
            )
        except pyarrow.ArrowException:
            return None
        batch = Batch(np.arange(table.num_rows), {}, {})
        for index, how in wanted.items():
            column = table[str(index)]
            column = column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
            if how == "words":
                batch.words[index] = words = arrow_words(column)
                if any("\n" in word for word in words.distinct) or self.headers[index] in words.distinct:
                    return None
            else:
                batch.numbers[index] = arrow_ticks(column, self.origin) if how == "ticks" else arrow_numbers(column)
        return None if _has_empty_rows(batch) else batch

    def _row_by_row(self, piece: bytes, first: int, wanted: Mapping[int, Reading]) -> Batch:
        text = decode(b"\n" * 4 + piece, self.source.path)[4:]  # the padding keeps it from passing for UTF-16
        lines = ("\n" if is_comment(line) else line.lstrip("\ufeff") for line in io.StringIO(text, None))
        if self._delimiter == SPACES:
            lines = (" ".join(line.split()) for line in lines)
        reader = csv.reader(lines, delimiter=self._delimiter, skipinitialspace=True)
        found: list[int] = []
        rows: list[list[str]] = []
        width, line = len(self.headers), first - 1
        try:
            for row in reader:
                begins, line = line + 1, first + reader.line_num - 1
                row = [tidy(cell) for cell in row]
                while row and not row[-1]:
                    row.pop()
                if not row or row in self._repeated:  # files joined end to end repeat their header
                    continue
                if line > begins and any(re.search(r"\n[-\d.,:/T ]{3,}[,;\t|]", cell) for cell in row):
                    raise self.source.error("a quotation mark is never closed. Remove it.", begins)
                if len(row) > width:
                    raise self.source.error(
                        f"the row has more cells than the header's {width}. "
                        f"Put quotes around any value that holds {self._delimiter!r}.",
                        begins,
                    )
                found.append(begins)
                rows.append(row)
        except csv.Error as error:
            raise self.source.error(f"{error}. Look for a quotation mark that is never closed.", line + 1) from None
        batch = Batch(np.array(found, np.int64), {}, {})
        for index, how in wanted.items():
            cells = [row[index] if index < len(row) else "" for row in rows]
            if how == "words":
                batch.words[index] = Words.of(cells)
            else:
                batch.numbers[index] = self.numbers(index, how, cells, batch)
        return batch


def _has_empty_rows(batch: Batch) -> bool:
    """Only the text can tell a blank line from a row of missing samples."""
    empty = np.ones(len(batch.lines), bool)
    for values in batch.numbers.values():
        if not (empty := empty & np.isnan(values)).any():
            return False
    for column in batch.words.values():
        empty &= np.array([not word for word in column.distinct])[column.codes]
    return bool(empty.any())


def arrow_numbers(column: Any) -> Floats:
    """From its buffers, since pyarrow's own conversion loads pandas."""
    return _with_nulls(column, np.frombuffer(column.buffers()[1], np.float64, len(column), 8 * column.offset))


def arrow_ticks(column: Any, origin: int) -> Floats:
    ticks = np.frombuffer(column.buffers()[1], np.int64, len(column), 8 * column.offset)
    return _with_nulls(column, (ticks - origin).astype(float))


def _with_nulls(column: Any, values: Floats) -> Floats:
    if not column.null_count:
        return values
    flags = np.unpackbits(np.frombuffer(column.buffers()[0], np.uint8), bitorder="little")
    return np.where(flags[column.offset :][: len(column)], values, np.nan)


def arrow_words(column: Any) -> Words:
    codes = np.frombuffer(column.indices.buffers()[1], np.int32, len(column), 4 * column.offset)
    return Words([tidy(word) for word in column.dictionary.to_pylist()], codes.astype(np.int64))
