"""Whether harvest alone carries a design, once its capacitor or its cell has had time to charge."""

import math
from collections.abc import Sequence
from functools import partial

from ...scenarios.reading.scenario import check
from ...scenarios.reading.tree import Node
from ...sim.physiology.day import days_in_cycle
from ...sim.recordings.light import LightFile, read_light
from .figures import Row
from .study import Recipe, Study

GOAL = "energy-neutral"
_DAYS = 7
_ROUNDING = 1e-7
_DRIFT = 1e-3
"""The capacitor may end the week lower by this share of the week's load, as a charge cycle's phase can leave it."""


def rows(study: Study, recipes: Sequence[Recipe], full: bool) -> list[Row]:
    """Runs of two weeks, each with its `shortfall`: the share of the second week that harvest did not carry."""
    found = study.rows([partial(_for_weeks, recipe, weeks) for recipe in recipes for weeks in (1, 2)], full)
    return [
        one if one["error"] else two if two["error"] or two["findings"] else two | {"shortfall": _shortfall(one, two)}
        for one, two in zip(found[::2], found[1::2], strict=True)
    ]


def _for_weeks(recipe: Recipe, weeks: int) -> Node:
    """A light file that repeats after some other number of days stretches the week to whole repeats."""
    root = recipe()
    day = check(root).day
    logs = (read_light(entry.light).days for entry in day if isinstance(entry.light, LightFile))
    cycle = math.lcm(days_in_cycle(day), *logs)
    return root.with_text(("duration",), f"{weeks * cycle * math.ceil(_DAYS / cycle)} d")


def _shortfall(one: Row, two: Row) -> float:
    def second_week(section: str, key: str) -> float:
        return two[section][key] - one[section][key]

    load = second_week("energy_j", "to_load")
    down = 2 * (1 - two["power"]["uptime"]) - (1 - one["power"]["uptime"])
    if (ratio := two["power"]["harvest_ratio"]) is not None:  # the harvest recharges the cell
        return min(max(1 - ratio, 0.0) + (down if down > _ROUNDING else 0.0), 1.0)
    if two["power"]["uptime"] <= 0:
        return 1.0
    if load <= 0:
        return down if down > _ROUNDING else 0.0
    from_cell = 1 - second_week("power", "from_capacitor_j") / load
    drained = -second_week("energy_j", "stored_change") / load
    return min(
        sum(
            share
            for share, ignored in ((from_cell, _ROUNDING), (down, _ROUNDING), (drained, _DRIFT))
            if share > ignored
        ),
        1.0,
    )
