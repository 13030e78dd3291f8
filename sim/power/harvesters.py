"""Harvesters. Each turns what the wearer is doing into current-voltage curves, one for each stretch of time."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from ..errors import InputError, suggest
from ..parameters import (
    Acceleration,
    Amps,
    Conflict,
    Efficiency,
    Gain,
    Interval,
    Joules,
    Lux,
    Parameters,
    PositiveOhms,
    Share,
    SupplyVolts,
    TimeOfDay,
    Volts,
    Watts,
    quantity,
    require_rising,
)
from ..physiology.breath import Kind
from ..physiology.day import Period
from ..physiology.mask_air import exhaled_temperature
from ..physiology.wearer import Wearer
from ..recordings.source import RecordingFile, read_file_at
from ..streams import Floats
from ..units import DAY, format_duration
from .panel import TRAITS, Diode, Lighting, Technology, daylight_share, fitted

if TYPE_CHECKING:
    from ..recordings.harvest import HarvestLog

_NO_CHANGES = np.empty(0)


class Stretches(NamedTuple):
    """Consecutive stretches of time within one period of the day."""

    wearer: Wearer
    period: Period
    edges: Floats
    lux: Floats

    @property
    def since_donning(self) -> Floats:
        """At the middle of each stretch."""
        return (self.edges[:-1] + self.edges[1:]) / 2 % self.wearer.day.length - self.wearer.day.donned_at(self.period)


class Curves(NamedTuple):
    open_circuit: Floats
    current: Callable[[Floats], Floats]
    """Amperes at one voltage for each stretch; never negative, as if behind an ideal diode."""


def thevenin(volts: Floats, ohms: float) -> Curves:
    return Curves(volts, lambda held_at: np.maximum(volts - held_at, 0) / ohms)


class OwnConverter(Parameters):
    """A path from one harvester to storage that does not use the charger."""

    efficiency: Efficiency
    min_input: Volts
    drop: Volts = 0.0
    """Lost in a rectifier before the converter."""


class _Harvester(Parameters):
    alternating: ClassVar[bool] = False
    repeats_daily: ClassVar[bool] = True

    part: str | None = None
    converter: OwnConverter | None = None
    mass: Annotated[float, quantity("kg", "2 g", "0 g", "100 kg")] | None = None
    """For a solar panel, at a `size` of 100 %."""

    @property
    def follows_light(self) -> bool:
        return False

    def changes(self, wearer: Wearer, period: Period) -> Floats:
        """Times of day at which its output is worked out afresh, besides changes of period and of light."""
        return _NO_CHANGES

    def changes_on(self, midnight: float, wearer: Wearer, period: Period) -> Floats:
        """`changes`, as times in the cycle that starts at `midnight`."""
        return midnight + self.changes(wearer, period)

    def days(self) -> int:
        """After how many it repeats, if `repeats_daily`."""
        return 1

    def notes(self) -> list[str]:
        return []

    def check_mask(self, mask: str) -> None:
        known = getattr(self, "masks", None)
        if known is not None and mask not in known:
            raise Conflict(f"has no figures for the mask '{mask}'. Add them under 'masks'. {suggest(mask, known)}")


class Solar(_Harvester):
    """A panel from its datasheet: `rated_at`, `open_circuit`, and `max_power` or `short_circuit` or both."""

    kind: Literal["solar"]
    rated_at: Annotated[float, quantity("lux", "100 klux", "1 lux", "200000 lux")]
    rated_under: Lighting | None = None
    """By default a lamp up to 1000 lux, and daylight from 5000 lux."""
    short_circuit: Annotated[float, quantity("A", "60 mA", "1 nA", "10 A")] | None = None
    open_circuit: SupplyVolts
    max_power: Annotated[float, quantity("W", "166 uW", "1 nW", "100 W")] | None = None
    technology: Technology | None = None
    """Without it, a lux of lamplight counts as a lux of daylight."""
    voltage_slope: Annotated[float, quantity("V", "0.3 V", "10 mV", "5 V")] | None = None
    """How far the open-circuit voltage falls when the light falls by a factor of e."""
    exposure: Share = 1.0
    """The share of the stated light that the panel makes use of where it is mounted."""
    size: Gain = 1.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not (self.max_power or self.short_circuit):
            raise Conflict("say how much it gives at 'rated_at'. Add its 'max_power' or its 'short_circuit' current.")
        if self.max_power and self.short_circuit and not 0.28 <= self._fill_factor <= 0.9:
            raise Conflict(
                f"this is {self._fill_factor:.0%} of open_circuit times short_circuit, and a panel gives 28 to 90 %. "
                "Check that all three are for the same light.",
                "max_power",
            )
        return self

    @property
    def follows_light(self) -> bool:
        return True

    @property
    def is_bare_diode(self) -> bool:
        """Its slope is given and nothing else about its shape, so it has no other loss."""
        return bool(self.voltage_slope and not self.max_power and not self.technology)

    @property
    def _fill_factor(self) -> float:
        if self.max_power and self.short_circuit:
            return self.max_power / self.short_circuit / self.open_circuit
        return TRAITS[self.technology].fill_factor

    def curves(self, when: Stretches) -> Curves:
        traits, volts = TRAITS[self.technology], self.open_circuit
        slope = self.voltage_slope / volts if self.voltage_slope else traits.slope
        shunt = traits.shunt_lux / self.rated_at
        diode = Diode(slope) if self.is_bare_diode else fitted(slope, self._fill_factor, shunt, self.rated_at)
        amps = self.size * (self.short_circuit or (self.max_power or 0.0) / volts / self._fill_factor)

        def useful(lux: Floats, lighting: Lighting | None) -> Floats:
            return lux * (traits.under_lamps + (1 - traits.under_lamps) * daylight_share(lux, lighting))

        rated = useful(np.array(self.rated_at), self.rated_under)
        light = self.exposure * useful(when.lux, when.period.entry.lighting) / rated
        top = diode.open_circuit(light)
        return Curves(volts * top, lambda held_at: amps * diode.current(light, held_at / volts, top))


class IvCurve(_Harvester):
    kind: Literal["iv-curve"]
    points: list[tuple[Volts, Amps]]
    at: Lux | None = None
    """The light in which the curve was measured. Without it the curve holds day and night."""

    @model_validator(mode="before")
    @classmethod
    def _read_points(cls, given: Any) -> Any:
        if isinstance(given, dict) and isinstance(given.get("points"), dict):
            from ..recordings.curves import read_iv_curve

            given = given | {"points": read_file_at("points", RecordingFile, given["points"], read_iv_curve)}
        return given

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_rising([volts for volts, _ in self.points], "points", "voltages")
        if self.points[-1][1] > 0:
            last = len(self.points) - 1
            raise Conflict("the curve must end at open circuit. Add a last point with 0 uA.", ("points", last))
        if self.at == 0:
            raise Conflict("a curve cannot be scaled from darkness. Give the light it was measured in.", "at")
        return self

    @property
    def follows_light(self) -> bool:
        return self.at is not None

    def curves(self, when: Stretches) -> Curves:
        volts, amps = np.array(self.points).T
        scale = when.lux / self.at if self.at else np.ones(len(when.lux))
        open_circuit = volts[np.flatnonzero(amps)[-1] + 1] if amps.any() else 0.0
        return Curves(open_circuit * (scale > 0), lambda held_at: scale * np.interp(held_at, volts, amps))


class HeatCoupling(Parameters):
    """The share of the gap between breath and air that lies across the plates just after donning."""

    nose: Share
    mouth: Share
    speech: Share


class Thermoelectric(_Harvester):
    kind: Literal["thermoelectric"]
    seebeck: Annotated[float, quantity("V/K", "50 mV/K", "0 V/K", "10 V/K")]
    resistance: PositiveOhms
    decay: Interval
    settles_at: Share
    masks: dict[str, HeatCoupling]

    def changes(self, wearer: Wearer, period: Period) -> Floats:
        donned = wearer.day.donned_at(period)
        return donned + self.decay * np.arange(0, 6, 0.1) if period.worn and donned > -math.inf else _NO_CHANGES

    def curves(self, when: Stretches) -> Curves:
        period, coupling = when.period, self.masks[when.wearer.mask.part]
        if not period.worn:
            return thevenin(np.zeros(len(when.lux)), self.resistance)
        share = coupling.speech if period.activity.speech else getattr(coupling, period.entry.airway)
        gap = abs(exhaled_temperature(when.wearer.person, period.air) - period.air)
        fresh = self.settles_at + (1 - self.settles_at) * np.exp(-when.since_donning / self.decay)
        return thevenin(self.seebeck * gap * share * fresh, self.resistance)


class Mounting(Parameters):
    swing: Gain
    """How the mask's give magnifies the head's bounce."""
    slack: Acceleration
    """The bounce that friction and the mask absorb before the magnet moves."""


class Shaker(_Harvester):
    """A magnet in a coil. Its voltage follows the magnet's speed, which is bounce over step frequency."""

    alternating: ClassVar[bool] = True
    kind: Literal["shaker"]
    coupling: Annotated[float, quantity("V*s/m", "1 V*s/m", "0 V*s/m", "1000 V*s/m")]
    resistance: PositiveOhms
    masks: dict[str, Mounting]

    def curves(self, when: Stretches) -> Curves:
        activity, mounting = when.period.activity, self.masks[when.wearer.mask.part]
        speed = 0.0
        if when.period.worn and activity.cadence:
            speed = mounting.swing * max(activity.bounce - mounting.slack, 0) / (2 * math.pi * activity.cadence)
        return thevenin(np.full(len(when.lux), self.coupling * speed), self.resistance)


