"""The bytes of a data file, unpacked if it is compressed or archived."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from robust_fe.errors import DataError, listed

# Ten times the largest files that we know of users bringing. A small packed file can unpack to
# more than any memory; one that is not packed shows its size, and has no limit.
MAX_UNPACKED_BYTES = 2 * 10**9
ZIP_MARK = b"PK\x03\x04"
_CHUNK = 1 << 20
_COMPRESSIONS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh91AY&SY": bz2.open,
    b"\xfd7zXZ\0": lzma.open,
}
_WORKBOOK_PARTS = {"[Content_Types].xml", "mimetype", "xl/workbook.xml"}
_TABLES = re.compile(r"\.([ct]sv|tab|dat|xlsx?|ods|dta|parquet|feather|gz|sav|sas7bdat|xpt|rd\w+)")
_DOCUMENTS = {".pdf", ".doc", ".docx", ".html", ".htm", ".md", ".json", ".xml", ".png", ".do"}
_DESCRIPTION = re.compile(r"(.*[\W_])?(metadata|read.?me|codebook)([\W_].*)?|licen[cs]e|citation")


@dataclass(frozen=True)
class Source:
    name: str
    size: int  # unpacked
    open: Callable[[], IO[bytes]]

    def read(self, size: int = -1) -> bytes:
        with self.open() as stream:
            return stream.read(size)

    def chunks(self) -> Iterator[bytes]:
        with self.open() as stream:
            yield from iter(partial(stream.read, _CHUNK), b"")


@contextmanager
def opened(path: Path) -> Iterator[Source]:
    """The file's table. A fault in reading its bytes, now or in the block, becomes a DataError."""
    try:
        file = path.expanduser()
        if file.is_file():
            source = Source(path.name, file.stat().st_size, lambda: file.open("rb"))
        else:  # a pipe can be read only once
            content = file.read_bytes()
            source = Source(path.name, len(content), partial(io.BytesIO, content))
        yield _decompressed(_from_archive(_decompressed(source)))
    except (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
        reason = getattr(error, "strerror", None)
        remedy = "Check the path" if reason else "The file is damaged; get it again"
        raise DataError(f"Cannot read {str(path)!r}: {reason or error}. {remedy}.") from None


def check_unpacked_size(size: int, remedy: str) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise DataError(
            f"The file unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e9:g} GB. {remedy}"
        )


_UNPACK = "If it is that large, unpack it yourself: a plain text file has no limit."


def _decompressed(source: Source) -> Source:
    start = source.read(10)
    start = start[:3] + b"9" + start[4:] if start.startswith(b"BZh") else start  # any block size
    opener = next((own for mark, own in _COMPRESSIONS.items() if start.startswith(mark)), None)
    if opener is None:
        return source

    @contextmanager
    def unpack() -> Iterator[IO[bytes]]:
        with source.open() as packed, opener(packed) as stream:
            yield stream

    unpacked, size = Source(PurePosixPath(source.name).stem, 0, unpack), 0  # type: ignore[arg-type]
    # Counted, as gzip records its size only modulo 4 GB, and the others not at all.
    for chunk in unpacked.chunks():
        size += len(chunk)
        check_unpacked_size(size, _UNPACK)
    return Source(unpacked.name, size, unpacked.open)


def _from_archive(source: Source) -> Source:
    if source.read(4) != ZIP_MARK:
        return source
    try:
        with source.open() as stream, zipfile.ZipFile(stream) as archive:
            members = archive.infolist()
    except zipfile.BadZipFile:
        raise DataError(
            "Cannot read the file as a spreadsheet or a zip archive: it is damaged or cut short. "
            "Get it again."
        ) from None
    if _WORKBOOK_PARTS & {member.filename for member in members}:
        size = sum(member.file_size for member in members)
        check_unpacked_size(size, "Save the sheet as CSV, which has no limit.")
        return source
    member = _only_table(members)
    check_unpacked_size(member.file_size, _UNPACK)  # zipfile reads no more than is declared

    @contextmanager
    def unpack() -> Iterator[IO[bytes]]:
        with source.open() as packed, zipfile.ZipFile(packed) as archive:
            try:
                stream = archive.open(member)
            except (RuntimeError, NotImplementedError):
                raise DataError(
                    "The zip archive has a password or a rare compression. Unpack it first."
                ) from None
            with stream:
                yield stream

    # A workbook is an archive itself, and has a size of its own to check.
    inner = Source(member.filename, member.file_size, unpack)  # type: ignore[arg-type]
    if member.filename.lower().endswith(".zip"):
        raise DataError(f"The zip archive holds another, {member.filename!r}. Unpack it first.")
    return _from_archive(inner) if member.filename.lower().endswith((".xlsx", ".ods")) else inner


def _only_table(members: list[zipfile.ZipInfo]) -> zipfile.ZipInfo:
    paths = {member: PurePosixPath(member.filename.lower()) for member in members}
    files = [
        member
        for member, path in paths.items()
        if not member.is_dir()
        and path.suffix not in _DOCUMENTS
        and not any(part.startswith((".", "__macosx")) for part in path.parts)
    ]
    data = [m for m in files if not _DESCRIPTION.fullmatch(paths[m].stem)] or files
    tables = [
        m for m in data if _TABLES.fullmatch(paths[m].suffix) or paths[m].suffix == ".txt"
    ] or data
    # Beside a table, a text file is a note on it, unless it is the larger.
    largest = max((m.file_size for m in tables if paths[m].suffix != ".txt"), default=0)
    tables = [m for m in tables if paths[m].suffix != ".txt" or m.file_size >= largest]
    if len(tables) != 1:
        held = f"the tables {listed(m.filename for m in tables)}" if tables else "no table"
        raise DataError(f"The zip archive holds {held}. Unpack it, and name the file to read.")
    return tables[0]
