"""Cypress's FM25V10, 128 KiB of FRAM on SPI (datasheet 001-84499). It keeps its bytes without power."""

from typing import ClassVar

import numpy as np

from ...sim.clock import ticks
from ...sim.parameters import Amps, Hertz, Seconds
from ...sim.physiology.wearer import Wearer
from ..machine import Machine
from .base import Chip, ChipSettings

SIZE = 2**17
_WRSR, _WRITE, _READ, _WRDI, _RDSR, _WREN, _FAST_READ, _RDID, _SLEEP = 1, 2, 3, 4, 5, 6, 0x0B, 0x9F, 0xB9
_HEADER_BYTES = {_WRITE: 4, _READ: 4, _FAST_READ: 5}
_ID = bytes([0x7F] * 6 + [0xC2, 0x24, 0x00])
_STATUS_ALWAYS, _STATUS_WRITABLE = 0x40, 0x8C
_PROTECTED_FROM = (SIZE, SIZE * 3 // 4, SIZE // 2, 0)


class Fm25v10Settings(ChipSettings):
    wake: Seconds
    standby_current: Amps
    sleep_current: Amps
    active_current: list[tuple[Hertz, Amps]]


class Fm25v10(Chip):
    NONVOLATILE: ClassVar = True

    def __init__(self, name: str, settings: Fm25v10Settings, machine: Machine, wearer: Wearer) -> None:
        super().__init__(name, settings, machine, wearer)
        self._settings = settings
        self.memory = bytearray(SIZE)
        self._protection = 0
        self.reset()

    def reset(self) -> None:
        self._write_enabled = self._asleep = False
        self._awake_at = 0
        self._clocked_at = 0.0
        self._header = bytearray()
        self._position, self.is_as_reset = 0, True

    def current(self) -> float:
        if self._clocked_at:
            return float(np.interp(self._clocked_at, *np.array(self._settings.active_current).T))
        return self._settings.sleep_current if self._asleep else self._settings.standby_current

    def spi_select(self, hertz: float) -> None:
        if self._asleep:
            self._asleep, self._awake_at = False, self._clock.tick + ticks(self._settings.wake)
        self._header.clear()
        self._position, self._clocked_at, self.is_as_reset = 0, hertz, False
        self.update_current()

    def spi_exchange(self, data: bytes) -> bytes:
        if self._clock.tick < self._awake_at:
            if data:
                self.note("ignored a command that came while it was waking from sleep")
            return bytes(len(data))
        return bytes(map(self._exchange, data))

    def spi_deselect(self) -> None:
        opcode = self._header[0] if self._header else None
        if opcode in (_WREN, _WRDI, _WRITE, _WRSR):
            self._write_enabled = opcode == _WREN
        self._asleep, self._clocked_at = opcode == _SLEEP, 0.0
        self.update_current()

    def _exchange(self, byte: int) -> int:
        header = self._header
        if not header or len(header) < _HEADER_BYTES.get(header[0], 1):
            header.append(byte)
            if header[0] not in (_WRSR, _WRITE, _READ, _WRDI, _RDSR, _WREN, _FAST_READ, _RDID, _SLEEP):
                self.note(f"does not know the opcode 0x{header[0]:02X}")
            return 0
        opcode, position = header[0], self._position
        self._position += 1
        address = (int.from_bytes(header[1:4], "big") + position) % SIZE
        if opcode in (_READ, _FAST_READ):
            return self.memory[address]
        if opcode == _RDSR:
            return _STATUS_ALWAYS | self._protection | self._write_enabled << 1
        if opcode == _RDID:
            return _ID[position] if position < len(_ID) else 0
        if opcode in (_WRITE, _WRSR) and not self._write_enabled:
            self.note("ignored a write that had no WREN before it")
        elif opcode == _WRSR:
            self._protection = byte & _STATUS_WRITABLE
        elif opcode == _WRITE and address < _PROTECTED_FROM[self._protection >> 2 & 3]:
            self.memory[address] = byte
        return 0
