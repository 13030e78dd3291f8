"""A table's columns as channels: wide, with a column for each, or long, with a column that names each row's."""

import re
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ...errors import quote
from ...streams import Floats
from ..headers import LOGIC, conversion, plain, split_header, tidy_unit
from ..source import Block, Series, Source
from .cells import Words, is_missing, is_number
from .table import Batch, Reading, Table
from .time_columns import Times, mostly

PPK2_RANGE = (-0.1, 1.5)
"""Amperes. The instrument measures up to 1 A, one way."""
SETTINGS, ROW_NUMBERS = "settings", "row numbers"
"""What a column may hold that is left out with no loss."""
_MOST_LABELS = 256
_PPK2_PINS = "d0-d7"
_PPK2_NAMES = {"timestamp", "current", _PPK2_PINS, *(f"d{pin}" for pin in range(8))}
_PIN = re.compile(r"(di?|gpio?) ?\d+")
_COUNTER = re.compile(r"|#|no\.?|nr|n|idx|index|row|sample|samples|id|(reading|sweep) ?#|unnamed: 0|index level 0")
_WHOLE_NUMBER = re.compile(r"(\d{1,19})(?:[.,]0*)?")
_LABELS = ("type", "channel", "signal", "sensor", "variable", "measurement", "quantity", "parameter", "metric", "name")
_VALUES = ("value", "values", "reading", "val")
_OTII_UNITS = {"current": "A", "voltage": "V", "power": "W", "energy": "J", "gpi": LOGIC}
# FaceBit's app states no units. Each is taken only for values that fit it.
_APP_UNITS = {"pressure": ("hPa", 300, 1200), "temperature": ("degC", -40, 60)}


def table_blocks(table: Table) -> Iterator[Block]:
    names = [re.sub("^d0.?d7$", _PPK2_PINS, plain(split_header(header)[0])) for header in table.headers]
    if set(names) <= _PPK2_NAMES and "current(ua)" in map(plain, table.headers):
        table.source.format, table.source.amp_range = "PPK2 CSV", PPK2_RANGE
    times = Times(table, _name_otii_columns(table, names))
    label = _label_column(table, names, times)
    if label is None:
        times.use_stated_interval()
    yield from _wide(table, names, times) if label is None else _long(table, names, times, label)


def _name_otii_columns(table: Table, names: list[str]) -> str | None:
    """Otii exports a file for each channel, which only the file's name tells. Returns the unit of time."""
    source = table.source
    if names != ["timestamp", "value"] or table.unit(0) or table.unit(1):
        return None
    channel = re.match(r"(?:main|adc|sense\S?)[ _](current|voltage|power|energy)|(gpi) ?\d", source.path.name, re.I)
    if channel:
        source.format = "Otii CSV"
        table.units[1] = _OTII_UNITS[(channel[1] or channel[2]).lower()]
        table.headers = [table.headers[0], table.headers[1] if source.options.chosen else channel[0]]
        return "s"
    if table.headers[0] == "Timestamp" and re.fullmatch(r"\d{1,6}[.,]\d{3,}", table.samples[0][-1]):
        if not source.options.time:
            source.warn("its times are taken to be in seconds, as in an Otii export.")
        return "s"
    return None


def _label_column(table: Table, names: list[str], times: Times) -> int | None:
    if any(name in _VALUES for name in names):
        for label in _LABELS:
            if label in names and names.index(label) not in table.layout.settings:
                return names.index(label)
    for index, cells in enumerate(table.samples if table.layout.format == "table" else []):
        if index not in times.wanted and names[index] != _PPK2_PINS and not mostly(is_number, cells) and all(cells):
            changes, kinds = sum(a != b for a, b in pairwise(cells)), len(set(cells))
            if 4 * kinds <= len(cells) <= 4 * changes and kinds <= 20 and not cells[0][0].isdigit():
                return index  # its labels take turns
    return None


