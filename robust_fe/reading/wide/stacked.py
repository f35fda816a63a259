"""From a table with a row for each unit, period and series to one with a column for each series.

The OECD, Eurostat and the IMF stack their series so, with all the numbers in one column.
"""

import re

import numpy as np
import pandas as pd

from robust_fe.errors import listed
from robust_fe.reading.cells.names import VALUE_HEADING, is_download, name_key
from robust_fe.reading.cells.numbers import DistinctCells, is_flat
from robust_fe.reading.options import Conventions, Roles
from robust_fe.reading.wide.series import cell_text, identify_rows, series_names

_REMARK_HEADING = re.compile(
    r"(obs|conf|observation)[_ ](status|flag)|flags?( codes)?|(foot)?notes?"
)
_MULTIPLIER_HEADING = re.compile(r"unit_mult|powercode|scale")


def spread_columns(
    columns: list[pd.Series], roles: Roles, conventions: Conventions
) -> list[pd.Series]:
    """A column for each series, if the formula asks for series in place of columns."""
    headings = [name_key(own.name) for own in columns]
    asked = set(map(name_key, roles.variables)) - set(headings)
    has_identifiers = roles.entity and set(map(name_key, roles.identifiers)) <= set(headings)
    if not asked or not has_identifiers or not len(columns[0]):
        return columns
    if (values := _value_column(columns, roles)) is None:
        return columns
    others = [own for own in columns if own is not values and is_flat(own)]
    text = pd.DataFrame(dict(enumerate(map(cell_text, others)))).set_axis(values.index)
    # A flag may differ between two copies of a row, but it does not make them two series.
    remarks = [k for k in text if _REMARK_HEADING.fullmatch(name_key(others[k].name))]
    naming = _naming_columns(text.drop(columns=remarks), asked)
    if not naming and not is_download(headings):
        return columns
    rows = identify_rows(
        text,
        [str(own.name) for own in others],
        naming,
        roles,
        f"stacks its series, and {conventions.row}s {{}} and {{}} are of the same unit, period",
        never_series=remarks,
    )
    # Without repeated rows, a label such as "female" is no series, unless the headings say so.
    is_stacked = rows.units.max() + 1 < len(text)
    if not is_stacked and not (naming and is_download(headings)):
        return columns
    first_rows = np.unique(rows.units, return_index=True)[1]
    spread = [others[k].take(first_rows) for k in rows.unit_columns]
    taken = [str(own.name) for own in spread]
    names = series_names(rows.names, taken, roles)
    chosen = set(roles.columns_to_read([*taken, *names]))
    for number, name in enumerate(names):
        if name in chosen:
            own = rows.of_series(number)
            series = values.reset_index(drop=True).reindex(own)
            spread.append(series.set_axis(values.index[own]).rename(name))

    conventions.cautions.append(
        f"The table stacks its series, so {values.name!r} was spread into the columns "
        f"{listed(names, most=10)}."
    )
    for k, own in enumerate(others):
        is_multiplier = _MULTIPLIER_HEADING.fullmatch(name_key(own.name))
        if is_multiplier and text[k].groupby(rows.series).nunique().max() > 1:
            conventions.cautions.append(
                f"{own.name!r} varies within a series, and the values were not rescaled by it."
            )
    return spread


def _naming_columns(text: pd.DataFrame, asked: set[str]) -> list[int]:
    """The columns with a label that is an `asked` name, or else part of one, as in yield_wheat."""
    labels = {k: set(map(name_key, text[k].unique())) - {""} for k in text}
    joined = [f"_{name}_" for name in asked.difference(*labels.values()) if "_" in name]
    return [
        k
        for k, own in labels.items()
        if own & asked or any(f"_{label}_" in name for name in joined for label in own)
    ]


def _value_column(columns: list[pd.Series], roles: Roles) -> pd.Series | None:
    """The column with the numbers of all series: by its heading, or as the only numeric one."""
    named = set(map(name_key, roles.names))
    headed = [own for own in columns if VALUE_HEADING.fullmatch(name_key(own.name))]
    if any(name_key(own.name) in named for own in headed):
        return None
    found = headed or [
        own for own in columns if name_key(own.name) not in named and _holds_numbers(own)
    ]
    return found[0] if len(found) == 1 else None


def _holds_numbers(column: pd.Series) -> bool:
    if column.dtype.kind != "O":
        return column.dtype.kind in "iuf"
    cells = DistinctCells(column.astype(str))
    return bool(cells.marks) and not cells.missing.all()
