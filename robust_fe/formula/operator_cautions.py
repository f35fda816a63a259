"""Cautions on formula operators that were probably meant as arithmetic."""

from collections.abc import Collection, Iterator, Sequence

from robust_fe.formula.expansion import Sum, Term, expanded
from robust_fe.formula.interpreter.source import quoted
from robust_fe.formula.terms.effects import split_effects
from robust_fe.formula.tokens import Token, split

_SYMBOLS = ("^", "**", "*", ":", "-", "/")


def arithmetic_cautions(formula: str, numeric: Collection[str]) -> list[str]:
    """`numeric` are the factors that are single columns of numbers."""
    formula, _ = split_effects(formula)
    if not any(symbol in formula for symbol in _SYMBOLS):
        return []
    parts, pending = [], [expanded(side) for side in split(formula, "~")]
    while pending:  # without recursion, as a long sum is a deep tree
        parts.append(pending.pop())
        pending += parts[-1].operands
    operations = (part for part in reversed(parts) if part.symbol in _SYMBOLS)
    return list(dict.fromkeys(own for part in operations for own in _cautions(part, numeric)))


def _cautions(part: Sum, numeric: Collection[str]) -> Iterator[str]:
    symbol, (left, right) = part.symbol, (operand.terms for operand in part.operands)
    for operand in part.operands if symbol != "-" else ():
        yield from _shift_by_intercept(operand, numeric)
    if symbol in ("^", "**") and len(left) == 1:
        yield (
            f"In a formula, '{left[0]}{symbol}{right[0]}' crosses {left[0]} with itself, which "
            f"is just {left[0]}. For the power, write I({_code(left[0])}**{right[0]})."
        )
    elif symbol in ("*", ":") and 1 in (len(left), len(right)):
        for factor in sorted(_factors(left) & _factors(right)):
            if (name := factor.text) in numeric:
                yield (
                    f"In a formula, '{name}{symbol}{name}' is just {name}. "
                    f"For the square, write I({_code(Term.of(factor))}**2)."
                )
    elif symbol == "-":
        for term in (term for term in right if term not in left and term.variables):
            minuend = f"{_code(left[-1])} - " if left else "-"
            yield (
                f"In a formula, '- {term}' removes a term and does not subtract, so {term} was "
                f"ignored. To subtract it, write I({minuend}{_code(term)})."
            )
    elif symbol == "/" and _are_numeric(left, numeric):
        ratio = f"{_sum(left[-1:] if part.operands[0].symbol == '*' else left)} / {_sum(right)}"
        yield (
            f"In a formula, '/' nests {_sum(right)} within what precedes it, which makes products "
            f"and not a ratio. To divide, write I({ratio})."
        )


def _shift_by_intercept(part: Sum, numeric: Collection[str]) -> Iterator[str]:
    """For (x - 1) or (x + 1) as part of a product."""
    if part.symbol not in ("+", "-"):
        return
    left, right = (operand.terms for operand in part.operands)
    if _factors(left) and _are_numeric(left, numeric) and not _factors(right):
        written = f"{_sum(left)} {part.symbol} {_sum(right)}"
        yield (
            f"In a formula, the number in '({written})' is the intercept, and not arithmetic. "
            f"For that, write I({written})."
        )


def _factors(terms: Sequence[Term]) -> set[Token]:
    return {factor for term in terms for factor in term.factors if factor.kind != "number"}


def _are_numeric(terms: Sequence[Term], numeric: Collection[str]) -> bool:
    return all(factor.text in numeric for factor in _factors(terms))


def _code(term: Term) -> str:
    """The term as Python, for use inside I()."""
    product = " * ".join(quoted(text) if kind == "column" else text for text, kind in term.factors)
    return product if len(term.factors) == 1 else f"({product})"


def _sum(terms: Sequence[Term]) -> str:
    code = " + ".join(map(_code, terms))
    return code if len(terms) == 1 else f"({code})"
