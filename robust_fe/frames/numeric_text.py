"""Telling a column of labels from one of numbers that flags, units or marks have made text."""

import re
import unicodedata
from enum import IntEnum

import pandas as pd

# A factor whose levels are whole numbers with a unit, such as doses, seldom has more than this.
_MOST_LEVELS = 20
_VALUES_SEEN = 2000  # enough to judge a share of one half
_CURRENCIES = "USD|EUR|GBP|JPY|CNY|RMB|INR|CHF|CAD|AUD|BRL|MXN|ZAR|SEK|NOK|DKK|PLN|Rs|Rp|kr|US|R"
_NUMBER = re.compile(
    r"(?P<before>\D{0,12}?)(?P<number>\d+(?:[ ']\d{3})*(?P<fraction>(?:[.,:]\d+)+)?"
    r"(?:[eE][-+]?\d+)?)(?P<after>.{0,20})"
)
_SIGNS = re.compile(rf"(?:(?:{_CURRENCIES})\W+|\W*)")
_NO_QUANTITY = re.compile(r"st|nd|rd|th|\s*(-|–|to|and)\s*\D?\d.*")  # ordinals and ranges
_PERIOD = re.compile(r"(19|20)\d(0s|\d ?[QMWSH]\d+)|.*\D(19|20)\d\d")
_UNIT = re.compile(r"\D*| +[^\W\d].*|[a-zμ/]+[23]|h ?\d+ ?m.*")  # kg, tCO2e, m2, h 30m


class Content(IntEnum):
    LABELS = 0
    DOUBTFUL = 1  # a few whole numbers with a unit or mark: "10 mg", "20 mg", "placebo"
    NUMBERS = 2


def content(distinct: pd.Series | pd.Index) -> Content:
    """What the distinct values of a column of text are.

    They are numbers if most hold one, and the text around the numbers varies far less than they
    do. That leaves out "18-24", "2001Q3", "District 7" and "11 Agriculture".
    """
    seen = [unicodedata.normalize("NFKC", str(value)).strip() for value in distinct[:_VALUES_SEEN]]
    found = [match for text in seen if (match := _quantity(text))]
    numbers = {match["number"] for match in found}
    wordings = {
        re.sub(r"[-+−\d.,\s]", "", f"{match['before']}|{match['after']}") for match in found
    }
    if 2 * len(found) < len(seen) or len(numbers) < max(2, 2 * len(wordings) - 1):
        return Content.LABELS
    measured = sum(bool(match["fraction"]) for match in found) > _MOST_LEVELS / 4
    return Content.NUMBERS if measured or len(numbers) > _MOST_LEVELS else Content.DOUBTFUL


def _quantity(text: str) -> re.Match[str] | None:
    match = _NUMBER.fullmatch(text)
    if match is None or _NO_QUANTITY.fullmatch(match["after"]) or _PERIOD.fullmatch(text):
        return None
    signed = _SIGNS.fullmatch(match["before"])
    if match["fraction"]:
        return match if signed or not match["before"][-1].isalpha() else None
    return match if signed and _UNIT.fullmatch(match["after"]) else None


def mostly_plain_numbers(counts: pd.Series) -> bool:
    """Whether half the rows or more are numbers as they stand. `counts` has each text's rows."""
    digits = counts.index.astype(str).str.replace(r"^[<>~]|[\s,.'%$€£]", "", regex=True)
    is_number = pd.notna(pd.to_numeric(digits, errors="coerce"))
    return bool(2 * counts[is_number].sum() >= counts.sum() > 0)
