"""From one side of a formula to its matrix, and the same matrix on other rows."""

import math
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from formulaic import ModelSpec, SimpleFormula
from formulaic.errors import DataMismatchWarning, FormulaicError
from formulaic.parser.types import Factor, Term
from formulaic.transforms.contrasts import TreatmentContrasts

from robust_fe.errors import DataError
from robust_fe.formula.interpreter import factor_values
from robust_fe.formula.interpreter.expressions import Expression
from robust_fe.formula.interpreter.factor_values import (
    Learned,
    UndefinedRows,
    is_categorical,
    unwrapped,
)
from robust_fe.formula.parsing import Side, complete_columns
from robust_fe.formula.terms.events import Events
from robust_fe.formula.variables import Variables, like_fitted
from robust_fe.numerics.types import Floats, Integers

MAX_REGRESSORS = 1000
_LITERAL = Factor.EvalMethod.LITERAL

Values = TypeVar("Values")


@dataclass(frozen=True)
class Encoding:
    """How a side became a matrix: enough to repeat it on other rows."""

    side: Side
    names: tuple[str, ...]
    types: Variables  # with no rows
    learned: Mapping[str, Learned]
    spec: ModelSpec | None  # None if each term is one column of numbers

    def repeat(
        self,
        variables: Variables,
        evaluate: Callable[[Expression, Variables, Learned], Any] = factor_values.repeat,
    ) -> Floats:
        with _as_data_errors():
            factors = {
                expression.text: evaluate(expression, variables, self.learned[expression.text])
                for expression in self.side.expressions
            }
            if self.spec is None:
                return _stacked(factors)
            return _encoded(self.spec, self.side, factors, len(variables))[0]

    def on(self, data: pd.DataFrame) -> Floats:
        """The matrix for other rows, NaN where a row is incomplete."""
        used = like_fitted(data, self.side.columns, self.types)
        values = np.full((len(used), len(self.names)), np.nan)
        rows, found = where_defined(self.side, used, self.repeat)
        if found is not None:
            values[rows] = found
        return np.where(np.isfinite(values), values, np.nan)

    @property
    def events(self) -> dict[str, Events]:
        """For each factor that calls i()."""
        return _events(self.learned)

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
        bases = {}
        for text, (_, state) in ({} if self.spec is None else self.spec.encoder_state).items():
            coding = getattr(state.get("contrasts"), "contrasts", None)
            is_chosen = coding != TreatmentContrasts() or "levels=" in text
            if isinstance(coding, TreatmentContrasts) and (is_chosen or not chosen_only):
                levels = state["categories"]
                bases[text] = levels[levels.index(coding.get_drop_field(levels, False))]
        return bases


@dataclass(frozen=True)
class Matrix:
    values: Floats  # (n, columns), without an intercept
    encoding: Encoding
    cautions: tuple[str, ...]
    numeric: frozenset[str]  # the factors that are single columns of numbers


def matrix(side: Side, variables: Variables, earlier: dict[str, Learned]) -> Matrix:
    """Raises `UndefinedRows` unless every value is finite. `earlier` is kept between attempts."""
    factors, learned, cautions = {}, {}, []
    with _as_data_errors():
        for expression in side.expressions:
            text = expression.text
            factors[text], learned[text], own = factor_values.learn(expression, variables, earlier)
            cautions += own
        terms = [term for term in side.terms if str(term) != "1"]
        if all(len(term.factors) == 1 for term in terms) and all(map(_is_plain, factors.values())):
            # formulaic would copy each column three times.
            values, names, spec = _stacked(factors), tuple(factors), None
        else:
            cautions += _check_levels(terms, factors)
            values, names, spec = _encoded(_as_lookups(side.terms), side, factors, len(variables))
            for text, events in _events(learned).items():
                names = tuple(_as_fixest_names(name, text, events) for name in names)
            if not (finite := np.isfinite(values).all(axis=1)).all():
                raise UndefinedRows(np.asarray(~finite))
    types = replace(variables, frame=variables.frame[:0].copy())
    numeric = frozenset(text for text, own in factors.items() if _is_plain(own))
    return Matrix(values, Encoding(side, names, types, learned, spec), tuple(cautions), numeric)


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


