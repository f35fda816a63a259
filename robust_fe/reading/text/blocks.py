"""The body of a long text file, block by block.

Arrow cuts blocks of regular rows, several at a time. A block with anything else in it, such as a
note or a short line, is cut in Python as the first rows are, so a long file reads as a short one.
"""

import os
from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pyarrow as pa

from robust_fe.reading.cells.layout import Rows
from robust_fe.reading.text.delimited import split
from robust_fe.reading.text.lines import Block, Lines
from robust_fe.reading.text.plain_numbers import joined, plain_numbers
from robust_fe.reading.text.regular_rows import RegularRows

BLOCK_SIZE = 1 << 20  # bytes: little to hold in memory, and to cut in Python if it is irregular
_COLUMNS_PER_BLOCK = 100  # with more, blocks grow, as each column of each has a fixed cost
_MOST_THREADS = 4  # beyond this, the one that reads the file cannot keep up

# Line numbers, and the columns: text, numbers, or None for numbers that turned out not to be.
Part = tuple[Sequence[int] | np.ndarray, dict[int, pa.Array | None]]


@dataclass(frozen=True)
class Body:
    """The plan for reading the rows under the header."""

    regular: RegularRows
    marks: Mapping[int, str | None]  # the columns to turn into numbers at once, to save memory
    # Of those, the ones with a cell that only their mark reads, and those with a cell like 1.234.
    unambiguous: set[int]
    ambiguous: set[int] = field(default_factory=set)

    def parts(self, first: Rows, unfinished: Block | None, lines: Lines) -> Iterator[Part]:
        layout, delimiter = self.regular.layout, self.regular.delimiter
        yield self._part_from_rows(first)
        for block, cutting in self._cut_ahead(lines):
            columns = cutting.result()
            if columns is not None and unfinished is None and not layout.has_pending_notes:
                yield block.lines, columns
                continue
            rows, unfinished = split(unfinished + block if unfinished else block, delimiter, False)
            yield self._part_from_rows(layout.data_rows(rows))
        if unfinished:
            yield self._part_from_rows(
                layout.data_rows(split(unfinished, delimiter, is_last=True)[0])
            )

    def joined_columns(self, parts: Iterator[Part]) -> tuple[dict[int, pd.Series], set[int]]:
        """The whole columns; or none, and the positions of those to read again as text."""
        lines, pieces = [], {k: list[pa.Array]() for k in self.regular.wanted}
        failed: set[int] = set()
        for own_lines, columns in parts:
            lines.append(own_lines)
            failed.update(k for k, values in columns.items() if values is None)
            for k, values in ({} if failed else columns).items():
                pieces[k].append(values)
        if failed := failed | (self.ambiguous - self.unambiguous):
            return {}, failed
        index, whole = _line_index(lines), {}
        for k, own in pieces.items():
            if k in self.marks:
                values = joined(own)
            else:
                values = pd.arrays.ArrowStringArray(pa.chunked_array(own))
            whole[k] = pd.Series(values, index, copy=False)
            own.clear()
            if len(index) * 8 > BLOCK_SIZE:
                pa.default_memory_pool().release_unused()
        return whole, failed

    def _cut_ahead(self, lines: Lines) -> Iterator[tuple[Block, Future]]:
        size = BLOCK_SIZE * (1 + len(self.regular.wanted) // _COLUMNS_PER_BLOCK)
        threads, waiting = min(os.cpu_count() or 1, _MOST_THREADS), deque[tuple[Block, Future]]()
        with ThreadPoolExecutor(threads) as pool:
            while (block := lines.block(size)).lines:
                waiting.append((block, pool.submit(self._regular_columns, block)))
                if len(waiting) > threads:
                    yield waiting.popleft()
            yield from waiting

    def _regular_columns(self, block: Block) -> dict[int, pa.Array | None] | None:
        columns = self.regular.columns(block)
        return None if columns is None else self._with_numbers(columns)

    def _part_from_rows(self, rows: Rows) -> Part:
        lines = np.array([line for line, _ in rows], dtype=int)
        return lines, self._with_numbers(text_by_column(rows, self.regular.wanted))

    def _with_numbers(self, columns: dict[int, pa.Array]) -> dict[int, pa.Array | None]:
        return {
            k: self._numbers(k, values)
            if k in self.marks and values.type == pa.string()
            else values
            for k, values in columns.items()
        }

    def _numbers(self, k: int, text: pa.Array) -> pa.Array | None:
        mark, missing = self.marks[k], self.regular.missing
        numbers = plain_numbers(text, mark, missing)
        if numbers is not None and numbers.type != pa.int64() and k not in self.unambiguous:
            is_clear = plain_numbers(text, "," if mark == "." else ".", missing) is None
            (self.unambiguous if is_clear else self.ambiguous).add(k)
        return numbers


def text_by_column(rows: Rows, wanted: Iterable[int]) -> dict[int, pa.Array]:
    return {k: pa.array([cells[k] for _, cells in rows], pa.string()) for k in wanted}


def _line_index(lines: list[Sequence[int] | np.ndarray]) -> pd.Index:
    lines = [own for own in lines if len(own)]
    if lines and lines[-1][-1] - lines[0][0] + 1 == sum(map(len, lines)):
        return pd.RangeIndex(lines[0][0], lines[-1][-1] + 1)
    parts = [np.arange(own.start, own.stop) if isinstance(own, range) else own for own in lines]
    return pd.Index(np.concatenate([np.empty(0, int), *parts]), copy=False)
