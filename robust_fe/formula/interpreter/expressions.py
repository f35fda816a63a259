"""The Python code in one factor of a formula: the columns that it reads, and how it uses them."""

import ast
from collections.abc import Collection
from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from robust_fe.errors import DataError
from robust_fe.formula.formulaic_adapter import FUNCTIONS
from robust_fe.formula.interpreter.missing import CHOOSING, FILLING
from robust_fe.formula.interpreter.source import ACCESSORS, column_of, python_tree
from robust_fe.formula.terms.lag_calls import LAG_FUNCTIONS, is_lag_call, lag_call

_TYPES = ("float", "int", "bool", "str")
_FACTOR_CALLS = ("C", "hashed", "i")
_OWN_SCOPE = (ast.Lambda, ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)


class Use(Enum):
    """What a formula wants of a column in one place. A labelled variable differs in each."""

    BARE = "a term by itself: a factor if it has labels"
    LEVELS = "as in C(x): its values as stored"
    TEXT = "as in x == 'yes': its labels"
    NUMBER = "as in log(x) or x == 1: its codes"
    TIME = "as in sunab(x, t): its codes, or else labels that give a time"


@dataclass(frozen=True)
class Expression:
    """A factor, rewritten so that its columns, operators and calls go through an evaluator."""

    text: str
    uses: tuple[tuple[str, Use], ...]
    code: str = ""  # none for a bare column
    optional_columns: frozenset[str] = frozenset()  # that a row may lack, as x in x.fillna(0)
    is_elementwise: bool = True  # if not, a row's value may depend on other rows
    shifts: tuple["Shift", ...] = ()  # each stands among the `uses` as a column of its own
    may_be_infinite: bool = False  # so if it is not yet the term, as log(x) in lag(log(x))

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys(name for name, _ in self.uses))


@dataclass(frozen=True)
class Shift:
    """A call of `lag`, `lead` or `diff`."""

    name: str
    inner: Expression
    periods: int  # how far back; negative for a lead
    is_difference: bool
    fill: float | None = None  # stands in for a period that the unit lacks

    @property
    def is_of_column(self) -> bool:
        """Whether it merely moves a column, which may then hold labels too."""
        return not (self.inner.code or self.is_difference) and self.fill is None


def bare(name: str, use: Use) -> Expression:
    return Expression(name, ((name, use),))


def rewritten(text: str, available: Collection[object], bare_use: Use = Use.NUMBER) -> Expression:
    tree = ast.Expression(python_tree(text, available))
    is_elementwise = all(map(_is_elementwise, ast.walk(tree)))
    rewriter = _Rewriter(text, tree, available)
    if is_lag_call(tree.body):
        return Expression(text, ((text, bare_use),), shifts=(rewriter.shift(tree.body, text),))
    code = ast.unparse(rewriter.visit(tree))
    return Expression(
        text,
        tuple(rewriter.uses),
        code,
        frozenset(rewriter.optional_columns),
        is_elementwise,
        tuple(rewriter.shifts),
    )


def _is_elementwise(node: ast.AST) -> bool:
    match node:
        case ast.Attribute(ast.Name("np"), name):
            return isinstance(getattr(np, name, None), np.ufunc | float) or name == "where"
        case ast.Attribute(ast.Name("contr")):
            return True
        case ast.Call(ast.Name(name)):
            return name in FUNCTIONS or name in ("abs", "round", "i", "sunab", "c", *LAG_FUNCTIONS)
    return not isinstance(node, (ast.Attribute, ast.Subscript, ast.MatMult, *_OWN_SCOPE))


