"""YAML as a tree that remembers where each value came from.

Scalars stay text until the schema reads them, so 09:00, 1e-3 and no mean what their key expects.
"""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from ruamel.yaml import YAML, events
from ruamel.yaml.error import YAMLError

from ...sim.errors import InputError, quote
from ...sim.parameters import Key
from ...sim.recordings.text import decode, read_bytes
from .spreads import Spread

LARGEST_FILE = 256 * 2**10
MOST_VALUES = 20_000
DEEPEST = 20
PROVENANCES = ("datasheet", "paper", "measured", "fitted", "assumed")
_NONE = ("none", "null", "~")
_PLAIN = re.compile(r"[\w/.]([\w/.%*^() -]*[\w/.%)])?")


class Origin(NamedTuple):
    name: str
    """A file as the user would name it, or a command-line option."""
    line: int | None
    folder: Path
    """What paths written here are relative to."""
    bundled: bool = False

    def __str__(self) -> str:
        return self.name if self.line is None else f"{self.name}:{self.line}"

    def locate(self, path: str) -> Path:
        found = self.folder / Path(path).expanduser() if path.startswith("~/") else self.folder / path
        as_posix = self.folder / path.replace("\\", "/")
        return as_posix if "\\" in path and not found.exists() else found


@dataclass(frozen=True)
class Node:
    value: "str | list[Node] | dict[str, Node] | None"
    """None is an explicit `none`, which removes what lies beneath it."""
    origin: Origin
    provenance: tuple[str, str] | None = None
    spread: Spread | None = None
    """A value that replaces this one is certain, unless it brings a range of its own."""

    @classmethod
    def of(cls, plain: Any, origin: Origin) -> "Node":
        """The reverse of `plain`."""
        if isinstance(plain, dict):
            return cls({key: cls.of(child, origin) for key, child in plain.items()}, origin)
        return cls([cls.of(child, origin) for child in plain] if isinstance(plain, list) else plain, origin)

    @property
    def mapping(self) -> "dict[str, Node]":
        return self.value if isinstance(self.value, dict) else {}

    def text(self, key: str) -> str | None:
        child = self.mapping.get(key)
        return child.value if child and isinstance(child.value, str) else None

    def with_child(self, key: str, child: "Node") -> "Node":
        return replace(self, value={**self.mapping, key: child})

    def without(self, *keys: str) -> "Node":
        return replace(self, value={key: child for key, child in self.mapping.items() if key not in keys})

    def at(self, *keys: str) -> "Node | None":
        """What lies below it, unless that is missing or `none`."""
        child = self.mapping.get(keys[0])
        return None if child is None or child.value is None else child.at(*keys[1:]) if keys[1:] else child

    def with_text(self, key: Key, text: str) -> "Node":
        """With another value at a key that it has already."""
        if not key:
            return Node(text, self.origin)
        if isinstance(self.value, list):
            items = [item.with_text(key[1:], text) if n == key[0] else item for n, item in enumerate(self.value)]
            return replace(self, value=items)
        return self.with_child(str(key[0]), self.mapping[str(key[0])].with_text(key[1:], text))

    def uncertain(self, key: Key = ()) -> "Iterator[tuple[Key, Node, Spread]]":
        """Every value that has a range, within tables too."""
        if self.spread:
            yield key, self, self.spread
        for name, child in enumerate(self.value) if isinstance(self.value, list) else self.mapping.items():
            if child.spread or not isinstance(child.value, str):
                yield from child.uncertain((*key, name))

    def sourced(self, provenance: tuple[str, str]) -> "Node":
        """A mapping passes its provenance to its values, which keep it when layers merge."""
        if isinstance(self.value, dict):
            return replace(self, value={key: child.sourced(provenance) for key, child in self.value.items()})
        return replace(self, provenance=self.provenance or provenance)

    def plain(self) -> Any:
        if isinstance(self.value, dict):
            return {key: child.plain() for key, child in self.value.items() if child.value is not None}
        return [child.plain() for child in self.value] if isinstance(self.value, list) else self.value

    def is_table(self) -> bool:
        """A list with no mappings in it, which is shown as one value."""
        return isinstance(self.value, list) and not any(isinstance(child.value, dict) for child in self.value)

    def leaves(self, key: Key = ()) -> "Iterator[tuple[Key, Node]]":
        if isinstance(self.value, dict | list) and not self.is_table():
            children = self.value.items() if isinstance(self.value, dict) else enumerate(self.value)
            for name, child in children:
                inheriting = replace(child, provenance=child.provenance or self.provenance)
                yield from inheriting.leaves((*key, name))
        else:
            yield key, self

    def flow(self) -> str:
        """As YAML on one line, with ranges but without provenance."""
        if self.spread:
            return _annotated(replace(self, provenance=None, spread=replace(self.spread, provenance=None)))
        if isinstance(self.value, dict):
            return "{" + ", ".join(f"{scalar(key)}: {child.flow()}" for key, child in self.value.items()) + "}"
        if isinstance(self.value, list):
            return "[" + ", ".join(child.flow() for child in self.value) + "]"
        return "none" if self.value is None else scalar(self.value)