class FilmYield(Parameters):
    breath: Annotated[float, quantity("J/m^3", "20 nJ/L", "0 J/L", "1 J/L")]
    speech: Watts
    cough: Joules


class Triboelectric(_Harvester):
    """A film that flutters with each litre breathed out, each second of voice and each cough."""

    alternating: ClassVar[bool] = True
    repeats_daily: ClassVar[bool] = False
    kind: Literal["triboelectric"]
    resistance: PositiveOhms
    masks: dict[str, FilmYield]

    def changes(self, wearer: Wearer, period: Period) -> Floats:
        return np.arange(period.start, period.end, 60.0) if period.worn else _NO_CHANGES

    def curves(self, when: Stretches) -> Curves:
        watts = np.zeros(len(when.lux))
        if when.period.worn:
            film, breaths = (self.masks[when.wearer.mask.part], when.wearer.breathing.between(*when.edges[[0, -1]]))
            joules = film.breath * breaths.exhaled + film.cough * (breaths.kind == Kind.COUGH)
            joules += film.speech * breaths.exhale * (breaths.kind == Kind.SPEECH)
            so_far = np.interp(when.edges, np.append(breaths.start[0], breaths.end), np.append(0, joules.cumsum()))
            watts = np.diff(so_far) / np.diff(when.edges)
        return thevenin(np.sqrt(4 * self.resistance * watts), self.resistance)


