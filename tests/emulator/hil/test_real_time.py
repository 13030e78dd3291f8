"""Hardware in the loop in real time, on a clock that only the serial line moves, so that no load can upset it."""

import struct
import threading
from binascii import crc_hqx
from types import SimpleNamespace

import pytest
from rig import imbalance, warned

from maskloop.scenarios import load
from maskloop.workbench import images

serial = pytest.importorskip("serial", reason="the 'hil' extra is absent")
HELLO, SLEEP, READ_PIN, START = 1, 3, 5, 0x80


class Board:
    """A port whose far end asks for a pin, announces a sleep, sleeps, and so on, `rounds` times."""

    def __init__(self, rounds=1000, sleeps=4.0, held_up=0.0):
        self.now, self.started, self._held_up = 100.0, False, held_up
        self._requests = [(READ_PIN, b"\x13", 0), (SLEEP, struct.pack("<Q", round(sleeps * 1e6)), sleeps)] * rounds
        self._out, self._sequence, self._due, self._sleeps = b"", 0, 0.0, 0.0
        self.before_reading = lambda: None

    in_waiting = 0

    def clock(self):
        self.now += 1e-5
        return self.now

    def read(self, _):
        self.before_reading()
        if self.now < self._due or not self._out:
            self.now, self._held_up = self.now + 0.01 + self._held_up * self.started, self._held_up * (not self.started)
            return b""
        data, self._out = self._out, b""
        return data

    def write(self, data):
        body = data[1:-1].replace(b"\x7d\x5e", b"\x7e").replace(b"\x7d\x5d", b"\x7d")
        if body[0] == START:
            self.started = True
            self._send(HELLO, body[2:6] + b"\x01")
        self._due = self.now + self._sleeps
        if self._requests:
            kind, payload, self._sleeps = self._requests.pop(0)
            self._send(kind, payload)

    def close(self):
        pass

    def _send(self, kind, payload):
        self._sequence += 1
        body = bytes([kind, self._sequence % 256]) + payload
        body += crc_hqx(body, 0xFFFF).to_bytes(2, "big")
        self._out += b"\x7e" + body.replace(b"\x7d", b"\x7d\x5d").replace(b"\x7e", b"\x7d\x5e") + b"\x7e"


class Meter:
    """A PPK2, uncalibrated, in its second range: 101.65 ohm, and 1.8 V for 163840 quarter counts."""

    def __init__(self, microamps):
        self._sample = (round(microamps * 1e-6 * 101.65 * 163840 / 1.8 / 4) | 1 << 14).to_bytes(4, "little")
        self._metadata, self._reads, self.heard = b"", 0, threading.Event()

    in_waiting = 0

    def write(self, command):
        self._metadata = b"Calibrated: 0\nR1: 101.65\nHW: 1\nEND\n" * (command == b"\x19")

    def read(self, _):
        self._reads += not self._metadata
        if self._reads > 1:
            self.heard.set()
        return self._metadata or self._sample * 50

    def reset_input_buffer(self):
        pass

    close = reset_input_buffer


@pytest.fixture
def session(monkeypatch):
    def run(board, duration, meter=None, **options):
        monkeypatch.setattr(serial, "Serial", lambda port, *_, **__: {"board": board, "meter": meter}[port])
        monkeypatch.setattr("maskloop.emulator.hil.serial_bridge.time", SimpleNamespace(perf_counter=board.clock))
        return images.hil(load("facebit-worn", duration=duration), "board", **options)

    return run


def test_the_clock_is_the_walls_and_late_answers_are_counted(session):
    board = Board(sleeps=4)
    found = session(board, "10.5 s", deadline="1 us", timeout="1 s")
    assert board.now - 100 == pytest.approx(10.5, abs=0.05) and found.failure is None
    assert found.late == found.requests == 6 and warned(found.result, "6 of 6 answers")
    assert session(Board(), "10.5 s").late == 0


def test_silence_is_counted_from_the_end_of_an_announced_sleep(session):
    found = session(Board(rounds=2, sleeps=4), "1 min", timeout="2 s")
    assert "silent on board for 2 s" in found.failure and found.result.simulated_s == pytest.approx(10, abs=0.1)


def test_a_minute_in_which_this_process_did_not_run_is_no_silence(session):
    board = Board(sleeps=0.1, held_up=60)
    reads = iter(range(10**6))
    board.before_reading = lambda: next(reads) == 1 and setattr(board, "_due", board.now + 1e-3)
    found = session(board, "10 s", lockstep=True, timeout="1 s")
    assert board.now > 160 and found.failure is None and found.result.simulated_s == 10


def test_a_ppk2_supplies_the_current(session):
    pytest.importorskip("ppk2_api")
    board, meter = Board(), Meter(microamps=400)
    board.before_reading = meter.heard.wait
    result = session(board, "1 s", meter, ppk2="meter", supply="3 V").result
    assert result.parts_j["measured"] == pytest.approx(400e-6 * 3, rel=0.02)
    assert result.parts_j["core"] == 0
    assert not warned(result, "not measured")
    assert imbalance(result) < 1e-6
