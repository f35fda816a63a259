"""Finding columns in a user's frame, and bringing them to plain types."""

import re
from collections.abc import Hashable
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype, is_bool_dtype, is_numeric_dtype

from robust_fe.errors import DataError, listed, unknown_name
from robust_fe.panel.formula import Side

_NUMBERS = ("integer", "floating", "mixed-integer-float", "decimal", "empty")
_TIMES = ("datetime64", "datetime", "date", "period", "timedelta64", "timedelta", "time")


def as_frame(data: Any) -> pd.DataFrame:
    if type(data).__module__.split(".")[0] == "polars" and hasattr(data, "lazy"):
        data = data.lazy().collect().to_arrow()
    if type(data).__module__.split(".")[0] == "pyarrow" and hasattr(data, "schema"):
        # Left to pandas' own types, whole numbers beside a missing one would be rounded to floats.
        data = data.to_pandas(integer_object_nulls=True)
    if not isinstance(data, pd.DataFrame):
        hint = " For a file, use read_panel(path)." if isinstance(data, str | PathLike) else ""
        raise TypeError(
            f"data must be a pandas or Polars DataFrame, not {type(data).__name__}.{hint}"
        )
    return data


def column_names(data: pd.DataFrame) -> list[Hashable]:
    """The columns, then the named levels of the index."""
    levels = [name for name in data.index.names if name is not None and name not in data.columns]
    return [*data.columns, *levels]


def column(data: pd.DataFrame, name: Hashable, role: str = "column") -> pd.Series:
    """A column or index level, numbered from zero."""
    if not isinstance(name, Hashable):
        raise TypeError(f"The {role} must be given by its name, not as a {type(name).__name__}.")
    names = column_names(data)
    if name not in names:
        raise DataError(unknown_name(role, name, names))
    if names.count(name) > 1:
        raise DataError(f"The data has {names.count(name)} columns called {name!r}. Rename them.")
    values = data[name] if name in data.columns else data.index.get_level_values(name)
    return pd.Series(values.array, name=name, copy=False)


def identifier(
    data: pd.DataFrame, name: Hashable | None, level: int, role: str
) -> pd.Series | None:
    """The named column; for no name, that level of a two-level index, if there is one."""
    if name is not None:
        return column(data, name, f"{role} column")
    if data.index.nlevels != 2:
        return None
    return pd.Series(data.index.get_level_values(level).array, name=data.index.names[level] or role)


def time_order(labels: pd.Index) -> np.ndarray:
    """The positions that put distinct periods in order. As text, "10" would come before "9"."""
    if isinstance(labels, pd.CategoricalIndex):
        return np.argsort(labels.codes)
    if infer_dtype(labels) != "string":
        return labels.argsort()
    numbers = [tuple(map(int, re.findall(r"\d+", label))) for label in labels]
    patterns = {re.sub(r"\d+", "0", label) for label in labels}
    # "t7" and "2001Q3" can be ordered; "Jan" and "01/02/2001" cannot.
    leading = all(len(parts) == 1 or (parts and parts[0] > 31) for parts in numbers)
    if len(patterns) > 1 or not leading or len(set(numbers)) < len(numbers):
        raise DataError(
            f"Cannot tell the order of the periods in {labels.name!r} ({listed(labels, 3)}). "
            "Convert them to numbers, dates or an ordered categorical."
        )
    return np.array(sorted(range(len(labels)), key=numbers.__getitem__))


def variables(data: pd.DataFrame, *sides: Side) -> pd.DataFrame:
    """The columns that the formula uses, as floats, booleans or categories."""
    factors = frozenset().union(*(side.factor_columns for side in sides))
    plain = {
        name: _plain(column(data, name), name in factors, data.index)
        for side in sides
        for name in side.columns
    }
    return pd.DataFrame(plain, index=pd.RangeIndex(len(data)), copy=False)


def select(frame: pd.DataFrame, rows: np.ndarray) -> pd.DataFrame:
    """Complete rows of `variables`, without the levels that only other rows had."""
    if len(rows) < len(frame):
        frame = frame.take(rows).reset_index(drop=True)
    frame = frame.copy(deep=False)
    for name, values in frame.items():
        if isinstance(values.dtype, pd.CategoricalDtype):
            frame[name] = values.cat.remove_unused_categories()
        elif is_bool_dtype(values.dtype):
            frame[name] = values.astype(bool)
    return frame


def require_numbers(data: pd.DataFrame, side: Side, frame: pd.DataFrame) -> None:
    """Refuse a response that is a bare column of text or categories."""
    name = str(side.terms[0]).strip("`")
    if name in frame and frame[name].dtype.kind not in "bf":
        raise _not_numbers(column(data, name).astype(object), data.index, may_be_factor=False)


def _plain(values: pd.Series, as_factor: bool, index: pd.Index) -> pd.Series:
    if isinstance(values.dtype, pd.CategoricalDtype):
        return values
    if isinstance(values.dtype, pd.ArrowDtype) and values.dtype.kind not in "biuf":
        values = values.astype(object)
    kind = infer_dtype(values, skipna=True)
    if kind == "boolean":
        return values.astype("boolean")
    if kind == "complex":
        raise DataError(f"Column {values.name!r} holds complex numbers. Take their real part.")
    if is_numeric_dtype(values.dtype) or kind in _NUMBERS:
        if as_factor:
            return values if values.dtype.kind in "iuf" else values.infer_objects()
        if values.dtype == float:
            return values
        # As floats, so that I(x**2) cannot overflow.
        return pd.Series(values.to_numpy(dtype=float, na_value=np.nan), copy=False)
    if not as_factor:
        if kind in _TIMES:
            raise DataError(
                f"Column {values.name!r} holds dates or times. Turn it into a number, "
                f"or write C({values.name}) for one dummy each."
            )
        distinct = pd.Series(values.dropna().unique(), dtype=object)
        rows_of_numbers = values.isin(distinct[_reads_as_number(distinct)]).sum()
        if 2 * rows_of_numbers >= values.count() > 0:
            raise _not_numbers(values.astype(object), index, may_be_factor=True)
    return values.astype(object).astype("category")


def _reads_as_number(values: pd.Series) -> pd.Series:
    digits = values.astype(str).str.replace(r"[\s,.'%$€£]", "", regex=True)
    return pd.to_numeric(digits, errors="coerce").notna()


def _not_numbers(values: pd.Series, index: pd.Index, may_be_factor: bool) -> DataError:
    name = values.name
    strays = np.flatnonzero(values.notna() & pd.to_numeric(values, errors="coerce").isna())
    if len(strays):
        label = index[strays[:1]].tolist()[0]
        cause = f"Column {name!r} has the text {values.iloc[strays[0]]!r} in row {label!r}."
        remedy = "Make it a number or a missing value"
    else:
        cause = f"Column {name!r} holds numbers that are stored as text or categories."
        remedy = "Convert it with pd.to_numeric"
    other = f", or write C({name}) if the values are categories" if may_be_factor else ""
    return DataError(f"{cause} {remedy}{other}.")
