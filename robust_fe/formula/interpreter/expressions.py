"""The Python code in one factor of a formula: the columns that it reads, and how it uses them."""

import ast
import copy
from collections.abc import Collection
from dataclasses import dataclass
from enum import Enum

import numpy as np
from formulaic.transforms import TRANSFORMS
from formulaic.utils.code import sanitize_variable_names

from robust_fe.errors import DataError

USE_LAG = "Write lag(x), lead(x) or diff(x), which keep within units and allow for gaps."
_SHIFTS = ("lag", "lead", "diff")
_TYPES = ("float", "int", "bool", "str")
_FACTOR_CALLS = ("C", "hashed", "i")
_ACCESSORS = ("str", "cat", "dt")
_HANDLING_MISSING = ("fillna", "isna", "isnull", "notna", "notnull", "isnan", "nan_to_num")
_OWN_SCOPE = (ast.Lambda, ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)


class Use(Enum):
    """What a formula wants of a column in one place. A labelled variable differs in each."""

    BARE = "a term by itself: a factor if it has labels"
    LEVELS = "as in C(x): its values as stored"
    TEXT = "as in x == 'yes': its labels"
    NUMBER = "as in log(x) or x == 1: its codes"


@dataclass(frozen=True)
class Expression:
    """A factor, rewritten so that its columns, operators and calls go through an evaluator."""

    text: str
    uses: tuple[tuple[str, Use], ...]
    code: str = ""  # none for a bare column
    handles_missing: frozenset[str] = frozenset()  # as x in x.fillna(0)
    is_elementwise: bool = True  # if not, a row's value may depend on other rows
    shifts: tuple["Shift", ...] = ()  # each stands among the `uses` as a column of its own
    event_columns: frozenset[str] = frozenset()  # as year in i(year, treated)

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

    @property
    def is_of_column(self) -> bool:
        """Whether it merely moves a column, which may then hold labels too."""
        return not (self.inner.code or self.is_difference)


def quoted(name: object) -> str:
    """A column's name as a formula must write it."""
    return str(name) if str(name).isidentifier() else f"`{name}`"


def bare(name: str, use: Use) -> Expression:
    return Expression(name, ((name, use),))


def rewritten(text: str, available: Collection[object], bare_use: Use = Use.NUMBER) -> Expression:
    aliases: dict[str, str] = {}
    tree = ast.parse(sanitize_variable_names(text, {}, aliases), mode="eval")
    is_elementwise = all(map(_is_elementwise, ast.walk(tree)))
    rewriter = _Rewriter(text, tree, aliases, available)
    if _is_shift(tree.body):
        return Expression(text, ((text, bare_use),), shifts=(rewriter.shift(tree.body, text),))
    code = ast.unparse(rewriter.visit(tree))
    return Expression(
        text,
        tuple(rewriter.uses),
        code,
        frozenset(rewriter.handled),
        is_elementwise,
        tuple(rewriter.shifts),
        frozenset(rewriter.event_columns),
    )


def _is_shift(node: ast.AST) -> bool:
    return isinstance(node, ast.Call) and getattr(node.func, "id", None) in _SHIFTS


def _is_elementwise(node: ast.AST) -> bool:
    match node:
        case ast.Attribute(ast.Name("np"), name):
            return isinstance(getattr(np, name, None), np.ufunc | float) or name == "where"
        case ast.Attribute(ast.Name("contr")):
            return True
        case ast.Call(ast.Name(name)):
            return name in TRANSFORMS or name in ("abs", "round", "i", *_SHIFTS)
    return not isinstance(node, (ast.Attribute, ast.Subscript, ast.MatMult, *_OWN_SCOPE))


