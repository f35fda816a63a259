"""Missing values inside a term: what is computed from one is missing too, unless it is filled.

In NumPy, NaN > 0 is false. Here it is unknown, and conditions follow Kleene's logic as in R:
unknown & false is false, and unknown | true is true. pandas' "boolean" type holds such a condition.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype

# These fill a missing value, or tell of it.
FILLING = (
    *("fillna", "isna", "isnull", "notna", "notnull", "isnan", "isfinite", "nan_to_num"),
    *("combine_first", "fmax", "fmin", "nansum", "nanmean", "nanmax", "nanmin", "replace"),
)
# These choose among their arguments, so a row may not need all of them.
CHOOSING = ("where", "mask", "select", "logical_and", "logical_or")
# These take a row's value from other rows, so its own need not be there.
FROM_OTHER_ROWS = ("ffill", "bfill", "interpolate", "shift", "roll")


def is_unknown_in_part(value: Any) -> bool:
    return isinstance(getattr(value, "dtype", None), pd.BooleanDtype)


def missing_rows(columns: Iterable[Any]) -> Any:
    """Where any of the columns is missing; plain `False` if there are none."""
    return np.any([np.asarray(pd.isna(own)) for own in columns if np.ndim(own) == 1], axis=0)


def missing_at(values: Any, rows: Any) -> Any:
    """The column of `values`, missing in those rows."""
    if (
        isinstance(values, pd.Series)
        and values.dtype == object
        and infer_dtype(values) == "boolean"
    ):
        values = settled(values.astype("boolean"))  # as str.contains() gives in pandas 2
    if not np.any(rows) or np.shape(values) != rows.shape or not (rows & pd.notna(values)).any():
        return values
    if isinstance(values, np.ndarray) and values.dtype.kind in "iuf":
        return np.where(rows, np.nan, values)
    values = pd.Series(values)
    return (values.astype("boolean") if values.dtype == bool else values).mask(rows)


def settled(value: Any) -> Any:
    """A condition that is known in every row as plain booleans; anything else as it is."""
    return value.astype(bool) if is_unknown_in_part(value) and not value.hasnans else value


def holds(condition: Any) -> Any:
    """Where a condition is known to be true."""
    return condition.fillna(False).astype(bool) if is_unknown_in_part(condition) else condition


def as_truth(value: Any) -> Any:
    """A column as a condition: true unless it is zero, and unknown where it is missing."""
    if np.ndim(value) != 1 or is_unknown_in_part(value):
        return value
    return missing_at(np.asarray(pd.Series(value).fillna(0)) != 0, missing_rows([value]))
