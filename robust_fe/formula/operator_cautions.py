"""Cautions on formula operators that were probably meant as arithmetic."""

from collections.abc import Collection, Iterator

from formulaic.parser import DefaultFormulaParser
from formulaic.parser.types import ASTNode, Term, Token

from robust_fe.formula.interpreter.expressions import quoted
from robust_fe.formula.terms.effects import split_effects

_SYMBOLS = "^*:-/"


def arithmetic_cautions(formula: str, numeric: Collection[str]) -> list[str]:
    """`numeric` are the factors that are single columns of numbers."""
    formula, _ = split_effects(formula)
    if not any(symbol in formula for symbol in _SYMBOLS):
        return []
    tree = DefaultFormulaParser(include_intercept=False).get_ast(formula)
    return list(dict.fromkeys(_cautions(tree, numeric)))


def _cautions(node: ASTNode | Token | None, numeric: Collection[str]) -> Iterator[str]:
    if not isinstance(node, ASTNode):
        return
    for argument in node.args:
        yield from _cautions(argument, numeric)
    symbol = node.operator.symbol
    if symbol[0] not in _SYMBOLS:
        return
    *before, right = (_terms(argument) for argument in node.args)
    left = before[0] if before else []
    for argument in node.args if symbol != "-" else ():
        yield from _shift_by_intercept(argument, numeric)
    if symbol in ("^", "**") and len(left) == 1:
        yield (
            f"In a formula, '{left[0]}{symbol}{right[0]}' crosses {left[0]} with itself, which "
            f"is just {left[0]}. For the power, write I({_code(left[0])}**{right[0]})."
        )
    elif symbol in ("*", ":") and 1 in (len(left), len(right)):
        for name in sorted(_factors(left) & _factors(right) & set(numeric)):
            yield (
                f"In a formula, '{name}{symbol}{name}' is just {name}. "
                f"For the square, write I({_quoted(name, [*left, *right])}**2)."
            )
    elif symbol == "-":
        for term in (term for term in right if term not in left and _factors([term])):
            minuend = f"{_code(left[-1])} - " if left else "-"
            yield (
                f"In a formula, '- {term}' removes a term and does not subtract, so {term} was "
                f"ignored. To subtract it, write I({minuend}{_code(term)})."
            )
    elif symbol == "/" and _factors(left) <= set(numeric):
        ratio = f"{_sum(left[-1:] if _is_product(node.args[0]) else left)} / {_sum(right)}"
        yield (
            f"In a formula, '/' nests {_sum(right)} within what precedes it, which makes products "
            f"and not a ratio. To divide, write I({ratio})."
        )


def _shift_by_intercept(node: ASTNode | Token, numeric: Collection[str]) -> Iterator[str]:
    """For (x - 1) or (x + 1) as part of a product."""
    if not isinstance(node, ASTNode) or node.operator.symbol not in "+-" or len(node.args) < 2:
        return
    left, right = map(_terms, node.args)
    if set() < _factors(left) <= set(numeric) and not _factors(right):
        written = f"{_sum(left)} {node.operator.symbol} {_sum(right)}"
        yield (
            f"In a formula, the number in '({written})' is the intercept, and not arithmetic. "
            f"For that, write I({written})."
        )


def _is_product(node: ASTNode | Token) -> bool:
    return isinstance(node, ASTNode) and node.operator.symbol == "*"


def _terms(node: ASTNode | Token) -> list[Term]:
    return list(node.to_terms())


def _factors(terms: list[Term]) -> set[str]:
    return {f.expr for term in terms for f in term.factors if f.eval_method.value != "literal"}


def _quoted(name: str, terms: list[Term]) -> str:
    is_column = any(
        f.expr == name and f.eval_method.value == "lookup" for term in terms for f in term.factors
    )
    return quoted(name) if is_column else name


def _code(term: Term) -> str:
    """The term as Python, for use inside I()."""
    product = " * ".join(_quoted(factor.expr, [term]) for factor in term.factors)
    return product if len(term.factors) == 1 else f"({product})"


def _sum(terms: list[Term]) -> str:
    code = " + ".join(map(_code, terms))
    return code if len(terms) == 1 else f"({code})"
