"""What becomes of the packets that the radio sends: the phone hears those that are Bluetooth advertisements."""

from typing import Any

from ...sim.clock import NEVER
from ..bluetooth.link import Phone
from ..machine import Machine

_BLE_1MBIT = 3
_ADVERTISING_CHANNELS = {2402: 37, 2426: 38, 2480: 39}
"""By megahertz. These and the next three are the Bluetooth Core Specification's, volume 6, part B."""
_ADVERTISING_ADDRESS, _ADVERTISING_CRC = 0x8E89BED6, (0x103, 0x65B, 0x555555)
_CARRY_DATA = (0, 2, 6)  # ADV_IND, ADV_NONCONN_IND and ADV_SCAN_IND
_ONE_EVENT = 15_000_000  # ticks; advertising events are at least 20 ms apart
_OUR_DATA = b"\xff\xff\xff"  # manufacturer data, under the company number that is kept for tests


class Air:
    def __init__(self, host: Any, machine: Machine, phone: Phone | None) -> None:
        self._sent, self._machine, self._phone = host.sent, machine, phone
        self._bytes = memoryview(host.sent.bytes)
        self._heard, self._heard_at = b"", -NEVER

    def packet_sent(self, *_: int) -> None:
        packet, data = self._sent, bytes(self._bytes[: self._sent.length])
        if flaw := _flaw(packet):
            self._machine.log("radio", f"{packet.megahertz} MHz", data.hex())
            self._machine.notes[f"The image sent packets that no phone can hear: {flaw}."] = None
        elif data[0] & 15 in _CARRY_DATA:
            self._advertise(data[8:])

    def _advertise(self, data: bytes) -> None:
        """The phone takes one copy from the three channels of an event."""
        now = self._machine.clock.tick
        repeated = data == self._heard and now - self._heard_at < _ONE_EVENT
        if self._phone and not repeated and self._phone.hears(*_message_in(data)):
            self._heard, self._heard_at = data, now


def _flaw(packet: Any) -> str | None:
    """Why it is no Bluetooth advertisement."""
    channel = _ADVERTISING_CHANNELS.get(packet.megahertz)
    crc = (packet.crc_config, packet.crc_polynomial, packet.crc_initial)
    for right, flaw in (
        (packet.mode == _BLE_1MBIT, "the mode is not Bluetooth at 1 Mbit/s"),
        (channel, "the frequency is no advertising channel"),
        (packet.header_bits == 16 and not packet.big_endian, "PCNF0 or PCNF1 is not Bluetooth's"),
        (packet.address == _ADVERTISING_ADDRESS and packet.address_bytes == 4, "wrong access address"),
        (packet.whitening == channel, "whitening is not the channel's"),
        (crc == _ADVERTISING_CRC, "the CRC is not that of advertising"),
        (8 <= packet.length <= 39, "the length is not from 6 to 37 bytes"),
        (packet.on_crystal, "the crystal was not running, so the frequency is off"),
    ):
        if not right:
            return flaw
    return None


def _message_in(data: bytes) -> tuple[int, bytes]:
    """A characteristic and its payload. An advertisement in any other form is passed on whole, as characteristic 0."""
    rest = data
    while rest and rest[0]:
        field, rest = rest[1 : 1 + rest[0]], rest[1 + rest[0] :]
        if field.startswith(_OUR_DATA) and len(field) > len(_OUR_DATA):
            return field[3], field[4:]
    return 0, data
