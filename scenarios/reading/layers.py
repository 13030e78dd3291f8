"""Stacks a scenario's layers, weakest first: presets, defaults, the board, what it extends, itself, overrides."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ...sim.errors import InputError, quote, suggest
from ...sim.parameters import Key
from . import assumptions, catalogue, tree
from .tree import Node, Origin, dotted

LONGEST_CHAIN = 32
IMAGE_SUFFIXES = (".elf", ".axf", ".out", ".hex", ".ihex", ".uf2", ".bin")
USER_CODE = re.compile(r"(.+\.py)(:\w+)?")
HARVESTERS = "power.harvesters"
_NAMING_CODE = ("model", "part", "decode", "invariant", "app")
_SELECTORS = ("model", "kind", "part")
_TAKE_ANY_TEXT = ("settings", "column", "columns", "time", "bus")
_NAMED_BY_PART = ("cell", "converter", "pmic", "mask", "mcu")
_HARVESTER_OF_KIND = {
    "solar": "mp3-37",
    "thermoelectric": "tg12-6",
    "shaker": "facebit-shaker",
    "triboelectric": "saturn",
}


Overrides = Mapping[str, tuple[str, str]]
"""Each dotted key's YAML text, and the option that gave it."""


def read(source: str | Path) -> Node:
    """A scenario on top of what it extends."""
    return _chain("scenario", str(source), Origin("", None, Path()), [])


def override(root: Node, overrides: Overrides) -> Node:
    def selects(key: str) -> bool:
        """`cell=cr2032` does too, where `cell.part` is given beside it, so that the later of them wins."""
        text, option = overrides[key]
        if f"{key}.part" in overrides and (value := tree.parse(text, Origin(option, None, Path()))):
            return isinstance(value.value, str) or "part" in value.mapping
        return key.rpartition(".")[2] in _SELECTORS

    # A new set of harvesters, model, kind or cell clears its neighbours, so it goes before anything set beside it.
    for key in sorted(overrides, key=lambda key: (key != HARVESTERS, not selects(key))):
        text, option = overrides[key]
        origin = Origin(option, None, Path())
        value = tree.parse(text, origin)
        if value is None:
            raise InputError(f"{origin}: the value is empty. Write KEY=VALUE, or KEY=none to remove a part.")
        steps = [step for step in re.split(r"[.\[\]]", key) if step]
        if not 0 < len(steps) <= tree.DEEPEST:
            raise InputError(f"{origin}: {quote(key)} is not a key. Write it like power.storage.capacitance.")
        root = _set(root, steps, _with_absolute_paths(_unquoting_none(value, *steps), steps[-1]), "")
    return root


def resolve(root: Node) -> Node:
    """Puts the defaults, the board and the presets beneath what was written."""
    if "extends" in root.mapping:
        raise InputError(f"{root.mapping['extends'].origin}: 'extends' can be given only in a file.")
    root = merge(catalogue.presets("defaults")["scenario"], _with_its_phone(root))
    board = root.mapping["board"]
    if isinstance(board.value, str):
        parts = _chain("board", board.value, board.origin, [])
        if strays := parts.mapping.keys() - {"power", "hardware"}:
            stray = min(strays)
            raise InputError(
                f"{parts.mapping[stray].origin}: a board holds 'power' and 'hardware', not {quote(stray)}."
            )
        root = _in_order_of(root, merge(parts, root))
        if board.value not in catalogue.names("board"):
            root = root.with_child(
                "board", replace(board, value=str(_find("board", board.value, board.origin).resolve()))
            )
    return _with_presets(root)


