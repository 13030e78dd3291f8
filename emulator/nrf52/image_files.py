"""The files that toolchains write, ELF, Intel HEX, UF2 and raw, as pieces of memory."""

import io
import re
import struct
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from ...sim.errors import InputError
from ...sim.recordings.text import decode, read_bytes
from ..cortex_m.symbols import Symbols
from .memory_map import NRF52840, PAGE_SIZE, PARTS, RAM, Part, parts_with

REBUILD = "Build it again, and give the linked .elf or .hex."
_LARGEST_FILE = 64 * 2**20
_LONGEST_HEX = 4 * 2**20
_ALLOCATED = 2
_NAMES_ITS_CHIP = re.compile(r"CONFIG_SOC_(NRF5\d{3,4}|NRF54[A-Z]\d\d|NRF91\d\d)(_[A-Z_]+)?")
"""Zephyr leaves its configuration among the symbols."""
_MCUBOOT = struct.pack("<I", 0x96F3B83D)
_UF2_START, _UF2_END, _UF2_BLOCK = b"UF2\n\x57\x51\x5d\x9e", 0x0AB16F30, struct.Struct("<8s6I476sI")
_NOT_FOR_FLASH, _HAS_FAMILY = 0x1001, 0x2000
_UF2_FAMILIES = {0x1B57745F: None, 0x72721D4E: "nrf52832", 0x6F752678: "nrf52832", 0x621E937A: "nrf52833"}
_UF2_FAMILIES |= {0xADA52840: "nrf52840"}
"""From microsoft/uf2. The first is any nRF52."""

Piece = tuple[int, bytes]


def read_file(path: Path, at: int | None, part: Part | None) -> tuple[list[Piece], Symbols]:
    """`at` places a raw file."""
    data, suffix = read_bytes(path, _LARGEST_FILE), path.suffix.lower()
    if not data:
        raise InputError(f"{path}: the file is empty. {REBUILD}")
    if at is not None and (suffix != ".bin" or data.startswith((b"\x7fELF", _UF2_START))):
        raise InputError(f"{path}: it says itself where it loads. Give an address only to a raw .bin.")
    if data.startswith(b"\x7fELF"):
        pieces, symbols = _from_elf(path, data, part or NRF52840)
        for match in filter(None, map(_NAMES_ITS_CHIP.fullmatch, symbols.addresses)):
            _check_chip(path, match[1].lower(), part)
        return pieces, symbols
    if suffix == ".uf2" or data.startswith(_UF2_START):
        return _from_uf2(path, data, part), Symbols()
    if suffix in (".hex", ".ihex"):
        return _from_hex(path, data), Symbols()
    if suffix == ".bin":
        return [(_linked_address(data) if at is None else at, data)], Symbols()
    raise InputError(f"{path}: this is not an ELF file. Give the linked .elf, an Intel .hex, a .uf2 or a raw .bin.")


def header_size(start: bytes) -> int:
    """Of MCUboot's header, if the bytes begin with one."""
    return int.from_bytes(start[8:10], "little") if start.startswith(_MCUBOOT) else 0


def _check_chip(path: Path, name: str, part: Part | None) -> None:
    built_for = f"{path}: it is built for the nRF{name[3:].upper()}"
    if name not in PARTS:
        raise InputError(f"{built_for}. Images run on the nRF52832, nRF52833 and nRF52840. Build it for one.")
    if part and PARTS[name] is not part:
        raise InputError(f"{built_for}, and the board has an {part.name}. Set 'hardware.mcu: {name}'.")


