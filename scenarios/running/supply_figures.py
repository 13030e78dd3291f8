"""A result's figures about the source: its currents, its lowest points, and how a recharged cell fares."""

import math
from typing import Any

from ...sim.clock import TICKS_PER_SECOND
from ...sim.power import usage
from ...sim.power.path import PowerPath
from .projection import Projection


def currents(path: PowerPath) -> dict[str, float | None]:
    """The mean is over a primary cell's life, or else over the whole run."""
    ticks = path.now if path.spent_at is None or path.charger else path.spent_at
    assert path.meter
    return path.meter.read(ticks / TICKS_PER_SECOND)


def of_cell(path: PowerPath, projection: Projection) -> dict[str, Any]:
    cell, charger = path.cell, path.charger
    figures: dict[str, Any] = dict.fromkeys(
        ("cell_lowest", "cell_lowest_v", "autonomy_s", "harvest_ratio", "energy_neutral")
    )
    if cell is None:
        return figures
    figures["cell_lowest"] = max(charger.lowest_ever if charger else cell.charge, 0.0) / cell.capacity
    figures["cell_lowest_v"] = cell.lowest_volts if math.isfinite(cell.lowest_volts) else None
    # Part of a day is no fair sample of a load that follows the day.
    loads = usage.since(cell, {}) if projection.horizon else projection.sample
    if charger and loads and any(load for load, _ in loads):
        loads = usage.settled(cell, loads)
        autonomy, ratio = charger.autonomy(loads), charger.harvest_ratio(loads)
        figures |= {"autonomy_s": autonomy if math.isfinite(autonomy) else None, "harvest_ratio": ratio}
        figures["energy_neutral"] = ratio >= 1 and path.spent_at is None
    return figures
