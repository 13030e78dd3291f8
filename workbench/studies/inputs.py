"""Everything outside a scenario's text that its result depends on: its files, and maskloop's own code."""

import ast
import hashlib
from collections.abc import Callable, Iterator
from functools import cache
from importlib.metadata import version
from pathlib import Path, PurePath
from typing import Any, NamedTuple

from ...scenarios import installed
from ...scenarios.reading.layers import USER_CODE
from ...sim.errors import InputError

_LONGEST_NAME = 200
_NAMING_FILES = ("file", "board", "model", "part", "decode")
SOURCE_FOLDERS = [
    Path(__file__).parents[2] / name for name in ("sim", "emulator", "firmware_models", "scenarios", "workbench")
]


class Input(NamedTuple):
    path: Path
    folder: Path
    """Of the file that the scenario names. What its code imports or opens lies within."""
    digest: str
    stamp: tuple[int, int] | None
    guessed: bool
    """Its name is a string in the user's code, which may as well write it as read it."""


class Inputs:
    """Reads each file once in a study."""

    def __init__(self) -> None:
        self._named: dict[Path, list[Input]] = {}

    def of(self, scenario: Any) -> list[Input]:
        found: list[Input] = []

        def note(path: Path) -> Path:
            if path not in self._named:
                files = _with_neighbours(path) if path.suffix == ".py" else [path]
                stamps = {file: _stamp(file) for file in files}
                self._named[path] = [
                    Input(file, path.parent, digest(file), stamps[file], file != path and file.suffix != ".py")
                    for file in files
                ]
            found.extend(self._named[path])
            return path

        map_paths(scenario, note)
        return list(dict.fromkeys(found))

    @staticmethod
    def check_unchanged(inputs: list[Input]) -> None:
        """A result is stored under its files' contents, so they must have held still while it ran."""
        for each in inputs:
            if not each.guessed and _stamp(each.path) != each.stamp:
                raise InputError(f"{each.path} changed while the study ran. Run the same command again.")


def map_paths(plain: Any, change: Callable[[Path], PurePath], key: str = "") -> Any:
    """A resolved scenario names each of its files by an absolute path."""
    if isinstance(plain, dict):
        return {name: map_paths(child, change, name) for name, child in plain.items()}
    if isinstance(plain, list):
        return [map_paths(child, change, key) for child in plain]
    if not isinstance(plain, str) or key not in _NAMING_FILES:
        return plain
    code = USER_CODE.fullmatch(plain)
    path, name = (Path(code[1]), code[2] or "") if code else (Path(plain), "")
    return f"{change(path)}{name}" if path.is_absolute() and _is_file(path) else plain


def digest(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return "unreadable"


@cache
def code_digest() -> str:
    """The same for every install of one version, whatever its line endings."""
    whole = hashlib.sha256()
    outside = [Path(each.folder) for each in installed.devices().values()]
    for folder in (*SOURCE_FOLDERS, *(each for each in outside if set(SOURCE_FOLDERS).isdisjoint(each.parents))):
        files = [path for pattern in ("*.py", "*.yaml", "*.npz") for path in folder.rglob(pattern)]
        for path in sorted(files, key=lambda path: path.parts):
            whole.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return whole.hexdigest()


@cache
def library_versions() -> list[str]:
    return [version(name) for name in ("numpy", "scipy", "pint")]


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except (OSError, ValueError):
        return False


def _stamp(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size


def _with_neighbours(main: Path) -> list[Path]:
    """The file, the modules beside it that it imports, and the files there that any of them names in a string."""
    found = [main]
    for file in found:
        if file.suffix == ".py":
            near = dict.fromkeys(_mentioned(file, main.parent))
            found += [path for path in near if path not in found and _is_file(path)]
    return found


def _mentioned(file: Path, folder: Path) -> Iterator[Path]:
    try:
        nodes = list(ast.walk(ast.parse(file.read_bytes())))
    except (OSError, SyntaxError, ValueError):
        return  # the run will say what is wrong with it
    for node in nodes:
        names = []
        if isinstance(node, ast.Import | ast.ImportFrom):
            names = [alias.name for alias in node.names] + [getattr(node, "module", None) or ""]
        elif isinstance(node, ast.Constant) and isinstance(node.value, str) and len(node.value) < _LONGEST_NAME:
            names = [node.value]
            if not Path(node.value).anchor and ".." not in Path(node.value).parts:
                yield from (folder / node.value, file.parent / node.value)
        for top in (name.partition(".")[0] for name in names):
            if top.isidentifier():
                yield folder / f"{top}.py"
                if not isinstance(node, ast.Constant) or _is_file(folder / top / "__init__.py"):
                    yield from sorted((folder / top).rglob("*.py"))
