"""OLS, Huber and Tukey lines through observations that the reader moves."""

import numpy as np
import pandas as pd
from IPython.display import HTML
from matplotlib.figure import Figure

from robust_fe.display.live.embedding import embed
from robust_fe.estimators import Huber, Tukey
from robust_fe.estimators.base import Estimator
from robust_fe.model import fit
from robust_fe.plots.style import ALERT, COLOURS, LINE_WIDTHS, MUTED, WIDTH

HUBER_C, TUKEY_C = 1.345, 4.685
_MOVED = 6
_WIDTHS = [LINE_WIDTHS[k] for k in (0, 2, 1)]  # Tukey's line often lies on Huber's
_PLACES = {"Moved straight up": (0.9, 11.0), "Moved far right and down": (9.0, -7.0)}


def observations(seed: int = 0) -> pd.DataFrame:
    """Ten demeaned observations about a line of slope one."""
    x = np.array([-2.5, -2.0, -1.4, -0.9, -0.4, 0.4, 0.9, 1.4, 2.0, 2.5])
    y = x + np.random.default_rng(seed).uniform(-1, 1, len(x))
    return pd.DataFrame({"x": x, "y": (y - y.mean()).round(1)})


def slopes(points: pd.DataFrame) -> dict[str, float]:
    """The library's three lines through the origin, for points that are taken as demeaned."""
    # With its mirror image, a point is a unit that demeaning leaves alone. Doubling every
    # residual's count changes neither the scale nor the estimating equation.
    mirrored = pd.concat([points, -points]).reset_index(names="unit")
    methods: dict[str, str | Estimator] = {
        "OLS": "ls",
        "Huber": Huber(HUBER_C),
        "Tukey": Tukey(TUKEY_C),
    }
    return {
        name: float(fit("y ~ x", mirrored, entity="unit", method=method).params["x"])
        for name, method in methods.items()
    }


def drag_an_observation(seed: int = 0) -> HTML:
    """Drag an observation anywhere, and see the three lines fitted again."""
    points = observations(seed)
    return embed(
        "dragging",
        points.to_dict("list") | {"c": {"Huber": HUBER_C, "Tukey": TUKEY_C}},
        _picture(points),
        "Two scatter plots of ten demeaned observations, with the OLS, Huber and Tukey lines. "
        "When one observation is moved straight up, OLS turns towards it and the robust lines "
        "stay with the rest. When it is moved far to the right and down, all three lines follow.",
    )


def _picture(points: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(WIDTH, 3.2), layout="constrained")
    axes = figure.subplots(1, 2, sharex=True, sharey=True)
    for ax, (title, place) in zip(axes, _PLACES.items(), strict=True):
        moved = points.copy()
        moved.loc[_MOVED] = place
        ax.plot(moved["x"], moved["y"], "o", color=MUTED, markersize=4)
        ax.plot(*place, "D", color=ALERT, markersize=5)
        for (name, slope), width in zip(slopes(moved).items(), _WIDTHS, strict=True):
            colour, label = COLOURS["LS" if name == "OLS" else name], f"{name}: {slope:.2f}"
            ax.axline((0, 0), slope=slope, color=colour, lw=width, label=label.replace("-", "−"))
        ax.set(title=title, xlabel="x, demeaned")
        ax.legend(title="Slope", alignment="left")
    axes[0].set_ylabel("y, demeaned")
    return figure
