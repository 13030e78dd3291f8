"""A damaged file of any format gives a result or a clear error."""

import gzip
import json
from contextlib import suppress

import numpy as np
import pytest
import recording_files as files
from bench_files import LAYOUTS
from hypothesis import given, settings
from hypothesis import strategies as st
from test_recording_files import PULSES, WRITERS

from maskloop.scenarios import InputError, load
from maskloop.workbench import save_signal
from maskloop.workbench.recordings import calibrate, inspect

SCRAPS = [b"", b"\0", b"\xff\xfe", b"\n", b",", b'"', b":", b"-", b"e99", b"nan", b"9" * 25, b" -> ", b"\xff" * 4]
DAMAGE = st.lists(
    st.tuples(st.floats(0, 1), st.sampled_from([0, 1, 4, 60, 10**9]), st.sampled_from(SCRAPS) | st.binary(max_size=4)),
    min_size=1,
    max_size=3,
)
# A fault of ours inside a reader would be passed off as damage.
OUR_OWN_FAULTS = ("IndexError", "KeyError", "TypeError", "ValueError", "AttributeError", "ZeroDivision", "Overflow")


def synthesised(path, _):
    save_signal(load("facebit-paper"), "mask_pressure", path, duration="5 s")


STORED = WRITERS | {
    "wav": (synthesised, "json"),
    "edf": (synthesised, "edfio"),
    "bdf": (files.write_bdf, "edfio"),
    "gz": (lambda path, _: path.write_bytes(gzip.compress(LAYOUTS["rigol"][2].encode())), "json"),
    "json": (lambda path, _: path.write_text('{"0": {"0.1": -0.003, "1.5": -0.002, "2.8": 0}}'), "json"),
}


def damaged(data, damage, in_place=False):
    for share, length, scrap in damage:
        start = int(share**2 * len(data))  # headers are where most can go wrong
        data = data[:start] + scrap + data[start + (len(scrap) if in_place and length < 10**9 else length) :]
    return data


def read_every_way(path):
    """Returns the error, if inspecting it gives one."""
    with suppress(InputError):
        json.dumps(calibrate(path, voltage="3 V"), allow_nan=False)
    try:
        json.dumps(inspect(path), allow_nan=False)
    except InputError as error:
        assert path.name in str(error)
        return str(error)
    return ""


@pytest.mark.parametrize("layout", LAYOUTS)
def test_damaged_text(tmp_path, layout):
    @settings(max_examples=15)
    @given(DAMAGE)
    def check(damage):
        (tmp_path / "a.csv").write_bytes(damaged(LAYOUTS[layout][2].encode(), damage))
        error = read_every_way(tmp_path / "a.csv")
        assert not any(fault in error for fault in OUR_OWN_FAULTS)

    check()


@pytest.mark.parametrize("suffix", STORED)
def test_damaged_binary(tmp_path, suffix):
    write, library = STORED[suffix]
    pytest.importorskip(library)
    write(path := tmp_path / f"whole.{suffix}", np.array(PULSES[:200]))
    whole, count = path.read_bytes(), iter(range(10**6))

    @settings(max_examples=15)
    @given(DAMAGE)
    def check(damage):
        (broken := tmp_path / f"{next(count)}.{suffix}").write_bytes(data := damaged(whole, damage, in_place=True))
        read_every_way(broken)
        assert broken.read_bytes() == data

    check()
