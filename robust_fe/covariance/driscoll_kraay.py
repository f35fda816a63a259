"""Driscoll and Kraay's covariance, which allows for any dependence between units."""

import math
from dataclasses import dataclass

import numpy as np

from robust_fe.covariance.base import (
    NO_CURVATURE,
    Covariance,
    CovarianceMethod,
    Fit,
    partial_inverse,
)
from robust_fe.covariance.cluster import cluster_sums
from robust_fe.errors import DataError, check_count, counted
from robust_fe.estimators.base import Linearisation, net_basis
from robust_fe.numerics.absorbing import renumbered
from robust_fe.numerics.types import Floats, Integers
from robust_fe.panel.description import needs_time
from robust_fe.panel.panel import Panel

FEWEST_PERIODS = 3  # with two, the unit effects make both periods' scores zero
# Ours, from `make bench ARGS=common_shocks`.
ENOUGH_PERIODS, ENOUGH_EFFECTIVE_PERIODS = 20, 5
MOST_CORRELATION = 0.1  # of the sums of scores, in periods that lie further apart than `lags`

_FEW_PERIODS = (
    "Driscoll-Kraay errors rest on the number of periods, and with {count} they tend to be too "
    f"small: they need {ENOUGH_PERIODS} or more. Compare them with cov='cluster'."
)
_CONCENTRATED = (
    f"The variation in {{terms}} lies in fewer than {ENOUGH_EFFECTIVE_PERIODS} periods, as that of "
    "a dummy for one period or event does. A Driscoll-Kraay error is far too small for such a "
    "term: use cov='cluster' for it."
)
_PERSISTENT = (
    "For {terms}, the shocks last longer than the lags allow for, so the Driscoll-Kraay error is "
    "too small. Compare it with cov='cluster' and with more lags, or fit the data in differences."
)


@dataclass(frozen=True)
class DriscollKraay(CovarianceMethod):
    """Errors for shocks that units share: Newey and West's, on the sums of scores by period.

    They need `time` and many periods. For LS they are those of R's `plm::vcovSCC`, times the
    small-sample factor of R's fixest.

    Args:
        lags: Periods that lie further apart than this are taken to be uncorrelated. Left out, it
            is the fourth root of the longest unit's number of rows, rounded down, as in plm.
    """

    lags: int | None = None

    name = "driscoll_kraay"
    most_clusterings = 0
    needs_time_order = True

    def __post_init__(self) -> None:
        if isinstance(self.lags, bool):
            raise ValueError(f"lags must be a whole number, 0 or more, not {self.lags}.")
        if self.lags is not None:
            check_count("lags", self.lags, 0)

    def compute(self, fit: Fit) -> Covariance:
        """H⁻¹ (Σ_t Σ_u k(t − u) s_t s_u′) H⁻¹, for Bartlett's k(j) = 1 − |j| / (lags + 1)."""
        panel, periods = fit.panel, _periods(fit.panel)
        count = int(periods.max()) + 1
        lags = math.isqrt(math.isqrt(panel.sizes.max())) if self.lags is None else int(self.lags)
        if lags >= count:
            raise DataError(
                f"lags={lags} is too many for {count} periods. Use {count - 1} at most, or leave "
                "it out."
            )
        linear = fit.estimator.linearise(panel, fit.estimate)
        inverse, unidentified = partial_inverse(panel, linear.hessian)
        influence = panel.within.to_params @ inverse @ cluster_sums(_scores(fit, linear), periods)
        # Bartlett's weights arise from squaring moving sums, so no variance can be negative.
        windows = np.array([np.convolve(series, np.ones(lags + 1)) for series in influence])
        factor = count / (count - 1) * (panel.n_rows - 1) / panel.reported_df
        matrix = factor * windows @ windows.T / (lags + 1)

        cautions = [NO_CURVATURE] if unidentified.any() else []
        concentrated = _effective_periods(panel, periods) < ENOUGH_EFFECTIVE_PERIODS
        persistent = _autocorrelations(influence).clip(min=0) ** (lags + 1) > MOST_CORRELATION
        if count < ENOUGH_PERIODS:
            cautions.append(_FEW_PERIODS.format(count=count))
        # About the number of windows that do not overlap. With T − 1, tests reject too often.
        df = max((count - 1) // (lags + 1), 1)
        return Covariance(
            self,
            np.where(unidentified | unidentified[:, None], np.nan, matrix),
            df,
            f"Driscoll-Kraay ({count:,} periods, {counted(lags, 'lag')})",
            linear.notes,
            tuple(cautions),
            term_cautions={
                _CONCENTRATED: concentrated & (count > 2 * ENOUGH_EFFECTIVE_PERIODS),
                _PERSISTENT: persistent & (count >= ENOUGH_PERIODS) & (lags > 0),
            },
        )


def _periods(panel: Panel) -> Integers:
    """Each row's rank in time. A period in which no unit is seen is passed over, as in plm."""
    if panel.periods is None:
        raise needs_time("Driscoll-Kraay errors need")
    periods = renumbered(panel.periods)
    if (count := periods.max() + 1) < FEWEST_PERIODS:
        raise DataError(
            f"Driscoll-Kraay errors need many periods, and the panel has {count}. "
            "Use cov='cluster'."
        )
    return periods


def _scores(fit: Fit, linear: Linearisation) -> Floats:
    """Each row's score. On pairs, that is its centred regressors times the sum of its pairs' ψ."""
    if linear.by_row:
        return linear.scores
    assert linear.psi is not None
    return net_basis(fit.panel, fit.estimator.working_weights(fit.panel, fit.estimate)) * linear.psi


def _autocorrelations(series: Floats) -> Floats:
    """Of each row of `series`, whose mean is zero, from one period to the next."""
    return (series[:, 1:] * series[:, :-1]).sum(axis=1) / (series**2).sum(axis=1).clip(min=1e-300)


def _effective_periods(panel: Panel, periods: Integers) -> Floats:
    """1 / Σ (a period's share of the term's own variation)², for each term."""
    within = panel.within
    shares = cluster_sums(panel.weigh((within.to_params @ within.basis) ** 2), periods)
    return 1 / ((shares / shares.sum(axis=1, keepdims=True)) ** 2).sum(axis=1)
