"""Summaries of a run, each with its Monte Carlo standard error."""

import numpy as np
import pandas as pd

from robust_fe.errors import unknown_name
from robust_fe.simulation.runner import DESIGN_COLUMNS


def summarise(rows: pd.DataFrame, *, relative_to: str | None = None) -> pd.DataFrame:
    """A row for each design and method of `run`'s result.

    The measures are `mse`, `median_squared_error`, `rmse`, `bias_k` and `coverage`, each with its
    standard error in a column that ends in `_se`. They are taken over the fits that returned,
    converged or not; `failed`, `unconverged` and `no_interval` count the troubled ones.

    Args:
        rows: What `run` returned, or some of it.
        relative_to: A method. Adds `mse_ratio`, each MSE over that method's on the same draws.
    """
    if relative_to is not None:
        if relative_to not in set(rows["method"]):
            raise ValueError(unknown_name("method", relative_to, rows["method"].unique()))
        keys = ["design", "replication"]
        base = rows.loc[rows["method"] == relative_to, [*keys, "squared_error"]]
        rows = rows.merge(base.rename(columns={"squared_error": "base"}), on=keys, how="left")
    by = [*DESIGN_COLUMNS, "method"]
    return pd.DataFrame(
        {**dict(zip(by, key, strict=True)), **_measures(cell)}
        for key, cell in rows.groupby(by, sort=False)
    )


def _measures(cell: pd.DataFrame) -> dict[str, float]:
    fitted = cell[cell["failure"] == ""]
    means = {"mse": "squared_error", "rmse": "rmse", "coverage": "coverage"}
    means |= {name.replace("error", "bias"): name for name in cell if name.startswith("error_")}
    measures = {}
    for name, column in means.items():
        measures[name], measures[f"{name}_se"] = fitted[column].mean(), fitted[column].sem()
    squared = fitted["squared_error"]
    # Half the gap between the order statistics one binomial standard error from the middle.
    reach = 0.5 / np.sqrt(max(len(squared), 1))
    low, middle, high = squared.quantile([0.5 - reach, 0.5, 0.5 + reach])
    measures["median_squared_error"] = middle
    measures["median_squared_error_se"] = (high - low) / 2 if len(squared) > 1 else np.nan
    if "base" in cell:
        both = fitted.dropna(subset="base")
        base = both["base"].mean()
        ratio = both["squared_error"].mean() / base
        measures["mse_ratio"] = ratio
        measures["mse_ratio_se"] = (both["squared_error"] - ratio * both["base"]).sem() / base
    n_errors, n_estimates = (
        fitted.filter(regex=f"^{name}_").count(axis=1) for name in ("std_error", "estimate")
    )
    return {
        **measures,
        "replications": len(cell),
        "failed": len(cell) - len(fitted),
        "unconverged": int((~fitted["converged"]).sum()),
        "no_interval": int(((n_errors < n_estimates) & fitted["coverage"].notna()).sum()),
    }
