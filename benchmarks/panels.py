"""The benchmarks' data."""

import numpy as np
import pandas as pd

TERMS = ["x1", "x2", "x3", "x4", "x5"]
FORMULA = "y ~ " + " + ".join(TERMS)


def large_panel(rows: int, periods: int) -> pd.DataFrame:
    """Five regressors that follow the unit effects, and 5% vertical outliers."""
    rng = np.random.default_rng(0)
    unit = np.arange(rows) // periods
    effect = rng.normal(size=unit[-1] + 1)[unit]
    data = pd.DataFrame({"unit": unit, "period": np.arange(rows) % periods})
    data["y"] = (
        effect + rng.normal(size=rows) + (rng.random(rows) < 0.05) * rng.uniform(20, 80, rows)
    )
    for term in TERMS:
        data[term] = rng.normal(size=rows) + effect / 2
        data["y"] += data[term]
    return data
