"""What each method makes of a cohort of very few units in `sunab()`.

Run as `python -m benchmarks.small_cohorts [replications]`. A panel has 8 periods, 15 units that are
never treated, 10 that adopt in period 4, and a small cohort that adopts in period 6. Every effect
is 1 and the errors are standard normal. A gross error adds 30 to one treated row of the small
cohort, which moves LS's average for that cohort by 10 / its units.
"""

import sys
import time
import warnings
from itertools import product

import numpy as np
import pandas as pd

import robust_fe as rfe
from robust_fe.numerics.by_size import many_fits

METHODS = ("ls", "adaptive", "screened", "joint_huber", "pairwise_mm")
SIZES = (1, 2, 3)
REPLICATIONS = 200
SLOW = {"pairwise_mm": 4}  # its replications are fewer by this factor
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
    start = time.process_time()
    fit = rfe.fit(FORMULA, data, method=method)
    seconds = time.process_time() - start
    cohort, att = fit.aggregate("cohort").loc["cohort::6"], fit.aggregate("att").loc["att"]
    found = {
        "bias": cohort["estimate"] - 1,
        "rmse": (cohort["estimate"] - 1) ** 2,
        "covered": covers(cohort),
        "att covered": covers(att),
        "att has no error": np.isnan(att["std_error"]),
        "converged": fit.converged,
        "ms": 1000 * seconds,
    }
    if is_spoiled:
        found["row misfits"] = abs(fit.resids[row]) > 2.5 * fit.scale
    elif method in ("ls", "adaptive") and size <= 2:
        fit = rfe.fit(FORMULA, data, method=method, cov="jackknife")
        found["jackknife: covered"] = covers(fit.aggregate("cohort").loc["cohort::6"])
        found["jackknife: att covered"] = covers(fit.aggregate("att").loc["att"])
    return found


@many_fits()
def results(replications: int) -> pd.DataFrame:
    means = {}
    for is_spoiled, size, method in product((False, True), SIZES, METHODS):
        seeds = range(replications // SLOW.get(method, 1))
        runs = pd.DataFrame([outcome(size, is_spoiled, method, own) for own in seeds], dtype=float)
        own = {**runs.mean(), "rmse": runs["rmse"].mean() ** 0.5, "ms": runs["ms"].median()}
        means["gross error" if is_spoiled else "clean", size, method] = own
    return pd.DataFrame(means).T.rename_axis(["data", "units", "method"])


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    count = int(sys.argv[1]) if len(sys.argv) > 1 else REPLICATIONS
    print(results(count).round(2).to_string(na_rep=""))
