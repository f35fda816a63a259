"""How often 5% tests reject a regressor of pure noise under two-way clustering.

Run as `python -m benchmarks.two_way`.
"""

import warnings

import numpy as np
import pandas as pd

import robust_fe as rfe

SIZES = ((10, 5), (30, 8), (100, 20))  # units and periods
REPLICATIONS = 2000


def outcome(units: int, periods: int, seed: int) -> dict[str, bool]:
    data = pd.MultiIndex.from_product([range(units), range(periods)]).to_frame(
        index=False, name=["firm", "year"]
    )
    data["x"], data["y"] = np.random.default_rng(seed).normal(size=(2, len(data)))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fit = rfe.fit("y ~ x | firm + year", data, method="ls", cluster=["firm", "year"])
    said = " ".join(str(own.message) for own in caught)
    return {
        "negative": "negative variance" in said,
        "small": "under half" in said,
        "rejected": fit.pvalues["x"] < 0.05,
    }


def shares(units: int, periods: int) -> dict[str, float]:
    runs = pd.DataFrame([outcome(units, periods, seed) for seed in range(REPLICATIONS)])
    return {
        **runs.mean(),
        "rejected if small": runs.rejected[runs.small].mean(),
        "rejected without a warning": (runs.rejected & ~runs.small & ~runs.negative).mean(),
    }


if __name__ == "__main__":
    print(pd.DataFrame({f"{n} x {t}": shares(n, t) for n, t in SIZES}).round(3))
