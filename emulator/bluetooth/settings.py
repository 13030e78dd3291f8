"""The `phone` section."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from ...sim.clock import ticks
from ...sim.disturbance import Disturbance
from ...sim.parameters import Conflict, Interval, Parameters, Seconds, TimeOfDay, quantity
from ...sim.units import DAY
from ...sim.user_code import UserCode

_SHORTEST_INTERVAL, _LONGEST_INTERVAL, _LONGEST_TIMEOUT, _USUAL_TIMEOUT = 0.0075, 4.0, 32.0, 5.0


class Hours(Parameters):
    start: TimeOfDay = Field(alias="from")
    to: TimeOfDay

    def covers(self, time_of_day: float) -> bool:
        return (time_of_day - self.start) % DAY < ((self.to - self.start) % DAY or DAY)


class PhoneSettings(Parameters):
    finds_after: Seconds
    """Of advertising, until it connects."""
    discovery: Seconds
    """For a Python model. An image's takes as long as its packets do."""
    connection_interval: Interval
    in_range: Annotated[list[Hours], Field(max_length=24)] | None = None
    """The hours of each day in which it can be reached. All of them, if left out."""
    connects: bool = False
    """Whether it connects to an image, discovers everything and subscribes to all that notifies."""
    app: str | None = None
    """An `async def` that takes the place of subscribing, like ./app.py:main. The phone then connects."""
    latency: Annotated[int, Field(ge=0, le=499)] = 0
    """How many connection events in a row the image may sleep through."""
    supervision_timeout: Annotated[float, quantity("s", "5 s", "100 ms", "32 s")] | None = None
    """If left out, 5 s, or what the interval and the latency need."""
    phy: Annotated[Literal["1M", "2M"], BeforeValidator(lambda text: str(text).upper())] | None = None
    """If left out, 1M until the image asks for 2M."""
    grants_requests: bool = True
    """Whether the image gets the interval and latency that it asks for. False if the scenario sets either."""
    pairs: bool | None = None
    """If left out, it pairs when the image demands that."""
    passkey: Annotated[int, Field(ge=0, le=999_999)] | None = None
    """Typed in while pairing."""

    @field_validator("app")
    @classmethod
    def _app_compiles(cls, reference: str) -> str:
        UserCode(reference, "main")
        return reference

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.takes_connections:
            return self
        if not _SHORTEST_INTERVAL <= round(self.connection_interval, 9) <= _LONGEST_INTERVAL:
            raise Conflict("Bluetooth allows 7.5 ms to 4 s. Give an interval in that range.", "connection_interval")
        if self.timeout <= self._longest_silence:
            raise Conflict(
                f"the supervision timeout, {self.timeout:g} s, must exceed twice the interval times one more than the "
                f"latency, {self._longest_silence:g} s. Lower the latency, or allow longer.",
                "supervision_timeout",
                "latency",
            )
        return self

    @property
    def takes_connections(self) -> bool:
        return self.connects or self.app is not None

    @property
    def timeout(self) -> float:
        return self.supervision_timeout or min(max(_USUAL_TIMEOUT, 3 * self._longest_silence), _LONGEST_TIMEOUT)

    @property
    def _longest_silence(self) -> float:
        return 2 * self.connection_interval * (1 + self.latency)

    def out_of_range(self, until: int) -> Disturbance:
        hours, away = self.in_range or [], Disturbance([], [])
        edges = sorted({0.0, DAY, *(edge % DAY for each in hours for edge in (each.start, each.to))})
        gaps = [gap for gap in pairwise(edges) if not any(each.covers(gap[0]) for each in hours)]
        for midnight in range(0, until + 1, ticks(DAY)):
            for start, end in ((midnight + ticks(start), midnight + ticks(end)) for start, end in gaps):
                if away.ends and away.ends[-1] == start:
                    away.ends[-1] = end
                else:
                    away.starts.append(start)
                    away.ends.append(end)
        return away
