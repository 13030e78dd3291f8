"""Small files in instruments' formats, each written from its published layout."""

import json
import struct
import zipfile

import numpy as np
import pytest


def write_table(path, headers, *columns, digits=9):
    np.savetxt(path, np.column_stack(columns), f"%.{digits}g", ",", header=",".join(headers), comments="")
    return path


def write_ppk2(path, microamps, d0, rate=100_000):
    samples = np.zeros(len(microamps), [("current", "<f4"), ("pins", ">u2")])
    samples["current"], samples["pins"] = microamps, np.where(d0, 0b0101010101010110, 0b0101010101010101)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("session.raw", samples.tobytes())
        archive.writestr("minimap.raw", "{}")
        archive.writestr("metadata.json", json.dumps({"metadata": {"samplesPerSecond": rate}, "formatVersion": 2}))
    return path


def write_stpm(path, microamps):
    """At 1 kHz and 3 V, in two parts."""
    rows = [f"{number + 1};{value}\n" for number, value in enumerate(microamps)]
    log = (
        "<PowerMonitorDataLog><Config><Voltage><Value>3000</Value></Voltage><Voltage><Unit>mV</Unit></Voltage></Config>"
        '<Datas><filename2 firstTimestamp="11" name="b.csv"/><filename1 firstTimestamp="1" name="a.csv"/></Datas>'
        "</PowerMonitorDataLog>"
    )
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in (("b.csv", "".join(rows[10:])), ("a.csv", "".join(rows[:10])), ("x_RawLog.xml", log)):
            archive.writestr(name, text)
    return path


def write_rld(path, microamps):
    """Version 3 at 1 kHz, in blocks of 100. The low range counts 10 pA and ends at 2 mA; the high counts 1 nA."""
    channels = [(4, 0, 0, 0xFFFF, b"I1L_valid"), (2, -9, 4, 0xFFFF, b"I1H"), (2, -11, 4, 0, b"I1L")]
    lead = (b"%RLD", 3, 56 + 28 * 3, 100, len(microamps) // 100, len(microamps), 1000, b"", 0, 0, 0, 1, 2)
    data = struct.pack("<4sHHIIQH6sqqIHH", *lead) + b"".join(struct.pack("<IiHH16s", *each) for each in channels)
    for number, value in enumerate(microamps):
        low = value < 2000
        data += bytes(32 * (number % 100 == 0))
        data += struct.pack("<Iii", bool(low), 0 if low else round(value * 1e3), round(min(value, 2000) * 1e5))
    path.write_bytes(data)
    return path


def write_jls(path, microamps):
    import pyjls

    with pyjls.Writer(str(path)) as writer:
        writer.source_def(1, "bench", "us", "model", "1", "1")
        writer.signal_def(1, 1, sample_rate=1000, name="current", units="A")
        writer.fsr_f32(1, 0, (microamps * 1e-6).astype(np.float32))
    return path


def write_shepherd(path, microamps, volts=2.0, window=0):
    """At 1 kHz."""
    import h5py

    with h5py.File(path, "w") as file:
        data = file.create_group("data")
        data.attrs.update(datatype="ivcurve" if window else "ivsample", window_samples=window)
        for name, raw, gain, offset in (
            ("time", 1_700_000_000 * 10**9 + np.arange(len(microamps)) * 10**6, 1e-9, 0),
            ("voltage", np.broadcast_to(volts, len(microamps)) / 3e-9, 3e-9, 0),
            ("current", (microamps + 1) * 4000, 250e-12, -1e-6),
        ):
            stored = data.create_dataset(name, data=np.asarray(raw).round().astype("u8"), compression="lzf")
            stored.attrs.update(gain=gain, offset=offset)
    return path


def write_bdf(path, microvolts):
    """At 100 Hz, with one annotation."""
    pyedflib = pytest.importorskip("pyedflib")
    with pyedflib.EdfWriter(str(path), 1, pyedflib.FILETYPE_BDFPLUS) as writer:
        scale = {"physical_min": -8000, "physical_max": 8000, "digital_min": -(2**23), "digital_max": 2**23 - 1}
        writer.setSignalHeader(0, {"label": "Fp1", "dimension": "uV", "sample_frequency": 100} | scale)
        writer.writeSamples([microvolts])
        writer.writeAnnotation(0, -1, "start")
    return path
