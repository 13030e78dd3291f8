"""Joulescope's .jls files."""

import struct
from collections.abc import Iterator

import numpy as np

from ...extras import require
from ..archives import check_unpacked
from ..headers import LOGIC, tidy_unit
from ..source import BLOCK, Block, Series, Source, even_times


def read_jls(source: Source) -> Iterator[Block]:
    source.format = "Joulescope"
    with source.path.open("rb") as file:
        (stated,) = struct.unpack("<Q", file.read(24)[16:])
    # The library would try to repair such a file, in place.
    if not 0 < stated <= source.path.stat().st_size:
        raise source.damaged(f"its header promises {stated} bytes" if stated else "it was never closed")
    pyjls = require("pyjls", "formats", "Reading a Joulescope file")
    with pyjls.Reader(str(source.path)) as reader:
        signals = [signal for signal in reader.signals.values() if signal.signal_type == 0 and signal.length]
        check_unpacked(source, sum(signal.length for signal in signals) // 8)
        names = [signal.name for signal in signals]
        for rate in dict.fromkeys(signal.sample_rate for signal in signals):
            alike = [signal for signal in signals if signal.sample_rate == rate]
            length = min(signal.length for signal in alike)
            if max(signal.length for signal in alike) > 1.01 * length:
                source.warn(f"its channels differ in length, and are read up to the shortest: {length} samples.")
            for first in range(0, length, BLOCK):
                count, series = min(BLOCK, length - first), []
                for signal in alike:
                    name = signal.name + f" {signal.source_id}" * (names.count(signal.name) > 1)
                    raw, bits = reader.fsr(signal.signal_id, first, count), signal.data_type >> 8 & 0xFF
                    if bits == 1:
                        series.append(Series(name, LOGIC, np.unpackbits(raw, bitorder="little")[:count].astype(float)))
                    elif bits >= 8:  # four bits hold the instrument's range, which is no measurement
                        series.append(Series(name, tidy_unit(signal.units), raw.astype(float)))
                yield Block(even_times(first, count, rate), series)
