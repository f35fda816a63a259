"""Reading a formula: its terms, and the columns that they use."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from formulaic import Formula, SimpleFormula
from formulaic.errors import FormulaicError
from formulaic.parser.types import Factor
from formulaic.transforms import TRANSFORMS

from robust_fe.errors import DataError, unknown_name
from robust_fe.panel.syntax import MAKE_THE_LAG, Expression, Use, bare, rewritten

_EXAMPLE = "Write it as in 'y ~ x1 + log(x2)', with any arithmetic inside I(), as in I(x1 / x2)"


@dataclass(frozen=True)
class Side:
    """The response's or the regressors' half of a formula."""

    terms: SimpleFormula
    expressions: tuple[Expression, ...]  # one for each distinct factor of the terms

    @property
    def columns(self) -> list[str]:
        return list(uses(self))

    @property
    def bare_columns(self) -> list[str]:
        return [expression.text for expression in self.expressions if not expression.code]


def uses(*sides: Side) -> dict[str, set[Use]]:
    """Each column that the sides name, and the ways in which they use it."""
    found: dict[str, set[Use]] = {}
    for expression in _expressions(sides):
        for name, use in expression.uses:
            found.setdefault(name, set()).add(use)
    return found


def complete_columns(*sides: Side) -> list[str]:
    """The columns that a row cannot do without: all but those used only as in x.fillna(0)."""
    needed = (
        name
        for expression in _expressions(sides)
        for name in expression.columns
        if name not in expression.handles_missing
    )
    return list(dict.fromkeys(needed))


def parse(formula: str, available: Collection[object]) -> tuple[Side, Side]:
    """The response and the regressors, checked against the `available` column names."""
    sides = _sides(formula, available)
    for name in (name for name in uses(*sides) if name not in available):
        if name in ("EntityEffects", "FixedEffects", "TimeEffects"):
            raise DataError(f"Leave {name} out of the formula: fit's arguments set the effects.")
        raise DataError(unknown_name("column", name, available))
    return sides


def names_used(formula: str) -> tuple[list[str], list[str], list[str]]:
    """Before the data is known: the variables, the columns used as labels, and the response's."""
    sides = _sides(formula, [name for name in TRANSFORMS if name not in ("np", "contr")])
    used = uses(*sides)
    factors = [name for name, own in used.items() if Use.LEVELS in own or own == {Use.TEXT}]
    return [name for name in used if name not in factors], factors, sides[0].columns


def _sides(formula: str, available: Collection[object]) -> tuple[Side, Side]:
    if not isinstance(formula, str):
        raise TypeError(f"formula must be text, not {type(formula).__name__}. {_EXAMPLE}.")
    try:
        parsed = Formula(formula)
    except (FormulaicError, SyntaxError, TypeError, StopIteration) as error:
        reason = (str(error).splitlines() or ["an operator lacks a term"])[0]
        reason = reason.partition(" (tip")[0].partition(" (<unknown>")[0].rstrip(".")
        if re.search(r"\.(shift|diff|pct_change)\(", formula):
            raise DataError(f"A formula cannot make a lag. {MAKE_THE_LAG}") from None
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
    return _side(left, available, Use.NUMBER), _side(right, available, Use.BARE)


def _side(terms: SimpleFormula, available: Collection[object], bare_use: Use) -> Side:
    factors = dict.fromkeys(factor for term in terms for factor in term.factors)
    expressions = (
        bare(factor.expr, bare_use)
        if factor.eval_method is Factor.EvalMethod.LOOKUP
        else rewritten(factor.expr, available)
        for factor in factors
        if factor.eval_method is not Factor.EvalMethod.LITERAL
    )
    return Side(terms, tuple(expressions))


def _expressions(sides: Iterable[Side]) -> list[Expression]:
    return [expression for side in sides for expression in side.expressions]
