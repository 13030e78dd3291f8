"""SAADC, the die's thermometer and the random number generator. Their times are recalled from the specification."""

import struct
from typing import ClassVar

import numpy as np

from ...sim.clock import TICKS_PER_SECOND
from ...sim.streams import Stream
from .peripheral import ENABLE, Peripheral, words

_STARTED, _END, _DONE, _RESULTDONE, _CALIBRATEDONE, _STOPPED, _LIMITS = words(0x100, 7)
_CHANNELS, _RESOLUTION, _OVERSAMPLE, _SAMPLERATE, _PTR, _MAXCNT, _AMOUNT = 0x510, 0x5F0, 0x5F4, 0x5F8, *words(0x62C, 3)
_ANALOG_PINS = (2, 3, 4, 5, 28, 29, 30, 31)
_VDD = 9
_GAINS = (1 / 6, 1 / 5, 1 / 4, 1 / 3, 1 / 2, 1, 2, 4)
_ACQUISITION_US = (3, 5, 10, 15, 20, 40, 40, 40)
_CONVERSION_US, _CALIBRATION_US, _TEMPERATURE_US = 2, 100, 36
_REFERENCE_VOLTS = 0.6


class Saadc(Peripheral):
    STORED: ClassVar = {
        **dict.fromkeys((ENABLE, _OVERSAMPLE, _SAMPLERATE, _PTR, _MAXCNT, _AMOUNT), 0),
        **dict(zip(words(_CHANNELS, 32), (0, 0, 0x2_0000, 0x7FFF_8000) * 8, strict=True)),
        _RESOLUTION: 1,
    }
    EVENTS: ClassVar = set(words(_STARTED, 22))

    def set_up(self) -> None:
        self._buffer: tuple[int, int] | None = None
        self._busy = False
        self._gathered: list[int] = []
        self.tasks = {0x00: self._start, 0x04: self._sample, 0x08: self._stop, 0x0C: self._calibrate}
        self.readers = {0x400: lambda: self._busy}

    def changed(self, offset: int) -> None:
        if offset == ENABLE and not self.values[ENABLE] & 1:
            self._halt()

    def _channels(self) -> list[int]:
        return [at for at in words(_CHANNELS, 8, 16) if self.values[at] & 31]

    def _bursts(self, channel: int) -> int:
        return 1 << (self.values[_OVERSAMPLE] & 15) if self.values[channel + 8] >> 24 & 1 else 1

    def _start(self) -> None:
        if self.values[ENABLE] & 1:
            self._buffer, self.values[_AMOUNT] = (self.values[_PTR], self.values[_MAXCNT] & 0x7FFF), 0
            self.signal(_STARTED)

    def _sample(self) -> None:
        soc, rate = self.soc, self.values[_SAMPLERATE]
        if rate >> 12 & 1 and self.values[ENABLE] & 1:
            soc.at(soc.now + max(rate & 0x7FF, 80) * TICKS_PER_SECOND // 16_000_000, self._sample)
        if self._buffer and not self._busy:
            each = ((_ACQUISITION_US[self.values[at + 8] >> 16 & 7], self._bursts(at)) for at in self._channels())
            self._work(sum((acquisition + _CONVERSION_US) * count for acquisition, count in each))
            soc.at(self._ends, self._converted)

    def _work(self, microseconds: int) -> None:
        self._busy, self._ends = True, self.soc.now + 1000 * microseconds
        self.soc.draw.use(self, self.soc.settings.currents.adc)

    def _rest(self) -> None:
        self._busy = False
        self.soc.draw.release(self)

    def _converted(self) -> None:
        self._rest()
        for channel in self._channels():
            self._gathered += [self._code(channel)] * self._bursts(channel)
            self.signal(_DONE)
            if len(self._gathered) >= 1 << (self.values[_OVERSAMPLE] & 15):
                code, self._gathered = round(sum(self._gathered) / len(self._gathered)), []
                self._store(channel, code)

    def _store(self, channel: int, code: int) -> None:
        if not self._buffer:
            return
        (address, size), amount = self._buffer, self.values[_AMOUNT]
        if amount < size:
            self.soc.dma_write("SAADC", address + 2 * amount, struct.pack("<h", code))
            self.values[_AMOUNT] += 1
        self.signal(_RESULTDONE)
        low, high = struct.unpack("<hh", struct.pack("<I", self.values[channel + 12]))
        if not low <= code <= high:
            self.signal(_LIMITS + (channel - _CHANNELS) // 2 + 4 * (code < low))
        if amount + 1 >= size:
            self._buffer = None
            self.signal(_END)

    def _code(self, channel: int) -> int:
        config = self.values[channel + 8]
        differential = config >> 20 & 1
        volts = self._volts(self.values[channel]) - (self._volts(self.values[channel + 4]) if differential else 0)
        reference = self._volts(_VDD) / 4 if config >> 12 & 1 else _REFERENCE_VOLTS
        full = 1 << 8 + 2 * (self.values[_RESOLUTION] & 3) - differential
        return max(min(round(volts * _GAINS[config >> 8 & 7] / reference * full), full - 1), -full)

    def _volts(self, choice: int) -> float:
        if 1 <= choice < _VDD:
            return self.soc.board.adc.volts(_ANALOG_PINS[choice - 1])
        return self.soc.machine.path.rail_volts() if choice == _VDD else 0.0

    def _calibrate(self) -> None:
        self._work(_CALIBRATION_US)
        self.soc.at(self._ends, self._calibrated)

    def _calibrated(self) -> None:
        self._rest()
        self.signal(_CALIBRATEDONE)

    def _halt(self) -> None:
        for alarm in (self._sample, self._converted):
            self.soc.cancel(alarm)
        self._buffer, self._gathered = None, []
        self._rest()

    def _stop(self) -> None:
        was_started = self._buffer is not None
        self._halt()
        if was_started:
            self.signal(_END)
        self.signal(_STOPPED)


class Thermometer(Peripheral):
    """It reads the board's temperature. The slopes and offsets that start-up code copies in have no effect."""

    _READY, _TEMP = 0x100, 0x508
    STORED: ClassVar = dict.fromkeys((_TEMP, *words(0x520, 6), *words(0x540, 6), *words(0x560, 5)), 0)
    EVENTS: ClassVar = {_READY}

    def set_up(self) -> None:
        soc = self.soc
        self.tasks = {
            0x00: lambda: soc.at(soc.now + 1000 * _TEMPERATURE_US, self._measured),
            0x04: lambda: soc.cancel(self._measured),
        }

    def _measured(self) -> None:
        celsius = self.soc.wearer.mask_air.board_temperature(np.array([self.soc.now / TICKS_PER_SECOND]))[0]
        self.values[self._TEMP] = round(4 * celsius) & 0xFFFF_FFFF
        self.signal(self._READY)


class Random(Peripheral):
    _STOP, _READY, _CONFIG, _VALUE = 0x04, 0x100, 0x504, 0x508
    _RAW_US, _UNBIASED_US = 30, 120
    STORED: ClassVar = {_CONFIG: 0, _VALUE: 0}
    EVENTS: ClassVar = {_READY}

    def set_up(self) -> None:
        self._stream = Stream(self.soc.wearer.seed, "nrf52832/rng")
        self._running = False
        self.tasks = {0x00: self._start, self._STOP: self._stop}
        self.readers = {self._VALUE: self._value}
        self.shortcuts = {self._READY: ((0, self._STOP),)}
        self._made_at = 0

    def _value(self) -> int:
        return int(256 * self._stream.draw(self._made_at))

    def _start(self) -> None:
        if not self._running:
            self._running = True
            self.soc.draw.use(self, self.soc.settings.currents.random)
            self._make()

    def _make(self) -> None:
        microseconds = self._UNBIASED_US if self.values[self._CONFIG] & 1 else self._RAW_US
        self.soc.at(self.soc.now + 1000 * microseconds, self._made)

    def _made(self) -> None:
        self._made_at = self.soc.now
        self._make()
        self.signal(self._READY)

    def _stop(self) -> None:
        self._running = False
        self.soc.cancel(self._made)
        self.soc.draw.release(self)
