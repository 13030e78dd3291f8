"""The calls that led to an instruction, from an ELF file's frame tables. It steps through exceptions' frames too."""

import struct
from collections.abc import Callable, Iterator, Mapping
from itertools import islice

from .symbols import Symbols

_DEEPEST = 200
_MOST_SHOWN = 10
_SP, _LR, _PC = 13, 14, 15
_FIRST_EXC_RETURN = 0xFFFF_FFE0
_Read = Callable[[int, int], bytes | None]


def backtrace(symbols: Symbols, registers: Mapping[str, int], read: _Read) -> list[str]:
    """The callers, innermost first. A run of calls from one place, as in a recursion, is given once."""
    callers: list[int] = []
    for address in islice(_callers(symbols, registers, read), _DEEPEST):
        if not callers or address != callers[-1]:
            callers.append(address)
    names = ((symbols.function(address), symbols.line(address)) for address in callers[:_MOST_SHOWN])
    return [f"{function} ({line})" if line else function for function, line in names if function]


def _callers(symbols: Symbols, registers: Mapping[str, int], read: _Read) -> Iterator[int]:
    values = dict(enumerate(registers[name] for name in (*(f"r{number}" for number in range(13)), "sp", "lr", "pc")))
    innermost = True
    while True:
        if rules := symbols.frame_rules(values[_PC]):
            base, offset, saved = rules
            top = values.get(base, 0) + offset
            for number, place in saved.items():
                values[number] = int.from_bytes(read(top + place, 4) or b"", "little")
            values[_SP] = top
        if not (innermost or (rules and _LR in rules[2])):
            return
        innermost = values[_LR] >= _FIRST_EXC_RETURN
        if not innermost:
            values[_PC] = (values[_LR] & ~1) - 2
        elif not _unstack(values, registers["psp"], read):
            return
        if symbols.function(values[_PC]) is None:
            return
        yield values[_PC]


def _unstack(values: dict[int, int], psp: int, read: _Read) -> bool:
    exc_return = values[_LR]
    frame = psp if exc_return & 4 else values[_SP]
    if exc_return == 0xFFFF_FFFF or (data := read(frame, 32)) is None:  # the first is what reset leaves
        return False
    *stacked, status = struct.unpack("<8I", data)
    values.update(zip((0, 1, 2, 3, 12, _LR, _PC), stacked, strict=True))
    values[_SP] = frame + (0x20 if exc_return & 0x10 else 0x68) + (status >> 7 & 4)
    return True
