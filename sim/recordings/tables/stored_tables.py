"""Tables that are not text: Parquet files and spreadsheets."""

import csv
import datetime
import io
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any

import numpy as np

from ...errors import quote
from ...extras import require
from ..archives import check_unpacked
from ..source import BLOCK, Source
from .layout import MOST_COLUMNS
from .table import SAMPLED_LINES, Batch, Reading, Table, arrow_numbers, arrow_ticks, arrow_words

_LARGEST_WORKBOOK = 2**30
_MOST_SHEET_ROWS = 2**20


class ParquetTable(Table):
    def __init__(self, source: Source) -> None:
        import pyarrow
        from pyarrow import parquet

        self._file = parquet.ParquetFile(source.path)
        schema, metadata = self._file.schema_arrow, self._file.metadata
        if not metadata.num_rows:
            raise source.error("it has no rows. Export it again.")
        check_unpacked(source, metadata.num_rows)
        self._names = [field.name for field in schema if not pyarrow.types.is_nested(field.type)]
        if not self._names:
            raise source.error("its columns hold lists. Save it with one sample a row.")
        first = next(self._file.iter_batches(SAMPLED_LINES, columns=self._names))
        cells = [self._text(column).to_pylist() for column in first.columns]
        units = ["s" if pyarrow.types.is_duration(column.type) else "" for column in first.columns]
        super().__init__(source, self._names, units, [list(row) for row in zip(*cells, strict=True)])

    def batches(self, wanted: Mapping[int, Reading]) -> Iterator[Batch]:
        done = 0
        for rows in self._file.iter_batches(BLOCK, columns=[self._names[index] for index in wanted]):
            batch = Batch(np.arange(done, done + len(rows)) + 1, {}, {})
            for index, how in wanted.items():
                column = self._in_seconds(rows[self._names[index]])
                if how == "words":
                    batch.words[index] = arrow_words(self._text(column).dictionary_encode())
                elif "string" in str(column.type):
                    batch.numbers[index] = self.numbers(
                        index, "ticks" if how == "ticks" else "number", self._text(column).to_pylist(), batch
                    )
                elif how == "ticks":
                    batch.numbers[index] = arrow_ticks(column.cast("int64"), self.origin)
                else:
                    batch.numbers[index] = arrow_numbers(column.cast("float64", safe=False))
            done += len(rows)
            yield batch

    def _text(self, column: Any) -> Any:
        return self._in_seconds(column).cast("string").fill_null("")

    @staticmethod
    def _in_seconds(column: Any) -> Any:
        import pyarrow

        if not pyarrow.types.is_duration(column.type):
            return column
        counts = arrow_numbers(column.cast("int64").cast("float64", safe=False))
        return pyarrow.array(counts / {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}[column.type.unit])


def sheet_text(source: Source, archive: zipfile.ZipFile) -> bytes:
    """The sheet with the most digits, since others may hold a cover or notes, as the text that it would export."""
    check_unpacked(source, sum(member.file_size for member in archive.infolist()), _LARGEST_WORKBOOK)
    openpyxl = require("openpyxl", "formats", "Reading a spreadsheet")
    with source.path.open("rb") as file, warnings.catch_warnings(action="ignore"):  # of styles that it cannot keep
        sheets = openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets
        texts = ((_as_text(source, sheet), sheet.title) for sheet in sheets)
        text, title = max(texts, key=lambda each: sum(map(each[0].count, b"0123456789")), default=(b"", ""))
    if len(sheets) > 1:
        source.warn(f"of its {len(sheets)} sheets only the fullest, {quote(title)}, is read.")
    return text


def _as_text(source: Source, sheet: Any) -> bytes:
    sheet.reset_dimensions()  # some writers state them wrongly
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    for row in islice(sheet.iter_rows(values_only=True), _MOST_SHEET_ROWS):
        writer.writerow(map(_cell, row))
        if len(row) > MOST_COLUMNS:
            raise source.error(f"it has {len(row)} columns, and the limit is {MOST_COLUMNS}. Clear those not in use.")
    return text.getvalue().encode()


def _cell(value: Any) -> str:
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(value, float):
        return f"{value:.16e}"  # never like 1.234, which could pass for a thousand
    return "" if value is None else " ".join(str(value).split())
