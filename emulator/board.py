"""A microcontroller with its chips wired up: the `Hardware` that a firmware model runs on."""

import math
import sys
from collections.abc import Callable, Mapping
from types import TracebackType
from typing import Any, NamedTuple, NoReturn

from ..sim.clock import NEVER, ticks
from ..sim.errors import InputError
from ..sim.physiology.wearer import Wearer
from .bluetooth.link import BleRadio, Phone
from .buses import AudioBus, Gpio, I2cBus, SpiBus
from .core import Core
from .findings import raising_line
from .hang_guard import Hung, guard_against_hangs
from .hardware_settings import HardwareSettings, build_chips
from .interface import Hardware
from .machine import SLEEP, Machine, Reboot
from .peripherals import Converter, Flash, Ticker, WatchdogTimer

__all__ = ["Board", "HardwareSettings", "Reading", "build_chips"]


class Reading(NamedTuple):
    """Times are in seconds from the start of the run."""

    metric: str
    value: float | None
    start: float
    end: float
    same_attempt: bool
    id: int | None = None


class Board:
    def __init__(
        self,
        settings: HardwareSettings,
        machine: Machine,
        wearer: Wearer,
        phone: Phone | None,
        on_reading: Callable[[Reading], None],
        blocks: bool = True,
    ) -> None:
        """With `blocks` off, `i2c.sample` and `spi.sample` go one transfer at a time."""
        assert settings.mcu is not None
        self._machine, self._on_reading = machine, on_reading
        self.core = core = Core(settings.mcu, machine)
        self.chips = build_chips(settings, machine, wearer)
        chips = list(self.chips.values())
        self.pins, self.spi, self.i2c = Gpio(core, chips), SpiBus(core, chips, blocks), I2cBus(core, chips, blocks)
        self.audio = AudioBus(core, chips)
        self.adc, self.nvm = Converter(core, self.pins, dict(settings.analog.items())), Flash(core)
        self.radio, self.watchdog = BleRadio(core, phone), WatchdogTimer(core)
        self.settings: Mapping[str, Any] = {}
        self._task_began = 0.0
        self._raised_in: tuple[BaseException, str] | None = None
        machine.set_current("board", settings.idle_current)

    def run(self, firmware: Callable[[Hardware], None], patience: float | None = None) -> None:
        """`patience` is the processor seconds that the firmware may take without simulated time passing."""
        tracer = sys.gettrace()
        try:
            with guard_against_hangs(self._machine.clock, patience):
                self._machine.run(lambda: self._boot(firmware, patience), self._after_reset)
        finally:
            if sys.gettrace() is not tracer:  # breaking out of a loop borrows the debugger's hook
                sys.settrace(tracer)

    def memories(self) -> dict[str, bytes]:
        """What outlives a loss of power, by chip, with the flash as 'nvm'."""
        kept = {name: getattr(chip, "memory", b"") for name, chip in self.chips.items() if chip.NONVOLATILE}
        return {name: bytes(memory) for name, memory in (kept | {"nvm": self.nvm.memory}).items()}

    @property
    def now(self) -> float:
        self.core.glance()
        return self.core.uptime()

    def sleep(self, seconds: float, *, awake: float = 0.0) -> None:
        self.core.spend(self.core.duration(seconds), awake)

    def compute(self, cycles: float) -> None:
        self.core.spend(ticks(cycles / self.core.settings.frequency), 1.0)

    def timer(self, every: float) -> Ticker:
        return Ticker(self.core, every)

    def task(self, name: str) -> "_Task":
        return _Task(self, str(name))

    def report(
        self,
        metric: str,
        value: float | None,
        *,
        start: float | None = None,
        end: float | None = None,
        same_attempt: bool = False,
        id: int | None = None,
    ) -> None:
        now, true_time = self.now, self.core.true_time
        if start is None:
            start = now if self._machine.task == SLEEP else self._task_began
        end = now if end is None else end
        if not (math.isfinite(start + end) and (began := true_time(start)) >= -1 and start <= end <= now + 1):
            raise ValueError(f"a reading cannot be about {start:g} s to {end:g} s when hw.now is {now:g} s")
        value = None if value is None or math.isnan(value) else float(value)
        if value is not None and not abs(value) < 1e100:
            raise ValueError(f"the reading of {metric} is {value}")
        self._on_reading(Reading(str(metric), value, began, true_time(end), same_attempt, id))

    def log(self, text: str) -> None:
        self.core.glance()
        self._machine.log("log", self._machine.task, str(text)[:1000])

    def reset(self) -> NoReturn:
        self._machine.check_alive()
        self._machine.interrupt(Reboot())

    def _boot(self, firmware: Callable[[Hardware], None], patience: float | None) -> None:
        try:
            self.pins.release(rail_up=True)
            self.core.spend(max(ticks(self.core.settings.boot), 1), 1.0)
            firmware(self)
            self.core.spend(NEVER, 0.0)
        except InputError:
            raise
        except (Exception, SystemExit, Hung) as error:
            self._machine.check_alive()
            task = self._raised_in[1] if self._raised_in and self._raised_in[0] is error else None
            kind, message = "exception", f"{type(error).__name__}: {error}"[:500]
            if isinstance(error, Hung):
                kind, message = (
                    "no-time-passes",
                    f"it ran for {patience:g} s of its own time without waiting on the hardware",
                )
            self._machine.find(kind, message, raising_line(error), fatal=True, task=task)

    def _after_reset(self) -> None:
        self.radio.disconnect()
        self.watchdog.stop()
        self.pins.release(rail_up=self._machine.path.source != "nothing")


class _Task:
    def __init__(self, board: Board, name: str) -> None:
        self._board, self._machine, self._name = board, board._machine, name

    def __enter__(self) -> None:
        self._board._task_began = self._board.now
        if self._machine.task != SLEEP:
            raise RuntimeError(f"task '{self._name}' began inside task '{self._machine.task}'; tasks cannot nest")
        if self._name == SLEEP:
            raise ValueError("'sleep' is the time between tasks, and cannot name one")
        self._machine.begin(self._name)

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        if error is None or isinstance(error, Exception):  # the machine itself accounts for a loss of power
            self._machine.check_alive()
            self._board._raised_in = (error, self._name) if error else None
            self._machine.begin(SLEEP)
