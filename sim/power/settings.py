"""The `power` section: which parts there are, and how they are joined."""

from typing import Self

from pydantic import model_validator

from ..parameters import Conflict, Parameters
from .cell_settings import Bulk, CellSettings
from .harvesters import Harvester, OwnConverter
from .pmic import Pmic
from .regulator import Converter
from .storage import Storage


class PowerSettings(Parameters):
    cell: CellSettings | None = None
    bulk: Bulk | None = None
    converter: Converter | None = None
    pmic: Pmic | None = None
    storage: Storage | None = None
    ac_input: OwnConverter | None = None
    """The board's path for alternating harvesters. Without one they are rectified into the charger."""
    harvesters: dict[str, Harvester] = {}

    @property
    def recharges(self) -> bool:
        """Whether the charger feeds the cell."""
        if not self.pmic:
            return False
        return self.pmic.charges == "cell" or (not self.pmic.charges and not self.storage and bool(self.harvesters))

    @property
    def across_the_cell(self) -> Bulk | None:
        """Where the charger feeds the cell, a storage capacitor lies across that too."""
        if not (self.recharges and (storage := self.storage)):
            return self.bulk
        bulk = self.bulk or Bulk(capacitance=0.0, resistance=storage.resistance)
        farads, leakage = bulk.capacitance + storage.capacitance, bulk.leakage + storage.leakage
        larger = storage if storage.capacitance > bulk.capacitance else bulk
        return Bulk(capacitance=farads, leakage=leakage, resistance=larger.resistance)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.harvesters and not (self.pmic and (self.storage or (self.recharges and self.cell))):
            raise Conflict(
                "harvesters need a charger, and a capacitor or a rechargeable cell. Add 'pmic: {part: bq25570}' and "
                "'storage: {capacitance: 3 mF}', or use a board that has them.",
                "harvesters",
            )
        if self.recharges and not self.cell:
            raise Conflict("there is no cell to charge. Add one, like 'cell: {part: lipo}'.", ("pmic", "charges"))
        if self.recharges and self.cell and self.cell.rechargeable is False:
            raise Conflict(
                "this cell cannot be recharged. Give the charger a capacitor, like 'storage: {capacitance: 3 mF}', "
                "or use a cell such as lipo.",
                ("pmic", "charges") if self.pmic and self.pmic.charges else "harvesters",
            )
        if not self.cell and not (self.pmic and self.storage):
            raise Conflict("nothing powers the board. Give it a 'cell', or a 'pmic' with 'storage'.", "cell")
        if self.pmic and self.storage and self.storage.initial > self.pmic.overvoltage:
            raise Conflict(
                f"the capacitor starts above the charger's limit. Give at most {self.pmic.overvoltage:g} V.",
                ("storage", "initial"),
            )
        return self
