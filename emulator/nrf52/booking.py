"""Books the time and energy that the C library has totalled, and tells it how long it may go on before the next."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

from ...sim.clock import TICKS_PER_SECOND
from ..chips.base import Chip
from ..machine import Machine

_LONGEST_STRETCH = 600 * TICKS_PER_SECOND
_JOULES_FROM_A_CELL, _SHARE_OF_A_STORE = 1e-3, 1e-3
"""The energy of a changing load that may be folded into its mean. It bounds how late a brown-out can come."""
_Answer = Callable[[int, int], Any]


class Booking:
    def __init__(self, host: Any, machine: Machine, folds: bool) -> None:
        self._host, self._machine, self._clock, self._path = host, machine, machine.clock, machine.path
        self._folds = folds
        self._is_on_bare_cell = bool(self._path.cell and not self._path.cell.regulator.converter)
        self._behind_at: int | None = None
        """The machine's true time, while its clock shows the chip's."""
        self._pulses: dict[str, float] = defaultdict(float)
        """Joules that the board's chips have drawn since the last booking, beside their set currents."""

    def serve(self, chip: Chip) -> None:
        chip.before_change, chip.absorb = self._catch_up, self._absorb

    def with_booking(self, answer: _Answer, a: int, b: int) -> Any:
        self.book()
        result = answer(a, b)
        self.plan()
        return result

    def without_booking(self, answer: _Answer, a: int, b: int) -> Any:
        """Most transfers need only the time. No event lies between, and a chip that changes its current books first."""
        clock = self._clock
        if self._host.allowance <= 0:
            return self.with_booking(answer, a, b)
        self._behind_at = clock.tick
        clock.tick = self._host.now + self._machine.skipped
        try:
            return answer(a, b)
        finally:
            if self._behind_at is None:
                self.plan()
            else:
                clock.tick = self._behind_at
                self._behind_at = None

    @property
    def now(self) -> int:
        """The simulation's time on the chip's clock."""
        return self._clock.tick - self._machine.skipped

    def book(self) -> None:
        """Bring the machine up to the chip's time. It may raise a loss of power or the end of the run."""
        host, start, skipped = self._host, self.now, self._machine.skipped
        if (duration := host.now - start) <= 0:
            return
        others, self._pulses = self._pulses, defaultdict(float)
        others["peripherals"], others["radio"] = host.peripheral_joules, host.radio_joules
        watts = (host.core_joules + sum(others.values())) * TICKS_PER_SECOND / duration
        is_a_current = self._is_on_bare_cell and not host.ever_had_dcdc and self._path.source == "cell"
        volt_seconds = self._path.totals["volt_seconds"]
        try:
            self._wait(duration, watts, is_a_current)
        finally:
            host.booked_to = self.now
            host.poked |= self._machine.skipped != skipped  # the board's chips have moved on
            parts, share = self._machine.part_energy, (self.now - start) / duration
            if is_a_current:  # at the voltage to which the cell sagged
                self._machine.set_current("core", 0.0)
                share = (self._path.totals["volt_seconds"] - volt_seconds) * TICKS_PER_SECOND / duration / host.volts
            for name, joules in others.items():
                parts["core"] -= share * joules
                parts[name] += share * joules
        self.read_supply()

    def _wait(self, duration: int, watts: float, is_a_current: bool) -> None:
        """The linear regulator takes the same current from a cell that sags, and the converter the same power."""
        host, machine = self._host, self._machine
        low, high, volts, others = host.low_watts, host.high_watts, host.volts, machine.steady_amps()
        lowest, highest = others + low / volts, others + max(high, watts) / volts
        if is_a_current:
            machine.set_current("core", watts / volts)
            watts = 0.0
        if low == high:
            machine.wait(duration, watts, "core")
        else:
            machine.wait_folded(duration, watts, "core", lowest, highest, host.burst_joules / high)

    def _catch_up(self) -> None:
        if self._behind_at is not None:
            self._clock.tick = self._behind_at
            self._behind_at = None
            self.book()

    def _absorb(self, name: str, coulombs: float) -> bool:
        host = self._host
        if self._behind_at is None or (joules := coulombs * host.volts) >= host.allowance:
            return False
        self._pulses[name] += joules
        host.allowance -= joules
        return True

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
        horizon = min(self._clock.next_event + 1, self._clock.tick + _LONGEST_STRETCH)
        self._host.horizon = horizon - self._machine.skipped
