"""What the summary and the report tell of a run, beyond the figures of result.json."""

from typing import NamedTuple

from ...sim.power import usage
from ...sim.power.loads import Mix, peak_watts
from ...sim.units import format_si
from ..reading.image import Image
from .simulation import Simulation
from .supply_advice import voltage_limit
from .work import work

_NEARLY_EMPTY = 0.05


class Story(NamedTuple):
    ending: str | None = None
    """What ended the cell's life."""
    bulk_farads: float | None = None
    """The capacitor that would have carried the burst that ended it."""
    harvest_j: dict[str, float] | None = None
    """What became of the energy that the harvesters offered."""
    load_volts: float = 0.0
    """The mean voltage at which the load was supplied."""
    can_be_rerun: bool = False
    """Not with a real board or Renode."""
    work: float = 0.0
    """What the simulation cost, in loops."""
    steady_load: Mix | None = None
    """The load from which an image's lifetime was projected."""
    ran_closer: bool = False
    """Whether a budget's first, rough run was in doubt and gave way to another."""


def tell(run: Simulation, offered: float) -> Story:
    path, firmware = run.path, run.firmware
    volts = path.mean_rail_volts
    if firmware.loads_are_at_cell and path.cell and path.cell.settings.has_voltage:
        volts = path.cell.settings.volts_at(0.5)
    elsewhere = run.stood_in or (isinstance(firmware, Image) and firmware.engine == "renode")
    harvest = _harvest(run, offered)
    return Story(*_ending(run), harvest, volts, not elsewhere, work(run), run.projection.load, run.ran_closer)


def _ending(run: Simulation) -> tuple[str | None, float | None]:
    cell, charger = run.path.cell, run.path.charger
    if cell is None or run.path.spent_at is None:
        return None, None
    left = max(charger.lowest_ever / cell.capacity if charger else cell.remaining, 0.0)
    if not cell.refused or (load := cell.refused[0]) is None or left < 0.005:
        return "the cell running down faster than it was recharged" if charger else "an empty cell", None
    burst = format_si(peak_watts(load, cell.rail_volts), "W")
    ending = f"a load of {burst}, which pulled the cell below {voltage_limit(run, cell)} with {left:.0%} unused"
    if not run.path.totals["volt_seconds"] or cell.regulator.settle(0.0, 0.0, cell.volts, 0.0) is None:
        return f"a cell whose voltage is below {voltage_limit(run, cell)}, with {left:.0%} unused", None
    return ending, usage.capacitor_for(cell, load, cell.refused[1]) if left > _NEARLY_EMPTY else None


def _harvest(run: Simulation, offered: float) -> dict[str, float] | None:
    """Its parts add up to what was offered."""
    if not (intake := run.path.intake) or offered <= 0:
        return None
    taken, losses, store = sum(intake.harvested.values()), intake.losses, "cell" if run.path.charger else "capacitor"
    full, cold = intake.tally["full_j"], intake.tally["cold_j"]
    stored = taken - losses["boost"]
    idle = min(sum(losses.get(name, 0.0) for name in ("leakage", "quiescent", "charging")), stored)
    return {
        "put to use or stored": stored - idle,
        f"turned away by a full {store}": full,
        "missed in cold starts": cold,
        "too weak to take, or off the maximum power point": offered - taken - full - cold,
        "lost in the charger's converter": losses["boost"],
        "lost in charging the cell" if run.path.charger else "lost to leakage and the charger's own draw": idle,
    }
