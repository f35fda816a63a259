"""How often the pairwise median's clustered 95% intervals cover."""

import warnings

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import robust_fe as rfe
from robust_fe.numerics.types import Floats
from timing import report

REPLICATIONS, BURN_IN = 150, 50
SIZES = ((30, 2), (100, 3), (20, 15))  # units and periods
ERRORS = ("normal", "t(2)", "persistent", "heteroskedastic", "tied")


def series(rng: np.random.Generator, shape: tuple[int, int], persistence: float) -> Floats:
    """AR(1) in each unit, with variance one."""
    news = rng.normal(size=(shape[0], BURN_IN + shape[1]))
    return lfilter([np.sqrt(1 - persistence**2)], [1, -persistence], news)[:, BURN_IN:]


def draw(rng: np.random.Generator, errors: str, units: int, periods: int) -> pd.DataFrame:
    """y = x + law + e, where about half of the units adopt the law, at random times."""
    shape, is_persistent = (units, periods), errors == "persistent"
    x = series(rng, shape, 0.9 if is_persistent else 0.3)
    law = np.arange(periods) >= rng.integers(1, 2 * periods - 1, (units, 1))
    e = rng.standard_t(2, shape) if errors == "t(2)" else series(rng, shape, 0.9 * is_persistent)
    if errors == "heteroskedastic":
        e *= np.exp(x / 2 + rng.normal(size=(units, 1)))
    y = np.floor(x + law + e + rng.random((units, 1))) if errors == "tied" else x + law + e
    index = pd.MultiIndex.from_product(map(range, shape), names=["unit", "period"])
    return pd.DataFrame({"y": y.ravel(), "x": x.ravel(), "law": law.ravel()}, index)


def coverage(errors: str, units: int, periods: int) -> float:
    """Of both slopes, under period effects. An undefined interval does not cover."""
    rng, covered = np.random.default_rng([ERRORS.index(errors), units, periods]), []
    for _ in range(REPLICATIONS):
        data = draw(rng, errors, units, periods)
        with warnings.catch_warnings(action="ignore"):
            fit = rfe.fit("y ~ x + law", data, method="pairwise_median", time_effects=True)
        covered.append(fit.conf_int().eval("lower < 1 < upper"))
    return float(np.mean(covered))


def median_coverage() -> None:
    for errors in ERRORS:
        found = (f"{n} × {t}: {coverage(errors, n, t):.2f}" for n, t in SIZES)
        report(f"Pairwise median, coverage under {errors} errors", "; ".join(found))
