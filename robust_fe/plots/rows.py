"""Plots of the rows: where they lie, and how much they count."""

import math

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from robust_fe.errors import DataError
from robust_fe.frames.labels import time_order
from robust_fe.plots.labels import legible, plain, plain_labels, width
from robust_fe.plots.style import ALERT, GUIDE, MUTED, WIDTH
from robust_fe.results.diagnostics import KINDS
from robust_fe.results.reasons import LOST
from robust_fe.results.results import Results

_LOOKS = dict(
    zip(KINDS, [(MUTED, "o"), ("#E69F00", "^"), ("#0072B2", "s"), (ALERT, "X")], strict=True)
)
_NAMED_UNITS, _BANDS = 30, 200
_LETTER, _LINE = 0.012, 0.06  # of a label, as shares of the axes' width and height


@legible
def outlier_map(result: Results, labels: int = 4) -> Figure:
    """Standardised residuals against robust leverage, with the `labels` farthest rows named.

    A ring marks a row that fits, but lost its weight or has a value that looks made up.
    If the regressors are only dummies, none is far out, and the rows are drawn unit by unit.
    """
    rows = result.outliers(all_rows=True)
    cutoff, far = rows.attrs["cutoff"], rows.attrs["leverage_cutoff"]
    x_label, y_label = "Robust leverage", "Standardised residual"
    if not math.isfinite(far):
        rows["leverage"] = result._sample.user_order + 1.0
        x_label = "Observation, unit by unit (no regressor can be far out)"
    finite = rows["std_resid"].abs().replace(np.inf, 0).max()
    rows["std_resid"] = rows["std_resid"].clip(-(edge := max(finite, 2 * cutoff)), edge)
    figure, ax = plt.subplots(figsize=(WIDTH, 3.8), layout="constrained")
    for kind, (colour, marker) in _LOOKS.items():
        some = rows[rows["kind"] == kind]
        ax.plot(
            some["leverage"],
            some["std_resid"],
            marker,
            color=colour,
            markersize=3 if kind == "regular" or len(some) > 500 else 4.5,
            rasterized=True,
            label=f"{kind} ({len(some):,})",
        )
    # Neither axis shows why these are listed.
    hidden = rows[
        (rows["std_resid"].abs() <= cutoff) & ((rows["weight"] < LOST) | rows["suspect_value"])
    ]
    if len(hidden):
        ax.scatter(
            hidden["leverage"],
            hidden["std_resid"],
            s=45,
            facecolors="none",
            edgecolors="black",
            linewidths=0.6,
            rasterized=True,
            label=f"low weight or suspect value ({len(hidden):,})",
        )
    for level in (-cutoff, cutoff):
        ax.axhline(level, **GUIDE)
    if math.isfinite(far):
        ax.axvline(far, **GUIDE)
    # Linear where most rows are, and logarithmic beyond, if a few would squeeze the rest.
    if edge > 8 * cutoff:
        ax.set_yscale("symlog", linthresh=cutoff)
        y_label += f"\n(logarithmic beyond ±{cutoff:g})"
        ax.yaxis.set_major_formatter("{x:g}")
    if rows["leverage"].max() > 8 * far:
        ax.set_xscale("symlog", linthresh=far)
        x_label += f" (logarithmic beyond {far:.1f})"
        ax.xaxis.set_major_formatter("{x:g}")
    ax.set(xlabel=x_label, ylabel=y_label, xlim=(0, None))
    columns = 3 if len(hidden) else 4
    figure.legend(loc="outside upper center", ncols=columns, columnspacing=1, handletextpad=0.1)

    _name_points(ax, rows, labels)
    return figure


