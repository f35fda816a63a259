"""A fit's summary, as text and as HTML."""

import math
import textwrap
from dataclasses import dataclass
from html import escape

import pandas as pd


@dataclass(frozen=True, repr=False)
class Summary:
    """Print it for text; Jupyter shows it as a table."""

    title: str
    facts: dict[str, str]
    coefficients: pd.DataFrame  # as from `Results.tidy`
    notes: tuple[str, ...]

    def as_text(self) -> str:
        table = self._cells().to_string()
        width = max(72, *map(len, table.splitlines()))
        indent = max(map(len, self.facts)) + 2
        lines = [self.title, "=" * width]
        lines += [f"{name:<{indent}}{value}" for name, value in self.facts.items()]
        lines += ["-" * width, table, "=" * width]
        lines += [
            textwrap.fill(note, width, initial_indent="* ", subsequent_indent="  ")
            for note in self.notes
        ]
        return "\n".join(lines)

    def as_html(self) -> str:
        facts = "<br>".join(
            f"<b>{escape(name)}:</b> {escape(value)}" for name, value in self.facts.items()
        )
        notes = "".join(f"<li>{escape(note)}</li>" for note in self.notes)
        # The classes keep MathJax from reading a '$' in a name as mathematics.
        return (
            '<div class="robust-fe tex2jax_ignore mathjax_ignore">'
            f"<p><b>{escape(self.title)}</b></p><p>{facts}</p>"
            f"{self._cells().to_html(border=0)}{f'<ul>{notes}</ul>' if notes else ''}</div>"
        )

    __repr__ = as_text
    _repr_html_ = as_html

    def _cells(self) -> pd.DataFrame:
        table = self.coefficients
        return pd.DataFrame(
            {
                "Estimate": table["estimate"].map(number),
                "Std. error": table["std_error"].map(number),
                "t": table["t"].map(lambda t: number(t, decimals=2)),
                "p": table["p_value"].map(_p_value),
                "Lower 95%": table["lower"].map(number),
                "Upper 95%": table["upper"].map(number),
            }
        ).rename_axis(None)


def number(value: float, decimals: int = 4) -> str:
    """Fixed decimals, unless they would hide a small number or sprawl over a large one."""
    if math.isnan(value):
        return "n/a"
    if (
        value == 0
        or 10.0 ** (1 - decimals) <= abs(value) < 1e7
        or (decimals < 4 and abs(value) < 1)
    ):
        return f"{value:.{decimals}f}"
    return f"{value:.3e}"


def _p_value(p: float) -> str:
    return "n/a" if math.isnan(p) else "<0.001" if p < 0.001 else f"{p:.3f}"
