"""Demeaning spreads an outlier over its unit."""

import numpy as np
import pandas as pd
from IPython.display import HTML
from matplotlib.figure import Figure

from robust_fe.display.experiments import add_legend
from robust_fe.display.live.embedding import embed
from robust_fe.plots.style import COLOURS, MUTED, WIDTH

_UNITS = {"A": ("#0072B2", "o"), "B": ("#D55E00", "s"), "C": ("#009E73", "^")}
_MOVED, _SHIFT = 9, 10  # in the picture: unit B's last observation, and how far it rises


def panel(seed: int = 0) -> pd.DataFrame:
    """Three units of five periods. A unit's middle observation has exactly its mean x."""
    x_dd = np.outer([1.0, 1.2, 0.8], np.arange(-2, 3)).ravel()
    noise = np.random.default_rng(seed).uniform(-0.6, 0.6, len(x_dd))
    x, y = np.repeat([2.5, 6.0, 10.0], 5) + x_dd, np.repeat([9, 5, 3], 5) + x_dd + noise
    return pd.DataFrame({"unit": np.repeat(list(_UNITS), 5), "x": x.round(1), "y": y.round(1)})


def demeaning(seed: int = 0) -> HTML:
    """Drag a response, and watch the demeaned observations of its unit."""
    data = panel(seed)
    return embed(
        "spreading",
        data.to_dict("list"),
        _picture(data),
        "Two scatter plots of three units, raw on the left and demeaned on the right. One "
        "response of unit B has been raised. After demeaning, the unit's other observations "
        "have all sunk, the other units have not moved, and the OLS line is steeper.",
    )


def _picture(before: pd.DataFrame) -> Figure:
    after = before.assign(y=before["y"] + _SHIFT * (before.index == _MOVED))
    raw = [data[["x", "y"]] for data in (before, after)]
    demeaned = [data - data.groupby(before["unit"]).transform("mean") for data in raw]
    figure = Figure(figsize=(WIDTH, 3.2), layout="constrained")
    left, right = figure.subplots(1, 2)
    for ax, (old, new) in [(left, raw), (right, demeaned)]:
        ax.vlines(old["x"], old["y"], new["y"], color=MUTED, zorder=1)
        ax.plot(old["x"], old["y"], ".", color=MUTED, label="Before the move")
        for unit, (colour, marker) in _UNITS.items():
            own = new[before["unit"] == unit]
            ax.plot(own["x"], own["y"], marker, color=colour, markersize=5, label=f"Unit {unit}")
    was, now = (data["x"] @ data["y"] / (data["x"] @ data["x"]) for data in demeaned)
    right.axline((0, 0), slope=was, color=MUTED, linewidth=0.8)
    right.axline((0, 0), slope=now, color=COLOURS["LS"], linewidth=2)
    left.set(title=f"One response is raised by {_SHIFT}", xlabel="x", ylabel="y")
    right.set(title=f"The OLS slope goes from {was:.2f} to {now:.2f}")
    right.set(xlabel="x, demeaned", ylabel="y, demeaned")
    add_legend(figure)
    return figure