def _name_points(ax: Axes, rows: pd.DataFrame, count: int) -> None:
    """Name the largest residuals, passing over any whose name would cover an earlier one."""
    units, periods = rows["unit"].unique(), rows["period"].unique()
    rows = rows[rows["std_resid"].abs() > rows.attrs["cutoff"]]
    rows = rows.sort_values("std_resid", key=abs, ascending=False)[: 10 * count]
    names = plain_labels(rows["unit"], 24, units)
    if rows["period"].notna().any():
        times = plain_labels(rows["period"], 10, periods)
        names = [f"{name}, {time}" for name, time in zip(names, times, strict=True)]
    placed: list[tuple[float, float, float]] = []
    for name, row in zip(names, rows.itertuples(), strict=True):
        point = (row.leverage, row.std_resid)
        x, y = ax.transLimits.transform(ax.transScale.transform(point))
        side, direction = ("right", -1) if x > 0.65 else ("left", 1)
        left, right = sorted([x, x + direction * _LETTER * (width(name) + 2)])
        if len(placed) == count or any(
            left < end and start < right and abs(y - height) < _LINE
            for start, end, height in placed
        ):
            continue
        placed.append((left, right, y))
        ax.annotate(
            name,
            point,
            (5 * direction, 0),
            textcoords="offset points",
            fontsize=8,
            bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1},
            ha=side,
            va="center",
        )


@legible
def weight_map(result: Results) -> Figure:
    """Weights by unit and period. Of many units, the worst are named, beside bands of them all."""
    sample, weights = result._sample, result._estimate.weights
    panel = sample.panel
    if sample.periods is None:
        periods, names = np.arange(panel.n_rows) - panel.bounds[panel.units], None
        weights = weights[np.lexsort((weights, panel.units))]
    else:
        try:
            order = time_order(sample.periods.labels)
        except DataError:  # a picture can do with the alphabet's order
            order = np.arange(len(sample.periods.labels))
        periods, names = np.argsort(order)[sample.periods.codes], sample.periods.labels[order]
    n_periods = int(periods.max()) + 1
    n_columns = min(n_periods, _BANDS)
    columns = periods * n_columns // n_periods
    worst_first = np.argsort(panel.unit_sums(weights) / panel.sizes, kind="stable")
    ranks = np.argsort(worst_first)[panel.units]

    def draw(ax: Axes, bands: np.ndarray, count: int, height: int) -> object:
        shown = bands < count
        cells, size = (bands * n_columns + columns)[shown], count * n_columns
        with np.errstate(invalid="ignore"):
            means = np.bincount(cells, weights[shown], size) / np.bincount(cells, minlength=size)
        ticks = range(0, n_periods, math.ceil(n_periods / 5))
        texts = [str(t + 1) for t in ticks] if names is None else plain_labels(names[ticks], 10)
        ax.set_xticks(ticks, texts, rotation=30 if max(map(len, texts)) > 5 else 0)
        ax.set_xlabel("The unit's rows, lightest first" if names is None else plain(names.name))
        ax.set_facecolor("#CFD8DC")  # no row
        extent = (-0.5, n_periods - 0.5, height + 0.5, 0.5)
        grid = means.reshape(count, n_columns)
        return ax.imshow(
            grid,
            vmin=0,
            vmax=1,
            cmap="magma",
            aspect="auto",
            extent=extent,
            interpolation="nearest",
        )

    named = min(panel.n_units, _NAMED_UNITS)
    size = (WIDTH, 1.2 + 0.14 * max(named, 10))
    figure, axes = plt.subplots(
        1, 1 + (named < panel.n_units), figsize=size, layout="constrained", squeeze=False
    )
    image = draw(axes[0, 0], ranks, named, named)
    labels = plain_labels(sample.units.labels[worst_first[:named]], 26, sample.units.labels)
    axes[0, 0].set_yticks(range(1, named + 1), labels, fontsize=8)
    axes[0, 0].set_ylabel(plain(sample.units.labels.name))
    if named < panel.n_units:
        count = min(panel.n_units, _BANDS)
        draw(axes[0, 1], ranks * count // panel.n_units, count, panel.n_units)
        axes[0, 0].set_title(f"The {named} units with least weight")
        averaged = ", averaged in bands" if count < panel.n_units else ""
        axes[0, 1].set(title=f"All {panel.n_units:,}{averaged}", ylabel="Rank by mean weight")
    figure.colorbar(image, ax=axes, label="Weight (grey: no row)", aspect=30)  # type: ignore[arg-type]
    return figure
