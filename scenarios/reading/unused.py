"""Keys that were set and that the run does not use.

A key counts as set if it differs from what the bundled board and presets would give, so a resolved file and a
study's copy of a scenario get the same warnings as the file that they came from.
"""

from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path

from . import catalogue, layers
from .budget import Budget
from .schema import Settings
from .tree import Node, Origin, dotted

_MOST_NAMED = 4
_LOSSES = ("efficiency", "quiescent", "ground_current", "pull_down")
_MCU_IN_A_BUDGET = ("part", "supply", "radio")
_OF_A_PRESET = ("hardware.mcu.", "hardware.chips.")


def unused_keys(root: Node, settings: Settings) -> Iterator[str]:
    for keys, reason in (*_in_power(settings), *_in_a_budget(root, settings)):
        if names := [name for key in keys for name in _set_by_the_user(root, key)]:
            more = f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)
            yield f"{', '.join(names[:_MOST_NAMED])}{more} {'are' if names[1:] else 'is'} not used: {reason}"


def _in_a_budget(root: Node, settings: Settings) -> Iterator[tuple[list[str], str]]:
    if not isinstance(settings.firmware, Budget):
        return
    mcu = root.at("hardware", "mcu")
    figures = [f"hardware.mcu.{key}" for key in (mcu.mapping if mcu else ()) if key not in _MCU_IN_A_BUDGET]
    yield (
        ["hardware.idle_current"],
        "a budget's figures are the whole draw. Add it to 'firmware.sleep' and to each task.",
    )
    yield (
        [*figures, "hardware.chips", "hardware.analog"],
        "a budget's figures are the whole draw. Put what these draw into 'firmware.sleep' and its tasks.",
    )
    yield ["phone"], "a budget has no phone. Give its link as 'firmware.bluetooth'."
    yield ["recordings", "firmware.decode", "firmware.delivers", "firmware.tolerates"], "a budget takes no readings."


def _in_power(settings: Settings) -> Iterator[tuple[list[str], str]]:
    if (power := settings.power) is None:
        return
    cell, pmic, converter = power.cell, power.pmic, power.converter
    if not pmic:
        yield ["power.storage"], "storage needs a 'pmic' to charge it. A capacitor across the cell is 'power.bulk'."
    elif not (power.storage or power.recharges):
        yield ["power.pmic"], "it has neither 'storage' nor harvesters."
    elif pmic.regulator == "external":
        yield ["power.pmic.output"], f"the {pmic.name} has no regulator. Give the board a 'power.converter'."
    if not any(harvester.alternating and not harvester.converter for harvester in power.harvesters.values()):
        yield ["power.ac_input"], "no harvester that alternates feeds it."
    if not cell:
        yield ["power.bulk"], "it lies across the cell, and there is none. Add it to 'power.storage'."
        if not (pmic and pmic.regulator == "external"):
            yield ["power.converter"], "there is no cell behind it. The rail is the 'output' of 'power.pmic'."
        return
    if not cell.by_temperature:
        yield ["power.cell.temperature"], "this cell has no 'by_temperature' to say what that does."
    if converter and settings.firmware and settings.firmware.loads_are_at_cell:
        yield [f"power.converter.{key}" for key in _LOSSES], "with 'measured_at: cell' the figures hold that loss."
    elif converter and cell.after_converter:
        yield [f"power.converter.{key}" for key in _LOSSES], "this cell's energy is stated net of the converter."
    elif converter and converter.kind == "ldo":
        yield ["power.converter.efficiency"], "a linear regulator's follows from its input and its output."
    if converter and converter.kind not in ("ldo", "buck"):
        yield ["power.converter.dropout", "power.converter.dropout_at"], "only a 'kind' of ldo or buck has one."
    if converter and converter.kind != "ldo":
        yield ["power.converter.ground_current"], "only a 'kind' of ldo has one."


def _set_by_the_user(root: Node, key: str) -> list[str]:
    """The key itself, or those below it if the bundled layers give it too."""
    steps = key.split(".")
    if (node := root.at(*steps)) is None or node.value == {}:
        return []
    bundled = _bundled(root.text("board"), part.flow() if (part := root.at("hardware", "mcu", "part")) else None)
    if (beneath := bundled.at(*steps)) is None:
        return [] if node.provenance and key.startswith(_OF_A_PRESET) else [key]
    given = {below: leaf.plain() for below, leaf in beneath.leaves(tuple(steps))}
    changed = {dotted(below): leaf for below, leaf in node.leaves(tuple(steps)) if leaf.plain() != given.get(below)}
    # A resolved file spells out the presets of its day, with their sources.
    return [
        name
        for name, leaf in changed.items()
        if leaf.value is not None and not (leaf.provenance and name.startswith(_OF_A_PRESET))
    ]


@lru_cache(maxsize=8)
def _bundled(board: str | None, mcu: str | None) -> Node:
    layer = {"board": board if board in catalogue.names("board") else "bench"}
    return layers.resolve(Node.of(layer | ({"hardware": {"mcu": mcu}} if mcu else {}), Origin("", None, Path())))
