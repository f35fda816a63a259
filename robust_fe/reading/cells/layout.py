"""Finding the table among a sheet's cells: its header, its rows, and what is only a note."""

import re
from collections import Counter
from collections.abc import Collection, Mapping

import pandas as pd

from robust_fe.errors import DataError, counted
from robust_fe.reading.cells.names import clean_name, name_key
from robust_fe.reading.cells.numbers import MISSING
from robust_fe.reading.cells.period_headings import has_a_run_of_years, has_period_headings, period

Rows = list[tuple[int, list[object]]]  # each with its line number

_HEADER_WITHIN = 50
_NUMBER = re.compile(r"[-+−(]?[$¢-¥₠-₿]?\s?[\d.,]*\d[\d.,\s']*([eE][-+]?\d+)?\s?[)%$¢-¥₠-₿]?")


class Layout:
    """A table's header, and which of the rows under it are data and which are notes."""

    def __init__(self, rows: Rows, header: int | None, wanted: Collection[str]) -> None:
        """`rows` must reach well past the header. Those under it become `first_rows`."""
        rows = _without_blanks(rows)
        position = _header_position(rows, header, wanted)
        self.heading, body = rows[position][1], rows[position + 1 :]
        if not body:
            raise DataError("The file has a header but no rows under it.")
        if all(len(cells) == len(self.heading) + 1 and _is_filled(cells[-1]) for _, cells in body):
            self.heading = ["", *self.heading]  # R's write.table gives its row names no heading
        self.names = [clean_name(name) for name in self.heading]
        self.named_width = _filled_width(self.heading)
        self._skipped_lines: list[int] = []
        self._short_lines: list[int] = []
        self._pending_notes: Rows = []  # notes, unless data follows them

        numbers = [sum(map(_is_number, cells)) for _, cells in body[:2]]
        # A row of units, or a second heading. In a wide table, it is a unit with no values.
        if numbers[0] == 0 and numbers[-1] >= 2 and not has_period_headings(self.heading):
            self._skipped_lines.append(body.pop(0)[0])
        self.first_rows = body

    @property
    def has_pending_notes(self) -> bool:
        return bool(self._pending_notes)

    def data_rows(self, rows: Rows) -> Rows:
        """The data among the next rows, each as wide as the header."""
        rows = [*self._pending_notes, *_without_blanks(rows)]
        end, least = len(rows), int(bool(rows) and rows[0] is self.first_rows[0])
        while end > least and self.is_note(rows[end - 1][1]):
            end -= 1
        self._pending_notes, width, data = rows[end:], len(self.heading), []
        for line, cells in rows[:end]:
            if cells == self.heading or str(cells[0]).startswith("# "):
                self._skipped_lines.append(line)
                continue
            if len(cells) != width:
                if _filled_width(cells) > width:
                    raise DataError(
                        f"Line {line} has {len(cells)} fields, but the header has {width}. Quote "
                        "any value that holds the delimiter, or set the option delimiter or header."
                    )
                if len(cells) < self.named_width:
                    self._short_lines.append(line)
                cells = (cells + [""] * width)[:width]
            data.append((line, cells))
        return data

    def columns(self, rows: Rows) -> list[pd.Series]:
        """The cells of `data_rows` by column, indexed by line number."""
        lines = pd.Index([line for line, _ in rows], dtype=int)
        return [
            pd.Series([cells[k] for _, cells in rows], lines, dtype=object)
            for k in range(len(self.names))
        ]

    def named_columns(
        self, columns: Mapping[int, pd.Series], cautions: list[str]
    ) -> list[pd.Series]:
        """The columns under their names. Adds a caution for skipped lines, and for short ones."""
        if notes := self._skipped_lines + [line for line, _ in self._pending_notes]:
            cautions.append(
                f"Skipped {counted(len(notes), 'line')} of notes or repeated headers, "
                f"first line {min(notes)}."
            )
        if self._short_lines:
            cautions.append(
                f"Too few fields in {counted(len(self._short_lines), 'line')}, first line "
                f"{self._short_lines[0]}: the last columns there were taken as missing."
            )
        return [
            values.rename(self.names[k] or f"column {k + 1}")
            for k, values in columns.items()
            if self.names[k] or any(map(_is_filled, values.dropna().unique()))
        ]

    @staticmethod
    def is_note(cells: list[object]) -> bool:
        filled = [cell for cell in cells if _is_filled(cell)]
        return len(filled) <= 2 and not any(map(_is_number, filled))