class _Rewriter(ast.NodeTransformer):
    """Makes `log(x) > 0` into `_compare('Gt', _call(0, log, _column('x', 'NUMBER')), 0)`."""

    def __init__(self, text: str, tree: ast.AST, available: Collection[object]) -> None:
        self.text, self.available = text, available
        self.uses: list[tuple[str, Use]] = []
        self.shifts: list[Shift] = []
        self.calls = 0
        nodes = list(ast.walk(tree))
        self.parents = {child: node for node in nodes for child in ast.iter_child_nodes(node)}
        self.own_names = {node.arg for node in nodes if isinstance(node, ast.arg)} | {
            node.id for node in nodes if isinstance(node, ast.Name) and type(node.ctx) is ast.Store
        }
        # Settled before any node is replaced, as they depend on each node's neighbours.
        self.columns = {
            node: (name, self._use(node)) for node in nodes if (name := self._column_name(node))
        }
        self.optional_columns = {
            name for node, (name, _) in self.columns.items() if self._may_be_missing(node)
        }

    def visit(self, node: ast.AST) -> ast.AST:
        if node in self.columns:
            name, use = self.columns[node]
            self.uses.append((name, use))
            if is_lag_call(node):
                self.shifts.append(self.shift(node, name))
            return _hook("_column", name, use.name)
        match node:
            case ast.Call(ast.Name("i" | "sunab"), arguments, keywords):
                given = [*arguments, *(own.value for own in keywords if own.arg == "var")]
                names = [ast.unparse(own).strip("`") for own in given[:2]]
                node.args = [ast.Tuple([ast.Constant(name) for name in names]), *arguments]
        if isinstance(node, ast.BitXor):
            raise DataError(f"In {self.text}, '^' is Python's exclusive or. For a power use '**'.")
        is_indexed_by_column = isinstance(node, ast.Subscript) and node.slice in self.columns
        accessed = _accessed(node, self.parents.get(node))
        is_made_text = self._is_made_text(node)
        self.generic_visit(node)
        if is_made_text:
            node.func.value = _hook("_as_whole", node.func.value)  # type: ignore[attr-defined]
        match node:
            case ast.Subscript(_, index) if not isinstance(index, ast.Slice | ast.Tuple):
                node.slice = _hook("_as_selection", index, is_indexed_by_column)
            case ast.Attribute() if accessed:
                return _hook("_missing_like", node, accessed.value)
            case ast.Call(function, arguments, keywords) if not self._runs_repeatedly(node):
                self.calls += 1
                hook = _hook("_call", self.calls, function, *arguments)
                hook.keywords = keywords
                return _hook("_missing_like", hook, accessed.value) if accessed else hook
            case ast.Compare(left, [operator], [right]):
                return _hook("_compare", type(operator).__name__, left, right)
            case ast.BinOp(left, operator, right):
                return _hook("_operate", type(operator).__name__, left, right)
            case ast.UnaryOp(ast.USub() | ast.Invert() as operator, operand):
                return _hook("_operate", type(operator).__name__, operand)
        return node

    def shift(self, node: ast.AST, name: str) -> Shift:
        call = lag_call(node)
        if len(call.counts) > 1:
            raise DataError(
                f"In {self.text}, a range of lags is inside another call. Put it outermost, as in "
                "lag(log(x), 1:2)."
            )
        if is_lag_call(call.inner) or call.inner not in self.columns:
            inner = rewritten(ast.unparse(call.inner), self.available)
        else:
            inner = bare(self.columns[call.inner][0], Use.NUMBER)
        inner = replace(inner, may_be_infinite=True)
        return Shift(name, inner, call.periods_back, call.is_difference, call.fill)

    def _column_name(self, node: ast.AST) -> str | None:
        """The column that the node reads, if any. One may be called like a function, as 'exp'."""
        if is_lag_call(node):
            return ast.unparse(node)
        match node, self.parents.get(node):
            case ast.Call(ast.Name("Q"), [ast.Constant(name)]), _:
                return str(name)
            case ast.Name(), ast.Call(function) if function is node:
                return None
            case ast.Name() as found, _ if found.id not in self.own_names:
                name = column_of(found)
                is_column = name in self.available or name not in (*FUNCTIONS, *_TYPES)
                return name if is_column else None
        return None

    def _use(self, node: ast.AST) -> Use:
        parent = self.parents[node]
        match parent, self.parents.get(parent):
            case ast.Call(ast.Name("sunab")), _:
                return Use.TIME
            case ast.Call(ast.Name(name), [first, *_]), _ if name in _FACTOR_CALLS:
                return Use.LEVELS if first is node or name == "C" else Use.NUMBER
            case (ast.Call(ast.Attribute(_, "groupby")), _) | (
                ast.List(),
                ast.Call(ast.Attribute(_, "groupby")),
            ):
                return Use.LEVELS
            case ast.Attribute(_, name), _ if name in ACCESSORS:
                return Use.LEVELS if name == "cat" else Use.TEXT
            case ast.Attribute(_, "astype"), ast.Call(_, [kind]):
                is_text = ast.unparse(kind).strip("'") in ("str", "string", "object", "category")
                return Use.TEXT if is_text else Use.NUMBER
            case ast.Attribute(_, "isin" | "eq" | "ne" | "map" | "replace" | "fillna"), ast.Call(
                _, [first, *_]
            ):
                return Use.TEXT if _holds_text(first) else Use.NUMBER
            case (ast.Compare(left, _, others), _) | (
                ast.Call(ast.Attribute(_, "isin"), [left, *others]),
                _,
            ):
                return Use.TEXT if any(map(_holds_text, [left, *others])) else Use.NUMBER
        return Use.NUMBER

    def _is_made_text(self, node: ast.AST) -> bool:
        """Whether it is x.astype(str), to be cut up or compared and not merely to name levels."""
        match node, self.parents.get(node):
            case _, ast.Expression() | ast.Call(ast.Name("C" | "I")):
                return False
            case ast.Call(ast.Attribute(_, "astype" | "map" | "apply"), [kind]), _:
                return ast.unparse(kind).strip("'") in ("str", "string")
        return False

    def _may_be_missing(self, node: ast.AST) -> bool:
        """Whether the term can have a value in a row that lacks this node's."""
        parent = self.parents.get(node)
        match parent:
            case None:
                return False
            case ast.Call(ast.Name("sunab"), [cohort, *_]) if cohort is node:
                return True
            case ast.BinOp(op=ast.BitAnd() | ast.BitOr()):
                return True
            case ast.Call(keywords=keywords) if any(own.arg == "na" for own in keywords):
                return True
            case ast.Attribute(_, name) | ast.Call(ast.Attribute(_, name)) if (
                name in FILLING or name in CHOOSING
            ):
                return True
        return not isinstance(parent, _OWN_SCOPE) and self._may_be_missing(parent)

    def _runs_repeatedly(self, node: ast.AST) -> bool:
        parent = self.parents.get(node)
        return parent is not None and (
            isinstance(parent, _OWN_SCOPE) or self._runs_repeatedly(parent)
        )


def _accessed(node: ast.AST, parent: ast.AST | None) -> ast.Attribute | None:
    """The `day.dt` of `day.dt.is_month_end`, or the `name.str` of `name.str.contains('a')`."""
    if isinstance(parent, ast.Call) and parent.func is node:
        return None
    if isinstance(node, ast.Call):
        if any(own.arg in ("na", "na_rep") for own in node.keywords):
            return None
        node = node.func
    match node:
        case ast.Attribute(ast.Attribute(_, "str" | "dt" | "cat") as accessor):
            return accessor
    return None


def _holds_text(node: ast.AST | None) -> bool:
    match node:
        case ast.Constant(str()):
            return True
        case ast.List(items) | ast.Tuple(items) | ast.Set(items) | ast.Dict(items):
            return any(map(_holds_text, items))
        case ast.Lambda(_, body):
            return any(map(_holds_text, ast.walk(body)))
    return False


def _hook(name: str, *arguments: ast.expr | str | int) -> ast.Call:
    nodes = [item if isinstance(item, ast.expr) else ast.Constant(item) for item in arguments]
    return ast.Call(ast.Name(name), nodes, [])
