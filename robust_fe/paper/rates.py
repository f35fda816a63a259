"""How fast an estimator's error falls, to judge the paper's claims about consistency."""

import numpy as np
import pandas as pd


def mse_slopes(summary: pd.DataFrame, size: str) -> pd.DataFrame:
    """Each method's `slope` of log MSE on the log of the column `size`, and its `slope_se`.

    The designs in `summary` must differ in that size, so that their draws are independent.
    """
    if summary[size].nunique() < 2:
        raise ValueError(f"A slope needs two or more values of {size}.")
    slopes = {}
    for method, own in summary.groupby("method", sort=False):
        centred = np.log(own[size]) - np.log(own[size]).mean()
        weights = centred / (centred**2).sum()
        error = np.linalg.norm(weights * own["mse_se"] / own["mse"])
        slopes[method] = {"slope": weights @ np.log(own["mse"]), "slope_se": error}
    return pd.DataFrame.from_dict(slopes, orient="index")
