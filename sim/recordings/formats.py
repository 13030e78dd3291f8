"""Any file as blocks of samples, with the user's choices applied and impossible samples taken out."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..errors import InputError, quote, suggest
from . import archives, waveforms
from .headers import LOGIC, conversion, matches, split_header, tidy_unit
from .instruments import joulescope, ppk2, rocketlogger, shepherd, simba, stm32
from .source import Block, Series, Source, even_times, place
from .tables.columns import table_blocks
from .tables.stored_tables import ParquetTable, sheet_table
from .tables.table import TextTable
from .text import decode, read_bytes

_LARGEST_JSON = 16 * 2**20
_BY_FIRST_BYTES = {
    b"%RLD": rocketlogger.read_rld,
    b"jlsfmt\r\n": joulescope.read_jls,
    b"\x89HDF": shepherd.read_shepherd,
    b"RIFF": waveforms.read_wav,
    b"RIFX": waveforms.read_wav,
    b"RF64": waveforms.read_wav,
    b"PAR1": lambda source: table_blocks(ParquetTable(source)),
    b"\x1f\x8b": lambda source: table_blocks(TextTable(source, partial(archives.gzip_pieces, source))),
}
_NOT_READ = {
    b"\xd0\xcf\x11\xe0": "this is an old or a protected spreadsheet. Save it as .xlsx or CSV.",
    b"\x80\x02": "this is a pickle, which could run code. Save it as CSV or Parquet.",
    b"\xd3tagfmt": "this is Joulescope's first format. Convert it to JLS 2, or export CSV.",
    b"RESD\x01": "RESD is written for Renode, but not read. Use the CSV of the same signal.",
}
_NOT_READ |= {b"\x80" + bytes([protocol]): _NOT_READ[b"\x80\x02"] for protocol in (3, 4, 5)}
_BINARY_SUFFIXES = (".rld", ".jls", ".h5", ".wav", ".parquet", ".xlsx", ".ppk2", ".stpm", ".zip", ".gz", ".edf")
# Wider than any wearable's instruments, yet short of the codes that loggers write for a fault.
_POSSIBLE = {
    "A": (-20.0, 20.0),
    "V": (-999.0 + 1e-9, 999.0),
    "W": (-900.0, 900.0),
    "lux": (0.0, 200_000.0),
    "degC": (-100.0, 200.0),
    "Pa": (-200_000.0, 200_000.0),
    "deg/s": (-5000.0, 5000.0),
    "m/s^2": (-4000.0, 4000.0),
    "/min": (0.0, 1e15),
}
_ANY = (-1e30, 1e30)


@dataclass
class _Screen:
    """One channel's impossible samples."""

    low: float
    high: float
    seen: int = 0
    removed: int = 0
    first: str = ""


def read(source: Source) -> Iterator[Block]:
    """Currents come in amperes, and all else in the file's own unit. A sample that cannot be used is NaN."""
    options = source.options
    screens: dict[str, _Screen] = {}
    counts: dict[str, int] = {}
    offered: dict[str, str | None] = {}
    unit_fits = not options.unit
    for block in _guarded(source):
        kept = []
        for series in block.series:
            asked = series.asked or next((name for name in options.chosen if matches([series.name], name)), None)
            offered[series.name] = asked
            if asked or not options.chosen:
                series = _with_unit(source, series._replace(asked=asked))
                unit_fits |= series.unit == tidy_unit(options.unit)
                kept.append(_screened(_in_amperes(series), block, screens, source))
        if kept and block.t is None and options.rate:
            done, count = counts.get(kept[0].name, 0), len(kept[0].values)
            block, counts[kept[0].name] = block._replace(t=even_times(done, count, options.rate)), done + count
        if kept or not block.series:
            yield block._replace(series=kept)
    for name in options.chosen:
        if name not in offered.values():
            raise source.error(f"it has no channel {quote(name)}. {suggest(name, offered)}")
    if offered and not unit_fits:
        raise source.error(f"its channels have units of their own, and none is {quote(options.unit)}. Leave that out.")
    for name, screen in screens.items():
        if screen.removed:
            source.warn(
                f"{screen.removed} of the {screen.seen} samples of {quote(name)} are empty or impossible, "
                f"first {screen.first}. {options.UNUSABLE_SAMPLES}"
            )


