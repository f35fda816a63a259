"""What each method makes of a cohort of very few units in `sunab()`.

A panel has 8 periods, 15 units that are never treated, 10 that adopt in period 4, and a small
cohort that adopts in period 6. Every effect is 1 and the errors are standard normal. A gross error
adds 30 to one treated row of the small cohort, which moves LS's average for that cohort by
10 / its units.
"""

import warnings
from itertools import product

import numpy as np
import pandas as pd

import robust_fe as rfe
from robust_fe.numerics.by_size import many_fits
from timing import report

METHODS = ("ls", "adaptive", "joint_huber")
SIZES = (1, 2, 3, 5)
REPLICATIONS = 100
GROSS = 30.0
FORMULA = "y ~ sunab(cohort, year) | unit + year"


def panel(size: int, is_spoiled: bool, seed: int) -> tuple[pd.DataFrame, int]:
    """The data, and the row that holds the gross error if there is one."""
    cohorts = np.repeat([6, 4, np.inf], [size, 10, 15])
    unit, year = np.divmod(np.arange(8 * len(cohorts)), 8)
    data = pd.DataFrame({"unit": unit, "year": year + 1, "cohort": cohorts[unit]})
    data["y"] = (data.year >= data.cohort) + np.random.default_rng(seed).normal(size=len(data))
    row = 6  # the first unit's period 7
    data.loc[row, "y"] += GROSS * is_spoiled
    return data, row


def covers(average: pd.Series) -> bool:
    """An interval that is not defined does not."""
    return bool(average["lower"] <= 1 <= average["upper"])


def outcome(size: int, is_spoiled: bool, method: str, seed: int) -> dict[str, float]:
    data, row = panel(size, is_spoiled, seed)
    fit = rfe.fit(FORMULA, data, method=method)
    cohort = fit.aggregate("cohort").loc["cohort::6"]
    if is_spoiled:
        return {
            "bias": cohort["estimate"] - 1,
            "row misfits": abs(fit.resids[row]) > 2.5 * fit.scale,
        }
    found = {"covered": covers(cohort), "att covered": covers(fit.aggregate("att").iloc[0])}
    if method == "ls":
        fit = rfe.fit(FORMULA, data, method=method, cov="jackknife")
        found["covered by the jackknife"] = covers(fit.aggregate("cohort").loc["cohort::6"])
        found["att covered by it"] = covers(fit.aggregate("att").iloc[0])
    return found


@many_fits()
def small_cohorts() -> None:
    for is_spoiled, size, method in product((False, True), SIZES, METHODS):
        with warnings.catch_warnings(action="ignore"):
            runs = [outcome(size, is_spoiled, method, seed) for seed in range(REPLICATIONS)]
        means = pd.DataFrame(runs, dtype=float).mean()
        report(
            f"Cohort of {size}, {'a gross error' if is_spoiled else 'clean'}, {method}",
            ", ".join(f"{name} {value:.2f}" for name, value in means.items()),
        )
