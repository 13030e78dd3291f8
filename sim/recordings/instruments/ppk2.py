"""Nordic's Power Profiler Kit II."""

import json
import math
import zipfile
from collections.abc import Iterator

import numpy as np

from ..archives import member_metadata, pieces
from ..headers import LOGIC
from ..source import BLOCK, Block, Series, Source, even_times
from ..tables.columns import PPK2_RANGE

_PPK2_SAMPLE = np.dtype([("microamps", "<f4"), ("pins", ">u2")])
_PPK2_STATES = np.array([np.nan, 0, 1, np.nan])  # unknown, low, high, or both within the sample


def read_ppk2(source: Source, archive: zipfile.ZipFile) -> Iterator[Block]:
    source.format, source.amp_range = "PPK2", PPK2_RANGE
    document = json.loads(member_metadata(source, archive, "metadata.json"))
    if document.get("formatVersion") != 2:
        raise source.error("only version 2 of this format is known. Export the trace as CSV.")
    rate = source.stated_rate = float(document["metadata"]["samplesPerSecond"])
    if archive.getinfo("session.raw").file_size % _PPK2_SAMPLE.itemsize or not 0 < rate < math.inf:
        raise source.damaged("it ends within a sample, or has no rate")
    with archive.open("session.raw") as stream:
        for number, piece in enumerate(pieces(stream, BLOCK * _PPK2_SAMPLE.itemsize)):
            samples = np.frombuffer(piece, _PPK2_SAMPLE)
            states = samples["pins"].astype(np.uint16)
            pins = [Series(f"D{pin}", LOGIC, _PPK2_STATES[states >> 2 * pin & 3]) for pin in range(8)]
            with np.errstate(invalid="ignore"):
                current = Series("Current", "uA", samples["microamps"].astype(float))
            yield Block(even_times(number * BLOCK, len(samples), rate), [current, *pins])
