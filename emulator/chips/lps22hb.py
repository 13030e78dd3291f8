"""ST's LPS22HB barometer. Register map: ST's lps22hb-pid driver and datasheet DocID027083."""

from typing import ClassVar

import numpy as np

from ...sim.clock import NEVER, TICKS_PER_SECOND, ticks
from ...sim.parameters import Amps, Interval, Pascals, Share
from ...sim.physiology.wearer import Wearer
from ...sim.streams import Floats, Integers
from ..machine import Machine
from .ahead import WindowsAhead
from .base import ChipSettings, Noise, Sampler
from .registers import Register, RegisterChip, bits, read_only, unmodelled

_CTRL_REG1, _CTRL_REG2, _CTRL_REG3, _FIFO_CTRL, _RES_CONF = 0x10, 0x11, 0x12, 0x14, 0x1A
_RPDS_L, _FIFO_STATUS, _STATUS, _PRESS_XL, _PRESS_H, _TEMP_H = 0x18, 0x26, 0x27, 0x28, 0x2A, 0x2C
_RATES = (0, 1, 10, 25, 50, 75, 0, 0)
_BYPASS, _FIFO, _STREAM, _DYNAMIC_STREAM = 0, 1, 2, 6
_SAMPLE_BYTES, _FIFO_SAMPLES = 5, 32
_OUTPUT_BYTES = np.array([0, 1, 2, 4, 5])  # of two 32-bit words: three of pressure, and two of temperature
_COUNTS_PER_PA = 40.96
_FILTER_TAPS = 32


class Lps22hbSettings(ChipSettings):
    one_shot: Interval
    off_current: Amps
    low_noise_current: Amps
    low_current: Amps
    """Both at 1 Hz. The part above `off_current` grows with the data rate."""
    low_noise_noise: Pascals
    low_current_noise: Pascals
    filtered_noise: tuple[Share, Share]
    """What the ODR/9 and ODR/20 filters leave of it."""


