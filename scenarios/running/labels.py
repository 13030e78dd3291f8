"""A user's table of labelled recordings: one row for each, with its file, its person and its truth."""

import csv
import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np
from pydantic import ValidationError

from ...sim.errors import InputError, quote, suggest
from ...sim.parameters import read_quantity
from ...sim.recordings.breath_kinds import FULL_SCALE_PASCALS
from ...sim.recordings.recording import load_recording
from ...sim.recordings.signals import find_signal, join
from ...sim.recordings.source import RecordingFile
from ...sim.recordings.text import decode, read_bytes
from ...sim.streams import Floats

_LARGEST = 16 * 2**20
_Result = TypeVar("_Result")


class ListedFile(RecordingFile):
    def option(self, key: str, value: str) -> str:
        return f"a column '{'column' if key == 'columns' else key}' in the table of labels, with a value like {value}"


@dataclass(frozen=True)
class Row:
    table: Path
    line: int
    cells: dict[str, str]
    units: dict[str, str]

    @property
    def person(self) -> str:
        """Spelling must not split one person in two, or they would be tested on after being trained on."""
        return " ".join(self._cell("person").casefold().split())

    @property
    def file(self) -> Path:
        return self.table.parent / self._cell("file").replace("\\", "/")

    def error(self, message: str) -> InputError:
        return InputError(f"{self.table}:{self.line}: {message}")

    def choice(self, name: str, choices: Sequence[str], default: str = "") -> str:
        word = (self.cells.get(name) or default or self._cell(name)).lower()
        if word not in choices:
            raise self.error(f"unknown {name} {quote(word)}. {suggest(word, choices)}")
        return word

    def amount(self, name: str, unit: str, low: float, high: float) -> float:
        """Its unit is in the cell or in the header."""
        text = self._cell(name).replace(",", ".")
        text = f"{text} {self.units[name]}" if text[-1].isdigit() else text
        try:
            return read_quantity(text.strip(), unit, f"3 {unit}", f"{low:g} {unit}", f"{high:g} {unit}")
        except InputError as error:
            raise self.error(
                f"{name}: {error} A header like '{name} [{unit}]' gives a whole column its unit."
            ) from None

    def signal(self, name: str) -> tuple[Floats, float]:
        """Evenly spaced samples from the recording's start, and their rate."""
        given = {key: self.cells[key] for key in ("column", "unit", "time", "rate") if self.cells.get(key)}
        try:
            options = ListedFile.model_validate({"file": self.file, **given})
            recording = load_recording(options)
            # Audio comes back as a share of full scale, which is what it is in when it has no unit.
            bare = name == "audio" and all(each.unit is None for each in recording.channels)
            signal = join(recording.channels[:1]) if bare and recording.channels else find_signal(recording, name)
            recording.require_times()
        except ValidationError:
            raise self.error(f"{quote(given.get('rate'))} is not a rate. Write it like '50 Hz'.") from None
        except InputError as error:
            raise self.error(str(error)) from None
        if len(signal.channel.stretches()) > 1:
            raise self.error(f"{options.file} has gaps. Cut it at them, and list each part.")
        values = signal.values[:, 0] / (FULL_SCALE_PASCALS if name == "audio" and not bare else 1)
        rate = float(f"{(len(signal.t) - 1) / (signal.t[-1] - signal.t[0]):.7g}")
        return np.interp(np.arange(round(signal.t[-1] * rate) + 1) / rate, signal.t, values), rate

    def analyse(self, algorithm: Callable[[Floats, float], _Result], name: str) -> _Result:
        samples, rate = self.signal(name)
        try:
            return algorithm(samples, rate)
        except ValueError as error:
            raise self.error(f"{self.cells['file']}: {error}.") from None

    def _cell(self, name: str) -> str:
        if not self.cells.get(name):
            raise self.error(f"'{name}' is empty. Fill it in, or remove the row.")
        return self.cells[name]


def read_labels(table: Path, *columns: str) -> list[Row]:
    """`file` and `person` are always needed. Files are relative to the table."""
    needed, text = ("file", "person", *columns), decode(read_bytes(table, _LARGEST), table)
    header = text.lstrip().partition("\n")[0]
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=max(",;\t", key=header.count), skipinitialspace=True)
    try:
        lines = [(reader.line_num, [cell.strip() for cell in row]) for row in reader if "".join(row).strip()]
    except csv.Error as error:
        raise InputError(f"{table}:{reader.line_num}: {error}. Save it as CSV.") from None
    parts = [cell.replace("(", "[").partition("[") for cell in (lines[0][1] if lines else ())]
    units = {name.strip().lower(): unit.strip(" ])") for name, _, unit in parts}
    if missing := [name for name in needed if name not in units]:
        raise InputError(f"{table}: no column '{missing[0]}'. The first row must name these: {', '.join(needed)}.")
    names = [name.strip().lower() for name, *_ in parts]
    rows = [Row(table, line, dict(zip(names, cells, strict=False)), units) for line, cells in lines[1:]]
    if not rows:
        raise InputError(f"{table}: it lists no recordings. Add a row for each.")
    owners: dict[Path, str] = {}
    for row, (_, cells) in zip(rows, lines[1:], strict=True):
        if any(cells[len(names) :]):
            raise row.error("the row has more cells than the header. Put quotes around any value with a comma.")
        if owners.setdefault(row.file, row.person) != row.person:
            raise row.error("this file is listed for another person too. Give each file one person.")
    return rows
