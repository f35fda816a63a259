"""Reading a formula: which columns it uses, and the matrices that it makes of them."""

import ast
import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from formulaic import Formula, ModelSpec, SimpleFormula
from formulaic.errors import DataMismatchWarning, FormulaicError
from formulaic.parser.types import Factor
from formulaic.transforms import TRANSFORMS
from formulaic.utils.code import sanitize_variable_names
from formulaic.utils.stateful_transforms import stateful_eval

from robust_fe.errors import DataError, unknown_name
from robust_fe.numerics.types import Floats

MAX_REGRESSORS = 1000
_MANY_ROWS = 100
_EXAMPLE = "Write it as in 'y ~ x1 + log(x2)'"
_FACTOR_CALLS = ("C(", "hashed(")


@dataclass(frozen=True)
class Matrix:
    """One side of a formula, evaluated, with the recipe that repeats it on other rows."""

    values: Floats  # (n, columns)
    names: tuple[str, ...]
    spec: ModelSpec


@dataclass(frozen=True)
class Side:
    """The response's or the regressors' half of a formula."""

    terms: SimpleFormula
    columns: tuple[str, ...]
    factor_columns: frozenset[str]  # those that it asks to treat as categories

    def evaluate(self, frame: pd.DataFrame, like: ModelSpec | None = None) -> Matrix:
        """The matrix without its intercept; `like` reuses an earlier one's levels and centres."""
        if like is None:
            self._check_width(frame)
        if like is None and len(frame) > _MANY_ROWS and self._is_plain(frame):
            # formulaic would copy each column three times; two rows give it the same recipe.
            values = np.array([frame[name].to_numpy() for name in self.columns]).T
            return replace(self.evaluate(frame[:2]), values=values)
        with _as_data_errors():
            if like is None:
                matrix = self.terms.get_model_matrix(frame, context={}, na_action="ignore")
            else:
                matrix = like.get_model_matrix(frame, context={})
            spec = matrix.model_spec
            intercept = spec.term_indices.get("1", [])
            kept = [index for index in range(matrix.shape[1]) if index not in intercept]
            values = np.empty((len(matrix), len(kept)), order="F")
            for place, index in enumerate(kept):
                values[:, place] = matrix.iloc[:, index].to_numpy(dtype=float)
        return Matrix(values, tuple(spec.column_names[index] for index in kept), spec)

    def _is_plain(self, frame: pd.DataFrame) -> bool:
        """Whether every term is just a column of floats."""
        lookup, terms = Factor.EvalMethod.LOOKUP, [t for t in self.terms if str(t) != "1"]
        bare = all(len(t.factors) == 1 and t.factors[0].eval_method is lookup for t in terms)
        return bare and all(frame[name].dtype == float for name in self.columns)

    def _check_width(self, frame: pd.DataFrame) -> None:
        names = {**TRANSFORMS, **frame, "C": _first}

        def levels(factor: Factor) -> int:
            if factor.eval_method is Factor.EvalMethod.LOOKUP:
                values = frame[factor.expr]
                return 1 if values.dtype.kind in "biuf" else values.nunique()
            if not factor.expr.startswith("C("):
                return 1
            with _as_data_errors():
                return pd.Series(stateful_eval(factor.expr, names, {}, {}, None)).nunique()

        widths = {term: math.prod(map(levels, term.factors)) for term in self.terms}
        if sum(widths.values()) > MAX_REGRESSORS + len(widths):
            widest = max(widths, key=widths.__getitem__)
            raise DataError(
                f"The term '{widest}' would make about {widths[widest]:,} columns; the limit is "
                f"{MAX_REGRESSORS:,} regressors. Pool its levels, or pass it as entity."
            )


def _first(values: object, *arguments: object, **options: object) -> object:
    """Stands in for C(), to see its levels before any dummy is made."""
    return values


def parse(formula: str, available: Sequence[object]) -> tuple[Side, Side]:
    """The response and the regressors, checked against the `available` column names."""
    sides = _sides(formula, available)
    for name in (name for side in sides for name in side.columns if name not in available):
        if name in ("EntityEffects", "FixedEffects", "TimeEffects"):
            raise DataError(f"Leave {name} out of the formula: fit's arguments set the effects.")
        raise DataError(unknown_name("column", name, available))
    return sides


