"""From one side of a formula to its matrix, and the same matrix on other rows."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from robust_fe.errors import DataError
from robust_fe.formula.expansion import INTERCEPT, Term
from robust_fe.formula.formulaic_adapter import Coding, as_data_errors, is_categorical, unwrapped
from robust_fe.formula.interpreter import factor_values
from robust_fe.formula.interpreter.expressions import Expression
from robust_fe.formula.interpreter.factor_values import Learned, UndefinedRows
from robust_fe.formula.limits import check_columns, check_total
from robust_fe.formula.parsing import Side, complete_columns
from robust_fe.formula.terms.adoption import Adoption
from robust_fe.formula.terms.events import Events
from robust_fe.formula.variables import Variables, like_fitted
from robust_fe.numerics.types import Floats, Integers

Values = TypeVar("Values")


@dataclass(frozen=True)
class Encoding:
    """How a side became a matrix: enough to repeat it on other rows."""

    side: Side
    names: tuple[str, ...]
    types: Variables  # with no rows
    learned: Mapping[str, Learned]
    coding: Coding | None  # None if each term is one column of numbers
    adoption: Adoption | None = None  # if sunab() is a term

    def repeat(
        self,
        variables: Variables,
        evaluate: Callable[[Expression, Variables, Learned], Any] = factor_values.repeat,
    ) -> Floats:
        with as_data_errors():
            factors = {
                expression.text: evaluate(expression, variables, self.learned[expression.text])
                for expression in self.side.expressions
            }
            if self.coding is None:
                return _stacked(factors)
            return self.coding.columns(factors, len(variables))[0]

    def on(self, data: pd.DataFrame) -> Floats:
        """The matrix for other rows, NaN where a term has no value."""
        used = like_fitted(data, self.side.columns, self.types)
        values = np.full((len(used), len(self.names)), np.nan)
        rows, found = where_defined(self.side, used, self.repeat)
        if found is not None:
            values[rows] = found
        return values

    @property
    def events(self) -> dict[str, Events]:
        """For each factor that calls i()."""
        return _states(self.learned, "events")

    def of_rows(self, rows: np.ndarray) -> "Encoding":
        """For a fit to some of the fitted rows, chosen in the data's order."""
        return replace(self, adoption=self.adoption and self.adoption.of_rows(rows))

    @property
    def base_columns(self) -> list[int]:
        """Those at a base level, in terms that name a base as C(year, Treatment(2004)) does.

        An interaction has them when its main effects are left out.
        """
        bases = self._bases(chosen_only=False)
        chosen = [f":{text}[" for text in self._bases(chosen_only=True)]
        return [
            place
            for place, name in enumerate(self.names)
            if any(start in f":{name}" for start in chosen)
            and any(f":{text}[{base}]:" in f":{name}:" for text, base in bases.items())
        ]

    def unused_bases(self, kept: Collection[int]) -> list[str]:
        """The `kept` columns of a level that Treatment() names, and that is the base of nothing."""
        return [
            self.names[place]
            for text, base in self._bases(chosen_only=True).items()
            if "levels=" not in text and not any(f"{text}[T." in name for name in self.names)
            for place in kept
            if f":{text}[{base}]:" in f":{self.names[place]}:"
        ]

    def _bases(self, chosen_only: bool) -> dict[str, object]:
        return {} if self.coding is None else self.coding.bases(chosen_only)


@dataclass(frozen=True)
class Matrix:
    values: Floats  # (n, columns), without an intercept
    encoding: Encoding
    cautions: tuple[str, ...]
    numeric: frozenset[str]  # the factors that are single columns of numbers


def matrix(side: Side, variables: Variables, earlier: dict[str, Learned]) -> Matrix:
    """Raises `UndefinedRows` unless every value is finite. `earlier` is kept between attempts."""
    factors, learned, widths, cautions = {}, {}, {}, []
    terms = [term for term in side.terms if term != INTERCEPT]
    with as_data_errors():
        for expression in side.expressions:
            text = expression.text
            factors[text], learned[text], own = factor_values.learn(expression, variables, earlier)
            cautions += own
            widths[text] = _width(factors[text])
            if not is_categorical(factors[text]) and widths[text] > 1:  # these take memory at once
                check_total(sum(widths.values()) - len(widths))
        if all(len(term.factors) == 1 for term in terms) and all(map(_is_plain, factors.values())):
            # formulaic would copy each column three times.
            values, names, coding = _stacked(factors), tuple(factors), None
        else:
            categorical = [text for text, own in factors.items() if is_categorical(own)]
            check_columns((term.variables for term in terms), widths, categorical)
            cautions += [
                f"{text} has only one level in the fitted rows, so it has no dummy."
                for text in categorical
                if widths[text] == 1
            ]
            values, names, coding = Coding.of(side.terms).columns(factors, len(variables))
            check_total(len(names))  # C(x, levels=…) may name levels that no row has
            adoptions = _states(learned, "adoption")
            _require_alone(adoptions, terms)
            cautions += [caution for own in adoptions.values() for caution in own.cautions]
            for text, own in (_states(learned, "events") | adoptions).items():
                names = tuple(_as_fixest_names(name, text, own.terms) for name in names)
            if not (finite := np.isfinite(values).all(axis=1)).all():
                raise UndefinedRows(np.asarray(~finite))
    types = replace(variables, frame=variables.frame[:0].copy(), units=None)
    numeric = frozenset(text for text, own in factors.items() if _is_plain(own))
    adoption = next(iter(_states(learned, "adoption").values()), None)
    encoding = Encoding(side, names, types, learned, coding, adoption)
    return Matrix(values, encoding, tuple(cautions), numeric)


def where_defined(
    side: Side, variables: Variables, evaluate: Callable[[Variables], Values]
) -> tuple[Integers, Values | None]:
    """The rows on which the side has values, and what `evaluate` gives for them."""
    rows = np.flatnonzero(variables.frame[complete_columns(side)].notna().all(axis=1))
    while len(rows):
        try:
            return rows, evaluate(variables.take(rows))
        except UndefinedRows as undefined:
            rows = rows[~undefined.rows]
    return rows, None


def _states(learned: Mapping[str, Learned], key: str) -> dict[str, Any]:
    return {
        text: state[key]
        for text, own in learned.items()
        for state in own.states.values()
        if key in state
    }


def _require_alone(adoptions: Collection[str], terms: Iterable[Term]) -> None:
    """aggregate() has no meaning for two sets of cohorts, or for their products."""
    holding = [term for term in terms if term.key & set(adoptions)]
    if len(holding) > 1 or any(
        len(term.factors) > 1 or not str(term).startswith("sunab(") for term in holding
    ):
        raise DataError(
            "A formula takes one sunab(), as a term by itself. For effects that differ by group, "
            "fit each group with the controls."
        )


def _as_fixest_names(name: str, text: str, terms: Iterable[str | None]) -> str:
    """formulaic puts each dummy's name in brackets after the whole call."""
    for term in terms:
        name = name.replace(f"{text}[{term}]", str(term))
    return name


def _is_plain(values: Any) -> bool:
    return type(values) is pd.Series and not is_categorical(values)


def _stacked(factors: Mapping[str, pd.Series]) -> Floats:
    return np.array([values.to_numpy(dtype=float) for values in factors.values()]).T


def _width(values: Any) -> int:
    """A factor's number of levels, or else of columns."""
    inner = unwrapped(values)
    if is_categorical(values):
        return int(pd.Series(inner).nunique())
    return len(inner) if isinstance(inner, dict) else math.prod(np.shape(inner)[1:])