def _linked_address(data: bytes) -> int:
    """A raw file does not say. It is the page from which most of its pointers to code meet a PUSH."""
    table, data = header_size(data), data[: NRF52840.flash_size]
    reset = int.from_bytes(data[table + 4 : table + 8], "little")
    words, halves = np.frombuffer(data, "<u4", len(data) // 4), np.frombuffer(data, "<u2", len(data) // 2)
    pointers = np.unique(words[(words & 1 == 1) & (words < NRF52840.flash_size)]).astype(np.int64) - 1
    pushes = 2 * np.flatnonzero((halves >> 8 == 0xB5) | (halves == 0xE92D))
    bases = [base for base in range(0, NRF52840.flash_size, PAGE_SIZE) if base + table < reset < base + len(data)]
    hits = {base: int(np.isin(pointers - base, pushes).sum()) for base in bases}
    best = max(hits, key=hits.__getitem__, default=0)
    if 0 in hits:
        return best if hits[best] > 2 * hits[0] + 4 else 0
    # With few pointers to go by, a file that was only cut short must not pass for one at an offset.
    first_handler = min((int(each) for each in words[table // 4 + 1 :][:15] if each & 1), default=0)
    return best if table or (first_handler > best and hits.get(best)) else 0


def _from_uf2(path: Path, data: bytes, part: Part | None) -> list[Piece]:
    blocks = list(_UF2_BLOCK.iter_unpack(data[: len(data) - len(data) % _UF2_BLOCK.size]))
    if not data.startswith(_UF2_START):
        raise InputError(f"{path}: this is not a UF2 file. {REBUILD}")
    if not blocks or any(block[0] != _UF2_START or block[-1] != _UF2_END or block[3] > 476 for block in blocks):
        raise InputError(f"{path}: the UF2 file is damaged. {REBUILD}")
    families = {family if flags & _HAS_FAMILY else 0 for _, flags, *_, family, _, _ in blocks}
    if not (ours := families & {0, *_UF2_FAMILIES}):
        raise InputError(f"{path}: its UF2 family, 0x{min(families):08X}, is no nRF52 application's. Build it for one.")
    fitting = [each for each in ours if not part or _UF2_FAMILIES.get(each) in (None, part.name.lower())]
    family = min(fitting or ours)
    if name := _UF2_FAMILIES.get(family):
        _check_chip(path, name, part)
    blocks = [block for block in blocks if (block[6] if block[1] & _HAS_FAMILY else 0) == family]
    if len({block[4] for block in blocks}) < blocks[0][5]:
        raise InputError(f"{path}: the UF2 file is truncated: {len(blocks)} of {blocks[0][5]} blocks. {REBUILD}")
    return [(at, content[:size]) for _, flags, at, size, *_, content, _ in blocks if not flags & _NOT_FOR_FLASH]


def _from_elf(path: Path, data: bytes, part: Part) -> tuple[list[Piece], Symbols]:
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
        return list(_elf_pieces(path, elf, data, part)), _symbols_in(data)
    except InputError:
        raise
    except Exception:  # pyelftools raises many unrelated types for a damaged file
        raise InputError(f"{path}: the ELF file is truncated or damaged. {REBUILD}") from None


@lru_cache(maxsize=2)
def _symbols_in(data: bytes) -> Symbols:
    from elftools.elf.elffile import ELFFile

    return Symbols(ELFFile(io.BytesIO(data)))


def _elf_pieces(path: Path, elf: Any, data: bytes, part: Part) -> Iterator[Piece]:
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


@lru_cache(maxsize=2)  # a file is read when its scenario is checked, and again for each run
def _from_hex(path: Path, data: bytes) -> list[Piece]:
    import intelhex

    try:
        lines = [line.strip() for line in decode(data, path).splitlines()]
    except InputError:
        lines = []
    records = [line for line in lines if line]
    if not records or not records[0].startswith(":"):
        raise InputError(f"{path}: this is not an Intel HEX file, whose lines start with ':'. {REBUILD}")
    if sum(map(len, records)) > _LONGEST_HEX:
        raise InputError(f"{path}: it holds more than any nRF52's flash. Make it smaller.")
    ends = [row for row, record in enumerate(records) if record.upper() == ":00000001FF"]
    if not ends:
        raise InputError(f"{path}: the HEX file is truncated: it has no end-of-file record. {REBUILD}")
    if any(record.startswith(":") for record in records[ends[0] + 1 :]):
        raise InputError(
            f"{path}: records follow its end-of-file record. Merge HEX files with a tool such as mergehex."
        )
    try:
        image = intelhex.IntelHex(io.StringIO("\n".join(lines)))
    except (intelhex.IntelHexError, ValueError) as error:
        raise InputError(f"{path}: the HEX file is damaged ({error}). {REBUILD}") from None
    return [(start, image.gets(start, end - start)) for start, end in image.segments()]