class _Rewriter(ast.NodeTransformer):
    """Makes `log(x) > 0` into `_compare('Gt', _call(0, log, _column('x', 'NUMBER')), 0)`."""

    def __init__(
        self, text: str, tree: ast.AST, aliases: dict[str, str], available: Collection[object]
    ) -> None:
        self.text, self.aliases, self.available = text, aliases, available
        self.uses: list[tuple[str, Use]] = []
        self.shifts: list[Shift] = []
        self.event_columns: set[str] = set()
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
        self.handled = {
            name for node, (name, _) in self.columns.items() if self._is_handled_if_missing(node)
        }

    def visit(self, node: ast.AST) -> ast.AST:
        if node in self.columns:
            name, use = self.columns[node]
            self.uses.append((name, use))
            if _is_shift(node):
                self.shifts.append(self.shift(node, name))
            return _hook("_column", name, use.name)
        match node:
            case ast.Call(ast.Name("i"), arguments, keywords):
                given = [*arguments, *(own.value for own in keywords if own.arg == "var")]
                self.event_columns |= {
                    self.columns[own][0] for own in given[:1] if own in self.columns
                }
                names = [self._source(own).strip("`") for own in given[:2]]
                node.args = [ast.Tuple([ast.Constant(name) for name in names]), *arguments]
        if isinstance(node, ast.BitXor):
            raise DataError(f"In {self.text}, '^' is Python's exclusive or. For a power use '**'.")
        is_indexed_by_column = isinstance(node, ast.Subscript) and node.slice in self.columns
        is_made_text = self._is_made_text(node)
        self.generic_visit(node)
        if is_made_text:
            node.func.value = _hook("_as_whole", node.func.value)  # type: ignore[attr-defined]
        match node:
            case ast.Subscript(_, index) if is_indexed_by_column:
                node.slice = _hook("_as_condition", index)
            case ast.Call(function, arguments, keywords) if not self._runs_repeatedly(node):
                self.calls += 1
                hook = _hook("_call", self.calls, function, *arguments)
                hook.keywords = keywords
                return hook
            case ast.Compare(left, [operator], [right]):
                return _hook("_compare", type(operator).__name__, left, right)
            case ast.BinOp(left, operator, right):
                return _hook("_operate", type(operator).__name__, left, right)
            case ast.UnaryOp(ast.USub() | ast.Invert() as operator, operand):
                return _hook("_operate", type(operator).__name__, operand)
        return node

    def shift(self, node: ast.AST, name: str) -> Shift:
        assert isinstance(node, ast.Call) and isinstance(node.func, ast.Name)
        kind, counts = node.func.id, [*node.args[1:], *(own.value for own in node.keywords)]
        count = ast.unparse(counts[0]) if counts else "1"
        is_known = len(counts) < 2 and all(own.arg == "k" for own in node.keywords)
        if not (node.args and is_known and count.removeprefix("-").isdigit()):
            raise DataError(
                f"Cannot read {name}. Write {kind}(x), or {kind}(x, 2) with a whole number of "
                "periods; for several, write a term for each."
            )
        first = node.args[0]
        if _is_shift(first) or first not in self.columns:
            inner = rewritten(self._source(first), self.available)
        else:
            inner = bare(self.columns[first][0], Use.NUMBER)
        return Shift(name, inner, -int(count) if kind == "lead" else int(count), kind == "diff")

    def _source(self, node: ast.AST) -> str:
        """The node as the user would write it."""
        node = copy.deepcopy(node)
        for part in ast.walk(node):
            if isinstance(part, ast.Name):
                part.id = quoted(self.aliases.get(part.id, part.id))
        return ast.unparse(node)

    def _column_name(self, node: ast.AST) -> str | None:
        """formulaic's own list of columns misses those called 'exp' or 'scale'."""
        if _is_shift(node):
            return self._source(node)
        match node, self.parents.get(node):
            case ast.Call(ast.Name("Q"), [ast.Constant(name)]), _:
                return str(name)
            case ast.Name(), ast.Call(function) if function is node:
                return None
            case ast.Name(alias), _ if alias not in self.own_names:
                name = self.aliases.get(alias, alias)
                is_column = name in self.available or name not in (*TRANSFORMS, *_TYPES)
                return name if is_column else None
        return None

    def _use(self, node: ast.AST) -> Use:
        parent = self.parents[node]
        match parent, self.parents.get(parent):
            case ast.Call(ast.Name(name), [first, *_]), _ if name in _FACTOR_CALLS:
                return Use.LEVELS if first is node or name == "C" else Use.NUMBER
            case (ast.Call(ast.Attribute(_, "groupby")), _) | (
                ast.List(),
                ast.Call(ast.Attribute(_, "groupby")),
            ):
                return Use.LEVELS
            case ast.Attribute(_, name), _ if name in _ACCESSORS:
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

    def _is_handled_if_missing(self, node: ast.AST) -> bool:
        match self.parents[node]:
            case ast.Attribute(_, name) | ast.Call(ast.Attribute(ast.Name("np"), name)):
                return name in _HANDLING_MISSING
        return False

    def _runs_repeatedly(self, node: ast.AST) -> bool:
        parent = self.parents.get(node)
        return parent is not None and (
            isinstance(parent, _OWN_SCOPE) or self._runs_repeatedly(parent)
        )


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