def merge(base: Node, over: Node, key: str = "") -> Node:
    """Mappings merge; lists, values and `none` replace. Another model, kind or cell starts afresh."""
    if key == "harvesters" and isinstance(over.value, str):
        return _spelled_out(over, key)
    base, over = _spelled_out(base, key), _spelled_out(over, key)
    if not (isinstance(base.value, dict) and isinstance(over.value, dict)):
        return over
    for selector in _SELECTORS if key == "cell" else _SELECTORS[:2]:
        if (old := base.text(selector)) and (new := over.text(selector)) and old != new:
            return over
    merged = dict(base.value)
    if key == "converter" and any(over.text(each) not in (None, base.text(each)) for each in ("part", "kind")):
        merged = {
            name: child for name, child in merged.items() if name in ("output", "pull_down") or not over.text("part")
        }
    for name, child in over.value.items():
        merged[name] = merge(merged[name], child, name) if name in merged else child
    return Node(merged, over.origin)


def _in_order_of(model: Node, node: Node) -> Node:
    return replace(node, value={key: node.mapping[key] for key in (*model.mapping, *node.mapping)})


def _spelled_out(node: Node, key: str) -> Node:
    """`mask: n95` is short for `mask: {part: n95}`, and `harvesters: solar+saturn` names kinds or parts."""
    if key == "harvesters" and isinstance(node.value, str):
        names = [name.strip() for name in node.value.split("+")]
        if len(set(names)) < len(names):
            raise InputError(f"{node.origin}: {quote(node.value)} repeats a harvester. Give each its own name.")
        return Node.of({name: {"kind" if name in _HARVESTER_OF_KIND else "part": name} for name in names}, node.origin)
    if key in _NAMED_BY_PART and isinstance(node.value, str):
        return Node({"part": node}, node.origin)
    return node


def _find(kind: str, name: str, origin: Origin) -> Path:
    try:
        for path in (origin.locate(name), origin.locate(name + ".yaml")):
            if path.exists() and not path.is_dir():
                return path
    except (OSError, ValueError):
        pass  # not even a possible path
    where = f"{origin}: " if origin.name else ""
    looks_like_path = any(mark in name for mark in "./\\")
    remedy = "Check the path." if looks_like_path else suggest(name, catalogue.names(kind))
    raise InputError(f"{where}found no file or bundled {kind} named '{name[:300]}'. {remedy}")


def _chain(kind: str, name: str, origin: Origin, above: list[tuple[object, str]]) -> Node:
    path = None if name in catalogue.names(kind) else _find(kind, name, origin)
    if path and path.suffix.lower() in IMAGE_SUFFIXES:
        raise InputError(
            f"{path}: this is a compiled image, and a {kind} is a YAML file. Write a scenario that gives it a chip and "
            f"a cell: 'firmware: {{model: {path}}}', 'hardware: {{mcu: nrf52832}}' and 'power: {{cell: cr2032}}'."
        )
    identity = path.resolve() if path else name
    if identity in dict(above):
        loop = " -> ".join([*dict(above).values(), name])
        raise InputError(f"{origin}: extends: these files extend each other in a loop: {loop}. Remove one link.")
    if len(above) >= LONGEST_CHAIN:
        raise InputError(f"{origin}: extends: more than {LONGEST_CHAIN} files extend one another. Join some.")
    node = _with_absolute_paths(tree.read(path, str(path)) if path else catalogue.bundled_file(kind, name), "")
    node = _unquoting_none(node)
    own = dict(node.mapping)
    parent = own.pop("extends", None)
    node = replace(node, value=own)
    if parent is None or parent.value is None:
        return node
    if not isinstance(parent.value, str):
        raise InputError(f"{parent.origin}: extends: expected one bundled name or path, like facebit-paper.")
    return merge(_chain(kind, parent.value, parent.origin, [*above, (identity, name)]), node)


def _unquoting_none(node: Node, *keys: str) -> Node:
    """JSON and YAML libraries write none in quotes. It stays text only where any text may stand."""
    if not set(keys).isdisjoint(_TAKE_ANY_TEXT):
        return node
    if isinstance(node.value, dict):
        return replace(node, value={key: _unquoting_none(child, key) for key, child in node.value.items()})
    if isinstance(node.value, list):
        return replace(node, value=[_unquoting_none(child) if child.mapping else child for child in node.value])
    return replace(node, value=None) if node.value and node.value.lower() == "none" else node


