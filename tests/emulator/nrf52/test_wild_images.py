"""No image may crash or hang the host. MASKLOOP_TRIALS raises the number of seeds."""

import os
import random
import shutil
import struct
import subprocess
import sys
from pathlib import Path

import pytest
from image_rig import run_image

from maskloop.emulator.native import building
from maskloop.emulator.native.binding import library
from maskloop.scenarios import InputError

SEEDS = os.environ.get("MASKLOOP_TRIALS", "4")
SANITIZERS = ("-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all")


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("gcc"), reason="it needs GCC's sanitizers")
def test_random_code_and_random_writes_under_sanitizers(tmp_path):
    sources = [Path(__file__).with_name("wild_images.c"), *(path for path in building.sources() if path.suffix == ".c")]
    subprocess.run(["gcc", *building.FLAGS, "-O0", *SANITIZERS, *sources, "-lm", "-o", tmp_path / "wild"], check=True)
    quiet = os.environ | {"ASAN_OPTIONS": "detect_leaks=0"}  # which needs ptrace, and containers seldom allow that
    done = subprocess.run([tmp_path / "wild", "0", SEEDS], capture_output=True, text=True, env=quiet, check=False)
    assert done.returncode == 0, done.stderr[:3000]
    faults, *counts = map(int, done.stdout.split())
    reached = {request.name for request, count in zip(library().Request, counts, strict=False) if count}
    assert faults > 1000 and reached >= {"SPI", "I2C_ADDRESS", "UART_SENT", "UART_BYTE", "SOUND", "PACKET_SENT"}


@pytest.mark.parametrize("seed", range(8))
def test_random_bytes_end_in_a_finding_or_a_refusal(tmp_path, seed):
    (path := tmp_path / "wild.bin").write_bytes(
        struct.pack("<2I", 0x2001_0000, 9) + random.Random(seed).randbytes(9000)
    )
    try:
        result = run_image(path, "10 ms")
    except InputError as refusal:
        assert "does not have" in str(refusal)
    else:
        assert result.findings or result.simulated_s == 0.01
