"""unicorn as a second opinion on the instructions. Exceptions, sleep and the MPU stay with the native processor.

So does each block of code that touches a special register, and any instruction that unicorn refuses.
"""

import ctypes
import struct
from collections.abc import Iterable
from typing import Any, NamedTuple

from ...sim.extras import require
from ..native.binding import library
from .processor import RAM, Processor

SHARED = (*(f"r{number}" for number in range(13)), "sp", "lr", "fpscr", *(f"s{number}" for number in range(32)))
_NOWHERE, _EXCEPTION_NUMBER, _FIRST_EXC_RETURN = 0xFFFF_FFFF, 0x1FF, 0xF000_0000
_FLOATS_IN_USE = 4


class _Block(NamedTuple):
    code: bytes
    length: int
    is_special: bool
    has_floats: bool


def make_unicorn() -> tuple[Any, dict[str, int]]:
    """A Cortex-M4, and its numbers for the registers."""
    unicorn = require("unicorn", "unicorn", "'firmware.engine: unicorn'")
    numbers = {name: getattr(unicorn.arm_const, f"UC_ARM_REG_{name.upper()}") for name in (*SHARED, "pc", "xpsr")}
    numbers["whole xpsr"] = unicorn.arm_const.UC_ARM_REG_XPSR_NZCVQG  # a write to the plain one drops the GE flags
    # UC_MODE_MCLASS would force a Cortex-M33.
    engine = unicorn.Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB, unicorn.arm_const.UC_CPU_ARM_CORTEX_M4)
    engine.reg_write(unicorn.arm_const.UC_ARM_REG_CONTROL, _FLOATS_IN_USE)  # or its first float would reset FPSCR
    return engine, numbers


class UnicornEngine:
    def __init__(self, processor: Processor, ram_alias: int, registers: Iterable[tuple[int, int]]) -> None:
        """`registers` are the spans of the address space that are not memory."""
        self._engine, self._numbers = make_unicorn()
        self._unicorn, self._native = require("unicorn", "unicorn", "This"), library()
        self._processor, self._handle = processor, processor.handle
        self._blocks: dict[tuple[int, int], _Block] = {}
        self._left = 0
        engine, unicorn = self._engine, self._unicorn
        for address, memory in ((0, processor.flash), (RAM, processor.ram), (ram_alias, processor.ram)):
            rights = unicorn.UC_PROT_ALL if address else unicorn.UC_PROT_READ | unicorn.UC_PROT_EXEC
            engine.mem_map_ptr(address, len(memory), rights, ctypes.addressof(ctypes.c_char.from_buffer(memory)))
        for base, size in registers:
            engine.mmio_map(base, size, self._read, base, self._write, base)
        engine.hook_add(unicorn.UC_HOOK_BLOCK, self._on_block)

    def execute(self) -> int:
        """Run to the processor's limit. Returns how many instructions the native one must run next."""
        engine, numbers, before = self._engine, self._numbers, self._processor.registers()
        given = {name: before[name] for name in SHARED} | {"whole xpsr": before["xpsr"] & ~_EXCEPTION_NUMBER}
        engine.reg_write_batch([(numbers[name], value) for name, value in given.items()])
        self._left = 0
        try:
            engine.emu_start(before["pc"] | 1, _NOWHERE)
        except self._unicorn.UcError:
            self._left = 1
        names = (*SHARED, "pc", "xpsr")
        after = dict(zip(names, engine.reg_read_batch([numbers[name] for name in names]), strict=True))
        in_thumb_state = after["xpsr"] >> 24 & 1
        self._processor.set_registers(**after | {"xpsr": after["xpsr"] | before["xpsr"] & _EXCEPTION_NUMBER})
        if after["pc"] >= _FIRST_EXC_RETURN or not in_thumb_state:
            self._native.cpu_jump(self._handle, after["pc"] | in_thumb_state)
            return 0
        return self._left

    def _on_block(self, _: Any, address: int, size: int, __: Any) -> None:
        code, block = self._processor.read(address, size) or b"", self._blocks.get((address, size))
        if block and block.code != code:  # flash or RAM was rewritten behind unicorn's back
            self._engine.ctl_remove_cache(address, address + size)
            del self._blocks[address, size]
            return self._engine.emu_stop()
        block = block or self._blocks.setdefault((address, size), _examine(code))
        if block.is_special or (block.has_floats and not self._native.cpu_use_fpu(self._handle)):
            self._left = block.length
        elif self._native.cpu_count(self._handle, address, block.length):
            return None
        return self._engine.emu_stop()

    def _read(self, _: Any, offset: int, size: int, base: int) -> int:
        return self._native.cpu_load(self._handle, base + offset, size)

    def _write(self, _: Any, offset: int, size: int, value: int, base: int) -> None:
        self._native.cpu_store(self._handle, base + offset, size, value & _NOWHERE)


def _examine(code: bytes) -> _Block:
    halves = iter(struct.unpack(f"<{len(code) // 2}H", code))
    found = [half << 16 | next(halves, 0) if half >= 0xE800 else half for half in halves]
    floats = any(each & 0xEC00_0E00 == 0xEC00_0A00 for each in found)
    return _Block(code, max(len(found), 1), any(map(_is_special, found)), floats)


def _is_special(code: int) -> bool:
    """CPS, BKPT, SVC, a hint other than NOP, MSR, MRS, or an exclusive access."""
    if code <= 0xFFFF:
        return code >> 8 in (0xB6, 0xBE, 0xDF) or (code & 0xFF0F == 0xBF00 and code != 0xBF00)
    is_barrier, is_exclusive = (
        code & 0xFFF0_D0C0 == 0xF3B0_8040,
        code >> 21 == 0x742 or code & 0xFFE0_00E0 == 0xE8C0_0040,
    )
    return is_exclusive or (code & 0xFF80_D000 == 0xF380_8000 and not is_barrier and code != 0xF3AF_8000)
