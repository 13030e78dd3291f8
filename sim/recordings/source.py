"""What a user says about a file, and the blocks of samples that every format's reader gives."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, ClassVar, NamedTuple, TypeVar

import numpy as np
from pydantic import BeforeValidator, ValidationError

from ..errors import InputError
from ..parameters import Conflict, Parameters, quantity
from ..streams import Floats, Integers
from ..units import DAY, format_clock
from .tables.timestamps import DateOrder

BLOCK = 2**18
"""Samples that a reader gives at a time."""


def _names(given: Any) -> Any:
    return tuple(name.strip() for name in given.split(",")) if isinstance(given, str) else given


class RecordingFile(Parameters):
    """A file, with whatever it leaves unsaid."""

    UNUSABLE_SAMPLES: ClassVar[str] = "They are left out."

    file: Path
    column: str | None = None
    columns: Annotated[tuple[str, ...], BeforeValidator(_names)] = ()
    unit: str | None = None
    time: str | None = None
    rate: Annotated[float, quantity("Hz", "52 Hz", "1 uHz", "1 GHz")] | None = None
    dates: DateOrder | None = None

    def __hash__(self) -> int:
        return hash((self.file, self.chosen))

    @property
    def chosen(self) -> tuple[str, ...]:
        return (self.column, *self.columns) if self.column else self.columns

    @property
    def sets_times_aside(self) -> bool:
        return (self.time or "").lower() == "none"

    def how_to_give_times(self, rate: str, instead: bool = False) -> str:
        """A message's remedy for a file that has no times, or `instead` of wrong ones."""
        even = self.option("rate", rate)
        if instead:
            return f"To set its times aside, add {self.option('time', 'none')}{f' and {even}' * (not self.rate)}."
        named = "" if self.sets_times_aside else f", or name their column with {self.option('time', 'NAME')}"
        return f"Add {even}, at the true rate, for evenly spaced samples{named}."

    def option(self, key: str, value: str) -> str:
        """How the user would give a setting, for a message's remedy."""
        return f"'{key}: {value}' beside the file's name"

    def stamp(self) -> tuple[int, int]:
        """It changes when the file does, so that a cache can tell."""
        try:
            stat = self.file.stat()
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", error)
            raise InputError(f"{self.file}: cannot read it ({cause}). Check the path.") from None
        return stat.st_mtime_ns, stat.st_size


class CurrentFile(RecordingFile):
    """A file that may hold a current as the voltage across a shunt."""

    shunt: Annotated[float, quantity("ohm", "10 ohm", "1 uohm", "1 Gohm")] | None = None


_File = TypeVar("_File", bound=RecordingFile)
_Read = TypeVar("_Read")


def read_file_at(key: str, form: type[_File], given: dict[str, Any], read: Callable[[_File], _Read]) -> _Read:
    """For a scenario's key that takes a file in place of a table, so that any fault is put at that key."""
    try:
        return read(form.model_validate(given))
    except ValidationError as error:
        first = error.errors()[0]
        cause = first.get("ctx", {}).get("error")
        name = first["loc"][0] if first["loc"] else ""
        unsaid = f"'{name}' is missing. Add it beside the file's name." if first["type"] == "missing" else first["msg"]
        raise Conflict(str(cause or unsaid), (key, *first["loc"][:1])) from None
    except InputError as error:
        raise Conflict(str(error), (key, "file")) from None


class Series(NamedTuple):
    name: str
    unit: str | None
    values: Floats
    asked: str | None = None
    """The user's name for it, if a reader has matched one already."""


class Block(NamedTuple):
    """Channels that share their times. `t` is in seconds on the file's clock, or None if it has none."""

    t: Floats | None
    series: list[Series]
    lines: Integers | None = None


@dataclass
class Source:
    """A file being read. Its reader fills in the rest, which is complete once the last block has been given."""

    options: RecordingFile
    format: str = "table"
    notes: dict[str, None] = field(default_factory=dict)
    """Warnings, each once."""
    left_out: dict[str, str] = field(default_factory=dict)
    """A table's columns that give neither samples nor times, each with what it holds."""
    midnight: float | None = None
    """The Unix time of t = 0, if the file has dates."""
    time_of_day: bool = False
    """Whether t counts from a midnight."""
    in_utc: bool = False
    volts: float | None = None
    """The supply voltage, if the instrument notes one."""
    stated_rate: float | None = None
    amp_range: tuple[float, float] | None = None
    sweep: int = 0
    """Samples in each voltage sweep of a file of IV curves."""
    events: dict[str, list[tuple[float, float]]] = field(default_factory=dict)
    """Annotations by their text: onset from the first sample, and length."""

    @property
    def path(self) -> Path:
        return self.options.file

    def warn(self, message: str) -> None:
        self.notes[f"{self.path.name}: {message}"] = None

    def error(self, message: str, line: int | None = None) -> InputError:
        return InputError(f"{self.path}{f':{line}' if line else ''}: {message}")

    def damaged(self, cause: object) -> InputError:
        return self.error(f"the file is cut short or damaged ({str(cause)[:200]}). Copy or export it again.")


def even_times(first: int, count: int, rate: float) -> Floats:
    return np.arange(first, first + count) / rate


def place(block: Block, index: int, time_of_day: bool = False) -> str:
    """Where a sample is, in words."""
    if block.lines is not None:
        return f"on line {block.lines[index]}"
    if time_of_day and block.t is not None:
        return f"at {format_clock(block.t[index] % DAY // 1)}"
    return f"at {block.t[index]:.9g} s" if block.t is not None else f"at sample {index + 1}"
