"""Cutting a block of regular rows with Arrow, which is many times faster than Python."""

import csv
import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from robust_fe.reading.cells.layout import Layout
from robust_fe.reading.cells.numbers import MISSING
from robust_fe.reading.text.delimited import cell_reader
from robust_fe.reading.text.lines import Block

_MISSING = {spelled for word in MISSING for spelled in (word, word.upper(), word.title())}


@dataclass(frozen=True)
class RegularRows:
    layout: Layout
    delimiter: str
    wanted: Collection[int]
    decimals: Collection[int]  # the columns that may come as floats, and not as text
    mark: str
    missing: Collection[str]

    def columns(self, block: Block) -> dict[int, pa.Array] | None:
        """The wanted columns; None if Arrow might cut the block unlike `delimited.split`."""
        n_fields = self._fields_of_last_line(block.content)
        if n_fields is None or self._has_leading_spaces(block.content):
            return None
        if self._may_end_in_notes(block.content):
            return None
        heading = self.layout.heading
        named = next((k for k, name in enumerate(self.layout.names) if name), 0)
        surplus = range(len(heading), n_fields)
        read = sorted({0, named, *self.wanted, *surplus}.intersection(range(n_fields)))
        table = self._parsed(block.content, n_fields, read, self.decimals)
        if table is None and self.decimals:  # as when thousands have separators
            table = self._parsed(block.content, n_fields, read, ())
        if table is None or table.num_rows != len(block.lines):
            return None
        columns = {k: _array(values) for k, values in zip(read, table.columns, strict=True)}
        is_irregular = (
            _has_blank_row(columns.values())
            or any(_blank(columns[k]).false_count for k in surplus)
            or _any_cell(columns[named], str(heading[named]), whole=True)
            or (b"#" in block.content and _any_cell(columns[0], "# ", whole=False))
        )
        if is_irregular:
            return None
        return {k: columns[k] if k in columns else pa.repeat("", len(table)) for k in self.wanted}

    def _fields_of_last_line(self, content: bytes) -> int | None:
        """Its number of fields; None if it is short, or may be the start of a longer row."""
        last = next(_lines_from_end(content), "")
        try:
            cells = next(cell_reader([last], self.delimiter))
        except csv.Error:
            return None
        is_open = last.count('"') % 2 or any("\n" in cell or "\r" in cell for cell in cells[-1:])
        if is_open or len(cells) < self.layout.named_width:
            return None
        return len(cells)

    def _may_end_in_notes(self, content: bytes) -> bool:
        """Whether the block ends in a note, or in lines under one that may be notes too."""
        rules = self.layout.note_rules
        for line in _lines_from_end(content):
            try:
                cells = next(cell_reader([line], self.delimiter))
            except csv.Error:
                return True
            if rules.is_note(cells):
                return True
            if not rules.may_be_note(cells):
                break
        return False

    def _has_leading_spaces(self, content: bytes) -> bool:
        """Whether spaces pad the cells, or precede a quotation mark: Arrow would keep them."""
        if self.delimiter == " ":
            return b"  " in content or b"\n " in content or content.startswith(b" ")
        pattern = rf'(?:^|[{re.escape(self.delimiter)}\r\n]) +"'.encode()
        return b'"' in content and b' "' in content and bool(re.search(pattern, content))

    def _parsed(
        self, content: bytes, n_fields: int, read: list[int], decimals: Collection[int]
    ) -> pa.Table | None:
        names = list(map(str, range(n_fields)))
        try:
            return arrow_csv.read_csv(
                pa.py_buffer(content),
                arrow_csv.ReadOptions(
                    column_names=names, block_size=len(content) + 1, use_threads=False
                ),
                arrow_csv.ParseOptions(delimiter=self.delimiter),
                arrow_csv.ConvertOptions(
                    check_utf8=False,
                    column_types={
                        names[k]: pa.float64() if k in decimals else pa.string() for k in read
                    },
                    include_columns=[names[k] for k in read],
                    null_values=[*_MISSING, *self.missing],
                    decimal_point=self.mark,
                ),
            )
        except ValueError:  # rows of different lengths, or a delimiter that is not ASCII
            return None


def _lines_from_end(content: bytes) -> Iterator[str]:
    line_end, end = b"\n" if b"\n" in content else b"\r", len(content)
    while end:
        start = content.rfind(line_end, 0, end - 1) + 1
        yield content[start:end].decode()
        end = start


def _array(values: pa.ChunkedArray) -> pa.Array:
    return values.chunk(0) if values.num_chunks == 1 else values.combine_chunks()


def _any_cell(values: pa.Array, text: str, whole: bool) -> bool:
    if values.type != pa.string():
        return False
    values = pc.ascii_ltrim(values, " ")
    return bool((pc.equal(values, text) if whole else pc.starts_with(values, text)).true_count)


def _blank(values: pa.Array) -> pa.Array:
    if values.type != pa.string():
        return values.is_null()
    return pc.or_(pc.equal(pc.binary_length(values), 0), pc.utf8_is_space(values))


def _has_blank_row(columns: Iterable[pa.Array]) -> bool:
    blank = None
    for values in sorted(columns, key=lambda own: own.type == pa.string()):
        blank = _blank(values) if blank is None else pc.and_(blank, _blank(values))
        if not blank.true_count:
            return False
    return True
