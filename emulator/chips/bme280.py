"""Bosch's BME280: pressure, temperature and humidity. Register map and compensation: Bosch's BME280_SensorAPI."""

import struct
from typing import ClassVar, NamedTuple

import numpy as np

from ...sim.clock import NEVER, TICKS_PER_SECOND, ticks
from ...sim.parameters import Amps, Interval, Kelvins, Pascals, Share
from ...sim.physiology.wearer import Wearer
from ...sim.streams import Floats, GridSignal, Integers, Stream
from ..machine import Machine
from .base import Chip, ChipSettings, Noise, Sampler

_CALIBRATION, _ID, _RESET, _HUMIDITY_CALIBRATION = 0x88, 0xD0, 0xE0, 0xE1
_CTRL_HUM, _STATUS, _CTRL_MEAS, _CONFIG, _DATA = 0xF2, 0xF3, 0xF4, 0xF5, 0xF7
_MAPPED = {*range(_CALIBRATION, 0xA2), _ID, *range(_RESET, 0xF1), *range(_CTRL_HUM, 0xF6), *range(_DATA, 0xFF)}
_NO_DATA = bytes([0x80, 0, 0, 0x80, 0, 0, 0x80, 0])
_SOFT_RESET, _MEASURING, _NORMAL = 0xB6, 0x08, 3
_OVERSAMPLING = (0, 1, 2, 4, 8, 16, 16, 16)
_STANDBY_S = (0.0005, 0.0625, 0.125, 0.25, 0.5, 1.0, 0.010, 0.020)
_FILTER_MEMORY = 400  # conversions after which the slowest filter has forgotten its start
_HUMIDITY_BLOCK_S, _HUMIDITY_RATE, _LAGS_REMEMBERED = 60.0, 20, 10


class Bme280Settings(ChipSettings):
    sleep_current: Amps
    standby_current: Amps
    measuring_current: tuple[Amps, Amps, Amps]
    """For temperature, pressure and humidity."""
    start_up: Interval
    each_sample: Interval
    channel_set_up: Interval
    pressure_noise: tuple[Pascals, Pascals]
    """With oversampling of 1 and of 16."""
    temperature_noise: Kelvins
    humidity_noise: Share
    humidity_lag: Interval


class _Trim(NamedTuple):
    """One chip's calibration words, and the raw counts that Bosch's formulas turn into given values."""

    t: tuple[int, ...]
    p: tuple[int, ...]
    h: tuple[int, ...]

    def registers(self) -> tuple[bytes, bytes]:
        h1, h2, h3, h4, h5, h6 = self.h
        first = struct.pack("<HhhH8hxB", *self.t, *self.p, h1)
        return first, struct.pack("<hBbBbb", h2, h3, h4 >> 4, h4 & 0xF | (h5 & 0xF) << 4, h5 >> 4, h6)

    def temperature(self, celsius: Floats) -> Floats:
        t1, t2, t3 = self.t
        fine = celsius * 5120
        root = 2 * fine / (t2 + np.sqrt(t2**2 + fine * t3 / 16))
        return (root + t1 / 1024) * 16384

    def pressure(self, pascals: Floats, celsius: Floats) -> Floats:
        p1, p2, p3, p4, p5, p6, p7, p8, p9 = self.p
        warmth = celsius * 2560 - 64000
        offset = (warmth * warmth * p6 / 2**15 + 2 * warmth * p5) / 4 + p4 * 2**16
        sensitivity = p1 * (1 + (p3 * warmth * warmth / 2**19 + p2 * warmth) / 2**34)
        slope, rest = 1 + p8 / 2**19, pascals - p7 / 16
        linear = 2 * rest / (slope + np.sqrt(slope**2 + rest * p9 / 2**33))
        return 2**20 - offset / 4096 - linear * sensitivity / 6250

    def humidity(self, percent: Floats, celsius: Floats) -> Floats:
        h1, h2, h3, h4, h5, h6 = self.h
        warmth = celsius * 5120 - 76800
        drift = 1 + h3 * warmth / 2**26
        linear = 2 * percent / (1 + np.sqrt(1 - percent * h1 / 2**17))
        return linear * 2**16 / (h2 * drift * (1 + h6 * warmth * drift / 2**26)) + h4 * 64 + h5 * warmth / 2**14


def _draw_trim(random: Stream) -> _Trim:
    """Assumed: words of the usual size, different in each chip, so that a driver cannot do without them."""
    usual = np.array(
        [28000, 26500, 50, 36800, -10600, 3024, 7000, -100, -7, 9900, -10230, 4285, 75, 360, 0, 320, 50, 30]
    )
    words = np.rint(usual * (0.97 + 0.06 * random.uniform(np.arange(len(usual))))).astype(int).tolist()
    return _Trim(tuple(words[:3]), tuple(words[3:12]), tuple(words[12:]))


