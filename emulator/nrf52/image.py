"""Reads an ELF, Intel HEX or raw image into what a programmer would leave in flash, or refuses it."""

import io
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...sim.errors import InputError
from ...sim.extras import require
from ...sim.recordings.text import decode, read_bytes
from .memory_map import FLASH_SIZE, PAGE_SIZE, RAM, RAM_SIZE, UICR, in_flash, in_ram
from .symbols import Symbols

_LARGEST_FILE = 64 * 2**20
_LONGEST_HEX = 4 * 2**20
_SOFTDEVICE_MARK = (0x3004, struct.pack("<I", 0x51B1E5DB))
_ALLOCATED = 2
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

    @property
    def holds_softdevice(self) -> bool:
        return self.flash.startswith(_SOFTDEVICE_MARK[1], _SOFTDEVICE_MARK[0])


def read_image(path: Path) -> Image:
    data = read_bytes(path, _LARGEST_FILE)
    if not data:
        raise InputError(f"{path}: the file is empty. {_REBUILD}")
    if data.startswith(b"\x7fELF"):
        return _flash(path, *_from_elf(path, data))
    if path.suffix.lower() in (".hex", ".ihex"):
        return _flash(path, _from_hex(path, data), Symbols())
    if path.suffix.lower() == ".bin":
        return _flash(path, [(0, data)], Symbols())
    raise InputError(f"{path}: this is not an ELF file. Give the linked .elf, an Intel .hex or a raw .bin.")


def _from_elf(path: Path, data: bytes) -> tuple[list[_Piece], Symbols]:
    reader = require("elftools.elf.elffile", "emulator", "Reading an ELF file")
    try:
        elf = reader.ELFFile(io.BytesIO(data))
        if elf["e_machine"] != "EM_ARM" or elf.elfclass != 32 or not elf.little_endian:
            machine = str(elf["e_machine"]).removeprefix("EM_")
            raise InputError(f"{path}: it is built for {machine}. Build it for the nRF52832's Cortex-M4.")
        if elf["e_type"] != "ET_EXEC":
            raise InputError(f"{path}: this is an object file or a library. Give the linked program.")
        if elf["e_shoff"] + elf["e_shnum"] * elf["e_shentsize"] > len(data):
            raise EOFError
        return list(_elf_pieces(path, elf, data)), Symbols(elf)
    except InputError:
        raise
    except Exception:  # pyelftools raises many unrelated types for a damaged file
        raise InputError(f"{path}: the ELF file is truncated or damaged. {_REBUILD}") from None


def _elf_pieces(path: Path, elf: Any, data: bytes) -> Iterator[_Piece]:
    """By section where there are any, since a linker may put the file's own header in the first segment."""
    sections = [each.header for each in elf.iter_sections() if each["sh_flags"] & _ALLOCATED]
    stored = [(each.sh_offset, each.sh_size) for each in sections if each.sh_type != "SHT_NOBITS"]
    for segment in (each.header for each in elf.iter_segments("PT_LOAD")):
        start, size = segment.p_offset, segment.p_filesz
        if size and start + size > len(data):
            raise EOFError
        if in_ram(segment.p_vaddr, 0) and not in_ram(segment.p_vaddr, segment.p_memsz):
            needed = segment.p_vaddr + segment.p_memsz - RAM
            raise InputError(f"{path}: it needs {needed} bytes of RAM, and the nRF52832 has {RAM_SIZE}. Use less.")
        for offset, count in stored if sections else [(start, size)]:
            address, content = segment.p_paddr + offset - start, data[offset : offset + count]
            padding = in_ram(address, count) and not any(content)
            if count and start <= offset <= start + size - count and not padding:
                yield address, content


def _from_hex(path: Path, data: bytes) -> list[_Piece]:
    intelhex = require("intelhex", "emulator", "Reading a HEX file")
    try:
        lines = [line.strip() for line in decode(data, path).splitlines()]
    except InputError:
        lines = []
    records = [line for line in lines if line]
    if not records or not records[0].startswith(":"):
        raise InputError(f"{path}: this is not an Intel HEX file, whose lines start with ':'. {_REBUILD}")
    if sum(map(len, records)) > _LONGEST_HEX:
        raise InputError(
            f"{path}: it holds more than the nRF52832's {FLASH_SIZE // 1024} kB of flash. Make it smaller."
        )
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


def _flash(path: Path, pieces: list[_Piece], symbols: Symbols) -> Image:
    flash, uicr = bytearray(b"\xff" * FLASH_SIZE), bytearray(b"\xff" * PAGE_SIZE)
    for address, data in pieces:
        if in_flash(address, len(data)):
            flash[address : address + len(data)] = data
        elif UICR <= address <= UICR + PAGE_SIZE - len(data):
            uicr[address - UICR : address - UICR + len(data)] = data
        elif address < 2 * FLASH_SIZE:
            raise InputError(
                f"{path}: it fills flash up to 0x{address + len(data):X}, and the nRF52832's {FLASH_SIZE // 1024} kB "
                f"end at 0x{FLASH_SIZE:X}. Make it smaller, or link it for this chip."
            )
        else:
            raise InputError(
                f"{path}: it loads at 0x{address:08X}, where the nRF52832 has no flash. Link it for this chip."
            )
    spans = sorted((address, address + len(data)) for address, data in pieces if address < FLASH_SIZE)
    if not spans:
        raise InputError(f"{path}: it holds no code. {_REBUILD}")
    return Image(path, bytes(flash), bytes(uicr), _find_vectors(path, flash, spans), symbols)


def _find_vectors(path: Path, flash: bytearray, spans: list[tuple[int, int]]) -> int:
    first = spans[0][0]
    # A boot loader's header, such as MCUboot's, may come before an application's table.
    for origin in (first, first + 0x200, first + 0x400) if first else (0,):
        stack, reset = struct.unpack("<II", flash[origin : origin + 8].ljust(8, b"\0"))
        if RAM < stack <= RAM + 4 * RAM_SIZE and reset & 1 and reset < FLASH_SIZE:
            break
    else:
        raise InputError(
            f"{path}: it does not begin with an nRF52832's vector table: a stack pointer in RAM, then an odd address "
            "in flash. Check the chip and the linker script that it was built for."
        )
    if stack > RAM + RAM_SIZE:
        raise InputError(
            f"{path}: its stack starts at 0x{stack:08X}, beyond the nRF52832's {RAM_SIZE // 1024} kB of RAM. "
            "It may be built for an nRF52833 or nRF52840. Build it for the nRF52832."
        )
    if not any(start <= reset < end for start, end in spans):
        raise InputError(f"{path}: its reset handler at 0x{reset - 1:X} is missing, so it is truncated. {_REBUILD}")
    return origin
