"""The nRF52832 around its core: registers, their timers and their current. Either engine drives it."""

import sys
from collections.abc import Callable, Iterable
from typing import Any, NoReturn, Protocol

import numpy as np

from ...sim.clock import NEVER, TICKS_PER_SECOND, ticks
from ...sim.errors import InputError
from ...sim.physiology.wearer import Wearer
from ..bluetooth.link import Phone
from ..board import Board
from ..findings import raising_line
from ..machine import Reboot
from . import memory_map
from .draw import Draw
from .image import Image
from .memory_map import RAM_SIZE, RETAINED, Memory, in_ram
from .settings import SocSettings

UNDEFINED, BAD_FETCH, BAD_ACCESS, LEFT_THUMB = 1, 3, 4, 18
FAULTS = {
    UNDEFINED: "it ran an undefined instruction",
    BAD_FETCH: "it jumped to an address that cannot hold code",
    BAD_ACCESS: "it made an unaligned or forbidden access",
    7: "it ran a BKPT instruction with no debugger attached",
    17: "it used a coprocessor that is absent or disabled",
    LEFT_THUMB: "it jumped to an even address, which would leave Thumb state",
}
"""By the numbers that both engines inherit from QEMU."""
_LONGEST_PPI_CHAIN = 32
_WATCHDOG = 0x4001_0000


class Page(Protocol):
    def read(self, offset: int) -> int: ...
    def write(self, offset: int, value: int) -> None: ...
    def power_failed(self) -> None: ...
    def survives_reset(self) -> bool: ...


