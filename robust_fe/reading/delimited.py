"""The cells of a text file, whatever its encoding and delimiter."""

import codecs
import csv
import io
import re
from collections import Counter
from itertools import islice
from typing import Any

from robust_fe.errors import DataError

Rows = list[tuple[int, list[object]]]  # each with its line number

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]
_DELIMITERS = "\t;|, "  # of two that fit equally, the comma is likelier to be in the numbers


def decode(content: bytes, encoding: str | None, cautions: list[str]) -> str:
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    head = content[:2000]
    if not (marked or encoding) and head.count(0) > len(head) / 8:
        marked = "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"
    try:
        text = content.decode(marked or encoding or "utf-8")
    except LookupError:
        raise DataError(f"Unknown encoding {encoding!r}. Try 'utf-8' or 'cp1252'.") from None
    except UnicodeDecodeError as error:
        if marked or encoding:
            raise DataError(
                f"The file is not valid {marked or encoding}. Save it again as UTF-8, "
                "or name its encoding with the option encoding."
            ) from None
        lenient = content.decode("utf-8", "replace")
        if len(re.findall(r"[^\x00-\x7f]", lenient)) > 2 * lenient.count("\ufffd"):
            line = content.count(b"\n", 0, error.start) + 1
            raise DataError(
                f"The file is UTF-8, except for a stray byte in line {line}. Correct that line, "
                "or name another encoding with the option encoding."
            ) from None
        # Any one-byte code page keeps the numbers right and different labels different.
        text = "".join(map(_WINDOWS.__getitem__, content))
        word = re.search(r'[^\s,;"|]*[^\x00-\x7f][^\s,;"|]*', text)
        cautions.append(
            f"The file is not UTF-8, and was read as Windows-1252. If {word and word[0][:30]!r} "
            "looks wrong, name the code page with the option encoding."
        )
    if "\0" in text.rstrip("\0"):
        line = text.count("\n", 0, text.index("\0")) + 1
        raise DataError(
            f"Line {line} has a NUL byte, so the file is damaged or is not text. "
            "Save it as CSV, xlsx, Stata or Parquet."
        )
    return text.replace("\ufeff", "").rstrip("\0\x1a")


_WINDOWS = [bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256)]


def split(text: str, delimiter: str | None) -> tuple[Rows, str]:
    """The rows, and the delimiter that was given, declared or found."""
    if declared := re.match(r'"?sep=(.)"?(?=[\r\n])', text, re.IGNORECASE):
        text, delimiter = text[declared.end() :], delimiter or declared[1]
    delimiter = {"tab": "\t", "\\t": "\t"}.get(delimiter or "", delimiter)
    if delimiter is not None and len(delimiter) != 1:
        raise DataError(f"delimiter must be one character or 'tab', not {delimiter!r}.")
    delimiter = delimiter or max(_DELIMITERS, key=lambda mark: _regularity(text[:200_000], mark))
    reader = _reader(text, delimiter)
    rows: Rows = []
    line = 1
    try:
        for cells in reader:
            if any("\n" in cell and cell.count(delimiter) > len(cells) for cell in cells):
                raise csv.Error
            rows.append((line, list(cells)))
            line = reader.line_num + 1
    except csv.Error:
        raise DataError(f"Line {line} opens a quotation mark that it does not close.") from None
    return rows, delimiter


def _reader(text: str, delimiter: str) -> Any:
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)


def _regularity(text: str, delimiter: str) -> float:
    """How well the delimiter cuts the first lines into a table with a header."""
    try:
        rows = [row for row in islice(_reader(text, delimiter), 300) if "".join(row).strip()]
    except csv.Error:
        return 0.0
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if not widths:
        return 0.0
    width, count = widths.most_common(1)[0]
    # Decimal commas also cut the rows evenly, but they leave the header whole.
    named = any(
        len(row) >= max(width - 1, 2) and not any(cell[:1].isdigit() for cell in row[1:3])
        for row in rows[:30]
    )
    return round(count / len(rows), 1) + named - 0.6 * (delimiter == " ")
