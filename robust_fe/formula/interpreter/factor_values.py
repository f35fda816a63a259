"""One factor's values: in the fit, and again on other rows with what the fit has learned."""

from dataclasses import dataclass, field, replace
from numbers import Number
from typing import Any

import numpy as np
import pandas as pd
from formulaic.materializers.types import FactorValues
from formulaic.transforms import TRANSFORMS, C
from pandas.api.types import infer_dtype

from robust_fe.errors import DataError, counted
from robust_fe.formula.interpreter import arithmetic, functions
from robust_fe.formula.interpreter.expressions import USE_LAG, Expression, Use
from robust_fe.formula.terms.events import event_dummies
from robust_fe.formula.variables import Variables

# formulaic's own exp10 is the tenth power.
_FUNCTIONS = {**TRANSFORMS, "exp10": lambda x: np.power(10.0, x), "i": event_dummies}
_SUMMARIES = (Number, np.generic, str, pd.Timestamp, np.ndarray, pd.Series, pd.Index, list, tuple)
_SAME = 1e-9  # relative; sums in another order differ by far less


class UndefinedRows(Exception):
    """The formula has no finite value in these rows. Drop them and evaluate it again."""

    def __init__(self, rows: np.ndarray) -> None:
        self.rows = rows


@dataclass(frozen=True)
class Learned:
    """What a factor took from the fitted rows, by the number of the call that took it."""

    states: dict[int, dict[str, Any]] = field(default_factory=dict)  # of scale(), poly() and so on
    summaries: dict[int, Any] = field(default_factory=dict)  # such as z.mean()
    rows: Variables | None = None  # kept only if one row's value may depend on others
    depends_on_order: bool = False


def learn(
    expression: Expression, variables: Variables, earlier: dict[str, Learned]
) -> tuple[Any, Learned, list[str]]:
    """The values, what they took from these rows, and cautions.

    `earlier` is kept between attempts. log(x - x.min()) would lose one more row at each, so a
    factor that is undefined a second time goes back to what it had learned the first time.
    """
    run = _Run(expression, variables, Learned(), is_fit=True)
    values, learned, text = run.values(), run.learned, expression.text
    if not expression.is_elementwise:
        rows = replace(variables, frame=variables.frame[expression.columns])
        ordered = _depends_on_order(expression, rows, learned, values)
        learned = replace(learned, rows=rows, depends_on_order=ordered)
    if (undefined := _undefined(values)).any():
        if learned.depends_on_order:
            raise DataError(f"{text} takes values from neighbouring rows. {USE_LAG}")
        if text not in earlier:
            earlier[text] = learned
            raise UndefinedRows(undefined)
        learned = replace(earlier[text], rows=learned.rows)
        values = evaluate(expression, variables, learned)
        if _undefined(values).any():
            raise DataError(
                f"{text} is not finite in some rows, and without those it is not in others. "
                "Make it a column of the data first."
            )
    if learned.depends_on_order:
        run.cautions.append(
            f"{text} depends on the order of the rows. It ran down the rows as they were given, "
            "less any that were dropped. To be sure of it, make it a column of the data first."
        )
    return values, learned, run.cautions


def evaluate(expression: Expression, variables: Variables, learned: Learned) -> Any:
    return _Run(expression, variables, learned, is_fit=False).values()


def repeat(expression: Expression, variables: Variables, learned: Learned) -> Any:
    """The values on new rows, provided that they mean what they meant in the fit."""
    values = evaluate(expression, variables, learned)
    if learned.rows is not None and not _agrees_with_fit(expression, variables, learned, values):
        raise DataError(
            f"Cannot predict these rows: in each, {expression.text} depends on which other rows "
            "are there. Make it a column of the data, and fit again."
        )
    if (undefined := _undefined(values)).any():
        raise UndefinedRows(undefined)
    return values


def is_categorical(values: Any) -> bool:
    if isinstance(values, FactorValues):
        return values.__formulaic_metadata__.kind.value == "categorical"
    return bool(values.dtype.kind not in "biuf")


