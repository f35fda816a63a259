"""The cells of a text file, whatever its delimiter."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable
from itertools import chain, islice
from typing import Any

from robust_fe.errors import DataError
from robust_fe.reading.cells.layout import Rows
from robust_fe.reading.cells.period_headings import has_period_headings
from robust_fe.reading.text.lines import Block, Lines

HEAD_LINES = 300  # enough to find the delimiter, the header and the decimal mark
_DELIMITERS = "\t;|, "  # of two that fit equally, the comma is likelier to be in the numbers


def head(lines: Lines, delimiter: str | None) -> tuple[Block, str]:
    """The first lines, and the delimiter that was given, declared or found."""
    start = lines.block(0)
    while start.content.isspace():
        start = lines.block(1 << 16)
    while len(start.lines) < HEAD_LINES and (more := lines.block(1 << 12)).lines:
        start += more
    text = start.content.decode()
    if declared := re.match(r'"?sep=(.)"?(?=[\r\n])', text, re.IGNORECASE):
        start = Block(text[declared.end() :].encode(), start.lines)
        delimiter = delimiter or declared[1]
    delimiter = {"tab": "\t", "\\t": "\t"}.get(delimiter or "", delimiter)
    if delimiter is not None and len(delimiter) != 1:
        raise DataError(f"delimiter must be one character or 'tab', not {delimiter!r}.")
    text = start.content[:200_000].decode(errors="ignore")
    return start, delimiter or max(_DELIMITERS, key=lambda mark: _regularity(text, mark))


def split(block: Block, delimiter: str, is_last: bool) -> tuple[Rows, Block | None]:
    """The rows, and the last lines if they end inside quotation marks, for the next block."""
    lines = list(io.StringIO(block.content.decode(), newline=""))
    # One more line is asked for only by a row that is not finished.
    reader = cell_reader(chain(lines, [] if is_last else [""]), delimiter)
    rows: Rows = []
    done = 0
    try:
        while done < len(lines):
            cells = next(reader)
            if reader.line_num > len(lines):
                return rows, Block("".join(lines[done:]).encode(), block.lines[done:])
            # Many delimiters in a cell of several lines: it has swallowed the rows below it.
            if (reader.line_num > done + 1 or reader.line_num == len(lines)) and any(
                "\n" in cell and cell.count(delimiter) > len(cells) for cell in cells
            ):
                raise csv.Error
            rows.append((block.lines.start + done, cells))
            done = reader.line_num
    except csv.Error:
        line = block.lines.start + done
        raise DataError(f"Line {line} opens a quotation mark that it does not close.") from None
    return rows, None


def cell_reader(lines: Iterable[str], delimiter: str) -> Any:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _regularity(text: str, delimiter: str) -> float:
    """How well the delimiter cuts the first lines into a table with a header."""
    if delimiter not in text:
        return 0.0
    reader = cell_reader(io.StringIO(text, newline=""), delimiter)
    try:
        rows = [row for row in islice(reader, 300) if "".join(row).strip()]
    except csv.Error:
        return 0.0
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if not widths:
        return 0.0
    width, count = widths.most_common(1)[0]
    # Decimal commas also cut the rows evenly, but they leave the header whole.
    named = any(
        len(row) >= max(width - 1, 2)
        and (not any(cell[:1].isdigit() for cell in row[1:3]) or has_period_headings(row))
        for row in rows[:30]
    )
    return round(count / len(rows), 1) + named - 0.6 * (delimiter == " ")
