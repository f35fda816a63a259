"""A fit's summary, as text and as HTML."""

import math
import textwrap
from collections.abc import Callable
from dataclasses import dataclass
from html import escape

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from robust_fe.printing import printable, printable_html

_FLAGGED = "Before you rely on this fit:"
_DECIMALS, _MOST_DECIMALS, _HUGE = 4, 8, 1e7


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
        df = {"df": table["df"].map(_written(".1f"))} if "df" in table else {}
        number = number_format(table["estimate"], table["std_error"])
        return pd.DataFrame(
            {
                "Estimate": table["estimate"].map(number),
                "Std. error": table["std_error"].map(number),
                "t": table["t"].map(
                    _written(".2f" if not table["t"].abs().max() >= _HUGE else ".2e")
                ),
                **df,
                "p": table["p_value"].map(_p_value),
                "Lower 95%": table["lower"].map(number),
                "Upper 95%": table["upper"].map(number),
            }
        ).rename_axis(None)


def _bullets(mark: str, items: tuple[str, ...], width: int) -> list[str]:
    indents = {"initial_indent": f"{mark} ", "subsequent_indent": "  "}
    return [textwrap.fill(item, width, **indents) for item in items]  # type: ignore[arg-type]


def _list(items: tuple[str, ...]) -> str:
    return f"<ul>{''.join(f'<li>{escape(item)}</li>' for item in items)}</ul>" if items else ""


def number_format(estimates: ArrayLike, errors: ArrayLike) -> Callable[[float], str]:
    """One format for a table: decimals enough for two digits of every term, or else exponents."""
    sizes = np.abs(np.array([estimates, errors], dtype=float))
    telling = np.where(sizes[1] > 0, sizes[1], sizes[0])  # what must not round to zero
    decimals = max(1 - math.floor(math.log10(telling[telling > 0].min(initial=1))), _DECIMALS)
    return _written(
        ".3e" if decimals > _MOST_DECIMALS or (sizes >= _HUGE).any() else f".{decimals}f"
    )


def _written(pattern: str) -> Callable[[float], str]:
    return lambda value: "n/a" if math.isnan(value) else format(value, pattern)


def _p_value(p: float) -> str:
    return "n/a" if math.isnan(p) else "<0.001" if p < 0.001 else f"{p:.3f}"
