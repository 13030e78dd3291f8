"""A file's bytes as a stream, out of a zip or gzip if need be, within limits."""

import codecs
import gzip
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from .source import Source
from .text import wide_encoding

LARGEST_FILE = 64 * 2**30
UNPACKS_FREELY = 64 * 2**20
"""Past this size, an archive may hold no more than `_MOST_PACKED` times its own."""
_MOST_PACKED = 100  # measurements pack 3 to 20 times; a bomb packs 1000 times
_LONGEST_LINE = 2**20
_CHUNK = 3 * 2**19


def check_unpacked(source: Source, size: int, limit: int | None = None) -> None:
    limit = min(limit or LARGEST_FILE, max(UNPACKS_FREELY, _MOST_PACKED * source.path.stat().st_size))
    if size > limit:
        raise source.error(
            f"it unpacks past the limit of {limit >> 20} MB for an archive of its size. "
            "If it is a real measurement, unpack it or save it as CSV, and name that file."
        )


def open_zip(source: Source) -> zipfile.ZipFile:
    try:
        archive = zipfile.ZipFile(source.path)
    except (zipfile.BadZipFile, NotImplementedError, ValueError) as error:
        raise source.damaged(f"cannot unpack it: {error}") from None
    try:
        if any(member.flag_bits & 1 for member in archive.infolist()):
            raise source.error("the zip has a password. Unpack it, and name the table itself.")
        check_unpacked(source, sum(member.file_size for member in archive.infolist()))
    except BaseException:
        archive.close()
        raise
    return archive


def only_table(source: Source, archive: zipfile.ZipFile) -> str:
    """The name of the one table in a zip, which may also hold notes and an operating system's litter."""
    names = [name for name in archive.namelist() if not name.endswith("/") and not Path(name).name.startswith(".")]
    tables = [name for name in names if not Path(name).name.lower().startswith(("readme", "licen", "thumbs.db"))]
    if len(tables) != 1:
        raise source.error(f"the zip holds {len(tables)} files. Unpack it and name one, or zip the one table alone.")
    return tables[0]


def gzip_pieces(source: Source) -> Iterator[bytes]:
    size = 0
    with gzip.open(source.path) as stream:
        while piece := stream.read(_CHUNK):
            check_unpacked(source, size := size + len(piece))
            yield piece


def file_pieces(path: Path) -> Iterator[bytes]:
    with path.open("rb") as stream:
        yield from pieces(stream)


def member_pieces(archive: zipfile.ZipFile, name: str) -> Iterator[bytes]:
    with archive.open(name) as stream:
        yield from pieces(stream)


def pieces(stream: IO[bytes], size: int | None = None) -> Iterator[bytes]:
    while piece := stream.read(size or _CHUNK):
        yield piece


def whole_lines(source: Source, raw: Iterator[bytes]) -> Iterator[bytes]:
    """Pieces that end where a line does, with UTF-16 and UTF-32 turned into UTF-8."""
    rest, decoder = None, None
    for piece in raw:
        if rest is None:
            encoding, rest = wide_encoding(piece), b""
            decoder = codecs.getincrementaldecoder(encoding)() if encoding else None
        if decoder:
            try:
                piece = decoder.decode(piece).encode()
            except UnicodeError:
                raise source.error(
                    "this is not a text file, nor of a format that can be read. Save it as CSV."
                ) from None
        cut = piece.rfind(b"\n") + 1 or piece.rfind(b"\r", 0, -1) + 1
        if cut:
            yield b"".join((rest, memoryview(piece)[:cut]))
            rest = b""
        rest += piece[cut:]
        if len(rest) > _LONGEST_LINE:
            raise source.error("a line is longer than the limit of 1 MB. Save it as text with one sample a row.")
    if rest := (rest or b"").rstrip(b"\0\x1a"):
        yield rest


def member_metadata(source: Source, archive: zipfile.ZipFile, name: str) -> bytes:
    """A small member, whole."""
    check_unpacked(source, archive.getinfo(name).file_size, 2**22)
    return archive.read(name)
