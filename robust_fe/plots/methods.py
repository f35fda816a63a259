"""One coefficient under each estimator."""

import math

import matplotlib.pyplot as plt
from matplotlib.figure import Figure

from robust_fe.plots.labels import legible, plain, plain_labels
from robust_fe.plots.style import COLOURS, GUIDE, WIDTH, look
from robust_fe.results.results import Results
from robust_fe.sensitivity.coefficient import Coefficient
from robust_fe.tables.robustness import examined


@legible
def robustness(result: Results, term: str | None = None, *, exact: bool | None = None) -> Figure:
    """The rows of `robustness()`: estimates and 95% intervals, beside the rows discounted.

    The solid line is the result's own estimate. The table and the plot share their refits.
    """
    found, units = examined(result, term, exact), result._sample.units.labels
    rows, labels = list(found.methods), [row.label for row in found.methods]
    for own in found.ranges:
        rows += own.ends
        labels += [f"{own.method} without {name}" for name in plain_labels(own.units, 22, units)]
    figure, ax = plt.subplots(figsize=(WIDTH, 0.9 + 0.23 * len(rows)), layout="constrained")
    for place, row in enumerate(rows):
        if row.exists:
            ax.plot([row.lower, row.upper], [place, place], color=COLOURS[row.method])
            ax.plot(row.estimate, place, **look(row.method))
        if remark := _remark(row):
            across = ax.get_yaxis_transform()
            ax.text(0.01, place, remark, transform=across, va="center", size=8, style="italic")
    if found.own.exists:
        ax.axvline(found.own.estimate, color=COLOURS[result.method], linewidth=0.8, zorder=0)
    if ax.get_xlim()[0] < 0 < ax.get_xlim()[1]:
        ax.axvline(0, **GUIDE)
    if len(rows) > len(found.methods):
        ax.axhline(len(found.methods) - 0.5, **GUIDE)
    ax.set_yticks(range(len(rows)), labels)
    ax.set_ylim(len(rows) - 0.4, -0.6)
    ax.locator_params(axis="x", nbins=6)
    ax.set_xlabel(f"Coefficient of {plain(found.term, 36)}, with its 95% interval")
    counts = ax.secondary_yaxis("right")
    counts.set_yticks(
        range(len(rows)), [f"{row.discounted:,}" if row.exists else "" for row in rows]
    )
    counts.set_ylabel("Rows discounted")
    counts.tick_params(length=0)
    counts.spines["right"].set_visible(False)
    return figure


def _remark(row: Coefficient) -> str:
    if not row.exists:
        return "not fitted"
    return "no interval" if math.isnan(row.std_error) else "not converged" if row.note else ""
