"""A debug probe's side of SEGGER's RTT: it finds the control block in RAM, and empties the terminal's buffer."""

import re
import struct
from collections.abc import Callable

from .memory_map import RAM
from .soc import Soc

_MARK = re.compile(rb"SEGGER RTT\0{6}")
_MARK_IN_FLASH = re.compile(rb"RTT|TTR REGGES")  # it is put together in RAM, so that a probe finds no copy
_BLOCK = struct.Struct("<16x2I4x4I")
_OFFSETS = 36
_FIRST_LOOK = 100_000  # ticks


class Rtt:
    def __init__(self, soc: Soc, show: Callable[[bytes], None]) -> None:
        self._host, self._ram, self._show = soc.host, soc.processor.ram, show
        self._blocks: list[int] = []
        if _MARK_IN_FLASH.search(soc.image.flash):
            soc.answer_with(rtt=lambda *_: self.look())
            soc.on_boot.append(self._begin)

    def look(self) -> None:
        """A boot loader and its application have a block each, so the search goes on, ever more seldom."""
        host = self._host
        if host.rtt_look_at and host.now >= host.rtt_look_at:
            self._blocks = [found.start() for found in _MARK.finditer(self._ram)]
            host.rtt_look_at = host.now + _FIRST_LOOK + (host.now - host.booted_at) // 4
        watched = host.rtt_offsets - _OFFSETS
        states = {block: text for block in self._blocks if (text := self._take(block)) is not None}
        for block, text in states.items():
            if text or watched not in states:
                watched = block
            if text:
                self._show(text)
        host.rtt_offsets = watched + _OFFSETS if watched in states else 0

    def _begin(self) -> None:
        self._host.rtt_offsets, self._host.rtt_look_at = 0, self._host.now + _FIRST_LOOK

    def _take(self, block: int) -> bytes | None:
        """None if that is no control block."""
        ram = self._ram
        if block + _BLOCK.size > len(ram) or not _MARK.match(ram, block):
            return None
        buffers, _, address, size, written, read = _BLOCK.unpack_from(ram, block)
        start = address - RAM
        if not (0 < buffers < 256 and 0 <= start <= len(ram) - size and max(written, read) < size):
            return None
        buffer = ram[start : start + size]
        struct.pack_into("<I", ram, block + _OFFSETS + 4, written)
        return bytes(buffer[read:written]) if read <= written else bytes(buffer[read:]) + bytes(buffer[:written])
