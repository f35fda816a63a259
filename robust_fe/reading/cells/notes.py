"""Telling the notes under a table from its last rows of data."""

import re
from collections.abc import Sequence
from itertools import islice
from numbers import Real

from robust_fe.reading.cells.numbers import MISSING

Cells = Sequence[object]

_NUMBER = re.compile(r"[-+−(]?[$¢-¥₠-₿]?\s?[\d.,]*\d[\d.,\s']*([eE][-+]?\d+)?\s?[)%$¢-¥₠-₿]?")
_DOTTED_DATE = re.compile(r"\d\d?\.\d\d?\.(\d\d){1,2}|\d{4}\.\d\d?\.\d\d?")
_CAPTION = re.compile(
    r"(?i)(?:data )?(?:sources?|(?:foot)?notes?|(?:last )?updated?|extracted(?: on)?|base year)"
    r"\s*(?:(?P<colon>:)|$)"
)
_MOST_CELLS = 2  # of a note, as in "Source:", "Eurostat"


class NoteRules:
    """What makes a row a note, if no data follows it."""

    def __init__(self, width: int, first_rows: Sequence[Cells]) -> None:
        # In a table of two columns, every row is as sparse as a note.
        self._is_narrow = width <= _MOST_CELLS
        self._numeric = {k for k in range(1, width) if _is_numeric_column(first_rows, k)}

    def is_note(self, cells: Cells) -> bool:
        """Whether the row has no numbers and hardly any cells, or opens the notes."""
        is_words = _has_few_cells(cells) and not any(map(is_number, cells))
        return is_words or self.opens_notes(cells)

    def opens_notes(self, cells: Cells) -> bool:
        """Whether it is so plainly a note that any row under it that `may_be_note` is one.

        A lone word is not: it may head a group of rows.
        """
        first = next((str(cell).strip() for cell in cells if is_filled(cell)), "")
        caption = _CAPTION.match(first)
        if caption and caption["colon"]:  # its commas may have cut it into many cells
            return True
        if caption or first.endswith((":", "：")):
            return self.may_be_note(cells)
        return self._is_sparse(cells) and self._has_misplaced_cell(cells)

    def may_be_note(self, cells: Cells) -> bool:
        """Whether the row is sparse, or has only words where the table has numbers."""
        if self._is_sparse(cells):
            return True
        return self._has_misplaced_cell(cells) and not any(map(is_number, cells))

    def _is_sparse(self, cells: Cells) -> bool:
        return not self._is_narrow and _has_few_cells(cells)

    def _has_misplaced_cell(self, cells: Cells) -> bool:
        return any(_is_no_quantity(cells[k]) for k in self._numeric if k < len(cells))


def is_filled(cell: object) -> bool:
    return bool(cell.strip()) if isinstance(cell, str) else cell is not None


def is_number(cell: object) -> bool:
    """Whether the cell looks like a number, or is one that the file has typed, as a date is."""
    return bool(_NUMBER.fullmatch(cell.strip())) if isinstance(cell, str) else cell is not None


def is_word(text: str) -> bool:
    return text.strip()[:1].isalpha() and text.strip().lower() not in MISSING


def _has_few_cells(cells: Cells) -> bool:
    return next(islice(filter(is_filled, cells), _MOST_CELLS, None), None) is None


def _is_no_quantity(cell: object) -> bool:
    """Whether the cell is a word or a date."""
    if isinstance(cell, str):
        return is_word(cell) or bool(_DOTTED_DATE.fullmatch(cell.strip()))
    return cell is not None and not isinstance(cell, Real)


def _is_numeric_column(rows: Sequence[Cells], column: int) -> bool:
    cells = [row[column] for row in rows if column < len(row) and is_filled(row[column])]
    return 2 * sum(is_number(own) and not _is_no_quantity(own) for own in cells) > len(cells)
