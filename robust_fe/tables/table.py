"""A table that shows itself in Jupyter and can be saved as CSV or LaTeX."""

import re
from base64 import b64encode
from dataclasses import dataclass
from html import escape

import pandas as pd

from robust_fe.printing import printable, printable_html
from robust_fe.tables.escaping import as_csv, latex_text


@dataclass(frozen=True, repr=False)
class Table:
    """A table as text, HTML, LaTeX or CSV. It shows `cells`; the CSV gets `values`, if given."""

    cells: pd.DataFrame
    caption: str = ""
    values: pd.DataFrame | None = None
    name: str = ""  # of the downloads; without one, the HTML offers none

    def as_text(self) -> str:
        """Plain text, as `print` shows it."""
        cells = (
            self._shown().map(printable).rename(index=_printable_label, columns=_printable_label)
        )
        return printable("\n".join(filter(None, [cells.to_string(), self.caption])))

    def as_csv(self) -> str:
        """The numbers in full. A label that a spreadsheet would run gets a leading quote."""
        return as_csv(self.cells if self.values is None else self.values)

    def as_latex(self) -> str:
        """A `table` environment, which needs the package booktabs."""
        body = (
            self._shown()
            .rename_axis(index=_latex_name, columns=_latex_name)
            .style.format(latex_text)
            .format_index(latex_text, axis=0)
            .format_index(latex_text, axis=1)
            .to_latex(
                hrules=True,
                column_format="l" * self.cells.index.nlevels + "r" * self.cells.shape[1],
                multicol_align="c",
                multirow_align="naive",
            )
        )
        caption = f"\\caption{{{latex_text(self.caption)}}}\n" if self.caption else ""
        return f"\\begin{{table}}\n\\centering\n{caption}{body}\\end{{table}}\n"

    def as_html(self) -> str:
        """An HTML fragment, as Jupyter shows it."""
        shown = self._shown().map(
            lambda cell: re.sub(r"(?:^|(?<=^✓ ))-(?=[\d.]+(e[-+]\d+)?%?( \(|$))", "−", cell)
        )
        with pd.option_context("display.max_colwidth", None):
            table = shown.to_html(border=0, index_names=False).replace(">✓ ", ">✓&nbsp;")
        kind = " worded" if (shown.map(len) > 40).any(axis=None) else ""
        if shown.shape[1] > 6:  # each error goes under its value
            kind, table = f"{kind} wide", re.sub(r"(<td>[^<\s]+) \(", r"\1<br>(", table)
        files = [("CSV", "csv", self.as_csv), ("LaTeX", "tex", self.as_latex)] if self.name else []
        links = " · ".join(
            f'<a download="{escape(self.name)}.{suffix}" href="data:text/plain;charset=utf-8;'
            f'base64,{b64encode(content().encode()).decode()}">{label}</a>'
            for label, suffix, content in files
        )
        return printable_html(
            f'<div class="robust-fe{kind} tex2jax_ignore mathjax_ignore">'
            f'<div style="overflow-x:auto">{table}</div>'
            f'<p class="table-note">{escape(self.caption)} {links}</p></div>'
        )

    __repr__ = as_text
    _repr_html_ = as_html

    def _shown(self) -> pd.DataFrame:
        return self.cells.astype(object).where(self.cells.notna(), "").map(str)


def rounded(values: pd.DataFrame, pattern: str, caption: str, name: str) -> Table:
    """Numbers shown by a format `pattern`, such as ".3f", and downloaded in full."""

    def show(value: object) -> object:
        return format(value, f"z{pattern}") if isinstance(value, float) else value

    return Table(values.astype(object).map(show, na_action="ignore"), caption, values, name)


def _printable_label(label: object) -> object:
    return printable(label) if isinstance(label, str) else label


def _latex_name(name: object) -> str | None:
    return None if name is None else latex_text(name)
