"""A harvesting charger such as the BQ25570: its settings, and its converters' efficiency at an operating point."""

from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from ..parameters import (
    Amps,
    Conflict,
    Efficiency,
    Interval,
    Parameters,
    Seconds,
    Share,
    SupplyVolts,
    Volts,
    Watts,
    require_rising,
)
from ..streams import Floats
from .regulator import Converter


class EfficiencyTable(Parameters):
    """Measured at the chip's terminals, so the figures include its quiescent current."""

    voltages: list[SupplyVolts]
    currents: list[Amps]
    rows: list[list[Share]]

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_rising(self.voltages, "voltages", "voltages")
        require_rising([0.0, *self.currents], "currents", "currents")
        if len(self.rows) != len(self.voltages) or any(len(row) != len(self.currents) for row in self.rows):
            raise Conflict("give a row for each voltage, with an efficiency for each current.", "rows")
        return self

    def at(self, volts: Floats, amps: Floats) -> Floats:
        """Linear in voltage and in the logarithm of current; level beyond the edges."""
        columns = np.log(self.currents)
        by_row = [np.interp(np.log(np.maximum(amps, 1e-15)), columns, row) for row in self.rows]
        weights = [np.interp(volts, self.voltages, one) for one in np.eye(len(self.rows))]
        return np.sum(np.multiply(by_row, weights), axis=0)


class Pmic(Parameters):
    part: str
    charges: Literal["cell", "storage"] | None = None
    """By default the storage capacitor, where there is one."""
    regulator: Literal["buck", "ldo", "external"] = "buck"
    """What makes the rail. An external one is `power.converter`; without that the load sits on the store itself."""
    ok_rising: SupplyVolts
    ok_falling: SupplyVolts
    overvoltage: SupplyVolts
    undervoltage: SupplyVolts
    output: SupplyVolts | None = None
    sampling: Interval
    mppt: Efficiency
    mppt_period: Interval
    mppt_pause: Seconds
    cold_start_voltage: SupplyVolts
    cold_start_power: Watts
    cold_start_efficiency: Efficiency
    cold_start_until: SupplyVolts
    """At the charger's own node, VSTOR."""
    cold_start_diode: Volts = 0.0
    """Below `undervoltage` the store is switched off from that node, and charges through a diode with this drop."""
    min_input_voltage: Volts
    max_input_voltage: Volts
    min_input_power: Watts
    max_input_power: Watts
    max_storage_voltage: Volts
    max_output_current: Amps
    quiescent: list[tuple[Volts, Amps]]
    boost: EfficiencyTable
    boost_measured_at: Volts
    buck: EfficiencyTable | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        for low, high, may_equal in (
            ("ok_falling", "ok_rising", False),
            ("ok_rising", "overvoltage", True),
            ("undervoltage", "ok_falling", True),
            ("cold_start_until", "undervoltage", False),
            ("output", "overvoltage", False),
            ("overvoltage", "max_storage_voltage", True),
        ):
            a, b = getattr(self, low), getattr(self, high)
            if a is None:
                continue
            if a > b or (a == b and not may_equal):
                raise Conflict(f"the thresholds cross. Set {low} ({a:g} V) below {high} ({b:g} V).", low, high)
        if self.mppt_pause >= self.mppt_period:
            raise Conflict("the pause fills the period. Make it shorter.", "mppt_pause", "mppt_period")
        if self.regulator != "external" and self.output is None:
            raise Conflict("'output' is missing. Add the rail's voltage, like 1.8 V.")
        if self.regulator == "buck" and self.buck is None:
            raise Conflict("'buck' is missing. Add its table of efficiencies, or name another 'regulator'.")
        if self.cold_start_diode >= self.cold_start_until:
            raise Conflict(f"give less than cold_start_until ({self.cold_start_until:g} V).", "cold_start_diode")
        if self.buck and not all(min(row) > 0 for row in self.buck.rows):
            raise Conflict("the buck's efficiency must be above 0 %. Correct the table.", "buck")
        require_rising([volts for volts, _ in self.quiescent], "quiescent", "voltages")
        return self

    @property
    def name(self) -> str:
        return self.part.upper()

    def own_converter(self, storage_volts: float) -> Converter | None:
        """Its regulator at that input, without the quiescent draw. It passes a lower input on."""
        if self.regulator == "external" or self.output is None:
            return None
        limits = {"output": self.output, "min_output": 0.0, "max_current": self.max_output_current or None}
        if self.regulator == "ldo" or self.buck is None:
            return Converter.model_validate({"kind": "ldo", **limits})
        loads = [amps * self.output for amps in self.buck.currents]
        losses = [float(self.buck_loss(load, np.array([storage_volts]))[0]) for load in loads]
        rows = [(load / self.output, load / (load + loss)) for load, loss in zip(loads, losses, strict=True)]
        return Converter.model_validate({"kind": "buck", "efficiency": rows, **limits})

    def quiescent_power(self, storage_volts: Floats) -> Floats:
        volts, amps = np.array(self.quiescent).T
        return storage_volts * np.interp(storage_volts, volts, amps)

    def boost_output(self, volts: Floats, amps: Floats) -> Floats:
        """Watts into storage, before the quiescent draw, which is charged separately and only once."""
        taken = volts * amps
        least = np.maximum(amps, self.boost.currents[0])
        # Below the table the loss is taken to stay as it is, which ends in no output at all.
        net = taken - volts * least * (1 - self.boost.at(volts, least))
        quiescent = self.quiescent_power(np.array(self.boost_measured_at))
        return np.where(net > 0, np.minimum(net + quiescent, taken), 0.0)

    def buck_loss(self, load: float, storage_volts: Floats) -> Floats:
        """Watts lost in supplying `load`, beyond the quiescent draw."""
        if not (load and self.buck and self.output):
            return np.zeros_like(storage_volts)
        least = max(load, self.buck.currents[0] * self.output)
        efficiency = self.buck.at(storage_volts, np.full_like(storage_volts, least / self.output))
        return np.maximum(least / efficiency - least - self.quiescent_power(storage_volts), 0) * load / least