def scalar(text: str) -> str:
    return text if _PLAIN.fullmatch(text) and text.lower() not in _NONE else json.dumps(text, ensure_ascii=False)


def _annotated(node: Node) -> str:
    """A value in braces with its range and its provenance."""
    parts = [f"value: {replace(node, spread=None).flow()}"]
    if spread := node.spread:
        ends = Node([Node(spread.low, node.origin), Node(spread.high, node.origin)], node.origin, spread.provenance)
        parts += [f"range: {_annotated(ends) if ends.provenance else ends.flow()}"]
        parts += [f"distribution: {spread.distribution}"] * (spread.distribution != "uniform")
    if node.provenance:
        parts += [f"{node.provenance[0]}: {scalar(node.provenance[1])}"]
    return "{" + ", ".join(parts) + "}"


def dotted(key: Key) -> str:
    return ".".join(str(part) if str(part).isprintable() else quote(part) for part in key)


def dump(node: Node, indent: str = "") -> Iterator[str]:
    """The lines of a mapping, in a form that `parse` reads back whole."""
    for key, child in node.mapping.items():
        head = f"{indent}{scalar(key)}:"
        if child.provenance or child.spread:
            yield f"{head} {_annotated(child)}"
        elif child.mapping:
            yield head
            yield from dump(child, indent + "  ")
        elif isinstance(child.value, list) and not child.is_table():
            yield head
            yield from (f"{indent}  - {item.flow()}" for item in child.value)
        else:
            yield f"{head} {child.flow()}"


def read(path: Path, name: str, bundled: bool = False) -> Node:
    origin = Origin(name, 1, path.parent, bundled)
    root = parse(decode(read_bytes(path, LARGEST_FILE), path), origin)
    if root is None or not isinstance(root.value, dict):
        raise InputError(f"{origin}: expected keys and values, such as 'extends: facebit-paper'.")
    return root


