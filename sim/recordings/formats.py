"""Any file as blocks of samples, with the user's choices applied and impossible samples taken out."""

from collections.abc import Iterator
from functools import partial

from ..errors import InputError, quote, suggest
from . import archives, waveforms
from .headers import LOGIC, conversion, matches, split_header, tidy_unit
from .instruments import (
    arduino,
    joulescope,
    keithley,
    keysight,
    ppk2,
    rigol,
    rocketlogger,
    shepherd,
    siglent,
    simba,
    stm32,
    tektronix,
)
from .screening import Screen
from .shunt import Shunt
from .source import Block, CurrentFile, Series, Source, even_times
from .tables.columns import table_blocks
from .tables.layout import head_of
from .tables.stored_tables import ParquetTable, sheet_text
from .tables.table import Contents, TextTable, first_lines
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
    b"\x1f\x8b": lambda source: _text(source, partial(archives.gzip_pieces, source)),
}
_NOT_READ = {
    b"\xd0\xcf\x11\xe0": "this is an old or a protected spreadsheet. Save it as .xlsx or CSV.",
    b"\x80\x02": "this is a pickle, which could run code. Save it as CSV or Parquet.",
    b"\xd3tagfmt": "this is Joulescope's first format. Convert it to JLS 2, or export CSV.",
    b"RESD\x01": "RESD is written for Renode, but not read. Use the CSV of the same signal.",
}
_NOT_READ |= {b"\x80" + bytes([protocol]): _NOT_READ[b"\x80\x02"] for protocol in (3, 4, 5)}
_BINARY_SUFFIXES = (".rld", ".jls", ".h5", ".wav", ".parquet", ".xlsx", ".ppk2", ".stpm", ".zip", ".gz", ".edf", ".bdf")
_EXPORT_AS_CSV = (".dlog", ".wfm", ".isf", ".bin", ".trc")
_MAKERS = (keithley, keysight, rigol, siglent, tektronix)


def read(source: Source) -> Iterator[Block]:
    """Currents come in amperes, and all else in the file's own unit. A sample that cannot be used is NaN."""
    options = source.options
    shunt = Shunt(source, options.shunt) if isinstance(options, CurrentFile) and options.shunt else None
    screens: dict[str, Screen] = {}
    offered: dict[str, str | None] = {}
    unit_fits = not options.unit
    for block in _with_given_times(source):
        kept = []
        for series in block.series:
            asked = series.asked or next((name for name in options.chosen if matches([series.name], name)), None)
            offered[series.name] = asked
            if asked or not options.chosen:
                kept.append(_with_unit(source, series._replace(asked=asked)))
                unit_fits |= kept[-1].unit == tidy_unit(options.unit)
        kept = [_screened(_in_amperes(each), block, screens, source) for each in (shunt.apply(kept) if shunt else kept)]
        if kept or not block.series:
            yield block._replace(series=kept)
    for name in options.chosen:
        if name not in offered.values():
            raise source.error(f"it has no channel {quote(name)}. {suggest(name, offered)}")
    if offered and not unit_fits:
        raise source.error(f"its channels have units of their own, and none is {quote(options.unit)}. Leave that out.")
    if shunt:
        shunt.require_used()
    for screen in screens.values():
        screen.report()


def _with_given_times(source: Source) -> Iterator[Block]:
    """The user's rate stands in for times that the file lacks, or that are set aside."""
    options = source.options
    counts: dict[str, int] = {}
    for block in _guarded(source):
        if options.sets_times_aside:
            block, source.midnight, source.time_of_day = block._replace(t=None), None, False
        if block.series and block.t is None and options.rate:
            name, count = block.series[0].name, len(block.series[0].values)
            block = block._replace(t=even_times(counts.get(name, 0), count, options.rate))
            counts[name] = counts.get(name, 0) + count
        yield block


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
    """Or BDF, its 24-bit form. From a file's first 256 bytes."""
    return head.startswith((b"0       ", waveforms.BDF_MARK)) and head[252:].strip().isdigit() and b"\n" not in head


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
    elif source.path.suffix.lower() in _EXPORT_AS_CSV and _is_binary(source):
        raise source.error(f"an instrument's own {source.path.suffix} format is not read. Export it as CSV.")
    else:
        yield from _text(source, partial(archives.file_pieces, source.path))


def _is_binary(source: Source) -> bool:
    with source.path.open("rb") as file:
        start = file.read(2**16)
    return b"\0" in start or start.startswith((b":WFM", b"<!--"))


def _text(source: Source, contents: Contents) -> Iterator[Block]:
    """A maker's layout, where one fits, tells the general reader what the table leaves unsaid."""
    raw = first_lines(source, contents)
    if arduino.is_serial_log([line.decode(errors="replace") for line in raw]):
        return table_blocks(arduino.SerialTable(source, contents))
    head = head_of(source, raw)
    layout = next(filter(None, (maker.layout(head) for maker in _MAKERS)), None)
    return table_blocks(TextTable(source, contents, layout=layout))


def _zipped(source: Source) -> Iterator[Block]:
    with archives.open_zip(source) as archive:
        names = archive.namelist()
        if "session.raw" in names:
            yield from ppk2.read_ppk2(source, archive)
        elif any(name.endswith("RawLog.xml") for name in names):
            yield from stm32.read_stpm(source, archive)
        elif "[Content_Types].xml" in names:
            text = sheet_text(source, archive)
            yield from _text(source, lambda: iter([text]))
        else:
            contents = partial(archives.member_pieces, archive, archives.only_table(source, archive))
            yield from _text(source, contents)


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


def _screened(series: Series, block: Block, screens: dict[str, Screen], source: Source) -> Series:
    if series.unit == LOGIC:
        return series
    if series.name not in screens:
        screens[series.name] = Screen(source, series)
    return screens[series.name].apply(series, block)
