"""Checks on what the fit estimates: the mean effect, the typical one, or the outliers' own."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtr

from robust_fe.covariance.base import partial_inverse
from robust_fe.estimators import Adaptive, LeastSquares, Screened
from robust_fe.estimators.base import Estimate, Estimator
from robust_fe.estimators.screened import screen
from robust_fe.results.checks.fit import LEVEL, CheckedFit, Finding, finding

# In standard errors. A bias of this size lowers the coverage of a 95% interval to 92%.
MATERIAL_GAP = 0.5
# Clean data gives 1. Treatment effects that vary by five error scales give 0.5 to 0.85.
LEAST_RETAINED = 0.85


class _Gap(NamedTuple):
    """The least probable of the material differences between two fits."""

    p: float  # times the number of terms, by Bonferroni's rule; one if none is material
    term: int


def mean_effect(fit: CheckedFit) -> Finding | None:
    """Does the fit differ from LS or, for the default, from LS without the gross errors?"""
    if isinstance(fit.estimator, LeastSquares):
        return None
    plain = LeastSquares().estimate(fit.panel, fit.rng())
    gap, screened = _gap(fit, LeastSquares(), plain), None
    if isinstance(fit.estimator, Adaptive) and fit.estimate.unit_scales is None:
        # Gross errors can make LS so noisy that no difference from it shows.
        screened = screen(fit.panel, fit.estimate)
        gap = min(gap, _gap(fit, Screened(), screened))
    k = gap.term
    advice = f"{fit.name(k)} is {fit.estimate.params[k]:.3g} here, but {plain.params[k]:.3g} by LS"
    if screened is not None:
        advice += f" and {screened.params[k]:.3g} by LS without the rejected rows"
    advice += ". Either errors in the data pull LS, or the typical effect is not the mean effect."
    if isinstance(fit.estimator, Screened):
        advice += " Look up the rows of weight zero: if they are real, report method='ls'."
    else:
        advice += " Look up outliers(); for the mean effect, use method='screened'."
    return finding(gap.p, gap.p < LEVEL, advice, "No clear difference from least squares.")


def outlier_influence(fit: CheckedFit) -> Finding | None:
    """Does the fit differ from the default's, which resists both kinds of outlier?"""
    if isinstance(fit.estimator, Adaptive | Screened) or fit.default.scale == 0:
        return None
    p, k = _gap(fit, Adaptive(), fit.default)
    advice = (
        f"{fit.name(k)} is {fit.estimate.params[k]:.3g} here, but {fit.default.params[k]:.3g} by "
        "the default estimator, so the answer depends on how unusual rows are treated. Fit "
        "method='adaptive' and look up its outliers()."
    )
    return finding(p, p < LEVEL, advice, "No clear difference from the default estimator.")


def identifying_variation(fit: CheckedFit) -> Finding | None:
    """The least share of its identifying variation that a term keeps, over the mean weight."""
    if isinstance(fit.estimator, LeastSquares):
        return None
    gram, mean_weight = fit.estimator.information(fit.panel, fit.estimate)
    inverse, open_params = partial_inverse(fit.panel, gram)
    to_params = fit.panel.within.to_params
    variances = np.einsum("kj,kj->k", to_params @ inverse, to_params).clip(min=1e-300)
    kept = np.where(open_params, 0.0, (to_params**2).sum(axis=1) / variances)
    k = fit.worst(-kept)
    advice = (
        f"The weights remove {1 - kept[k]:.0%} of the variation that identifies {fit.name(k)}, "
        f"against {1 - mean_weight:.0%} of the data overall. If the rows behind that are not "
        "errors, the estimate describes only some units, and its standard error may be too small. "
        "Look up outliers(), and compare with method='ls'."
    )
    value = min(kept[k] / max(mean_weight, 1e-300), 1.0)
    all_clear = "Every term keeps most of the variation that identifies it."
    return finding(value, value < LEAST_RETAINED, advice, all_clear)


def _gap(fit: CheckedFit, estimator: Estimator, other: Estimate) -> _Gap:
    """A t test for each term, with the variance from each cluster's influence on both fits."""
    gaps, count = np.abs(other.params - fit.estimate.params), fit.influence.shape[1]
    material = fit.watched & (gaps > MATERIAL_GAP * fit.errors)
    if other.scale == 0 or count < 2 or not material.any():
        return _Gap(1.0, fit.worst(gaps / fit.errors))
    own, theirs = fit.influence, fit.influence_of(estimator, other)
    errors = np.linalg.norm(theirs - own, axis=1) * np.sqrt(count / (count - 1))
    t = material * gaps / errors.clip(min=1e-300)
    return _Gap(min(2 * stdtr(count - 1, -t.max()) * fit.watched.sum(), 1.0), int(t.argmax()))
