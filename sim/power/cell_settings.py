"""A cell as a scenario gives it, the capacitor beside it, and its curve cut into fine steps."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import pairwise, takewhile
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from ..parameters import (
    Amps,
    Celsius,
    Conflict,
    Efficiency,
    Gain,
    Interval,
    Ohms,
    Parameters,
    Share,
    SupplyVolts,
    Volts,
    quantity,
    read_quantity,
    require_rising,
)
from ..recordings.source import read_file_at

UNSTATED_VOLTS = 1.5
"""Of an ideal cell that is given only its energy."""
_VOLTAGE_STEP = 0.002
_RESISTANCE_STEP = 0.02
_FINEST_STEP = 0.002
"""Of the capacity."""
_MOST_IN_A_BLOCK = 9
_SIZE_EXPONENT, _SMALLEST_SIZE = 0.7, 36.0  # coulombs
_ROOM = 20.0, 25.0
_DOUBLES_EVERY_K = 10.0
_Capacity = Annotated[float, quantity("C", "70 mAh", "1 uC", "1000 Ah")]
_Shift = Annotated[float, quantity("V", "-60 mV", "-1 V", "1 V")]
_Factor = Annotated[float, quantity("", "250 %", "1 %", "10000 %")]


class Bulk(Parameters):
    """A capacitor across the cell. It starts charged."""

    capacitance: Annotated[float, quantity("F", "100 uF", "1 nF", "10000 F")]
    """At the cell's voltage, where a small ceramic may have half of its rating or less."""
    leakage: Amps = 0.0
    resistance: Ohms = 0.0


class Polarisation(Parameters):
    """A further resistance that builds up under a lasting load, and fades at rest."""

    resistance: list[tuple[Share, Ohms]]
    """By the share of the capacity used."""
    recovery: Interval
    """Its time constant at half charge. It lengthens with the resistance."""
    scale: Gain = 1.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_rising([used for used, _ in self.resistance], "resistance", "the share used")
        if not all(ohms for _, ohms in self.resistance):
            raise Conflict("each must be above 0 ohm. For a cell without it, write 'polarisation: none'.", "resistance")
        return self

    def ohms(self, used: Any) -> Any:
        shares, ohms = np.array(self.resistance).T
        return self.scale * np.exp(np.interp(used, shares, np.log(ohms)))


class Weather(NamedTuple):
    """What a temperature does to a cell."""

    volts: float
    resistance: float
    polarisation: float
    self_discharge: float


