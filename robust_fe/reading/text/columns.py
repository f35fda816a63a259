"""The columns of a delimited text file."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, replace

import pandas as pd
from tqdm import tqdm

from robust_fe.numerics.kernels.jit import QUIET_VARIABLE
from robust_fe.reading.cells.layout import Layout, Rows
from robust_fe.reading.cells.missing_codes import may_be_list
from robust_fe.reading.cells.numbers import DistinctCells
from robust_fe.reading.options import Conventions, Roles
from robust_fe.reading.source import Source
from robust_fe.reading.text import delimited
from robust_fe.reading.text.blocks import Body, Part, text_by_column
from robust_fe.reading.text.encoding import find_encoding
from robust_fe.reading.text.lines import Lines, lines_of
from robust_fe.reading.text.plain_numbers import plain_numbers
from robust_fe.reading.text.regular_rows import RegularRows
from robust_fe.reading.wide.reshaping import is_wide

# A small file is slow only while the libraries load, which is no progress to show.
PROGRESS_AFTER_SECONDS, PROGRESS_FROM_BYTES = 0.5, 5 * 10**6


@dataclass(frozen=True)
class Dialect:
    """The encoding, delimiter and header line; those that are None are found from the text."""

    encoding: str | None
    delimiter: str | None
    header: int | None


def text_columns(
    source: Source, dialect: Dialect, roles: Roles, conventions: Conventions
) -> tuple[list[pd.Series], Conventions]:
    """The columns, indexed by line, and the conventions with what the file adds to them."""
    cautions, as_text = conventions.cautions, set[int]()
    encoding = find_encoding(source, dialect.encoding, cautions)
    while True:  # a second time if a column begins with plain numbers and does not go on so
        with lines_of(source, encoding) as lines:
            head, delimiter = delimited.head(lines, dialect.delimiter)
            is_all = len(head.lines) < delimited.HEAD_LINES
            rows, unfinished = delimited.split(head, delimiter, is_all)
            layout = Layout(rows, dialect.header, roles.names)
            first = layout.data_rows(layout.first_rows)
            found = replace(
                conventions, row="line", usual_decimal="." if delimiter == "," else None
            )
            if is_all:
                return layout.named_columns(dict(enumerate(layout.columns(first))), cautions), found
            body = _plan(first, layout, delimiter, roles, found, as_text)
            parts = _with_progress(body.parts(first, unfinished, lines), lines, source.size)
            columns, failed = body.joined_columns(parts)
        if not failed:
            seen = frozenset([body.regular.mark] if body.unambiguous else [])
            return layout.named_columns(columns, cautions), replace(found, marks_seen=seen)
        as_text |= failed


def _plan(
    first: Rows,
    layout: Layout,
    delimiter: str,
    roles: Roles,
    conventions: Conventions,
    as_text: set[int],
) -> Body:
    """From the `first` rows: which columns to read, and which as numbers under which mark.

    A column becomes numbers here only on its own evidence. One that either mark reads stays text,
    and all the other columns are then read too, as any of them may settle it.
    """
    names, given, missing = layout.names, conventions.decimal, conventions.missing
    chosen = set(roles.columns_to_read(names))
    wanted = [k for k, name in enumerate(names) if name in chosen]
    texts = text_by_column(first, wanted)
    free = [k for k in wanted if names[k] and k not in as_text]
    if is_wide(names, roles) or any(map(may_be_list, missing)):  # these need the cells' text
        free = []
    whole = {k for k in free if plain_numbers(texts[k], None, missing) is not None}
    own_marks = {
        k: [mark for mark in given or ".," if plain_numbers(texts[k], mark, missing) is not None]
        for k in free
        if k not in whole and not roles.is_identifier(names[k])
    }
    clear = {k: own[0] for k, own in own_marks.items() if len(own) == 1}
    mark = given or max(",." if delimiter == ";" else ".,", key=list(clear.values()).count)
    decimals = {k for k in clear if clear[k] == mark}
    if len(wanted) < len(names) and not given:
        others = [
            DistinctCells(texts[k].to_pandas(), missing) for k in set(wanted) - whole - decimals
        ]
        if as_text or any(len(cells.marks) == 2 for cells in others):
            wanted = list(range(len(names)))
    marks = {k: None if roles.is_identifier(names[k]) else mark for k in decimals | whole}
    return Body(
        RegularRows(layout, delimiter, wanted, decimals, mark, missing), marks, set(decimals)
    )


def _with_progress(parts: Iterator[Part], lines: Lines, size: int) -> Iterator[Part]:
    with tqdm(
        desc="robust-fe: reading",
        total=size,
        unit="B",
        unit_scale=True,
        delay=PROGRESS_AFTER_SECONDS,
        mininterval=PROGRESS_AFTER_SECONDS,
        leave=False,
        disable=size < PROGRESS_FROM_BYTES or bool(os.environ.get(QUIET_VARIABLE)),
    ) as bar:
        for part in parts:
            yield part
            bar.update(lines.binary.tell() - bar.n)