class Bme280(Chip):
    DRIFTS_IN: ClassVar = "Pa"

    def __init__(self, name: str, settings: Bme280Settings, machine: Machine, wearer: Wearer) -> None:
        super().__init__(name, settings, machine, wearer)
        self._settings = settings
        self._noise = Noise(wearer.seed, f"{name}/noise")
        self._trim = _draw_trim(Stream(wearer.seed, f"{name}/trim"))
        self._humidity = GridSignal(_HUMIDITY_BLOCK_S, int(_HUMIDITY_BLOCK_S * _HUMIDITY_RATE), self._lagged_humidity)
        self.reset()

    def reset(self) -> None:
        self._values = values = bytearray(256)
        first, second = self._trim.registers()
        values[_CALIBRATION : _CALIBRATION + len(first)] = first
        values[_HUMIDITY_CALIBRATION : _HUMIDITY_CALIBRATION + len(second)] = second
        values[_ID], values[_DATA : _DATA + len(_NO_DATA)] = 0x60, _NO_DATA
        self._samples = (0, 0, 0)
        """The oversampling in force, for temperature, pressure and humidity."""
        self._sampler: Sampler | None = None
        self._taken, self._forced_ends = 0, NEVER
        self._filtered: Floats | None = None
        self._pointer, self._spi_bytes = 0, b""

    def view(self, at: Integers, rate: float) -> Floats:
        """Degrees Celsius, pascals and humidity from 0 to 1, with neither oversampling nor filter."""
        return self._sense(at, (1, 1, 1), rate)

    def current(self) -> float:
        """In normal mode, the mean over a cycle."""
        settings, phases = self._settings, self._phases(self._samples)
        charge = sum(amps * seconds for amps, seconds in zip(settings.measuring_current, phases, strict=True))
        if self._sampler:
            return settings.standby_current + (charge - settings.standby_current * sum(phases)) * self._sampler.rate
        return charge / sum(phases) if self._clock.tick < self._forced_ends < NEVER else settings.sleep_current

    def converting_current(self) -> float:
        return self.current()

    def i2c_write(self, data: bytes) -> bool:
        """It takes pairs of address and value, and does not step the address as it does when read."""
        for address, value in zip(data[::2], data[1::2], strict=False):
            self._write(address, value)
        if data:
            self._pointer = data[::2][-1]
        return True

    def i2c_read(self, count: int) -> bytes:
        self._catch_up()
        addresses = [(self._pointer + step) & 0xFF for step in range(count)]
        self._pointer = (self._pointer + count) & 0xFF
        if strays := [address for address in addresses if address not in _MAPPED]:
            self.note(f"does not model register 0x{strays[0]:02X}: it reads as 0")
        return bytes(self._values[address] for address in addresses)

    def i2c_sample(self, command: bytes, count: int, sent_at: Integers, wait: int) -> tuple[bytes, int] | None:
        first, sampler = command[0] - _DATA if len(command) == 1 else -1, self._sampler
        if sampler is None or first < 0 or first + count > len(_NO_DATA):
            return None
        self._catch_up()
        ready = np.maximum((sent_at + wait - sampler.start) // (sampler.ready_at(0) - sampler.start), self._taken)
        rows = np.frombuffer(bytes(self._values[_DATA : _DATA + len(_NO_DATA)]), np.uint8)[None]
        numbers = np.unique(ready[ready > self._taken]) - 1
        if len(numbers):
            numbers = np.arange(self._taken, numbers[-1] + 1) if self._filter() > 1 else numbers
            rows, self._taken = np.concatenate([rows, sampler.rows(numbers)]), int(ready[-1])
            self._values[_DATA : _DATA + len(_NO_DATA)] = rows[-1].tobytes()
        self._pointer = command[0] + count
        return rows[numbers.searchsorted(ready), first : first + count].tobytes(), 0

    def spi_select(self, hertz: float) -> None:
        self._spi_bytes = b""

    def spi_exchange(self, data: bytes) -> bytes:
        """The top bit of an address is taken as set, and on the wire says whether this is a read."""
        known, self._spi_bytes = len(self._spi_bytes), self._spi_bytes + data
        if not data:
            return b""
        if self._spi_bytes[0] & 0x80:
            if known:
                return self.i2c_read(len(data))
            self._pointer = data[0]
            return b"\0" + self.i2c_read(len(data) - 1)
        for index in range(known | 1, len(self._spi_bytes), 2):
            self._write(self._spi_bytes[index - 1] | 0x80, self._spi_bytes[index])
        return bytes(len(data))

    def _write(self, address: int, value: int) -> None:
        self._catch_up()
        values = self._values
        if address == _RESET and value == _SOFT_RESET:
            self.reset()
        elif address == _CTRL_HUM:
            values[address] = value & 0x07
        elif address == _CONFIG and self._sampler:
            if value != values[address]:
                self.note("ignored a write to config, which a real one may lose in normal mode")
        elif address == _CONFIG:
            if value & 1:
                self.note("does not model config.spi3w_en: setting it does nothing")
            if (value ^ values[address]) & 0x1C:
                self._filtered = None
            values[address] = value & 0xFD
        elif address == _CTRL_MEAS:
            values[address] = value
            self._begin(value)
        elif address not in _MAPPED:
            self.note(f"does not model register 0x{address:02X}: writing to it does nothing")
        self.update_current()

    def _begin(self, control: int) -> None:
        """Only now does ctrl_hum take effect."""
        codes = (control >> 5, control >> 2 & 7, self._values[_CTRL_HUM])
        self._samples = (_OVERSAMPLING[codes[0]], _OVERSAMPLING[codes[1]], _OVERSAMPLING[codes[2]])
        self._sampler, self._taken, self._forced_ends = None, 0, NEVER
        now, measuring = self._clock.tick, sum(self._phases(self._samples))
        if control & 3 == _NORMAL:
            standby = _STANDBY_S[self._values[_CONFIG] >> 5]
            self._sampler = Sampler(now - ticks(standby), 1 / (measuring + standby), lambda _, at: self._convert(at))
        elif control & 3:
            self._forced_ends = now + ticks(measuring)
            self.update_current_at(self._forced_ends)

    def _catch_up(self) -> None:
        now, sampler, values = self._clock.tick, self._sampler, self._values
        if now >= self._forced_ends:
            values[_DATA : _DATA + len(_NO_DATA)] = self._convert(np.array([self._forced_ends])).tobytes()
            values[_CTRL_MEAS] &= ~3
            self._forced_ends = NEVER
        measuring = self._forced_ends < NEVER
        if sampler:
            if (count := sampler.count(now)) > self._taken:
                first = max(self._taken, count - (_FILTER_MEMORY if self._filter() > 1 else 1))
                values[_DATA : _DATA + len(_NO_DATA)] = sampler.rows(np.arange(first, count))[-1].tobytes()
                self._taken = count
            measuring = now >= sampler.ready_at(count) - ticks(sum(self._phases(self._samples)))
        values[_STATUS] = _MEASURING * measuring

    def _filter(self) -> int:
        return 2 ** min(self._values[_CONFIG] >> 2 & 7, 4)

    def _phases(self, samples: tuple[int, int, int]) -> list[float]:
        """Seconds spent on each channel."""
        settings = self._settings
        others = [count * settings.each_sample + bool(count) * settings.channel_set_up for count in samples[1:]]
        return [settings.start_up + samples[0] * settings.each_sample, *others]

    def _sense(self, at: Integers, samples: tuple[int, int, int], rate: float | None) -> Floats:
        at, settings, air = self.sensed_at(at), self._settings, self._wearer.mask_air
        t, (temperatures, pressures, humidities) = at / TICKS_PER_SECOND, np.maximum(samples, 1)
        # Averaging removes only part of the pressure's noise.
        single, sixteen = np.square(settings.pressure_noise)
        pascals = np.sqrt(single - (single - sixteen) * (1 - 1 / pressures) * 16 / 15)
        spread = [settings.temperature_noise / temperatures**0.5, pascals, settings.humidity_noise / humidities**0.5]
        true = np.array([air.temperature(t), air.pressure(t) + self.drift(at), self._humidity(t)])
        return true + np.array(spread)[:, None] * self._noise.three_axes(at, rate)

    def _convert(self, at: Integers) -> np.ndarray:
        """The data registers after each conversion. It moves the filter on, so each is asked for once."""
        celsius, pascals, humidity = self._sense(at, self._samples, self._sampler.rate if self._sampler else None)
        counts = np.array([self._trim.temperature(celsius), self._trim.pressure(pascals, celsius)])
        samples = np.array(self._samples[:2])[:, None]
        step = 16 // np.maximum(samples, 1)  # 16 bits, and one more for each doubling
        if (slowness := self._filter()) > 1:
            from scipy.signal import lfilter

            before, keep = counts[:, :1] if self._filtered is None else self._filtered, 1 - 1 / slowness
            counts = np.asarray(lfilter([1 - keep], [1, -keep], counts, zi=before * keep)[0])
            self._filtered, step = counts[:, -1:], 1
        counts = np.where(samples, np.clip(np.rint(counts / step), 0, 2**20 // step - 1) * step, 0x80000)
        moisture = np.clip(np.rint(self._trim.humidity(100 * humidity, celsius)), 0, 0xFFFF)
        temperature, pressure = counts.astype(np.uint64)
        words = pressure << 44 | temperature << 20 | (moisture.astype(np.uint64) if self._samples[2] else 0x8000)
        return words.astype(">u8").view(np.uint8).reshape(-1, 8)

    def _lagged_humidity(self, block: int) -> Floats:
        lag = self._settings.humidity_lag * _HUMIDITY_RATE
        weights = np.exp(-np.arange(int(_LAGS_REMEMBERED * min(lag, 1200)) + 1) / lag)
        steps = np.arange(1 - len(weights), _HUMIDITY_BLOCK_S * _HUMIDITY_RATE + 1)
        humidity = self._wearer.mask_air.humidity(block * _HUMIDITY_BLOCK_S + steps / _HUMIDITY_RATE)
        return np.convolve(humidity, weights / weights.sum(), "valid")