def _with_absolute_paths(node: Node, key: str) -> Node:
    if key == "renode" and (command := node.text("command")) and Path(command).name != command:  # else on the PATH
        with suppress(OSError, ValueError):
            return node.with_text(("command",), str(node.origin.locate(command).resolve(strict=True)))
    if isinstance(node.value, dict):
        return replace(node, value={name: _with_absolute_paths(child, name) for name, child in node.value.items()})
    if key == "also_load" and node.value and not isinstance(node.value, dict):  # a path is short for {file: path}
        files = node.value if isinstance(node.value, list) else [node]
        files = [each if each.mapping else Node({"file": each}, each.origin) for each in files]
        return _with_absolute_paths(replace(node, value=files), "")
    if isinstance(node.value, list):
        return replace(node, value=[_with_absolute_paths(child, "") for child in node.value])
    if not node.value or "\0" in node.value:
        return node
    if key == "file" or (key == "model" and Path(node.value).suffix.lower() in IMAGE_SUFFIXES):
        return replace(node, value=str(node.origin.locate(node.value).resolve()))
    if key in _NAMING_CODE and (code := USER_CODE.fullmatch(node.value)):
        return replace(node, value=f"{node.origin.locate(code[1]).resolve()}{code[2] or ''}")
    return node


def _set(node: Node | None, steps: list[str], value: Node, key: str) -> Node:
    if not steps:
        return merge(node, value, key) if node else value
    step = steps[0]
    if node and isinstance(node.value, list):
        items = list(node.value)
        if not (step.isdecimal() and len(step) < 9 and int(step) < len(items)):
            raise InputError(f"{value.origin}: '{key}' has items 0 to {len(items) - 1}, not {quote(step)}.")
        items[int(step)] = _set(items[int(step)], steps[1:], value, "")
        return replace(node, value=items)
    if node is None or not (node := _spelled_out(node, key)).mapping:
        node = Node({}, value.origin)
    child = _set(node.mapping.get(step), steps[1:], value, step)
    if step in _SELECTORS:
        return merge(node, Node({step: child}, node.origin), key)
    return node.with_child(step, child)


def _with_presets(root: Node) -> Node:
    def by_part(family: str, default: Callable[[Node, Key], str | None] = lambda *_: None) -> _Expand:
        return lambda node, key: _beneath(
            node, key, catalogue.presets(family), "part", node.text("part") or default(node, key)
        )

    root = assumptions.with_a_radio(_with_used_activities(root))
    for pattern, expand in (
        ("wearer.mask", by_part("masks", lambda *_: "n95")),
        ("activities.*", by_part("activities", lambda _, key: str(key[-1]))),
        ("power.cell", _cell),
        ("power.converter", by_part("converters")),
        ("power.pmic", by_part("pmics", lambda *_: "bq25570")),
        ("power.storage", lambda node, _: merge(catalogue.presets("defaults")["storage"], node)),
        (HARVESTERS, lambda node, _: node),  # spells out a set that is given by name
        ("power.harvesters.*", _harvester),
        ("power", lambda node, _: assumptions.about_power(node)),
        ("hardware.mcu", by_part("mcus", lambda *_: "nrf52832")),
        ("hardware.chips.*", by_part("chips")),
    ):
        root = _at(root, pattern.split("."), (), expand)
    return _at(root, ["firmware"], (), lambda node, key: _firmware_version(_on_its_chip(node, root), key))


_Expand = Callable[[Node, Key], Node]


def _at(node: Node, pattern: list[str], key: Key, expand: _Expand) -> Node:
    if not pattern:
        node = _spelled_out(node, str(key[-1]))
        return expand(node, key) if isinstance(node.value, dict) else node
    for name, child in node.mapping.items():
        if pattern[0] in ("*", name):
            node = node.with_child(name, _at(child, pattern[1:], (*key, name), expand))
    return node


