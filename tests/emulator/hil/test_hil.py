"""Hardware in the loop, with the C firmware as a separate process at the far end of a pseudo-terminal."""

import json
import os
import select
import subprocess
import threading
import time
from contextlib import contextmanager, suppress

import pytest
from image_rig import facebit_image, run_image

from maskloop.scenarios import InputError, load
from maskloop.workbench import images

pytest.importorskip("serial", reason="the 'hil' extra is absent")
tty = pytest.importorskip("tty", reason="there are no pseudo-terminals here")
START = b"\x7e\x80"  # it is sent again until the board answers, so it is not counted
PATIENT = "1 h"  # the far end is a process, which a busy machine may hold up


@contextmanager
def terminal(serve):
    """A port, with `serve(descriptor, done)` at its far end. The line goes dead when that returns."""
    far, near = os.openpty()
    tty.setraw(near)
    done = threading.Event()

    def far_end():
        with suppress(OSError):
            serve(far, done)
        os.close(far)

    thread = threading.Thread(target=far_end)
    thread.start()
    try:
        yield os.ttyname(near)
    finally:
        done.set()
        thread.join()
        os.close(near)


def board(to_host=lambda data, count: data, to_board=lambda data, count: data):
    """Each function may spoil a piece of data, given the count of those before it, or pull the cable with None."""
    program = facebit_image(target="host")

    def serve(line, done):
        with subprocess.Popen([program], bufsize=0, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
            ways = {line: (to_board, process.stdin.fileno()), process.stdout.fileno(): (to_host, line)}
            counts = dict.fromkeys(ways, 0)
            try:
                while not done.is_set():
                    for source in select.select(list(ways), [], [], 0.02)[0]:
                        spoil, sink = ways[source]
                        if (data := spoil(os.read(source, 4096), counts[source])) is None:
                            return
                        counts[source] += not data.startswith(START)
                        os.write(sink, data)
            finally:
                process.kill()

    return terminal(serve)


def test_in_lockstep_it_reads_what_the_emulated_image_does(maskloop):
    with board() as port:
        options = ["--lockstep", "--seed", 1, "--duration", "7min", "--timeout", PATIENT, "--json"]
        status, out, _ = maskloop("hil", "--port", port, *options)
    document, emulated = json.loads(out), run_image(facebit_image(), "7 min", seed=1)
    assert (status, document["hil"]["late"], document["hil"]["failure"]) == (0, 0, None)
    assert document["hil"]["requests"] > 2 * 300 * 2
    for name, task in emulated.tasks.items():
        assert name == "sleep" or document["tasks"][name]["runs"] == task["runs"]
    assert document["parts_j"]["imu"] == pytest.approx(emulated.parts_j["imu"], rel=0.01)
    assert document["accuracy"]["worn"]["mae"] == 0
    assert document["accuracy"]["breath_rate"]["mae"] == pytest.approx(emulated.accuracy["breath_rate"]["mae"], abs=0.5)
    assert document["accuracy"]["heart_rate"]["values"] > 0
    assert document["delivery"]["delivered"] > 0
    assert any("not measured" in warning for warning in document["warnings"])


def test_in_real_time_the_shim_sleeps_by_its_own_clock():
    """A board that did not would have its first reading, of 10 s of pressure, at once."""
    with board() as port:
        began = time.monotonic()
        session = images.hil(load("facebit-worn", duration="0.5 s"), port, timeout=PATIENT)
        assert time.monotonic() - began >= 0.45
    assert session.failure is None and session.result.readings.empty


def flip_a_bit(data, count):
    return data[:2] + bytes([data[2] ^ 1]) + data[3:] if count == 400 else data


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        ({"to_host": flip_a_bit}, "failed its checksum"),
        ({"to_board": flip_a_bit}, "reached the board damaged"),
        ({"to_host": lambda data, count: None if count == 400 else data}, "was lost"),
    ],
)
def test_a_bad_line_gives_an_error_and_keeps_the_results(maskloop, tmp_path, spoil, words):
    with board(**spoil) as port:
        status, _, err = maskloop("hil", "--port", port, "--lockstep", "--timeout", PATIENT, "--out", "out")
    assert status == 2
    assert words in err
    saved = json.loads((tmp_path / "out" / "result.json").read_text())
    assert 20 < saved["simulated_s"] < 50
    assert saved["accuracy"]["worn"]["readings"] == 2
    assert (saved["projected_lifetime_s"], saved["findings"][0]["kind"]) == (None, "line-failure")


def test_a_power_cut_restarts_the_board_and_a_banner_is_no_noise():
    scenario = load("facebit-worn", duration="45 s", set={"faults": [{"kind": "power-cut", "at": "25 s"}]})
    with board(to_host=lambda data, count: data if count else b"Booting ~ v1\r\n" + data) as port:
        session = images.hil(scenario, port, lockstep=True, timeout=PATIENT)
    assert session.failure is None
    assert session.result.tasks["breath_rate"]["interrupted"] == 1
    assert session.result.readings.t_s.round().tolist() == [10, 20, 36]


def test_nothing_at_the_far_end():
    with terminal(lambda _, done: done.wait()) as port, terminal(lambda _, done: done.wait()) as meter:
        with pytest.raises(InputError, match="no board answered"):
            images.hil("facebit-worn", port, timeout="0.3 s")
        with pytest.raises(InputError, match="no PPK2 answered"):
            images.hil("facebit-worn", port, ppk2=meter, supply="3 V")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((), "cannot open it"),
        (("facebit-paper",), "needs an end"),
        (("--ppk2", "meter"), "go together"),
        (("--ppk2", "meter", "--supply", "3V", "--lockstep"), "Run in real time"),
        (("--deadline", "5"), "has no unit"),
    ],
)
def test_bad_options(maskloop, arguments, words):
    status, _, err = maskloop("hil", "--port", "no-such-port", *arguments)
    assert status == 2
    assert words in err


def test_the_build_for_a_real_board_says_hello_on_its_uart():
    """CRC-16/CCITT-FALSE, from Python's library."""
    from binascii import crc_hqx

    def frame(body):
        return b"\x7e" + body + crc_hqx(body, 0xFFFF).to_bytes(2, "big") + b"\x7e"

    uart = images.boot(facebit_image(target="hil"), send=frame(b"\x80\x00\x2a\0\0\0\x01")).uart
    assert uart == frame(b"\x01\x01\0\0\0\0\x01") + frame(b"\x01\x02\x2a\0\0\0\x01") + frame(b"\x09\x03mask_check")
