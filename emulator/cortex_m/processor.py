"""unicorn as a Cortex-M4F with the nRF52832's memory, and the stacking of exceptions, which unicorn leaves to its host.

The binding's own calls cost several microseconds each, so the frequent ones go straight to its library through ctypes.
"""

import ctypes
import struct
from collections.abc import Callable
from typing import Any

import unicorn
from unicorn import arm_const
from unicorn.unicorn_py3.unicorn import Uc, uclib

from ..nrf52.memory_map import CODE_RAM, FLASH_SIZE, RAM, RAM_SIZE, REGISTER_RANGES, in_ram

INVALID_INSTRUCTION = unicorn.UC_ERR_INSN_INVALID
WRITES = (unicorn.UC_MEM_WRITE_UNMAPPED, unicorn.UC_MEM_WRITE_PROT)
FETCHES = (unicorn.UC_MEM_FETCH_UNMAPPED, unicorn.UC_MEM_FETCH_PROT)
_NOWHERE = 0xFFFF_FFFF
_BASIC_FRAME, _FLOAT_FRAME = struct.Struct("<8I"), struct.Struct("<17I")
_THUMB, _PADDED = 1 << 24, 1 << 9
_UNPRIVILEGED, _ON_PSP, _FLOATS_IN_USE = 1, 2, 4
_FLOATS = [*(f"S{index}" for index in range(16)), "FPSCR"]

_Pointer, _Wide, _Narrow = ctypes.c_size_t, ctypes.c_uint64, ctypes.c_uint32
_BlockHook = ctypes.CFUNCTYPE(None, _Pointer, _Wide, _Narrow)
_ReadHook = ctypes.CFUNCTYPE(_Wide, _Pointer, _Wide, _Narrow, _Pointer)
_WriteHook = ctypes.CFUNCTYPE(None, _Pointer, _Wide, _Narrow, _Wide, _Pointer)
_TrapHook = ctypes.CFUNCTYPE(None, _Pointer, _Narrow)


class BadFrame(Exception):
    """An exception could not be entered or left."""


class _Registers:
    """Some registers, read or written in order with one call."""

    def __init__(self, handle: Any, *names: str) -> None:
        count = len(names)
        self._values = (_Narrow * count)()
        self._layout, self._bytes = struct.Struct(f"={count}I"), memoryview(self._values).cast("B")
        numbers = (ctypes.c_int * count)(*(getattr(arm_const, f"UC_ARM_REG_{name}") for name in names))
        places = (ctypes.c_void_p * count)(*(ctypes.addressof(self._values) + 4 * index for index in range(count)))
        self._arguments = (handle, numbers, places, count)

    def read(self) -> tuple[int, ...]:
        _read_batch(*self._arguments)
        return self._layout.unpack(self._bytes)

    def write(self, *values: int) -> None:
        self._layout.pack_into(self._bytes, 0, *values)
        _write_batch(*self._arguments)


# Indexing gives a function with no declared arguments, which ctypes then need not check.
_read_batch, _write_batch, _stop = uclib["uc_reg_read_batch"], uclib["uc_reg_write_batch"], uclib["uc_emu_stop"]


