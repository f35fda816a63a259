"""The coefficients at fixed values of the tuning constant."""

import math
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from robust_fe.covariance.cluster import Clustered
from robust_fe.results.results import Results
from robust_fe.sensitivity.refits import refitted

_POINTS = 16
_PATHS: WeakKeyDictionary[Results, dict[float, pd.DataFrame]] = WeakKeyDictionary()


def over_c(result: Results, term: str) -> pd.DataFrame:
    """`tidy()` by c, with errors clustered by unit. The fit must have a grid of c."""
    if result not in _PATHS:
        assert result._estimate.tuning is not None
        grid, sample = result._estimate.tuning.grid, replace(result._sample, clusters=())
        grid = np.unique([*grid[:: math.ceil(len(grid) / _POINTS)], grid[-1], result.c or grid[0]])
        names = list(result._combinations.names)
        estimators = {c: replace(result._estimator, c=c) for c in grid.tolist()}  # type: ignore[type-var]
        _PATHS[result] = {
            c: refitted(result, estimator, sample, Clustered())._table(names, 0.95)
            for c, estimator in estimators.items()
        }
    return pd.DataFrame({c: table.loc[term] for c, table in _PATHS[result].items()}).T