def unwrapped(values: Any) -> Any:
    return values.__wrapped__ if isinstance(values, FactorValues) else values


@dataclass
class _Run:
    """One evaluation. The rewritten code calls its methods."""

    expression: Expression
    variables: Variables
    learned: Learned
    is_fit: bool
    cautions: list[str] = field(default_factory=list)

    def values(self) -> Any:
        if not self.expression.code:
            return self.variables.view(*self.expression.uses[0])
        hooks = {
            "_column": self.column,
            "_as_whole": arithmetic.as_whole,
            "_operate": arithmetic.operate,
            "_as_condition": arithmetic.as_condition,
            "_compare": self.compare,
            "_call": self.call,
        }
        try:
            return self.one_for_each_row(eval(self.expression.code, {**_FUNCTIONS, **hooks}))
        except (DataError, UndefinedRows, MemoryError):
            raise
        except Exception as error:  # the code is the user's, and can fail in any way
            raise DataError(
                f"Cannot evaluate {self.expression.text}: {str(error).rstrip('.')}. "
                "(A formula sees the data's columns, log, exp, C, I, i, lag, poly and np.)"
            ) from None

    def column(self, name: str, use: str) -> pd.Series:
        stored = self.variables.frame[name]
        if (
            self.expression.text.startswith(("C(", "i("))
            and stored.dtype.kind in "iu"
            and use == "NUMBER"
        ):
            return arithmetic.widened(stored)  # so that C(year - 2000) has the level 1, not 1.0
        return self.variables.view(name, Use[use])

    def compare(self, name: str, left: Any, right: Any) -> Any:
        gaps = sum(int(pd.isna(side).sum()) for side in (left, right) if self.is_column(side))
        if gaps and self.is_fit and not self.expression.handles_missing:
            self.cautions.append(
                f"{self.expression.text} compares a value that is undefined in "
                f"{counted(gaps, 'row')}, as 0/0 is. They were kept; leave them out if they "
                "belong on neither side."
            )
        if name in ("Eq", "NotEq") and self.is_fit:
            self.cautions += arithmetic.absent_labels(left, right)
            self.cautions += arithmetic.absent_labels(right, left)
        return arithmetic.compare(name, left, right)

    def call(self, number: int, function: Any, /, *arguments: Any, **options: Any) -> Any:
        if not self.is_fit and number in self.learned.summaries:
            return self.learned.summaries[number]
        given = [getattr(function, "__self__", None), *arguments, *options.values()]
        columns = [value for value in given if self.is_column(value)]
        if function is event_dummies:
            state = self.learned.states.setdefault(number, {})
            return event_dummies(state, self.variables.codes, *arguments, **options)
        if function is C:
            return functions.categorical(self.variables.codes, *arguments, **options)
        if getattr(function, "__name__", "") in ("isin", "eq", "ne") and columns and arguments:
            arithmetic.require_comparable(columns[0], arguments[-1])
            self.cautions += arithmetic.absent_labels(columns[0], arguments[-1])
        function, arguments = functions.as_meant(function, arguments)
        if getattr(function, "__is_stateful_transform__", False):
            # One log(0) would spoil the mean, the knots or the polynomials of every row.
            _require(np.isfinite, columns)
            arguments = tuple(map(arithmetic.widened, arguments))
            return function(
                *arguments, **options, _state=self.learned.states.setdefault(number, {})
            )
        result = function(*arguments, **options)
        if self.is_fit and not self.is_column(result):
            if not isinstance(result, float):  # such as the groups for a group mean
                _require(lambda values: ~np.isinf(values), columns)
            elif not np.isfinite(result):
                _require(np.isfinite, columns)
            if isinstance(result, _SUMMARIES):
                self.learned.summaries[number] = result
        return result

    def is_column(self, value: Any) -> bool:
        value = unwrapped(value)
        if isinstance(value, pd.Series | pd.DataFrame):
            return bool(value.index.equals(self.variables.frame.index))
        return isinstance(value, np.ndarray) and value.shape[:1] == (len(self.variables),)

    def one_for_each_row(self, values: Any) -> Any:
        inner = unwrapped(values)
        if isinstance(inner, dict):  # a spline's columns
            return values
        if isinstance(inner, Number | np.bool_):
            return np.full(len(self.variables), float(inner))  # type: ignore[arg-type]
        if len(inner) != len(self.variables):
            raise ValueError(f"it gives {len(inner):,} values for {len(self.variables):,} rows")
        if isinstance(values, FactorValues) or np.ndim(values) > 1:
            return values
        values = pd.Series(values).reset_index(drop=True)
        kind = infer_dtype(values, skipna=True)
        if kind in ("integer", "floating", "mixed-integer-float", "boolean", "empty"):
            return pd.Series(values.to_numpy(dtype=float, na_value=np.nan), copy=False)
        if kind not in ("string", "categorical"):
            raise ValueError(f"it gives values of type {kind}, not numbers or labels")
        return values.astype("category")


