"""Reading a formula: its terms, and the columns that they use."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

from robust_fe.errors import DataError, unknown_name
from robust_fe.formula.expansion import INTERCEPT, Term, checked_terms, expanded
from robust_fe.formula.formulaic_adapter import FUNCTIONS
from robust_fe.formula.interpreter.expressions import Expression, Shift, Use, bare, rewritten
from robust_fe.formula.limits import FEWER_TERMS, MAX_REGRESSORS, too_many
from robust_fe.formula.terms.effects import Effect, split_effects
from robust_fe.formula.terms.lag_calls import USE_LAG
from robust_fe.formula.tokens import Token, Unreadable, split

_ENTITY_TERMS, _TIME_TERM = ("EntityEffects", "FixedEffects"), "TimeEffects"  # linearmodels'
_EXAMPLE = "Write it as in 'y ~ x1 + log(x2)', with any arithmetic inside I(), as in I(x1 / x2)"


@dataclass(frozen=True)
class Side:
    """The response's or the regressors' half of a formula."""

    terms: tuple[Term, ...]
    expressions: tuple[Expression, ...]  # one for each distinct factor of the terms

    @property
    def columns(self) -> list[str]:
        return list(uses(self))

    @property
    def bare_columns(self) -> list[str]:
        return [expression.text for expression in self.expressions if not expression.code]


@dataclass(frozen=True)
class Parsed:
    response: Side
    regressors: Side
    effects: tuple[Effect, ...]  # the terms after '|'
    entity_effects: bool  # whether it has linearmodels' term for them
    time_effects: bool


@dataclass(frozen=True)
class Names:
    """What a formula needs of a file."""

    variables: Sequence[str] = ()
    factors: Sequence[str] = ()  # used as labels
    response: Sequence[str] = ()
    effects: Sequence[str] = ()


def lone_side(expression: Expression) -> Side:
    return Side((Term.of(Token(expression.text, "code")),), (expression,))


def shifts(*sides: Side) -> list[Shift]:
    """The lags, leads and differences, each after any that it is made from."""
    found: dict[str, Shift] = {}
    for expression in _expressions(sides):
        for shift in expression.shifts:
            found |= {own.name: own for own in (*shifts(lone_side(shift.inner)), shift)}
    return list(found.values())


def source_uses(*sides: Side) -> dict[str, set[Use]]:
    """As `uses`, with each lag traced back to the data's columns."""
    found = uses(*sides)
    for shift in reversed(shifts(*sides)):
        own = found.pop(shift.name)
        for name, use in shift.inner.uses:
            found.setdefault(name, set()).update(own if shift.is_of_column else {use})
    return found


def uses(*sides: Side) -> dict[str, set[Use]]:
    """Each column that the sides name, and the ways in which they use it."""
    found: dict[str, set[Use]] = {}
    for expression in _expressions(sides):
        for name, use in expression.uses:
            found.setdefault(name, set()).add(use)
    return found


def complete_columns(*sides: Side) -> list[str]:
    """The columns that a row cannot do without: not those used only as in x.fillna(0)."""
    needed = (
        name
        for expression in _expressions(sides)
        for name in expression.columns
        if name not in expression.optional_columns
    )
    return list(dict.fromkeys(needed))


def parse(formula: str, available: Collection[object]) -> Parsed:
    """The formula's parts, with its terms checked against the `available` column names."""
    parsed = _parsed(formula, available)
    for name in source_uses(parsed.response, parsed.regressors):
        if name in available:
            continue
        if name in (*_ENTITY_TERMS, _TIME_TERM):
            raise DataError(f"{name} must be a term by itself. To cross effects, write '| a^b'.")
        if str(name).partition(".")[0] in available:
            raise DataError(f"To use {name}, write it inside I(), as in I({name}).")
        raise DataError(unknown_name("column", name, available))
    return parsed


def names_used(formula: str) -> Names:
    """Before the data is known."""
    parsed = _parsed(formula, [name for name in FUNCTIONS if name not in ("np", "contr")])
    used = source_uses(parsed.response, parsed.regressors)
    factors = [name for name, own in used.items() if Use.LEVELS in own or own == {Use.TEXT}]
    slopes = [name for effect in parsed.effects for name in effect.slopes]
    return Names(
        list(dict.fromkeys([*(name for name in used if name not in factors), *slopes])),
        factors,
        list(source_uses(parsed.response)),
        list(dict.fromkeys(name for effect in parsed.effects for name in effect.names)),
    )


def _parsed(formula: str, available: Collection[object]) -> Parsed:
    if not isinstance(formula, str):
        raise TypeError(f"formula must be text, not {type(formula).__name__}. {_EXAMPLE}.")
    model, effects = split_effects(formula)
    try:
        *left, right = (checked_terms(expanded(side)) for side in split(model, "~"))
    except (Unreadable, SyntaxError, RecursionError) as error:
        raise _unreadable(formula, error) from None
    if len(left) != 1 or len(left[0]) != 1:
        raise DataError(f"The formula {formula!r} needs one response before a '~'. {_EXAMPLE}.")
    special = {str(term) for term in right} & {*_ENTITY_TERMS, _TIME_TERM} - set(available)
    terms = [term for term in right if str(term) not in special]
    if not terms:
        raise DataError(f"The formula {formula!r} has no regressor. {_EXAMPLE}.")
    if len(terms) > MAX_REGRESSORS:
        raise too_many(f"The formula has {len(terms):,} terms", FEWER_TERMS)
    _refuse_lost_slope(terms)
    # The effects contain a constant, so factors must lose a level even under '- 1'.
    sides = _side(left[0], available, Use.NUMBER), _side([INTERCEPT, *terms], available, Use.BARE)
    return Parsed(*sides, effects, bool(special - {_TIME_TERM}), _TIME_TERM in special)


def _unreadable(formula: str, error: Exception) -> DataError:
    if re.search(r"\.(shift|diff|pct_change)\(", formula):
        return DataError(f"Cannot read the formula {formula!r}. {USE_LAG}")
    reason = error.msg.rstrip(".") if isinstance(error, SyntaxError) else str(error)
    if isinstance(error, RecursionError):
        reason = "it is nested too deeply"
    if re.search(r"\)\.\w", formula):
        reason += ". A chain of calls goes inside I(), as in I(lag(x).fillna(0))"
    return DataError(f"Cannot read the formula {formula!r}: {reason}. {_EXAMPLE}.")


def _refuse_lost_slope(terms: Sequence[Term]) -> None:
    """i(g):x without x would hold the first level's slope at zero."""
    present = {term.key for term in terms}
    for factors in present:
        for text in factors:
            found, others = re.fullmatch(r"i\(([^,]+)\)", text), factors - {text}
            if found and others and others not in present:
                raise DataError(
                    f"In a product, {text} would leave its first level without a slope. Write "
                    f"i({found[1]}, x) for a slope of x in each level, or name a level with ref=."
                )


def _side(terms: Sequence[Term], available: Collection[object], bare_use: Use) -> Side:
    kinds = dict(factor for term in terms for factor in term.factors)
    expressions = (
        bare(text, bare_use) if kind == "column" else rewritten(text, available, bare_use)
        for text, kind in kinds.items()
        if kind != "number"
    )
    return Side(tuple(terms), tuple(expressions))


def _expressions(sides: Iterable[Side]) -> list[Expression]:
    return [expression for side in sides for expression in side.expressions]
