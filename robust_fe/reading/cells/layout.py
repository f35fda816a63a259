"""Finding the table among a sheet's cells: its header, its rows, and what is only a note."""

from collections import Counter
from collections.abc import Collection, Mapping

import pandas as pd

from robust_fe.errors import DataError, counted
from robust_fe.reading.cells.names import clean_name, name_key
from robust_fe.reading.cells.notes import NoteRules, is_filled, is_number, is_word
from robust_fe.reading.cells.period_headings import has_a_run_of_years, has_period_headings, period

Rows = list[tuple[int, list[object]]]  # each with its line number

_HEADER_WITHIN = 50


class Layout:
    """A table's header, and which of the rows under it are data and which are notes."""

    def __init__(self, rows: Rows, header: int | None, wanted: Collection[str]) -> None:
        """`rows` must reach well past the header. Those under it become `first_rows`."""
        filled = _without_blanks(rows)
        position = _header_position(filled, header, wanted)
        self.heading, body = filled[position][1], filled[position + 1 :]
        if not body:
            raise DataError("The file has a header but no rows under it.")
        if all(len(cells) == len(self.heading) + 1 and is_filled(cells[-1]) for _, cells in body):
            self.heading = ["", *self.heading]  # R's write.table gives its row names no heading
        self.names = [clean_name(name) for name in self.heading]
        self.named_width = _filled_width(self.heading)
        self._skipped_lines: list[int] = []
        self._short_lines: list[int] = []
        self._pending_notes: Rows = []  # notes, unless data follows them
        self._notes_are_open = False  # if so, any row that may be a note is one
        self._blank_runs, self._follows_blank = 0, False

        numbers = [sum(map(is_number, cells)) for _, cells in body[:2]]
        # A row of units, or a second heading. In a wide table, it is a unit with no values.
        if numbers[0] == 0 and numbers[-1] >= 2 and not has_period_headings(self.heading):
            self._skipped_lines.append(body.pop(0)[0])
        self.first_rows = [row for row in rows if row[0] >= body[0][0]]
        self.note_rules = NoteRules(len(self.heading), [own for _, own in body[:_HEADER_WITHIN]])

    @property
    def has_pending_notes(self) -> bool:
        return bool(self._pending_notes) or self._follows_blank

    def data_rows(self, rows: Rows) -> Rows:
        """The data among the next rows, each as wide as the header."""
        width, data = len(self.heading), []
        for line, cells in self._without_last_notes(rows):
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

    def _without_last_notes(self, rows: Rows) -> Rows:
        """The filled rows up to the last that is data. Those under it wait for the next rows."""
        kept: Rows = []
        for row in rows:
            if not any(map(is_filled, row[1])):
                self._blank_runs += not self._follows_blank
                self._follows_blank = True
                continue
            if row is not self.first_rows[0] and self._is_note(row[1]):
                self._pending_notes.append(row)
            else:
                kept += [*self._pending_notes, row]
                self._pending_notes, self._notes_are_open = [], False
            self._follows_blank = False
        return kept

    def _is_note(self, cells: list[object]) -> bool:
        rules = self.note_rules
        # A blank line ends the table, unless the table has others between its rows.
        is_set_apart = self._follows_blank and self._blank_runs == 1
        self._notes_are_open |= is_set_apart or rules.opens_notes(cells)
        return rules.is_note(cells) or (self._notes_are_open and rules.may_be_note(cells))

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
            if self.names[k] or any(map(is_filled, values.dropna().unique()))
        ]


def names_found(cells: list[object], wanted: Collection[str]) -> int:
    """How many of the `wanted` names are among the cells."""
    present = set(map(name_key, cells)) if wanted else set()
    return sum(name_key(name) in present for name in wanted)


def _without_blanks(rows: Rows) -> Rows:
    return [row for row in rows if any(map(is_filled, row[1]))]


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

    counts = [sum(map(is_filled, cells)) for _, cells in rows[: 4 * _HEADER_WITHIN]]
    usual = Counter(counts[len(counts) // 2 :]).most_common(1)[0][0]
    wide = [k for k, count in enumerate(counts[:_HEADER_WITHIN]) if count >= max(2, usual - 1)]
    data = next((k for k in wide if any(map(is_number, rows[k][1]))), _HEADER_WITHIN)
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
    return not under or not all(isinstance(own, str) and is_word(own) for own in under)


def _filled_width(cells: list[object]) -> int:
    """The number of cells up to the last that is filled."""
    return next((k for k in range(len(cells), 0, -1) if is_filled(cells[k - 1])), 0)