def _measured(table: Table, names: list[str], times: Times) -> dict[int, Reading]:
    """The columns that hold samples."""
    found: dict[int, Reading] = {}
    for index, (name, cells) in enumerate(zip(names, table.samples, strict=True)):
        if index in times.wanted or _holds_no_samples(table, names, index):
            continue
        if name == _PPK2_PINS:
            found |= {} if "d0" in names else {index: "words"}
        elif _PIN.fullmatch(name) and set(cells) <= {"0", "1", "-", "X", "x", ""}:
            found[index] = "logic"
        elif mostly(is_number, cells):
            found[index] = "number"
        elif all(map(is_missing, cells)):
            found[index] = "sparse"
    return found


def _holds_no_samples(table: Table, names: list[str], index: int) -> str | None:
    """What the column holds instead."""
    name, layout = names[index], table.layout
    if index in layout.settings or index in layout.unit_columns.values():
        return SETTINGS
    if index == layout.counter or (_COUNTER.fullmatch(name) and len(names) > 1 and (index == 0 or not name)):
        numbers = [int(whole[1]) for cell in table.samples[index] if (whole := _WHOLE_NUMBER.fullmatch(cell))]
        steps = np.diff(np.array(numbers, float))
        if len(numbers) >= 0.9 * len(table.samples[index]) and (len(steps) < 2 or abs(np.sign(steps).mean()) > 0.8):
            return ROW_NUMBERS
    clock = re.fullmatch(r"(date ?)?time ?(stamp)?|date", name) or (name == "t" and index == 0 < len(names) - 1)
    return "times" if clock and conversion(table.unit(index) or "s", "s") else None


def _note_left_out(table: Table, names: list[str], used: set[int]) -> None:
    if table.source.options.chosen:
        return
    for index, cells in enumerate(table.samples):
        repeats_pins = names[index] == _PPK2_PINS
        if index not in used and not repeats_pins and not all(map(is_missing, cells)):
            holds = _holds_no_samples(table, names, index) or ("numbers" if mostly(is_number, cells) else "text")
            table.source.left_out[table.headers[index] or f"column {index + 1}"] = holds


def _wide(table: Table, names: list[str], times: Times) -> Iterator[Block]:
    source, measured = table.source, _measured(table, names, times)
    packed = next((index for index, how in measured.items() if how == "words"), None)
    asked = {
        packed if packed is not None and _PIN.fullmatch(name.lower()) else table.find(name): name
        for name in source.options.chosen
    }
    wanted: dict[int, Reading] = {index: measured.get(index, "number") for index in asked} or measured
    if not wanted and not times.wanted:
        raise source.error("found no column of numbers. A table needs a header, then one sample a row.")
    if clash := wanted.keys() & times.wanted.keys():
        raise source.error(f"column {quote(table.headers[min(clash)])} holds the times. Choose another.")
    titles = _titles(table, list(wanted))
    _note_left_out(table, names, {*wanted, *times.wanted})
    units: dict[int, Reading] = {
        beside: "words" for index, beside in table.layout.unit_columns.items() if index in wanted
    }
    # Sensors of different rates leave each other's cells empty.
    apart = {
        index
        for index in wanted
        if len(measured) > 1 and times.wanted and np.mean([not cell for cell in table.samples[index]]) > 0.25
    }
    for batch in table.batches(times.wanted | wanted | units):
        for index in units:
            _require_one_unit(table, batch, index)
        t, together = times.seconds(batch), []
        for index, how in wanted.items():
            if how == "words":
                together += _pins(source, batch, batch.words[index])
                continue
            values, unit = batch.numbers[index], LOGIC if how == "logic" else table.unit(index)
            if t is None or index not in apart:
                together.append(Series(titles[index], unit, values, asked.get(index)))
            elif (kept := ~np.isnan(values)).any():
                yield Block(t[kept], [Series(titles[index], unit, values[kept], asked.get(index))], batch.lines[kept])
        if together or not wanted:
            yield Block(t, together, batch.lines)


