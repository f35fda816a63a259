"""The same model, fitted again without some of its units."""

from dataclasses import dataclass

import numpy as np

from robust_fe.errors import DataError
from robust_fe.estimators.base import Estimate, Estimator
from robust_fe.estimators.failure import failure
from robust_fe.numerics.arrays import Panel
from robust_fe.numerics.types import Floats, Integers

# From timing the default. A fit's fixed cost is that of so many rows, and a row's cost doubles
# with so many rows in its unit, and with so many regressors.
FIXED_ROWS, DOUBLING_PERIODS, DOUBLING_TERMS = 1000, 25, 8


@dataclass(frozen=True)
class Refit:
    panel: Panel
    estimate: Estimate
    rows: Integers  # of the whole panel
    kept: tuple[int, ...]  # the terms that are still identified
    n_terms: int

    def by_term(self, values: Floats | float) -> Floats:
        """Under the whole panel's terms, with NaN for those that are lost."""
        every = np.full(self.n_terms, np.nan)
        every[list(self.kept)] = values
        return every

    @property
    def params(self) -> Floats:
        return self.by_term(self.estimate.params)


def refit_work(panel: Panel) -> int:
    """The cost of one fit, in rows of a short and narrow panel: about four microseconds each.

    It follows from the sizes alone, so a choice that rests on it is the same on every machine.
    """
    rows = panel.n_rows + int(panel.sizes @ panel.sizes) / DOUBLING_PERIODS
    return FIXED_ROWS + round(rows * (1 + (panel.n_regressors / DOUBLING_TERMS) ** 2))


def refit_without(panel: Panel, estimator: Estimator, units: Integers, seed: int) -> Refit | None:
    """None if nothing can be estimated without them. Raises `DataError` if the method fails."""
    others = np.delete(np.arange(panel.n_units), units)
    if not len(others):
        return None
    try:
        rest, rows = panel.take_units(others).without_singletons()
    except DataError:
        return None
    rest, kept = rest.identified()
    if not kept:
        return None
    estimate = estimator.estimate(rest, np.random.default_rng(seed))
    if failed := failure(rest, estimate):
        raise DataError(f"The fit {failed.verb}: {failed.sign}.")
    return Refit(rest, estimate, panel.rows_of(others)[rows], kept, panel.n_regressors)