class Processor:
    def __init__(self, flash: bytes) -> None:
        # UC_MODE_MCLASS would force a Cortex-M33.
        engine = self._engine = Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB, arm_const.UC_CPU_ARM_CORTEX_M4)
        self._handle = handle = engine._uch
        self.flash, self.ram = bytearray(flash), bytearray(RAM_SIZE)
        self.on_code_changed: Callable[[], None] = lambda: None
        self._kept: list[Any] = []
        for address, memory, rights in (
            (0, self.flash, unicorn.UC_PROT_READ | unicorn.UC_PROT_EXEC),
            (RAM, self.ram, unicorn.UC_PROT_ALL),
            (CODE_RAM, self.ram, unicorn.UC_PROT_ALL),
        ):
            self._kept.append(view := (ctypes.c_char * len(memory)).from_buffer(memory))
            engine.mem_map_ptr(address, len(memory), rights, ctypes.addressof(view))
        self._at_reset = engine.context_save()
        general = [f"R{index}" for index in range(13)]
        self.pc, self.link = _Registers(handle, "PC"), _Registers(handle, "LR")
        self.masks = _Registers(handle, "PRIMASK", "FAULTMASK", "BASEPRI")
        self.low = [_Registers(handle, name) for name in general[:8]]
        self.registers = _Registers(handle, *general, "SP", "LR", "XPSR", *(f"S{index}" for index in range(32)))
        self.sp, self._execution, self._floats = (_Registers(handle, *each) for each in (["SP"], ["EPSR"], _FLOATS))
        stacked = ("R0", "R1", "R2", "R3", "R12", "LR")
        self._interrupted = _Registers(handle, *stacked, "PC", "XPSR", "SP", "CONTROL")
        self._returning = _Registers(handle, "MSP", "PSP", "CONTROL")
        # Order matters. CONTROL can be written only while privileged, and its choice of stack only in thread mode.
        # Writing the flags comes last because nothing else makes unicorn notice a change of mode.
        self._entering = _Registers(handle, "SP", "IPSR", "EPSR", "CONTROL", "LR", "APSR_NZCV")
        self._leaving = _Registers(handle, "MSP", "PSP", "CONTROL", "XPSR_NZCVQG", "CONTROL", *stacked, "APSR_NZCV")

    def hook(
        self,
        on_block: Callable[[int, int, int], None],
        on_read: Callable[[int, int, int, int], int],
        on_write: Callable[[int, int, int, int, int], None],
        on_trap: Callable[[int, int], None],
        on_bad_access: Callable[[Any, int, int, int, int, Any], bool],
    ) -> None:
        """The arguments are unicorn's. Reads and writes get the base of their range last."""
        read, write = _ReadHook(on_read), _WriteHook(on_write)
        hooks = {unicorn.UC_HOOK_BLOCK: _BlockHook(on_block), unicorn.UC_HOOK_INTR: _TrapHook(on_trap)}
        self._kept += [read, write, hooks]
        for base, size in REGISTER_RANGES:
            uclib.uc_mmio_map(self._handle, base, size, read, base, write, base)
        for kind, hook in hooks.items():
            uclib.uc_hook_add(self._handle, ctypes.byref(ctypes.c_size_t()), kind, hook, None, 1, 0)
        self._engine.hook_add(unicorn.UC_HOOK_MEM_INVALID, on_bad_access)

    def reset(self, vectors: int, ram: bytes | None) -> int:
        """Returns the reset vector."""
        self._engine.context_restore(self._at_reset)
        if ram is not None:
            self.ram[:] = ram
            for base in (RAM, CODE_RAM):
                self._engine.ctl_remove_cache(base, base + RAM_SIZE)
        stack, start = struct.unpack_from("<II", self.flash, vectors)
        self.sp.write(stack & ~3)
        self.link.write(0xFFFF_FFFF)
        return start

    def run(self, pc: int) -> int:
        """Until a hook stops it, or it sleeps or faults. Returns unicorn's error number."""
        return uclib.uc_emu_start(self._handle, pc | 1, _NOWHERE, 0, 0)

    def stop(self) -> None:
        """Only from a block or trap hook: from any other, an access would be made twice."""
        _stop(self._handle)

    def in_thumb_state(self) -> bool:
        return bool(self._execution.read()[0] & _THUMB)

    def forget_condition(self) -> None:
        """After a bad access inside an IT block, unicorn would apply its condition to the next block too."""
        self._execution.write(_THUMB)

    def read(self, address: int, count: int) -> bytes:
        if address < FLASH_SIZE:
            return bytes(self.flash[address : address + count])
        offset = address - (RAM if address >= RAM else CODE_RAM)
        return bytes(self.ram[offset : offset + count])

    def write(self, address: int, data: bytes) -> None:
        if address >= RAM:
            self.ram[address - RAM : address - RAM + len(data)] = data
        else:
            self.flash[address : address + len(data)] = data
            self.on_code_changed()

    def forget_flash(self) -> None:
        self._engine.ctl_remove_cache(0, FLASH_SIZE)

    def enter(self, number: int, pc: int, stacks_floats: bool) -> None:
        """Push a frame that returns to `pc`, and go into handler mode. Floats are stacked at once, not lazily."""
        *stacked, _, status, sp, control = self._interrupted.read()
        with_floats = stacks_floats and control & _FLOATS_IN_USE
        frame = sp - (0x68 if with_floats else 0x20) & ~7
        if not (in_ram(frame, 0x20) and in_ram(sp, 0)):
            raise BadFrame(f"the stack overflowed: an exception's frame at 0x{frame & _NOWHERE:08X} is outside RAM")
        _BASIC_FRAME.pack_into(self.ram, frame - RAM, *stacked, pc, status | _THUMB | (_PADDED if sp & 4 else 0))
        if with_floats:
            _FLOAT_FRAME.pack_into(self.ram, frame - RAM + 0x20, *self._floats.read())
        mode = 0x1 if status & 0x1FF else 0xD if control & _ON_PSP else 0x9
        exc_return = 0xFFFF_FFE0 | (0 if with_floats else 0x10) | mode
        self._entering.write(frame, number, _THUMB, control & _UNPRIVILEGED, exc_return, status)

    def leave(self, exc_return: int, nested: bool) -> int:
        """Pop the frame, and return where to carry on."""
        if exc_return | 0x11 not in ((0xFFFF_FFF1,) if nested else (0xFFFF_FFF9, 0xFFFF_FFFD)):
            raise BadFrame(f"a handler returned with 0x{exc_return | 1:08X}, which is no valid EXC_RETURN here")
        main, process, control = self._returning.read()
        on_psp, with_floats = exc_return & 4, not exc_return & 0x10
        frame, size = process if on_psp else main, 0x68 if with_floats else 0x20
        if not in_ram(frame, size):
            raise BadFrame(f"a handler returned to a frame at 0x{frame:08X}, outside RAM")
        *stacked, pc, status = _BASIC_FRAME.unpack_from(self.ram, frame - RAM)
        if not status & _THUMB or bool(status & 0x1FF) != nested:
            raise BadFrame(f"a handler returned to a frame whose xPSR, 0x{status:08X}, is corrupt")
        if with_floats:
            self._floats.write(*_FLOAT_FRAME.unpack_from(self.ram, frame - RAM + 0x20))
        sp = frame + size + (4 if status & _PADDED else 0)
        control = control & _UNPRIVILEGED | (_ON_PSP if on_psp else 0) | (_FLOATS_IN_USE if with_floats else 0)
        self._leaving.write(main if on_psp else sp, sp if on_psp else process, 0, status, control, *stacked, status)
        return pc & ~1
