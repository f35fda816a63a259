"""Errors for formats that are recognised but not read, and for damaged files."""

from collections.abc import Iterator
from contextlib import contextmanager

from robust_fe.errors import DataError

_IN_PYTHON = "Or, in Python, load it with {} and give the frame to fit."
_R = (
    "an R data file",
    "In R, save the table with write.csv or haven::write_dta. "
    + _IN_PYTHON.format("the package pyreadr"),
)
_SAS = ("a SAS file", "Export it from SAS as CSV or Stata. " + _IN_PYTHON.format("pandas.read_sas"))
_SPSS = (
    "an SPSS file",
    "In SPSS, save it as Stata, which keeps the labels. " + _IN_PYTHON.format("pandas.read_spss"),
)
_ARCHIVE = "Unpack it first."
_EXPORT = "Export the table as CSV, xlsx, Stata or Parquet."
# Each format's first bytes, and where they stand.
_NOT_READ = {
    (0, (b"$FL2", b"$FL3")): _SPSS,
    (12, (b"\xc2\xea\x81\x60\xb3\x14\x11\xcf",)): _SAS,
    (0, (b"HEADER RECORD*******",)): _SAS,
    (0, (b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n", b"X\n\0\0\0", b"A\n2\n", b"A\n3\n")): _R,
    (0, (b"7z\xbc\xaf", b"Rar!\x1a", b"\x28\xb5\x2f\xfd")): ("a 7z, RAR or zstd archive", _ARCHIVE),
    (257, (b"ustar",)): ("a tar archive", _ARCHIVE),
    (0, (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05")): ("a Python pickle", _EXPORT),
    (0, (b"\x89HDF", b"MATLAB ")): ("an HDF5 or MATLAB file", _EXPORT),
    (0, (b"SQLite format",)): ("an SQLite database", _EXPORT),
    (0, (b"%PDF-",)): ("a PDF document", _EXPORT),
    (0, (b"<?xml", b"<!DOCTYPE", b"<!doctype", b"<html", b"<table")): ("HTML or XML", _EXPORT),
    (0, (b'{"', b'[{"', b"{\n", b"[\n", b"{\r\n", b"[\r\n")): ("JSON", _EXPORT),
}


def refuse_other_formats(start: bytes) -> None:
    found = [own for (at, marks), own in _NOT_READ.items() if start.startswith(marks, at)]
    if b"SPSS PORT FILE" in start:
        found.append(_SPSS)
    for kind, remedy in found:
        raise DataError(f"The file is {kind}, which robust-fe does not read. {remedy}")


# Polars writes these, and Arrow cannot open the file, which is not damaged.
_WIDE_INTEGERS = (
    "Load it with Polars and give the frame to fit, or cast its Int128 columns to String."
)


@contextmanager
def refusing_damaged(kind: str) -> Iterator[None]:
    """Turn whatever a third party's reader raises into a DataError that names the format."""
    try:
        yield
    except (DataError, MemoryError):
        raise
    except Exception as error:  # each reader has its own errors for a damaged file
        reason = (str(error).splitlines() or [type(error).__name__])[0][:100]
        remedy = _WIDE_INTEGERS if "more than 64 bits" in reason else "Save it again."
        raise DataError(f"Cannot read the file as {kind} ({reason}). {remedy}") from None
