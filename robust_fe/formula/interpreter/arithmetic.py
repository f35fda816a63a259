"""Arithmetic and comparisons inside a formula, with the meaning that they have on paper.

In NumPy, True + True is True, the square of an int8 wraps round, and text never equals a number.
"""

import operator
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype, is_list_like

from robust_fe.errors import DataError, listed
from robust_fe.formula.interpreter import missing
from robust_fe.frames.labels import spelling

LOST_CODES = "(A Stata variable has its codes only from read_panel, until merged or renamed.)"
# By the names of Python's syntax nodes.
_ARITHMETIC: dict[str, Callable[..., Any]] = {
    "Add": operator.add,
    "Sub": operator.sub,
    "Mult": operator.mul,
    "Div": operator.truediv,
    "FloorDiv": operator.floordiv,
    "Mod": operator.mod,
    "Pow": operator.pow,
    "MatMult": operator.matmul,
    "LShift": operator.lshift,
    "RShift": operator.rshift,
    "USub": operator.neg,
}
_LOGIC: dict[str, Callable[..., Any]] = {
    "BitAnd": operator.and_,
    "BitOr": operator.or_,
    "Invert": lambda value: ~value if missing.is_unknown_in_part(value) else np.logical_not(value),
}
_COMPARISONS: dict[str, Callable[..., Any]] = {
    "Eq": operator.eq,
    "NotEq": operator.ne,
    "Lt": operator.lt,
    "LtE": operator.le,
    "Gt": operator.gt,
    "GtE": operator.ge,
    "Is": operator.is_,
    "IsNot": operator.is_not,
    "In": lambda item, items: item in items,
    "NotIn": lambda item, items: item not in items,
}
_NUMBERS = ("integer", "floating", "mixed-integer-float", "decimal", "boolean")


def operate(name: str, *operands: Any) -> Any:
    if name in _LOGIC:
        return missing.settled(_LOGIC[name](*map(_truth, operands)))
    both_true = name == "Mult" and all(
        getattr(own, "dtype", None) == np.dtype(bool) for own in operands
    )
    return _ARITHMETIC[name](*(operands if both_true else map(widened, operands)))


def widened(value: Any) -> Any:
    """Booleans and narrow numbers as 64-bit numbers; anything else as it is."""
    if missing.is_unknown_in_part(value):
        return value.astype(float)
    kind = _kind(value)
    if kind in ("b", "i", "u", "f") and getattr(value.dtype, "itemsize", 8) < 8:
        return value.astype(float if kind == "f" else np.int64)
    return value


def compare(name: str, left: Any, right: Any) -> Any:
    if name not in ("In", "NotIn", "Is", "IsNot"):
        require_comparable(left, right)
    return _COMPARISONS[name](as_typed(left, right), as_typed(right, left))


def require_comparable(left: Any, right: Any) -> None:
    """Refuse to compare numbers with text or dates, as they would never be equal."""
    for column, other in ((left, right), (right, left)):
        if not isinstance(column, pd.Series) or {_holds_numbers(column), _holds_numbers(other)} != {
            True,
            False,
        }:
            continue
        subject = "A term" if column.name is None else f"Column {column.name!r}"
        wanted = listed(other[:3] if isinstance(other, pd.Series) else np.ravel(other).tolist())
        raise DataError(
            f"{subject} holds {listed(column.dropna().unique().tolist(), 3)}, so it cannot be "
            f"compared with {wanted}. Compare numbers with numbers, and text with text in quotes. "
            f"{LOST_CODES if _holds_numbers(column) is False else ''}".rstrip()
        )


def absent_labels(column: Any, wanted: Any) -> Iterator[str]:
    """A caution if text that is looked for is not in the column, as after a slip of the pen."""
    if not isinstance(column, pd.Series) or not isinstance(wanted, str | list | tuple | set):
        return
    asked = [wanted] if isinstance(wanted, str) else [w for w in wanted if isinstance(w, str)]
    present = np.asarray(column.dropna().unique() if asked else [])
    if infer_dtype(present) == "string" and (absent := sorted(set(asked) - set(present))):
        yield (
            f"No row has {listed(absent)} in column {column.name!r}, which holds "
            f"{listed(sorted(present))}. Check the spelling in the formula."
        )


def _kind(value: Any) -> str:
    return getattr(getattr(value, "dtype", None), "kind", "")


def _holds_numbers(value: Any) -> bool | None:
    """Whether the values are numbers, and not text or times; None for a mixture, or for none."""
    if isinstance(getattr(value, "dtype", None), pd.CategoricalDtype):
        value = value.dtype.categories
    if not is_list_like(value):
        value = [value]
    kind = infer_dtype(value if hasattr(value, "dtype") else list(value), skipna=True)
    return (
        None if kind.startswith(("mixed", "empty")) and kind not in _NUMBERS else kind in _NUMBERS
    )


def as_condition(value: Any) -> Any:
    """Zeros and ones as false and true, so that x[treated] picks rows; anything else as it is."""
    if not _is_number(value):
        return value
    if np.ndim(value) != 1:
        return value == 1 if np.isin(value, [0, 1]).all() else value
    return missing.as_truth(value) if pd.Series(value).dropna().isin([0, 1]).all() else value


def as_selection(index: Any, is_column: bool) -> Any:
    """The index in x[…]. A condition picks the rows in which it is known to hold."""
    return missing.holds(as_condition(index) if is_column else index)


def _is_number(value: Any) -> bool:
    return _kind(value) in ("i", "u", "f") or type(value) in (int, float)


def _truth(value: Any) -> Any:
    if _is_number(value := as_condition(value)):
        raise DataError(
            "'&', '|' and '~' need conditions, or columns of 0 and 1. "
            "Put each comparison in parentheses, as in I((x > 0) & (z > 0))."
        )
    return value


def as_typed(values: Any, constants: Any) -> Any:
    """Stored in single precision, 0.1 is 0.10000000149. It still equals a typed 0.1."""
    if not isinstance(values, pd.Series) or values.dtype != float:
        return values
    for constant in constants if isinstance(constants, list | tuple | set) else [constants]:
        if isinstance(constant, list | tuple | set):
            values = as_typed(values, constant)
        elif type(constant) is float and not (stored := float(np.float32(constant))).is_integer():
            values = values.mask(values == stored, constant)
    return values


def as_whole(values: Any) -> Any:
    """Whole numbers as integers, so that as text 1001 is not "1001.0"."""
    if _kind(values) != "f" or not np.all((values == np.round(values)) | pd.isna(values)):
        return values
    if np.isfinite(values).all():
        return values.astype(np.int64)
    return pd.Series(values).map(spelling, na_action="ignore")
