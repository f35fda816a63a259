"""Fits with a trend for each unit: their errors in short series, and their memory."""

import tracemalloc

import numpy as np
import pandas as pd

import robust_fe as rfe
from robust_fe.numerics.by_size import many_fits
from timing import report

UNITS, DRAWS = 100, 100
OTHERS = ("screened", "tukey", "joint_huber", "pairwise_median")  # on clean data only
KINDS = ("clean", "last y", "last x", "last y, treated")


def draw(seed: int, periods: int, kind: str = "clean", units: int = UNITS) -> pd.DataFrame:
    """y = x + a trend + a standard normal error. A quarter of the units may end on an error of 10.

    With "treated", x is a law that half of the units adopt in the later half of the periods, and
    the errors are in a fifth of those units.
    """
    rng, t = np.random.default_rng([seed, periods]), np.arange(periods)
    unit = np.arange(units)[:, None]
    x = rng.normal(size=(units, periods)) + rng.normal(size=(units, 1)) * t
    errors = 10 * (t == periods - 1) * (unit < units // (10 if "treated" in kind else 4))
    if "treated" in kind:
        x = 1.0 * (unit < units // 2) * (t >= rng.integers(periods // 2, periods, (units, 1)))
    y = x + 3 * rng.normal(size=(units, 1)) * t + rng.normal(size=x.shape)
    y, x = y + errors * ("last y" in kind), x + errors * ("last x" in kind)
    where = {"unit": np.repeat(unit, periods), "year": np.tile(2000 + t, units)}
    return pd.DataFrame({**where, "y": y.ravel(), "x": x.ravel()})


def scores(method: str, periods: int, kind: str) -> str:
    fits = (
        rfe.fit("y ~ x | unit[year]", draw(s, periods, kind), method=method) for s in range(DRAWS)
    )
    table = pd.concat(result.tidy() for result in fits)
    errors, covers = table["estimate"] - 1, (table["lower"] < 1) & (table["upper"] > 1)
    rmse = np.sqrt((errors**2).mean())
    return f"{method}: bias {errors.mean():+.2f}, RMSE {rmse:.3f}, coverage {covers.mean():.2f}"


@many_fits()
def short_trends() -> None:
    for periods in (3, 5, 10):
        for kind in KINDS:
            methods = ("ls", "adaptive", *OTHERS * (kind == "clean"))
            found = (scores(method, periods, kind) for method in methods)
            report(f"Unit trends, {periods} periods, {kind}", "; ".join(found))


@many_fits()
def trend_memory() -> None:
    formula = "y ~ x | unit[year] + year"
    for method in ("ls", "adaptive"):
        rfe.fit(formula, draw(0, 6), method=method)  # compiling is not counted
        for units in (10_000, 100_000):
            data = draw(0, 6, "last y", units)
            tracemalloc.start()
            result = rfe.fit(formula, data, method=method)
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            report(
                f"Unit trends, {units:,} units of 6 periods, {method}",
                f"{peak / len(data):.0f} bytes a row at most; estimate {result.params['x']:.3f}",
            )
