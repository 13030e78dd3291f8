"""The system control space: NVIC, control block and SysTick, after the ARMv7-M Architecture Reference Manual."""

from collections.abc import Callable

from ...sim.clock import NEVER, TICKS_PER_SECOND
from ..nrf52.clocks import BY_REQUEST
from ..nrf52.memory_map import SYSTEM_CONTROL
from ..nrf52.peripheral import Page
from ..nrf52.soc import Soc

NMI, SVCALL, PENDSV, SYSTICK, FIRST_IRQ = 2, 11, 14, 15, 16
THREAD_PRIORITY = 256
_EXCEPTIONS = FIRST_IRQ + 39
_IRQS = (1 << _EXCEPTIONS) - (1 << FIRST_IRQ)
_PRIORITY_BITS = 0xE0
_ISER, _ICER, _ISPR, _ICPR, _IABR, _IPR = 0x100, 0x180, 0x200, 0x280, 0x300, 0x400
_ICSR, _VTOR, _AIRCR, _SCR, _CCR, _SHPR, _SHCSR = 0xD04, 0xD08, 0xD0C, 0xD10, 0xD14, 0xD18, 0xD24
_CPACR, _MPU_CTRL, _STIR, _FPCCR = 0xD88, 0xD94, 0xF00, 0xF34
_CONSTANTS = {0x004: 1, 0x01C: 0xC000_0000, 0xD00: 0x410F_C241, 0xD90: 0x800, 0xF40: 0x1011_0021, 0xF44: 0x1100_0011}
_NO_FAULT_SO_FAR = (0xD28, 0xD2C, 0xD30, 0xD34, 0xD38, 0xD3C, 0xDF0)
_STORED = {0x008: 0, _SCR: 0, _CCR: 0x200, _SHCSR: 0, _CPACR: 0, 0xDFC: 0, _FPCCR: 0xC000_0000, 0xF38: 0, 0xF3C: 0}
_MPU = range(_MPU_CTRL, 0xDBC, 4)


class Nvic(Page):
    """Sets of exceptions are bit masks by exception number."""

    def __init__(self, soc: Soc, on_ready: Callable[[], None]) -> None:
        """`on_ready` is called when an exception may have become due."""
        super().__init__(soc, "the system control space", SYSTEM_CONTROL)
        self._on_ready = on_ready
        self.pending = self._lines = 0
        self.enabled = (1 << FIRST_IRQ) - 1
        self.active: list[int] = []
        self.event = False
        """What WFE waits for."""
        self._priorities = [0] * _EXCEPTIONS
        self._priorities[NMI] = -2
        self._grouping = 0
        self.values = {**_STORED, _VTOR: soc.image.origin, **dict.fromkeys(_MPU, 0)}
        self.systick = SysTick(self)

    @property
    def vectors(self) -> int:
        return self.values[_VTOR] & ~0x7F

    @property
    def sleeps_on_exit(self) -> bool:
        return bool(self.values[_SCR] & 2)

    @property
    def fpu_enabled(self) -> bool:
        return bool(self.values[_CPACR] >> 20 & 15)

    @property
    def stacks_fpu(self) -> bool:
        return bool(self.values[_FPCCR] >> 31)

    def set_line(self, irq: int, high: bool) -> None:
        number = FIRST_IRQ + irq
        self._lines = self._lines & ~(1 << number) | high << number
        if high:
            self.pend(1 << number)

    def pend(self, exceptions: int) -> None:
        if exceptions & ~self.pending:
            self.pending |= exceptions
            self.event |= bool(self.values[_SCR] & 0x10)
            if exceptions & self.enabled:
                self._on_ready()

    def next_exception(self) -> int:
        """The most urgent that is pending and enabled, or 0."""
        ready = self.pending & self.enabled
        if not ready & ready - 1:
            return ready and ready.bit_length() - 1
        return min((number for number in range(_EXCEPTIONS) if ready >> number & 1), key=self._priorities.__getitem__)

    def preempts(self, number: int, base_priority: int) -> bool:
        """Whether it outranks the running handler and BASEPRI."""
        ceiling = base_priority & _PRIORITY_BITS or THREAD_PRIORITY
        for each in self.active:
            ceiling = min(ceiling, self._priorities[each])
        group = -2 << self._grouping
        return self._priorities[number] & group < ceiling & group or (number == NMI and NMI not in self.active)

    def activate(self, number: int) -> None:
        self.pending &= ~(1 << number)
        self.active.append(number)
        self.event = True

    def deactivate(self) -> None:
        self.pend(self._lines & 1 << self.active.pop())
        self.event = True

    def read_sized(self, offset: int, size: int) -> int:
        return self.read(offset & ~3) >> 8 * (offset & 3) & (1 << 8 * size) - 1

    def write_sized(self, offset: int, size: int, value: int) -> None:
        self.soc.changes += 1
        if (first := self._priority_index(offset)) is None:
            self.write(offset & ~3, value << 8 * (offset & 3))
        else:
            for number in range(first, min(first + size, _EXCEPTIONS)):
                self._priorities[number] = value >> 8 * (number - first) & _PRIORITY_BITS
        if self.pending & self.enabled:
            self._on_ready()

    def read(self, offset: int) -> int:
        if _ISER <= offset < _IPR:
            active = sum(1 << number for number in self.active)
            bits = self.enabled if offset < _ISPR else self.pending if offset < _IABR else active
            return bits >> FIRST_IRQ + 8 * (offset & 0x7F) & 0xFFFF_FFFF
        if (first := self._priority_index(offset)) is not None:
            return int.from_bytes(bytes(self._priorities[first : first + 4]), "little")
        if offset in SysTick.REGISTERS:
            return self.systick.read(offset)
        if offset == _ICSR:
            return self._status()
        if offset == _AIRCR:
            return 0xFA05 << 16 | self._grouping << 8
        if offset in self.values:
            return self.values[offset]
        return _CONSTANTS.get(offset, 0) if offset in _CONSTANTS or offset in _NO_FAULT_SO_FAR else super().read(offset)

    def write(self, offset: int, value: int) -> None:
        if _ISER <= offset < _IPR:
            self._change_irqs(offset & ~0x7F, value << FIRST_IRQ + 8 * (offset & 0x7F) & _IRQS)
        elif offset in SysTick.REGISTERS:
            self.systick.write(offset, value)
        elif offset == _ICSR:
            self.pending &= ~((value >> 27 & 1) << PENDSV | (value >> 25 & 1) << SYSTICK)
            self.pend((value >> 31) << NMI | (value >> 28 & 1) << PENDSV | (value >> 26 & 1) << SYSTICK)
        elif offset == _STIR:
            self.pend(1 << FIRST_IRQ + (value & 0x1FF) & _IRQS)
        elif offset == _AIRCR:
            if value >> 16 == 0x05FA:
                self._grouping = value >> 8 & 7
                if value & 4:
                    self.soc.reboot(BY_REQUEST)
        elif offset in self.values:
            self.values[offset] = value
            if offset == _MPU_CTRL and value & 1:
                self.soc.note("enabled the MPU, whose regions are not enforced")
            elif offset == _CCR and value & 0x18:
                self.soc.note("asked for traps on division by zero or unaligned access, which are not modelled")
        elif offset not in _NO_FAULT_SO_FAR:
            super().write(offset, value)

    def _change_irqs(self, register: int, exceptions: int) -> None:
        if register == _ISER:
            self.enabled |= exceptions
        elif register == _ICER:
            self.enabled &= ~exceptions
        elif register == _ISPR:
            self.pend(exceptions)
        elif register == _ICPR:
            held = self._lines & ~sum(1 << number for number in self.active)  # a line that is high pends again
            self.pending &= ~exceptions | held

    @staticmethod
    def _priority_index(offset: int) -> int | None:
        if _IPR <= offset < _IPR + 240:
            return FIRST_IRQ + offset - _IPR
        return 4 + offset - _SHPR if _SHPR <= offset < _SHCSR else None

    def _status(self) -> int:
        pending = self.pending
        return (
            (self.active[-1] if self.active else 0)
            | (len(self.active) < 2) << 11
            | self.next_exception() << 12
            | bool(pending & _IRQS) << 22
            | (pending >> SYSTICK & 1) << 26
            | (pending >> PENDSV & 1) << 28
        )


