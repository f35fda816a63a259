"""A table that shows itself in Jupyter and can be saved as CSV or LaTeX."""

import re
import textwrap
from base64 import b64encode
from dataclasses import dataclass
from html import escape
from itertools import cycle

import pandas as pd

from robust_fe.printing import printable, printable_html
from robust_fe.tables.escaping import as_csv, latex_text

_WORDED = 40  # characters, beyond which a cell is prose and may wrap
_NUMBERED = re.compile(r"^Table \d+(\.\d+)?\. ")  # LaTeX numbers a table by itself


@dataclass(frozen=True, repr=False)
class Table:
    """A table as text, HTML, LaTeX or CSV. It shows `cells`; the CSV gets `values`, if given."""

    cells: pd.DataFrame
    caption: str = ""
    values: pd.DataFrame | None = None
    name: str = ""  # of the downloads; without one, the HTML offers none
    spanning: tuple[int, ...] = ()  # the rows whose first cell is a sentence across all columns

    def as_text(self) -> str:
        """Plain text, as `print` shows it."""
        cells = (
            self._shown().map(printable).rename(index=_printable_label, columns=_printable_label)
        )
        with pd.option_context("display.unicode.east_asian_width", True):
            lines = cells.to_string().split("\n")
        width = max(72, *map(len, lines))
        for place, sentence in self._sentences():
            start = lines[place - len(cells)].rstrip()
            indent = " " * (max(len(str(label)) for label in cells.index) + 2)
            first = (start + "  ").ljust(len(indent))
            lines[place - len(cells)] = textwrap.fill(
                printable(sentence),
                max(width, len(indent) + _WORDED),
                initial_indent=first,
                subsequent_indent=indent,
            )
        caption = textwrap.fill(self.caption, width) if self.spanning else self.caption
        return printable("\n".join([*lines, caption] if caption else lines))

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
        if self.spanning:
            body = self._with_latex_sentences(body)
        caption = latex_text(_NUMBERED.sub("", self.caption))
        caption = f"\\caption{{{caption}}}\n\\smallskip\n" if caption else ""
        return f"\\begin{{table}}\n\\centering\n{caption}{body}\\end{{table}}\n"

    def as_html(self) -> str:
        """An HTML fragment, as Jupyter shows it."""
        shown = self._shown().map(
            lambda cell: re.sub(r"(?:^|(?<=^✓ ))-(?=[\d.]+(e[-+]\d+)?[%*]*( \(|$))", "−", cell)
        )
        with pd.option_context("display.max_colwidth", None):
            table = shown.to_html(border=0, index_names=False).replace(">✓ ", ">✓&nbsp;")
        worded = (shown.map(len) > _WORDED).any().tolist()
        tags = cycle('<td class="words">' if own else "<td>" for own in worded)
        rows = re.sub("<td>", lambda _: next(tags), table).split("<tr>")
        for place, sentence in self._sentences():
            text = re.sub(r"(?<= )-(?=\d)", "−", escape(sentence))
            cell = f'<td colspan="{shown.shape[1]}" class="sentence">{text}</td>'
            row = rows[place - len(shown)]
            rows[place - len(shown)] = row[: row.index("<td>")] + cell + row[row.index("</tr>") :]
        table = "<tr>".join(rows)
        for heading in shown.columns[worded]:
            cell = f"{escape(str(heading), quote=False)}</th>"
            table = table.replace(f"<th>{cell}", f'<th class="words">{cell}', 1)
        kind = " worded" if any(worded) else ""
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
        """The cells as text, with a blank in place of each sentence."""
        shown = self.cells.astype(object).where(self.cells.notna(), "").map(str)
        if self.spanning:
            shown.iloc[list(self.spanning), 0] = ""
        return shown

    def _sentences(self) -> list[tuple[int, str]]:
        return [(place, str(self.cells.iloc[place, 0])) for place in self.spanning]

    def _with_latex_sentences(self, body: str) -> str:
        """Labels and sentences wrap, and the type is smaller, so that the table fits a page."""
        lines, size = body.split("\n"), self.cells.shape[1]
        ragged, first = r"\raggedright", lines.index(r"\midrule") + 1
        for place, sentence in self._sentences():
            lines[first + place] = (
                rf"{latex_text(self.cells.index[place])} & \multicolumn{{{size}}}{{p{{8cm}}}}"
                rf"{{{ragged} {latex_text(sentence)}}} \\"
            )
        for place in range(first, first + len(self.cells)):
            label, rest = re.split(r"(?<!\\)&", lines[place], maxsplit=1)
            space = r"\addlinespace " * (place - first in self.spanning and bool(label.strip()))
            lines[place] = rf"{space}{ragged}\hangindent=1em {label}&{rest}"
        lines[0] = rf"\begin{{tabular}}{{@{{}}p{{3.1cm}}{'r' * size}@{{}}}}"
        return "\n".join([r"\footnotesize\setlength{\tabcolsep}{3pt}", *lines])


def rounded(values: pd.DataFrame, pattern: str, caption: str, name: str) -> Table:
    """Numbers shown by a format `pattern`, such as ".3f", and downloaded in full."""

    def show(value: object) -> object:
        return format(value, f"z{pattern}") if isinstance(value, float) else value

    return Table(values.astype(object).map(show, na_action="ignore"), caption, values, name)


def _printable_label(label: object) -> object:
    return printable(label) if isinstance(label, str) else label


def _latex_name(name: object) -> str | None:
    return None if name is None else latex_text(name)
