"""Telling numbers from labels, and reading them however they were written."""

import re
import unicodedata
from collections.abc import Collection
from functools import cached_property
from numbers import Real

import numpy as np
import pandas as pd

# In a column of numbers, all of these mean missing, in any letter case.
MISSING = {
    *[
        "",
        "na",
        "n/a",
        "n.a.",
        "n.a",
        "nan",
        "-nan",
        "null",
        "none",
        "nil",
        "<na>",
        "(na)",
        "missing",
        "\\n",
    ],
    *[".", "..", "...", "…", "-", "--", "–", "—", "?", ":"],
    *["#n/a", "#na", "#nv", "#div/0!", "#value!", "#num!", "#ref!", "#null!", "#name?"],
    *[f".{letter}" for letter in "abcdefghijklmnopqrstuvwxyz"],  # Stata's
}
_SPACES = "[ '’]"
# Minus signs, other spaces and full-width digits, to their plain forms.
_PLAIN = str.maketrans("−–\u00a0\u202f\u2009０１２３４５６７８９．，－", "--   0123456789.,-")


def _pattern(point: str, group: str) -> str:
    grouped = rf"[1-9]\d{{0,2}}(?:\{group}\d{{3}})+|[1-9]\d?(?:\{group}\d\d)+\{group}\d{{3}}"
    digits = rf"(?:\d+|{grouped})(?:\{point}\d*)?|\{point}\d+"
    return rf"[-+]?(?:(?:{digits})(?:[eE][-+]?\d+)?|(?i:inf|infinity))"


PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


_LETTER = re.compile("[a-dghj-mo-su-xz]")  # that is in no number, nor in "infinity"
_FIRST_LOOK = 100  # values; most columns of labels give themselves away in these


def is_flat(column: pd.Series) -> bool:
    """Whether its cells are single values, and not the lists or records that Parquet allows."""
    return all(map(pd.api.types.is_hashable, column.dropna()[:1]))


class DistinctCells:
    """The distinct values of a column: text, or a spreadsheet's mix of text and typed values.

    Each is parsed once, however many rows have it.
    """

    def __init__(self, column: pd.Series, extra_missing: Collection[str] = ()) -> None:
        self._codes, distinct = pd.factorize(column.values, use_na_sentinel=False)
        self.values = pd.Series(distinct, dtype=column.dtype)
        self.extra_missing = extra_missing
        self._column = column

    def by_row(self, values: pd.Series) -> pd.Series:
        """`values`, one for each distinct cell, repeated for the rows that have that cell."""
        is_text = all(isinstance(own.dtype, pd.StringDtype) for own in (values, self.values))
        if is_text and values.equals(self.values.astype(values.dtype)):
            return pd.Series(self._column.array, dtype=values.dtype)
        return pd.Series(values.array.take(self._codes), dtype=values.dtype, copy=False)

    def first_line(self, value: int) -> int:
        """The first line of the file that has the distinct value at this position."""
        return int(self._column.index[self._codes == value].min())

    @property
    def counts(self) -> pd.Series:
        """The number of rows that have each value."""
        return pd.Series(np.bincount(self._codes, minlength=len(self.values)))

    @cached_property
    def is_stored_number(self) -> pd.Series:
        """Which values the file itself stores as numbers."""
        if isinstance(self.values.dtype, pd.StringDtype):
            return pd.Series(False, self.values.index)
        return pd.Series([isinstance(cell, Real) for cell in self.values], dtype=bool)

    @cached_property
    def text(self) -> pd.Series:
        def written(cell: object) -> str:
            whole = isinstance(cell, float) and cell.is_integer()
            return "" if cell is None else f"{cell:.0f}" if whole else str(cell)

        if isinstance(self.values.dtype, pd.StringDtype):
            text = self.values.fillna("")
        else:
            cells = self.values.astype(object).where(self.values.notna(), None)
            text = pd.Series(map(written, cells), dtype=object)
        text = text.astype("str").str.strip()
        accented = text.str.contains(r"[^\x00-\x7f]")
        return text.mask(accented, text[accented].str.normalize("NFC")) if accented.any() else text

    @cached_property
    def missing(self) -> pd.Series:
        return self.text.str.lower().isin(MISSING) | self.text.isin(list(self.extra_missing))

    @cached_property
    def tokens(self) -> pd.Series:
        """The text that must be parsed, without currency signs and spaces between thousands."""
        text = self.text[~self.missing & ~self.is_stored_number]
        unusual = text[text.str.contains(r"[^-+0-9.,eE]")]
        if unusual.empty:
            return text
        characters = set("".join(unusual.tolist()))
        for odd in characters & set(map(chr, _PLAIN)):
            text = text.str.replace(odd, odd.translate(_PLAIN), regex=False)
        signs = [sign for sign in characters if unicodedata.category(sign) == "Sc"]
        if len(signs) == 1:  # two currencies in a column are not comparable numbers
            text = text.str.replace(f"{_SPACES}?[{signs[0]}]{_SPACES}?", "", regex=True)
        if "(" in characters:
            text = text.str.replace(r"^\((.+)\)$", r"-\1", regex=True)
        spaced = text.str.fullmatch(rf"[-+]?\d{{1,3}}(?:{_SPACES}\d{{3}})+(?:[.,]\d*)?")
        return text.mask(spaced, text[spaced].str.replace(_SPACES, "", regex=True))

    @cached_property
    def readable(self) -> dict[str, pd.Series]:
        """For each decimal mark, which tokens are numbers under it."""
        return {mark: self.tokens.str.fullmatch(pattern) for mark, pattern in PATTERNS.items()}

    @cached_property
    def marks(self) -> list[str]:
        """The decimal marks under which the whole column reads."""
        if any(map(self._is_word, self.values[:_FIRST_LOOK])):
            return []
        return [mark for mark, readable in self.readable.items() if readable.all()]

    def _is_word(self, cell: object) -> bool:
        """Whether the cell has a letter that no number has: far quicker than the patterns."""
        text = cell.strip() if isinstance(cell, str) else ""
        is_missing = text.lower() in MISSING or text in self.extra_missing
        return not is_missing and bool(_LETTER.search(text.lower()))

    @property
    def ambiguous(self) -> pd.Series:
        """Tokens such as 1.234, which both marks read, and read differently."""
        both = self.readable["."] & self.readable[","]
        return self.tokens[both & self.tokens.str.contains("[.,]")]

    @property
    def looks_like_codes(self) -> bool:
        """Whether reading the column as numbers would lose leading zeros or last digits."""
        is_whole = not self.tokens.str.contains("[.,]").any()
        return bool(self.tokens.str.fullmatch(r"0\d+|\d{19,}" if is_whole else r"0\d+").any())

    def numbers(self, mark: str) -> pd.Series:
        plain = self.tokens.str.replace("," if mark == "." else ".", "").str.replace(",", ".")
        if (
            not self.is_stored_number.any()
            and len(plain)
            and plain.str.fullmatch(r"[-+]?\d{1,18}").all()
        ):
            whole = pd.Series(map(int, plain), plain.index, "Int64").reindex(self.values.index)
            if not whole.hasnans or whole.abs().max() > 2**53:
                return whole if whole.hasnans else whole.astype(np.int64)
        numbers = pd.Series(np.nan, index=self.values.index)
        numbers[plain.index] = plain.to_numpy(dtype=object).astype(float)
        stored = self.is_stored_number & ~self.missing
        numbers[stored] = self.values[stored].astype(float)
        is_whole = (numbers == numbers.round()).all() and numbers.abs().max() < 2**53
        return numbers.astype(np.int64) if self.is_stored_number.any() and is_whole else numbers