class SysTick:
    _CONTROL, _RELOAD, _CURRENT = REGISTERS = (0x010, 0x014, 0x018)

    def __init__(self, nvic: Nvic) -> None:
        self._nvic, self._soc, self._hertz = nvic, nvic.soc, round(nvic.soc.mcu.frequency)
        self._control = self._reload = self._value_then = self._cycle_then = 0
        self._wrapped = False

    @property
    def interrupts(self) -> bool:
        return self._control & 3 == 3

    def read(self, offset: int) -> int:
        if offset == self._CURRENT:
            self._soc.holds_until(self._soc.now)
            return self._value()
        if offset == self._RELOAD:
            return self._reload
        wrapped, self._wrapped = self._wrapped, False
        self._soc.changes += wrapped
        return self._control | 4 | wrapped << 16

    def write(self, offset: int, value: int) -> None:
        self._value_then, self._cycle_then = self._value(), self._cycle()
        if offset == self._CONTROL:
            self._control = value & 3
        elif offset == self._RELOAD:
            self._reload = value & 0xFF_FFFF
        else:
            self._value_then, self._wrapped = 0, False
        if self._control & 1:
            self._soc.draw.use(self, 0.0)
        else:
            self._soc.draw.release(self)
        self._plan()

    def _cycle(self) -> int:
        return self._soc.now * self._hertz // TICKS_PER_SECOND

    def _value(self) -> int:
        left = self._value_then - (self._cycle() - self._cycle_then) * (self._control & 1)
        return left if left >= 0 else left % (self._reload + 1)

    def _plan(self) -> None:
        left = self._value_then or (self._reload and self._reload + 1)
        self._zero_at = self._cycle_then + left
        tick = -(-self._zero_at * TICKS_PER_SECOND // self._hertz)
        self._soc.at(tick if left and self._control & 1 else NEVER, self._wrap)

    def _wrap(self) -> None:
        self._wrapped, self._value_then, self._cycle_then = True, 0, self._zero_at
        self._plan()
        if self.interrupts:
            self._nvic.pend(1 << SYSTICK)
