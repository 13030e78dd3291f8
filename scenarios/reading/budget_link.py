"""A budget's `bluetooth` section."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from ...emulator.bluetooth.events import ADVERTISING_DELAY, RC_CALIBRATION, Dbm, Events, Phase, Phy, RadioFigures
from ...sim.parameters import Conflict, Parameters, quantity
from ...sim.units import format_duration

When = Literal["always", "worn", "off"]
_in_bytes = BeforeValidator(lambda given: re.sub(r"\s*(B|bytes?)$", "", given) if isinstance(given, str) else given)
_CALIBRATION_AMPS = 0.45e-3


def _phy(given: Any) -> Any:
    word = re.sub(r"^le|[\s_-]|bps$|bit/?s?$|phy$", "", str(given).lower())
    return {"1m": "1M", "2m": "2M", "coded": "coded", "s8": "coded", "125k": "coded"}.get(word, given)


class Advertising(Parameters):
    every: Annotated[float, quantity("s", "1 s", "20 ms", "3 h")]
    """The stack adds 5 ms to it, on average."""
    payload: Annotated[int, _in_bytes, Field(ge=0, le=31)] = 31
    """Bytes of advertising data."""
    connectable: bool = True
    when: When = "always"


class Connection(Parameters):
    every: Annotated[float, quantity("s", "1 s", "7.5 ms", "4 s")]
    """The connection interval."""
    latency: Annotated[int, Field(ge=0, le=499)] = 0
    """How many events it sleeps through between those that it takes part in."""
    payload: Annotated[int, _in_bytes, Field(ge=0, le=65535)] = 0
    """Bytes sent in each event that it takes part in. A notification takes 7 besides its value."""
    phy: Annotated[Phy, BeforeValidator(_phy)] = "1M"
    when: When = "always"


class Link(Parameters):
    """Its events come on top of whatever else is running."""

    advertising: Advertising | None = None
    connection: Connection | None = None
    tx_power: Dbm = 0.0
    dcdc: bool = True
    crystal: bool = True
    """Whether the sleep clock is a 32 kHz crystal, rather than the RC oscillator."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not (self.advertising or self.connection):
            raise Conflict("say what the radio does. Add 'advertising: {every: 1 s}' or 'connection: {every: 1 s}'.")
        return self

    @property
    def names(self) -> list[str]:
        used = {"advertising": self.advertising, "connection": self.connection, "calibration": not self.crystal}
        return [name for name, given in used.items() if given]

    def events(self, radio: RadioFigures) -> dict[str, tuple[list[Phase], float, When]]:
        """Each kind's phases, how often it comes, and when."""
        events, found = Events(radio, self.tx_power, self.dcdc, self.crystal), {}
        if each := self.advertising:
            phases = events.advertising(each.payload, each.connectable)
            found["advertising"] = phases, each.every + ADVERTISING_DELAY, each.when
        if each := self.connection:
            every = each.every * (each.latency + 1)
            found["connection"] = events.connection(every, each.payload, each.phy), every, each.when
        if not self.crystal:
            coulombs, every = RC_CALIBRATION
            found["calibration"] = [Phase(coulombs / _CALIBRATION_AMPS, _CALIBRATION_AMPS, 0.0)], every, "always"
        return found

    def check_against(self, part: str, radio: RadioFigures) -> None:
        low, high = radio.transmit[0][0], radio.transmit[-1][0]
        if not low <= self.tx_power <= high:
            raise Conflict(f"the {part} sends at {low:g} to {high:+g} dBm. Choose a power in that range.", "tx_power")
        if not (link := self.connection):
            return
        if link.phy == "coded" and not radio.coded:
            raise Conflict(f"the {part} has no coded PHY. Use 1M or 2M, or an nrf52840.", ("connection", "phy"))
        if (lasts := sum(phase.seconds for phase in self.events(radio)["connection"][0])) > link.every:
            message = f"sending this takes {format_duration(lasts)}, longer than the interval. Send less, or use 2M."
            raise Conflict(message, ("connection", "payload"))
