"""What is bundled: scenarios, boards and presets, all of them YAML."""

import re
from collections import UserDict
from collections.abc import MutableMapping
from functools import cache
from itertools import takewhile
from pathlib import Path

from .. import installed
from . import tree
from .tree import Node, Origin

_HERE = Path(__file__).parent
_UNREAD = Node(None, Origin("", None, _HERE))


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


class _Presets(UserDict[str, Node]):
    """Each is parsed when it is first asked for, since parsing whole files would be a third of the start-up."""

    def __init__(self, family: str) -> None:
        path = _HERE / "presets" / f"{family}.yaml"
        self._origin = Origin(f"{family} presets", 1, path.parent, True)
        self._heading, *blocks = re.split(r"(?m)^(?=\w)", path.read_text("utf-8"))
        self._blocks = {block.partition(":")[0]: block for block in blocks}
        super().__init__(dict.fromkeys(self._blocks, _UNREAD))

    def __getitem__(self, name: str) -> Node:
        if self.data[name] is _UNREAD:
            text, has_alias = self._heading, " *" in self._blocks[name]
            for earlier in takewhile(lambda other: other != name, self._blocks):
                block = self._blocks[earlier]
                text += block if has_alias and " &" in block else "\n" * block.count("\n")
            root = tree.parse(text + self._blocks[name], self._origin)
            assert root
            self.data[name] = root.mapping[name]
        return self.data[name]


@cache
def presets(family: str) -> MutableMapping[str, Node]:
    return _Presets(family)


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
