"""docs/python.md, made from the public functions' docstrings."""

import inspect
import re
import textwrap
from collections.abc import Callable, Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

MODULES = ("scenarios", "workbench", *(f"workbench.{name}" for name in ("studies", "recordings", "images", "training")))
_OPENING = """# The Python interface

Every command is a thin call to one of these functions. A quantity that you pass is text with its unit, like `"5 uA"`,
and a number that comes back is in the SI unit that its name ends in, like `lifetime_s`. Bad input raises
`maskloop.scenarios.InputError`. The examples assume `from maskloop.scenarios import load, run`, and the function.
[Writing firmware](firmware.md), [chips](chips.md) and [devices](devices.md) describe the interfaces that your own
code implements. `make reference` writes this page from the docstrings.
"""


def functions(module: str) -> Iterator[Callable[..., Any]]:
    found = import_module(f"maskloop.{module}")
    return (each for name in found.__all__ if inspect.isfunction(each := getattr(found, name)))


def markdown() -> str:
    parts = [_OPENING]
    for module in MODULES:
        parts += [f"## maskloop.{module}\n", *map(_entry, functions(module))]
    return "\n".join(parts)


def write_page(folder: Path) -> None:
    (folder / "python.md").write_text(markdown(), "utf-8")


def _entry(function: Callable[..., Any]) -> str:
    text, _, example = (inspect.getdoc(function) or "").partition("Example:\n")
    about, _, arguments = text.partition("Args:\n")
    meanings = dict(re.findall(r"^    (\w+): (.*)", re.sub(r"\n {8}", " ", arguments), re.MULTILINE))
    signature = inspect.signature(function)
    bare = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
    call = signature.replace(parameters=bare, return_annotation=signature.empty)
    lines = [f"### {function.__name__}", "", f"`{function.__name__}{call}`", "", about.strip(), ""]
    if meanings:
        lines += ["| Parameter | Meaning |", "| --- | --- |", *(f"| `{a}` | {b} |" for a, b in meanings.items()), ""]
    example = textwrap.dedent(example).replace("  # doctest: +SKIP", "")
    return "\n".join([*lines, "```pycon", example, "```", ""])
