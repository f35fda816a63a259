"""Telling numbers from labels, and reading them however they were written."""

from collections.abc import Collection
from dataclasses import dataclass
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


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


@dataclass(frozen=True)
class Cells:
    """One column as the file has it: text, or a spreadsheet's mix of text and typed values."""

    values: pd.Series
    extra_missing: Collection[str] = ()

    @cached_property
    def typed(self) -> pd.Series:
        """Which cells the file itself stores as numbers."""
        return self.values.map(lambda cell: isinstance(cell, Real)).astype(bool)

    @cached_property
    def text(self) -> pd.Series:
        def written(cell: object) -> str:
            whole = isinstance(cell, float) and cell.is_integer()
            return "" if cell is None else f"{cell:.0f}" if whole else str(cell)

        text = self.values.astype(object).where(self.values.notna(), None).map(written)
        return text.astype("str").str.strip().str.normalize("NFC")

    @cached_property
    def missing(self) -> pd.Series:
        return self.text.str.lower().isin(MISSING) | self.text.isin(list(self.extra_missing))

    @cached_property
    def tokens(self) -> pd.Series:
        """The text that must be parsed, without currency signs and spaces between thousands."""
        text = self.text[~self.missing & ~self.typed].str.translate(_PLAIN)
        signs = text.str.extract("([$€£¥])", expand=False).dropna().unique()
        if len(signs) == 1:  # two currencies in a column are not comparable numbers
            text = text.str.replace(f"{_SPACES}?[{signs[0]}]{_SPACES}?", "", regex=True)
        text = text.str.replace(r"^\((.+)\)$", r"-\1", regex=True)
        spaced = text.str.fullmatch(rf"[-+]?\d{{1,3}}(?:{_SPACES}\d{{3}})+(?:[.,]\d*)?")
        return text.mask(spaced, text[spaced].str.replace(_SPACES, "", regex=True))

    @cached_property
    def readable(self) -> dict[str, pd.Series]:
        """For each decimal mark, which tokens are numbers under it."""
        return {mark: self.tokens.str.fullmatch(pattern) for mark, pattern in _PATTERNS.items()}

    @property
    def marks(self) -> list[str]:
        """The decimal marks under which the whole column reads."""
        return [mark for mark, readable in self.readable.items() if readable.all()]

    @property
    def doubtful(self) -> pd.Series:
        """Tokens such as 1.234, which both marks read, and read differently."""
        both = self.readable["."] & self.readable[","]
        return self.tokens[both & self.tokens.str.contains("[.,]")]

    @property
    def looks_like_codes(self) -> bool:
        """Whether reading the column as numbers would lose leading zeros or last digits."""
        return bool(self.tokens.str.fullmatch(r"0\d+|\d{19,}").any())

    def numbers(self, mark: str) -> pd.Series:
        plain = self.tokens.str.replace("," if mark == "." else ".", "").str.replace(",", ".")
        if not self.typed.any() and len(plain) and plain.str.fullmatch(r"[-+]?\d{1,18}").all():
            whole = plain.astype(object).map(int).astype("Int64").reindex(self.values.index)
            if not whole.hasnans or whole.abs().max() > 2**53:
                return whole if whole.hasnans else whole.astype(np.int64)
        numbers = pd.Series(np.nan, index=self.values.index)
        numbers[plain.index] = plain.to_numpy(dtype=object).astype(float)
        stored = self.typed & ~self.missing
        numbers[stored] = self.values[stored].astype(float)
        is_whole = (numbers == numbers.round()).all() and numbers.abs().max() < 2**53
        return numbers.astype(np.int64) if self.typed.any() and is_whole else numbers
