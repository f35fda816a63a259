"""Reading calls of `lag`, `lead` and `diff`, and of fixest's `l`, `f` and `d`."""

import ast
from typing import NamedTuple

from robust_fe.errors import DataError
from robust_fe.formula.limits import MAX_REGRESSORS

LAG_FUNCTIONS = ("lag", "lead", "diff", "l", "f", "d")
USE_LAG = "Write lag(x), lead(x) or diff(x), which keep within units and allow for gaps."
_OPPOSITE = {"lag": "lead", "lead": "lag", "l": "f", "f": "l"}


class LagCall(NamedTuple):
    function: str
    inner: ast.expr
    counts: list[int]  # the k of lag(x, k); several if it is a range
    fill: float | None  # stands in for a period that the unit lacks

    @property
    def is_difference(self) -> bool:
        return self.function in ("diff", "d")

    @property
    def periods_back(self) -> int:
        return -self.counts[0] if self.function in ("lead", "f") else self.counts[0]


def is_lag_call(node: ast.AST) -> bool:
    return isinstance(node, ast.Call) and getattr(node.func, "id", None) in LAG_FUNCTIONS


def lag_call(node: ast.AST) -> LagCall:
    assert isinstance(node, ast.Call) and isinstance(node.func, ast.Name)
    function = node.func.id
    given: dict[str | None, ast.expr] = dict(zip(("x", "k", "fill"), node.args, strict=False))
    given |= {own.arg: own.value for own in node.keywords}
    try:
        if len(given) < len(node.args) + len(node.keywords) or set(given) - {"x", "k", "fill"}:
            raise ValueError
        counts = _whole_numbers(given["k"]) if "k" in given else [1]
        fill = float(ast.unparse(given["fill"])) if "fill" in given else None
        if not 0 < len(counts) <= MAX_REGRESSORS:
            raise ValueError
        return LagCall(function, given["x"], counts, fill)
    except (KeyError, TypeError, ValueError):
        raise DataError(
            f"Cannot read {ast.unparse(node)}. Write {function}(x), {function}(x, 2) with a whole "
            f"number of periods, or {function}(x, 1:3) for up to {MAX_REGRESSORS:,} of them. "
            "fill=0 puts a number in place of a period that the unit lacks."
        ) from None


def single_lags(node: ast.expr) -> list[ast.expr]:
    """`l(x, -1:1)` as `f(x, 1)`, `x` and `l(x, 1)`, in fixest's names; anything else as it is."""
    if not is_lag_call(node) or len((call := lag_call(node)).counts) == 1:
        return [node]
    fill = [] if call.fill is None else [ast.keyword("fill", ast.Name(f"{call.fill:.15g}"))]

    def single(count: int) -> ast.expr:
        function = call.function
        if count <= 0 and not call.is_difference:
            function, count = _OPPOSITE[function], -count
            if count == 0:
                return call.inner
        return ast.Call(ast.Name(function), [call.inner, ast.Constant(count)], fill)

    return list(map(single, call.counts))


def _whole_numbers(node: ast.expr) -> list[int]:
    match node:
        case ast.Constant(int(count)) if not isinstance(count, bool):
            return [count]
        case ast.UnaryOp(ast.USub(), operand):
            return [-count for count in _whole_numbers(operand)]
        case ast.List(items) | ast.Tuple(items) | ast.Call(ast.Name("c"), items, []):
            return [count for item in items for count in _whole_numbers(item)]
        case ast.Call(ast.Name("range"), bounds, []):
            return list(range(*map(ast.literal_eval, bounds))[: MAX_REGRESSORS + 1])
    raise ValueError
