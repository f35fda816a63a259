"""A factor's values: in the fit, and again on other rows with what the fit has learned."""

from dataclasses import dataclass, field, replace
from numbers import Number
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype
from pandas.api.typing import SeriesGroupBy

from robust_fe.errors import DataError
from robust_fe.formula.formulaic_adapter import (
    FUNCTIONS,
    is_categorical,
    is_stateful,
    is_wrapped,
    unwrapped,
)
from robust_fe.formula.interpreter import arithmetic, functions, missing
from robust_fe.formula.interpreter.expressions import Expression, Use
from robust_fe.formula.terms.adoption import adoption_dummies
from robust_fe.formula.terms.events import event_dummies
from robust_fe.formula.terms.exclusion import ExcludedRows
from robust_fe.formula.terms.lag_calls import USE_LAG
from robust_fe.formula.variables import Variables

_FUNCTIONS = {**FUNCTIONS, "i": event_dummies, "sunab": adoption_dummies, "c": functions.combined}
_SUMMARIES = (Number, np.generic, str, pd.Timestamp, np.ndarray, pd.Series, pd.Index, list, tuple)
_RESCALING = ("center", "scale", "standardize")
_OWN_RULE_FOR_MISSING = (*missing.FILLING, *missing.CHOOSING, *missing.FROM_OTHER_ROWS)
_SAME = 1e-9  # relative; sums in another order differ by far less


class UndefinedRows(Exception):
    """The formula has no finite value in these rows. Drop them and evaluate it again."""

    def __init__(self, rows: np.ndarray, expression: Expression | None = None) -> None:
        self.rows, self.expression = rows, expression  # none if only a product overflows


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
        rows = replace(variables, frame=variables.frame[expression.columns], units=None)
        ordered = _depends_on_order(expression, rows, learned, values)
        learned = replace(learned, rows=rows, depends_on_order=ordered)
    if (undefined := _undefined(expression, values)).any():
        if (explained := undefined & _lacks_input(expression, variables)).any():
            raise UndefinedRows(explained, expression)
        if learned.depends_on_order:
            raise DataError(f"{text} takes values from neighbouring rows. {USE_LAG}")
        if text not in earlier:
            earlier[text] = learned
            raise UndefinedRows(undefined, expression)
        learned = replace(earlier[text], rows=learned.rows)
        values = evaluate(expression, variables, learned)
        if _undefined(expression, values).any():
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
    if (undefined := _undefined(expression, values)).any():
        raise UndefinedRows(undefined, expression)
    return values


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
            "_as_selection": arithmetic.as_selection,
            "_missing_like": self.missing_like,
            "_compare": self.compare,
            "_call": self.call,
        }
        try:
            return self.one_for_each_row(eval(self.expression.code, {**_FUNCTIONS, **hooks}))
        except UndefinedRows as undefined:
            raise UndefinedRows(undefined.rows, self.expression) from None
        except (DataError, ExcludedRows, MemoryError):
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
        if name in ("Eq", "NotEq") and self.is_fit:
            self.cautions += arithmetic.absent_labels(left, right)
            self.cautions += arithmetic.absent_labels(right, left)
        return self.missing_like(arithmetic.compare(name, left, right), left, right)

    def call(self, number: int, function: Any, /, *arguments: Any, **options: Any) -> Any:
        if not self.is_fit and number in self.learned.summaries:
            return self.learned.summaries[number]
        owner = getattr(function, "__self__", None)
        columns = self.columns_among((owner, *arguments, *options.values()))
        if function is event_dummies:
            state = self.learned.states.setdefault(number, {})
            return event_dummies(state, self.variables.codes, *arguments, **options)
        if function is adoption_dummies:
            _require_finite(self.columns_among(arguments[2:3]))  # the periods
            state = self.learned.states.setdefault(number, {})
            return adoption_dummies(state, self.variables.units, *arguments, **options)
        if function is FUNCTIONS["C"]:
            return functions.categorical(self.variables.codes, *arguments, **options)
        name = getattr(function, "__name__", "")
        if name in ("isin", "eq", "ne") and columns and arguments:
            arithmetic.require_comparable(columns[0], arguments[-1])
            self.cautions += arithmetic.absent_labels(columns[0], arguments[-1])
        functions.check_width(function, arguments, options)
        if is_stateful(function):
            return self.transform(number, function, arguments, options)
        meant, arguments = functions.as_meant(function, arguments)
        try:
            result = meant(*arguments, **options)
        except (ArithmeticError, TypeError, ValueError) as error:
            if not isinstance(error, DataError):  # as round() cannot take NaN or infinity
                _require_finite(columns)
            raise
        if not self.is_column(result):
            return self.summary(
                number, result, [owner.obj] if isinstance(owner, SeriesGroupBy) else columns
            )
        if isinstance(owner, SeriesGroupBy):
            _require_no_spread(owner.obj, result)
        elif name.startswith("cum") and columns:
            _require_no_spread(columns[0], result)
        if name in _OWN_RULE_FOR_MISSING or is_wrapped(result):
            return missing.settled(result)
        # The second argument of these is a table to look in, whatever its length.
        return self.missing_like(result, *(columns[:1] if name in ("isin", "map") else columns))

    def transform(
        self, number: int, function: Any, arguments: tuple[Any, ...], options: dict[str, Any]
    ) -> Any:
        """scale(), poly() and the like, in which one log(0) would spoil every row."""
        state = self.learned.states.setdefault(number, {})
        arguments = tuple(map(arithmetic.widened, arguments))
        columns = self.columns_among((*arguments, *options.values()))
        if function.__name__ in _RESCALING and arguments and np.ndim(arguments[0]) == 1:
            finite = np.isfinite(np.asarray(arguments[0], dtype=float))
            if (state or finite.any()) and not finite.all():  # the term may not need those rows
                values = np.full(len(finite), np.nan)
                values[finite] = function(
                    arguments[0][finite], *arguments[1:], **options, _state=state
                )
                return pd.Series(values)
        _require_finite(columns)
        return function(*arguments, **options, _state=state)

    def summary(self, number: int, result: Any, columns: list[Any]) -> Any:
        """A result that is no column, such as x.mean(). It is kept for other rows."""
        if not self.is_fit or isinstance(result, SeriesGroupBy):
            return result
        if not isinstance(result, _SUMMARIES):  # such as a rolling window
            _require(lambda values: ~np.isinf(values), columns)
            return result
        if (values := np.asarray(result)).dtype.kind == "f" and not np.isfinite(values).all():
            _require(np.isfinite if values.ndim == 0 else lambda own: ~np.isinf(own), columns)
        self.learned.summaries[number] = result
        return result

    def missing_like(self, values: Any, *inputs: Any) -> Any:
        """The values, missing in the rows in which an input is."""
        rows = missing.missing_rows(unwrapped(own) for own in inputs if self.is_column(own))
        return missing.settled(missing.missing_at(values, rows))

    def columns_among(self, values: tuple[Any, ...]) -> list[Any]:
        """Also those in a list, as in np.any([x > 0, z > 0], axis=0)."""
        lists = (value if isinstance(value, list) else [value] for value in values)
        return [value for own in lists for value in own if self.is_column(value)]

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
        if is_wrapped(values) or np.ndim(values) > 1:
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


