"""Loads the C library. Its functions and types are read from its source, so that none is declared twice."""

import ctypes
import re
from enum import IntEnum
from functools import cache
from types import SimpleNamespace
from typing import Any

from ...sim.errors import InputError
from . import building

_TYPES: dict[str, Any] = {
    "void": None,
    "bool": ctypes.c_bool,
    "char": ctypes.c_char,
    "int": ctypes.c_int,
    "unsigned": ctypes.c_uint,
    "uint8_t": ctypes.c_uint8,
    "uint32_t": ctypes.c_uint32,
    "int64_t": ctypes.c_int64,
    "uint64_t": ctypes.c_uint64,
    "double": ctypes.c_double,
}
_FUNCTION = re.compile(r"^EXPORT (.+?)(\w+)\((.*?)\)", re.MULTILINE)
_TYPE = re.compile(r"typedef (enum|struct) \{([^{}]*)\} (\w+);")
_COMMENT = re.compile(r"/\*.*?\*/", re.DOTALL)


@cache
def library() -> Any:
    """Each function marked EXPORT, each type of host.h, and the enumeration `Stop`."""
    try:
        loaded = ctypes.PyDLL(str(building.library()))
    except (building.BuildError, OSError) as error:
        raise InputError(
            f"Running a compiled image needs maskloop's engine, which could not be built or loaded: {error}. "
            'Install a C compiler, or in a clone of maskloop run: pip install ".[compiler]"'
        ) from None
    found = SimpleNamespace()
    for path in building.sources():
        text = _COMMENT.sub("", path.read_text("utf-8"))
        for result, name, arguments in _FUNCTION.findall(text):
            function = vars(found)[name] = loaded[name]
            function.restype, function.argtypes = _type(result), [_type(each) for each in arguments.split(",")]
        for kind, body, name in _TYPE.findall(text):
            if path.name == "host.h" or name == "Stop":
                vars(found)[name] = _enumeration(name, body) if kind == "enum" else _structure(name, body, found)
    return found


def _type(declaration: str) -> Any:
    return ctypes.c_void_p if "*" in declaration else _TYPES[declaration.split()[0]]


def _enumeration(name: str, body: str) -> Any:
    return IntEnum(name, [re.sub(r"^(LOAD|ASK)_", "", each) for each in re.findall(r"\w+", body)], start=0)


def _structure(name: str, body: str, known: SimpleNamespace) -> type:
    fields = []
    for kind, members in re.findall(r"(\w+) ([^;]+);", body):
        base = _TYPES.get(kind) or getattr(known, kind)
        for member, count in re.findall(r"(\w+)(?:\[(\w+)\])?", members):
            fields.append((member, base * (int(count) if count.isdigit() else known.Load.COUNT) if count else base))
    return type(name, (ctypes.Structure,), {"_fields_": fields})


def view(address: int, count: int) -> memoryview:
    """Of the library's own memory, which must outlive it."""
    return memoryview((ctypes.c_uint8 * count).from_address(address)).cast("B")
