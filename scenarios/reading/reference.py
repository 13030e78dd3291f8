"""The scenario format, described from the models that check it: as JSON Schema, and as the manual's reference.

A file is only one layer of a scenario, so the schema requires no key, and any value may be `none`.
"""

import ast
import inspect
import json
import textwrap
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel

from ...emulator import hardware_settings
from ...emulator.chips.base import ChipSettings
from ...sim.parameters import Draw, Quantity, read_time_of_day
from ..firmware_settings import FirmwareSettings
from . import firmware
from .schema import Settings
from .tree import PROVENANCES

Schema = dict[str, Any]
_NUMBER_WITH_UNIT = r"^\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s*[^\d\s.]"
_ANY_VALUE = {"$ref": "#/$defs/none-or-sourced"}
_NAMED_BY_PART = ("CellSettings", "Pmic", "Converter", "Mask", "McuSettings")


def json_schema() -> Schema:
    """The JSON Schema of scenario files, for editors.

    `load` checks more: units, ranges, and how keys bear on each other.

    Example:
        >>> "firmware" in json_schema()["properties"]
        True
    """
    definitions: dict[str, Schema] = {}
    root = definitions.pop(_describe(Settings, definitions)["$ref"].rpartition("/")[2])
    root["properties"] = {
        "extends": {"type": "string", "description": "A bundled name or a path."},
        **root["properties"],
    }
    sourced = {
        "type": "object",
        "required": ["value"],
        "properties": {name: {"type": "string"} for name in PROVENANCES},
    }
    ranged = {"type": "object", "required": ["range"]}
    definitions["none-or-sourced"] = {"anyOf": [{"enum": ["none", None]}, sourced, ranged]}
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **root,
        "title": "maskloop scenario",
        "$defs": definitions,
    }


def markdown() -> str:
    """docs/reference.md."""
    schema = json_schema()
    lines = [
        "# Scenario reference\n",
        "Every key, from the schema. [scenarios.md](scenarios.md) explains the rules, and `maskloop show` gives values",
        "and sources. `make reference` writes this page and [scenario.schema.json](scenario.schema.json). To have an",
        "editor check a file with it, start the file with `# yaml-language-server: $schema=PATH`.",
    ]
    for heading, section in _sections("The top level", "", schema, schema["$defs"], set()):
        lines += [f"\n## {heading}\n", *([section["description"] + "\n"] if "description" in section else [])]
        lines += ["| Key | Takes | Note |", "| --- | --- | --- |"]
        for key, each in section["properties"].items():
            lines.append(f"| `{key}` | {_in_words(each.get('anyOf', [each])[0])} | {each.get('description', '')} |")
    return "\n".join(lines) + "\n"


def _describe(kind: Any, definitions: dict[str, Schema], notes: tuple[Any, ...] = ()) -> Schema:
    origin, arguments = get_origin(kind), get_args(kind)
    if origin is Annotated:
        return _describe(arguments[0], definitions, (*notes, *arguments[1:]))
    if origin in (Union, UnionType):
        return _either([_describe(each, definitions, notes) for each in arguments if each is not NoneType])
    for reader in (getattr(note, "func", None) for note in notes):
        if isinstance(amount := getattr(reader, "__self__", None), Quantity):
            return {
                "type": "string",
                "pattern": _NUMBER_WITH_UNIT,
                "title": f"{amount.low} to {amount.high}",
                "examples": [amount.example],
            }
        if reader is read_time_of_day:
            return {"type": ["string", "integer"], "title": "a time of day", "examples": ["09:00"]}
        if kind is Draw:
            return {"type": "string", "pattern": _NUMBER_WITH_UNIT, "title": "a current or a power"}
        if reader and kind is float:
            return {"type": "string", "title": "a quantity"}
    if origin is Literal:
        return {"enum": [*arguments, *([False] if "off" in arguments else [])]}  # YAML 1.1 reads off as false
    if origin is list:
        return {"type": "array", "items": _describe(arguments[0], definitions)}
    if origin is tuple:
        return {"type": "array", "prefixItems": [_describe(each, definitions) for each in arguments if each is not ...]}
    if origin is dict:
        return {"type": "object", "additionalProperties": {"anyOf": [_describe(arguments[1], definitions), _ANY_VALUE]}}
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        return _either([_model(each, definitions) for each in _kinds_of(kind)])
    simple = {bool: "boolean", int: ["integer", "string"], float: "number", str: "string", Path: "string"}
    return {} if kind is Any else {"type": simple.get(kind, "string")}


