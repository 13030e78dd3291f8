"""Values that no preset can hold, since they follow from others. They join the tree, so `show` gives their source."""

import math
from contextlib import suppress

from ...sim.errors import InputError
from ...sim.units import format_si, parse
from .spreads import Spread
from .tree import Node

TYPICAL_LEAKAGE = "assumed", "typical for this capacitance; see docs/power.md"
ASSUMED_RADIO = "assumed", "a Bluetooth link needs one"
_SET_BY_RESISTORS = "set by resistors"
_FOR_THE_CELL = "assumed", "set by resistors, to suit the cell"
_UNSTATED_VOLTAGE = "assumed", "it matters only to loads given as currents"
"""How release 0.1.0 marked the voltage of an ideal cell that was given none."""
_RATINGS = ("rated_at", "open_circuit", "short_circuit", "max_power")
_HYSTERESIS = 0.1


def about_power(power: Node) -> Node:
    for name in ("storage", "bulk"):
        if (capacitor := power.at(name)) and capacitor.mapping and "leakage" not in capacitor.mapping:
            power = power.with_child(name, _with_leakage(capacitor))
    pmic, cell = power.at("pmic"), power.at("cell")
    if pmic and cell and pmic.mapping and cell.text("rechargeable") != "false":
        harvesters = power.at("harvesters")
        by_default = not pmic.text("charges") and not power.at("storage") and harvesters and harvesters.mapping
        if pmic.text("charges") == "cell" or by_default:
            power = power.with_child("pmic", _set_for(cell, pmic))
    return power


def with_a_radio(root: Node) -> Node:
    link, hardware = root.at("firmware", "bluetooth"), root.at("hardware") or Node({}, root.origin)
    if not link or root.at("hardware", "mcu") or not isinstance(hardware.value, dict):
        return root
    mcu = Node({"part": Node("nrf52832", link.origin, ASSUMED_RADIO)}, link.origin)
    return root.with_child("hardware", hardware.with_child("mcu", mcu))


def without_unstated_voltage(cell: Node) -> Node:
    voltage = cell.at("voltage")
    return cell.without("voltage") if voltage and voltage.provenance == _UNSTATED_VOLTAGE else cell


def is_own_panel(panel: Node) -> bool:
    """One that only changes a figure of the mask's panel, which it names, is still that panel."""
    given = [key for key in _RATINGS if panel.at(key)]
    if panel.text("part"):
        return {"rated_at", "open_circuit"} <= set(given) and not panel.at("voltage_slope")
    return bool(given or panel.at("technology"))


def own_panel(panel: Node, preset: Node) -> Node:
    """Any rating that it lacks is the mask's panel's, as it always was, but none of what was fitted to that mask."""
    lacking = [] if panel.at("max_power") else [key for key in _RATINGS[:3] if not panel.at(key)]
    beneath = {key: preset.mapping[key] for key in ("kind", *lacking)}
    size = {"size": Node("100 %", preset.origin, ("assumed", "one such panel"))}
    return Node(beneath | size | panel.without("part").mapping, panel.origin)


def typical_leakage(farads: float) -> float:
    """Tantalum and electrolytic parts leak by their size; supercapacitors, after days on charge, by its root."""
    return max(min(0.4e-3 * farads, 1.2e-6), 2e-6 * math.sqrt(farads) * (farads >= 0.01))


def _with_leakage(capacitor: Node) -> Node:
    if not (farads := _number(capacitor.at("capacitance"), "F")):
        return capacitor
    amps, origin = typical_leakage(farads), capacitor.origin._replace(bundled=True)
    low, middle, high = (format_si(amps * factor, "A") for factor in (0.25, 1, 10))
    return capacitor.with_child(
        "leakage", Node(middle, origin, TYPICAL_LEAKAGE, Spread(low, high, "log-uniform", None))
    )


def _set_for(cell: Node, pmic: Node) -> Node:
    """The thresholds that the user left to the preset, moved to the cell's limits."""

    def left_open(key: str) -> bool:
        node = pmic.at(key)
        return bool(
            node and node.origin.bundled and node.provenance and node.provenance[1].startswith(_SET_BY_RESISTORS)
        )

    curve = cell.at("curve")
    first = curve.value[0].value if curve and isinstance(curve.value, list) and curve.value else None
    top = cell.at("max_voltage") or (first[1] if isinstance(first, list) and len(first) > 1 else cell.at("voltage"))
    full, floor = _number(top, "V"), _number(pmic.at("undervoltage"), "V") or 0.0
    falling = max(_number(cell.at("cutoff"), "V") or 0.0, floor)
    if not left_open("ok_falling"):
        falling = _number(pmic.at("ok_falling"), "V") or falling
    wanted = {"ok_falling": falling, "ok_rising": falling + _HYSTERESIS} | ({"overvoltage": full} if full else {})
    for key, volts in wanted.items():
        if left_open(key):
            pmic = pmic.with_child(key, Node(f"{volts:.4g} V", pmic.mapping[key].origin, _FOR_THE_CELL))
    return pmic


def _number(node: Node | None, unit: str) -> float | None:
    """None if it is missing or wrong, which the schema will then say."""
    with suppress(InputError):
        if node and isinstance(node.value, str) and (value := parse(node.value, unit, unit)) > 0:
            return value
    return None
