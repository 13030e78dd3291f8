"""Pressure, temperature and humidity inside the mask, fitted to FaceBit's in-mask recordings."""

from collections.abc import Sequence

import numpy as np

from ..clock import TICKS_PER_SECOND
from ..disturbance import Disturbance
from ..streams import Floats, GridSignal, Stream
from .breath import FIT_INHALE, Breathing
from .day import Day, Lag, Period
from .person import Mask, Person
from .placement import PLACES

_AIR_DENSITY = 1.2
_DISCHARGE_COEFFICIENT = 0.7

_FLUTTER, _FLUTTER_S = 0.09, 0.25  # of the flow, as throat and fabric move; fitted to the pressure above 0.6 Hz

_WEATHER_BLOCK_S, _WEATHER_STEPS = 7200.0, 1440
_WEATHER = ((43200.0, 400.0), (1800.0, 12.0), (60.0, 2.0))  # time scale in s, size in Pa; only the last is fitted

_RIPPLE_BLOCK_S, _RIPPLE_RATE = 60.0, 20
_RIPPLE_STEPS, _WANDER_EVERY = int(_RIPPLE_BLOCK_S * _RIPPLE_RATE), 5
# Fitted to FaceBit's recordings. Each breath washes out the air round the sensor, the jet of fresh air sooner.
_WASHED_OUT_BY = np.array([0.06e-3, 0.3e-3])  # breathing in, and out
_SENSOR_LAGS = ((0.25, 1.0), (6.0, 0.8))  # of its own mass and of the board under it: seconds, and weight
_LOOK_BACK_S, _QUIET_WARMTH, _QUIET_RIPPLE = 30.0, 0.35, 0.9  # the mean and the swing of quiet breathing
_RIPPLE_TIMES = np.arange(-_LOOK_BACK_S * _RIPPLE_RATE, _RIPPLE_BLOCK_S * _RIPPLE_RATE + 1) / _RIPPLE_RATE
_KEPT = np.exp([-(_RIPPLE_TIMES + _LOOK_BACK_S) / lag for lag, _ in _SENSOR_LAGS])
_LAG_WEIGHTS = np.array([[-weight * np.expm1(-1 / lag / _RIPPLE_RATE)] for lag, weight in _SENSOR_LAGS]) * _KEPT
# As the mask shifts, the breath meets the sensor more or less squarely: seconds, and sizes against the swing.
_GAIN_WANDER, _SLOW_WANDER, _QUICK_WANDER = (14.0, 0.18), (25.0, 0.2), (2.0, 0.06)
# Speech moves the mask: seconds, and shares of the gap between breath and air. Fitted to what flow leaves unexplained.
_JAW = ((12.0, 0.017), (2.5, 0.008), (0.7, 0.008))
_COLD_BOARD_GAIN = 2.6  # breath condenses on a cold board: recorded swings start 2.5 to 3 times larger

_HUMID_LAG_S = 100.0

_SEAL_LIFTS_AT = 2.8e-3  # of outward flow; fitted to SpiroMask's pressure trials, 185 to 189 Pa in an N95
# Assumed for a sensor in the open: air currents bend the breath's plume, and bring warmth and pressure of their own.
_PLUME_WANDER, _CURRENT_KELVINS, _CURRENT_PASCALS = 0.5, 0.15, 1.0


def pressure_drop(flow: Floats, filter_resistance: float, leak_area: float | Floats) -> Floats:
    """Pascals across a linear filter in parallel with an orifice: flow = p / R + k sqrt(p)."""
    half = 0.5 * filter_resistance * _DISCHARGE_COEFFICIENT * leak_area * (2 / _AIR_DENSITY) ** 0.5
    root = np.abs(flow)
    root *= filter_resistance
    root += half * half
    np.sqrt(root, out=root)
    root -= half
    root *= root
    return np.copysign(root, flow, out=root)


def exhaled_temperature(person: Person, air: float) -> float:
    """It falls in cold air, and has a ceiling in warm air (FaceBit 4.3.3). The slope is assumed."""
    return person.exhaled - 0.15 * max(22.0 - air, 0.0)


