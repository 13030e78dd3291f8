"""Chips with a map of byte registers, addressed in ST's way on both I²C and SPI."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import ClassVar, NamedTuple, cast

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


class _Bits(NamedTuple):
    address: int
    lowest: int
    mask: int


def bits(address: int, lowest: int, width: int = 1) -> int:
    """Declares a field of a register. It is read as an attribute of the chip, which `store` keeps up to date."""
    return cast(int, _Bits(address, lowest, 2**width - 1))


class RegisterChip(Chip):
    REGISTERS: ClassVar[Mapping[int, Register]]
    auto_increment: int
    """Whether the address moves on after each byte."""
    _FIELDS: ClassVar[Mapping[str, _Bits]]
    _RESET_VALUES: ClassVar[bytes]
    _UNMODELLED: ClassVar[Mapping[int, int]]
    _RESET_FIELDS: ClassVar[Mapping[str, int]]

    def __init_subclass__(cls) -> None:
        cls._FIELDS = {name: each for name, each in vars(cls).items() if isinstance(each, _Bits)}
        cls._RESET_VALUES = values = bytes(cls.REGISTERS[a].reset if a in cls.REGISTERS else 0 for a in range(128))
        cls._RESET_FIELDS = {name: values[at] >> lowest & mask for name, (at, lowest, mask) in cls._FIELDS.items()}
        cls._UNMODELLED = {at: sum(register.unmodelled.values()) for at, register in cls.REGISTERS.items()}
        for name in cls._FIELDS:
            delattr(cls, name)

    def reset(self) -> None:
        self.values = bytearray(self._RESET_VALUES)
        self.__dict__.update(self._RESET_FIELDS)
        self._pointer = 0
        self._spi_reading: bool | None = None
        self.is_as_reset = True

    def store(self, address: int, value: int) -> None:
        """The only way to change a register that has fields."""
        self.values[address] = value
        self.__dict__.update(_fields_of(type(self), address, value))

    def clear(self, name: str) -> None:
        address, lowest, mask = self._FIELDS[name]
        if (value := self.values[address]) & mask << lowest:
            self.store(address, value & ~(mask << lowest))

    def catch_up(self) -> None:
        """Called before each access."""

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

    def spi_transaction(self, write: bytes, filler: bytes) -> bytes | None:
        if not write:
            return None
        self._pointer = (header := write[0]) & 0x7F
        if header == self._pointer:
            self._write(write[1:] + filler)
            return filler
        return self._read(len(filler)) if len(write) == 1 else None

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
        self.is_as_reset = False
        self.catch_up()
        if count > 1 and self.auto_increment and (burst := self.read_burst(self._pointer, count)) is not None:
            return burst
        data = bytearray()
        for _ in range(count):
            if self._pointer not in self.REGISTERS:
                self.note(f"does not model register 0x{self._pointer:02X}: it reads as 0")
            data.append(self.read_register(self._pointer))
            if self.auto_increment:
                self._pointer = self.next_address(self._pointer)
        return bytes(data)

    def _write(self, data: bytes) -> None:
        if data:
            self.catch_up()
        for value in data:
            address = self._pointer
            if self.auto_increment:
                self._pointer = (address + 1) & 0x7F
            register = self.REGISTERS.get(address)
            if register is None:
                self.note(f"does not model register 0x{address:02X}: writing to it does nothing")
            elif register.writable:
                if (value ^ register.reset) & self._UNMODELLED[address]:
                    self._note_unmodelled(register, value)
                before = self.values[address]
                self.store(address, value)
                self.written(address, before)
        self.is_as_reset = False

    def _note_unmodelled(self, register: Register, value: int) -> None:
        for name, mask in register.unmodelled.items():
            if (value ^ register.reset) & mask:
                self.note(f"does not model {register.name}{name and '.'}{name}: setting it does nothing")


@cache
def _fields_of(chip: type[RegisterChip], address: int, value: int) -> Mapping[str, int]:
    return {name: value >> lowest & mask for name, (at, lowest, mask) in chip._FIELDS.items() if at == address}
