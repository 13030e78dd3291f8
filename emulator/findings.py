"""Faults of the firmware itself, as opposed to those injected into its world."""

import sys
import traceback
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

Tolerable = Literal["unpowered", "booting", "fifo-overrun", "watchdog", "absent-chip"]
_FOLDER = Path(__file__).parents[1]
_OURS = tuple(str(_FOLDER / name) for name in ("sim", "emulator", "scenarios", "workbench"))
_LIBRARIES = ("site-packages", "dist-packages", str(Path(traceback.__file__).parent), "<frozen")
_BUNDLED = str(_FOLDER / "firmware_models")


@dataclass
class Finding:
    t_s: float
    """When it first happened."""
    kind: str
    task: str
    where: str | None
    message: str
    fatal: bool
    count: int = 1


def is_firmware(file: str) -> bool:
    return file.startswith(_BUNDLED) or not (file.startswith(_OURS) or any(part in file for part in _LIBRARIES))


def is_simulator(file: str) -> bool:
    return file.startswith(_OURS)


def calling_line() -> str | None:
    """The firmware's line that is running now."""
    return _innermost((frame.f_code.co_filename, line) for frame, line in traceback.walk_stack(sys._getframe()))


def raising_line(error: BaseException) -> str | None:
    frames = [(frame.f_code.co_filename, line) for frame, line in traceback.walk_tb(error.__traceback__)]
    return _innermost(reversed(frames))


def _innermost(frames: Iterable[tuple[str, int]]) -> str | None:
    """A user's own line is preferred to one in a bundled driver that it called."""
    lines = []
    for file, line in frames:
        if file.endswith("board.py") and file.startswith(_OURS) and lines:
            break  # above here is whoever started the simulation
        if is_firmware(file):
            lines.append((file.startswith(_BUNDLED), len(lines), f"{_shortened(Path(file))}:{line}"))
    return min(lines)[2] if lines else None


def _shortened(path: Path) -> str:
    for folder in (_FOLDER, Path.cwd()):
        if path.is_relative_to(folder):
            return path.relative_to(folder).as_posix()
    return str(path)
