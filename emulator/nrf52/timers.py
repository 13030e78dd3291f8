"""RTC, TIMER and the watchdog. None ticks: each works out its count when read, and sets an alarm for its next event."""

from functools import partial
from typing import ClassVar

from ...sim.clock import NEVER, TICKS_PER_SECOND
from .clocks import BY_PIN_FROM_OFF, BY_WATCHDOG, SLOW_HERTZ
from .peripheral import INTEN, SHORTS, Peripheral, event_bit, set_or_clear, words

_COMPARE, _CC = 0x140, 0x540
_TICK, _OVERFLOW, _EVTEN, _RTC_PRESCALER = 0x100, 0x104, 0x340, 0x508
_RTC_RANGE = 2**24
_MODE, _BITMODE, _TIMER_PRESCALER = 0x504, 0x508, 0x510
_TIMER_HERTZ = 16_000_000
_START, _STOP, _CLEAR = 0x00, 0x04, 0x0C


class Rtc(Peripheral):
    STORED: ClassVar = {_RTC_PRESCALER: 0, **dict.fromkeys(words(_CC, 4), 0)}
    EVENTS: ClassVar = {_TICK, _OVERFLOW, *words(_COMPARE, 4)}

    def set_up(self) -> None:
        self._started = self._counting = False
        self._routed = 0
        self._count_then = self._cycle_then = 0
        """Its count, without wrapping, at that cycle of the slow clock."""
        self._divider, self._next = 1, 0
        self._coming: list[int] = []
        self.tasks = {
            0x00: partial(self._run, True),
            0x04: partial(self._run, False),
            0x08: partial(self._jump_to, 0),
            0x0C: partial(self._jump_to, _RTC_RANGE - 16),
        }
        self.readers = {0x504: self._read_counter, **{offset: lambda: self._routed for offset in words(_EVTEN, 3)}}
        self.writers = {offset: partial(self._route, offset - _EVTEN) for offset in words(_EVTEN, 3)}
        self.soc.clocks.on_slow_clock.append(lambda: self._run(self._started))

    def changed(self, offset: int) -> None:
        self._plan(self._count())

    def _cycle(self) -> int:
        return self.soc.own_time() * SLOW_HERTZ // TICKS_PER_SECOND

    def _count(self) -> int:
        return self._count_then + ((self._cycle() - self._cycle_then) // self._divider if self._counting else 0)

    def _time_of(self, count: int) -> int:
        cycle = self._cycle_then + (count - self._count_then) * self._divider
        return self.soc.true_time(-(-cycle * TICKS_PER_SECOND // SLOW_HERTZ))

    def _read_counter(self) -> int:
        count = self._count()
        if self._counting:
            self.soc.holds_until(self._time_of(count + 1))
        return count % _RTC_RANGE

    def _run(self, started: bool) -> None:
        count, self._started = self._count(), started
        if (counting := started and self.soc.clocks.slow_runs) != self._counting:
            self._counting = counting
            self._jump_to(count)

    def _jump_to(self, count: int) -> None:
        self._count_then, self._cycle_then = count, self._cycle()
        self._divider = (self.values[_RTC_PRESCALER] & 0xFFF) + 1
        self._plan(count)

    def _route(self, offset: int, value: int) -> None:
        self._routed = set_or_clear(self._routed, offset, value)
        self.changed(_EVTEN)

    def _distances(self, count: int) -> dict[int, int]:
        """Counts until each event. Unlike other peripherals it raises only those that something listens to."""
        wanted, values = self.interrupts | self._routed, self.values
        found = {
            _COMPARE + 4 * index: (values[_CC + 4 * index] - count - 1) % _RTC_RANGE + 1
            for index in range(4)
            if wanted >> 16 + index & 1
        }
        if wanted & 1:
            found[_TICK] = 1
        if wanted & 2:
            found[_OVERFLOW] = _RTC_RANGE - count % _RTC_RANGE
        return found

    def _plan(self, count: int) -> None:
        distances = self._distances(count) if self._counting else {}
        nearest = min(distances.values(), default=0)
        self._next, self._coming = count + nearest, [event for event, left in distances.items() if left == nearest]
        self.soc.at(self._time_of(self._next) if distances else NEVER, self._ring)

    def _ring(self) -> None:
        events = self._coming
        self._plan(self._next)
        for event in events:
            self.signal(event, routed=bool(self._routed & event_bit(event)))


class Timer(Peripheral):
    STORED: ClassVar = {_MODE: 0, _BITMODE: 0, _TIMER_PRESCALER: 4, **dict.fromkeys(words(_CC, 6), 0)}
    EVENTS: ClassVar = set(words(_COMPARE, 6))

    def set_up(self) -> None:
        self._started = self._timing = False
        self._count_then = self._cycle_then = self._shift = self._next = 0
        self._channels = range(6 if self.name in ("TIMER3", "TIMER4") else 4)
        self.tasks = {
            _START: partial(self._run, True),
            _STOP: partial(self._run, False),
            0x08: self._count_one,
            _CLEAR: partial(self._jump_to, 0),
            0x10: self._shut_down,
            **{0x40 + 4 * index: partial(self._capture, index) for index in self._channels},
        }
        self.shortcuts = {_COMPARE + 4 * index: ((index, _CLEAR), (8 + index, _STOP)) for index in self._channels}

    def changed(self, offset: int) -> None:
        if offset not in (INTEN, SHORTS):
            self._plan(self._count())

    def _range(self) -> int:
        return 1 << (16, 8, 24, 32)[self.values[_BITMODE] & 3]

    def _cycle(self) -> int:
        return self.soc.now * _TIMER_HERTZ // TICKS_PER_SECOND

    def _count(self) -> int:
        return self._count_then + (self._cycle() - self._cycle_then >> self._shift if self._timing else 0)

    def _run(self, started: bool) -> None:
        if started == self._started:
            return
        count, self._started = self._count(), started
        self._timing, self._shift = started and not self.values[_MODE] & 3, min(self.values[_TIMER_PRESCALER] & 15, 9)
        if self._timing:
            self.soc.draw.use(self, self.soc.settings.currents.fast_timer if self._shift < 4 else 0.0)
        else:
            self.soc.draw.release(self)
        self._jump_to(count)

    def _shut_down(self) -> None:
        self._run(False)
        self._jump_to(0)

    def _jump_to(self, count: int) -> None:
        self._count_then, self._cycle_then = count, self._cycle()
        self._plan(count)

    def _capture(self, index: int) -> None:
        count = self._count()
        self.values[_CC + 4 * index] = count % self._range()
        self._plan(count)

    def _count_one(self) -> None:
        if self._started and not self._timing:
            self._count_then = self._next = self._count_then + 1
            self._ring()

    def _plan(self, count: int) -> None:
        if not self._timing:
            self.soc.cancel(self._ring)
            return
        size = self._range()
        self._next = count + 1 + min((self.values[_CC + 4 * index] - count - 1) % size for index in self._channels)
        cycle = self._cycle_then + (self._next - self._count_then << self._shift)
        self.soc.at(-(-cycle * TICKS_PER_SECOND // _TIMER_HERTZ), self._ring)

    def _ring(self) -> None:
        count, size = self._next, self._range()
        self._plan(count)
        for index in [index for index in self._channels if (self.values[_CC + 4 * index] - count) % size == 0]:
            self.signal(_COMPARE + 4 * index)


class Watchdog(Peripheral):
    _TIMEOUT, _CRV, _RREN, _CONFIG = 0x100, 0x504, 0x508, 0x50C
    _RELOAD = 0x6E524635
    STORED: ClassVar = {_CRV: 0xFFFF_FFFF, _RREN: 1, _CONFIG: 1}
    EVENTS: ClassVar = {_TIMEOUT}

    def set_up(self) -> None:
        self._running = False
        self._awaited, self._ends = 1, NEVER
        self.tasks = {0x00: self._start}
        self.readers = {0x400: lambda: self._running, 0x404: lambda: self._awaited}
        self.writers = {offset: partial(self._feed, index) for index, offset in enumerate(words(0x600, 8))}

    def write(self, offset: int, value: int) -> None:
        if not (self._running and offset in self.STORED):  # its settings lock once it has started
            super().write(offset, value)

    def survives_reset(self) -> bool:
        """It runs on through a reset that the firmware asks for."""
        self._running &= self.soc.last_reset != BY_PIN_FROM_OFF
        if self._running:
            self.write(INTEN, 0)
            self._check()
        return self._running

    def _elapsed(self) -> int:
        if self.values[self._CONFIG] & 1:
            return self.soc.now
        self.soc.settle()
        return self.soc.running_ticks

    def _start(self) -> None:
        if not self._running:
            self._running = True
            self._reload()

    def _feed(self, index: int, value: int) -> None:
        if self._running and value == self._RELOAD and self._awaited >> index & 1:
            self._awaited &= ~(1 << index)
            if not self._awaited:
                self._reload()

    def _reload(self) -> None:
        self._awaited = self.values[self._RREN] & 0xFF
        self._ends = self._elapsed() + (max(self.values[self._CRV], 15) + 1) * TICKS_PER_SECOND // SLOW_HERTZ
        self._check()

    def _check(self) -> None:
        soc, left = self.soc, self._ends - self._elapsed()
        if left > 0:
            soc.at(soc.now + left, self._check)
        else:
            self.signal(self._TIMEOUT)
            soc.at(soc.now + (2 * TICKS_PER_SECOND // SLOW_HERTZ if self.interrupts else 0), self._bite)

    def _bite(self) -> None:
        self._running = False
        self.soc.machine.find("watchdog", "the watchdog was not fed in time, and reset the board")
        self.soc.reboot(BY_WATCHDOG)
