"""NVMC, and the pages of information: FICR from the factory, UICR from the user, and the ROM table's identity."""

import hashlib
from typing import ClassVar

from ...sim.clock import ticks
from ..machine import PowerLoss
from .memory_map import FLASH_SIZE, PAGE_SIZE, UICR, WORD
from .peripheral import Page, Peripheral, words

NVMC = 0x4001_E000
_CONFIG, _WRITING, _ERASING = 0x504, 1, 2


class FlashController(Peripheral):
    """The core stalls while it works, so it is always ready when asked."""

    STORED: ClassVar = {_CONFIG: 0, 0x540: 0}  # and ICACHECNF

    def set_up(self) -> None:
        self.readers = {0x400: lambda: 1}
        self.writers = {0x508: self._erase_page, 0x50C: self._erase_all, 0x510: self._erase_page}
        self.writers[0x514] = self._erase_uicr

    @property
    def writing(self) -> bool:
        return self.values[_CONFIG] & 3 == _WRITING

    def program(self, before: int, value: int) -> int:
        """Take the time to write one word, and return what it then holds."""
        if value & ~before:
            self.soc.note("wrote over flash that it had not erased")
        self._stall(self.soc.mcu.nvm_word_write)
        return before & value

    def _stall(self, seconds: float) -> None:
        self.soc.advance(self.soc.now + ticks(seconds))
        self.soc.settle()

    def _may_erase(self) -> bool:
        if self.values[_CONFIG] & 3 != _ERASING:
            self.soc.note("asked for an erase that NVMC.CONFIG did not allow")
        return self.values[_CONFIG] & 3 == _ERASING

    def _erase_page(self, address: int) -> None:
        if address >= FLASH_SIZE or not self._may_erase():
            return
        soc, start, done = self.soc, self.soc.now, PAGE_SIZE
        try:
            self._stall(soc.mcu.nvm_erase)
        except PowerLoss:
            done = PAGE_SIZE * max(soc.machine.clock.tick - start, 0) // ticks(soc.mcu.nvm_erase)
            raise
        finally:
            soc.memory.write(address - address % PAGE_SIZE, b"\xff" * done)

    def _erase_uicr(self, value: int) -> None:
        if value & 1 and self._may_erase():
            self._stall(self.soc.mcu.nvm_erase)
            self.soc.uicr[:] = b"\xff" * PAGE_SIZE

    def _erase_all(self, value: int) -> None:
        if value & 1 and self._may_erase():
            self._erase_uicr(value)
            self.soc.memory.write(0, b"\xff" * FLASH_SIZE)


class UserInformation(Page):
    def read(self, offset: int) -> int:
        return int.from_bytes(self.soc.uicr[offset : offset + 4], "little")

    def write(self, offset: int, value: int) -> None:
        controller = self.soc.page(NVMC)
        if isinstance(controller, FlashController) and controller.writing:
            self.soc.uicr[offset : offset + 4] = controller.program(self.read(offset), value).to_bytes(4, "little")
        else:
            self.soc.note(f"wrote to 0x{UICR + offset:08X} in the UICR while NVMC.CONFIG did not allow it")


class FactoryInformation(Page):
    """A QFAA part. Its identity, address and keys follow from the seed."""

    _FIXED: ClassVar = {
        0x010: PAGE_SIZE,
        0x014: FLASH_SIZE // PAGE_SIZE,
        0x130: 6,  # the chip and its revision, as in the ROM table
        0x134: 5,
        **dict(zip(words(0x100, 5), (0x52832, 0x41414530, 0x2000, 64, 512), strict=True)),
    }
    _UNIQUE = frozenset((*words(0x060, 2), *words(0x080, 8), *words(0x0A4, 2)))

    def read(self, offset: int) -> int:
        if offset in self._UNIQUE:
            return int.from_bytes(hashlib.sha256(f"{self.soc.wearer.seed}/{offset}".encode()).digest()[:4], "little")
        return self._FIXED.get(offset, WORD)  # the rest are trims, which nothing in the model uses


class RomTable(Page):
    """Start-up code reads the chip's revision here to choose its workarounds. These say nRF52832, revision 2."""

    _IDENTITY: ClassVar = {0xFE0: 0x06, 0xFE4: 0x40, 0xFE8: 0x5C, 0xFEC: 0x00}

    def read(self, offset: int) -> int:
        return self._IDENTITY[offset] if offset in self._IDENTITY else super().read(offset)
