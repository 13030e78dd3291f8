"""Shepherd's harvest recordings."""

from collections.abc import Iterator

import numpy as np

from ...extras import require
from ..archives import check_unpacked
from ..source import BLOCK, Block, Series, Source


def read_shepherd(source: Source) -> Iterator[Block]:
    source.format = "Shepherd"
    with require("h5py", "formats", "Reading a Shepherd file").File(source.path, "r") as file:
        if not all(f"data/{name}" in file for name in ("time", "voltage", "current")):
            raise source.error("this HDF5 file is not Shepherd's: it lacks data/time, voltage or current.")
        data = file["data"]
        time, voltage, current = sets = [data[name] for name in ("time", "voltage", "current")]
        if any(each.external or each.is_virtual or each.file != file for each in sets):
            raise source.error("its data lie in other files. Save it as one file.")
        length = min(map(len, sets))
        check_unpacked(source, length)
        kind = data.attrs.get("datatype", "ivsample")
        kind = kind.decode() if isinstance(kind, bytes) else str(kind)
        if kind in ("ivcurve", "ivsurface"):
            source.sweep = int(data.attrs["window_samples"])
            if source.sweep < 2:
                raise source.damaged("it holds sweeps but not their length")
        names = ("open-circuit voltage", "short-circuit current") if kind == "isc_voc" else ("voltage", "current")
        start = int(time[0]) if length else 0
        for first in range(0, length, BLOCK):
            part = slice(first, min(first + BLOCK, length))
            t = (time[part].astype(np.int64) - start) * float(time.attrs.get("gain", 1e-9))
            volts, amps = (each[part] * float(each.attrs["gain"]) + each.attrs["offset"] for each in (voltage, current))
            yield Block(t, [Series(names[0], "V", volts), Series(names[1], "A", amps)])
