"""A lifetime from less than a whole life."""

import math

from ...emulator.machine import Machine, RunEnded
from ...sim.clock import TICKS_PER_DAY, TICKS_PER_SECOND
from ...sim.power.cell import Load
from ...sim.units import DAY

_DAYS_WATCHED = 3
_SAFELY_PAST_HORIZON = 1.5


class Projection:
    def __init__(self, machine: Machine, horizon: float | None) -> None:
        """`horizon` is how far an until-empty run looks, in seconds, and None for a run of fixed length."""
        self._path, self._clock, self.horizon = machine.path, machine.clock, horizon
        self.lifetime: float | None = None
        self.cell_settles_at = 0
        """The last tick at which a fault weakens the cell."""

    def abandon(self) -> None:
        """A run cut short says nothing about the life."""
        self.lifetime = self.horizon = None

    def plan(self, end: int, cycle_days: int) -> None:
        """A fixed run projects the life from its whole days or weeks, since part of one is no fair sample."""
        whole_days = end - end % (max(cycle_days, 1) * TICKS_PER_DAY)
        if whole_days or not cycle_days:
            self._clock.call_at(whole_days or end, lambda: self._project({}, 0))

    def _project(self, loads_before: dict[Load, float], since: int) -> None:
        cell, store, now = self._path.cell, self._path.store, self._path.now
        self.lifetime = None
        if cell is None or cell.spent:
            return
        cell.settle()
        if store and store.initial_energy - store.energy > 0.01 * cell.given and not since:
            return  # it has been living off the capacitor's first charge
        loads = {
            load: gain for load, total in cell.seconds_at.items() if (gain := total - loads_before.get(load, 0)) > 0
        }
        lifetime = (now + cell.endurance(loads) * (now - since)) / TICKS_PER_SECOND
        self.lifetime = lifetime if math.isfinite(lifetime) else None

    def watch_for_endless_life(self, slowest_period: float, cycle_days: int) -> None:
        """Ends an until-empty run early once the cell is sure to outlast the horizon."""
        cell, store, clock = self._path.cell, self._path.store, self._clock
        if self.horizon is None or cell is None:
            return
        horizon, cycle = self.horizon, (store and store.supply.repeats_after) or cycle_days
        days = cycle * math.ceil(max(_DAYS_WATCHED, 3 * slowest_period / DAY) / cycle)

        def watch(loads_before: dict[Load, float], stored_before: float, since: int) -> None:
            if since > self.cell_settles_at:
                self._project(loads_before, since)
                draining = store and stored_before - store.energy > 0.01 * store.storage.energy(store.pmic.overvoltage)
                if not draining and (self.lifetime or math.inf) > _SAFELY_PAST_HORIZON * horizon:
                    raise RunEnded
                self.lifetime = None
            cell.settle()
            state = dict(cell.seconds_at), store.energy if store else 0.0, clock.tick
            clock.call_at(clock.tick + days * TICKS_PER_DAY, lambda: watch(*state))

        clock.call_at(TICKS_PER_DAY, lambda: watch({}, 0.0, 0))
