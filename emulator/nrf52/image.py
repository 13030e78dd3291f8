"""Puts one file or several into what a programmer would leave in flash, or refuses them."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ...sim.errors import InputError
from ..cortex_m.symbols import Symbols
from .image_files import REBUILD, Piece, header_size, read_file
from .memory_map import NRF52832, NRF52840, PAGE_SIZE, RAM, UICR, Part, parts_with

_SOFTDEVICE_MARK = (0x3004, struct.pack("<I", 0x51B1E5DB))
_LATER_INTERRUPTS = (39, 40, 45, 47)


class Placed(NamedTuple):
    path: Path
    at: int | None = None
    """For a raw file."""


@dataclass(frozen=True)
class Image:
    path: Path
    flash: bytes
    uicr: bytes
    origin: int
    """Where its vector table lies. Above 0 it was linked to follow a boot loader or a SoftDevice."""
    symbols: Symbols
    part: Part

    @property
    def holds_softdevice(self) -> bool:
        return self.flash.startswith(_SOFTDEVICE_MARK[1], _SOFTDEVICE_MARK[0])

    @property
    def doubt(self) -> str | None:
        """A warning, if its vector table has just the length of a larger chip's."""
        table = self.flash[self.origin : self.origin + 4 * 65].ljust(4 * 65)
        _, reset, *handlers = struct.unpack("<65I", table)
        used = len(self.flash.rstrip(b"\xff"))
        later, following = [handlers[14 + irq] for irq in _LATER_INTERRUPTS], handlers[-1]
        looks_larger = all(each & 1 and self.origin + len(table) < each < used for each in later)
        if self.part is NRF52832 and looks_larger and following not in (*later, reset):
            return f"The image has handlers for interrupts that the nRF52832 lacks.{parts_with(0x4002_F000)}"
        return None


def read_image(path: Path, part: Part | None = None, at: int | None = None, others: Sequence[Placed] = ()) -> Image:
    """`path` is the application, and `others` are flashed with it. With no `part`, they need only fit one of them."""
    files = [(each.path, *read_file(*each, part)) for each in (Placed(path, at), *others)]
    part = part or NRF52840
    flash, uicr = bytearray(b"\xff" * part.flash_size), bytearray(b"\xff" * PAGE_SIZE)
    spans = [_place(name, pieces, flash, uicr, part) for name, pieces, _ in files]
    _refuse_overlaps([(name, pieces) for name, pieces, _ in files])
    if not spans[0]:
        raise InputError(f"{path}: it holds no code. {REBUILD}")
    # The chip starts at 0. Whatever else is flashed may be only data.
    first = next((row for row, each in enumerate(spans) if each and each[0][0] == 0), 0)
    origin = _find_vectors(files[first][0], flash, spans[first], part)
    symbols = next((symbols for *_, symbols in files if symbols), files[0][2])
    return Image(path, bytes(flash), bytes(uicr), origin, symbols, part)


def _place(path: Path, pieces: list[Piece], flash: bytearray, uicr: bytearray, part: Part) -> list[tuple[int, int]]:
    """Returns the spans of flash that it filled."""
    for address, data in pieces:
        if part.in_flash(address, len(data)):
            flash[address : address + len(data)] = data
        elif UICR <= address <= UICR + PAGE_SIZE - len(data):
            uicr[address - UICR : address - UICR + len(data)] = data
        elif address < 2 * NRF52840.flash_size:
            raise InputError(
                f"{path}: it fills flash up to 0x{address + len(data):X}, and the {part.name}'s "
                f"{part.flash_size // 1024} kB end at 0x{part.flash_size:X}."
                + (parts_with(address + len(data) - 1) or " Make it smaller.")
            )
        else:
            raise InputError(
                f"{path}: it loads at 0x{address:08X}, where an nRF52 has no flash. Link it for this chip."
            )
    return sorted((address, address + len(data)) for address, data in pieces if address < part.flash_size)


def _refuse_overlaps(files: list[tuple[Path, list[Piece]]]) -> None:
    spans = sorted((at, at + len(data), row) for row, (_, pieces) in enumerate(files) for at, data in pieces if data)
    reach = [0] * len(files)
    for start, end, row in spans:
        for other, other_end in enumerate(reach):
            if other != row and start < other_end:
                raise InputError(
                    f"{files[other][0]} and {files[row][0]} overlap from 0x{start:X}. "
                    "Link them for different addresses, or load only one."
                )
        reach[row] = max(reach[row], end)


def _find_vectors(path: Path, flash: bytearray, spans: list[tuple[int, int]], part: Part) -> int:
    first = spans[0][0]
    # A boot loader's header may come before an application's table, or the room for one that is yet to be signed.
    header = header_size(bytes(flash[first : first + 16]))
    for origin in (first + header, first + 0x200, first + 0x400) if first else (0,):
        stack, reset = struct.unpack("<II", flash[origin : origin + 8].ljust(8, b"\0"))
        if RAM < stack <= RAM + NRF52840.ram_size and reset & 1 and reset < part.flash_size:
            break
    else:
        raise InputError(
            f"{path}: it does not begin with an nRF52's vector table: a stack pointer in RAM, then an odd address "
            "in flash. Check the chip and the linker script that it was built for."
        )
    if stack > RAM + part.ram_size:
        raise InputError(
            f"{path}: its stack starts at 0x{stack:08X}, beyond the {part.name}'s {part.ram_size // 1024} kB of RAM."
            + parts_with(stack - 1)
        )
    if not any(start <= reset < end for start, end in spans):
        raise InputError(f"{path}: its reset handler at 0x{reset - 1:X} is missing, so it is truncated. {REBUILD}")
    return origin
