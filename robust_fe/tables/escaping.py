"""Keeping text as text in LaTeX and in spreadsheets."""

import re

import pandas as pd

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
        # Characters of our own labels that pdfLaTeX does not know.
        "−": "$-$",
        "×": r"$\times$",
        "≤": r"$\le$",
        "≥": r"$\ge$",
        "✓": r"$\surd$",
        "±": r"$\pm$",
        "†": r"\dag{}",
        "²": "$^2$",
        "α": r"$\alpha$",
        "β": r"$\beta$",
        "χ": r"$\chi$",
        **{chr(ord("₀") + digit): f"$_{digit}$" for digit in range(10)},
    }
)
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?%?")


def latex_text(text: object) -> str:
    return re.sub(r"(?<![\w.])-(?=\d)", "−", str(text)).translate(_LATEX)


def as_csv(table: pd.DataFrame) -> str:
    """CSV in which no label or cell can run as a spreadsheet formula."""
    safe = table.astype(object).map(_inert).rename(index=_inert, columns=_inert)
    return safe.rename_axis(index=_inert, columns=_inert).to_csv(lineterminator="\n")


def _inert(value: object) -> object:
    risky = isinstance(value, str) and value.lstrip(" ").startswith(
        ("=", "+", "-", "@", "\t", "\r")
    )
    return f"'{value}" if risky and not _NUMBER.fullmatch(str(value)) else value
