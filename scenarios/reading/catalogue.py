"""What is bundled: scenarios, boards and presets, all of them YAML."""

from functools import cache
from itertools import takewhile
from pathlib import Path

from .. import installed
from . import tree
from .tree import Node

_HERE = Path(__file__).parent


@cache
def _files(kind: str) -> dict[str, Path]:
    """`kind` is 'scenario' or 'board'."""
    own = {path.stem: path for path in (_HERE / f"{kind}s").glob("*.yaml")}
    return dict(sorted((own | installed.files(kind)).items()))


def names(kind: str) -> list[str]:
    return list(_files(kind))


@cache
def bundled_file(kind: str, name: str) -> Node:
    return tree.read(_files(kind)[name], f"{kind} {name}", bundled=True)


@cache
def firmware_presets(model: str) -> dict[str, Node]:
    """A device's defaults for a model: under `firmware`, and under `versions` if it has several."""
    device = installed.device_of(kind) if (kind := installed.firmware().get(model)) else None
    path = device and Path(device.folder, "presets", f"{model}.yaml")
    return tree.read(path, f"{model} presets", bundled=True).mapping if path and path.is_file() else {}


@cache
def presets(family: str) -> dict[str, Node]:
    return tree.read(_HERE / "presets" / f"{family}.yaml", f"{family} presets", bundled=True).mapping


def bundled() -> dict[str, dict[str, str]]:
    """Everything that a scenario can name, by kind, each with a line that describes it.

    Example:
        >>> "cr2032" in bundled()["cells"]
        True
    """
    found = {
        f"{kind}s": {name: _opening_comment(path) for name, path in _files(kind).items()}
        for kind in ("scenario", "board")
    }
    for family in ("cells", "converters", "pmics", "harvesters", "masks", "activities", "chips"):
        found[family] = {name: preset.text("about") or "" for name, preset in presets(family).items()}
    return found


def _opening_comment(path: Path) -> str:
    lines = takewhile(lambda line: line.startswith("# "), path.read_text("utf-8").splitlines())
    return " ".join(line[2:] for line in lines)
