"""WAV, EDF and BDF files."""

import re
import struct
import warnings
from collections.abc import Iterator
from contextlib import suppress
from datetime import date

import numpy as np

from ..extras import require
from .headers import split_header, tidy_unit
from .source import BLOCK, Block, Series, Source, even_times

WAV_NOTE = "channels: "
"""Opens a comment that lists the channels' headers, since the format has no place for names or units."""
BDF_MARK = b"\xffBIOSEMI"
_LARGEST_UNMAPPED = 2**30


def read_wav(source: Source) -> Iterator[Block]:
    from scipy.io import wavfile

    source.format = "WAV"
    comment = _check_chunks(source)
    with warnings.catch_warnings(action="ignore"):  # of chunks that it passes over
        try:
            rate, samples = wavfile.read(source.path, mmap=True)
        except ValueError:  # 24-bit samples cannot be mapped
            if source.path.stat().st_size > _LARGEST_UNMAPPED:
                raise source.error("the limit for such samples is 1 GB. Save it with 16 or 32 bits.") from None
            rate, samples = wavfile.read(source.path)
    samples = samples.reshape(len(samples), -1)
    headers = comment.removeprefix(WAV_NOTE).split(",") if comment.startswith(WAV_NOTE) else []
    if len(headers) != samples.shape[1]:
        headers = [f"channel {number + 1}" for number in range(samples.shape[1])]
    if not rate:
        raise source.damaged("it has no rate")
    full_scale = 1.0 if samples.dtype.kind == "f" else 2.0 ** (8 * samples.itemsize - 1)
    for first in range(0, len(samples), BLOCK):
        with np.errstate(invalid="ignore"):
            values = samples[first : first + BLOCK].astype(float) / full_scale - (samples.dtype.kind == "u")
        series = [Series(*split_header(header), column) for header, column in zip(headers, values.T, strict=True)]
        yield Block(even_times(first, len(values), rate), series)


def _check_chunks(source: Source) -> str:
    """Refuses a file that ends early, and returns its comment."""
    size, comment = source.path.stat().st_size, ""
    with source.path.open("rb") as file:
        order = ">" if file.read(12).startswith(b"RIFX") else "<"
        for _ in range(100):
            if len(head := file.read(8)) < 8:
                break
            name, length = struct.unpack(f"{order}4sI", head)
            end = file.tell() + length
            if name == b"data" and end > size and length != 0xFFFFFFFF:
                raise source.damaged(f"its header promises {end} bytes")
            if name == b"LIST" and (found := re.search(rb"ICMT....([^\0]*)", file.read(min(length, 4096)), re.DOTALL)):
                comment = found[1].decode(errors="replace")
            file.seek(end + length % 2)
    return comment


def read_edf(source: Source) -> Iterator[Block]:
    with source.path.open("rb") as file:
        head = file.read(244)
    left_open = head[236:].strip() == b"-1"  # allowed, while a recording goes on
    source.format = "BDF" if head.startswith(BDF_MARK) else "EDF"
    edfio = require("edfio", "formats", "Reading an EDF or BDF file")
    if source.format == "BDF" and source.path.stat().st_size > _LARGEST_UNMAPPED:
        raise source.error("the limit for a BDF file is 1 GB. Cut it down, or save it as EDF.")
    with warnings.catch_warnings(record=True, action="always") as complaints:
        if source.format == "BDF":
            edf = edfio.read_bdf(source.path, header_encoding="latin-1")
        else:
            edf = edfio.read_edf(source.path, lazy_load_data=True, header_encoding="latin-1")
    if not left_open and (cut := [each for each in complaints if "record" in str(each.message)]):
        raise source.damaged(cut[0].message)
    if not edf.is_continuous:
        raise source.error(f"it is discontinuous {source.format}+, which is not read. Export each stretch by itself.")
    clock, source.time_of_day = edf.starttime, True
    start = clock.hour * 3600 + clock.minute * 60 + clock.second + clock.microsecond / 1e6
    with suppress(ValueError):  # the date is often withheld
        source.midnight = (edf.startdate - date(1970, 1, 1)).total_seconds()
    for onset, length, text in edf.annotations:
        source.events.setdefault(text, []).append((onset, length or 0.0))
    labels = [signal.label for signal in edf.signals]
    for number, signal in enumerate(edf.signals):
        name = signal.label if signal.label and labels.count(signal.label) == 1 else f"{signal.label} {number + 1}"
        rate, total = signal.sampling_frequency, signal.samples_per_data_record * edf.num_data_records
        for first in range(0, total, BLOCK):
            values = signal.get_data_slice(first / rate, min(min(first + BLOCK, total) / rate, edf.duration))
            series = Series(name.strip(), tidy_unit(signal.physical_dimension), np.asarray(values, float))
            yield Block(start + even_times(first, len(values), rate), [series])
