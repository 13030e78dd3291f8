"""Synthetic signals on disk."""

import datetime
import math
import os
import struct
from collections.abc import Callable
from pathlib import Path
from typing import TextIO

import numpy as np

from ..scenarios import InputError
from ..scenarios.running.signals import Synthesis, synthesise
from ..sim.extras import require
from ..sim.recordings.headers import split_header
from ..sim.recordings.waveforms import WAV_NOTE
from . import runs
from .safe_writing import staged

_MOST_EDF_SAMPLES = 20_000_000
_RESD_FIXED_RATE = 2
_RESD = {
    "mask_temperature": (1, "<i4", 1e3),
    "accel": (2, "<i4", 1e6 / 9.80665),
    "gyro": (3, "<i4", 1e5 * math.pi / 180),
    "mask_humidity": (6, "<u4", 1e3),
    "mask_pressure": (7, "<u8", 1e3),
}
"""Renode's code for the quantity, its storage, and counts for each unit of the signal."""


def save_signal(
    scenario: runs.Source,
    signal: str,
    file: str | os.PathLike[str] | TextIO,
    *,
    start: str | None = None,
    duration: str = "1 min",
    rate: str | None = None,
    clean: bool = False,
) -> int:
    """Write what `synth` gives, and return the number of samples.

    Args:
        scenario: A bundled name, a YAML file, or a scenario from `load`.
        signal: Its name, such as 'gyro', 'mask_pressure', 'audio' or 'eeg'.
        file: A path whose ending picks the format: .csv, .parquet, .wav, .edf or .resd. A stream gets CSV.
        start: A time like '9 h' or '09:00', by default when the mask first goes on.
        duration: Its length, like '30 s'.
        rate: The sample rate, like '52 Hz', by default one usual for the sensor.
        clean: Leaves out the noise and bias of the board's sensor.

    Example:
        >>> save_signal("facebit-paper", "gyro", "gyro.csv", duration="10 s", rate="52 Hz")
        520
    """
    made = synthesise(runs.loaded(scenario), signal, start, duration, rate, clean)
    if not isinstance(file, str | os.PathLike):
        _write_rows(file, made)
        return made.samples
    path = Path(file)
    if path.suffix.lower() not in _WRITERS:
        raise InputError(f"--out {path}: its ending names no format. End the name in {', '.join(_WRITERS)}.")
    with staged(path.parent) as scratch:
        _WRITERS[path.suffix.lower()](scratch / path.name, made)
    return made.samples


def _write_rows(stream: TextIO, made: Synthesis) -> None:
    stream.write(",".join(made.headers) + "\n")
    for block in made.blocks:
        np.savetxt(stream, block, fmt="%.6f", delimiter=",")


def _write_csv(path: Path, made: Synthesis) -> None:
    with path.open("w", encoding="utf-8") as stream:
        _write_rows(stream, made)


def _write_parquet(path: Path, made: Synthesis) -> None:
    import pyarrow
    from pyarrow import parquet

    schema = pyarrow.schema([(header, pyarrow.float64()) for header in made.headers])
    with parquet.ParquetWriter(path, schema) as writer:
        for block in made.blocks:
            writer.write_table(pyarrow.table(list(block.T.copy()), schema=schema))


def _write_wav(path: Path, made: Synthesis) -> None:
    """32-bit floats in the signal's own unit, written by hand so that a comment can name that unit."""
    if made.rate != round(made.rate):
        raise InputError(f"--rate: a WAV file has a whole number of samples a second, not {made.rate:g}.")
    channels, rate = len(made.headers) - 1, round(made.rate)
    comment = (WAV_NOTE + ",".join(made.headers[1:])).encode() + b"\0"
    comment += b"\0" * (len(comment) % 2)

    def chunk(name: bytes, body: bytes) -> bytes:
        return name + struct.pack("<I", len(body)) + body

    head = b"WAVE" + chunk(
        b"fmt ", struct.pack("<HHIIHHH", 3, channels, rate, 4 * channels * rate, 4 * channels, 32, 0)
    )
    head += chunk(b"fact", struct.pack("<I", made.samples)) + chunk(b"LIST", b"INFO" + chunk(b"ICMT", comment))
    size = 4 * channels * made.samples
    with path.open("wb") as file:
        file.write(b"RIFF" + struct.pack("<I", len(head) + 8 + size) + head + b"data" + struct.pack("<I", size))
        file.writelines(block[:, 1:].astype("<f4").tobytes() for block in made.blocks)


def _write_edf(path: Path, made: Synthesis) -> None:
    edfio = require("edfio", "formats", "Writing an EDF file")
    if made.samples > _MOST_EDF_SAMPLES:
        raise InputError(f"--duration: the limit for EDF is {_MOST_EDF_SAMPLES} samples. Ask in pieces.")
    record = _edf_record(made)
    signals = []
    for header, values in zip(made.headers[1:], np.concatenate(list(made.blocks)).T[1:], strict=True):
        name, unit = split_header(header)
        span = (math.floor(values.min()), math.floor(values.max()) + 1)
        signals.append(edfio.EdfSignal(values, made.rate, label=name, physical_dimension=unit, physical_range=span))
    marks = [
        edfio.EdfAnnotation(round(onset, 4), round(length, 4) or None, name) for onset, length, name in made.events()
    ]
    clock = (datetime.datetime(2000, 1, 1) + datetime.timedelta(seconds=made.start)).time()
    edfio.Edf(signals, starttime=clock, data_record_duration=record, annotations=marks).write(path)


def _edf_record(made: Synthesis) -> float:
    """A length of record that divides the signal, holds whole samples, and can be written in eight characters."""
    for seconds in (1, 2, 4, 5, 10, 20, 60, 0.5, 0.25, 0.2, 0.1):
        count = seconds * made.rate
        if count >= 1 and math.isclose(count, round(count), rel_tol=1e-12) and made.samples % round(count) == 0:
            return seconds
    raise InputError("--duration: EDF holds whole records. Give whole seconds, and a whole number of samples in each.")


def _write_resd(path: Path, made: Synthesis) -> None:
    """One block at a fixed rate on channel 0, which starts with Renode's clock."""
    if made.name not in _RESD:
        raise InputError(f"--out: RESD has no quantity for {made.name}. Choose another format.")
    quantity, storage, counts = _RESD[made.name]
    timing = struct.pack("<QQQ", 0, round(1e9 / made.rate), 0)  # start, period, and no metadata
    size = len(timing) + made.samples * (len(made.headers) - 1) * np.dtype(storage).itemsize
    with path.open("wb") as file:
        file.write(b"RESD\1\0\0\0" + struct.pack("<BHHQ", _RESD_FIXED_RATE, quantity, 0, size) + timing)
        file.writelines(np.rint(block[:, 1:] * counts).astype(storage).tobytes() for block in made.blocks)


_WRITERS: dict[str, Callable[[Path, Synthesis], None]] = {
    ".csv": _write_csv,
    ".txt": _write_csv,
    ".parquet": _write_parquet,
    ".wav": _write_wav,
    ".edf": _write_edf,
    ".resd": _write_resd,
}
