"""Chips with a map of byte registers, addressed in ST's way on both I²C and SPI."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar

from .base import Chip


@dataclass(frozen=True)
class Register:
    name: str
    reset: int = 0
    writable: bool = True
    unmodelled: Mapping[str, int] = field(default_factory=dict)
    """Fields by name and mask. They hold what is written but do nothing, and changing one is noted."""


def read_only(name: str, reset: int = 0) -> Register:
    return Register(name, reset, writable=False)


def unmodelled(name: str, reset: int = 0) -> Register:
    return Register(name, reset, unmodelled={"": 0xFF})


class Bits:
    """A field of a register, read and set as an attribute of the chip."""

    def __init__(self, address: int, lowest: int, width: int = 1) -> None:
        self._address, self._lowest, self._mask = address, lowest, 2**width - 1

    def __get__(self, chip: "RegisterChip", owner: type) -> int:
        return chip.values[self._address] >> self._lowest & self._mask

    def __set__(self, chip: "RegisterChip", value: int) -> None:
        chip.values[self._address] &= ~(self._mask << self._lowest)
        chip.values[self._address] |= value << self._lowest


class RegisterChip(Chip):
    REGISTERS: ClassVar[Mapping[int, Register]]
    _RESET_VALUES: ClassVar[bytes]

    def __init_subclass__(cls) -> None:
        cls._RESET_VALUES = bytes(cls.REGISTERS[a].reset if a in cls.REGISTERS else 0 for a in range(128))

    def reset(self) -> None:
        self.values = bytearray(self._RESET_VALUES)
        self._pointer = 0
        self._spi_reading: bool | None = None

    def catch_up(self) -> None:
        """Called before each access."""

    def increments(self) -> bool:
        raise NotImplementedError

    def hears_i2c(self) -> bool:
        raise NotImplementedError

    def read_register(self, address: int) -> int:
        return self.values[address]

    def read_burst(self, address: int, count: int) -> bytes | None:
        """Optional: a whole read at once. It moves the address on itself, unless it is a FIFO's."""
        return None

    def next_address(self, address: int) -> int:
        return (address + 1) & 0x7F

    def written(self, address: int, before: int) -> None:
        pass

    def i2c_write(self, data: bytes) -> bool:
        if data and self.hears_i2c():
            self._pointer = data[0] & 0x7F
            self._write(data[1:])
        return self.hears_i2c()

    def i2c_read(self, count: int) -> bytes | None:
        return self._read(count) if self.hears_i2c() else None

    def spi_select(self, hertz: float) -> None:
        self._spi_reading = None

    def spi_exchange(self, data: bytes) -> bytes:
        header = b""
        if self._spi_reading is None and data:
            self._spi_reading, self._pointer = data[0] > 0x7F, data[0] & 0x7F
            header, data = b"\0", data[1:]
        if self._spi_reading:
            return header + self._read(len(data))
        self._write(data)
        return header + bytes(len(data))

    def _read(self, count: int) -> bytes:
        self.catch_up()
        if count > 1 and self.increments() and (burst := self.read_burst(self._pointer, count)) is not None:
            return burst
        data = bytearray()
        for _ in range(count):
            if self._pointer not in self.REGISTERS:
                self.note(f"does not model register 0x{self._pointer:02X}: it reads as 0")
            data.append(self.read_register(self._pointer))
            if self.increments():
                self._pointer = self.next_address(self._pointer)
        return bytes(data)

    def _write(self, data: bytes) -> None:
        for value in data:
            self.catch_up()
            address = self._pointer
            if self.increments():
                self._pointer = (address + 1) & 0x7F
            register = self.REGISTERS.get(address)
            if register is None:
                self.note(f"does not model register 0x{address:02X}: writing to it does nothing")
            elif register.writable:
                for name, mask in register.unmodelled.items():
                    if (value ^ register.reset) & mask:
                        self.note(f"does not model {register.name}{name and '.'}{name}: setting it does nothing")
                before, self.values[address] = self.values[address], value
                self.written(address, before)
