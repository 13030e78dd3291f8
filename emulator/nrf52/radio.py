"""The RADIO's states, timing and transmitted packets. It listens, and draws for it, but never receives."""

from functools import partial
from typing import ClassVar

from ...sim.clock import NEVER
from .peripheral import SHORTS, Peripheral, nothing, words

_TXEN, _RXEN, _START, _STOP, _DISABLE, _RSSISTART = words(0, 6)
_READY, _ADDRESS, _PAYLOAD, _END, _DISABLED_EVENT, _RSSIEND = *words(0x100, 5), 0x11C
_PACKETPTR, _FREQUENCY, _TXPOWER, _MODE, _PCNF0, _PCNF1, _BASE0, _BASE1, _PREFIX0 = words(0x504, 9)
_TXADDRESS, _CRCCNF, _CRCPOLY, _CRCINIT, _TIFS = 0x52C, 0x534, 0x538, 0x53C, 0x544
_DATAWHITEIV, _MODECNF0, _POWER = 0x554, 0x650, 0xFFC
_DISABLED, _RX_RAMP, _RX_IDLE, _RX, _TX_RAMP, _TX_IDLE, _TX, _TX_DISABLING = 0, 1, 2, 3, 9, 10, 11, 12
_RAMP_UP, _FAST_RAMP_UP, _TX_DISABLE = 140_000, 40_000, 6_000  # ticks; recalled from the product specification
_BIT_TICKS = {0: 1000, 1: 500, 2: 4000, 3: 1000, 4: 500}
_BLE_1MBIT = 3
_ADVERTISING_CHANNELS = {2: 37, 26: 38, 80: 39}
"""By megahertz above 2400. These and the next three are the Bluetooth Core Specification's, volume 6, part B."""
_ADVERTISING_ADDRESS, _ADVERTISING_CRC = 0x8E89BED6, (0x103, 0x65A, 0x555555)
_CARRY_DATA = (0, 2, 6)  # ADV_IND, ADV_NONCONN_IND and ADV_SCAN_IND
_ONE_EVENT = 15_000_000  # ticks; advertising events are at least 20 ms apart
_OUR_DATA = b"\xff\xff\xff"  # manufacturer data, under the company number that is kept for tests


