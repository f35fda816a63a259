"""How far regressors may be off because their columns were once stored in single precision.

That is Stata's default. The values tell, so a column that has since become float64 or passed
through a text file is treated alike.
"""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from robust_fe.errors import DataError
from robust_fe.formula.design_matrix import Matrix
from robust_fe.formula.formulaic_adapter import is_categorical
from robust_fe.formula.interpreter import factor_values
from robust_fe.formula.interpreter.expressions import Expression, Use
from robust_fe.formula.variables import Variables
from robust_fe.numerics.types import Floats

_WHOLE_BELOW = 2.0**24  # single precision holds every whole number up to here
_LAST_BITS = np.uint64(2**16 - 1)  # zero in a single-precision number, even times a thousand
_RELATIVE_ERROR = 2.0**-24
_PRINTED_DIGITS = (8, 9)  # as programs print single precision; any number of seven would pass
_VALUES_SEEN = 50  # the chance that so many other numbers pass for rounded ones is nil
# A change above this share of a regressor's spread is a step, as in I(x > 0.5), and not rounding.
_STEP = 0.01


def rounding_errors(matrix: Matrix, variables: Variables) -> Floats | None:
    """The regressors' changes, (n, K), when each value moves by its rounding.

    None if no column shows single precision.
    """
    moved = {
        name: _moved(values)
        for name in matrix.encoding.side.columns
        if (values := variables.view(name, Use.NUMBER)).dtype == float
        and _was_rounded(values.to_numpy())
    }
    if not moved:
        return None

    def moved_values(expression: Expression, _: Variables, learned: factor_values.Learned) -> Any:
        with suppress(DataError, factor_values.UndefinedRows):
            values = factor_values.evaluate(expression, replace(variables, numbers=moved), learned)
            if not is_categorical(values):
                return values
        return factor_values.evaluate(expression, variables, learned)

    changes = matrix.encoding.repeat(variables, moved_values)
    for change, column in zip(changes.T, matrix.values.T, strict=True):
        change -= column
        change[~(np.abs(change) <= _STEP * column.std())] = 0
    return changes


def _is_exact(values: Floats) -> np.ndarray:
    return (values == np.round(values)) & (np.abs(values) <= _WHOLE_BELOW)


def may_be_rounded(values: Floats) -> bool:
    """Whether they stop well short of double precision, in binary or in decimal digits."""
    some = _some_inexact(values)
    is_short = not (some.view(np.uint64) & _LAST_BITS).any()
    return len(some) > 0 and (is_short or all(float(f"{value:.9g}") == value for value in some))


def _some_inexact(values: Floats) -> Floats:
    some = values[:: max(1, len(values) // (20 * _VALUES_SEEN))]
    some = np.unique(some[np.isfinite(some) & ~_is_exact(some)])
    return some[:: max(1, len(some) // _VALUES_SEEN)]


def _was_rounded(values: Floats) -> bool:
    some = _some_inexact(values)
    with np.errstate(over="ignore"):
        singles = some.astype(np.float32)
    if (singles == some).all():
        return bool((singles.view(np.uint32) & 0b111).any())  # unlike 2001.25, they fill it
    is_printed = all(
        any(float(f"{single:.{digits}g}") == value for digits in _PRINTED_DIGITS)
        or float(str(single)) == value
        for single, value in zip(singles, some, strict=True)
    )
    return is_printed and any(float(f"{value:.7g}") != value for value in some)


def _moved(values: pd.Series) -> pd.Series:
    """Up or down by a hash of the value, so that equal values stay equal in every column."""
    numbers = values.to_numpy()
    bits = numbers.astype(np.float32).view(np.uint32)
    signs = 1.0 - 2.0 * ((bits * np.uint32(0x9E3779B1)) >> 31)  # Knuth's multiplicative hash
    moved = numbers * (1 + _RELATIVE_ERROR * signs * ~_is_exact(numbers))
    return pd.Series(moved, name=values.name).clip(values.min(), values.max())
