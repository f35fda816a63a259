"""Which unit and which series each row of a table belongs to.

In a table that stacks its series, each unit and period counts here as a unit.
"""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from robust_fe.errors import DataError
from robust_fe.reading.cells.names import SERIES_HEADING, name_key
from robust_fe.reading.cells.numbers import DistinctCells
from robust_fe.reading.cells.period_headings import period
from robust_fe.reading.options import Roles


@dataclass(frozen=True)
class RowIdentities:
    units: np.ndarray  # each row's number, from zero in order of appearance
    series: np.ndarray
    unit_columns: list[int]  # those that are constant within units
    left_out: list[int]  # those that are constant within neither units nor series
    names: list[list[str]]  # for each series, all that it is called, with its code first

    def of_series(self, number: int) -> np.ndarray:
        """For each unit, the position of its row of that series; -1 if it has none."""
        rows = np.full(self.units.max() + 1, -1)
        rows[self.units[self.series == number]] = np.flatnonzero(self.series == number)
        return rows


def identify_rows(
    text: pd.DataFrame,
    headings: list[str],
    dimensions: list[int],
    roles: Roles,
    twins: str,
    never_series: Collection[int] = (),
) -> RowIdentities:
    """Each row's unit and series.

    `text` has the columns that do not hold values, indexed by line. `dimensions` are the
    positions of those known to name a unit or a series. `twins` words the error for two rows that
    nothing tells apart, with a {} for each line.
    """
    names = dict(enumerate(map(name_key, headings)))
    entity = [k for k in names if names[k] == name_key(roles.entity or "geo" * bool(dimensions))]
    declared = [
        k for k in names if SERIES_HEADING.fullmatch(names[k]) or (entity and k in dimensions)
    ]
    named = [k for k in names if k in entity or names[k] in map(name_key, roles.names)]
    keys = named if entity else [k for k in names if k not in declared]
    units = _group_numbers(text[keys])
    constant = [k for k in names if k in keys or _is_constant_within(text[k], units)]
    series_columns = [k for k in declared if k not in keys]
    needed = _distinguishing_columns(
        text,
        keys + series_columns,
        [k for k in names if k not in [*constant, *series_columns, *never_series]],
    )
    series_columns += needed
    series = _group_numbers(text[series_columns])

    # If few units share a series that no heading declares, it is the units that are confused.
    is_unshared = units.max() > 0 and len(text) < 2 * (series.max() + 1)
    pairs = pd.Index(units if is_unshared and needed else units * (series.max() + 1) + series)
    if pairs.has_duplicates:
        lines = text.index[pairs == pairs[pairs.duplicated()][0]]
        raise DataError(
            f"The table {twins.format(*lines[:2])} and series. Remove one, or name as entity a "
            "column that tells the units apart."
        )
    for k in series_columns:
        if all(map(period, text[k].unique())):
            fault = (
                f"Unknown time column {roles.time!r}"
                if roles.time
                else "The time column is not named"
            )
            raise DataError(f"{fault}. Did you mean {headings[k]!r}?")

    of_series = [k for k in names if k not in keys and _is_constant_within(text[k], series)]
    described = text.take(np.unique(series, return_index=True)[1])
    unique = [k for k in of_series if described[k].is_unique and (described[k] != "").all()]
    codes = sorted(
        (k for k in unique if SERIES_HEADING.fullmatch(names[k])),
        key=lambda k: "code" not in names[k],
    )
    varying = [k for k in series_columns if described[k].nunique() > 1]
    # The OECD puts the label, under "Measure", after the code, under "MEASURE".
    varying = [k for k in varying if not any(names[j] == names[k] for j in varying if j < k)]
    # If the formula asks for "gdp" and that comes in two currencies, "usd" alone is no name for it.
    asked = set(map(name_key, (*roles.variables, *roles.factors)))
    naming = {k for k in varying if asked & set(map(name_key, described[k]))}
    alone = [k for k in varying if k in unique and naming <= set(unique)]
    shown = codes[:1] or alone[:1] or varying
    labels = [own for _, own in described.iterrows()]
    # Labels that hold an underscore themselves may join to the same name, as a + b_c and a_b + c.
    joiner = "_" if len({"_".join(own[shown]) for own in labels}) == len(labels) else " | "
    return RowIdentities(
        units,
        series,
        unit_columns=constant,
        left_out=[k for k in names if k not in constant and k not in of_series],
        names=[[joiner.join(own[shown]) or "value", *own[unique]] for own in labels],
    )


def series_names(series: list[list[str]], taken: list[str], roles: Roles) -> list[str]:
    """What the formula calls each series; failing that, its code."""
    asked = {name_key(name): name for name in (*roles.variables, *roles.factors)}
    asked = {key: name for key, name in asked.items() if key not in map(name_key, taken)}
    # A lone series may go by any short name, but not by what may be another one's code or title.
    if len(series) == len(asked) == 1 and (min(asked).isidentifier() or series == [["value"]]):
        return list(asked.values())
    chosen = [
        next((asked[name_key(own)] for own in names if name_key(own) in asked), names[0])
        for names in series
    ]
    # Series that differ only in case, as "mW" and "MW" do, cannot share the formula's name.
    counts = Counter(chosen)
    return [
        own if counts[own] == 1 else names[0] for own, names in zip(chosen, series, strict=True)
    ]


def cell_text(values: pd.Series) -> pd.Series:
    cells = DistinctCells(values)
    return cells.by_row(cells.text)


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
        useful = [k for k in candidates if k not in needed and count([*given, *needed, k]) > so_far]
        if not useful:
            break
        needed.append(max(useful, key=merit))
    for k in list(needed):  # a later, finer column may have made it needless
        if count([*given, *(j for j in needed if j != k)]) == count(given + needed):
            needed.remove(k)
    return sorted(needed)


def _group_numbers(text: pd.DataFrame) -> np.ndarray:
    """Numbers for the distinct rows, in order of appearance."""
    if text.columns.empty:
        return np.zeros(len(text), dtype=int)
    return text.groupby(list(text), sort=False).ngroup().to_numpy()


def _is_constant_within(values: pd.Series, groups: np.ndarray) -> bool:
    return bool(values.groupby(groups).nunique().max() == 1)
