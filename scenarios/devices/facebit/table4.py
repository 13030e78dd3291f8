"""FaceBit's table 4, as its paper works it out and as the board's power path delivers it."""

import math
from typing import Any, NamedTuple

from ....sim.units import MINUTE, format_si
from ... import InputError, Result, Scenario, run
from ...reading.scenario import as_yaml, check, settings_of, tree_with

SCENARIO = "facebit-table4"
USES = ("mask_check", "heart_rate", "breath_rate", "sleep_minutes")
_DAYS = 7
_WORTH_NAMING = 0.005
_DONNINGS = [{"from": f"{2 * n}:00", "to": f"{2 * n + 1}:00"} for n in range(10)]


class _Row(NamedTuple):
    part: str
    activity: str
    printed: tuple[float, float, float, float]
    """For each of `USES`, a day. From Curtiss, Rothrock et al. (2021), doi 10.1145/3494991, table 4."""


_ROWS = [
    _Row("shaker-running", "running", (274.84, 25.62, 48.15, 632.60)),
    _Row("shaker-walking", "walking", (0.32, 0.03, 0.06, 0.73)),
    _Row("teg-nose", "sitting", (0.11, 0.01, 0.02, 0.25)),
    _Row("teg-mouth", "sitting", (0.42, 0.04, 0.07, 0.97)),
    _Row("teg-talking", "talking", (0.61, 0.06, 0.11, 1.40)),
    _Row("solar-sunny", "walking", (91423.04, 8520.81, 16015.96, 210428.71)),
    _Row("solar-cloudy", "walking", (15785.84, 1471.27, 2765.44, 36334.31)),
    _Row("solar-dim-room", "sitting", (89.22, 8.32, 15.63, 205.35)),
    _Row("solar-lit-room", "sitting", (1363.42, 127.07, 238.85, 3138.20)),
    _Row("solar-indoor-walk", "walking", (214.59, 20.00, 37.59, 493.92)),
    _Row("saturn-breathing", "sitting", (0.04, 0.00, 0.01, 0.10)),
    _Row("saturn-coughing", "sitting", (0.49, 0.05, 0.09, 1.12)),
    _Row("saturn-talking", "talking", (0.8, 0.07, 0.14, 1.85)),
]


def rows(scenario: Scenario) -> list[dict[str, Any]]:
    """One for each harvester and activity."""
    costs = _costs(scenario)
    return [_worked_out(scenario, row, costs) for row in _ROWS]


def _costs(scenario: Scenario) -> list[float]:
    budget: Any = settings_of(scenario).firmware
    tasks = getattr(budget, "tasks", {})
    costs = [tasks[name].draw.watts * tasks[name].lasts for name in USES[:3] if name in tasks]
    if len(costs) < 3 or not all(costs) or not budget.sleep.watts:
        raise InputError(f"table 4 needs a budget in which sleep, {', '.join(USES[:3])} draw power. Keep {SCENARIO}'s.")
    return [*costs, budget.sleep.watts * MINUTE]


def _worked_out(scenario: Scenario, row: _Row, costs: list[float]) -> dict[str, Any]:
    spans = _DONNINGS if row.part.startswith("teg") else [{"from": "00:00", "to": "24:00"}]
    changes = {"day": [span | {"activity": row.activity} for span in spans], "power.harvesters": f"table3-{row.part}"}

    result, day = _second_week(scenario, changes)
    offered, delivered = day.pop("offered"), day.pop("delivered")
    power: Any = settings_of(result.scenario).power
    started = changes | {"power.storage.initial": f"{power.pmic.ok_rising} V"}
    once_started = _second_week(scenario, started)[1]["delivered"]
    found: dict[str, Any] = {"harvester": row.part, "offered_j": offered, "delivered_j": delivered}
    found["delivered_once_started_j"] = once_started
    for use, printed, cost in zip(USES, row.printed, costs, strict=True):
        found |= {f"paper.{use}": printed, f"lossless.{use}": offered / cost, f"delivered.{use}": delivered / cost}
    found |= {f"gap_j.{name}": joules for name, joules in day.items()}
    if not math.isclose(day["not_taken"], offered):
        return found | {"reason": _shares(result, offered, day)}
    rescue = f"it would deliver {format_si(once_started, 'J')} a day" if once_started else "it would still deliver none"
    return found | {"reason": f"{_why_no_start(result)} From a charged capacitor {rescue}."}


def _second_week(scenario: Scenario, changes: dict[str, Any]) -> tuple[Result, dict[str, float]]:
    """Joules a day, once the cold start and the first charge are over."""

    def after(days: int) -> Result:
        given = changes | {"duration": f"{days} d"}
        root = tree_with(scenario, {key: (as_yaml(value), "table 4") for key, value in given.items()})
        return run(Scenario(scenario.name, root, check(root)))

    first, second = _joules(after(_DAYS)), _joules(result := after(2 * _DAYS))
    return result, {name: (second[name] - first[name]) / _DAYS for name in first}


def _joules(result: Result) -> dict[str, float]:
    [harvester] = result.harvesters.values()
    return {
        "offered": harvester["available_j"],
        "delivered": result.power["from_capacitor_j"],
        "not_taken": harvester["available_j"] - harvester["harvested_j"],
        **{name: result.losses_j[name] for name in ("boost", "leakage", "quiescent", "buck")},
        "stored": result.energy_j["stored_change"],
    }


def _why_no_start(result: Result) -> str:
    settings: Any = settings_of(result.scenario)
    [harvester], pmic = settings.power.harvesters.values(), settings.power.pmic
    clamp, needed = pmic.cold_start_voltage, format_si(pmic.cold_start_power, "W")
    watts, held_at = harvester.masks[settings.wearer.mask.part], harvester.voltage
    if watts < pmic.cold_start_power:
        cause = f"it needs {needed}, and this gives {format_si(watts, 'W')}"
    elif held_at < clamp:
        cause = f"it needs {clamp:g} V, and this works at {held_at:g} V (assumed)"
    else:
        at_clamp = format_si(watts * clamp / held_at, "W")
        cause = f"it needs {needed} at {clamp:g} V, where this gives {at_clamp} (if it peaks at {held_at:g} V)"
    return f"The charger never cold-starts: {cause}."


def _shares(result: Result, offered: float, gaps: dict[str, float]) -> str:
    full = any("capacitor was full" in warning for warning in result.warnings)
    cold = any("cold start never" in warning for warning in result.warnings)
    causes = {
        "not_taken": "turned away by a full capacitor, as the schedule needs no more"
        if full
        else "not drawn at the cold start's clamp"
        if cold
        else "missed in MPPT pauses",
        "boost": "lost in a cold start that never ends" if cold else "lost in the boost converter",
        "leakage": "leaked by the capacitor",
        "quiescent": "drawn by the charger itself",
        "buck": "lost in the buck converter",
        "stored": "still in the capacitor",
    }
    ranked = sorted(gaps, key=lambda name: -gaps[name])
    return "; ".join(f"{gaps[n] / offered:.0%} {causes[n]}" for n in ranked if gaps[n] > _WORTH_NAMING * offered) + "."