def _beneath(node: Node, key: Key, known: Mapping[str, Node], selector: str, name: str | None) -> Node:
    if name is None or USER_CODE.fullmatch(name):
        return node
    chosen = node.mapping.get(selector)
    if name.lower() not in known:
        where = chosen.origin if chosen else node.origin
        remedy = suggest(name, known) if chosen else "Give it a 'part' to start from. " + suggest(name, known)
        raise InputError(f"{where}: {dotted((*key, selector))}: unknown {selector} {quote(name)}. {remedy}")
    preset = known[name.lower()]
    if (kind := node.text("kind")) and preset.text("kind") not in (None, kind):
        raise InputError(f"{node.origin}: {dotted(key)}: '{name}' is of kind '{preset.text('kind')}'. Correct 'kind'.")
    own = {selector: replace(chosen or node, value=name.lower())}
    preset = replace(preset, value=own | {k: v for k, v in preset.mapping.items() if k != "about"})
    return merge(preset, replace(node, value=node.mapping | own))


def _with_its_phone(root: Node) -> Node:
    """An image's phone has defaults of its own, and keeps to the terms of a connection that the scenario sets."""
    firmware, phone = root.mapping.get("firmware"), root.mapping.get("phone") or Node({}, root.origin)
    is_image = firmware and Path(firmware.text("model") or "").suffix.lower() in IMAGE_SUFFIXES
    if not is_image or not isinstance(phone.value, dict):
        return root
    if any(key in phone.mapping and not phone.mapping[key].provenance for key in ("connection_interval", "latency")):
        phone = merge(Node.of({"grants_requests": "false"}, phone.origin), phone)
    return root.with_child("phone", merge(catalogue.presets("image")["phone"], phone))


def _on_its_chip(firmware: Node, root: Node) -> Node:
    """An image's presets are the nRF52832's, but for those of the chip that it runs on."""
    if Path(firmware.text("model") or "").suffix.lower() not in IMAGE_SUFFIXES:
        return firmware
    mcu = root.mapping["hardware"].mapping.get("mcu") if "hardware" in root.mapping else None
    own = catalogue.presets("image")["chips"].mapping.get((mcu and mcu.text("part")) or "")
    return merge(own, firmware) if own else firmware


def _cell(node: Node, key: Key) -> Node:
    known, name = catalogue.presets("cells"), node.text("part") or (None if "curve" in node.mapping else "ideal")
    if "curve" in node.mapping:  # its resistances are its own
        known = {part: preset.without("sized_for") for part, preset in known.items()}
    return _beneath(assumptions.without_unstated_voltage(node), key, known, "part", name)


def _harvester(node: Node, key: Key) -> Node:
    known, name = catalogue.presets("harvesters"), node.text("part") or _HARVESTER_OF_KIND.get(node.text("kind") or "")
    if name and name.lower() == _HARVESTER_OF_KIND["solar"] and assumptions.is_own_panel(node):
        return assumptions.own_panel(node, known[name.lower()])
    return _beneath(node, key, known, "part", name)


def _firmware_version(node: Node, key: Key) -> Node:
    model = node.text("model") or ""
    presets = (
        catalogue.presets("image")
        if Path(model).suffix.lower() in IMAGE_SUFFIXES
        else catalogue.firmware_presets(model)
    )
    defaults = _with_absolute_paths(presets["firmware"], "") if "firmware" in presets else Node({}, node.origin)
    if "versions" in presets:
        node = _beneath(
            node, key, presets["versions"].mapping, "version", node.text("version") or defaults.text("version")
        )
        return _in_order_of(node, merge(defaults, node))
    return merge(defaults, node)


def _with_used_activities(root: Node) -> Node:
    day, given = root.mapping.get("day"), root.mapping.get("activities") or Node({}, root.origin)
    entries = day.value if day and isinstance(day.value, list) else []
    if not isinstance(given.value, dict):
        return root
    known = catalogue.presets("activities")
    for name in ("sitting", *(entry.text("activity") for entry in entries)):
        if name and name in known and (name not in given.mapping or given.mapping[name].value is None):
            given = given.with_child(name, Node({}, known[name].origin))
    return root.with_child("activities", given)
