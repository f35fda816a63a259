"""Which unit and which series each row of a wide table belongs to."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from robust_fe.errors import DataError
from robust_fe.reading.cells.names import name_key
from robust_fe.reading.cells.period_headings import period
from robust_fe.reading.options import Roles

# Headings of columns that say which series a row holds, as the large providers write them.
_SERIES_HEADING = re.compile(
    r"(weo )?(indicator|series|variable|subject|measure)([ _]?(name|code|id))?"
)


@dataclass(frozen=True)
class RowIdentities:
    units: np.ndarray  # each row's number, from zero in order of appearance
    series: np.ndarray
    unit_columns: list[int]  # those that are constant within units
    left_out: list[int]  # those that are constant within neither units nor series
    names: list[list[str]]  # for each series, all that it is called, with its code first


def identify_rows(
    text: pd.DataFrame, headings: list[str], dimensions: list[int], roles: Roles, row: str
) -> RowIdentities:
    """Each row's unit and series.

    `text` has the columns that are not periods, indexed by line. `dimensions` are the positions
    of those that were split from Eurostat's first heading.
    """
    names = dict(enumerate(map(name_key, headings)))
    entity = [k for k in names if names[k] == name_key(roles.entity or "geo" * bool(dimensions))]
    declared = [
        k for k in names if _SERIES_HEADING.fullmatch(names[k]) or (entity and k in dimensions)
    ]
    named = [k for k in names if k in entity or names[k] in map(name_key, roles.names)]
    keys = named if entity else [k for k in names if k not in declared]
    units = _group_numbers(text[keys])
    constant = [k for k in names if k in keys or _is_constant_within(text[k], units)]
    series_columns = [k for k in declared if k not in keys]
    needed = _distinguishing_columns(
        text, keys + series_columns, [k for k in names if k not in constant + series_columns]
    )
    series_columns += needed
    series = _group_numbers(text[series_columns])

    # If few units share a series that no heading declares, it is the units that are confused.
    is_unshared = units.max() > 0 and len(text) < 2 * (series.max() + 1)
    pairs = pd.Index(units if is_unshared and needed else units * (series.max() + 1) + series)
    if pairs.has_duplicates:
        twins = text.index[pairs == pairs[pairs.duplicated()][0]]
        raise DataError(
            f"The table is wide, and {row}s {twins[0]} and {twins[1]} are of the same unit and "
            "series. Remove one, or name as entity a column that tells the units apart."
        )
    for k in series_columns:
        if all(map(period, text[k].unique())):
            raise DataError(f"Unknown time column {roles.time!r}. Did you mean {headings[k]!r}?")

    of_series = [k for k in names if k not in keys and _is_constant_within(text[k], series)]
    described = text.take(np.unique(series, return_index=True)[1])
    unique = [k for k in of_series if described[k].is_unique and (described[k] != "").all()]
    codes = sorted(
        (k for k in unique if _SERIES_HEADING.fullmatch(names[k])),
        key=lambda k: "code" not in names[k],
    )
    varying = [k for k in series_columns if described[k].nunique() > 1]
    shown = codes[:1] or [k for k in varying if k in unique][:1] or varying
    return RowIdentities(
        units,
        series,
        unit_columns=constant,
        left_out=[k for k in names if k not in constant and k not in of_series],
        names=[["_".join(own[shown]) or "value", *own[unique]] for _, own in described.iterrows()],
    )


def _distinguishing_columns(
    text: pd.DataFrame, given: list[int], candidates: list[int]
) -> list[int]:
    """The fewest `candidates` that tell apart the rows which the `given` columns do not."""

    def count(columns: list[int]) -> int:
        return int(_group_numbers(text[columns]).max()) + 1

    def merit(k: int) -> tuple[float, int, bool]:
        """Rows told apart per distinct value: high for series, low for notes and totals."""
        is_words = bool(text[k].str.contains("[A-Za-z]").any())
        told_apart = count([*given, *needed, k])
        return told_apart / text[k].nunique(), told_apart, is_words

    needed: list[int] = []
    while (so_far := count(given + needed)) < len(text):
        useful = [k for k in candidates if count([*given, *needed, k]) > so_far]
        if not useful:
            break
        needed.append(max(useful, key=merit))
    return needed


def _group_numbers(text: pd.DataFrame) -> np.ndarray:
    """Numbers for the distinct rows, in order of appearance."""
    if text.columns.empty:
        return np.zeros(len(text), dtype=int)
    return text.groupby(list(text), sort=False).ngroup().to_numpy()


def _is_constant_within(values: pd.Series, groups: np.ndarray) -> bool:
    return bool(values.groupby(groups).nunique().max() == 1)
