"""Column headings that are periods, as in a table with one column for each year."""

import datetime
import re
from collections.abc import Sequence

YEAR = r"(?:1[5-9]|20|21)\d\d"
_PERIOD = re.compile(
    rf"(?P<prefix>YR|FY|[XxYyF_])?(?P<period>{YEAR}"
    rf"(?:[-_: ]?[QqSH][1-4]|[-_: ]?[MmW]\d\d?|-\d\d(?:-\d\d)?|[-/]{YEAR}|/\d\d)?)"
    # A note, or a mark for an estimate; but after a prefix, FAOSTAT's Y2019F is a column of flags.
    r"(?:\.0| 00:00:00| ?\[[^\]]*\]| ?\(\D{1,12}\)| ?[*†¹²³]+|(?(prefix)| ?(?:[epfrEPF]|est\.?)))?"
)
_QUARTER_FIRST = re.compile(rf"(Q[1-4])[-_ ]({YEAR})")


def period(heading: object) -> str | None:
    """The period that a heading names: "1990" for "1990 [YR1990]", "1990*" and R's "X1990"."""
    if not isinstance(heading, str | int | float | datetime.date):
        return None
    text = str(heading).strip()
    if found := _QUARTER_FIRST.fullmatch(text):
        return f"{found[2]}-{found[1]}"
    return found["period"] if (found := _PERIOD.fullmatch(text)) else None


def prefix(heading: str) -> str:
    return (found["prefix"] or "") if (found := _PERIOD.fullmatch(heading)) else ""


def period_sort_key(label: str) -> list[int]:
    return [int(part) for part in re.findall(r"\d+", label)]


def has_period_headings(cells: Sequence[object]) -> bool:
    """Whether a row has two or more periods, none twice, and otherwise only names."""
    periods = [label for cell in cells if (label := period(cell))]
    others = [cell for cell in cells if str(cell).strip() and not period(cell)]
    is_name = [isinstance(cell, str) and not cell.strip()[0].isdigit() for cell in others]
    return len(set(periods)) == len(periods) >= 2 and all(is_name)


def has_a_run_of_years(cells: Sequence[object]) -> bool:
    years = {int(label) for cell in cells if (label := period(cell)) and label.isdigit()}
    return len(years) > 2 and max(years) - min(years) == len(years) - 1
