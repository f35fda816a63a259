"""The option `missing`, in which one piece of text may be a list of codes.

A command line gives "-999,-998" for two codes, but "-99,9" and "[c]" may each be a single one.
What the text does not settle, the file's cells do.
"""

import re
from collections.abc import Collection, Iterable

import pandas as pd

from robust_fe.errors import DataError, listed
from robust_fe.lists import is_bracketed, split_list, unquoted
from robust_fe.reading.cells.numbers import PATTERNS, DistinctCells, is_flat
from robust_fe.reading.options import Conventions


def given_codes(missing: object) -> list[str]:
    """The codes as text. A list of numbers, which no one cell could hold, is split at once."""
    is_several = isinstance(missing, Iterable) and not isinstance(missing, str)
    codes: list[str] = []
    for code in missing if is_several else [missing]:  # type: ignore[attr-defined]
        if isinstance(code, bool):
            raise DataError(
                f"The missing code {code} is not text. YAML reads no, yes, off and on as truth "
                "values: put the code in quotes."
            )
        text = str(code).strip()
        entries = _entries(text)
        codes += entries if all(map(_is_number, entries)) and not _is_number(text) else [text]
    return codes


def may_be_list(code: str) -> bool:
    return _entries(code) != [code]


def settled_codes(columns: list[pd.Series], conventions: Conventions) -> list[str]:
    """The codes, with each possible list split unless some cell holds that very text."""
    if not any(map(may_be_list, conventions.missing)):
        return list(conventions.missing)
    texts = [DistinctCells(own).text for own in columns if own.dtype.kind == "O" and is_flat(own)]
    codes: list[str] = []
    for code in conventions.missing:
        if not may_be_list(code) or any((text == code).any() for text in texts):
            codes.append(code)
        elif _is_number(code) and _has_decimal_commas(texts, conventions.decimal):
            codes.append(code)
            conventions.cautions.append(
                f"No cell is {code!r}, which was taken as one missing code, since the file has "
                f"decimal commas. For a list of codes, write [{code}]."
            )
        else:
            codes += (entries := _entries(code))
            if _is_number(code) or ", " in code or len(entries) == 1:  # as one cell might be
                conventions.cautions.append(
                    f"No cell is {code!r}, so it was taken as a list of missing codes: "
                    f"{listed(entries)}."
                )
    return codes


def _entries(code: str) -> list[str]:
    bare = code[1:-1] if is_bracketed(code) else code
    numbers = re.split(r"\s*;\s*|\s+", bare.strip())
    if len(numbers) > 1 and all(_is_number(own) and own[-1] != "," for own in numbers):
        return numbers
    return [unquoted(entry) for entry in split_list(code)] or [code]


def _is_number(text: str) -> bool:
    """Whether one cell could hold it as a number: "-99,9" and "9 999" are."""
    text = re.sub(r"(?<=\d) (?=\d{3}(?!\d))", "", text)
    return any(re.fullmatch(pattern, text) for pattern in PATTERNS.values())


def _has_decimal_commas(texts: Collection[pd.Series], decimal: str | None) -> bool:
    if decimal is not None:
        return decimal == ","
    return any(text.str.fullmatch(r"-?[\d.]+,(?:\d\d?|\d{4,})").any() for text in texts)
