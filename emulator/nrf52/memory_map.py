"""Where things lie in the nRF52832's address space. Source: Nordic's nrf52.svd."""

from typing import Protocol

FLASH_SIZE, PAGE_SIZE = 512 * 1024, 4096
RAM, RAM_SIZE = 0x2000_0000, 64 * 1024
CODE_RAM = 0x0080_0000
"""The same RAM again, on the instruction bus."""
FICR, UICR = 0x1000_0000, 0x1000_1000
PERIPHERALS, GPIO = 0x4000_0000, 0x5000_0000
ITM, DWT, SYSTEM_CONTROL, ROM_TABLE = 0xE000_0000, 0xE000_1000, 0xE000_E000, 0xF000_0000
REGISTER_RANGES = ((FICR, 0x2000), (PERIPHERALS, 0x8_0000), (GPIO, 0x1000), (ITM, 0x10_0000), (ROM_TABLE, 0x1000))
RETAINED = (0x400, 0x51C, 0x520)
"""The registers of POWER that outlive a reset: RESETREAS, GPREGRET and GPREGRET2."""
WORD = 0xFFFF_FFFF


class Memory(Protocol):
    """Flash and RAM, which the engine holds."""

    def read(self, address: int, count: int) -> bytes: ...

    def write(self, address: int, data: bytes) -> None: ...


def in_ram(address: int, count: int) -> bool:
    return RAM <= address <= RAM + RAM_SIZE - count


def in_flash(address: int, count: int) -> bool:
    return 0 <= address <= FLASH_SIZE - count