def _require_finite(columns: list[Any]) -> None:
    if np.any(rows := missing.missing_rows(map(unwrapped, columns))):
        raise UndefinedRows(rows)
    _require(np.isfinite, columns)


def _require_no_spread(source: Any, result: Any) -> None:
    """An infinite value that makes other rows' group mean infinite costs its own row only."""
    source, result = np.asarray(source), np.asarray(result)
    is_numeric = source.dtype.kind == result.dtype.kind == "f" and source.shape == result.shape
    if is_numeric and (np.isfinite(source) & ~np.isfinite(result)).any():
        _require(lambda values: ~np.isinf(values), [source])


def _table(values: Any) -> np.ndarray:
    """A factor's values as (n, columns)."""
    inner = unwrapped(values)
    table = np.column_stack(list(inner.values())) if isinstance(inner, dict) else np.asarray(inner)
    return table.reshape(len(table), -1)


def _undefined(expression: Expression, values: Any) -> np.ndarray:
    """The rows without a value. Infinity is no number to fit, but it can name a level."""
    if isinstance(inner := unwrapped(values), pd.Series) and inner.dtype.kind != "f":
        return inner.isna().to_numpy()
    table = _table(values)
    if table.dtype.kind != "f" or expression.may_be_infinite or is_categorical(values):
        return pd.isna(table).any(axis=1)
    return ~np.isfinite(table).all(axis=1)


def _lacks_input(expression: Expression, variables: Variables) -> np.ndarray:
    """The rows in which one of the term's columns is missing or infinite."""
    inputs = variables.frame[expression.columns]
    return inputs.isna().any(axis=1).to_numpy() | variables.infinite_rows(expression.columns)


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
