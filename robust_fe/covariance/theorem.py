"""The variance in the paper's Theorem 2: its plug-in estimate, and the within correction."""

import math

from robust_fe.covariance.base import Covariance, undefined
from robust_fe.estimators.base import Estimate
from robust_fe.estimators.families.m_estimator import MEstimator
from robust_fe.panel.panel import Panel

_PLUG_IN = (
    "These errors put centred residuals into Theorem 2, which is written in the raw errors. For LS "
    "the variance is then about (T − 1)/T of the truth; for a robust fit it can be too small or "
    "too large. cov='classical' corrects for the centring."
)
_ANALYTIC = (
    "These errors take each row's variance to be inversely proportional to its weight. "
    "For sampling weights, use cov='cluster'."
)


def theorem_2(
    panel: Panel, estimator: MEstimator, estimate: Estimate, *, corrected: bool
) -> Covariance:
    """s² · mean ψ² / (mean ψ′)² · (Ẍ′Ẍ)⁻¹.

    The theorem is written in the raw errors. The plug-in puts centred residuals in their place, and
    so omits the covariance of ψ within a unit, which can have either sign. The correction centres
    ψ within units and counts the effects among the lost degrees of freedom.
    """
    description = "classical (Theorem 2, within-corrected)" if corrected else "Theorem 2's plug-in"
    psi, slopes = estimator.psi_and_slopes(estimate)
    if (slope := panel.mean(slopes)) <= 0:
        return undefined(panel, description, "the mean of ψ′ is not positive. Use a larger c.")
    if corrected:
        psi = panel.centre(psi)
    variance = psi @ panel.weigh(psi) / (panel.reported_df if corrected else panel.n_rows)
    root = panel.within.to_params * (estimate.scale / slope)
    matrix = variance * root @ root.T
    notes = () if panel.case_weights is None else (_ANALYTIC,)
    if corrected:
        return Covariance(matrix, panel.reported_df, description, notes=notes)
    return Covariance(matrix, math.inf, description, notes=(_PLUG_IN, *notes))
