"""The estimated efficiency factor against c, as the errors' tails grow heavier."""

import numpy as np
import pandas as pd
from IPython.display import HTML
from matplotlib.figure import Figure
from scipy import stats

from robust_fe.display.live.embedding import embed
from robust_fe.estimators import Huber, Tukey
from robust_fe.model import fit
from robust_fe.plots.style import COLOURS, LINE_WIDTHS, WIDTH
from robust_fe.results.results import Results

# Each distribution's degrees of freedom, from the lightest tails to the heaviest.
TAILS = {"normal": np.inf, **{f"t({df:g})": df for df in (10, 5, 3, 2, 1.5)}, "Cauchy": 1}
_PICTURED = dict(zip(["normal", "t(3)", "Cauchy"], LINE_WIDTHS, strict=True))


def panel(tails: str, seed: int = 0) -> pd.DataFrame:
    """150 units of five periods. Each error is the same quantile whatever the `tails`."""
    rng, unit = np.random.default_rng(seed), np.repeat(np.arange(150), 5)
    x, effects = rng.normal(size=len(unit)), rng.normal(size=150)[unit]
    errors = stats.t.ppf(rng.uniform(size=len(unit)), TAILS[tails])
    return pd.DataFrame({"unit": unit, "x": x, "y": 2.4 * x + effects + errors})


def efficiency(seed: int = 0) -> HTML:
    """Move c, the tails and the loss, and see τ̂(c) at the OLS residuals."""
    samples = [
        {"name": tails, "residuals": _fit(tails, seed, "ls").resids.round(6)} for tails in TAILS
    ]
    return embed(
        "tuning",
        {"samples": samples, "grids": {"Huber": Huber.grid, "Tukey": Tukey.grid}},
        _picture(seed),
        "Two line charts of the estimated efficiency factor against c, for normal, t and Cauchy "
        "errors, with each curve's best c marked. Huber's curves are jagged and Tukey's are "
        "smooth. Under Cauchy errors the best c is small.",
    )


def _fit(tails: str, seed: int, method: str) -> Results:
    return fit("y ~ x", panel(tails, seed), entity="unit", method=method)


def _picture(seed: int) -> Figure:
    figure = Figure(figsize=(WIDTH, 3.0), layout="constrained")
    axes = figure.subplots(1, 2, sharey=True)
    for ax, loss in zip(axes, ["Huber", "Tukey"], strict=True):
        for tails, width in _PICTURED.items():
            result = _fit(tails, seed, loss.lower())
            assert result.tuning_curve is not None
            tau = result.tuning_curve["tau"]
            ax.plot(tau, linewidth=width, color=COLOURS[loss], label=tails)
            ax.plot(result.c, tau[result.c], "o", color=COLOURS[loss])
        ax.set(title=loss, xlabel="c")
        ax.legend(loc="lower center", ncols=3, columnspacing=1)
    axes[0].set(ylabel="Estimated efficiency factor", ylim=(0, None))
    return figure
