"""RTT, semihosting, and the server for gdb."""

import json
import os
import shutil
import socket
import struct
import subprocess
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial

import pytest
from image_rig import FOLDER, said
from images import build_program

from maskloop.scenarios import load
from maskloop.scenarios.running.image_firmware import Tools, run_image
from maskloop.scenarios.running.result import collect
from maskloop.scenarios.running.simulation import Simulation
from maskloop.workbench import images

needs_gdb = pytest.mark.skipif(not (shutil.which("gdb-multiarch") or os.environ.get("CI")), reason="gdb is absent")
LINE = "A line that is much longer than its buffer"


@cache
def probe():
    """Without FaceBit's own files: the linker would leave their dropped functions at address 0, which misleads gdb."""
    folder = FOLDER / "probe"
    images.copy_template(folder / "source")
    for name in ("algorithms.c", "sensors.c"):
        (folder / "source" / name).unlink()
    return build_program("probe", folder)


def debugged(client, duration="2 s"):
    """The run's result, and what `client(port)` returned."""
    scenario = load("facebit-worn", duration=duration, set={"firmware.model": str(probe())})
    simulation = Simulation(scenario)
    with socket.create_server(("127.0.0.1", 0)) as listener, ThreadPoolExecutor() as pool:
        listener.settimeout(120)
        answer = pool.submit(client, listener.getsockname()[1])
        simulation.run(stand_in=partial(run_image, simulation.firmware, tools=Tools(gdb=listener)))
        return collect(scenario, simulation), answer.result()


def gdb(*commands):
    def client(port):
        steps = [part for each in (f"target remote 127.0.0.1:{port}", *commands) for part in ("-ex", each)]
        command = ["gdb-multiarch", "-nx", "-batch", "-iex", "set debuginfod enabled off", *steps, probe()]
        return subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, timeout=120).stdout

    return client


def test_boot_shows_rtt_and_semihosting_beside_the_uart(maskloop):
    status, out, err = maskloop("boot", probe(), "--duration", "0.5 s")
    assert (status, sorted(out.replace("Hello, host\n", "", 1))) == (0, sorted(LINE + "\n"))
    assert "hard fault on a board with no debugger" in " ".join(err.split())
    document = json.loads(maskloop("boot", probe(), "--json").out)
    assert (document["rtt"], document["semihosting"], document["uart"]) == (LINE + "\n", "Hello, host\n", "")


def test_semihosting_opens_no_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert said(images.boot(probe()).result) == {"opened": -1}
    assert not list(tmp_path.iterdir())


def test_a_run_logs_rtt_and_exports_a_capture(maskloop, tmp_path):
    model = f"firmware.model={probe()}"
    assert (
        maskloop("run", "facebit-worn", "--set", model, "--duration", "1 s", "--out", "out", "--export", "pcap")[0] == 0
    )
    assert LINE in (tmp_path / "out/events.csv").read_text()
    capture = (tmp_path / "out/bluetooth.pcap").read_bytes()
    assert struct.unpack_from("<I", capture, 20) == (256,)
    events = json.loads((tmp_path / "out/result.json").read_text())["bluetooth"]["advertising_events"]
    assert capture.count(b"\xff\xff\xff\x01hi") == 3 * events > 15
    status, _, err = maskloop("run", "facebit-worn", "--out", "out", "--export", "pcap")
    assert (status, "only a compiled image" in err) == (2, True)


@needs_gdb
def test_gdb_breaks_reads_watches_and_steps_in_simulated_time():
    first = "break count", "continue", "continue", "print counter", "monitor time", "backtrace", "delete"
    then = (
        "watch doubled",
        "continue",
        "delete",
        "set var counter = 100",
        "stepi",
        "x/xw 0x10000100",
        "print $d0",
        "detach",
    )
    result, text = debugged(gdb(*first, *then))
    assert "Breakpoint 1, count" in text
    assert "$1 = 3\n" in text
    assert "in main" in text
    assert "Old value = 6\nNew value = 12" in text
    assert "0x00052832" in text
    seconds = float(next(line for line in text.splitlines() if line.endswith("uJ")).split()[0])
    assert 0.2 < seconds < 0.5
    undisturbed = images.boot(probe()).result
    assert result.bluetooth == undisturbed.bluetooth
    assert result.energy_j["to_load"] == pytest.approx(undisturbed.energy_j["to_load"], rel=1e-3)


@needs_gdb
def test_gdb_resets_and_sees_a_fault_before_the_run_ends():
    steps = "break main", "continue", "monitor reset", "continue", "set var faults_at = 6", "continue", "print counter"
    result, text = debugged(gdb(*steps, "continue"))
    assert text.count("Breakpoint 1, main") == 2
    assert "SIGSEGV" in text
    assert "$1 = 6\n" in text
    assert [each["kind"] for each in result.findings] == ["hard-fault"]


@needs_gdb
def test_an_exit_by_semihosting_carries_its_status():
    result, text = debugged(gdb("break main", "continue", "set var exit_status = 3", "continue"))
    assert "exited with code 01" in text
    assert "status 3" in result.findings[0]["message"]


def test_a_sleeping_core_can_be_interrupted_and_nonsense_gets_errors():
    def client(port):
        with socket.create_connection(("127.0.0.1", port), timeout=120) as line:

            def ask(text, then=b""):
                line.sendall(b"$%s#%02x%s" % (text, sum(text) & 255, then))
                reply = b""
                while b"#" not in reply[:-2]:
                    reply += line.recv(1)
                return reply[reply.index(b"$") + 1 : -3]

            odd = b"m", b"mzz,4", b"m30000000,4", b"M0,1:q", b"G00", b"Z2,-1,4", b"Z0"
            return [*map(ask, odd), ask(b"c", b"\x03"), ask(b"k")]

    result, replies = debugged(client, "100 d")
    assert replies == [b"E01"] * 7 + [b"T02", b"OK"]
    assert "The debugger ended the run." in result.warnings


def test_a_port_that_is_taken_is_refused(maskloop):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        status, _, err = maskloop("boot", probe(), "--gdb", taken.getsockname()[1])
    assert (status, "cannot listen" in err) == (2, True)