def _kinds_of(model: type[BaseModel]) -> tuple[type[BaseModel], ...]:
    """Those that a validator chooses between."""
    if model is FirmwareSettings:
        return firmware.kinds()
    if model is ChipSettings:
        return tuple(settings for settings, _ in (*hardware_settings._PARTS.values(), hardware_settings._CUSTOM))
    return (model,)


def _either(options: list[Schema]) -> Schema:
    return options[0] if len(options) == 1 else {"anyOf": options}


def _model(model: type[BaseModel], definitions: dict[str, Schema]) -> Schema:
    name = f"{model.__module__.removesuffix('.firmware').rpartition('.')[2]}.{model.__name__}"
    if name not in definitions:
        told, properties = _attribute_docstrings(model), {}
        described = {"description": _tidy(model.__doc__)} if model.__doc__ else {}
        definitions[name] = {"type": "object", **described, "properties": properties, "additionalProperties": False}
        for key, field in model.model_fields.items():
            options = [_describe(field.annotation, definitions, tuple(field.metadata)), _ANY_VALUE]
            options += [{"type": "object", "required": ["file"]}] * (key in ("points", "curve"))
            options += [{"type": "string"}] * (key == "harvesters")
            properties[field.alias or key] = {"anyOf": options} | ({"description": told[key]} if key in told else {})
    reference = {"$ref": f"#/$defs/{name}"}
    return {"anyOf": [reference, {"type": "string"}]} if model.__name__ in _NAMED_BY_PART else reference


def _attribute_docstrings(model: type) -> dict[str, str]:
    told = {}
    for base in reversed(model.__mro__[: model.__mro__.index(BaseModel)]):
        (definition,) = ast.parse(textwrap.dedent(inspect.getsource(base))).body
        for statement, following in pairwise(getattr(definition, "body", [])):
            if isinstance(statement, ast.AnnAssign) and isinstance(following, ast.Expr):
                told[ast.unparse(statement.target)] = _tidy(ast.literal_eval(following.value))
    return told


def _tidy(text: str) -> str:
    return " ".join(text.split())


def _sections(heading: str, path: str, section: Schema, known: Schema, seen: set[str]) -> Iterator[tuple[str, Schema]]:
    yield heading, section
    for key, each in section["properties"].items():
        found = [
            (suffix, name) for suffix, name in _models_in(each, "") if name in known and "properties" in known[name]
        ]
        for suffix, name in found:
            if name not in seen:
                seen.add(name)
                below = f"{path}.{key}{suffix}".lstrip(".")
                which = f": {_kind_name(known[name], name)}" if len(found) > 1 else ""
                yield from _sections(f"`{below}`{which}", below, known[name], known, seen)


def _models_in(schema: Schema, suffix: str) -> Iterator[tuple[str, str]]:
    if "$ref" in schema:
        yield suffix, schema["$ref"].rpartition("/")[2]
    for option in schema.get("anyOf", ()):
        yield from _models_in(option, suffix)
    for key, step in (("items", ".N"), ("additionalProperties", ".NAME")):
        if isinstance(schema.get(key), dict):
            yield from _models_in(schema[key], suffix + step)


def _kind_name(section: Schema, name: str) -> str:
    for selector in ("kind", "model"):
        if choices := section["properties"].get(selector, {}).get("anyOf", [{}])[0].get("enum"):
            return choices[0]
    return name.partition(".")[0].replace("_", " ")


def _in_words(schema: Schema) -> str:
    if "anyOf" in schema:
        return " or ".join(dict.fromkeys(map(_in_words, schema["anyOf"])))
    if "enum" in schema:
        return ", ".join(f"`{choice}`" for choice in schema["enum"] if choice is not False)
    if "items" in schema:
        return f"a list, each {_in_words(schema['items'])}"
    if "prefixItems" in schema:
        return f"[{'; '.join(dict.fromkeys(map(_in_words, schema['prefixItems'])))}]"
    if "title" in schema or "$ref" in schema:
        return schema.get("title", "a section")
    words = {"boolean": "true or false", "string": "text", "object": "names, each with its value", "number": "a number"}
    return "a whole number" if isinstance(kind := schema.get("type"), list) else words.get(kind or "", "anything")


def write_pages(folder: Path) -> None:
    (folder / "reference.md").write_text(markdown(), "utf-8")
    (folder / "scenario.schema.json").write_text(json.dumps(json_schema(), ensure_ascii=False) + "\n", "utf-8")
