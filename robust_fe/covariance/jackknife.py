"""The cluster jackknife, CR3."""

from contextlib import suppress

import numpy as np

from robust_fe.covariance.base import NO_CURVATURE, Covariance, undefined
from robust_fe.covariance.leave_out import leave_out
from robust_fe.errors import DataError, counted
from robust_fe.estimators import LeastSquares
from robust_fe.estimators.base import Estimate, Estimator
from robust_fe.estimators.families.m_estimator import MEstimator
from robust_fe.estimators.refits import refit_without, refit_work
from robust_fe.numerics.types import Integers
from robust_fe.panel.panel import Panel

# Ours, in the measure of `refit_work`: eight seconds, which covers 50 states over 20 years.
MOST_WORK = 8_000_000
# Ours. A major cluster holds this share of the variation in some direction. If the fit discounts
# this share of that, the clusters disagree, and without one it can jump further than a step shows.
MAJOR_SHARE, DISCOUNTED, MOST_REFITS = 0.1, 0.4, 20
MISFIT = 4.0  # scales; such a row counts as discounted even if others like it give it weight

HELD_EFFECTS = (
    "The further effects are too many to estimate anew as each cluster is left out, so they were "
    "held at their values. That understates a move where few clusters share a level."
)
_ONE_CLUSTER = (
    "One cluster holds all of some regressor's variation, so the jackknife cannot leave it out. "
    "No clustered error is valid for such a term: treat it as a study of that one case."
)


def jackknife(
    panel: Panel, estimator: Estimator, estimate: Estimate, clusters: Integers, by: str, seed: int
) -> Covariance:
    """Σ (β₍g₎ − β)(β₍g₎ − β)′ over the clusters g, with degrees of freedom for each term."""
    count, description = int(clusters.max()) + 1, f"jackknife over {by}"
    if count < 2:
        return undefined(panel, description, "there is one cluster. Use cov='classical'.")
    found = leave_out(panel, estimator, estimate, clusters)
    every, refitted = _is_worth_refitting(estimator) and count * refit_work(panel) <= MOST_WORK, 0
    for cluster in range(count) if every else _contested(panel, estimator, estimate, clusters):
        units = np.flatnonzero(clusters[panel.bounds[:-1]] == cluster)
        with suppress(DataError):
            refit = refit_without(panel, estimator, units, seed)
            if refit is not None and (every or len(refit.kept) == panel.n_regressors):
                # When one of a collinear set goes, the others no longer mean what they did.
                changed = np.isnan(found.moves[:, cluster]) & (len(refit.kept) < panel.n_regressors)
                moves = refit.params - estimate.params
                found.moves[:, cluster] = np.where(changed | found.undefined, np.nan, moves)
                refitted += 1
    how = "" if isinstance(estimator, LeastSquares) else f", {_how(refitted, count)}"
    lost = np.isnan(found.moves).any(axis=1)
    reasons = {NO_CURVATURE: found.undefined, _ONE_CLUSTER: lost & ~found.undefined}
    return Covariance(
        found.moves @ found.moves.T,
        count - 1,
        f"{description} ({count:,} clusters{how})",
        (*found.notes, *[HELD_EFFECTS] * (found.holds_effects and refitted < count)),
        tuple(reason for reason, terms in reasons.items() if terms.any()),
        by_cluster=True,
        own_df=np.where(lost, np.nan, found.df),
    )


def _is_worth_refitting(estimator: Estimator) -> bool:
    """The paper's M-estimators hold c fixed, as its theory does. A random search adds noise."""
    return not (isinstance(estimator, MEstimator) or estimator.searches_at_random)


def _how(refitted: int, count: int) -> str:
    if refitted == count:
        return "by refits"
    return f"{counted(refitted, 'refit')}, the rest by one step" if refitted else "by one step"


def _contested(
    panel: Panel, estimator: Estimator, estimate: Estimate, clusters: Integers
) -> Integers:
    """The major clusters, if the fit largely discounts any one of them."""
    if isinstance(estimator, LeastSquares):  # its step is exact
        return np.empty(0, dtype=np.int64)
    relative = np.ones(panel.n_units) if estimate.unit_scales is None else estimate.unit_scales
    relative = panel.repeat(relative * (1 if estimate.allowances is None else estimate.allowances))
    kept = estimate.weights * (np.abs(estimate.residuals) < MISFIT * estimate.scale * relative)
    basis, counts = panel.within.basis, panel.counts
    totals = np.bincount(clusters, counts * np.einsum("kn,kn->n", basis, basis))
    largest, contested = np.zeros(len(totals)), False
    for cluster in np.flatnonzero(totals > MAJOR_SHARE):
        rows = clusters == cluster
        x = basis[:, rows] * np.sqrt(counts[rows])
        _, roots, by_row = np.linalg.svd(x, full_matrices=False)
        major = roots**2 > MAJOR_SHARE
        largest[cluster] = roots[0] * major[0]
        contested |= bool((by_row[major] ** 2 @ kept[rows] < 1 - DISCOUNTED).any())
    count = min(int(np.count_nonzero(largest)), MOST_REFITS) if contested else 0
    return np.argsort(-largest)[:count]