def _require(test: Any, columns: list[Any]) -> None:
    for values in map(np.asarray, map(unwrapped, columns)):
        if values.dtype.kind == "f" and not (good := test(values)).all():
            raise UndefinedRows(~good.reshape(len(values), -1).all(axis=1))


def _table(values: Any) -> np.ndarray:
    """A factor's values as (n, columns)."""
    inner = unwrapped(values)
    table = np.column_stack(list(inner.values())) if isinstance(inner, dict) else np.asarray(inner)
    return table.reshape(len(table), -1)


def _undefined(values: Any) -> np.ndarray:
    if isinstance(inner := unwrapped(values), pd.Series) and inner.dtype.kind != "f":
        return inner.isna().to_numpy()
    table = _table(values)
    return (~np.isfinite(table) if table.dtype.kind == "f" else pd.isna(table)).any(axis=1)


def _same(left: np.ndarray, right: np.ndarray) -> bool:
    if left.shape != right.shape:
        return False
    if left.dtype.kind != "f" or right.dtype.kind != "f":
        return bool((left.astype(str) == right.astype(str)).all())
    sizes = np.abs(left[np.isfinite(left)])
    floor = _SAME * np.median(sizes) if len(sizes) else 0
    return bool(np.allclose(left, right, rtol=_SAME, atol=floor + 1e-12, equal_nan=True))


def _depends_on_order(
    expression: Expression, rows: Variables, learned: Learned, values: Any
) -> bool:
    order = np.random.default_rng(0).permutation(len(rows))
    try:
        shuffled = evaluate(expression, rows.take(order), learned)
    except (DataError, UndefinedRows):
        return True
    return not _same(_table(values)[order], _table(shuffled))


def _agrees_with_fit(
    expression: Expression, variables: Variables, learned: Learned, values: Any
) -> bool:
    """Whether the new rows have the same values alone as among the fitted ones, and vice versa."""
    assert learned.rows is not None
    new, count = variables.frame[expression.columns], len(learned.rows)
    levels = new.select_dtypes("category").dtypes.to_dict()
    both = pd.concat([learned.rows.frame.astype(levels), new], ignore_index=True)
    kinds = both.groupby(list(both), sort=False, observed=True, dropna=False).ngroup().to_numpy()
    if np.array_equal(kinds[:count], kinds[count:]):
        return True
    if learned.depends_on_order:
        return False
    # A row that the fit has is not added again; it stands where it first occurs.
    first = np.unique(kinds, return_index=True)[1][kinds[count:]]
    added = count + np.flatnonzero(first >= count)
    first[first >= count] = count + np.arange(len(added))
    together = replace(variables, frame=both).take(np.append(np.arange(count), added))
    joint = _table(evaluate(expression, together, learned))
    fitted = _table(evaluate(expression, learned.rows, learned))
    return _same(fitted, joint[:count]) and _same(joint[first], _table(values))
