"""Packets on air, as a pcap file of link type 256, which Wireshark reads."""

import struct
from collections.abc import Iterable
from typing import BinaryIO, Literal, NamedTuple

_LINK_TYPE, _NANOSECOND_MAGIC = 256, 0xA1B23C4D
_DEWHITENED, _DECRYPTED, _HAS_REFERENCE, _CRC_IS_GOOD, _TWO_MEGABITS = 0x1, 0x8, 0x10, 0xC00, 0x4000
_SENDERS = {None: 0, "phone": 2 << 7, "device": 3 << 7}


class OnAir(NamedTuple):
    tick: int
    megahertz: int
    is_fast: bool
    address: int
    crc_initial: int
    sender: Literal["phone", "device"] | None
    """None outside a connection."""
    pdu: bytes
    was_encrypted: bool
    """If so, `pdu` is its clear text."""


def crc(pdu: bytes, initial: int) -> bytes:
    """Bluetooth Core Specification, volume 6, part B, 3.1.1, with the register mirrored."""
    register = int(f"{initial:024b}"[::-1], 2)
    for byte in pdu:
        register ^= byte
        for _ in range(8):
            register = register >> 1 ^ (0xDA6000 if register & 1 else 0)
    return register.to_bytes(3, "little")


def write_pcap(stream: BinaryIO, packets: Iterable[OnAir]) -> None:
    stream.write(struct.pack("<IHHiIII", _NANOSECOND_MAGIC, 2, 4, 0, 0, 65535, _LINK_TYPE))
    for each in packets:
        flags = _DEWHITENED | _HAS_REFERENCE | _CRC_IS_GOOD | _SENDERS[each.sender]
        flags |= _DECRYPTED * each.was_encrypted | _TWO_MEGABITS * each.is_fast
        radio = struct.pack("<BbbBIH", (each.megahertz - 2402) // 2, 0, 0, 0, each.address, flags)
        record = radio + struct.pack("<I", each.address) + each.pdu + crc(each.pdu, each.crc_initial)
        stream.write(struct.pack("<IIII", *divmod(each.tick, 10**9), len(record), len(record)) + record)
