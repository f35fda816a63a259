"""Tukey's iteration, a step at a time, from a start that the reader picks."""

import numpy as np
import pandas as pd
from IPython.display import HTML
from matplotlib.figure import Figure

from robust_fe.display.live.embedding import embed
from robust_fe.numerics.losses import BISQUARE, weights_and_slopes
from robust_fe.numerics.types import Floats
from robust_fe.plots.style import ALERT, COLOURS, MUTED, TRUTH, WIDTH

TRUE_SLOPE, TUKEY_C = 2.4, 4.685
_STARTS = (-1.0, 4.0)


def panel(seed: int = 0) -> pd.DataFrame:
    """Thirty units of three periods. In six of them, one x is 20 too large."""
    rng, unit = np.random.default_rng(seed), np.repeat(np.arange(30), 3)
    x = rng.normal(0, np.where(unit < 6, 0.2, 1.5))  # steady, so that the six form a tight cluster
    y = TRUE_SLOPE * x + rng.normal(size=30)[unit] + rng.normal(size=len(unit))
    x[:18:3] += 20
    return pd.DataFrame({"unit": unit, "x": x, "y": y})


def irls_steps(seed: int = 0) -> HTML:
    """Pick a start, and follow IRLS down to one local minimum or the other."""
    data = panel(seed).set_index("unit")
    x, y = (data - data.groupby("unit").transform("mean")).to_numpy().T
    scale = float(np.median(np.abs(y - TRUE_SLOPE * x)) / 0.6745)
    return embed(
        "stepping",
        {"x": x, "y": y, "c": TUKEY_C, "scale": scale, "truth": TRUE_SLOPE, "starts": _STARTS},
        _picture(x, y, scale),
        "On the left, a scatter plot with clusters of bad leverage points, and two fitted lines. "
        "On the right, Tukey's mean loss against the slope has two local minima. The steps from "
        "one start descend to the minimum near zero, and those from another to the true slope.",
    )


def _picture(x: Floats, y: Floats, scale: float) -> Figure:
    def mean_loss(slopes: Floats) -> Floats:
        u = (y - slopes[:, None] * x) / scale
        return 1 - (np.maximum(1 - (u / TUKEY_C) ** 2, 0) ** 3).mean(axis=1)

    figure = Figure(figsize=(WIDTH, 3.2), layout="constrained")
    left, right = figure.subplots(1, 2)
    left.plot(x, y, "o", color=MUTED, markersize=3)
    grid = np.linspace(*_STARTS, 301)
    right.plot(grid, mean_loss(grid), color=MUTED)
    for start, colour, marker, width in [(-0.5, ALERT, "s", 1), (3.9, COLOURS["Tukey"], "o", 2.5)]:
        path = [start]
        for _ in range(50):
            weights, _ = weights_and_slopes(BISQUARE, (y - path[-1] * x) / scale, TUKEY_C)
            path.append(float((weights * x) @ y / ((weights * x) @ x)))
        label = f"From {start:g} to {path[-1]:.2f}".replace("-", "−")
        left.axline((0, 0), slope=path[-1], color=colour, linewidth=width)
        right.plot(path, mean_loss(np.array(path)), marker, color=colour, markersize=4, label=label)
    left.axline((0, 0), slope=TRUE_SLOPE, **TRUTH)
    right.axvline(TRUE_SLOPE, label="True slope", **TRUTH)
    left.set(title="Where two starts end", xlabel="x, demeaned", ylabel="y, demeaned")
    right.set(title="Their steps, at a fixed scale", xlabel="Slope", ylabel="Mean loss")
    right.legend(loc="upper right", frameon=True, framealpha=1)
    return figure