def _events(learned: Mapping[str, Learned]) -> dict[str, Events]:
    return {
        text: state["events"]
        for text, own in learned.items()
        for state in own.states.values()
        if "events" in state
    }


def _as_fixest_names(name: str, text: str, events: Events) -> str:
    """formulaic puts each dummy's name in brackets after the whole call."""
    for term in events.terms:
        name = name.replace(f"{text}[{term}]", str(term))
    return name


def _is_plain(values: Any) -> bool:
    return type(values) is pd.Series and not is_categorical(values)


def _stacked(factors: Mapping[str, pd.Series]) -> Floats:
    return np.array([values.to_numpy(dtype=float) for values in factors.values()]).T


def _as_lookups(terms: SimpleFormula) -> SimpleFormula:
    """The factors are evaluated already, so formulaic has only to encode and multiply them."""

    def lookups(term: Term) -> Term:
        factors = [factor for factor in term.factors if factor.eval_method is not _LITERAL]
        return Term(Factor(f.expr, eval_method="lookup") for f in factors) if factors else term

    return SimpleFormula(list(map(lookups, terms)))


def _encoded(
    recipe: SimpleFormula | ModelSpec, side: Side, factors: Mapping[str, Any], n_rows: int
) -> tuple[Floats, tuple[str, ...], ModelSpec]:
    no_columns = pd.DataFrame(index=pd.RangeIndex(n_rows))
    table = recipe.get_model_matrix(no_columns, context=factors, na_action="ignore")
    spec = table.model_spec
    # The number in 100:x:group is applied here, as formulaic would apply it twice.
    multipliers = {
        place: math.prod(float(f.expr) for f in term.factors if f.eval_method is _LITERAL)
        for term, places in zip(side.terms, spec.term_indices.values(), strict=True)
        for place in places
        if str(term) != "1"
    }
    values = np.empty((n_rows, len(multipliers)), order="F")
    for column, (place, multiplier) in zip(values.T, multipliers.items(), strict=True):
        np.multiply(table.iloc[:, place].to_numpy(dtype=float), multiplier, out=column)
    return values, tuple(spec.column_names[place] for place in multipliers), spec


def _check_levels(terms: list[Term], factors: Mapping[str, Any]) -> list[str]:
    """Refuses too many, and returns cautions on too few."""
    levels = {
        text: pd.Series(unwrapped(values)).nunique()
        for text, values in factors.items()
        if is_categorical(values)
    }
    widths = {term: math.prod(levels.get(f.expr, 1) for f in term.factors) for term in terms}
    if sum(widths.values()) > MAX_REGRESSORS + len(widths):
        widest = max(widths, key=widths.__getitem__)
        raise DataError(
            f"The term '{widest}' would make about {widths[widest]:,} columns; the limit is "
            f"{MAX_REGRESSORS:,} regressors. Pool its levels, or absorb it after a '|'."
        )
    return [
        f"{text} has only one level in the fitted rows, so it has no dummy."
        for text, count in levels.items()
        if count == 1
    ]


@contextmanager
def _as_data_errors() -> Iterator[None]:
    # log(0) and the like are found and counted afterwards, so NumPy need not remark on them.
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("error", DataMismatchWarning)
        # pandas 2 says this of x.groupby(kind), and the categories are our doing.
        warnings.filterwarnings("ignore", "The default of observed=False", FutureWarning)
        try:
            yield
        except DataError:
            raise
        except DataMismatchWarning as error:
            reason = str(error).split(". They")[0]
            raise DataError(f"{reason}. The fit has no coefficient for them.") from None
        except (FormulaicError, TypeError, ValueError, LookupError, AttributeError) as error:
            raise DataError(
                f"Cannot evaluate the formula: {str(error).rstrip('.')}. "
                "C() takes a column and then a contrast, as in C(year, Treatment(2004))."
            ) from None