class Lps22hb(RegisterChip):
    DRIFTS_IN: ClassVar = "Pa"
    REGISTERS: ClassVar = {
        0x0B: unmodelled("INTERRUPT_CFG"),
        0x0C: unmodelled("THS_P_L"),
        0x0D: unmodelled("THS_P_H"),
        0x0F: read_only("WHO_AM_I", 0xB1),
        _CTRL_REG1: Register("CTRL_REG1", unmodelled={"SIM": 0x01}),
        _CTRL_REG2: Register("CTRL_REG2", 0x10),
        _CTRL_REG3: Register("CTRL_REG3", unmodelled={"INT_S": 0x03}),
        _FIFO_CTRL: Register("FIFO_CTRL"),
        0x15: unmodelled("REF_P_XL"),
        0x16: unmodelled("REF_P_L"),
        0x17: unmodelled("REF_P_H"),
        _RPDS_L: Register("RPDS_L"),
        0x19: Register("RPDS_H"),
        _RES_CONF: Register("RES_CONF"),
        0x25: read_only("INT_SOURCE"),
        _FIFO_STATUS: read_only("FIFO_STATUS"),
        _STATUS: read_only("STATUS"),
        **{address: read_only("OUT") for address in range(_PRESS_XL, _TEMP_H + 1)},
        0x33: read_only("LPFP_RES"),
    }
    block_update = bits(_CTRL_REG1, 1)
    low_pass = bits(_CTRL_REG1, 2, 2)
    odr = bits(_CTRL_REG1, 4, 3)
    one_shot = bits(_CTRL_REG2, 0)
    software_reset = bits(_CTRL_REG2, 2)
    i2c_disabled = bits(_CTRL_REG2, 3)
    auto_increment = bits(_CTRL_REG2, 4)
    stop_on_watermark = bits(_CTRL_REG2, 5)
    fifo_enabled = bits(_CTRL_REG2, 6)
    reboot = bits(_CTRL_REG2, 7)
    signal_ready = bits(_CTRL_REG3, 2)
    signal_overrun = bits(_CTRL_REG3, 3)
    signal_watermark = bits(_CTRL_REG3, 4)
    signal_full = bits(_CTRL_REG3, 5)
    active_low = bits(_CTRL_REG3, 7)
    watermark = bits(_FIFO_CTRL, 0, 5)
    fifo_mode = bits(_FIFO_CTRL, 5, 3)
    low_current = bits(_RES_CONF, 0)

    def __init__(self, name: str, settings: Lps22hbSettings, machine: Machine, wearer: Wearer) -> None:
        super().__init__(name, settings, machine, wearer)
        self._settings = settings
        self._per_hertz = [each - settings.off_current for each in (settings.low_noise_current, settings.low_current)]
        self._off_amps, self._noise = settings.off_current, Noise(wearer.seed, f"{name}/noise")
        self._ahead = WindowsAhead()
        self.reset()

    def reset(self) -> None:
        super().reset()
        self._sampler: Sampler | None = None
        self._taken = 0
        self._shot_ends = NEVER
        self._fifo = bytearray()
        self._fifo_overran = self._fifo_stopped = self._fifo_lost = self._held = False
        self._newest: bytes | None = None
        self._left_behind = b""
        """In stream mode the last sample read stays in an emptied FIFO, and comes again before the next."""

    def view(self, at: Integers, rate: float) -> Floats:
        """Pascals as it reports them in low-current mode, without its filter."""
        return self._counts(self._wearer.mask_air.pressure(at / TICKS_PER_SECOND), at, rate, True, 0) / _COUNTS_PER_PA

    def current(self) -> float:
        rate = 1 / self._settings.one_shot if NEVER > self._shot_ends > self._clock.tick else _RATES[self.odr]
        return self._off_amps + self._per_hertz[self.low_current] * rate

    def hears_i2c(self) -> bool:
        return not self.i2c_disabled

    def interrupt_active_low(self) -> bool:
        return bool(self.active_low)

    def written(self, address: int, before: int) -> None:
        if self._sampler:
            self._sampler.forget()
        if address == _CTRL_REG1 and self.odr != before >> 4 & 7:
            rate = _RATES[self.odr]
            if self.odr and not rate:
                self.note("was given a reserved data rate, and took it as power-down")
            self._sampler, self._taken = Sampler(self._clock.tick, rate, self._measure) if rate else None, 0
            self.update_current()
        elif address == _CTRL_REG2 and (self.reboot or self.software_reset or self.one_shot):
            self.clear("reboot")
            if self.software_reset:
                kept = self.values[_RPDS_L : _RES_CONF + 1]
                self.reset()
                for register, value in enumerate(kept, _RPDS_L):
                    self.store(register, value)
                self.update_current()
            elif self.one_shot and self._sampler:
                self.clear("one_shot")
            elif self.one_shot and self._shot_ends == NEVER:
                self._shot_ends = self._clock.tick + ticks(self._settings.one_shot)
                self.update_current_at(self._shot_ends)
        elif address == _FIFO_CTRL and self.fifo_mode == _BYPASS:
            self._fifo, self._left_behind = bytearray(), b""
            self._fifo_overran = self._fifo_stopped = self._fifo_lost = False
        elif address == _FIFO_CTRL and self.fifo_mode not in (_FIFO, _STREAM, _DYNAMIC_STREAM):
            self.note("does not model the triggered FIFO modes: they act as stream mode")
        elif address == _RES_CONF and self._sampler and self.values[address] != before:
            self.store(address, before)
            self.note("ignored a change of LC_EN, which is allowed only while it is powered down")
        elif address == _RES_CONF and self._shot_ends < NEVER:
            self.update_current()

    def catch_up(self) -> None:
        now = self._clock.tick
        if now >= self._shot_ends:
            self._arrive(1, self._convert(np.array([self._shot_ends])).tobytes())
            self._shot_ends = NEVER
            self.clear("one_shot")
        if self._sampler and (new := self._sampler.count(now) - self._taken):
            first, self._taken = self._taken, self._taken + new
            if not self._queueing():
                self._arrive(new, self._sampler.one(self._taken - 1))
            else:
                kept = min(new, _FIFO_SAMPLES + 1)
                first = first if self.fifo_mode == _FIFO else self._taken - kept
                self._arrive(new, self._window(self._sampler, first, kept).tobytes())

    def read_register(self, address: int) -> int:
        if address == _FIFO_STATUS:
            level = self._level()
            return level | self._fifo_overran << 6 | (0 < self.watermark <= level) << 7
        if not _PRESS_XL <= address <= _TEMP_H:
            return self.values[address]
        if self._queueing() and self._fifo:
            self.values[_PRESS_XL : _TEMP_H + 1] = self._fifo[:_SAMPLE_BYTES]
            if address == _TEMP_H:
                self._pop(_SAMPLE_BYTES)
        value = self.values[address]
        if address == _PRESS_H:
            self.values[_STATUS] &= ~0x11
            self._held = False
        elif address == _TEMP_H:
            self.values[_STATUS] &= ~0x22
        else:
            self._held = bool(self.block_update)
        self._show_newest()
        return value

    def read_burst(self, address: int, count: int) -> bytes | None:
        if address != _PRESS_XL or not self._queueing() or count % _SAMPLE_BYTES or count > len(self._fifo):
            return None
        data = self._pop(count)
        self.values[_PRESS_XL : _TEMP_H + 1] = data[-_SAMPLE_BYTES:]
        self.values[_STATUS] = 0
        return data

    def next_address(self, address: int) -> int:
        return _PRESS_XL if address == _TEMP_H and self.fifo_enabled else super().next_address(address)

    def interrupt_at(self) -> int:
        self.catch_up()
        missing = [0 if self.values[_STATUS] & 1 else 1] if self.signal_ready else []
        if self._queueing():
            level = self._level() + bool(self._left_behind)
            if self.signal_watermark and self.watermark:
                missing.append(max(self.watermark - level, bool(self._left_behind)))
            if self.signal_full and self._depth() == _FIFO_SAMPLES:
                missing.append(_FIFO_SAMPLES - level)
            if self.signal_overrun and self.fifo_mode != _FIFO:
                missing.append(0 if self._fifo_overran else self._depth() + 1 - level)
        if not missing:
            return NEVER
        if min(missing) <= 0:
            return 0
        if self._sampler and not self._fifo_stopped:
            return self._sampler.ready_at(self._taken + min(missing) - 1)
        return self._shot_ends if min(missing) == 1 else NEVER

    def _queueing(self) -> bool:
        return bool(self.fifo_enabled and self.fifo_mode)

    def _level(self) -> int:
        return len(self._fifo) // _SAMPLE_BYTES

    def _depth(self) -> int:
        return self.watermark + 1 if self.stop_on_watermark else _FIFO_SAMPLES

    def _pop(self, count: int) -> bytes:
        data = bytes(self._fifo[:count])
        del self._fifo[:count]
        self._left_behind = data[-_SAMPLE_BYTES:] if self.fifo_mode == _STREAM and not self._fifo else b""
        if self._fifo_lost:
            self.lost_samples()
        self._fifo_overran = self._fifo_lost = False
        return data

    def _arrive(self, count: int, samples: bytes) -> None:
        unread = 0x03 if count > 1 else self.values[_STATUS] & 0x03
        self.values[_STATUS] |= 0x03 | unread << 4
        room = self._depth() * _SAMPLE_BYTES
        self._fifo_lost |= self._queueing() and len(self._fifo) + len(samples) > room
        if not self._queueing():
            self._newest = samples
            self._show_newest()
        elif self.fifo_mode != _FIFO:
            self._fifo += self._left_behind + samples
            self._left_behind = b""
            self._fifo_overran |= len(self._fifo) > room
            del self._fifo[:-room]
        elif not self._fifo_stopped:  # once full it stays stopped until it has passed through bypass mode
            self._fifo += samples[: room - len(self._fifo)]
            self._fifo_stopped = len(self._fifo) == room

    def _show_newest(self) -> None:
        if self._newest is not None and not self._held:
            self.values[_PRESS_XL : _TEMP_H + 1], self._newest = self._newest, None

    def _counts(self, pascals: Floats, at: Integers, rate: float | None, low_current: bool, low_pass: int) -> Floats:
        settings = self._settings
        noise = settings.low_current_noise if low_current else settings.low_noise_noise
        noise *= settings.filtered_noise[low_pass - 2] if low_pass >= 2 else 1
        pascals = pascals + noise * self._noise(at, rate)
        return np.rint((pascals + self.drift(at) if self.drifts else pascals) * _COUNTS_PER_PA)

    def _measure(self, numbers: Integers, at: Integers) -> np.ndarray:
        assert self._sampler
        return self._window(self._sampler, numbers.item(0), len(numbers))

    def _window(self, sampler: Sampler, first: int, count: int) -> np.ndarray:
        # The filter needs the samples before each window, and a recording keeps track of what was last sampled.
        if self.low_pass >= 2 or self._wearer.recorded:
            return self._convert(sampler.times(np.arange(first, first + count)))
        self._wearer.sensed.add("mask_pressure")
        settings = bytes(self.values[_RPDS_L : _RES_CONF + 1])
        return self._ahead.rows(sampler.ready_at(first), sampler.period, count, settings, self._convert)

    def _convert(self, ready_at: Integers) -> np.ndarray:
        at = self.sensed_at(ready_at)
        air, t = self._wearer.mask_air, at / TICKS_PER_SECOND
        low_pass = self.low_pass if self._sampler else 0
        if self._sampler and low_pass >= 2:
            taps = np.exp(-2 * np.pi / (9, 20)[low_pass - 2] * np.arange(_FILTER_TAPS))[::-1]
            history = ready_at[0] + np.arange(1 - _FILTER_TAPS, len(at)) * self._sampler.period
            windows = np.lib.stride_tricks.sliding_window_view(
                air.pressure(self.sensed_at(history) / TICKS_PER_SECOND), _FILTER_TAPS
            )
            pascals = (windows * taps).sum(axis=1) / taps.sum()
        else:
            pascals = air.pressure(t)
        offset = 256 * int.from_bytes(self.values[_RPDS_L : _RPDS_L + 2], "little", signed=True)
        counts = self._counts(
            pascals, at, self._sampler.rate if self._sampler else None, bool(self.low_current), low_pass
        )
        words = np.empty((len(at), 2), "<i4")
        words[:, 0], words[:, 1] = counts - offset if offset else counts, np.rint(air.board_temperature(t) * 100)
        return words.view(np.uint8).take(_OUTPUT_BYTES, axis=1)