def _require_one_unit(table: Table, batch: Batch, index: int) -> None:
    words, first = batch.words[index], table.samples[index][0]
    for number, word in enumerate(words.distinct):
        if word != first:
            line = int(batch.lines[(words.codes == number).argmax()])
            raise table.source.error(
                f"its unit changes from {quote(first)} to {quote(word)}. Split the file here.", line
            )


def _titles(table: Table, indices: list[int]) -> dict[int, str]:
    """Names without their units, as far as that keeps them apart."""
    short = [split_header(table.headers[index])[0] for index in indices]
    titles = [table.headers[i] if short.count(name) > 1 else name for i, name in zip(indices, short, strict=True)]
    return {
        index: title if title and titles.count(title) == 1 else f"{title} (column {index + 1})".lstrip()
        for index, title in zip(indices, titles, strict=True)
    }


def _pins(source: Source, batch: Batch, column: Words) -> list[Series]:
    """PPK2's eight states in one cell, D0 first. A spreadsheet drops the leading zeros."""
    states = np.full((8, len(column.distinct)), np.nan)
    for number, word in enumerate(column.distinct):
        if not re.fullmatch(r"[01Xx-]{0,8}", word):
            line = int(batch.lines[(column.codes == number).argmax()])
            raise source.error(f"{quote(word)} is not eight digital states. Export the trace again.", line)
        if word:
            states[:, number] = [{"0": 0, "1": 1}.get(state, np.nan) for state in word.zfill(8)]
    count = len(column.codes)
    return [
        Series(f"D{pin}", LOGIC, np.broadcast_to(row[0], count) if (row == row[0]).all() else row[column.codes])
        for pin, row in enumerate(states)
    ]


def _long(table: Table, names: list[str], times: Times, label: int) -> Iterator[Block]:
    source = table.source
    columns = [index for index, name in enumerate(names) if name in _VALUES][:1]
    columns = columns or [index for index, how in _measured(table, names, times).items() if how == "number"]
    units = next((index for index, name in enumerate(names) if name in ("unit", "units")), None)
    from_app = {"value", "date", "type"} <= set(names)
    source.format = "long table"
    wanted: dict[int, Reading] = dict.fromkeys(columns, "number")
    wanted |= dict.fromkeys([label] if units is None else [label, units], "words")
    titles: dict[str, str] = {}
    _note_left_out(table, names, {*wanted, *times.wanted})
    for batch in table.batches(times.wanted | wanted):
        t, labels = times.seconds(batch), batch.words[label]
        spellings = [titles.setdefault(plain(word), word or "unnamed") for word in labels.distinct]
        if len(titles) > _MOST_LABELS:
            raise source.error(f"column {quote(table.headers[label])} names over {_MOST_LABELS} channels. Rename it.")
        for title in dict.fromkeys(spellings):
            rows = np.flatnonzero(np.array([word == title for word in spellings])[labels.codes])
            name, unit = split_header(title)
            if units is not None:
                stated = {tidy_unit(batch.words[units].distinct[code]) for code in set(batch.words[units].codes[rows])}
                if len(stated - {None}) > 1:
                    raise source.error(f"the rows of {quote(name)} are in different units. Convert them to one.")
                unit = next(filter(None, stated), unit)
            series = []
            for index in columns:
                values = batch.numbers[index][rows]
                own = unit or table.unit(index) or (_app_unit(name, values) if from_app else None)
                suffix = f" {split_header(table.headers[index])[0]}" if len(columns) > 1 else ""
                series.append(Series(name + suffix, own, values))
            yield Block(None if t is None else t[rows], series, batch.lines[rows])


def _app_unit(name: str, values: Floats) -> str | None:
    unit, low, high = _APP_UNITS.get(name.lower(), (None, 0, 0))
    return unit if 2 * np.count_nonzero((values > low) & (values < high)) > np.isfinite(values).sum() else None