def names_used(formula: str) -> tuple[list[str], list[str]]:
    """Before the data is known: the formula's variables, and those that it asks to be factors."""
    sides = _sides(formula, [name for name in TRANSFORMS if name not in ("np", "contr")])
    factors = [name for side in sides for name in side.factor_columns]
    return [name for side in sides for name in side.columns if name not in factors], factors


def _sides(formula: str, available: Sequence[object]) -> tuple[Side, Side]:
    if not isinstance(formula, str):
        raise TypeError(f"formula must be text, not {type(formula).__name__}. {_EXAMPLE}.")
    try:
        parsed = Formula(formula)
    except (FormulaicError, SyntaxError) as error:
        reason = str(error).splitlines()[0].rstrip(".")
        raise DataError(f"Cannot read the formula {formula!r}: {reason}. {_EXAMPLE}.") from None
    left, right = getattr(parsed, "lhs", None), getattr(parsed, "rhs", None)
    if not isinstance(left, SimpleFormula) or len(left) != 1:
        raise DataError(f"The formula {formula!r} needs one response before a '~'. {_EXAMPLE}.")
    if not isinstance(right, SimpleFormula):
        raise DataError("Leave '| …' out of the formula: entity=… names the fixed effects.")
    if all(str(term) == "1" for term in right):
        raise DataError(f"The formula {formula!r} has no regressor. {_EXAMPLE}.")
    # The effects contain a constant, so factors must lose a level even under '- 1'.
    right = SimpleFormula([*Formula("1"), *(term for term in right if str(term) != "1")])
    return _side(left, available), _side(right, available)


def _side(terms: SimpleFormula, available: Sequence[object]) -> Side:
    used = {factor: _names_in(factor, available) for term in terms for factor in term.factors}
    columns = dict.fromkeys(name for names in used.values() for name in names)
    as_factors = (
        name
        for factor, names in used.items()
        for name in names
        if factor.expr.startswith(_FACTOR_CALLS) and _is_plain_call(factor)
    )
    return Side(terms, tuple(columns), frozenset(as_factors))


def _syntax(factor: Factor) -> tuple[ast.Expression, dict[str, str]]:
    """The factor's Python code, and the real names behind its `quoted` ones."""
    aliases: dict[str, str] = {}
    return ast.parse(sanitize_variable_names(factor.expr, {}, aliases), mode="eval"), aliases


def _is_plain_call(factor: Factor) -> bool:
    """Whether the factor is a call on a bare column, such as C(year)."""
    call = _syntax(factor)[0].body
    return isinstance(call, ast.Call) and bool(call.args) and isinstance(call.args[0], ast.Name)


def _names_in(factor: Factor, available: Sequence[object]) -> list[str]:
    """The column names in a factor. formulaic's own list misses those called 'exp' or 'scale'."""
    if factor.eval_method is not Factor.EvalMethod.PYTHON:
        return [factor.expr] if factor.eval_method is Factor.EvalMethod.LOOKUP else []
    tree, aliases = _syntax(factor)
    names, functions = [], set()
    for node in ast.walk(tree):
        if isinstance(node, ast.BitXor):
            raise DataError(
                f"In {factor.expr}, '^' is Python's exclusive or. For a power use '**'."
            )
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Name):
            functions.add(node.func)
            if node.func.id == "lag":
                raise DataError(
                    "lag() would run across units. Make the column first, with "
                    "data.groupby(entity)[column].shift() on rows in time order."
                )
            if node.func.id == "Q" and node.args and isinstance(node.args[0], ast.Constant):
                names.append(str(node.args[0].value))
        elif isinstance(node, ast.Name) and node not in functions:
            name = aliases.get(node.id, node.id)
            if name in available or name not in (*TRANSFORMS, "float", "int", "bool", "str"):
                names.append(name)
    return names


@contextmanager
def _as_data_errors() -> Iterator[None]:
    # log(0) and the like are found and counted afterwards, so NumPy need not remark on them.
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("error", DataMismatchWarning)
        try:
            yield
        except DataMismatchWarning as error:
            reason = str(error).split(". They")[0]
            raise DataError(f"{reason}. The fit has no coefficient for them.") from None
        except (FormulaicError, TypeError, ValueError) as error:
            raise DataError(
                f"Cannot evaluate the formula: {error} "
                "(A formula sees the data's columns, log, exp, C, I, poly and np.)"
            ) from None