class Measured(_Harvester):
    """A measured power that flows while the mask is worn, such as a row of FaceBit's table 3."""

    kind: Literal["measured"]
    power: Watts | None = None
    """For every mask, in place of `masks`."""
    masks: dict[str, Watts] | None = None
    voltage: SupplyVolts
    """Where it gives that power. Its open-circuit voltage is a quarter higher."""
    activities: list[str] | None = None
    lasts: Interval | None = None
    """After donning."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.power is None and self.masks is None:
            raise Conflict("give its 'power', like 100 uW.")
        return self

    def check_mask(self, mask: str) -> None:
        if self.power is None:
            super().check_mask(mask)

    def changes(self, wearer: Wearer, period: Period) -> Floats:
        return np.array([wearer.day.donned_at(period) + self.lasts]) if self.lasts else _NO_CHANGES

    def curves(self, when: Stretches) -> Curves:
        active = when.period.worn and (self.activities is None or when.period.entry.activity in self.activities)
        flowing = active & (when.since_donning <= (self.lasts or math.inf))
        watts = self.power if self.power is not None else (self.masks or {})[when.wearer.mask.part]
        amps, open_circuit = flowing * watts / self.voltage, 1.25 * self.voltage
        return Curves(
            open_circuit * (amps > 0), lambda held_at: amps * np.interp(held_at, [self.voltage, open_circuit], [1, 0])
        )


class Recorded(_Harvester, RecordingFile):
    """A recording of a harvester. It flows while the mask is worn, or always on a bench where it never is."""

    UNUSABLE_SAMPLES: ClassVar[str] = "They count as no harvest."
    _SHORTEST_FOLLOWED_S: ClassVar[float] = 10.0

    kind: Literal["recorded"]
    voltage: SupplyVolts | None = None
    start: TimeOfDay | None = Field(None, alias="from")
    size: Gain = 1.0

    def __hash__(self) -> int:
        return hash(self.file)

    @model_validator(mode="after")
    def _check(self) -> Self:
        try:
            self._log()
        except InputError as error:
            raise Conflict(str(error), "file") from None
        return self

    def days(self) -> int:
        return max(int(1.001 * self._log().duration // DAY), 1)

    def notes(self) -> list[str]:
        log, name = self._log(), self.file.name
        length = format_duration(log.duration)
        if log.duration >= 0.999 * DAY:
            return [*log.warnings, f"The first {self.days()} x 24 h of {name}, which spans {length}, repeat."]
        use = "is repeated" if self._loops() else "plays once a day, at its own time, with no harvest outside it"
        return [*log.warnings, f"{name} spans {length} and {use}."]

    def changes_on(self, midnight: float, wearer: Wearer, period: Period) -> Floats:
        log, origin, cycle = self._log(), self._origin(wearer), self.days() * DAY
        if not self._flows(wearer, period) or log.duration < self._SHORTEST_FOLLOWED_S:
            return _NO_CHANGES
        laps = np.arange(0, cycle, log.duration) if self._loops() else np.zeros(1)
        within = (laps[:, None] + np.append(log.starts, log.duration)).ravel()
        today = midnight + period.start // DAY * DAY
        times = today + (origin + within[within < cycle] - today) % cycle
        return times[(times > midnight + period.start) & (times < midnight + period.end)]

    def curves(self, when: Stretches) -> Curves:
        log, middles = self._log(), (when.edges[:-1] + when.edges[1:]) / 2
        played = (middles - self._origin(when.wearer)) % (self.days() * DAY)
        if log.duration < self._SHORTEST_FOLLOWED_S:
            log = log.averaged()
        if self._loops():
            played %= log.duration
        scale = self.size * self._flows(when.wearer, when.period) * (played < log.duration)
        pieces = np.maximum(log.starts.searchsorted(played, "right") - 1, 0)
        return Curves(log.open_circuit[pieces] * (scale > 0), lambda held_at: scale * log.current(pieces, held_at))

    def _log(self) -> "HarvestLog":
        from ..recordings.harvest import read_harvest

        return read_harvest(self, self.voltage)

    def _loops(self) -> bool:
        log = self._log()
        return self.start is not None or log.time_of_day is None or log.duration < self._SHORTEST_FOLLOWED_S

    def _origin(self, wearer: Wearer) -> float:
        return next(time for time in (self.start, self._log().time_of_day, wearer.day.first_worn) if time is not None)

    @staticmethod
    def _flows(wearer: Wearer, period: Period) -> bool:
        return period.worn or not any(each.worn for each in wearer.day.periods)


Harvester = Annotated[
    Solar | IvCurve | Thermoelectric | Shaker | Triboelectric | Measured | Recorded, Field(discriminator="kind")
]