def _guarded(source: Source) -> Iterator[Block]:
    """Libraries raise all manner of errors for a damaged file."""
    size = source.options.stamp()[1]
    if not source.path.is_file():
        raise source.error("this is not a file. Name one.")
    if size > archives.LARGEST_FILE:
        raise source.error(f"the file is larger than the limit of {archives.LARGEST_FILE >> 30} GB. Cut it down.")
    try:
        yield from _by_format(source)
    except InputError:
        raise
    except PermissionError as error:
        raise source.error(f"cannot read it ({error.strerror}). Check its permissions.") from None
    except Exception as error:
        raise source.damaged(f"{type(error).__name__}: {error}") from None


def is_edf(head: bytes) -> bool:
    """From a file's first 256 bytes."""
    return head.startswith(b"0       ") and head[252:].strip().isdigit() and b"\n" not in head


def _by_format(source: Source) -> Iterator[Block]:
    with source.path.open("rb") as file:
        head = file.read(256)
    for start, refusal in _NOT_READ.items():
        if head.startswith(start):
            raise source.error(refusal)
    if reader := next((reader for start, reader in _BY_FIRST_BYTES.items() if head.startswith(start)), None):
        yield from reader(source)
    elif head.startswith(b"PK\x03\x04"):
        yield from _zipped(source)
    elif is_edf(head):
        yield from waveforms.read_edf(source)
    elif head.strip(b"\xef\xbb\xbf\xff\xfe\0 \r\n").startswith(b"{"):
        yield from simba.read_iv_json(source, decode(read_bytes(source.path, _LARGEST_JSON), source.path))
    elif source.path.suffix.lower() in _BINARY_SUFFIXES and b"\n" not in head:
        raise source.damaged(f"it does not begin as a {source.path.suffix} file does")
    else:
        yield from table_blocks(TextTable(source, partial(archives.file_pieces, source.path)))


def _zipped(source: Source) -> Iterator[Block]:
    with archives.open_zip(source) as archive:
        names = archive.namelist()
        if "session.raw" in names:
            yield from ppk2.read_ppk2(source, archive)
        elif any(name.endswith("RawLog.xml") for name in names):
            yield from stm32.read_stpm(source, archive)
        elif "[Content_Types].xml" in names:
            yield from table_blocks(sheet_table(source, archive))
        else:
            contents = partial(archives.member_pieces, archive, archives.only_table(source, archive))
            yield from table_blocks(TextTable(source, contents))


def _with_unit(source: Source, series: Series) -> Series:
    if series.unit == LOGIC:
        return series
    named = split_header(series.asked)[1] if series.asked and series.asked != series.name else None
    given = named or tidy_unit(source.options.unit)
    if series.asked and given and series.unit not in (None, given):
        raise source.error(
            f"{quote(series.name)} is in {series.unit} by the file, not in {given}. Leave that unit out."
        )
    return series._replace(unit=series.unit or given)


def _in_amperes(series: Series) -> Series:
    scale = conversion(series.unit, "A")
    return series._replace(unit="A", values=series.values * scale[0]) if scale and series.unit != "A" else series


def _screened(series: Series, block: Block, screens: dict[str, _Screen], source: Source) -> Series:
    if series.unit == LOGIC:
        return series
    values = series.values
    if series.name not in screens:
        screens[series.name] = _Screen(*_possible(series, source))
    screen = screens[series.name]
    screen.seen += len(values)
    if screen.low <= values.min() and values.max() <= screen.high:
        return series
    usable = (values >= screen.low) & (values <= screen.high)
    screen.removed += int(len(values) - usable.sum())
    index = int(usable.argmin())
    shown = "" if math.isnan(values[index]) else f" ({values[index]:.6g} {series.unit or ''}".rstrip() + ")"
    screen.first = screen.first or place(block, index, source.time_of_day) + shown
    return series._replace(values=np.where(usable, values, np.nan))


def _possible(series: Series, source: Source) -> tuple[float, float]:
    if series.unit == "A" and source.amp_range:
        return source.amp_range
    for unit, (low, high) in _POSSIBLE.items():
        # These letters also stand for other things, such as a colour's temperature.
        if (scale := conversion(series.unit, unit)) and series.unit not in ("K", "g", "mg", "Hz"):
            if unit == "Pa" and np.mean(series.values > 50_000 / scale[0]) > 0.5:
                low = 20_000.0  # an absolute pressure, in which 0 is a sensor's fault
            return (low - scale[1]) / scale[0], (high - scale[1]) / scale[0]
    return _ANY
