"""The microcontroller's current, from the state of its core, clocks and peripherals."""

from collections.abc import Callable, Hashable

from ..core import Core
from .settings import SocSettings


class Draw:
    def __init__(self, core: Core, settings: SocSettings, settle: Callable[[], None]) -> None:
        """`settle` books the time so far at the old current."""
        self._mcu, self._machine, self._settle = core.settings, core.machine, settle
        self._currents, self._linear = settings.currents, settings.without_dcdc
        self.ever_had_dcdc = False
        self.asleep_watts = self.running_watts = 0.0
        self.reset()

    def reset(self) -> None:
        self._clocked: dict[Hashable, float] = {}
        self._unclocked: dict[Hashable, float] = {}
        self._radio, self._dcdc, self._off = 0.0, False, False
        self.refresh()

    def use(self, user: Hashable, amps: float, *, clocked: bool = True) -> None:
        """A `clocked` user also keeps the 16 MHz clock running."""
        users = self._clocked if clocked else self._unclocked
        if users.get(user) != amps:
            users[user] = amps
            self.refresh()

    def release(self, user: Hashable) -> None:
        if self._clocked.pop(user, None) is not None or self._unclocked.pop(user, None) is not None:
            self.refresh()

    def set_radio(self, amps: float) -> None:
        self._radio = amps
        self.refresh()

    def set_dcdc(self, on: bool) -> None:
        self._dcdc = on
        self.ever_had_dcdc |= on
        self.refresh()

    def switch_off(self) -> None:
        self.reset()
        self._off = True
        self.refresh()

    def refresh(self) -> None:
        self._settle()
        mcu, currents, machine = self._mcu, self._currents, self._machine
        volts = machine.path.rail_volts() or mcu.rated_at
        # The converter keeps the power the same at any supply, and the linear regulator the current.
        scale = mcu.rated_at / volts if self._dcdc else self._linear
        amps, shared = sum(self._clocked.values()) + sum(self._unclocked.values()), 0.0
        if self._radio:
            amps, shared = amps - self._unclocked.get("crystal", 0.0), currents.shared_with_radio
        elif self._clocked:
            amps, shared = amps + currents.fast_clock, currents.fast_clock
        machine.set_current("peripherals", amps * scale)
        machine.set_current("radio", self._radio * scale)
        self.asleep_watts = (currents.system_off if self._off else mcu.sleep_current) * mcu.rated_at
        self.running_watts = max(mcu.active_current - shared, 0.0) * scale * volts
