"""A command's options as the settings of a file."""

import os
import shlex
import sys
from collections.abc import Sequence
from pathlib import Path

from ...sim.errors import InputError, quote, suggest
from ...sim.recordings.source import CurrentFile, RecordingFile
from ...sim.recordings.tables.timestamps import ORDERS
from .. import flags

File = str | os.PathLike[str]
Columns = str | Sequence[str] | None


class GivenFile(CurrentFile):
    def option(self, key: str, value: str) -> str:
        flag = "columns" if key == "column" else key
        return f"--{flag} {_for_the_shell(value.replace(' ', '') if key in ('rate', 'voltage', 'shunt') else value)}"


class TruthFile(RecordingFile):
    def option(self, key: str, value: str) -> str:
        if key in ("column", "columns"):
            return "--truth-column NAME"
        return {"unit": f'--truth-column "NAME [{value}]"', "dates": f"--dates {value}"}.get(key, "a 'time [s]' column")

    def how_to_give_times(self, rate: str, instead: bool = False) -> str:
        return f"{'Correct them' if instead else 'Add them to the file'}, in a first column headed 'time [s]'."


def _for_the_shell(text: str) -> str:
    """Windows' cmd knows only double quotes."""
    quoted = shlex.quote(text)
    return '"' + text.replace('"', '""') + '"' if sys.platform == "win32" and quoted != text else quoted


def given_file(
    file: File,
    columns: Columns,
    unit: str | None,
    time: str | None,
    rate: str | None,
    dates: str | None,
    shunt: str | None = None,
) -> GivenFile:
    if dates not in (None, *ORDERS):
        raise InputError(f"--dates: {quote(dates)} is not allowed. {suggest(str(dates), ORDERS)}")
    hertz = amount("--rate", rate, "Hz", "52 Hz", "1 uHz", "1 GHz")
    settings = {"columns": columns or (), "unit": unit, "time": time, "rate": hertz, "dates": dates}
    settings["shunt"] = amount("--shunt", shunt, "ohm", "10 ohm", "1 uohm", "1 Gohm")
    return GivenFile.model_validate({"file": Path(file)} | settings)


def amount(flag: str, text: str | None, unit: str, example: str, low: str, high: str) -> float | None:
    return None if text is None else flags.quantity(flag, text, unit, example, low, high)


def output_path(out: File, suffixes: tuple[str, ...], what: str, source: Path, flag: str = "--out") -> Path:
    path = Path(out)
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{flag} {path}: {what}. End the name in {suffixes[0]}.")
    if path.resolve() == source.resolve():
        raise InputError(f"{flag} {path}: that is the recording itself. Choose another name.")
    return path
