"""Reads an ELF, Intel HEX or raw image into what a programmer would leave in flash, or refuses it."""

import io
import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...sim.errors import InputError
from ...sim.recordings.text import decode, read_bytes
from ..cortex_m.symbols import Symbols
from .memory_map import NRF52832, NRF52840, PAGE_SIZE, PARTS, RAM, UICR, Part, parts_with

_LARGEST_FILE = 64 * 2**20
_LONGEST_HEX = 4 * 2**20
_SOFTDEVICE_MARK = (0x3004, struct.pack("<I", 0x51B1E5DB))
_ALLOCATED = 2
_NAMES_ITS_CHIP = re.compile(r"CONFIG_SOC_(NRF5\d{3,4}|NRF54[A-Z]\d\d|NRF91\d\d)(_[A-Z_]+)?")
"""Zephyr leaves its configuration among the symbols."""
_LATER_INTERRUPTS = (39, 40, 45, 47)
_REBUILD = "Build it again, and give the linked .elf or .hex."

_Piece = tuple[int, bytes]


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


def read_image(path: Path, part: Part | None = None) -> Image:
    """With no `part`, it need only fit one of them."""
    data = read_bytes(path, _LARGEST_FILE)
    if not data:
        raise InputError(f"{path}: the file is empty. {_REBUILD}")
    symbols = Symbols()
    if data.startswith(b"\x7fELF"):
        pieces, symbols = _from_elf(path, data, part or NRF52840)
        _check_named_chip(path, symbols, part)
    elif path.suffix.lower() in (".hex", ".ihex"):
        pieces = _from_hex(path, data)
    elif path.suffix.lower() == ".bin":
        pieces = [(0, data)]
    else:
        raise InputError(f"{path}: this is not an ELF file. Give the linked .elf, an Intel .hex or a raw .bin.")
    return _flash(path, pieces, symbols, part or NRF52840)


def _check_named_chip(path: Path, symbols: Symbols, part: Part | None) -> None:
    for name in {match[1].lower() for match in map(_NAMES_ITS_CHIP.fullmatch, symbols.addresses) if match}:
        built_for = f"{path}: it is built for the nRF{name[3:].upper()}"
        if name not in PARTS:
            raise InputError(f"{built_for}. Images run on the nRF52832, nRF52833 and nRF52840. Build it for one.")
        if part and PARTS[name] is not part:
            raise InputError(f"{built_for}, and the board has an {part.name}. Set 'hardware.mcu: {name}'.")


def _from_elf(path: Path, data: bytes, part: Part) -> tuple[list[_Piece], Symbols]:
    from elftools.elf.elffile import ELFFile

    try:
        elf = ELFFile(io.BytesIO(data))
        if elf["e_machine"] != "EM_ARM" or elf.elfclass != 32 or not elf.little_endian:
            machine = str(elf["e_machine"]).removeprefix("EM_")
            raise InputError(f"{path}: it is built for {machine}. Build it for an nRF52's Cortex-M4.")
        if elf["e_type"] != "ET_EXEC":
            raise InputError(f"{path}: this is an object file or a library. Give the linked program.")
        if elf["e_shoff"] + elf["e_shnum"] * elf["e_shentsize"] > len(data):
            raise EOFError
        return list(_elf_pieces(path, elf, data, part)), Symbols(elf)
    except InputError:
        raise
    except Exception:  # pyelftools raises many unrelated types for a damaged file
        raise InputError(f"{path}: the ELF file is truncated or damaged. {_REBUILD}") from None


def _elf_pieces(path: Path, elf: Any, data: bytes, part: Part) -> Iterator[_Piece]:
    """By section where there are any, since a linker may put the file's own header in the first segment."""
    sections = [each.header for each in elf.iter_sections() if each["sh_flags"] & _ALLOCATED]
    stored = [(each.sh_offset, each.sh_size) for each in sections if each.sh_type != "SHT_NOBITS"]
    for segment in (each.header for each in elf.iter_segments("PT_LOAD")):
        start, size = segment.p_offset, segment.p_filesz
        if size and start + size > len(data):
            raise EOFError
        if part.in_ram(segment.p_vaddr, 0) and not part.in_ram(segment.p_vaddr, segment.p_memsz):
            needed = segment.p_vaddr + segment.p_memsz - RAM
            raise InputError(
                f"{path}: it needs {needed} bytes of RAM, and the {part.name} has {part.ram_size}."
                + (parts_with(RAM + needed - 1) or " Use less.")
            )
        for offset, count in stored if sections else [(start, size)]:
            address, content = segment.p_paddr + offset - start, data[offset : offset + count]
            padding = part.in_ram(address, count) and not any(content)
            if count and start <= offset <= start + size - count and not padding:
                yield address, content


def _from_hex(path: Path, data: bytes) -> list[_Piece]:
    import intelhex

    try:
        lines = [line.strip() for line in decode(data, path).splitlines()]
    except InputError:
        lines = []
    records = [line for line in lines if line]
    if not records or not records[0].startswith(":"):
        raise InputError(f"{path}: this is not an Intel HEX file, whose lines start with ':'. {_REBUILD}")
    if sum(map(len, records)) > _LONGEST_HEX:
        raise InputError(f"{path}: it holds more than any nRF52's flash. Make it smaller.")
    ends = [row for row, record in enumerate(records) if record.upper() == ":00000001FF"]
    if not ends:
        raise InputError(f"{path}: the HEX file is truncated: it has no end-of-file record. {_REBUILD}")
    if any(record.startswith(":") for record in records[ends[0] + 1 :]):
        raise InputError(
            f"{path}: records follow its end-of-file record. Merge HEX files with a tool such as mergehex."
        )
    try:
        image = intelhex.IntelHex(io.StringIO("\n".join(lines)))
    except (intelhex.IntelHexError, ValueError) as error:
        raise InputError(f"{path}: the HEX file is damaged ({error}). {_REBUILD}") from None
    return [(start, image.gets(start, end - start)) for start, end in image.segments()]


def _flash(path: Path, pieces: list[_Piece], symbols: Symbols, part: Part) -> Image:
    flash, uicr = bytearray(b"\xff" * part.flash_size), bytearray(b"\xff" * PAGE_SIZE)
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
    spans = sorted((address, address + len(data)) for address, data in pieces if address < part.flash_size)
    if not spans:
        raise InputError(f"{path}: it holds no code. {_REBUILD}")
    return Image(path, bytes(flash), bytes(uicr), _find_vectors(path, flash, spans, part), symbols, part)


def _find_vectors(path: Path, flash: bytearray, spans: list[tuple[int, int]], part: Part) -> int:
    first = spans[0][0]
    # A boot loader's header, such as MCUboot's, may come before an application's table.
    for origin in (first, first + 0x200, first + 0x400) if first else (0,):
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
        raise InputError(f"{path}: its reset handler at 0x{reset - 1:X} is missing, so it is truncated. {_REBUILD}")
    return origin