class MaskAir:
    def __init__(self, person: Person, mask: Mask, day: Day, breathing: Breathing, seed: int, sensed: set[str]) -> None:
        self._sensed = sensed
        self._person, self._mask, self._day, self._breathing = person, mask, day, breathing
        self._weather_random = [Stream(seed, f"weather/{scale}") for scale, _ in _WEATHER]
        self.leaks: list[Disturbance] = []
        """Injected gaps, each one's size an area."""
        self._draughts, self._flutter = Stream(seed, "draughts"), Stream(seed, "mask/flutter")
        self._plume, self._currents = Stream(seed, "open air/plume"), Stream(seed, "open air/currents")
        self._wanders = [Stream(seed, f"mask/{person.board_position}/{each}") for each in ("gain", "slow", "quick")]
        self._jaw = [Stream(seed, f"mask/jaw/{scale}") for scale, _ in _JAW]
        self._weather = GridSignal(_WEATHER_BLOCK_S, _WEATHER_STEPS, self._make_weather)
        self._ripple = GridSignal(_RIPPLE_BLOCK_S, _RIPPLE_STEPS, lambda n: self._ripples([n])[0], self._ripples)
        self.board_temperature = Lag(day, self._plateau, person.warm_up, person.warm_up)
        self._warmed = Lag(day, lambda period: period.worn, person.warm_up, person.warm_up)
        self._moisture = Lag(day, self._humid_plateau, _HUMID_LAG_S, _HUMID_LAG_S)

    def pressure(self, t: Floats) -> Floats:
        """Absolute pascals."""
        self._sensed.add("mask_pressure")
        return self._day.piecewise(t, self._pressure)

    def temperature(self, t: Floats) -> Floats:
        """Degrees Celsius at a small sensor on the board."""
        self._sensed.add("mask_temperature")
        return self._day.piecewise(t, self._temperature)

    def humidity(self, t: Floats) -> Floats:
        """Relative humidity from 0 to 1."""
        self._sensed.add("mask_humidity")
        ripple = self._day.piecewise(t, lambda t, period: self._ripple(t) if period.worn else np.zeros(len(t)))
        return np.clip(self._moisture(t) + self._mask.humidity_swing * ripple, 0, 1)

    def breath_pressure(self, t: Floats, period: Period) -> Floats:
        """Pascals above the air outside, within one period of wear."""
        flow = self._breathing.flow(t)
        if period.entry.exercise not in ("fit-calibration", "fit-test"):  # flutter would alter the volume they rely on
            flow *= 1 + _FLUTTER * self._flutter.smooth(t, _FLUTTER_S)
        if period.entry.exercise == "spirometry":  # a hard blow lifts the mask, and the rest escapes round it
            flow = np.where(flow > 0, _SEAL_LIFTS_AT * np.tanh(flow / _SEAL_LIFTS_AT), flow)
        return pressure_drop(flow, self._mask.filter_resistance, self._leak(t, period))

    def filtered_share(self, t: float) -> float:
        """The true fit: how much of a full inhalation at time `t` would pass through the filter."""
        length = FIT_INHALE[1] - FIT_INHALE[0]
        flow = self._person.vital_capacity * np.pi / (2 * length) * np.sin(np.linspace(0, np.pi, 101))
        drop = pressure_drop(flow, self._mask.filter_resistance, self._leak(np.array([t]), self._day.at(t)))
        return float(drop.sum() / self._mask.filter_resistance / flow.sum())

    def _leak(self, t: Floats, period: Period) -> float | Floats:
        if period.entry.exercise == "fit-calibration":  # pressed to the face
            return 0.0
        area = self._mask.leak + period.entry.leak
        for leak in self.leaks:
            area = area + leak.size * (leak.elapsed(np.rint(t * TICKS_PER_SECOND).astype(np.int64)) >= 0)
        return area

    def _pressure(self, t: Floats, period: Period) -> Floats:
        pressure = self._weather(t)
        if period.activity.draughts:
            pressure += period.activity.draughts * self._draughts.smooth(t, 4.0)
        if period.worn:
            pressure += self.breath_pressure(t, period)
            if self._mask.openness:
                pressure += self._mask.openness * _CURRENT_PASCALS * self._currents.smooth(t, 1.5)
        return pressure

    def _make_weather(self, block: int) -> Floats:
        t = (block + np.linspace(0, 1, _WEATHER_STEPS + 1)) * _WEATHER_BLOCK_S
        pressure = np.full(len(t), self._day.ambient.pressure)
        for random, (scale, size) in zip(self._weather_random, _WEATHER, strict=True):
            pressure += size * random.smooth(t, scale)
        return pressure

    def _plateau(self, period: Period) -> float:
        return period.air + period.worn * self._mask.warmth * self._gap(period)

    def _humid_plateau(self, period: Period) -> float:
        return period.humidity + period.worn * max(self._mask.humidity - period.humidity, 0)

    def _gap(self, period: Period) -> float:
        return exhaled_temperature(self._person, period.air) - period.air

    def _temperature(self, t: Floats, period: Period) -> Floats:
        board = self.board_temperature(t)
        if not period.worn:
            return board
        if self._mask.openness:
            board = board + self._mask.openness * _CURRENT_KELVINS * self._currents.smooth(t, 4.0)
        gap = self._gap(period)
        if period.activity.speech:
            for (scale, size), random in zip(_JAW, self._jaw, strict=True):
                board = board + gap * size * random.smooth(t, scale)
        swing = self._person.temperature_swing * self._mask.ripple * PLACES[self._person.board_position].ripple * gap
        return board + swing * (_COLD_BOARD_GAIN - (_COLD_BOARD_GAIN - 1) * self._warmed(t)) * self._ripple(t)

    def _ripples(self, blocks: Sequence[int]) -> Floats:
        """Warm breath out and cool air in, through the sensor's thermal mass. Quiet breaths swing by 1."""
        t = np.array(blocks)[:, None] * _RIPPLE_BLOCK_S + _RIPPLE_TIMES
        heating = _breath_in_the_air(self._breathing.flow(t.ravel()).reshape(t.shape)) - _QUIET_WARMTH
        if self._mask.openness:
            heating *= np.exp(self._mask.openness * _PLUME_WANDER * self._plume.smooth(t.ravel(), 5.0)).reshape(t.shape)
        shown = slice(-_RIPPLE_STEPS - 1, None)
        own, board = (
            (heating / kept).cumsum(axis=1)[:, shown] * weights[shown]
            for kept, weights in zip(_KEPT, _LAG_WEIGHTS, strict=True)
        )
        coarse = t[:, shown][:, ::_WANDER_EVERY]
        gain, slow, quick = (
            size * random.smooth(coarse.ravel(), scale).reshape(coarse.shape)
            for (scale, size), random in zip((_GAIN_WANDER, _SLOW_WANDER, _QUICK_WANDER), self._wanders, strict=True)
        )
        return (own + board) * _refined(np.exp(gain) / _QUIET_RIPPLE) + _refined(slow + quick)


