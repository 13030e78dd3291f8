"""`model: facebit-battery-free`, the energy-aware FaceBit."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Literal, Self

from pydantic import model_validator

from ....firmware_models.facebit import battery_free, firmware
from ....sim.parameters import Interval, Joules, Parameters, Share, SupplyVolts, quantity
from ....sim.physiology.day import Entry
from ....sim.units import format_si
from .. import Firmware, Outcome, Rig
from .firmware import Sampling, check_rates

_GAUGE_MARGIN = 1.01  # the ADC reads a full capacitor a little low


class Broadcast(Parameters):
    every: Annotated[float, quantity("s", "5 min", "1 s", "100 years")]
    timeout: Interval
    awake: Share


class Costs(Parameters):
    mask_check: Joules
    breath_rate: Joules
    heart_rate: Joules
    broadcast: Joules


class BatteryFree(Firmware):
    model: Literal["facebit-battery-free"]
    mask_check: Sampling
    breath_rate: Sampling | None = None
    heart_rate: Sampling | None = None
    broadcast: Broadcast
    costs: Costs
    gauge_every: Annotated[float, quantity("s", "5 s", "10 ms", "1 d")]
    capacitance: Annotated[float, quantity("F", "3 mF", "1 uF", "10000 F")] | None = None
    lowest_voltage: SupplyVolts | None = None
    """What the firmware takes them to be. By default they are the board's capacitance and `ok_falling`."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_rates(self.mask_check, self.breath_rate, self.heart_rate, filters_pressure=False)
        return self

    def task_names(self) -> Sequence[str]:
        return firmware.TASKS

    def metrics(self, day: Sequence[Entry]) -> Sequence[str]:
        return ["breath_rate", "heart_rate", "worn"]

    def run(self, rig: Rig) -> Outcome:
        too_dear = self._too_dear(rig)
        check, breath, heart = (
            firmware.Sampling(**dict(each)) if (each := getattr(self, name)) and name not in too_dear else None
            for name in ("mask_check", "breath_rate", "heart_rate")
        )
        assert check is not None
        radio = (self.broadcast.every, self.broadcast.timeout, self.broadcast.awake)
        settings = battery_free.Settings(
            check, breath, heart, *radio, dict(self.costs), *self._gauge(rig), self.gauge_every
        )
        rig.run(lambda hw: battery_free.BatteryFree(hw, settings).run())
        return Outcome(list(self.warnings(rig)))

    def warnings(self, rig: Rig) -> Iterator[str]:
        if not rig.machine.path.store:
            yield "This firmware waits for a capacitor to fill, and the board has none."
        for name, farads in self._too_dear(rig).items():
            yield f"'{name}' never starts: a full capacitor cannot pay for it. It needs {format_si(farads, 'F')}."

    def _too_dear(self, rig: Rig) -> dict[str, float]:
        """The tasks that are left out of the schedule, each with the capacitance that it would take."""
        capacitance, lowest = self._gauge(rig)
        highest = rig.machine.path.store.pmic.overvoltage if rig.machine.path.store else 0.0
        needed = {}
        for name in ("breath_rate", "heart_rate", "broadcast") if highest > lowest else ():
            cost = getattr(self.costs, name) + self.costs.mask_check * (name != "broadcast")
            needed[name] = _GAUGE_MARGIN * 2 * cost / (highest**2 - lowest**2)
        return {name: farads for name, farads in needed.items() if getattr(self, name) and farads > capacitance}

    def _gauge(self, rig: Rig) -> tuple[float, float]:
        store = rig.machine.path.store
        capacitance, lowest = (store.storage.capacitance, store.pmic.ok_falling) if store else (0.0, 0.0)
        return self.capacitance or capacitance, self.lowest_voltage or lowest
