"""Calls inside a formula, mended or refused where Python would take them for something else."""

from collections.abc import Sized
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import pandas_dtype

from robust_fe.errors import DataError
from robust_fe.formula.formulaic_adapter import FUNCTIONS, with_base
from robust_fe.formula.interpreter import missing
from robust_fe.formula.interpreter.arithmetic import as_condition, as_typed, operate, widened
from robust_fe.formula.limits import MAX_REGRESSORS, too_many
from robust_fe.formula.variables import Codes
from robust_fe.frames.labels import spelling

# NumPy functions that may keep their booleans, and other functions that may not.
_LOGICAL = ("invert", "bitwise_and", "bitwise_or", "bitwise_xor", "maximum", "minimum")
_ARITHMETIC = ("add", "sub", "diff", "clip", "ptp", "quantile", "percentile")
_LOGIC = {"logical_and": "BitAnd", "logical_or": "BitOr", "logical_not": "Invert"}
_WIDE = ("poly", "bs", "cr", "cc", "hashed", "C")
_COMPARING = ("eq", "ne", "lt", "le", "gt", "ge", "between", "isin", "digitize")


def categorical(codes: Codes, values: Any, contrasts: Any = None, **options: Any) -> Any:
    """C(), in which a level may be named by its code, or as text if it is a date."""
    if isinstance(contrasts, pd.Series):
        raise DataError("C() takes one column. To cross two, write C(a):C(b).")
    if isinstance(contrasts, str | Real):
        raise DataError(f"To choose a base level, write C(…, Treatment({contrasts!r})).")
    check_width(FUNCTIONS["C"], (), options)
    if contrasts is None and "levels" not in options:
        return FUNCTIONS["C"](values, **options)
    own_codes = codes.get(getattr(values, "name", ""), {})
    named = {spelling(code): label for label, code in own_codes.items()}
    named |= {spelling(level): level for level in pd.Series(values).drop_duplicates()}
    contrasts = with_base(contrasts, lambda base: named.get(spelling(base), base))
    if own_codes and options.get("levels") is not None:
        options["levels"] = [named.get(spelling(level), level) for level in options["levels"]]
    return FUNCTIONS["C"](values, contrasts, **options)


def combined(*values: Any) -> list[Any]:
    """R's c(), as in fixest's i(since, ref=c(-1, -1000))."""
    return [item for own in values for item in (own if isinstance(own, list) else [own])]


def check_width(function: Any, arguments: tuple[Any, ...], options: dict[str, Any]) -> None:
    """Refuse poly(x, 5000) and the like before their columns are made."""
    if name := next((name for name in _WIDE if function is FUNCTIONS[name]), None):
        sizes = [options.get(own) for own in ("degree", "df", "levels", "knots")]
        sizes = [len(own) if isinstance(own, Sized) else own for own in sizes]
        for size in (*arguments[1:2], *sizes):
            if isinstance(size, Real) and float(size) > MAX_REGRESSORS + 1:
                raise too_many(f"{name}() would make about {size:,} columns", "Ask for fewer.")


def as_meant(function: Any, arguments: tuple[Any, ...]) -> tuple[Any, tuple[Any, ...]]:
    """The function and arguments that compute what the call means on paper."""
    name, owner = getattr(function, "__name__", ""), getattr(function, "__self__", None)
    is_ufunc = isinstance(function, np.ufunc)
    if is_ufunc and len(arguments) > function.nin:
        raise DataError(
            f"{name}() has an argument too many. For other bases there are log10(x) and log2(x)."
        )
    if name in _LOGIC:
        return partial(_apply_logic, function), arguments
    if name in _ARITHMETIC or (is_ufunc and name not in _LOGICAL):
        owner, arguments = widened(owner), tuple(map(widened, arguments))
    elif name in _COMPARING and arguments:
        first, *others = arguments
        if name == "isin" and isinstance(owner, pd.Series) and owner.dtype.kind == "M":
            first = pd.to_datetime(list(first))
        owner, arguments = as_typed(owner, arguments), (as_typed(first, others), *others)
    elif name in missing.CHOOSING and arguments:
        return partial(_choose, function), arguments
    elif name == "astype" and arguments and getattr(owner, "ndim", 0) == 1:
        return partial(_convert, owner), arguments
    elif name == "fillna" and arguments and missing.is_unknown_in_part(owner):
        return lambda value: as_condition(widened(owner).fillna(1.0 * value)), arguments
    elif name == "fillna" and arguments and isinstance(arguments[0], bool):
        # Booleans with missing values come as floats.
        return lambda value: as_condition(function(float(value))), arguments
    return getattr(owner, name) if isinstance(owner, pd.Series) else function, arguments


def _apply_logic(function: Any, *arguments: Any) -> Any:
    return operate(_LOGIC[function.__name__], *map(missing.as_truth, arguments))


def _choose(function: Any, condition: Any, *choices: Any, **options: Any) -> Any:
    """where(), mask() and select(). A row is missing if it is unknown which choice it takes."""
    if function is np.select:
        conditions = list(map(missing.as_truth, condition))
        unknown, undecided = np.False_, np.True_
        for own in conditions:
            unknown = unknown | (undecided & missing.missing_rows([own]))
            undecided = undecided & ~np.asarray(missing.holds(own))
        chosen = function(list(map(missing.holds, conditions)), *map(_plain, choices), **options)
        return missing.missing_at(chosen, unknown)
    condition, owner = missing.as_truth(condition), getattr(function, "__self__", None)
    if missing.is_unknown_in_part(owner):
        function = getattr(widened(owner), function.__name__)
    chosen = function(missing.holds(condition), *map(_plain, choices), **options)
    return missing.missing_at(chosen, missing.missing_rows([condition]))


def _plain(choice: Any) -> Any:
    """NumPy cannot hold a condition that is unknown in part, so it goes as 0, 1 and NaN."""
    if isinstance(choice, list):
        return list(map(_plain, choice))
    return widened(choice) if missing.is_unknown_in_part(choice) else choice


def _convert(values: Any, kind: Any, **options: Any) -> Any:
    """astype(). What the new type cannot hold, as an integer cannot infinity, is missing."""
    if (target := pandas_dtype(kind).kind) not in "biu":
        return _plain(values).astype(kind, **options) if target == "f" else values.astype(kind)
    column = pd.Series(_plain(values))
    lost = column.isna().to_numpy()
    if target != "b" and column.dtype.kind == "f":
        lost = ~np.isfinite(column.to_numpy(dtype=float))
    if not lost.any():
        return values.astype(kind, **options)
    return missing.missing_at(column.astype(object).mask(lost, 0).astype(kind), lost)
