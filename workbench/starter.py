"""The text of a new scenario: its base's main values, commented out and ready to change."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from ..scenarios import load
from ..scenarios.reading import catalogue, layers
from ..scenarios.reading.scenario import tree_of
from ..scenarios.reading.tree import Node, Origin, scalar

_PMIC_SETTINGS = ("ok_rising", "ok_falling", "overvoltage", "output", "mppt")
_SET = Origin("--set", None, Path())
_HEADINGS = {
    "duration": "A time such as 2 d, or until-empty.",
    "seed": "Chooses the wearer from the cohort, and all noise.",
    "board": "facebit, facebit-as-built, bench, or a file.",
    "day": "It repeats. Outside its entries the mask lies off the face, in the dark.\n"
    "# An entry also takes air: 22 degC, light: 400 lux, worn: false. Activities: {activities}.",
    "wearer": "What is left out here is drawn by the seed.",
    "power": "`none` removes a part. Cells: {cells}.",
    "firmware": "What runs on the device.",
}
_EXAMPLES = {
    "wearer": ["  # heart_rate: 68 bpm", "  # breath_rate: 14 /min"],
    "power": ["  # harvesters: {panel: {kind: solar, part: mp3-37}}  # it needs light in the day"],
}


def starter_text(base: str, folder: Path, changes: Mapping[str, object], seed: int | None) -> str:
    root = tree_of(load(base, set=changes, seed=seed))
    if layers.HARVESTERS in changes:
        root = _without_inherited_harvesters(root, layers.resolve(layers.read(base)))
    lines = [
        "# A maskloop scenario. Remove the # from a line to change it; every quantity needs its unit.",
        "# `maskloop show` lists all the keys with their sources, and `maskloop run` runs it.",
        "version: 1",
        f"extends: {scalar(base if base in catalogue.names('scenario') else _relative(base, folder))}",
    ]
    choices = {family: ", ".join(catalogue.presets(family)) for family in ("activities", "cells")}
    for key in dict.fromkeys([*_HEADINGS, *root.mapping]):
        node = root.mapping.get(key)
        if node and key in _HEADINGS:
            lines += ["", f"# {_HEADINGS[key].format(**choices)}", *_lines(key, node, "", True)]
            lines += _EXAMPLES.get(key, []) if node.mapping and "harvesters" not in node.mapping else []
        elif node and _changed(node):
            lines += ["", *_lines(key, node, "", False)]
    return "\n".join(lines) + "\n"


def _relative(base: str, folder: Path) -> str:
    """Between the real folders, since `..` leads out of a link's target."""
    path = Path(base).expanduser() if base.startswith("~/") else Path(base)
    path = path.parent.resolve() / path.name
    try:
        return "./" + Path(os.path.relpath(path, folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return path.as_posix()


def _without_inherited_harvesters(root: Node, base: Node) -> Node:
    """A set given by name replaces the base's. Written out as a mapping it would merge with it."""
    power, earlier = (each.mapping.get("power") for each in (root, base))
    if not (power and earlier and all("harvesters" in each.mapping for each in (power, earlier))):
        return root
    harvesters = _undoing(earlier.mapping["harvesters"], power.mapping["harvesters"])
    return root.with_child("power", power.with_child("harvesters", harvesters))


def _undoing(base: Node, node: Node) -> Node:
    """With whatever differs from the base marked as changed, and `none` for what only the base has."""
    if not (base.mapping and node.mapping):
        return node if node.flow() == base.flow() else replace(node, origin=_SET)
    for name, child in base.mapping.items():
        node = node.with_child(name, _undoing(child, node.mapping.get(name, Node(None, _SET))))
    return node


def _changed(node: Node) -> bool:
    """Whether --set or --seed wrote any of it."""
    return any(leaf.origin.line is None for _, leaf in node.leaves())


def _lines(key: str, node: Node, indent: str, offered: bool) -> Iterator[str]:
    head = f"{indent}{scalar(key)}:"
    if isinstance(node.value, list) and not node.is_table():
        yield head
        yield from (f"{indent}  - {item.flow()}" for item in node.value)
    elif node.mapping and (offered or _changed(node)):
        yield head
        for name, child in node.mapping.items():
            wanted = (
                offered and (key != "pmic" or name in _PMIC_SETTINGS) and (key != "mask" or name in ("part", "leak"))
            )
            yield from _lines(name, child, indent + "  ", wanted)
    elif _changed(node) or (key == "duration" and offered):
        yield f"{head} {node.flow()}"
    elif offered and not node.is_table():
        source = f"  # {node.provenance[0]}: {' '.join(node.provenance[1].split())}" if node.provenance else ""
        yield f"{indent}# {scalar(key)}: {node.flow()}{source}"
