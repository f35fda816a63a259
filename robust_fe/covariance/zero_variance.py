"""Variances that are zero but for rounding, and so would make any coefficient significant."""

from dataclasses import replace

import numpy as np

from robust_fe.covariance.base import Covariance, Fit
from robust_fe.covariance.cluster import cluster_sums
from robust_fe.numerics.types import Floats
from robust_fe.panel.panel import Panel

# Ours: of the standard error that independent errors of the typical size would give. Where the
# true ratio is zero, the iterations' tolerances leave less than this.
_ZERO = 1e-6
_NO_VARIATION = (
    "Some estimates do not vary between the clusters at all, so their variance comes out as zero. "
    "That happens when the model fits most rows exactly, with two clusters, or when a term varies "
    "in one cluster only. Use more or other clusters, or method='ls' with cov='classical'."
)


def without_zero_variances(covariance: Covariance, fit: Fit) -> Covariance:
    """The covariance, with NaN and a caution for the terms whose variance is zero."""
    panel = fit.panel
    zero = _is_zero(panel, np.diag(covariance.matrix), fit.estimate.residuals)
    if covariance.by_cluster and len(fit.clusters) == 1 and fit.estimator.is_robust:
        # Where the design makes LS's variance zero, a robust fit's is only its weights' noise.
        within = panel.within
        residuals = within.least_squares_residuals
        sums = cluster_sums(within.basis * panel.weigh(residuals), fit.clusters[0])
        zero |= _is_zero(panel, ((within.to_params @ sums) ** 2).sum(axis=1), residuals)
    zero &= ~np.isnan(np.diag(covariance.matrix))
    if not zero.any():
        return covariance
    return replace(
        covariance,
        matrix=np.where(zero | zero[:, None], np.nan, covariance.matrix),
        cautions=(*covariance.cautions, _NO_VARIATION),
        term_cautions={text: terms & ~zero for text, terms in covariance.term_cautions.items()},
    )


def _is_zero(panel: Panel, variances: Floats, residuals: Floats) -> np.ndarray:
    within, sizes = panel.within, np.abs(residuals)
    # Each standard error, as the size of the independent errors that would give it in LS.
    implied = np.sqrt(variances) / np.linalg.norm(within.to_params, axis=1)
    zero = implied <= _ZERO * sizes.max() + within.noise
    if zero.any() and len(sizes := sizes[sizes > 16 * within.noise]):
        zero = implied <= _ZERO * np.median(sizes) + within.noise
    return zero
