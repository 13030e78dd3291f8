"""An nRF52's core as two levels of power, asleep and running, and the clock that it keeps."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from ..sim.clock import NEVER, TICKS_PER_SECOND, ticks
from ..sim.disturbance import Disturbance
from ..sim.parameters import Amps, Coulombs, Hertz, Interval, Parameters, Seconds, SupplyVolts
from .bluetooth.events import RadioFigures
from .machine import Machine

_MOST_CALLS_IN_AN_INSTANT = 100_000
_MOST_STEPS_WITHOUT_REST = 500_000
_REST = 50_000  # ticks
_FOR_EVER_S = NEVER / TICKS_PER_SECOND / 2


class McuSettings(Parameters):
    part: Literal["nrf52832", "nrf52811", "nrf52833", "nrf52840"]
    rated_at: SupplyVolts
    """The supply at which its currents are stated. Its DC/DC converter makes their power the same at any other."""
    supply: tuple[SupplyVolts, SupplyVolts]
    """The lowest rail on which it runs, and the highest that it is rated for."""
    frequency: Hertz
    sleep_current: Amps
    active_current: Amps
    boot: Seconds
    spi_frequency: Hertz
    i2c_frequency: Hertz
    transfer_setup: Interval
    advertising_interval: Interval
    radio: RadioFigures
    advertising_charge: Coulombs | None = None
    """This and the next two replace what the radio's figures give, in Python firmware."""
    connection_charge: Coulombs | None = None
    byte_charge: Coulombs | None = None
    adc_range: SupplyVolts
    adc_bits: Annotated[int, Field(ge=1, le=32)]
    adc_conversion: Interval
    nvm_bytes: Annotated[int, Field(ge=0, le=2**20)]
    nvm_word_write: Interval
    nvm_erase: Interval


class Core:
    def __init__(self, settings: McuSettings, machine: Machine) -> None:
        self.settings, self.machine, self._clock = settings, machine, machine.clock
        self._asleep = settings.sleep_current * settings.rated_at
        self._running = settings.active_current * settings.rated_at
        self._awake_adds = self._running - self._asleep
        self._calls = self._restless = 0
        self._calls_at = -1
        self.drifts: list[Disturbance] = []
        self._drift: tuple[np.ndarray, np.ndarray] | None = None

    def spend(self, duration: int, awake: float) -> None:
        """Let `duration` ticks pass, running for the share `awake` of them."""
        if duration <= 0:
            return self.glance()
        if not 0.0 <= awake <= 1.0:
            raise ValueError(f"awake is a share from 0 to 1, not {awake}")
        if duration >= _REST:
            self._restless = 0
        elif self._restless < _MOST_STEPS_WITHOUT_REST:
            self._restless += 1
        else:
            self._never_rests()
        return self.machine.wait(duration, self._asleep + awake * self._awake_adds, "core")

    def attend(self, duration: int) -> None:
        """Run through a transfer or a conversion, which is no rest however long it takes."""
        if duration <= 0:
            return self.glance()
        self._restless += 1
        if self._restless > _MOST_STEPS_WITHOUT_REST:
            self._never_rests()
        return self.machine.wait(duration, self._running, "core")

    def _never_rests(self) -> None:
        message = f"it made {_MOST_STEPS_WITHOUT_REST} calls with no pause. Sleep between polls, and give up in time"
        self.machine.find("busy-loop", message, fatal=True)

    def glance(self) -> None:
        """A call that takes no time."""
        self._calls += 1
        if self._calls > _MOST_CALLS_IN_AN_INSTANT or self.machine.unwinding:
            self._look_for_a_stall()

    def _look_for_a_stall(self) -> None:
        self.machine.check_alive()
        if self._calls_at == self._clock.tick:
            message = "it loops while no time passes. Wait with hw.sleep or hw.pins.wait"
            self.machine.find("no-time-passes", message, fatal=True)
        self._calls, self._calls_at = 0, self._clock.tick

    def drift_by(self, disturbance: Disturbance) -> None:
        """Its size is the share by which the clock gains."""
        self.drifts.append(disturbance)
        edges = sorted({0, NEVER, *(tick for each in self.drifts for tick in (*each.starts, *each.ends))})
        rates = [1 + sum(each.size for each in self.drifts if each.is_on(tick)) for tick in edges[:-1]]
        self._drift = np.array(edges, float), np.append(0, np.cumsum(np.diff(edges) * np.maximum(rates, 0.01)))

    def uptime(self) -> float:
        """Seconds since boot, by its own clock."""
        if self._drift is None:
            return (self._clock.tick - self.machine.booted_at) / TICKS_PER_SECOND
        boot, now = np.interp([self.machine.booted_at, self._clock.tick], *self._drift).tolist()
        return (now - boot) / TICKS_PER_SECOND

    def true_time(self, uptime: float) -> float:
        """Seconds into the run at which its clock reads `uptime`."""
        if self._drift is None:
            return self.machine.booted_at / TICKS_PER_SECOND + uptime
        own = np.interp(self.machine.booted_at, *self._drift) + uptime * TICKS_PER_SECOND
        return float(np.interp(own, self._drift[1], self._drift[0])) / TICKS_PER_SECOND

    def duration(self, seconds: float) -> int:
        """The true ticks from now until its clock has counted `seconds`."""
        if seconds > _FOR_EVER_S:
            seconds = _FOR_EVER_S
        if self._drift is None:
            return round(seconds * TICKS_PER_SECOND)
        return ticks(self.true_time(self.uptime() + seconds)) - self.machine.clock.tick