def parse(text: str, origin: Origin) -> Node | None:
    """None if the text holds no value."""
    text = text.replace("\u00a0", " ")  # pasted from a web page
    try:
        return _Builder(YAML(typ="safe", pure=True).parse(text), origin).document()
    except YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        line = mark.line if mark else text.count("\n", 0, getattr(error, "position", 0))
        problem = getattr(error, "problem", None) or "it holds a control character"
        remedy = "Indent with spaces, not tabs." if "\\t" in problem else "Check the indentation, brackets and quotes."
        if (opened := getattr(error, "context_mark", None)) and "flow" in str(getattr(error, "context", "")):
            line, remedy = opened.line, "Close the bracket that opens here, and put commas between its items."
        raise InputError(f"{_on_line(origin, line)}: not valid YAML: {problem}. {remedy}") from None
    except (AssertionError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{origin}: not valid YAML: {error}. Check its directives and escapes.") from None


def _on_line(origin: Origin, index: int) -> Origin:
    return origin if origin.line is None else origin._replace(line=index + 1)


class _Builder:
    def __init__(self, stream: Iterator[Any], origin: Origin) -> None:
        self._events, self._origin = stream, origin
        self._anchors: dict[str, tuple[Node | None, int, int]] = {}
        self._count = self._deepest = 0

    def document(self) -> Node | None:
        root = None
        for event in self._events:
            if isinstance(event, events.NodeEvent):
                node = self._node(event, 0)
                if root and node:
                    raise InputError(f"{node.origin}: a second document starts here. Keep one in each file.")
                root = root or node
        return root

    def _node(self, event: Any, depth: int) -> Node | None:
        origin = _on_line(self._origin, event.start_mark.line)
        if isinstance(event, events.AliasEvent):
            if event.anchor not in self._anchors:
                raise InputError(f"{origin}: no finished anchor is named {quote(event.anchor)}. Define it first.")
            node, size, height = self._anchors[event.anchor]
            self._grow(size, depth + height, origin)
            return node
        if event.tag not in (None, "!", "tag:yaml.org,2002:str"):
            raise InputError(f"{origin}: YAML tags are not used in scenarios. Remove {quote(event.tag)}.")
        before, deepest, self._deepest = self._count, self._deepest, 0
        self._grow(1, depth, origin)
        if isinstance(event, events.ScalarEvent):
            removed = not event.style and event.value.lower() in _NONE
            node = Node(None if removed else event.value, origin) if event.value or event.style else None
        elif isinstance(event, events.SequenceStartEvent):
            node = Node([child for child in self._children(depth) if child], origin)
        else:
            node = self._mapping(depth, origin)
        if event.anchor:
            self._anchors[event.anchor] = (node, self._count - before, self._deepest - depth)
        self._deepest = max(self._deepest, deepest)
        return node

    def _grow(self, values: int, depth: int, origin: Origin) -> None:
        self._count += values
        self._deepest = max(self._deepest, depth)
        if self._count > MOST_VALUES:
            raise InputError(f"{origin}: more than {MOST_VALUES} values, counting aliases. Make it smaller.")
        if depth > DEEPEST:
            raise InputError(f"{origin}: nested more than {DEEPEST} levels deep. Flatten it.")

    def _children(self, depth: int) -> Iterator[Node | None]:
        while not isinstance(event := next(self._events), events.CollectionEndEvent):
            yield self._node(event, depth + 1)

    def _mapping(self, depth: int, origin: Origin) -> Node:
        merged: dict[str, Node] = {}
        own: dict[str, Node] = {}
        children = self._children(depth)
        for key, child in zip(children, children, strict=False):
            if key is None or not isinstance(key.value, str):
                raise InputError(f"{key.origin if key else origin}: a key must be a word, other than 'none'.")
            if key.value in own:
                raise InputError(f"{key.origin}: {quote(key.value)} is given twice. Keep one.")
            if key.value == "<<" and child:
                for parent in reversed(child.value if isinstance(child.value, list) else [child]):
                    merged |= parent.mapping
            elif child is None and self._looks_misplaced(key.value):
                raise InputError(
                    f"{key.origin}: {quote(key.value)} has no value. Write 'key: value' with a space after "
                    "the colon, and numbers with a decimal point, not a comma."
                )
            else:
                # With its lines commented out, a section is an empty mapping, which changes nothing.
                own[key.value] = replace(child or Node({}, origin), origin=key.origin)
        mapping = merged | own
        if "range" in mapping and mapping.keys() <= {"value", "range", "distribution", *PROVENANCES}:
            return _with_range(mapping, origin)
        for provenance in PROVENANCES:
            if mapping.keys() == {"value", provenance}:
                return replace(mapping["value"], origin=origin).sourced((provenance, str(mapping[provenance].value)))
        return Node(mapping, origin)

    @staticmethod
    def _looks_misplaced(key: str) -> bool:
        """Inside braces, 'a:1' and the tail of '3,3 V' are keys without values."""
        return not re.fullmatch(r"[^\W\d][\w-]*", key)


def _with_range(mapping: dict[str, Node], origin: Origin) -> Node:
    given = mapping["range"]
    ends = [end.value for end in given.value if isinstance(end.value, str)] if isinstance(given.value, list) else []
    if len(ends) != 2:
        raise InputError(f"{given.origin}: a range has two ends. Write it like 'range: [1 uA, 5 uA]'.")
    sources = [(name, str(mapping[name].value)) for name in PROVENANCES if name in mapping]
    if len(sources) > 1:
        raise InputError(f"{origin}: a value has one provenance. Keep '{sources[0][0]}' or '{sources[1][0]}'.")
    distribution = mapping["distribution"].flow() if "distribution" in mapping else "uniform"
    spread = Spread(ends[0], ends[1], distribution, given.provenance)
    try:
        nominal = mapping["value"].value if "value" in mapping else spread.middle()
    except InputError as error:
        raise InputError(f"{origin}: {error}") from None
    if not isinstance(nominal, str):
        raise InputError(f"{origin}: a range belongs to one number. Move it to the number that is uncertain.")
    return Node(nominal, origin, sources[0] if sources else None, spread)
