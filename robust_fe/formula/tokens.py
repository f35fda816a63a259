"""Cutting a formula into names, calls and operators, with quoted text left whole."""

import re
from collections.abc import Iterator
from typing import Literal, NamedTuple

QUOTED = r"""`[^`]*`|'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*\""""
CLOSING = {"(": ")", "[": "]", "{": "}"}
_PIECE = re.compile(rf"{QUOTED}|[\w.]+|\*\*|%in%|.", re.DOTALL)

Kind = Literal["column", "code", "number", "operator"]


class Token(NamedTuple):
    text: str
    kind: Kind


class Unreadable(Exception):
    """Why a formula cannot be read. The caller adds the formula and an example."""


def tokens(formula: str) -> Iterator[Token]:
    """A call such as `log(x + 1)` is one token, as is Python in braces."""
    pieces, at = _PIECE.findall(formula), 0
    while at < len(pieces):
        piece, end = pieces[at], at + 1
        if re.fullmatch(r"\d+\.?\d*|\.\d+", piece):
            yield Token(piece, "number")
        elif re.fullmatch(r"[\w.]+", piece) and piece != ".":
            while pieces[end : end + 1] in (["("], ["["]):
                end = _after_brackets(pieces, end)
            yield Token("".join(pieces[at:end]), "code" if end > at + 1 else "column")
        elif piece == "{":
            end = _after_brackets(pieces, at)
            yield Token("".join(pieces[at + 1 : end - 1]), "code")
        elif piece in ("`", "'", '"'):
            raise Unreadable(f"a {piece} is not closed")
        elif piece[0] == "`":
            yield Token(piece[1:-1], "column")
        elif piece[0] in "'\"":
            raise Unreadable(f"{piece} is text, and a column's name goes in `backticks`")
        elif not piece.isspace():
            yield Token(piece, "operator")
        at = end


def split(text: str, separators: str) -> list[str]:
    """Cut at each of those characters that is outside brackets and quotes."""
    parts, depth = [""], 0
    for piece in _PIECE.findall(text):
        depth += _depth_change(piece)
        if depth == 0 and piece in tuple(separators):
            parts.append("")
        else:
            parts[-1] += piece
    return parts


def _after_brackets(pieces: list[str], start: int) -> int:
    depth = 0
    for at in range(start, len(pieces)):
        depth += _depth_change(pieces[at])
        if depth == 0:
            return at + 1
    raise Unreadable(f"a {pieces[start]!r} is not closed")


def _depth_change(piece: str) -> int:
    return (piece in CLOSING) - (piece in CLOSING.values())
