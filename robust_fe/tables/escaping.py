"""Keeping text as text in LaTeX and in spreadsheets."""

import re
import unicodedata
from numbers import Number

import pandas as pd

from robust_fe.tables.symbols import as_commands

_LATEX = str.maketrans(
    {
        **{character: f"\\{character}" for character in "&%$#_{}"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        # At the start of a row, these would be read as options of the \\ before it.
        "[": "{[}",
        "]": "{]}",
        "*": "{*}",
        "\n": " ",
    }
)
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?%?")


def latex_text(text: object) -> str:
    return as_commands(re.sub(r"(?<![\w.])-(?=\d)", "−", str(text)), _LATEX)


def as_csv(table: pd.DataFrame) -> str:
    """CSV in which no label or cell can run as a spreadsheet formula."""
    safe = table.astype(object).map(inert).rename(index=inert, columns=inert)
    safe = safe.rename_axis(index=inert, columns=inert)
    # Python quotes a cell only for the characters of the line ending, and a bare carriage return
    # would start a new row. So write both, and drop it again outside the quotes.
    parts = safe.to_csv(lineterminator="\r\n").split('"')
    parts[::2] = [part.replace("\r\n", "\n") for part in parts[::2]]
    return '"'.join(parts)


def inert(value: object) -> object:
    """The value, behind an apostrophe if a spreadsheet might take it for a formula."""
    if value is None or isinstance(value, Number) or _NUMBER.fullmatch(text := str(value)):
        return value
    # Spreadsheets skip spaces, control characters and invisible ones, and accept a full-width =.
    visible = (own for own in text if unicodedata.category(own)[0] not in "ZC")
    first = unicodedata.normalize("NFKC", next(visible, ""))
    is_risky = first.startswith(("=", "+", "-", "@")) or text.lstrip(" ").startswith(("\t", "\r"))
    return f"'{text}" if is_risky else value
