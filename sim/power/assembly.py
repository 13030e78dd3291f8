"""Builds the cell, the store and the charger that a `power` section describes."""

import math

import numpy as np

from ..physiology.day import Period
from ..physiology.wearer import Wearer
from .cell import Cell
from .cell_settings import CellSettings
from .charger import Charger
from .regulator import Converter, Regulator
from .settings import PowerSettings
from .storage import Outlet
from .store import Store
from .supply import Supply

_SKIN, _WARMED_BY_SKIN = 33.0, 0.5
_ROOM = 22.0


def cell_celsius(cell: CellSettings | None, period: Period) -> float:
    """A cell whose settings know nothing of temperature is always at the same one."""
    if cell is None or cell.by_temperature is None:
        return _ROOM
    return felt_celsius(cell, period)


def felt_celsius(cell: CellSettings, period: Period) -> float:
    if cell.temperature is not None:
        return cell.temperature
    return period.air + _WARMED_BY_SKIN * (_SKIN - period.air) * period.worn


def assemble(
    power: PowerSettings, wearer: Wearer, loads_are_at_cell: bool, lowest_rail: float | None
) -> tuple[Cell | None, Store | None, Charger | None]:
    cell = _cell(power, power.cell, wearer, loads_are_at_cell, lowest_rail) if power.cell else None
    pmic, storage = power.pmic, power.storage
    if pmic and cell and power.recharges:
        return cell, None, Charger(pmic, Supply(power.harvesters, pmic, power.ac_input, wearer, math.inf), cell)
    if not (pmic and storage):
        return cell, None, None
    cycle = storage.energy(pmic.ok_rising) - storage.energy(pmic.ok_falling)
    supply = Supply(power.harvesters, pmic, power.ac_input, wearer, cycle)
    regulator = Regulator(pmic.own_converter(pmic.ok_rising) if pmic.regulator == "ldo" else power.converter)
    outlet = Outlet(pmic, regulator, loads_are_at_cell, power.cell.volts_at(0.5) if power.cell else None)
    return cell, Store(storage, pmic, supply, outlet, metered=cell is None), None


def _cell(power: PowerSettings, cell: CellSettings, wearer: Wearer, at_cell: bool, lowest_rail: float | None) -> Cell:
    converter, lowest_input, idle = power.converter, cell.cutoff, 0.0
    if power.recharges and (pmic := power.pmic):
        volts = cell.volts_at(0.5)
        converter = converter or (
            pmic.own_converter(volts) if cell.has_voltage else _regardless(pmic.own_converter(3.7))
        )
        lowest_input = max(lowest_input, pmic.ok_falling * cell.has_voltage)
        idle = float(pmic.quiescent_power(np.array(volts))) / volts
    if cell.has_voltage:
        lowest_input = max(lowest_input, converter.min_input if converter else 0.0)
    elif converter is None:
        lowest_rail = None
    elif converter.kind != "ldo":
        converter = _regardless(converter)
    loads = "at the source" if at_cell else "free of loss" if cell.after_converter else "at the rail"
    regulator = Regulator(converter, loads, lowest_input, _lowest_rail(converter, lowest_rail))
    return Cell(cell, regulator, power.across_the_cell, idle, cell_celsius(cell, wearer.day.periods[0]))


def _regardless(converter: Converter | None) -> Converter | None:
    """The same converter, holding its output whatever its input, for a cell whose voltage is not stated."""
    return converter and converter.model_copy(update={"kind": None})


def _lowest_rail(converter: Converter | None, needed: float | None) -> float:
    if converter is None or converter.min_output is None:
        return needed or (converter.output if converter else 0.0)
    return max(converter.min_output, needed or 0.0)
