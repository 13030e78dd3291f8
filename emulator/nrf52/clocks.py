"""POWER and CLOCK, which share a page and an interrupt."""

from collections.abc import Callable
from functools import partial
from typing import ClassVar

from ...sim.clock import TICKS_PER_SECOND, ticks
from .memory_map import RETAINED
from .peripheral import Peripheral, words

RESETREAS, _GPREGRET, _GPREGRET2 = RETAINED
BY_WATCHDOG, BY_REQUEST, BY_PIN_FROM_OFF = 1 << 1, 1 << 2, 1 << 16
SLOW_HERTZ = 32768
_HFCLKSTARTED, _LFCLKSTARTED, _DONE, _CTTO = 0x100, 0x104, 0x10C, 0x110
_POFCON, _LFCLKSRC, _CTIV, _DCDCEN = 0x510, 0x518, 0x538, 0x578
_CRYSTAL, _SYNTHESISED, _RUNNING = 1, 2, 1 << 16
_CALIBRATION = 17_000_000  # ticks; assumed, as Nordic's SoftDevice documents are recalled to give


class PowerAndClock(Peripheral):
    STORED: ClassVar = {
        _POFCON: 0,
        _LFCLKSRC: 0,
        0x524: 3,  # RAMON
        _CTIV: 0,
        0x554: 3,  # RAMONB
        _DCDCEN: 0,
        **dict.fromkeys(words(0x900, 8, 0x10), 0xFFFF),  # RAM[n].POWER
    }
    EVENTS: ClassVar = {_HFCLKSTARTED, _LFCLKSTARTED, 0x108, _DONE, _CTTO}

    def set_up(self) -> None:
        self.crystal_runs = self.slow_runs = False
        self.on_slow_clock: list[Callable[[], None]] = []
        self._crystal_asked = self._slow_asked = False
        self._slow_source = self._slow_status = 0
        soc = self.soc
        self.tasks = {
            0x00: self._start_crystal,
            0x04: self._stop_crystal,
            0x08: self._start_slow,
            0x0C: self._stop_slow,
            0x10: lambda: soc.at(soc.now + _CALIBRATION, self._calibrated),
            0x14: lambda: soc.at(soc.now + (self.values[_CTIV] & 0x7F) * TICKS_PER_SECOND // 4, self._timed_out),
            0x18: lambda: soc.cancel(self._timed_out),
            0x78: lambda: soc.draw.use("constant latency", 0.0),
            0x7C: lambda: soc.draw.release("constant latency"),
        }
        self.readers = {
            0x408: lambda: self._crystal_asked,
            0x40C: lambda: _RUNNING | self.crystal_runs,
            0x414: lambda: self._slow_asked,
            0x418: lambda: self._slow_status,
            0x41C: lambda: self._slow_source,
            **{offset: partial(soc.retained.__getitem__, offset) for offset in RETAINED},
        }
        self.writers = {0x500: self._switch_off, **{offset: partial(self._retain, offset) for offset in RETAINED}}

    def changed(self, offset: int) -> None:
        if offset == _DCDCEN:
            self.soc.draw.set_dcdc(bool(self.values[_DCDCEN] & 1))
        elif offset == _POFCON and self.values[_POFCON] & 1:
            self.soc.note("enabled the power-fail comparator, which never fires: the rail drops at once")

    def _retain(self, offset: int, value: int) -> None:
        retained = self.soc.retained
        retained[offset] = retained[offset] & ~value if offset == RESETREAS else value & 0xFF

    def _start_crystal(self) -> None:
        soc = self.soc
        if self.crystal_runs:
            self.signal(_HFCLKSTARTED)
        elif not self._crystal_asked:
            self._crystal_asked = True
            soc.draw.use("crystal", soc.settings.currents.crystal, clocked=False)
            soc.at(soc.now + ticks(soc.settings.start_up.crystal), self._crystal_started)

    def _crystal_started(self) -> None:
        self.crystal_runs = True
        self.signal(_HFCLKSTARTED)

    def _stop_crystal(self) -> None:
        self.crystal_runs = self._crystal_asked = False
        self.soc.cancel(self._crystal_started)
        self.soc.draw.release("crystal")

    def _start_slow(self) -> None:
        soc, start_up, source = self.soc, self.soc.settings.start_up, self.values[_LFCLKSRC] & 3
        if self._slow_asked and source == self._slow_source:
            if self._slow_status == _RUNNING | source:
                self.signal(_LFCLKSTARTED)
            return
        self._slow_asked, self._slow_source = True, source
        if source == _SYNTHESISED:
            soc.draw.use("synthesised clock", 0.0)
        # The RC oscillator stands in until the crystal has settled.
        soc.at(soc.now + ticks(start_up.slow_rc), self._slow_ticking)
        soc.at(soc.now + ticks(start_up.slow_crystal if source == _CRYSTAL else start_up.slow_rc), self._slow_started)

    def _slow_ticking(self) -> None:
        self._slow_status = _RUNNING
        self._set_slow(True)

    def _slow_started(self) -> None:
        self._slow_status = _RUNNING | self._slow_source
        self.signal(_LFCLKSTARTED)

    def _stop_slow(self) -> None:
        self._slow_asked, self._slow_status = False, 0
        self.soc.cancel(self._slow_ticking)
        self.soc.cancel(self._slow_started)
        self.soc.draw.release("synthesised clock")
        self._set_slow(False)

    def _set_slow(self, runs: bool) -> None:
        self.slow_runs = runs
        for listener in self.on_slow_clock:
            listener()

    def _calibrated(self) -> None:
        self.signal(_DONE)

    def _timed_out(self) -> None:
        self.signal(_CTTO)

    def _switch_off(self, value: int) -> None:
        if not value & 1:
            return
        soc, port = self.soc, self.soc.port
        soc.set_awake(False)
        soc.halt_peripherals()
        soc.draw.switch_off()
        port.look_at_inputs()
        while not port.detecting:
            soc.sleep_until_next_alarm()
        soc.reboot(BY_PIN_FROM_OFF)
