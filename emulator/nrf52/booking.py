"""Books the time and energy that the C library has totalled, and tells it how long it may go on before the next."""

from typing import Any

from ...sim.clock import TICKS_PER_SECOND
from ..machine import Machine

_LONGEST_STRETCH = 600 * TICKS_PER_SECOND
_JOULES_FROM_A_CELL, _SHARE_OF_A_STORE = 1e-3, 1e-3
"""The energy of a changing load that may be folded into its mean. It bounds how late a brown-out can come."""


class Booking:
    def __init__(self, host: Any, machine: Machine, folds: bool) -> None:
        self._host, self._machine, self._clock, self._path = host, machine, machine.clock, machine.path
        self._folds = folds

    def book(self) -> None:
        """Bring the machine up to the chip's time. It may raise a loss of power or the end of the run."""
        host, machine, start = self._host, self._machine, self._clock.tick
        if (duration := host.now - start) <= 0:
            return
        radio, peripherals, low, high = host.radio_joules, host.peripheral_joules, host.low_watts, host.high_watts
        watts = (host.core_joules + radio + peripherals) * TICKS_PER_SECOND / duration
        try:
            if low == high:
                machine.wait(duration, watts, "core")
            else:
                volts, others = host.volts, machine.steady_amps()
                machine.wait_folded(
                    duration, watts, "core", others + low / volts, others + high / volts, host.burst_joules / high
                )
        finally:
            host.booked_to = self._clock.tick
            parts, share = machine.part_energy, (self._clock.tick - start) / duration
            parts["core"] -= share * (radio + peripherals)
            parts["peripherals"] += share * peripherals
            parts["radio"] += share * radio
        self.read_supply()

    def read_supply(self) -> None:
        host, path = self._host, self._path
        host.volts = path.rail_volts() or host.volts
        if not self._folds or self._machine.probe:
            host.allowance = 0.0
        elif path.store and path.source == "capacitor":
            host.allowance = _SHARE_OF_A_STORE * path.store.energy
        else:
            host.allowance = _JOULES_FROM_A_CELL

    def plan(self) -> None:
        """The chip comes back just after the simulation's next event, so that it is never far ahead of one."""
        self._host.horizon = min(self._clock.next_event() + 1, self._clock.tick + _LONGEST_STRETCH)
