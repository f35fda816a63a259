"""From a table with a column for each period to one with a row for each unit and period."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from robust_fe.errors import DataError, counted, listed
from robust_fe.reading.cells.names import name_key
from robust_fe.reading.cells.period_headings import YEAR, period, period_sort_key, prefix
from robust_fe.reading.options import Conventions, Roles
from robust_fe.reading.wide.series import cell_text, identify_rows, series_names

# Eurostat's first heading lists several dimensions: "unit,sex,geo\time".
_DIMENSIONS = re.compile(r"(.+)\\time(_period)?", re.IGNORECASE)
_FLAGGED = r"^\s*(:|[-+]?[\d.,]+)\s+({flags})\s*$"
# Outside its files, a letter may be a unit or a multiplier. These are hardly ever: confidential,
# definition differs, estimated, forecast, provisional, revised, unreliable.
_ANY_FLAGS, _SAFE_FLAGS = "[a-zA-Z@|]{1,5}", "[cdefpru]{1,2}"
_BY_HAND = "Reshape it with pandas.melt or pandas.wide_to_long."


def is_wide(names: Sequence[str], roles: Roles) -> bool:
    """Whether neither `time` nor the response is a column, and headings are periods."""
    present = set(map(name_key, names))
    has_response = roles.response and present.issuperset(map(name_key, roles.response))
    if roles.time is None or name_key(roles.time) in present or has_response:
        return False
    return sum(period(name) is not None for name in names) >= 2


def cautions_if_unreshaped(columns: list[pd.Series], roles: Roles) -> Iterator[str]:
    """A caution if a table that is not reshaped seems to have its periods in the headings."""
    dated = [str(own.name) for own in columns if re.search(rf"{YEAR}|-\d\d$", str(own.name))]
    if roles.time is None or len(dated) < 2:
        return
    times = [own for own in columns if name_key(own.name) == name_key(roles.time)]
    if not times:
        yield f"The table was not reshaped by its headings {listed(dated, 3)}. {_BY_HAND}"
    elif not re.search(r"\d", "".join(map(str, times[0][:50]))):
        yield (
            f"The table seems wide ({listed(dated, 3)}), but has a column {roles.time!r}. "
            "To have it reshaped, give time a name that is not in the file."
        )


def long_columns(
    columns: list[pd.Series], roles: Roles, conventions: Conventions
) -> list[pd.Series]:
    """The units' columns, the period, and a column for each series."""
    by_period, lines = _by_period(columns), columns[0].index
    others: list[pd.Series] = []
    dimensions: list[int] = []
    for values in (own for own in columns if period(own.name) is None):
        parts = _split_dimensions(values, roles)
        dimensions += range(len(others), len(others) + len(parts))
        others += parts or [values]
    headings = [str(values.name) for values in others]
    text = pd.DataFrame(dict(enumerate(map(cell_text, others))), range(len(lines))).set_axis(lines)
    twins = f"is wide, and {conventions.row}s {{}} and {{}} are of the same unit"
    rows = identify_rows(text, headings, dimensions, roles, twins)

    n_periods, first_rows = len(by_period), np.unique(rows.units, return_index=True)[1]
    long = [others[k].take(np.repeat(first_rows, n_periods)) for k in rows.unit_columns]
    labels = pd.Series(list(by_period), dtype=object, name=roles.time)
    long.append(labels.take(np.tile(np.arange(n_periods), len(first_rows))))
    taken = [str(values.name) for values in long]
    names = series_names(rows.names, taken, roles)
    chosen, flags = set(roles.columns_to_read([*taken, *names])), list[str]()
    stacked = pd.concat(by_period.values(), ignore_index=True)
    for number, name in enumerate(names):
        if name in chosen:
            own = rows.of_series(number)
            places = np.where(
                own[:, None] < 0, -1, own[:, None] + len(lines) * np.arange(n_periods)
            )
            values = stacked.reindex(places.ravel()).set_axis(np.repeat(lines[own], n_periods))
            allowed = _ANY_FLAGS if dimensions else _SAFE_FLAGS
            long.append(_without_flags(values.rename(name), allowed, flags))

    code = rows.names[0][0]
    origin = f" of {code!r}" if len(names) == 1 and code not in ("value", *names) else ""
    cautions = conventions.cautions
    cautions.append(
        f"The table is wide, so it was reshaped to long: the headings {labels.iloc[0]} to "
        f"{labels.iloc[-1]} became the column {roles.time!r}, and the values"
        f"{origin} are in {listed(names, most=10)}."
    )
    dated = [k for k, heading in enumerate(headings) if re.search(YEAR, heading)]
    if unused := [headings[k] for k in sorted({*rows.left_out, *dated})]:
        cautions.append(f"These columns were not taken for periods or series: {listed(unused)}.")
    if flags:
        cautions.append(
            f"Dropped the flags ({listed(sorted(set(flags)), most=10)}) from "
            f"{counted(len(flags), 'value')}, and kept the numbers."
        )
    return long


def _by_period(columns: list[pd.Series]) -> dict[str, pd.Series]:
    found = [(label, values) for values in columns if (label := period(values.name))]
    kinds = {re.sub(r"\d+", "0", label): label for label, _ in found}
    if len(kinds) > 1:
        raise DataError(
            f"The table is wide, with periods of different kinds: {listed(kinds.values())}. "
            "Keep the columns of one kind."
        )
    if len(prefixes := {prefix(str(values.name)) for _, values in found} - {""}) > 1:
        raise DataError(
            f"The table is wide, with several series in its headings "
            f"({listed(sorted(prefixes))}). {_BY_HAND}"
        )
    by_period = dict(sorted(found, key=lambda pair: period_sort_key(pair[0])))
    if len(by_period) < len(found):
        twice = next(label for label, values in found if by_period[label] is not values)
        raise DataError(
            f"The table is wide, and has two columns for {twice}. Give each series its own rows."
        )
    return by_period


def _split_dimensions(values: pd.Series, roles: Roles) -> list[pd.Series]:
    found = _DIMENSIONS.fullmatch(str(values.name))
    if not found or roles.is_identifier(str(values.name)):
        return []
    names = found[1].split(",")
    parts = values.astype(str).str.split(",", n=len(names) - 1, expand=True)
    parts = parts.reindex(columns=range(len(names))).astype(object)
    return [parts[k].rename(name.strip()) for k, name in enumerate(names)]


def _without_flags(values: pd.Series, flags: str, dropped: list[str]) -> pd.Series:
    if values.dtype.kind != "O":
        return values
    pattern, text = _FLAGGED.format(flags=flags), values.astype(str)
    flagged = text.str.fullmatch(pattern).fillna(False).to_numpy(dtype=bool)
    if not flagged.any():
        return values
    parts = text[flagged].str.extract(pattern)
    dropped += parts[1].tolist()
    values = values.copy()
    values[flagged] = parts[0].to_numpy()
    return values