def _refined(coarse: Floats) -> Floats:
    """Straight lines between the points of each row, on the ripple's grid."""
    fine, rise = np.empty((len(coarse), _RIPPLE_STEPS + 1)), (coarse[:, 1:] - coarse[:, :-1]) / _WANDER_EVERY
    fine[:, ::_WANDER_EVERY] = coarse
    for step in range(1, _WANDER_EVERY):
        fine[:, step::_WANDER_EVERY] = coarse[:, :-1] + step * rise
    return fine


def _breath_in_the_air(flow: Floats) -> Floats:
    """The share of the air at the sensor that is breath, for each row. While the flow keeps its direction, what is
    left of the other kind of air is washed out exponentially."""
    outward = flow > 0
    turns = np.ones(flow.shape, bool)
    np.not_equal(outward[:, 1:], outward[:, :-1], out=turns[:, 1:])
    firsts = np.flatnonzero(turns)
    lengths, is_out = np.diff(firsts, append=flow.size), outward.ravel()[firsts]
    per_flow = np.where(is_out, 1 / _WASHED_OUT_BY[1], -1 / _WASHED_OUT_BY[0]) / _RIPPLE_RATE
    replaced = flow.ravel() * per_flow.repeat(lengths)
    washes = replaced.reshape(flow.shape).cumsum(axis=1).ravel()
    before = washes[firsts] - replaced[firsts]
    kept, opens_a_row = np.exp(before - washes[firsts + lengths - 1]), firsts % flow.shape[1] == 0
    share, gaps = 0.0, []
    for goal, left, opens in zip(is_out.tolist(), kept.tolist(), opens_a_row.tolist(), strict=True):
        gaps.append((0.0 if opens else share) - goal)
        share = goal + gaps[-1] * left
    return (np.repeat(gaps, lengths) * np.exp(before.repeat(lengths) - washes)).reshape(flow.shape) + outward
