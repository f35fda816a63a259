"""Plots of estimates and of the choice of c."""

import math
from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from robust_fe.plots.labels import legible, plain_labels
from robust_fe.plots.style import COLOURS, GUIDE, MUTED, WIDTH, look
from robust_fe.results.results import Results
from robust_fe.results.terms import chosen_terms
from robust_fe.sensitivity.tuning import over_c
from robust_fe.tables.comparison import Fits, named_fits

_MOST_TERMS = 12
_CRITERIA = {"tau": r"Efficiency $\hat\tau(c)$", "log_det_v": r"$\log\,\det\,\hat V(c)$"}


def tuning_curve(result: Results, ax: Axes | None = None) -> Figure:
    """The criterion behind the choice of c. Grey parts are not admissible."""
    curve = _curve(result)
    ax = ax or plt.subplots(figsize=(WIDTH, 2.6), layout="constrained")[1]
    criterion = curve.columns[0]
    ax.plot(curve[criterion], color=MUTED)
    ax.plot(curve[criterion].where(curve["admissible"]), color=COLOURS[result.method], linewidth=2)
    c = result.c or 0.0
    ax.plot(c, np.interp(c, curve.index, curve[criterion]), **look(result.method))
    ax.set(title=f"{result.method}: c = {result.c:g}", ylabel=_CRITERIA[criterion])
    _c_axis(ax, curve.index)
    return ax.figure  # type: ignore[return-value]


@legible
def coefficients(results: Fits, terms: Sequence[str] | None = None) -> Figure:
    """Each fit's estimates and 95% intervals, in a panel for each of `terms` (the first twelve)."""
    fits = named_fits(results)
    height = 0.8 + 0.25 * len(fits)
    figure, panels = term_panels(list(fits.values()), terms, height, sharey=True)
    for term, ax in panels.items():
        for place, fit in enumerate(fits.values()):
            if term in fit._combinations.names:
                row = fit._row(term)
                ax.plot([row["lower"], row["upper"]], [place, place], color=COLOURS[fit.method])
                ax.plot(row["estimate"], place, **look(fit.method))
        ax.set_yticks(range(len(fits)), plain_labels(fits, 32))
        ax.set_ylim(len(fits) - 0.4, -0.6)
        ax.locator_params(axis="x", nbins=4)
        if ax.get_xlim()[0] < 0 < ax.get_xlim()[1]:
            ax.axvline(0, **GUIDE)
    return figure


@legible
def coefficient_path(result: Results, terms: Sequence[str] | None = None) -> Figure:
    """The coefficients, refitted at fixed values of c, with bands of two errors clustered by unit.

    The marker is the fit itself, and the level grey line is least squares.
    """
    grid, colour = _curve(result).index.to_numpy(), COLOURS[result.method]
    figure, panels = term_panels([result], terms, height=2.4)
    within = result._sample.panel.within
    for term, ax in panels.items():
        path = over_c(result, term)
        estimates, margins = path["estimate"], 2 * path["std_error"]
        ax.fill_between(
            path.index, estimates - margins, estimates + margins, color=colour, alpha=0.15, lw=0
        )
        ax.plot(estimates, color=colour, linewidth=2)
        ax.plot(result.c or 0.0, result._row(term)["estimate"], **look(result.method))
        (ls,) = result._combinations.named([term]).of(within.to_params @ within.least_squares)
        ax.axhline(ls, color=COLOURS["LS"], linewidth=0.8, label="LS")
        _c_axis(ax, grid)
    figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=2)
    return figure


def _curve(result: Results) -> pd.DataFrame:
    if result.tuning_curve is None:
        raise ValueError(
            f"This {result.method} fit has no grid of c. Fit with 'adaptive', 'huber', 'tukey' or "
            "'exponential', on data that it does not fit exactly."
        )
    return result.tuning_curve


def _c_axis(ax: Axes, grid: Any) -> None:
    ax.set_xlabel("c")
    if grid[-1] / grid[0] > 100:
        ax.set(xscale="log", xlabel="c (logarithmic)")
        ax.xaxis.set_major_formatter("{x:g}")


def term_panels(
    fits: list[Results], terms: Sequence[str] | None, height: float, sharey: bool = False
) -> tuple[Figure, dict[str, Axes]]:
    known = list(dict.fromkeys(term for fit in fits for term in fit._combinations.reported))
    every = list(dict.fromkeys(term for fit in fits for term in fit._combinations.names))
    chosen = known[:_MOST_TERMS] if terms is None or not len(terms) else chosen_terms(terms, every)
    n_columns = min(len(chosen), 3)
    n_rows = math.ceil(len(chosen) / n_columns)
    size = (WIDTH, 0.3 + height * n_rows)
    figure, axes = plt.subplots(
        n_rows, n_columns, figsize=size, sharey=sharey, squeeze=False, layout="constrained"
    )
    for ax in axes.flat[len(chosen) :]:
        ax.set_axis_off()
    for title, ax in zip(plain_labels(chosen, 84 // n_columns, every), axes.flat, strict=False):
        ax.set_title(title)
    if terms is None and len(known) > len(chosen):
        figure.supxlabel(f"The first {len(chosen)} of {len(known)} terms", fontsize="small")
    return figure, dict(zip(chosen, axes.flat, strict=False))
