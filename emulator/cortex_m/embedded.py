"""The embedded core: runs an image on unicorn, counts its instructions, and jumps over sleep and polling."""

import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NoReturn

from ...sim.clock import NEVER
from ...sim.errors import InputError
from ..nrf52.flash import NVMC, FlashController
from ..nrf52.memory_map import FLASH_SIZE, RAM, RAM_SIZE, SYSTEM_CONTROL, in_flash, in_ram
from ..nrf52.soc import BAD_ACCESS, BAD_FETCH, FAULTS, LEFT_THUMB, UNDEFINED, Soc
from . import processor
from .blocks import Block
from .nvic import NMI, SVCALL, SYSTICK, Nvic
from .polling import LoopFinder
from .processor import BadFrame, Processor

_SVC, _EXCEPTION_RETURN = 2, 8
_EXCEPTION_INSTRUCTIONS = 8  # entry and return each take about 12 cycles
_FIRST_SLICE, _LONGEST_SLICE = 512, 65536
_LONGEST_LOOP = 24
"""In blocks."""
_FIRST_SOFTDEVICE_CALL = 0x10


class EmbeddedCore:
    """Time is `_origin` plus the instructions in `_count`. A block is counted as it begins."""

    def __init__(self, soc: Soc) -> None:
        self._soc, self._mips = soc, soc.mips
        self._cpu = soc.memory = Processor(soc.image.flash)
        self._cpu.hook(self._on_block, self._on_read, self._on_write, self._on_trap, self._on_bad_access)
        self._cpu.on_code_changed = self._flash_changed
        self._blocks: dict[int, Block] = {}
        self._block = Block(0, b"")
        self._extra: Counter[int] = Counter()
        """By address, instructions that no visit in `_blocks` accounts for."""
        self._count = self._limit = self._origin = self._pc = 0
        self._deadline = NEVER
        self._stopped = self._stale = False
        self._trap: int | None = None
        self._raised: BaseException | None = None
        self._bad_access: tuple[int, str] | None = None
        self._flash_writes: dict[int, bytes] = {}
        self._floats_at: int | None = None
        self._nvic = Nvic(soc, self._stop_soon)
        self._loops = LoopFinder(soc, self._cpu.registers.read, lambda: self._cpu.ram, first_look=2)

    def run(self) -> None:
        soc = self._soc
        soc.machine.locate = lambda: soc.image.symbols.where(self._block.start)
        with self._catching_interrupts():
            soc.run(self._boot)

    def instructions_by_address(self) -> Counter[int]:
        counts = self._extra.copy()
        for block in self._blocks.values():
            counts[block.start] += block.visits * block.length
        return counts

    def _boot(self, ram: bytes | None) -> None:
        soc = self._soc
        nvic = self._nvic = Nvic(soc, self._stop_soon)
        soc.on_line = nvic.set_line
        self._forget_blocks(FLASH_SIZE)
        self._pc = self._cpu.reset(soc.image.origin, ram) & ~1
        self._floats_at = None
        self._restart_clock()
        length, since = _FIRST_SLICE, self._count
        while True:
            if nvic.pending & nvic.enabled:
                self._take_exception()
            if not self._execute(since + length - self._count):
                length, since = _FIRST_SLICE, self._count
            elif self._count >= since + length:
                soc.settle()
                length = _FIRST_SLICE if self._skip_loop() else min(4 * length, _LONGEST_SLICE)
                since = self._count

    def _execute(self, most: int) -> bool:
        """Run to the next alarm, or about `most` instructions. False if it slept, or an exception began or ended."""
        soc, cpu = self._soc, self._cpu
        self._deadline, self._stopped, self._trap = soc.due, False, None
        count, limit = self._count, self._count_at(soc.due)
        self._limit = count + 1 if limit <= count or most < 1 else limit if limit < count + most else count + most
        error = cpu.run(self._pc)
        (self._pc,) = cpu.pc.read()
        if self._raised or self._flash_writes or self._stale or self._floats_at:
            self._see_to_rare_things()
        soc.advance(self._origin + self._count * 1000 // self._mips)
        if self._trap is not None:
            self._take_trap(self._trap)
        elif error:
            self._take_error(error)
        elif not self._stopped:  # unicorn gives no other sign of a WFI
            return not self._sleep(for_event=False)
        else:
            return True
        return False

    def _count_at(self, tick: int) -> int:
        return -((self._origin - tick) * self._mips // 1000)

    def _restart_clock(self) -> None:
        self._origin = self._soc.now - self._count * 1000 // self._mips

    def _spend(self, instructions: int, address: int) -> None:
        self._count += instructions
        self._extra[address] += instructions

    def _stop_soon(self) -> None:
        self._limit = 0

    def _on_block(self, _: int, address: int, size: int) -> None:
        if self._count >= self._limit:
            self._stopped = True
            self._cpu.stop()
            return
        try:
            block = self._block = self._blocks[address << 16 | size]
        except KeyError:
            block = self._block = self._blocks[address << 16 | size] = Block(address, self._cpu.read(address, size))
        self._count += block.length
        block.visits += 1
        if block.special:
            self._on_special_block(block)

    def _on_special_block(self, block: Block) -> None:
        nvic = self._nvic
        if block.countdown:
            register, step = self._cpu.low[block.countdown[0]], block.countdown[1]
            (left,) = register.read()
            rounds = min(min(left, 2**31) // step - 2, (self._limit - self._count) // block.length)
            if rounds > 0 and left < 2**31:
                register.write(left - rounds * step)
                self._spend(rounds * block.length, block.start)
        if block.signals:
            nvic.event = True
        if block.unmasks and nvic.pending & nvic.enabled:
            self._limit = 0
        if block.first_float:
            if not nvic.fpu_enabled:  # unless this very block enables it
                self._floats_at, self._limit = block.first_float, 0
            block.special = bool(block.signals or block.unmasks)

    def _on_read(self, _: int, offset: int, size: int, base: int) -> int:
        if self._raised:
            return 0
        soc, address = self._soc, base + offset
        try:
            soc.advance(self._origin + self._count * 1000 // self._mips)
            if period := self._loops.after_read(address, self._block.start, self._count):
                self._skip_rounds(period, soc.due)
            if address & ~0xFFF == SYSTEM_CONTROL:
                return self._nvic.read_sized(address & 0xFFF, size)
            value = soc.read(address, size)
            if soc.due < self._deadline:
                self._bring_deadline_forward()
        except BaseException as error:
            self._raised, self._limit, value = error, 0, 0
        return value

    def _on_write(self, _: int, offset: int, size: int, value: int, base: int) -> None:
        if self._raised:
            return
        soc, address, now = self._soc, base + offset, self._origin + self._count * 1000 // self._mips
        try:
            if soc.due <= now:
                soc.advance(now)
            else:
                soc.now = now
            if address & ~0xFFF == SYSTEM_CONTROL:
                self._nvic.write_sized(address & 0xFFF, size, value)
            else:
                soc.write(address, value)
            if soc.now > now:
                self._account_for_stall()
            if soc.due < self._deadline:
                self._bring_deadline_forward()
        except BaseException as error:
            self._raised, self._limit = error, 0

    def _bring_deadline_forward(self) -> None:
        self._deadline = self._soc.due
        self._limit = min(self._limit, self._count_at(self._deadline))

    def _account_for_stall(self) -> None:
        self._spend(self._count_at(self._soc.now) - self._count, self._block.start)

    def _on_trap(self, _: int, number: int) -> None:
        self._trap = number
        self._cpu.stop()

    def _on_bad_access(self, _: Any, access: int, address: int, size: int, value: int, __: Any) -> bool:
        """Returns whether to carry on, which it does for a write that NVMC allows."""
        cpu, controller = self._cpu, self._soc.page(NVMC)
        (pc,) = cpu.pc.read()
        if access in processor.FETCHES:
            self._bad_access = self._block.end - 2, f"it jumped to 0x{address:08X}, where there is no code"
        elif not in_flash(address, 1):
            verb = "wrote to" if access in processor.WRITES else "read"
            cause = f"it {verb} 0x{address:08X}, where there is no memory"
            overflowed = RAM - RAM_SIZE < cpu.sp.read()[0] < RAM + 0x80 and RAM - RAM_SIZE < address < RAM
            self._bad_access = pc, f"the stack overflowed: {cause}" if overflowed else cause
        elif not (isinstance(controller, FlashController) and controller.writing):
            self._bad_access = pc, f"it wrote to 0x{address:08X} in flash, which NVMC.CONFIG did not allow"
        elif size != 4 or address % 4:
            self._bad_access = pc, f"it wrote to 0x{address:08X} in flash, which takes only whole, aligned words"
        else:
            self._flash_writes.setdefault(address, cpu.read(address, 4))
            self._limit = 0
            cpu.forget_condition()
            return True
        return False

    def _flash_changed(self) -> None:
        self._stale, self._limit = True, 0

    def _see_to_rare_things(self) -> None:
        soc, cpu = self._soc, self._cpu
        writes = [(at, before, cpu.read(at, 4)) for at, before in self._flash_writes.items()]
        for address, before, _ in writes:  # unicorn has stored them outright, which flash cannot do
            cpu.flash[address : address + 4] = before
        self._flash_writes.clear()
        if error := self._raised:
            self._raised = None
            raise error
        soc.advance(self._origin + self._count * 1000 // self._mips)
        controller = soc.page(NVMC)
        assert isinstance(controller, FlashController)
        for address, *words in writes:
            word = controller.program(*(int.from_bytes(each, "little") for each in words))
            cpu.write(address, word.to_bytes(4, "little"))
            self._account_for_stall()
        if self._stale:
            self._stale = False
            self._forget_changed_code()
        if self._floats_at and not self._nvic.fpu_enabled:
            soc.fault(self._floats_at, "it used the FPU without enabling it in CPACR")
        self._floats_at = None

    def _forget_changed_code(self) -> None:
        flash = self._cpu.flash
        if any(not flash.startswith(each.code, each.start) for each in self._blocks.values() if each.end <= FLASH_SIZE):
            self._cpu.forget_flash()
            self._forget_blocks(0)

    def _forget_blocks(self, lowest: int) -> None:
        for key in [key for key, block in self._blocks.items() if block.start >= lowest]:
            block = self._blocks.pop(key)
            self._extra[block.start] += block.visits * block.length

    def _skip_rounds(self, period: int, until: int) -> None:
        """Pass over whole rounds of a loop that changes nothing, up to the first moment at which that could end."""
        soc = self._soc
        if self._limit == 0 and self._due_exception(ignoring_primask=False):
            return
        # A run's end is no alarm, so an endless loop goes in strides of about a minute.
        until = min(until, soc.steady_until, soc.now + 2**36)
        self._spend(max(-((self._count - self._count_at(until)) // period), 0) * period, self._block.start)
        soc.advance(self._origin + self._count * 1000 // self._mips)
        soc.changes += 1

    def _skip_loop(self) -> bool:
        """Step through a few blocks, to see whether it waits on RAM alone, or on nothing."""
        soc, nvic, start, count = self._soc, self._nvic, self._pc, self._count
        changes, pending = soc.changes, nvic.pending
        if pending & nvic.enabled and self._due_exception(ignoring_primask=False):
            return False
        before = self._loops.snapshot()
        for _ in range(_LONGEST_LOOP):
            if not self._execute(1) or soc.changes != changes or (self._block.unmasks and pending & nvic.enabled):
                return False
            if self._pc == start and self._loops.is_at(before):
                self._skip_rounds(self._count - count, soc.due)
                soc.settle()
                return True
        return False

    def _due_exception(self, ignoring_primask: bool) -> int:
        if not (number := self._nvic.next_exception()):
            return 0
        primask, faultmask, base_priority = self._cpu.masks.read()
        masked = (faultmask or (primask and not ignoring_primask)) and number != NMI
        return number if not masked and self._nvic.preempts(number, base_priority) else 0

    def _sleep(self, for_event: bool) -> bool:
        """False if there was reason to wake already."""
        soc, nvic = self._soc, self._nvic
        while not ((for_event and nvic.event) or (nvic.pending and self._due_exception(not for_event))):
            if soc.awake:
                soc.set_awake(False)
            soc.sleep_until_next_alarm()
        if for_event:
            nvic.event = False
            soc.changes += 1
        if soc.awake:
            return False
        if nvic.pending >> SYSTICK & 1:
            soc.note("is woken by SysTick. On a real nRF52832 SysTick stops while the core sleeps: use an RTC")
        soc.set_awake(True)
        self._restart_clock()
        return True

    def _take_exception(self) -> None:
        if number := self._due_exception(ignoring_primask=False):
            self._enter(number)

    def _enter(self, number: int) -> None:
        nvic, entry = self._nvic, self._nvic.vectors + 4 * number
        handler = int.from_bytes(self._cpu.read(entry, 4), "little") if in_flash(entry, 4) or in_ram(entry, 4) else 0
        if not handler & 1 or handler >= RAM + RAM_SIZE:
            name = f"interrupt {number - 16}" if number >= 16 else f"exception {number}"
            self._fault(f"{name} came, and its vector, 0x{handler:08X}, is no handler")
        try:
            self._cpu.enter(number, self._pc, nvic.stacks_fpu)
        except BadFrame as error:
            self._fault(str(error))
        nvic.activate(number)
        self._soc.changes += 1
        self._pc = handler - 1
        self._spend(_EXCEPTION_INSTRUCTIONS, self._pc)

    def _take_trap(self, number: int) -> None:
        nvic, block = self._nvic, self._block
        if number == _EXCEPTION_RETURN and nvic.active:
            try:
                self._pc = self._cpu.leave(self._pc, nested=len(nvic.active) > 1)
            except BadFrame as error:
                self._soc.fault(block.end - 2, str(error))
            nvic.deactivate()
            self._soc.changes += 1
            self._spend(_EXCEPTION_INSTRUCTIONS, block.start)
            if not nvic.active and nvic.sleeps_on_exit:
                self._sleep(for_event=False)
        elif number == _SVC:
            self._call_supervisor(block.last & 0xFF)
        elif number == BAD_FETCH:
            self._soc.fault(block.end - 2, f"{FAULTS[number]} (0x{self._pc:08X})")
        else:
            self._fault(FAULTS.get(number, "it ran an instruction that the core refuses"))

    def _call_supervisor(self, call: int) -> None:
        image = self._soc.image
        if image.origin and call >= _FIRST_SOFTDEVICE_CALL:
            raise InputError(
                f"{image.path}: it calls a SoftDevice (SVC 0x{call:02X} at {image.symbols.describe(self._pc - 2)}), "
                "which is not modelled. Build it without one."
            )
        primask, faultmask, base_priority = self._cpu.masks.read()
        if primask or faultmask or not self._nvic.preempts(SVCALL, base_priority):
            self._soc.fault(self._pc - 2, "it ran SVC while that exception was masked or outranked")
        self._enter(SVCALL)

    def _take_error(self, error: int) -> None:
        block = self._block
        if self._bad_access:
            self._soc.fault(*self._bad_access)
        elif error != processor.INVALID_INSTRUCTION:
            self._fault(FAULTS[BAD_ACCESS])
        elif self._pc == block.end and block.waits_for_event:
            self._sleep(for_event=True)
        elif not self._cpu.in_thumb_state():
            self._fault(FAULTS[LEFT_THUMB])
        elif not (self._pc == block.end and block.yields):
            self._fault(FAULTS[UNDEFINED])

    def _fault(self, cause: str) -> NoReturn:
        self._soc.fault(self._pc, cause)

    @contextmanager
    def _catching_interrupts(self) -> Iterator[None]:
        """ctypes would print and drop a Ctrl-C that arrives as a hook begins."""
        before = sys.unraisablehook

        def keep(unraisable: Any) -> None:
            if getattr(unraisable.object, "__self__", None) is self:
                self._raised, self._limit = unraisable.exc_value or unraisable.exc_type(), 0
            else:
                before(unraisable)

        sys.unraisablehook = keep
        try:
            yield
        finally:
            sys.unraisablehook = before
