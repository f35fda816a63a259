"""A fit's summary, as text and as HTML."""

import textwrap
from dataclasses import dataclass
from html import escape

import pandas as pd

from robust_fe.printing import printable, printable_html
from robust_fe.results.number_formats import HUGE, number_format, p_value, written

_FLAGGED = "Before you rely on this fit:"


@dataclass(frozen=True, repr=False)
class Summary:
    """Print it for text; Jupyter shows it as a table."""

    title: str
    facts: dict[str, str]
    coefficients: pd.DataFrame  # as from `Results.tidy`
    notes: tuple[str, ...]
    flagged: tuple[str, ...] = ()  # the advice of the checks that are flagged

    def as_text(self) -> str:
        table = self._cells().rename(index=printable).to_string()
        width = max(72, *map(len, table.splitlines()))
        indent = max(map(len, self.facts)) + 2
        lines = [self.title, "=" * width]
        if self.flagged:
            lines += [_FLAGGED, *_bullets("!", self.flagged, width), "-" * width]
        lines += [f"{name:<{indent}}{value}" for name, value in self.facts.items()]
        lines += ["-" * width, table, "=" * width]
        return printable("\n".join(lines + _bullets("*", self.notes, width)))

    def as_html(self) -> str:
        facts = "<br>".join(
            f"<b>{escape(name)}:</b> {escape(value)}" for name, value in self.facts.items()
        )
        flagged = f"<p><b>{_FLAGGED}</b></p>{_list(self.flagged)}" if self.flagged else ""
        # The classes keep MathJax from reading a '$' in a name as mathematics.
        return printable_html(
            '<div class="robust-fe tex2jax_ignore mathjax_ignore">'
            f"<p><b>{escape(self.title)}</b></p>{flagged}<p>{facts}</p>"
            f"{self._cells().to_html(border=0)}{_list(self.notes)}</div>"
        )

    __repr__ = as_text
    _repr_html_ = as_html

    def _cells(self) -> pd.DataFrame:
        table = self.coefficients
        df = {"df": table["df"].map(written(".1f"))} if "df" in table else {}
        number = number_format(table["estimate"], table["std_error"])
        return pd.DataFrame(
            {
                "Estimate": table["estimate"].map(number),
                "Std. error": table["std_error"].map(number),
                "t": table["t"].map(
                    written(".2f" if not table["t"].abs().max() >= HUGE else ".2e")
                ),
                **df,
                "p": table["p_value"].map(p_value),
                "Lower 95%": table["lower"].map(number),
                "Upper 95%": table["upper"].map(number),
            }
        ).rename_axis(None)


def _bullets(mark: str, items: tuple[str, ...], width: int) -> list[str]:
    indents = {"initial_indent": f"{mark} ", "subsequent_indent": "  "}
    return [textwrap.fill(item, width, **indents) for item in items]  # type: ignore[arg-type]


def _list(items: tuple[str, ...]) -> str:
    return f"<ul>{''.join(f'<li>{escape(item)}</li>' for item in items)}</ul>" if items else ""
