"""The native processor as Python sees it: its registers, its memory and its debugging aids."""

import ctypes
from collections.abc import Collection
from typing import Any, Literal, NamedTuple

import numpy as np

from ..native.binding import library, view

RAM = 0x2000_0000
REGISTERS = (
    *(f"r{number}" for number in range(13)),
    *("sp", "lr", "pc", "xpsr", "msp", "psp", "primask", "basepri", "faultmask", "control", "fpscr"),
    *(f"s{number}" for number in range(32)),
)
_KINDS = {"read": 1, "write": 2, "access": 3}


class Watchpoint(NamedTuple):
    address: int
    length: int
    kind: Literal["read", "write", "access"]


class Processor:
    """`handle` is a `Cpu *`, which its owner frees."""

    def __init__(self, handle: int, flash_size: int, ram_size: int) -> None:
        self.handle, self._native = handle, library()
        self.flash = view(self._native.cpu_memory(handle, 0, flash_size), flash_size)
        self.ram = view(self._native.cpu_memory(handle, RAM, ram_size), ram_size)
        self._values = (ctypes.c_uint32 * len(REGISTERS))()

    @property
    def stopped_for(self) -> Any:
        """A member of the library's `Stop`."""
        return self._native.Stop(self._native.cpu_stopped_for(self.handle))

    @property
    def fault(self) -> str:
        return ctypes.string_at(self._native.cpu_fault_text(self.handle)).decode()

    @property
    def running_at(self) -> int:
        """The instruction that is running, or that ran last."""
        return self._native.cpu_running_at(self.handle)

    @property
    def touched(self) -> int:
        """The address whose access met a watchpoint."""
        return self._native.cpu_touched(self.handle)

    def registers(self) -> dict[str, int]:
        """`pc` is the instruction to come. After a fault, all are as the faulting instruction found them."""
        self._native.cpu_get_registers(self.handle, self._values)
        return dict(zip(REGISTERS, self._values, strict=True))

    def set_registers(self, **values: int) -> None:
        self._values[:] = list((self.registers() | values).values())
        self._native.cpu_set_registers(self.handle, self._values)

    def read(self, address: int, count: int) -> bytes | None:
        """None unless it all lies in flash, or all in RAM."""
        place = self._place(address, count)
        return ctypes.string_at(place, count) if place else None

    def write(self, address: int, data: bytes) -> bool:
        """As a debug probe does, with none of flash's rules."""
        if place := self._place(address, len(data)):
            ctypes.memmove(place, data, len(data))
            self._native.cpu_flash_changed(self.handle, address, len(data))
        return bool(place)

    def set_breakpoints(self, addresses: Collection[int]) -> bool:
        """Replaces them all. False if there are too many, as for watchpoints."""
        array = (ctypes.c_uint32 * len(addresses))(*addresses)
        return self._native.cpu_set_breakpoints(self.handle, array, len(addresses))

    def set_watchpoints(self, watchpoints: Collection[Watchpoint]) -> bool:
        words = [word for address, length, kind in watchpoints for word in (address, length, _KINDS[kind])]
        return self._native.cpu_set_watchpoints(self.handle, (ctypes.c_uint32 * len(words))(*words), len(watchpoints))

    def cycles_by_address(self) -> dict[int, int]:
        """Each straight run of code counts to the instruction that ended it."""
        flash_size = len(self.flash)
        counts = np.frombuffer(view(self._native.cpu_profile(self.handle), 4 * (flash_size + len(self.ram))), np.int64)
        slots = (2 * np.flatnonzero(counts)).tolist()
        return {slot if slot < flash_size else RAM + slot - flash_size: int(counts[slot // 2]) for slot in slots}

    def _place(self, address: int, count: int) -> int | None:
        fits = 0 <= address < 2**32 and 0 <= count < 2**32
        return self._native.cpu_memory(self.handle, address, count) if fits else None
