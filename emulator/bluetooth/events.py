"""What one Bluetooth LE event costs an nRF52, phase by phase.

Lengths and the currents of the phases that are not the radio's own are read from the plots of Nordic's Online Power
Profiler (nRF52832, S132 6.1.0, DC/DC). Airtime follows from the Bluetooth Core specification.
"""

import math
import re
from collections.abc import Sequence
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import BeforeValidator, model_validator

from ...sim.errors import InputError, quote
from ...sim.parameters import Amps, Gain, Parameters, require_rising

Phy = Literal["1M", "2M", "coded"]
ADVERTISING_DELAY = 5e-3
"""The mean of the random wait that lengthens every advertising interval."""
LONGEST_PAYLOAD = 251
RC_CALIBRATION = 7.82e-6, 8.0
"""Coulombs, and how often, for a chip with no 32 kHz crystal (Nordic's DevZone, thread 14214)."""
_PHASES_AT = 3.0  # volts
_PREPARE, _RAMP, _TURN, _HOP, _WRAP_UP = (
    (60e-6, 3.9e-3),
    (130e-6, 3.05e-3),
    (150e-6, 3.55e-3),
    (155e-6, 1.9e-3),
    (350e-6, 1.95e-3),
)
_CRYSTAL_START, _CRYSTAL_WAIT = (400e-6, 1.56e-3), (1070e-6, 0.43e-3)
_SCAN_WINDOW, _WINDOW_JITTER = 60e-6, 32e-6
_DRIFT = {True: 40e-6, False: 520e-6}
"""Of both ends' sleep clocks together, with a crystal and without."""
_DECIBELS = re.compile(r"([-+−]?\d+\.?\d*)\s*(dBm)?", re.IGNORECASE)


def _read_dbm(given: Any) -> float:
    if not (match := _DECIBELS.fullmatch(str(given).strip())):
        raise InputError(f"{quote(given)} is not a power in dBm. Write it like '0 dBm' or '-8 dBm'.")
    return float(match[1].replace("−", "-"))


Dbm = Annotated[float, BeforeValidator(_read_dbm)]


class RadioFigures(Parameters):
    """At 3 V, with the DC/DC converter."""

    transmit: list[tuple[Dbm, Amps]]
    """The radio's own current at each power."""
    receive: Amps
    receive_2m: Amps
    support: Amps
    """What the clocks and regulators add while it is on the air."""
    without_dcdc: Gain
    coded: bool = False
    """Whether it has the long-range PHY."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_rising([dbm for dbm, _ in self.transmit], "transmit", "powers")
        return self


class Phase(NamedTuple):
    """Behind the DC/DC converter a phase takes a power, whatever the supply. Otherwise it takes a current."""

    seconds: float
    amps: float
    watts: float


def charge(phases: Sequence[Phase], volts: float) -> float:
    return sum(phase.seconds * (phase.amps + phase.watts / volts) for phase in phases)


def airtime(payload: float, phy: Phy) -> float:
    """Of a data packet, with its preamble, address, header and CRC. The coded PHY sends eight symbols a bit."""
    if phy == "coded":
        return 400e-6 + 64e-6 * (5 + payload)
    return 4e-6 * (11 + payload) if phy == "2M" else 8e-6 * (10 + payload)


class Events:
    def __init__(self, radio: RadioFigures, tx_power: float = 0.0, dcdc: bool = True, crystal: bool = True) -> None:
        self._radio, self._dcdc, self._crystal = radio, dcdc, crystal
        self._sending = float(np.interp(tx_power, *np.array(radio.transmit).T)) + radio.support

    def advertising(self, payload: int, connectable: bool) -> list[Phase]:
        """On three channels. A connectable one listens on each for an answer."""
        channel = [_RAMP, (airtime(6 + payload, "1M"), self._sending)]
        channel += [_TURN, (_SCAN_WINDOW, self._listening("1M"))] * connectable
        return self._event([*channel, _HOP, *channel, _HOP, *channel])

    def connection(self, asleep: float, payload: float, phy: Phy = "1M") -> list[Phase]:
        """As the peripheral, which listens early by as much as the clocks may have drifted in `asleep` seconds."""
        listening, packets = self._listening(phy), max(math.ceil(payload / LONGEST_PAYLOAD), 1)
        exchange = [(airtime(0, phy), listening), _TURN, (airtime(payload / packets, phy), self._sending)]
        early = _DRIFT[self._crystal] * asleep + _WINDOW_JITTER, listening
        return self._event([_RAMP, early, *exchange, *[_TURN, *exchange] * (packets - 1)])

    def _listening(self, phy: Phy) -> float:
        return (self._radio.receive_2m if phy == "2M" else self._radio.receive) + self._radio.support

    def _event(self, on_air: list[tuple[float, float]]) -> list[Phase]:
        def converted(seconds: float, amps: float) -> Phase:
            if self._dcdc:
                return Phase(seconds, 0.0, amps * _PHASES_AT)
            return Phase(seconds, amps * self._radio.without_dcdc, 0.0)

        crystal = Phase(*_CRYSTAL_START, 0.0), Phase(*_CRYSTAL_WAIT, 0.0)
        return [converted(*_PREPARE), *crystal, *(converted(*phase) for phase in (*on_air, _WRAP_UP))]
