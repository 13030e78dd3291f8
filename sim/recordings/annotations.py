"""A scorer's marks: the annotations of an EDF+ file, or a text table with a row for each."""

import re
from functools import partial
from typing import NamedTuple

import numpy as np

from ..errors import quote
from ..streams import Floats
from .archives import file_pieces
from .formats import is_edf
from .headers import conversion, plain, split_header
from .recording import load_recording
from .source import RecordingFile, Source
from .tables.cells import is_number
from .tables.table import Reading, TextTable

_LARGEST_TABLE = 16 * 2**20
_ONSET, _LENGTH, _END = r"onset|start|begin|time$", r"duration|length", r"end|stop|offset"
_LABEL = r"description|annotation|label|event|(trial )?type|name|kind|class|category|stage"


class Annotations(NamedTuple):
    source: Source
    by_text: dict[str, list[tuple[float, float]]]
    """Onsets and lengths in seconds. Marks with no text are under the empty one."""

    def of(self, names: tuple[str, ...]) -> list[Floats]:
        """For each name, its rows of onset and length in order. Marks with no text count where one name is asked."""
        if len(names) == 1 and set(self.by_text) == {""}:
            return [np.array(sorted(self.by_text[""]))]
        found = [
            sorted(row for text, rows in self.by_text.items() if _letters(text) == _letters(name) for row in rows)
            for name in names
        ]
        if not any(found):
            raise self.source.error(
                f"it has no annotation {' or '.join(map(quote, names))}. "
                "Give an EDF+ file that has, or a table of onset, duration and label, with the same start."
            )
        return [np.array(rows, float).reshape(-1, 2) for rows in found]


def read_annotations(options: RecordingFile) -> Annotations:
    source = Source(options)
    size = options.stamp()[1]
    if not source.path.is_file():
        raise source.error("this is not a file. Name one.")
    with source.path.open("rb") as file:
        if is_edf(file.read(256)):
            return Annotations(source, load_recording(options).source.events)
    if size > _LARGEST_TABLE:
        raise source.error(f"the limit for a table of marks is {_LARGEST_TABLE >> 20} MB. Check that it holds marks.")
    return Annotations(source, _from_table(TextTable(source, partial(file_pieces, source.path))))


def _letters(text: str) -> str:
    return re.sub("[^a-z0-9]", "", text.lower())


def _from_table(table: TextTable) -> dict[str, list[tuple[float, float]]]:
    names = [plain(split_header(header)[0]) for header in table.headers]
    numeric = [index for index, cells in enumerate(table.samples) if any(map(is_number, cells))]

    def column(pattern: str, among: list[int]) -> int | None:
        return next((index for index in among if re.match(pattern, names[index])), None)

    onset, length, end = (column(pattern, numeric) for pattern in (_ONSET, _LENGTH, _END))
    second = end if length is None else length
    unheaded = all(re.fullmatch(r"column \d+", name) for name in names)
    if unheaded and len(numeric) == 2:
        onset, second = numeric
    if onset is None or second is None:
        return {}
    texts = [index for index, cells in enumerate(table.samples) if index not in numeric and any(cells)]
    label = next(iter(texts), None) if unheaded else column(_LABEL, texts)
    wanted: dict[int, Reading] = {onset: "number", second: "number"}
    if label is not None:
        wanted[label] = "words"
    batches = list(table.batches(wanted))
    onsets, lengths = (
        _scale(table, index) * np.concatenate([batch.numbers[index] for batch in batches]) for index in (onset, second)
    )
    if second == end or (unheaded and len(onsets) > 1 and (lengths > onsets).all()):
        lengths -= onsets
    if not (usable := np.isfinite(onsets + lengths) & (onsets >= 0) & (lengths >= 0)).all():
        line = int(np.concatenate([batch.lines for batch in batches])[usable.argmin()])
        raise table.source.error("a mark needs an onset and a length, and neither can be negative. Mend it.", line)
    words = [] if label is None else [batch.words[label] for batch in batches]
    labels = [each.distinct[code] for each in words for code in each.codes] or [""] * len(onsets)
    by_text: dict[str, list[tuple[float, float]]] = {}
    for text, start, seconds in zip(labels, onsets.tolist(), lengths.tolist(), strict=True):
        by_text.setdefault(text, []).append((start, seconds))
    return by_text


def _scale(table: TextTable, index: int) -> float:
    scale = conversion(table.unit(index) or "s", "s")
    if scale is None:
        raise table.source.error(f"{quote(table.headers[index])} is in no unit of time. Give it in seconds.")
    return scale[0]