class CellSettings(Parameters):
    part: str | None = None
    energy: Annotated[float, quantity("J", "75.6 mWh", "1 uJ", "1000 kWh")] | None = None
    voltage: SupplyVolts | None = None
    capacity: _Capacity | None = None
    curve: list[tuple[Share, SupplyVolts, Ohms]] | None = None
    """Share of the capacity used, open-circuit voltage, and the resistance that a short pulse meets."""
    sized_for: _Capacity | None = None
    """The capacity of the cell whose resistances these are. A smaller one has more."""
    polarisation: Polarisation | None = None
    cutoff: Volts = 0.0
    initial: Share = 1.0
    """Its charge at the start."""
    temperature: Celsius | None = None
    """Left out, it is the air's off the face, and halfway from that to the skin's on it."""
    by_temperature: list[tuple[Celsius, _Shift, _Factor, _Factor]] | None = None
    """A temperature, the change in open-circuit voltage, and the factors on resistance and polarisation."""
    measured_in: Celsius | None = None
    """The temperature at which `curve` holds, if that is not where `by_temperature` changes nothing."""
    self_discharge: Annotated[float, quantity("1/s", "10 %/year", "0 %/year", "100 %/d")] = 0.0
    """At room temperature."""
    shelf_life: Interval | None = None
    after_converter: bool = False
    """The energy is stated net of the converter's losses, so they are not charged again."""
    rechargeable: bool | None = None
    """Left out, it is whatever the circuit needs."""
    charge_efficiency: Efficiency = 1.0
    """The share of the charge put in that can be taken out."""
    max_voltage: SupplyVolts | None = None
    max_charge_current: Amps | None = None
    min_charge_temperature: Celsius | None = None
    cycles: Annotated[int, Field(ge=1)] | None = None
    """How many times its capacity it is rated to give."""

    @model_validator(mode="before")
    @classmethod
    def _read_curve(cls, given: Any) -> Any:
        if not (isinstance(given, dict) and isinstance(given.get("curve"), dict)):
            return given
        from ..recordings.curves import DischargeFile, read_discharge

        measured = read_file_at("curve", DischargeFile, given["curve"], read_discharge)
        if measured.capacity and "capacity" in given:
            stated = read_quantity(given["capacity"], "C", "70 mAh", "1 uC", "1000 Ah")
            if abs(stated / measured.capacity - 1) > 0.01:
                raise Conflict(
                    f"the curve's file gives {measured.capacity / 3.6:.4g} mAh, but 'capacity' is "
                    f"{stated / 3.6:.4g} mAh. Add 'capacity: none' to use the file's.",
                    "capacity",
                    "curve",
                )
        told = {"cutoff": measured.cutoff, "measured_in": measured.celsius}
        found = {"curve": measured.rows} | ({"capacity": measured.capacity} if measured.capacity else {})
        return {key: value for key, value in told.items() if value is not None} | given | found

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.curve is None:
            if self.capacity is not None and (self.energy is not None or self.voltage is None):
                raise Conflict("a cell without a curve takes 'energy', or 'capacity' and 'voltage'.", "capacity")
            if self.energy is None and self.capacity is None:
                raise Conflict("an ideal cell needs 'part: ideal' and its 'energy', like 75.6 mWh.")
        else:
            for key in ("energy", "voltage"):
                if getattr(self, key) is not None:
                    raise Conflict("this follows from the cell's curve. Set 'capacity', or use 'part: ideal'.", key)
            if self.capacity is None:
                raise Conflict("a cell with a curve needs its 'capacity', like 70 mAh.")
            require_rising([row[0] for row in self.curve], "curve", "the share used")
            if (self.curve[0][0], self.curve[-1][0]) != (0, 1):
                raise Conflict("the curve must run from 0 % used to 100 %. Add the missing row.", "curve")
        if self.by_temperature is not None:
            require_rising([row[0] for row in self.by_temperature], "by_temperature", "temperatures")
        if self.cutoff >= self.rows[0][1]:
            raise Conflict("the fresh cell is already below its cut-off. Lower it.", "cutoff")
        return self

    @property
    def has_voltage(self) -> bool:
        return self.curve is not None or self.voltage is not None

    @property
    def rows(self) -> list[tuple[float, float, float]]:
        return self.curve or [(used, self.voltage or UNSTATED_VOLTS, 0.0) for used in (0.0, 1.0)]

    @property
    def coulombs(self) -> float:
        return self.capacity or (self.energy or 0.0) / self.rows[0][1]

    def volts_at(self, used: float) -> float:
        shares, volts, _ = np.array(self.rows).T
        return float(np.interp(used, shares, volts))

    def weather(self, celsius: float) -> Weather:
        if self.by_temperature is None:
            return Weather(0.0, 1.0, 1.0, 1.0)
        effects = self._effects(celsius) - (0 if self.measured_in is None else self._effects(self.measured_in))
        beyond_room = celsius - min(max(celsius, _ROOM[0]), _ROOM[1])
        resistance, polarisation = np.exp(effects[1:]).tolist()
        return Weather(float(effects[0]), resistance, polarisation, 2 ** (beyond_room / _DOUBLES_EVERY_K))

    def _effects(self, celsius: float) -> np.ndarray:
        """The shift and the factors' logarithms. Beyond the table, its nearest rows' trend goes on."""
        table = np.array(self.by_temperature)
        table[:, 2:] = np.log(table[:, 2:])
        above = min(max(int(table[:, 0].searchsorted(celsius)), 1), len(table) - 1)
        low, high = table[above - 1], table[above]
        return (low + (high - low) * (celsius - low[0]) / (high[0] - low[0]))[1:]


class Step(NamedTuple):
    """A stretch of the curve within which voltage and resistances are taken as constant."""

    charge: float
    volts: float
    ohms: float
    slow_ohms: float


def steps_of(cell: CellSettings) -> list[Step]:
    shares, volts, ohms = np.array(cell.rows).T
    edges = np.array([0.0, *_step_ends(cell)])
    middles = (edges[:-1] + edges[1:]) / 2
    size = (cell.sized_for / max(cell.coulombs, _SMALLEST_SIZE)) ** _SIZE_EXPONENT if cell.sized_for else 1.0
    slow = cell.polarisation.ohms(middles) if cell.polarisation else 0 * middles
    columns = cell.coulombs * np.diff(edges), np.interp(middles, shares, volts), np.interp(middles, shares, ohms)
    return [Step(*row) for row in np.array([*columns[:2], size * columns[2], size * slow]).T.tolist()]


def blocks_of(steps: list[Step]) -> list[tuple[int, int]]:
    """For each step, the middle and the last of an odd number of like steps that it is among."""
    blocks: list[tuple[int, int]] = []
    while (first := len(blocks)) < len(steps):
        following = steps[first : first + _MOST_IN_A_BLOCK]
        count = len(list(takewhile(partial(_are_alike, steps[first]), following)))
        count -= not count % 2
        blocks += [(first + count // 2, first + count - 1)] * count
    return blocks


def _are_alike(a: Step, b: Step) -> bool:
    return abs(b.charge / a.charge - 1) < 0.25 and abs(b.volts / a.volts - 1) < 0.012


def _step_ends(cell: CellSettings) -> Iterator[float]:
    shares, volts, ohms = np.array(cell.rows).T
    slow = cell.polarisation
    at = np.unique([*shares, *(used for used, _ in (slow.resistance if slow else ()))])
    columns = at, np.interp(at, shares, volts), np.interp(at, shares, ohms), slow.ohms(at) if slow else 0 * at
    for before, after in pairwise(np.array(columns).T.tolist()):
        changes = [abs(b - a) / max(a, b, 1e-9) for a, b in zip(before[1:], after[1:], strict=True)]
        wanted = max(changes[0] / _VOLTAGE_STEP, max(changes[1:]) / _RESISTANCE_STEP)
        count = max(math.ceil(min(wanted, (after[0] - before[0]) / _FINEST_STEP)), 1)
        yield from np.linspace(before[0], after[0], count + 1)[1:].tolist()
