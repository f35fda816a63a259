"""Which units move which coefficient."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from robust_fe.plots.estimates import term_panels
from robust_fe.plots.labels import legible, plain, plain_labels
from robust_fe.plots.style import COLOURS, MUTED
from robust_fe.results.results import Results

_UNITS_SHOWN = 8


@legible
def influence(result: Results, terms: Sequence[str] | None = None) -> Figure:
    """For each of `terms` (the first twelve), the estimate without each of its most telling units.

    The line is the estimate from all the units, and the band is one standard error to each side.
    """
    refit = True if True in result._moves else None  # as after `robustness()`
    exact = result._unit_moves(list(result._sample.terms), refit)[1]
    units, colour = result._sample.units.labels, COLOURS[result.method]
    shown = min(len(units), _UNITS_SHOWN)
    figure, panels = term_panels([result], terms, height=0.95 + 0.19 * shown)
    for term, ax in panels.items():
        estimate, error = result._row(term)[["estimate", "std_error"]]
        moves = result._moves_of(term, refit)[0]
        # A unit without which the term is lost matters most.
        order = np.argsort(-np.nan_to_num(np.abs(moves), nan=np.inf), kind="stable")[:shown]
        without = estimate + moves[order]
        if np.isfinite(error):
            ax.axvspan(estimate - error, estimate + error, color=MUTED, alpha=0.25, linewidth=0)
        ax.axvline(estimate, color=colour, linewidth=0.8)
        ax.hlines(range(shown), estimate, without, color=colour)
        ax.plot(without, range(shown), "o", color=colour, markersize=4)
        for place in np.flatnonzero(np.isnan(without)):
            ax.annotate(" not identified", (estimate, place), fontsize=8, va="center")
        names = plain_labels(units[order], max(40 // len(panels), 14), units)
        ax.set_yticks(range(shown), names, fontsize=8)
        ax.set_ylim(shown - 0.5, -0.5)
        ax.locator_params(axis="x", nbins=3 if len(panels) > 2 else 5)
        ax.tick_params(axis="x", labelsize=8)  # or long decimals run into each other
        if ax.get_subplotspec().is_first_col():  # type: ignore[union-attr]
            ax.set_ylabel(f"{plain(units.name, 14)} left out")
    how = "" if exact else " (approximated by one step)"
    band = " Band: one standard error to each side." * bool(np.isfinite(result.std_errors).any())
    title = f"{result.method}: the estimate without one unit{how}"
    figure.suptitle(f"{title}\nLine: the estimate from all units.{band}", fontsize="medium")
    return figure
