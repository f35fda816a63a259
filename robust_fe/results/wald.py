"""Wald tests of linear restrictions."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import chdtrc, fdtrc

from robust_fe.errors import DataError, listed
from robust_fe.formula.formulaic_adapter import linear_restrictions
from robust_fe.numerics.types import Floats


@dataclass(frozen=True)
class WaldTest:
    """`stat` is on the chi-squared scale; `pval` refers `stat / df` to F(`df`, `df_denom`)."""

    stat: float
    pval: float
    df: int
    df_denom: float

    def __repr__(self) -> str:
        if np.isinf(self.df_denom):
            return f"Wald test: chi2({self.df}) = {self.stat:.4g}, p = {self.pval:.4g}"
        ratio = f"F({self.df}, {self.df_denom:g}) = {self.stat / self.df:.4g}"
        return f"Wald test: W = {self.stat:.4g}, {ratio}, p = {self.pval:.4g}"


def restrictions_from_text(text: str | list[str], terms: list[str]) -> tuple[Floats, Floats]:
    text = text if isinstance(text, str) else ", ".join(text)
    try:
        return linear_restrictions(text, terms)
    except SyntaxError as error:
        raise ValueError(
            f"Cannot read the restriction {text!r} ({str(error).splitlines()[0]}). Write it as in "
            f"'a = 0, b + c = 1', with `backticks` around odd names. Terms: {listed(terms, 15)}."
        ) from None


def wald_test(
    params: pd.Series,
    cov: Floats,
    df: Floats | float,
    restriction: ArrayLike,
    value: ArrayLike | None,
) -> WaldTest:
    if isinstance(restriction, pd.DataFrame) and set(restriction.columns) == set(params.index):
        restriction = restriction[params.index]
    matrix = np.atleast_2d(np.asarray(restriction, dtype=float))
    target = np.zeros(len(matrix)) if value is None else np.asarray(value, dtype=float).ravel()
    if matrix.shape != (len(target), len(params)) or not len(target):
        raise ValueError(
            f"restriction needs {len(params)} columns, one for each term, and a row for each "
            f"entry of value. It is {matrix.shape[0]} × {matrix.shape[1]}, for {len(target)}."
        )
    used = matrix.any(axis=0)
    variance = matrix[:, used] @ cov[np.ix_(used, used)] @ matrix[:, used].T
    if np.isnan(variance).any():
        raise DataError("The test needs standard errors that are not defined: see the summary.")
    errors = np.sqrt(np.abs(np.diag(variance)))
    correlation = variance / np.outer(errors, errors).clip(min=1e-300)
    if np.linalg.eigvalsh(correlation)[0] < 1e-12:
        raise DataError(
            "These restrictions cannot be tested together: some repeat others, or there are too "
            "few clusters for so many. Test fewer."
        )
    t = (matrix @ params.to_numpy() - target) / errors
    stat, count = float(t @ np.linalg.solve(correlation, t)), len(matrix)
    if isinstance(df, np.ndarray):
        stat, df = _hotelling(stat, np.where(matrix != 0, df, np.inf).min(axis=1))
    pval = chdtrc(count, stat) if np.isinf(df) else fdtrc(count, df, stat / count)
    return WaldTest(stat, float(pval), count, df)


def _hotelling(stat: float, df: Floats) -> tuple[float, float]:
    """The statistic and its denominator's df, where each restriction has its own `df`."""
    pooled = 1 / float(np.mean(1 / df))
    left = pooled - len(df) + 1
    if left <= 0:
        raise DataError(
            f"These terms have about {pooled:.1f} degrees of freedom, too few to test "
            f"{len(df)} restrictions together. Test fewer, or their sum."
        )
    return stat * left / pooled, left
