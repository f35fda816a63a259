"""Finding columns in a user's frame."""

from collections.abc import Hashable
from os import PathLike
from typing import Any

import pandas as pd
import pyarrow as pa

from robust_fe.errors import DataError, unknown_name
from robust_fe.frames.arrow import from_arrow, from_polars, in_usable_type


def as_frame(data: Any) -> pd.DataFrame:
    """A pandas frame, from one of pandas, Polars or Arrow."""
    library = type(data).__module__.split(".")[0]
    if library == "polars" and hasattr(data, "lazy"):
        return from_polars(data.lazy().collect())
    if isinstance(data, pa.Table | pa.RecordBatch | pa.RecordBatchReader):
        return from_arrow(data)
    if not isinstance(data, pd.DataFrame):
        hint = " For a file, use read_panel(path)." if isinstance(data, str | PathLike) else ""
        raise TypeError(
            f"data must be a pandas or Polars DataFrame, not {type(data).__name__}.{hint}"
        )
    return data


def column_names(data: pd.DataFrame) -> list[Hashable]:
    """The columns, then the named levels of the index."""
    levels = [name for name in data.index.names if name is not None and name not in data.columns]
    return [*data.columns.tolist(), *levels]


def require(data: pd.DataFrame, name: Hashable, role: str) -> None:
    """Refuse a name that is not that of exactly one column or index level."""
    if not isinstance(name, Hashable):
        raise TypeError(f"The {role} must be given by its name, not as a {type(name).__name__}.")
    names = column_names(data)
    if name not in names:
        raise DataError(unknown_name(role, name, names))
    if names.count(name) > 1:
        raise DataError(f"The data has {names.count(name)} columns called {name!r}. Rename them.")


def column(data: pd.DataFrame, name: Hashable, role: str = "column") -> pd.Series:
    """A column or index level, numbered from zero."""
    require(data, name, role)
    values = data[name] if name in data.columns else data.index.get_level_values(name)
    return in_usable_type(pd.Series(values.array, name=name, copy=False))
