"""What the nRF52832's clocks and peripherals draw, and how long they take to start."""

from typing import Annotated

from pydantic import Field

from ...sim.parameters import Amps, Interval, Parameters


class Currents(Parameters):
    """At the microcontroller's `rated_at`, through its DC/DC converter."""

    fast_clock: Amps
    """Drawn once, while any peripheral needs the 16 MHz clock."""
    crystal: Amps
    fast_timer: Amps
    """A TIMER above 1 MHz."""
    serial: Amps
    dma: Amps
    adc: Amps
    random: Amps
    pin_event: Amps
    transmit: Amps
    receive: Amps
    """Both with the clocks that they need."""
    shared_with_radio: Amps
    """What the core's and the radio's figures both count."""
    system_off: Amps


class StartUp(Parameters):
    reset: Interval
    crystal: Interval
    slow_crystal: Interval
    slow_rc: Interval


class SocSettings(Parameters):
    cycles_per_instruction: Annotated[float, Field(ge=1, le=8)]
    without_dcdc: Annotated[float, Field(ge=1, le=10)]
    """The factor on every current until the image sets DCDCEN."""
    currents: Currents
    start_up: StartUp
