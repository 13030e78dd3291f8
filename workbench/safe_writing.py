"""Output that is replaced whole or not at all, and that is safe to open."""

import os
import secrets
import shutil
import signal
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from ..sim.errors import InputError

if TYPE_CHECKING:
    from pandas import DataFrame


def check_folder(folder: Path) -> None:
    """Refuses a folder that cannot be written, so that no run is wasted on it."""
    try:
        existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    except OSError as error:
        raise InputError(f"cannot write to {folder} ({error.strerror}). Choose another --out.") from None
    if not existing.is_dir():
        raise InputError(f"cannot write to {folder}: {existing} is a file. Choose another --out.")
    if not os.access(existing, os.W_OK | os.X_OK):
        raise InputError(f"cannot write to {folder}: permission denied. Choose another --out.")


@contextmanager
def staged(folder: Path) -> Iterator[Path]:
    """A scratch folder whose files move into `folder` only if the block ends well."""
    check_folder(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # Not by mkdtemp, whose folder is private: on Windows the files would stay so after their move.
        scratch = folder / f".maskloop-{secrets.token_hex(6)}"
        scratch.mkdir()
        try:
            yield scratch
            with _signals_deferred():
                _move_in(scratch, folder)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
    except OSError as error:
        raise InputError(f"cannot write to {folder} ({error.strerror}). Earlier output is as it was.") from None


def write_csv(table: "DataFrame", path: Path) -> None:
    """A spreadsheet would run a cell that starts like a formula, unless an apostrophe marks it as text."""
    marked = table.copy(deep=False)
    for name, column in table.select_dtypes(exclude=["number", "bool"]).items():
        if isinstance(next(iter(column.dropna()), None), str):
            marked[name] = column.str.replace(r"^(\s*[=+\-@])", r"'\1", regex=True)
    marked.to_csv(path, index=False, errors="backslashreplace")


def _move_in(scratch: Path, folder: Path) -> None:
    names = sorted(path.name for path in scratch.iterdir())
    for name in names:
        if (folder / name).is_dir():
            raise InputError(f"cannot write {folder / name}: a folder has that name. Choose another --out.")
    earlier = Path(tempfile.mkdtemp(dir=scratch))
    moved: list[str] = []
    try:
        for name in names:
            if (folder / name).exists():
                _keep(folder / name, earlier / name)
            (scratch / name).replace(folder / name)
            moved.append(name)
    except OSError as error:  # on Windows, a table that is open in a spreadsheet cannot be replaced
        for name in moved:
            if (earlier / name).exists():
                (earlier / name).replace(folder / name)
            else:
                (folder / name).unlink()
        raise InputError(
            f"cannot replace {folder / names[len(moved)]} ({error.strerror}). Close it if it is open, or choose "
            "another --out. Earlier output is as it was."
        ) from None


def _keep(path: Path, copy: Path) -> None:
    try:
        copy.hardlink_to(path)
    except OSError:
        shutil.copy2(path, copy)


@contextmanager
def _signals_deferred() -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    caught: list[int] = []
    handlers = {
        each: signal.signal(each, lambda number, _: caught.append(number)) for each in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for number in caught:
            signal.raise_signal(number)
