"""RocketLogger's .rld files."""

import math
import re
import struct
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..headers import LOGIC
from ..source import BLOCK, Block, Series, Source, even_times

_RLD_HEADER, _RLD_CHANNEL = struct.Struct("<4sHHIIQH6sqqIHH"), struct.Struct("<IiHH16s")
_RLD_UNITS = {1: "V", 2: "A", 3: LOGIC, 5: "lux", 6: "degC", 8: "%", 9: "bar", 10: "s"}
_RLD_VALIDITY, _RLD_UNLINKED = 4, 0xFFFF
_RLD_CLOCK = 100e6 / 49 / 2.048e6  # its converters run this much slower than the rate that is set


def read_rld(source: Source) -> Iterator[Block]:
    """RocketLogger. Its own library loads a file whole and holds numpy back, so the layout is read here."""
    source.format = "RocketLogger"
    with source.path.open("rb") as file:
        fields = _RLD_HEADER.unpack(file.read(_RLD_HEADER.size))
        _, version, header_size, per_block, _, total, rate, _, _, _, comment, binary, analog = fields
        if not 1 <= version <= 4:
            raise source.error(f"versions 1 to 4 of this format are known, not {version}. Export it as CSV.")
        file.seek(comment, 1)
        channels = [_RLD_CHANNEL.unpack(file.read(_RLD_CHANNEL.size)) for _ in range(binary + analog)]
        words = math.ceil(binary / 32)
        sample = np.dtype([("bits", "<u4", words), *((f"c{i}", f"<i{c[2]}") for i, c in enumerate(channels[binary:]))])
        size = header_size + 32 * math.ceil(total / per_block) + total * sample.itemsize
        if file.tell() != header_size or source.path.stat().st_size < size or not rate:
            raise source.damaged(f"its header promises {size} bytes")
        source.stated_rate = rate
        source.warn(f"a RocketLogger that is set to {rate} Hz samples at {rate * _RLD_CLOCK:.6g} Hz, which is used.")
        if (source.path.parent / f"{source.path.stem}_p1{source.path.suffix}").exists():
            source.warn("the measurement goes on in further parts, which are not read with it.")
        for first in range(0, total, step := max(BLOCK // per_block, 1) * per_block):
            parts = []
            for start in range(first, min(first + step, total), per_block):
                file.seek(32, 1)  # the block's two timestamps
                parts.append(np.frombuffer(file.read(min(per_block, total - start) * sample.itemsize), sample))
            samples = np.concatenate(parts)
            t = even_times(first, len(samples), rate * _RLD_CLOCK)
            yield Block(t, _rld_series(samples, channels, binary, links_from=int(version <= 2)))


def _rld_series(samples: np.ndarray, channels: list[Any], binary: int, links_from: int) -> list[Series]:
    values = [(samples["bits"][:, index // 32] >> index % 32 & 1).astype(float) for index in range(binary)]
    values += [samples[f"c{index}"] * 10.0 ** channel[1] for index, channel in enumerate(channels[binary:])]
    names = [channel[4].split(b"\0")[0].decode("latin-1") for channel in channels]
    series = []
    for name, (unit, _, _, link, _), own in zip(names, channels, values, strict=True):
        current = re.fullmatch(r"(I\d)([HL])", name)
        both_ranges = current and {f"{current[1]}H", f"{current[1]}L"} <= set(names)
        if unit == _RLD_VALIDITY or (both_ranges and name.endswith("H")):
            continue
        if link != _RLD_UNLINKED and link - links_from < binary:
            # The low range holds only while its flag says so.
            own = np.where(
                values[link - links_from], own, values[names.index(name[:2] + "H")] if both_ranges else np.nan
            )
        series.append(Series(name[:2] if both_ranges else name, _RLD_UNITS.get(unit), own))
    return series
