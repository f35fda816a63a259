"""`lag`, `lead` and `diff`: columns made from a unit's other periods, before rows are dropped."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from robust_fe.errors import DataError
from robust_fe.formula.design_matrix import Encoding, matrix, where_defined
from robust_fe.formula.interpreter.expressions import Shift
from robust_fe.formula.parsing import Side, lone_side, shifts, source_uses, uses
from robust_fe.formula.variables import LABEL_CODES, variables
from robust_fe.frames.columns import column
from robust_fe.numerics.types import Floats, Integers

# pandas warns of a fragmented frame after a hundred new columns, and a copy joins them.
_MOST_INSERTS = 80


def with_lag_columns(
    data: pd.DataFrame,
    wanted: Sequence[Shift],
    earlier_rows: Callable[[int], Integers],
    encodings: dict[str, Encoding],
    cautions: list[str] | None = None,
) -> pd.DataFrame:
    """The data with a column for each of the `wanted` lags.

    `earlier_rows(k)` gives for each row the one k periods before it, or −1. `encodings` says how
    to compute what is lagged, as log(x). The fit passes `cautions`, and fills both.
    """
    codes = dict(data.attrs.get(LABEL_CODES, {}))
    data = data.copy(deep=False)
    data.attrs = {**data.attrs, LABEL_CODES: codes}
    for count, shift in enumerate(wanted, 1):
        if count % _MOST_INSERTS == 0:
            data = data.copy()
        sources = earlier_rows(shift.periods)
        if shift.is_of_column:
            stored = column(data, shift.inner.text)
            values = (
                stored.array if stored.dtype.kind not in "iub" else stored.convert_dtypes().array
            )
            data[shift.name] = values.take(sources, allow_fill=True)
            if stored.name in codes:
                data.attrs[LABEL_CODES][shift.name] = codes[stored.name]
            continue
        if cautions is None:
            now = encodings[shift.name].on(data)[:, 0]
        else:
            now, encodings[shift.name] = _learned(data, shift, cautions)
        then = np.where(sources < 0, np.nan if shift.fill is None else shift.fill, now[sources])
        with np.errstate(invalid="ignore"):  # ∞ − ∞ is missing
            data[shift.name] = now - then if shift.is_difference else then
    return data


def _learned(data: pd.DataFrame, shift: Shift, cautions: list[str]) -> tuple[Floats, Encoding]:
    """What is to be shifted, on every row that has it."""
    side = lone_side(shift.inner)
    used, own = variables(data, uses(side), side.bare_columns)
    earlier: dict = {}
    rows, found = where_defined(side, used, lambda some: matrix(side, some, earlier))
    if found is None:
        raise DataError(f"{shift.name} has no value in any row. Check {shift.inner.text}.")
    if found.encoding.coding is not None:
        raise DataError(
            f"{shift.name} needs one column of numbers. Put the lag inside, as in C(lag(group))."
        )
    cautions += [*own, *found.cautions]
    values = np.full(len(data), np.nan)
    values[rows] = found.values[:, 0]
    return values, found.encoding


def nickell_note(response: Side, regressors: Side, periods: float) -> list[str]:
    """A note if the response's own past is among the regressors."""
    own = set(source_uses(response))
    for term in regressors.expressions:
        side = lone_side(term)
        if own <= set(source_uses(side)) and shifts(response, side):
            return [
                f"{term.text} is the response in another period. With unit effects, that biases "
                "the coefficients however many units there are (Nickell's bias): by about "
                f"-(1 + rho)/(T - 1) for a first lag's rho, and T is about {periods:.0f} here. No "
                "method in this library removes that bias; GMM on differences does."
            ]
    return []
