"""Expanding a formula's operators into terms, as `a * b` into `a + b + a:b`.

The rules are Wilkinson's, as formulaic has them. Its own parser is not used: that lists every
product before it can be counted, and takes a bracket inside quotes for one of the formula's.
"""

import ast
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from robust_fe.formula.interpreter.source import column_of, python_tree
from robust_fe.formula.limits import FEWER_TERMS, MAX_REGRESSORS, too_many
from robust_fe.formula.terms.lag_calls import single_lags
from robust_fe.formula.tokens import CLOSING, Token, Unreadable, tokens

# Beyond the limit, as a formula may go on to remove some terms.
_MOST_TERMS = 2 * MAX_REGRESSORS
_MINUS, _ONE = Token("-", "operator"), Token("1", "number")


@dataclass(frozen=True)
class Term:
    """A product of factors. Their order names its columns, but makes no other term."""

    factors: tuple[Token, ...] = field(compare=False)
    key: frozenset[str]

    @classmethod
    def of(cls, *factors: Token) -> "Term":
        distinct = {factor.text: factor for factor in factors}
        return cls(tuple(distinct.values()), frozenset(distinct))

    @property
    def variables(self) -> tuple[str, ...]:
        """The factors that are not numbers."""
        return tuple(factor.text for factor in self.factors if factor.kind != "number")

    @property
    def multiplier(self) -> float:
        """The 100 in `100:x`."""
        return math.prod(float(factor.text) for factor in self.factors if factor.kind == "number")

    def __str__(self) -> str:
        return ":".join(factor.text for factor in self.factors)


INTERCEPT = Term.of(_ONE)


@dataclass(frozen=True)
class Sum:
    """The terms of a part of a formula, and the operation that gave them."""

    terms: Sequence[Term] = ()
    symbol: str = ""
    operands: tuple["Sum", ...] = field(default=(), repr=False)


def expanded(side: str) -> Sum:
    """One side of a formula. It is refused as soon as it has far too many terms."""
    parser = _Parser(side)
    found = parser.sum() if parser.left else Sum()
    if parser.left:
        raise parser.unexpected()
    return found


def checked_terms(found: Sum) -> list[Term]:
    """The terms but the intercept, with products after the factors that stand alone."""
    terms = [term for term in found.terms if term != INTERCEPT]
    if not all(term.variables for term in terms):
        raise Unreadable("a number other than 1 can only scale a term, as in 100:x")
    if len({frozenset(term.variables) for term in terms}) < len(terms):
        raise Unreadable("a term comes twice, scaled by different numbers")
    return sorted(terms, key=lambda term: len(term.variables))


class _Parser:
    """Recursive descent, with a method for each level of precedence from the lowest."""

    def __init__(self, text: str) -> None:
        self.left: list[Token] = []  # the tokens not yet read, with the next one last
        for token in tokens(text):
            self.left += [_MINUS, _ONE] if token == ("0", "number") else [token]
        self.left.reverse()

    def sum(self) -> Sum:
        found = Sum() if self.next_is("+", "-") else self.product()
        while self.next_is("+", "-"):
            removes = False
            while sign := self.take("+", "-"):
                removes ^= sign == "-"
            found = _combined("-" if removes else "+", found, self.product())
        return found

    def product(self) -> Sum:
        found = self.interaction()
        while symbol := self.take("*", "/", "%in%"):
            found = _combined(symbol, found, self.interaction())
        return found

    def interaction(self) -> Sum:
        found = self.power()
        while self.take(":"):
            found = _combined(":", found, self.power())
        return found

    def power(self) -> Sum:
        found = self.operand()
        symbol = self.take("**", "^")
        return _combined(symbol, found, self.power()) if symbol else found

    def operand(self) -> Sum:
        if opening := self.take("(", "["):
            found = self.sum()
            if not self.take(CLOSING[opening]):
                raise self.unexpected() if self.left else Unreadable(f"a {opening!r} is not closed")
            return found
        if not self.left:
            raise Unreadable("an operator lacks a term")
        if self.left[-1].kind == "operator":
            raise self.unexpected()
        token = self.left.pop()
        if token.kind != "code":
            return Sum([Term.of(token)])
        return Sum(_distinct(Term.of(_factor(own)) for own in single_lags(python_tree(token.text))))

    def next_is(self, *symbols: str) -> bool:
        return any(text in symbols and kind == "operator" for text, kind in self.left[-1:])

    def take(self, *symbols: str) -> str:
        return self.left.pop().text if self.next_is(*symbols) else ""

    def unexpected(self) -> Unreadable:
        text, kind = self.left[-1]
        if text == "|":
            return Unreadable("put '|' outside any brackets")
        if text == ".":
            return Unreadable("'.' for all other columns is not offered, so name them")
        fault = f"an operator is missing before {text!r}"
        if kind == "operator":
            fault = f"{text!r} is out of place"
        return Unreadable(f"{fault}. If it is part of a column's name, put the name in `backticks`")


def _factor(node: ast.expr) -> Token:
    """Python in one spelling, so that `log( x )` and `log(x)` are one factor."""
    if isinstance(node, ast.Name):
        return Token(column_of(node), "column")
    return Token(ast.unparse(node), "code")


def _combined(symbol: str, first: Sum, second: Sum) -> Sum:
    left, right = first.terms, second.terms
    match symbol:
        case "+":
            terms = [*left, *right]
        case "-":
            removed = set(right)
            terms = [term for term in left if term not in removed]
        case ":":
            terms = _products(left, right)
        case "*":
            terms = [*left, *right, *_products(left, right)]
        case "/":
            terms = _nested(left, right)
        case "%in%":
            terms = _nested(right, left)
        case _:
            terms = _power(left, right)
    return Sum(_distinct(terms), symbol, (first, second))


def _products(left: Sequence[Term], right: Sequence[Term]) -> list[Term]:
    found: dict[frozenset[str], Term] = {}
    for first in left:
        for second in right:
            if (key := first.key | second.key) not in found:
                found[key] = Term.of(*first.factors, *second.factors)
        _check_count(len(found))
    return list(found.values())


def _nested(outer: Sequence[Term], inner: Sequence[Term]) -> list[Term]:
    common = Term.of(*(factor for term in outer for factor in term.factors))
    return [*outer, *_products([common], inner)]


def _power(base: Sequence[Term], exponent: Sequence[Term]) -> list[Term]:
    """Every product of up to that many of the terms."""
    written = "+".join(map(str, exponent))
    if not written.isdecimal() or int(written) < 1:
        raise Unreadable("a power of terms must be a whole number, 1 or more")
    terms = list(base)
    for _ in range(1, min(int(written), len(base))):
        terms, before = _products(terms, base), terms
        if terms == before:
            break
    return terms


def _distinct(terms: Iterable[Term]) -> list[Term]:
    found: dict[frozenset[str], Term] = {}
    for term in terms:
        found.setdefault(term.key, term)
    _check_count(len(found))
    return list(found.values())


def _check_count(count: int) -> None:
    if count > _MOST_TERMS:
        raise too_many(f"The formula has over {_MOST_TERMS:,} terms", FEWER_TERMS)
