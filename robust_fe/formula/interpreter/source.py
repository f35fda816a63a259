"""A factor's text as a Python syntax tree, with the names and ranges that Python lacks."""

import ast
import keyword
import re
import unicodedata
from collections.abc import Collection

from robust_fe.formula.limits import MAX_REGRESSORS, too_many
from robust_fe.formula.tokens import CLOSING, QUOTED

ACCESSORS = ("str", "cat", "dt")
# Without the data, these tell an attribute from the next part of a name such as NY.GDP.PCAP.
_ATTRIBUTES = (*ACCESSORS, "values", "array", "shape", "index", "loc", "iloc")
_MODULES = ("np", "contr")
# Python's other keywords, such as yield and class, have no use in a term but as names of columns.
_KEYWORDS = {"and", "or", "not", "if", "else", "for", "in", "is", "lambda", "True", "False", "None"}
_PIECE = re.compile(
    rf"(?P<quoted>{QUOTED})"
    r"|(?<=[,=(])\s*(?P<first>-?\d+)\s*:\s*(?P<last>-?\d+)\s*(?=[,)])"
    r"|(?<![\w.])(?P<option>ref\.[pc])(?=\s*=[^=])"
    r"|(?<![\w.])(?P<name>[^\W\d][\w.]*+)(?!\s*=[^=])"
    r"|(?P<bracket>[][(){}])"
)


def quoted(name: object) -> str:
    """A column's name as a formula can always write it."""
    return str(name) if str(name).isidentifier() else f"`{name}`"


def column_of(node: ast.Name) -> str:
    return node.id.strip("`")


def python_tree(text: str, available: Collection[object] = ()) -> ast.expr:
    """The tree, in which a `Name` holds a column's name as written, with any dots or backticks.

    R's range `1:3` becomes the list `[1, 2, 3]`. `available` are the data's columns.
    """
    written: dict[str, str] = {}
    brackets: list[str] = []

    def stand_in(name: str) -> str:
        if _is_python_name(name):
            return name
        written[alias := f"_column_{len(written)}_"] = name
        return f" {alias} "

    def as_python(found: re.Match[str]) -> str:
        if found["bracket"] in CLOSING:
            brackets.append(found["bracket"])
        elif found["bracket"]:
            del brackets[-1:]
        elif found["first"] and brackets[-1:] == ["("]:
            return str(_inclusive_range(int(found["first"]), int(found["last"])))
        elif found["option"]:  # those of fixest's sunab(), whose ref.p is our ref
            return found["option"].removesuffix(".p").replace(".", "_")
        elif found["name"] and found["name"] not in _KEYWORDS:
            is_called = text[found.end() :].lstrip().startswith("(")
            name = _leading_column(found["name"], is_called, available)
            return stand_in(name) + found["name"].removeprefix(name)
        elif found[0].startswith("`"):
            return stand_in(found[0])
        return found[0]

    tree = ast.parse(_PIECE.sub(as_python, text).strip(), mode="eval").body
    for node in ast.walk(tree):
        if isinstance(node, ast.Name):
            node.id = written.get(node.id, node.id)
    return tree


def _is_python_name(name: str) -> bool:
    is_kept = unicodedata.is_normalized("NFKC", name)  # Python would make µ into μ
    return name.isidentifier() and not keyword.iskeyword(name) and is_kept


def _leading_column(dotted: str, is_called: bool, available: Collection[object]) -> str:
    """The column in `NY.GDP.PCAP.mean` or `day.dt.year`: the longest start that the data has."""
    parts = dotted.split(".")
    starts = [".".join(parts[: k + 1]) for k in range(max(len(parts) - is_called, 1))]
    if known := [start for start in starts if start in available]:
        return known[-1]
    if parts[0] in _MODULES:
        return parts[0]
    ends = (start for start, part in zip(starts, parts[1:], strict=False) if part in _ATTRIBUTES)
    return next(ends, starts[-1])


def _inclusive_range(first: int, last: int) -> list[int]:
    if (count := abs(last - first) + 1) > MAX_REGRESSORS:
        raise too_many(f"The range {first}:{last} has {count:,} numbers", "Shorten it.")
    step = 1 if last >= first else -1
    return list(range(first, last + step, step))