class Soc:
    """Its own time, `now`, runs ahead of the machine's until something outside needs to know it."""

    memory: Memory

    def __init__(
        self,
        image: Image,
        settings: SocSettings,
        board: Board,
        wearer: Wearer,
        phone: Phone | None,
        make_page: "Callable[[Soc, int], Page]",
    ) -> None:
        self._make_page = make_page
        self.image, self.settings, self.board, self.wearer, self.phone = image, settings, board, wearer, phone
        self.mcu, self.machine = board.core.settings, board.core.machine
        self._clock = self.machine.clock
        self.mips = max(int(self.mcu.frequency / settings.cycles_per_instruction / 1e6), 1)
        """Whole, because Renode takes no other, and rounded down so that no delay loop comes out short."""
        self.now = self._clock.tick
        self.due = NEVER
        """When the next alarm rings."""
        self.steady_until = NEVER
        """When a register that was read will next change by itself."""
        self.changes = 0
        """Counts whatever may end a polling loop."""
        self.awake = False
        self.running_ticks, self.running_joules = 0, 0.0
        self.uicr = bytearray(image.uicr)
        self.retained: dict[int, int] = dict.fromkeys(RETAINED, 0)
        self.last_reset = 0
        """Its reason alone, where RESETREAS gathers all since it was cleared."""
        self.unmodelled: dict[str, set[int]] = {}
        self.on_line: Callable[[int, bool], None] = lambda number, high: None
        self.on_uart: Callable[[bytes], None] = lambda data: None
        self.uart_input, self.uart_input_from = bytearray(), 0
        self.routes: dict[int, list[int]] = {}
        """The PPI's enabled channels, from an event's address to those of its tasks."""
        self._alarms: dict[Callable[[], None], int] = {}
        self._pages: dict[int, Page] = {}
        self._chain = 0
        self._lost_power = True
        self.draw = Draw(board.core, settings, self.settle)

    def run(self, boot: Callable[[bytes | None], None]) -> None:
        """Calls `boot` after each reset until the run ends, with new contents for RAM if it lost them."""

        def _boot() -> None:  # a fatal finding unwinds up to a function of this name
            self.now, self.awake = self._clock.tick, False
            self.draw.reset()
            try:
                self.board.pins.release(rail_up=True)
                self.advance(self.now + ticks(self.settings.start_up.reset))
                self.set_awake(True)
                boot(self._noise() if self._lost_power else None)
            except Exception as error:
                if isinstance(error, InputError) or not (in_a_users_chip := raising_line(error)):
                    raise
                self.machine.find("exception", f"{type(error).__name__}: {error}"[:500], in_a_users_chip, fatal=True)

        tracer = sys.gettrace()
        try:
            self.machine.run(_boot, self._after_reset)
        finally:
            if sys.gettrace() is not tracer:  # and borrows the debugger's hook to do so
                sys.settrace(tracer)

    def read(self, address: int, size: int) -> int:
        page = self._pages.get(address >> 12) or self.page(address)
        if size == 4:
            return page.read(address & 0xFFC)
        return page.read(address & 0xFFC) >> 8 * (address & 3) & (1 << 8 * size) - 1

    def write(self, address: int, value: int) -> None:
        """The peripherals' bus has no byte lanes, so a narrow write fills the whole register."""
        self.changes += 1
        (self._pages.get(address >> 12) or self.page(address)).write(address & 0xFFC, value << 8 * (address & 3))

    def page(self, address: int) -> Page:
        if address >> 12 not in self._pages:
            self._pages[address >> 12] = self._make_page(self, address & ~0xFFF)
        return self._pages[address >> 12]

    @property
    def port(self) -> Any:
        return self.page(memory_map.GPIO)

    @property
    def clocks(self) -> Any:
        return self.page(memory_map.PERIPHERALS)

    def start_tasks(self, addresses: Iterable[int]) -> None:
        if self._chain > _LONGEST_PPI_CHAIN:
            self.machine.find("no-time-passes", "its PPI channels trigger one another in a ring", fatal=True)
        self._chain += 1
        for address in addresses:
            self.write(address, 1)
        self._chain -= 1

    def at(self, tick: int, action: Callable[[], None]) -> None:
        """Set the one alarm that `action` has. NEVER cancels it."""
        before = self._alarms.pop(action, NEVER)
        if tick < NEVER:
            self._alarms[action] = tick
        if tick <= self.due:
            self.due = tick
        elif before == self.due:
            self.due = min(self._alarms.values(), default=NEVER)

    def cancel(self, action: Callable[[], None]) -> None:
        self.at(NEVER, action)

    def halt_peripherals(self) -> None:
        self._alarms.clear()
        self.routes, self.due = {}, NEVER

    def holds_until(self, tick: int) -> None:
        """The value being read changes then, with no alarm to say so."""
        if tick < self.steady_until:
            self.steady_until = tick

    def advance(self, until: int) -> None:
        alarms = self._alarms
        while self.due <= until and alarms:
            action = min(alarms, key=alarms.__getitem__) if len(alarms) > 1 else next(iter(alarms))
            if (tick := alarms.pop(action)) > self.now:
                self.now = tick
            self.due = min(alarms.values()) if alarms else NEVER
            self.changes += 1
            self.settle()
            action()
        if until > self.now:
            self.now = until

    def settle(self) -> None:
        """Bring the machine up to `now`. It may raise a loss of power or the end of the run."""
        start = self._clock.tick
        if self.now <= start:
            return
        if not self.awake:
            self.machine.wait(self.now - start, self.draw.asleep_watts, "core")
            return
        try:
            self.machine.wait(self.now - start, self.draw.running_watts, "core")
        finally:
            self.running_ticks += self._clock.tick - start
            self.running_joules += self.draw.running_watts * (self._clock.tick - start) / TICKS_PER_SECOND

    def set_awake(self, awake: bool) -> None:
        self.settle()
        self.awake = awake

    def sleep_until_next_alarm(self) -> None:
        self.advance(self.due)
        self.settle()

    def own_time(self) -> int:
        """Ticks since boot by the 32 kHz clock, which an injected fault may make drift."""
        if not self.board.core.drifts:
            return self.now - self.machine.booted_at
        self.settle()
        return ticks(self.board.core.uptime())

    def true_time(self, own: int) -> int:
        if not self.board.core.drifts:
            return own + self.machine.booted_at
        return ticks(self.board.core.true_time(own / TICKS_PER_SECOND)) + 100  # past any rounding

    def dma_read(self, user: str, address: int, count: int) -> bytes:
        return self.memory.read(address, count) if count and self._dma_reaches(user, address, count) else bytes(count)

    def dma_write(self, user: str, address: int, data: bytes) -> None:
        if data and self._dma_reaches(user, address, len(data)):
            self.memory.write(address, data)

    def note(self, what: str) -> None:
        self.machine.notes[f"The image {what}."] = None

    def fault(self, address: int, cause: str) -> NoReturn:
        """A hard fault at an instruction's address, which ends the run."""
        self.settle()
        symbols = self.image.symbols
        message = f"{cause}, at {symbols.describe(address)}"
        self.machine.find("hard-fault", message, symbols.where(address), fatal=True)
        raise AssertionError("a fatal finding does not return")

    def reboot(self, reason: int) -> NoReturn:
        self.settle()
        self.retained[RETAINED[0]] |= reason
        self.last_reset = reason
        self.machine.interrupt(Reboot())

    def _dma_reaches(self, user: str, address: int, count: int) -> bool:
        if not in_ram(address, count):
            self.settle()
            self.machine.find("dma", f"it gave {user} a buffer at 0x{address:08X}, and EasyDMA reaches only RAM")
        return in_ram(address, count)

    def _noise(self) -> bytes:
        """RAM wakes up in no particular state, which shows up any variable that was never set."""
        return np.random.default_rng([self.wearer.seed, self.now]).bytes(RAM_SIZE)

    def _after_reset(self) -> None:
        self.now, self._chain = self._clock.tick, 0
        self._lost_power = self.machine.path.source == "nothing"
        if self._lost_power:
            self.retained = dict.fromkeys(RETAINED, 0)
            for page in self._pages.values():
                page.power_failed()
        watchdog = self._pages.get(_WATCHDOG >> 12)
        self._pages.clear()
        self.halt_peripherals()
        if watchdog and not self._lost_power and watchdog.survives_reset():
            self._pages[_WATCHDOG >> 12] = watchdog
        self.draw.reset()
        self.board.pins.release(rail_up=not self._lost_power)
