"""ST's LSM6DSL gyroscope and accelerometer. Register map: ST's lsm6dsl-pid driver and datasheet DocID028475."""

import math
from dataclasses import dataclass, field
from typing import Annotated, ClassVar

import numpy as np

from ...sim.clock import NEVER, TICKS_PER_SECOND, ticks
from ...sim.parameters import Acceleration, Amps, Parameters, Rotation, Seconds, quantity
from ...sim.physiology.motion import GRAVITY
from ...sim.physiology.wearer import Wearer
from ...sim.streams import Floats, Integers, Stream
from ..machine import Machine
from .ahead import WindowsAhead
from .base import ChipSettings, Noise, Sampler
from .registers import Register, RegisterChip, bits, read_only, unmodelled

_FIFO_CTRL1, _FIFO_CTRL3, _FIFO_CTRL5, _INT1_CTRL = 0x06, 0x08, 0x0A, 0x0D
_CTRL1_XL, _CTRL2_G, _CTRL3_C, _CTRL4_C, _CTRL6_C, _CTRL7_G = 0x10, 0x11, 0x12, 0x13, 0x15, 0x16
_STATUS, _OUT_TEMP, _OUT_GYRO, _OUT_ACCEL, _FIFO_STATUS1, _FIFO_OUT = 0x1E, 0x20, 0x22, 0x28, 0x3A, 0x3E
_RATES = (0, 12.5, 26, 52, 104, 208, 416, 833, 1660, 3330, 6660, 0, 0, 0, 0, 0)
_FASTEST_LOW_POWER = 208
_LOW_POWER_MICROAMPS = {
    1.6: (232, 4.5, 236.5),
    12.5: (232, 9, 240),
    26: (245, 14, 260),
    52: (270, 25, 290),
    104: (325, 44, 360),
    208: (430, 85, 450),
}
"""Gyroscope, accelerometer and both, from AN5040's table 7. They are scaled to the settings, which are for 52 Hz."""
_FAST_ACCEL, _FAST_ACCEL_CURRENT = 1660, 160 / 150
_ACCEL_NOISE_BY_SCALE = {False: (1, 130 / 80, 1, 90 / 80), True: (1, 3.0 / 1.8, 2.0 / 1.8, 2.4 / 1.8)}
"""In high-performance and in low-power mode, at 2, 16, 4 and 8 g."""
_GYRO_STEPS = np.radians([8.75, 4.375, 17.5, 4.375, 35, 4.375, 70, 4.375]) / 1000
_ACCEL_STEPS = np.array([0.061, 0.488, 0.122, 0.244]) * GRAVITY / 1000
_BYPASS, _FIFO, _CONTINUOUS = 0, 1, 6
_FIFO_WORDS = 2048
_GYRO_UNSETTLED = {12.5: 2, 1660: 135, 3330: 270, 6660: 540}
_ACCEL_UNSETTLED = {12.5: 0, 26: 0, 1660: 2, 3330: 3, 6660: 13}
"""Samples to discard in high-performance mode, where they are not 3 and 1: AN5040's tables 13 to 15."""


class ModeCurrents(Parameters):
    gyro: Amps
    accel: Amps
    both: Amps


class Lsm6dslSettings(ChipSettings):
    off_current: Amps
    high_performance: ModeCurrents
    low_power: ModeCurrents
    usual_boot: Seconds
    """It answers after this, though `boot` is all that its maker guarantees."""
    gyro_start: Seconds
    gyro_bias: Rotation
    accel_bias: Acceleration
    gyro_noise_density: Annotated[
        float, quantity("rad/s/Hz^0.5", "0.004 deg/s/Hz^0.5", "0 deg/s/Hz^0.5", "1 deg/s/Hz^0.5")
    ]
    accel_noise_density: Annotated[
        float, quantity("m/s^2/Hz^0.5", "0.0008 m/s^2/Hz^0.5", "0 m/s^2/Hz^0.5", "1 m/s^2/Hz^0.5")
    ]
    low_power_gyro_noise: Rotation
    low_power_accel_noise: Acceleration


@dataclass
class _Sensor:
    outputs: int
    sampler: Sampler | None = None
    read_up_to: int = 0
    held: dict[int, bytes] = field(default_factory=dict)
    """With block data update, an axis keeps its value from its first byte's read to its second's."""
    last: bytes = bytes(6)

    def ready_at(self) -> int:
        return self.sampler.ready_at(self.read_up_to) if self.sampler else NEVER


