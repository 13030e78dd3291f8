"""The nRF52s that can run an image, and where things lie in their address space. Source: Nordic's SVD files."""

from typing import NamedTuple

PAGE_SIZE = 4096
RAM = 0x2000_0000
CODE_RAM = 0x0080_0000
"""The same RAM again, on the instruction bus."""
FICR, UICR = 0x1000_0000, 0x1000_1000
REGISTER_RANGES = (
    (FICR, 0x2000),
    (0x4000_0000, 0x8_0000),
    (0x5000_0000, 0x1000),
    (0x5002_A000, 0x2000),
    (0xE000_0000, 0x10_0000),
    (0xF000_0000, 0x1000),
)
_FIRST_PAGES = frozenset(range(39))
_MORE_PAGES = _FIRST_PAGES | {39, 40, 45, 47}  # USBD, UARTE1, PWM3 and SPIM3


class Part(NamedTuple):
    name: str
    flash_size: int
    ram_size: int
    irq_count: int
    pin_count: int
    dma_bits: int
    pages: frozenset[int]
    """Of 4 kB from 0x40000000, those that hold a peripheral."""
    identity: tuple[int, int]
    """The chip and its revision, as start-up code reads them to choose its workarounds."""
    variant: bytes

    def in_ram(self, address: int, count: int) -> bool:
        return RAM <= address <= RAM + self.ram_size - count

    def in_flash(self, address: int, count: int) -> bool:
        return 0 <= address <= self.flash_size - count

    def has(self, address: int) -> bool:
        """For an address in memory, among the peripherals, or in the second port."""
        if address >> 12 == 0x50000:
            return self.pin_count > 32
        is_page = address >> 28 in (4, 5) and address >> 12 & 0xFFFF in self.pages
        return is_page or self.in_ram(address, 1) or self.in_flash(address, 1)


NRF52832 = Part("nRF52832", 512 * 1024, 64 * 1024, 39, 32, 8, _FIRST_PAGES, (0x06, 5), b"AAE0")
NRF52833 = Part("nRF52833", 512 * 1024, 128 * 1024, 48, 42, 16, _MORE_PAGES, (0x0D, 1), b"AAA0")
NRF52840 = Part("nRF52840", 1024 * 1024, 256 * 1024, 48, 48, 16, _MORE_PAGES | {41, 42, 43}, (0x08, 3), b"AAD0")
PARTS = {part.name.lower(): part for part in (NRF52832, NRF52833, NRF52840)}


def parts_with(address: int) -> str:
    """A sentence that names the chips which have that address, with the remedy. Empty if none has."""
    names = [part.name for part in PARTS.values() if part.has(address)]
    remedy = " or ".join(f"'hardware.mcu: {name.lower()}'" for name in names)
    return f" It may be built for an {' or '.join(names)}. If so, set {remedy}." if names else ""