class Radio(Peripheral):
    STORED: ClassVar = {
        **dict.fromkeys((*words(0x400, 5), *words(_PACKETPTR, 15), _TIFS, 0x560, *words(0x600, 17)), 0),
        _FREQUENCY: 2,
        0x548: 100,  # RSSISAMPLE: a quiet band
        _DATAWHITEIV: 0x40,
        _MODECNF0: 0x200,
        _POWER: 1,
    }
    EVENTS: ClassVar = {*words(_READY, 8), 0x128, 0x130, 0x134}

    def set_up(self) -> None:
        self._state = _DISABLED
        self._packet = b""
        self._ended_at = self._heard_at = -NEVER
        self._heard = b""
        self.tasks = {
            _TXEN: partial(self._enable, _TX_RAMP),
            _RXEN: partial(self._enable, _RX_RAMP),
            _START: self._start,
            _STOP: self._stop,
            _DISABLE: self._disable,
            _RSSISTART: partial(self.signal, _RSSIEND),
            **dict.fromkeys(words(0x18, 3), nothing),
        }
        self.readers = {0x550: lambda: self._state}
        self.shortcuts = {
            _READY: ((0, _START),),
            _END: ((1, _DISABLE), (5, _START)),
            _DISABLED_EVENT: ((2, _TXEN), (3, _RXEN)),
        }

    def changed(self, offset: int) -> None:
        if offset == _POWER and not self.values[_POWER] & 1:
            self._abandon_packet()
            self.soc.cancel(self._settled)
            self._state, self.events = _DISABLED, 0
            self.soc.draw.set_radio(0.0)
            self.values |= {**self.STORED, SHORTS: 0, _POWER: 0}
            self.write(0x300, 0)

    def _enable(self, state: int) -> None:
        soc, currents = self.soc, self.soc.settings.currents
        if self._state != _DISABLED:
            return
        self._state = state
        soc.draw.set_radio(currents.transmit if state == _TX_RAMP else currents.receive)
        ready_at = soc.now + (_FAST_RAMP_UP if self.values[_MODECNF0] & 1 else _RAMP_UP)
        if self.values[SHORTS] & 0b1100:  # a turnaround keeps the space between frames
            ready_at = max(ready_at, self._ended_at + 1000 * (self.values[_TIFS] & 0xFF))
        soc.at(ready_at, self._settled)
        if state == _RX_RAMP:
            soc.note("listened on the radio, where nothing ever arrives: scanning and connections are not modelled")
        elif self.values[_TXPOWER] & 0xFF:
            soc.note("set a transmit power other than 0 dBm, and is charged the current for 0 dBm")

    def _settled(self) -> None:
        if self._state == _TX_DISABLING:
            self._switch_off()
        else:
            self._state += 1
            self.signal(_READY)

    def _start(self) -> None:
        if self._state == _RX_IDLE:
            self._state = _RX
        elif self._state == _TX_IDLE:
            self._state = _TX
            self._transmit()

    def _transmit(self) -> None:
        soc, pointer, fields, sizes = self.soc, self.values[_PACKETPTR], self.values[_PCNF0], self.values[_PCNF1]
        length_bits, first_bytes, last_bits = fields & 15, fields >> 8 & 1, fields >> 16 & 15
        stored = first_bytes + bool(length_bits) + bool(last_bits or fields >> 20 & 1)
        header = soc.dma_read("RADIO", pointer, stored)
        length = header[first_bytes] & (1 << length_bits) - 1 if length_bits else 0
        length = min(length + (sizes >> 8 & 0xFF), sizes & 0xFF)
        self._packet = header[:1] + soc.dma_read("RADIO", pointer + stored, length)
        self._header_bits = 8 * first_bytes + length_bits + last_bits
        bit = _BIT_TICKS.get(self.values[_MODE] & 15, 1000)
        addressed = soc.now + bit * 8 * (1 + (fields >> 24 & 1) + (sizes >> 16 & 7) + 1)
        loaded = addressed + bit * (self._header_bits + 8 * length)
        soc.at(addressed, self._address_sent)
        soc.at(loaded, self._payload_sent)
        soc.at(loaded + bit * 8 * (self.values[_CRCCNF] & 3), self._packet_sent)

    def _address_sent(self) -> None:
        self.signal(_ADDRESS)

    def _payload_sent(self) -> None:
        self.signal(_PAYLOAD)

    def _packet_sent(self) -> None:
        self._state, self._ended_at = _TX_IDLE, self.soc.now
        if flaw := self._flaw():
            self.soc.machine.log("radio", f"{2400 + (self.values[_FREQUENCY] & 0x7F)} MHz", self._packet.hex())
            self.soc.note(f"sent packets that no phone can hear: {flaw}")
        elif self._packet[0] & 15 in _CARRY_DATA:
            self._advertise(self._packet[7:])
        self.signal(_END)

    def _flaw(self) -> str | None:
        """Why the last packet was no Bluetooth advertisement."""
        values, logical = self.values, self.values[_TXADDRESS] & 7
        prefix = values[_PREFIX0 + logical // 4 * 4] >> logical % 4 * 8 & 0xFF
        channel = _ADVERTISING_CHANNELS.get(values[_FREQUENCY])
        crc = (values[_CRCCNF], values[_CRCPOLY] & 0xFF_FFFE, values[_CRCINIT] & 0xFF_FFFF)
        for right, flaw in (
            (values[_MODE] == _BLE_1MBIT, "the mode is not Bluetooth at 1 Mbit/s"),
            (channel, "the frequency is no advertising channel"),
            (prefix << 24 | values[_BASE1 if logical else _BASE0] >> 8 == _ADVERTISING_ADDRESS, "wrong access address"),
            (self._header_bits == 16 and values[_PCNF1] >> 16 & 0x107 == 3, "PCNF0 or PCNF1 is not Bluetooth's"),
            (values[_PCNF1] >> 25 & 1 and values[_DATAWHITEIV] & 0x3F == channel, "whitening is not the channel's"),
            (crc == _ADVERTISING_CRC, "the CRC is not that of advertising"),
            (7 <= len(self._packet) <= 38, "the length is not from 6 to 37 bytes"),
            (self.soc.clocks.crystal_runs, "the crystal was not running, so the frequency is off"),
        ):
            if not right:
                return flaw
        return None

    def _advertise(self, data: bytes) -> None:
        """The phone takes one copy from the three channels of an event."""
        soc = self.soc
        repeated = data == self._heard and soc.now - self._heard_at < _ONE_EVENT
        if soc.phone and not repeated and soc.phone.hears(*_message_in(data)):
            self._heard, self._heard_at = data, soc.now

    def _abandon_packet(self) -> None:
        for alarm in (self._address_sent, self._payload_sent, self._packet_sent):
            self.soc.cancel(alarm)

    def _stop(self) -> None:
        if self._state in (_RX, _TX):
            self._abandon_packet()
            self._state -= 1

    def _disable(self) -> None:
        self._abandon_packet()
        if self._state >= _TX_RAMP:
            self._state = _TX_DISABLING
            self.soc.at(self.soc.now + _TX_DISABLE, self._settled)
        else:
            self.soc.cancel(self._settled)
            self._switch_off()

    def _switch_off(self) -> None:
        self._state = _DISABLED
        self.soc.draw.set_radio(0.0)
        self.signal(_DISABLED_EVENT)


def _message_in(data: bytes) -> tuple[int, bytes]:
    """A characteristic and its payload. An advertisement in any other form is passed on whole, as characteristic 0."""
    rest = data
    while rest and rest[0]:
        field, rest = rest[1 : 1 + rest[0]], rest[1 + rest[0] :]
        if field.startswith(_OUR_DATA) and len(field) > len(_OUR_DATA):
            return field[3], field[4:]
    return 0, data