class Lsm6dsl(RegisterChip):
    DRIFTS_IN: ClassVar = "rad/s"
    REGISTERS: ClassVar = {
        0x01: unmodelled("FUNC_CFG_ACCESS"),
        _FIFO_CTRL1: Register("FIFO_CTRL1"),
        0x07: Register("FIFO_CTRL2", unmodelled={"FIFO_TEMP_EN": 0x08, "TIMER_PEDO_FIFO": 0xC0}),
        _FIFO_CTRL3: Register("FIFO_CTRL3", unmodelled={"DEC_FIFO above 1": 0x36}),
        0x09: unmodelled("FIFO_CTRL4"),
        _FIFO_CTRL5: Register("FIFO_CTRL5"),
        0x0B: unmodelled("DRDY_PULSE_CFG_G"),
        _INT1_CTRL: Register("INT1_CTRL", unmodelled={"BOOT": 0x04, "SIGN_MOT": 0x40, "STEP_DETECTOR": 0x80}),
        0x0E: unmodelled("INT2_CTRL"),
        0x0F: read_only("WHO_AM_I", 0x6A),
        _CTRL1_XL: Register("CTRL1_XL", unmodelled={"BW0_XL": 0x01, "LPF1_BW_SEL": 0x02}),
        _CTRL2_G: Register("CTRL2_G"),
        _CTRL3_C: Register("CTRL3_C", 0x04, unmodelled={"BLE": 0x02, "SIM": 0x08}),
        _CTRL4_C: Register(
            "CTRL4_C",
            unmodelled={"LPF1_SEL_G": 0x02, "DRDY_MASK": 0x08, "INT2_on_INT1": 0x20, "SLEEP": 0x40, "DEN": 0x90},
        ),
        0x14: unmodelled("CTRL5_C"),
        _CTRL6_C: Register("CTRL6_C", unmodelled={"FTYPE": 0x03, "USR_OFF_W": 0x08, "DEN_MODE": 0xE0}),
        _CTRL7_G: Register("CTRL7_G", unmodelled={"ROUNDING_STATUS": 0x04, "HP_G": 0x70}),
        0x17: unmodelled("CTRL8_XL"),
        0x18: unmodelled("CTRL9_XL", 0xE0),
        0x19: unmodelled("CTRL10_C"),
        _STATUS: read_only("STATUS_REG"),
        **{address: read_only("OUT") for address in range(_OUT_TEMP, _OUT_ACCEL + 6)},
        **{address: read_only("FIFO") for address in range(_FIFO_STATUS1, _FIFO_OUT + 2)},
        0x58: unmodelled("TAP_CFG"),
        0x59: unmodelled("TAP_THS_6D"),
        0x5A: unmodelled("INT_DUR2"),
        0x5B: unmodelled("WAKE_UP_THS"),
        0x5C: unmodelled("WAKE_UP_DUR"),
        0x5D: unmodelled("FREE_FALL"),
        0x5E: unmodelled("MD1_CFG"),
        0x5F: unmodelled("MD2_CFG"),
    }
    accel_in_fifo = bits(_FIFO_CTRL3, 0, 3)
    gyro_in_fifo = bits(_FIFO_CTRL3, 3, 3)
    fifo_mode = bits(_FIFO_CTRL5, 0, 3)
    fifo_odr = bits(_FIFO_CTRL5, 3, 4)
    signal_accel = bits(_INT1_CTRL, 0)
    signal_gyro = bits(_INT1_CTRL, 1)
    signal_watermark = bits(_INT1_CTRL, 3)
    signal_overrun = bits(_INT1_CTRL, 4)
    signal_full = bits(_INT1_CTRL, 5)
    accel_scale = bits(_CTRL1_XL, 2, 2)
    accel_odr = bits(_CTRL1_XL, 4, 4)
    gyro_scale = bits(_CTRL2_G, 1, 3)
    gyro_odr = bits(_CTRL2_G, 4, 4)
    software_reset = bits(_CTRL3_C, 0)
    auto_increment = bits(_CTRL3_C, 2)
    active_low = bits(_CTRL3_C, 5)
    block_update = bits(_CTRL3_C, 6)
    reboot = bits(_CTRL3_C, 7)
    i2c_disabled = bits(_CTRL4_C, 2)
    accel_saves_power = bits(_CTRL6_C, 4)
    gyro_saves_power = bits(_CTRL7_G, 7)

    def __init__(self, name: str, settings: Lsm6dslSettings, machine: Machine, wearer: Wearer) -> None:
        super().__init__(name, settings, machine, wearer)
        self._settings = settings
        self._gyro_noise, self._accel_noise = (Noise(wearer.seed, f"{name}/gyro"), Noise(wearer.seed, f"{name}/accel"))
        self._bias = settings.gyro_bias * (2 * Stream(wearer.seed, f"{name}/bias").uniform(np.arange(3))[:, None] - 1)
        self._accel_bias = settings.accel_bias * (
            2 * Stream(wearer.seed, f"{name}/offset").uniform(np.arange(3))[:, None] - 1
        )
        self.sampled_motion, self._ahead = False, WindowsAhead()
        self.reset()

    def reset(self) -> None:
        super().reset()
        self._gyro, self._accel = _Sensor(_OUT_GYRO), _Sensor(_OUT_ACCEL)
        self._fifo = bytearray()
        self._fifo_filled_to = self._clock.tick
        self._fifo_overran = self._fifo_stopped = self._fifo_lost = False
        self._bytes_popped = self._temperature_read_at = 0

    def view_gyro(self, at: Integers, rate: float, low_power: bool = False) -> Floats:
        """Radians a second with bias and noise, before rounding."""
        settings = self._settings
        noise = settings.low_power_gyro_noise if low_power else settings.gyro_noise_density * math.sqrt(rate / 2)
        self.sampled_motion, at = True, self.sensed_at(at)
        return (
            self._wearer.head.rotation(at / TICKS_PER_SECOND)
            + self._bias
            + self.drift(at)
            + noise * self._gyro_noise.three_axes(at, rate)
        )

    def view_accel(self, at: Integers, rate: float, low_power: bool = False) -> Floats:
        settings = self._settings
        noise = settings.low_power_accel_noise if low_power else settings.accel_noise_density * math.sqrt(rate / 2)
        self.sampled_motion, at = True, self.sensed_at(at)
        noise *= _ACCEL_NOISE_BY_SCALE[low_power][self.accel_scale]
        return (
            self._wearer.head.acceleration(at / TICKS_PER_SECOND)
            + self._accel_bias
            + noise * self._accel_noise.three_axes(at, rate)
        )

    def current(self) -> float:
        gyro = self._currents(self._gyro, self.gyro_saves_power).gyro if self._gyro.sampler else None
        if not self._accel.sampler:
            return self._settings.off_current if gyro is None else gyro
        accel = self._currents(self._accel, self.accel_saves_power)
        return accel.accel if gyro is None else gyro + accel.both - accel.gyro

    def usual_boot_ticks(self) -> int:
        return ticks(self._settings.usual_boot)

    def hears_i2c(self) -> bool:
        return not self.i2c_disabled

    def interrupt_active_low(self) -> bool:
        return bool(self.active_low)

    def written(self, address: int, before: int) -> None:
        now = self._clock.tick
        if address == _CTRL2_G and self.gyro_odr != before >> 4:
            start = now if self._gyro.sampler else now + ticks(self._settings.gyro_start)
            self._restart(self._gyro, _RATES[self.gyro_odr], start)
        elif address == _CTRL1_XL and self.accel_odr != before >> 4:
            slowest = 1.6 if self.accel_saves_power else 12.5
            self._restart(self._accel, slowest if self.accel_odr == 11 else _RATES[self.accel_odr], now)
        elif address == _CTRL3_C:
            self.clear("reboot")
            if self.software_reset:
                self.reset()
        elif address == _FIFO_CTRL5 and self.fifo_mode == _BYPASS:
            self._fifo.clear()
            self._fifo_overran = self._fifo_stopped = self._fifo_lost = False
            self._bytes_popped = 0
        elif address == _FIFO_CTRL5 and self.fifo_mode not in (_FIFO, _CONTINUOUS):
            self.note("does not model the triggered FIFO modes: they act as continuous mode")
        for sensor in (self._gyro, self._accel):
            if sensor.sampler:
                sensor.sampler.forget()
        if address >= _CTRL1_XL:  # those below set the FIFO and the interrupts
            self.update_current()

    def catch_up(self) -> None:
        since, self._fifo_filled_to = self._fifo_filled_to, self._clock.tick
        if not (sources := self._fifo_sources()):
            return
        lead, stride = sources[0], self._fifo_stride(sources[0])
        first, stop = lead.count(since) // stride, lead.count(self._clock.tick) // stride
        room, size = self._fifo_room(), 6 * len(sources)
        self._fifo_lost |= len(self._fifo) + (stop - first) * size > room
        if self.fifo_mode == _FIFO:
            stop = first if self._fifo_stopped else min(stop, first + (room - len(self._fifo)) // size)
        else:
            self._fifo_overran |= len(self._fifo) + (stop - first) * size > room
            first = max(first, stop - room // size)
        if stop > first:
            at = lead.times(numbers := np.arange((first + 1) * stride - 1, stop * stride, stride))
            rows = lead.measure(numbers, at)
            for other in sources[1:]:
                rows = np.concatenate([rows, other.rows(other.latest(at))], axis=1)
            self._fifo += rows.tobytes()
            if len(self._fifo) > room:
                self._fifo, self._bytes_popped = self._fifo[-room:], 0
            self._fifo_stopped = self.fifo_mode == _FIFO and len(self._fifo) + size > room

    def read_register(self, address: int) -> int:
        now = self._clock.tick
        if address == _STATUS:
            return (self._accel.ready_at() <= now) | (self._gyro.ready_at() <= now) << 1 | self._has_temperature() << 2
        if _OUT_TEMP <= address < _OUT_GYRO:
            self._temperature_read_at = now if address > _OUT_TEMP else self._temperature_read_at
            celsius = self._wearer.mask_air.board_temperature(np.array([now / TICKS_PER_SECOND]))[0]
            return round((celsius - 25) * 256).to_bytes(2, "little", signed=True)[address - _OUT_TEMP]
        if _OUT_GYRO <= address < _OUT_ACCEL + 6:
            return self._read_output(self._gyro if address < _OUT_ACCEL else self._accel, address)
        if _FIFO_STATUS1 <= address < _FIFO_OUT:
            return self._fifo_status()[address - _FIFO_STATUS1]
        if _FIFO_OUT <= address <= _FIFO_OUT + 1 and self._fifo:
            return self._fifo[0] if address == _FIFO_OUT else self._pop(2)[1]
        return self.values[address]

    def read_burst(self, address: int, count: int) -> bytes | None:
        sensor = self._gyro if address == _OUT_GYRO else self._accel
        if address == sensor.outputs and count == 6 and not sensor.held:
            self._pointer += count
            sensor.read_up_to = self._take_latest(sensor)
            return sensor.last
        return self._pop(count) if address == _FIFO_OUT and count % 2 == 0 and count <= len(self._fifo) else None

    def next_address(self, address: int) -> int:
        return _FIFO_OUT if address == _FIFO_OUT + 1 else super().next_address(address)

    def interrupt_at(self) -> int:
        self.catch_up()
        times = [NEVER]
        times += [self._gyro.ready_at()] if self.signal_gyro else []
        times += [self._accel.ready_at()] if self.signal_accel else []
        if sources := self._fifo_sources():
            size, room = 6 * len(sources), self._fifo_room()
            levels = [2 * self._watermark()] if self.signal_watermark and self._watermark() else []
            levels += [room - size] if self.signal_full else []
            if self.signal_overrun and self.fifo_mode != _FIFO:
                levels.append(0 if self._fifo_overran else room + 1)
            for level in levels:
                missing, stride = math.ceil((level - len(self._fifo)) / size), self._fifo_stride(sources[0])
                number = (sources[0].count(self._clock.tick) // stride + missing) * stride - 1
                times.append(0 if missing <= 0 else NEVER if self._fifo_stopped else sources[0].ready_at(number))
        return min(times)

    def _currents(self, sensor: _Sensor, saves_power: int) -> ModeCurrents:
        rate, high, low = (
            sensor.sampler.rate if sensor.sampler else 0,
            self._settings.high_performance,
            self._settings.low_power,
        )
        if not self._low_power(sensor, saves_power):
            extra = high.accel * (_FAST_ACCEL_CURRENT - 1) * (rate >= _FAST_ACCEL)
            return ModeCurrents(gyro=high.gyro, accel=high.accel + extra, both=high.both + extra) if extra else high
        gyro, accel, both = (
            each / usual for each, usual in zip(_LOW_POWER_MICROAMPS[rate], _LOW_POWER_MICROAMPS[52], strict=True)
        )
        return ModeCurrents(gyro=low.gyro * gyro, accel=low.accel * accel, both=low.both * both)

    @staticmethod
    def _low_power(sensor: _Sensor, saves_power: int) -> bool:
        return bool(saves_power and sensor.sampler and sensor.sampler.rate <= _FASTEST_LOW_POWER)

    def _restart(self, sensor: _Sensor, rate: float, start: int) -> None:
        measure = self._measure_gyro if sensor is self._gyro else self._measure_accel
        sensor.sampler, sensor.read_up_to = Sampler(start, rate, measure) if rate else None, 0

    def _measure_gyro(self, numbers: Integers, at: Integers) -> np.ndarray:
        rate, low_power = _RATES[self.gyro_odr], self._low_power(self._gyro, self.gyro_saves_power)
        unsettled = 1 if low_power else _GYRO_UNSETTLED.get(rate, 3)
        return self._rows(numbers, at, unsettled, ("gyro", rate, low_power, _GYRO_STEPS.item(self.gyro_scale)))

    def _measure_accel(self, numbers: Integers, at: Integers) -> np.ndarray:
        rate = self._accel.sampler.rate if self._accel.sampler else 0
        low_power = self._low_power(self._accel, self.accel_saves_power)
        unsettled = 0 if low_power else _ACCEL_UNSETTLED.get(rate, 1)
        return self._rows(numbers, at, unsettled, ("accel", rate, low_power, _ACCEL_STEPS.item(self.accel_scale)))

    def _rows(
        self, numbers: Integers, at: Integers, unsettled: int, mode: tuple[str, float, bool, float]
    ) -> np.ndarray:
        signal, rate, low_power, step = mode
        view = self.view_gyro if signal == "gyro" else self.view_accel
        if numbers.item(0) < unsettled:  # its filter starts from zero
            return _as_bytes(view(at, rate, low_power) * np.minimum(numbers / unsettled, 1) / step)
        gaps = at[1:] - at[:-1]
        if self._wearer.recorded or not len(gaps) or not gaps.item(0) or np.count_nonzero(gaps - gaps.item(0)):
            return _as_bytes(view(at, rate, low_power) / step)
        self._wearer.sensed.add(signal)
        window = at.item(0), gaps.item(0), len(at)
        return self._ahead.rows(*window, mode, lambda at: _as_bytes(view(at, rate, low_power) / step))

    def _has_temperature(self) -> bool:
        """It is new at 52 Hz, or as slowly as an accelerometer that runs alone in low-power mode."""
        if (sampler := self._gyro.sampler or self._accel.sampler) is None:
            return False
        slow = not self._gyro.sampler and self.accel_saves_power
        period = TICKS_PER_SECOND / (min(max(sampler.rate, 12.5), 52) if slow else 52)
        return (self._clock.tick - sampler.start) // period > max(
            self._temperature_read_at - sampler.start, 0
        ) // period

    def _take_latest(self, sensor: _Sensor) -> int:
        """Returns how many samples there have been."""
        count = sensor.sampler.count(self._clock.tick) if sensor.sampler else 0
        if sensor.sampler and count:
            sensor.last = sensor.sampler.one(count - 1)
        return count

    def _read_output(self, sensor: _Sensor, address: int) -> int:
        offset, count = address - sensor.outputs, self._take_latest(sensor)
        if offset % 2:
            sensor.read_up_to = count
            return sensor.held.pop(offset // 2, sensor.last)[offset]
        if self.block_update:
            return sensor.held.setdefault(offset // 2, sensor.last)[offset]
        return sensor.last[offset]

    def _fifo_sources(self) -> list[Sampler]:
        if not (self.fifo_mode and _RATES[self.fifo_odr]):
            return []
        chosen = ((self._gyro.sampler, self.gyro_in_fifo), (self._accel.sampler, self.accel_in_fifo))
        return [sampler for sampler, queued in chosen if sampler and queued]

    def _fifo_stride(self, lead: Sampler) -> int:
        return max(round(lead.rate / _RATES[self.fifo_odr]), 1)

    def _set_bytes(self) -> int:
        return 6 * max(bool(self.gyro_in_fifo) + bool(self.accel_in_fifo), 1)

    def _fifo_room(self) -> int:
        return 2 * _FIFO_WORDS // self._set_bytes() * self._set_bytes()

    def _watermark(self) -> int:
        return int.from_bytes(self.values[_FIFO_CTRL1 : _FIFO_CTRL1 + 2], "little") & 0x7FF

    def _fifo_status(self) -> bytes:
        words, nearly_full = len(self._fifo) // 2, len(self._fifo) + self._set_bytes() >= self._fifo_room()
        flags = (
            (not words) << 12 | nearly_full << 13 | self._fifo_overran << 14 | (0 < self._watermark() <= words) << 15
        )
        if self._fifo_overran:
            self.lost_samples()
        words *= not self._fifo_overran  # its count wraps to 0 once it is full
        return (words | flags | self._bytes_popped % self._set_bytes() // 2 << 16).to_bytes(4, "little")

    def _pop(self, count: int) -> bytes:
        data = bytes(self._fifo[:count])
        del self._fifo[:count]
        self._bytes_popped += count
        if self._fifo_lost:
            self.lost_samples()
        self._fifo_overran = self._fifo_lost = False
        return data


def _as_bytes(counts: Floats) -> np.ndarray:
    return np.ascontiguousarray(np.rint(np.clip(counts, -32768, 32767)).T, "<i2").view(np.uint8)