def names_found(cells: list[object], wanted: Collection[str]) -> int:
    """How many of the `wanted` names are among the cells."""
    present = set(map(name_key, cells)) if wanted else set()
    return sum(name_key(name) in present for name in wanted)


def _without_blanks(rows: Rows) -> Rows:
    return [row for row in rows if any(map(_is_filled, row[1]))]


def _header_position(rows: Rows, header: int | None, wanted: Collection[str]) -> int:
    """Which row has the column names: the given one, the one with the `wanted` names, the one
    with periods, or else the fullest above the first numbers.
    """
    if not rows:
        raise DataError("The file is empty.")
    if header is not None:
        if header not in (lines := [line for line, _ in rows]):
            raise DataError(f"Line {header} is empty or past the end. Give header a line of names.")
        return lines.index(header)
    found = []
    for _, cells in rows[:_HEADER_WITHIN]:
        found.append(names_found(cells, wanted))
        if found[-1] == len(wanted):
            break
    if max(found) >= 2:
        return found.index(max(found))
    widths = [_filled_width(cells) for _, cells in rows[:_HEADER_WITHIN]]
    widest = next(k for k, width in enumerate(widths) if width >= max(widths) - 1)
    if widest + 1 < len(rows) and _heads_wide_table(rows[widest][1], rows[widest + 1][1]):
        return widest

    counts = [sum(map(_is_filled, cells)) for _, cells in rows[: 4 * _HEADER_WITHIN]]
    usual = Counter(counts[len(counts) // 2 :]).most_common(1)[0][0]
    wide = [k for k, count in enumerate(counts[:_HEADER_WITHIN]) if count >= max(2, usual - 1)]
    data = next((k for k in wide if any(map(_is_number, rows[k][1]))), _HEADER_WITHIN)
    above = [k for k in wide if k < data]
    above = [k for k in above if counts[k] == max(counts[j] for j in above)]
    if len(above) == 1:
        return above[0]
    if not wide:
        raise DataError("Found no table of two or more columns. Set the option delimiter.")
    doubt = (
        "No line" if not above else f"More than one line ({rows[above[0]][0]}, {rows[above[1]][0]})"
    )
    raise DataError(f"{doubt} looks like the column names. Give their line with the option header.")


def _heads_wide_table(cells: list[object], below: list[object]) -> bool:
    if not has_period_headings(cells):
        return False
    if has_period_headings(below):  # a row of data can hold years too
        return has_a_run_of_years(cells) and not has_a_run_of_years(below)
    # So can a title, and then there are names under them.
    under = [own for cell, own in zip(cells, below, strict=False) if period(cell)]
    return not under or not all(isinstance(own, str) and _is_name(own) for own in under)


def _is_name(text: str) -> bool:
    return text.strip()[:1].isalpha() and text.strip().lower() not in MISSING


def _is_filled(cell: object) -> bool:
    return bool(cell.strip()) if isinstance(cell, str) else cell is not None


def _filled_width(cells: list[object]) -> int:
    """The number of cells up to the last that is filled."""
    return next((k for k in range(len(cells), 0, -1) if _is_filled(cells[k - 1])), 0)


def _is_number(cell: object) -> bool:
    return bool(_NUMBER.fullmatch(cell.strip())) if isinstance(cell, str) else cell is not None
