"""bumble as the phone's host, with as much of a controller's HCI as it needs to drive the link layer."""

import logging
import struct
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from random import Random
from typing import Any

from bumble import crypto, hci, l2cap
from bumble.device import Device, DeviceConfiguration
from bumble.host import Host

from .link_layer import LinkLayer, Terms

_HANDLE = 1
_COMMAND, _DATA, _EVENT = 1, 2, 4
_ANSWERS = {
    hci.HCI_READ_LOCAL_SUPPORTED_COMMANDS_COMMAND: (
        hci.HCI_SUPPORTED_COMMANDS_MASKS[hci.HCI_LE_READ_BUFFER_SIZE_COMMAND].to_bytes(64, "little")
    ),
    hci.HCI_LE_READ_BUFFER_SIZE_COMMAND: struct.pack("<HB", 1024, 64),
    hci.HCI_READ_BD_ADDR_COMMAND: bytes(6),
}
# What matters reaches the run's own log.
logging.getLogger("bumble").addHandler(logging.NullHandler())
logging.getLogger("bumble").propagate = False


@contextmanager
def seeded(random: Random) -> Iterator[None]:
    """bumble draws its keys from the system, and the same seed must give the same packets."""
    keys: Any = vars(crypto)["EccKey"]
    before = crypto.r, vars(keys)["generate"]
    crypto.r, keys.generate = lambda: random.randbytes(16), lambda: keys.from_private_key_bytes(random.randbytes(31))
    try:
        yield
    finally:
        crypto.r, keys.generate = before


class Controller:
    """Create it, and call it, from within the event loop."""

    def __init__(self, loop: Any, address: bytes, random: Random, grant: Callable[..., Terms | None]) -> None:
        self._loop, self._grant, self._host = loop, grant, Host()
        self.link: LinkLayer | None = None
        self.on_dropped: Callable[[bytes], None] = lambda packet: None
        own = hci.Address(address, hci.Address.RANDOM_DEVICE_ADDRESS)
        self._host.set_packet_sink(self)
        self.device = Device(config=DeviceConfiguration("phone", own, irk=random.randbytes(16)), host=self._host)
        self.device.l2cap_channel_manager.on_l2cap_connection_parameter_update_request = self._consider_request

    def on_packet(self, packet: bytes) -> None:
        """From the host."""
        if packet[0] == _COMMAND:
            self._obey(int.from_bytes(packet[1:3], "little"), packet[4:])
        elif packet[0] == _DATA and self.link:
            self.link.send(packet[2] >> 4 & 3 != 1, packet[5:])
            self._event(hci.HCI_NUMBER_OF_COMPLETED_PACKETS_EVENT, struct.pack("<BHH", 1, _HANDLE, 1))

    def opened(self, link: LinkLayer, peer: bytes, is_random: bool) -> None:
        self.link, self.device.connect_own_address_type = link, hci.OwnAddressType.RANDOM
        details = (hci.HCI_LE_CONNECTION_COMPLETE_EVENT & 0xFF, 0, _HANDLE, 0, is_random, peer, *link.terms, 0)
        self._event(hci.HCI_LE_META_EVENT, struct.pack("<BBHBB6sHHHB", *details))

    def received(self, starts: bool, data: bytes) -> None:
        self._deliver(struct.pack("<BHH", _DATA, _HANDLE | (2 if starts else 1) << 12, len(data)) + data)

    def encrypted(self, status: int) -> None:
        self._event(hci.HCI_ENCRYPTION_CHANGE_EVENT, struct.pack("<BHB", status, _HANDLE, not status))

    def closed(self, reason: int) -> None:
        if self.link:
            self.link = None
            self._event(hci.HCI_DISCONNECTION_COMPLETE_EVENT, struct.pack("<BHB", 0, _HANDLE, reason))

    def _obey(self, opcode: int, parameters: bytes) -> None:
        if opcode != hci.HCI_LE_ENABLE_ENCRYPTION_COMMAND:
            answer = struct.pack("<BHB", 1, opcode, 0) + _ANSWERS.get(opcode, b"")
            self._event(hci.HCI_COMMAND_COMPLETE_EVENT, answer)
            return
        self._event(hci.HCI_COMMAND_STATUS_EVENT, struct.pack("<BBH", 0, 1, opcode))
        if self.link:
            self.link.encrypt(parameters[12:28], parameters[2:12])

    def _consider_request(self, connection: Any, cid: int, request: Any) -> None:
        """Left to itself, bumble grants them all."""
        terms = self._grant(request.interval_min, request.interval_max, request.latency, request.timeout)
        answer = l2cap.L2CAP_Connection_Parameter_Update_Response(identifier=request.identifier, result=terms is None)
        self.device.l2cap_channel_manager.send_control_frame(connection, cid, answer)
        if terms and self.link:
            self.link.update(terms)

    def _event(self, code: int, parameters: bytes) -> None:
        self._deliver(bytes([_EVENT, code, len(parameters)]) + parameters)

    def _deliver(self, packet: bytes) -> None:
        self._loop.call_soon(self._hand_over, packet)

    def _hand_over(self, packet: bytes) -> None:
        try:
            self._host.on_packet(packet)
        except Exception:  # a malformed packet of the image's, which a phone drops
            self.on_dropped(packet[5:])
