"""The cluster jackknife, CR3."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from robust_fe.covariance.base import NO_CURVATURE, Covariance, CovarianceMethod, Fit
from robust_fe.covariance.leave_out import LeaveOut, leave_out
from robust_fe.errors import DataError, counted
from robust_fe.estimators.base import Estimate, Estimator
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


@dataclass(frozen=True)
class Jackknife(CovarianceMethod):
    """Σ (β₍g₎ − β)(β₍g₎ − β)′ over the clusters g, with degrees of freedom for each term."""

    name = "jackknife"
    most_clusterings = 1
    needs_whole_units = True
    allows_for_few_clusters = True

    def compute(self, fit: Fit) -> Covariance:
        clusters = fit.clusters[0]
        count, description = int(clusters.max()) + 1, f"jackknife over {fit.clustered_by}"
        if count < 2:
            return self.undefined(fit, description, "there is one cluster. Use cov='classical'.")
        found = leave_out(fit.panel, fit.estimator, fit.estimate, clusters)
        refitted = _refit_moves(fit, found)
        how = "" if fit.estimator.one_step_is_exact else f", {_how(refitted, count)}"
        lost = np.isnan(found.moves).any(axis=1)
        reasons = {NO_CURVATURE: found.undefined, _ONE_CLUSTER: lost & ~found.undefined}
        return Covariance(
            self,
            found.moves @ found.moves.T,
            count - 1,
            f"{description} ({count:,} clusters{how})",
            (*found.notes, *[HELD_EFFECTS] * (found.holds_effects and refitted < count)),
            tuple(reason for reason, terms in reasons.items() if terms.any()),
            by_cluster=True,
            own_df=np.where(lost, np.nan, found.df),
            moves=found.moves,
        )


def _refit_moves(fit: Fit, found: LeaveOut) -> int:
    """Replace one-step moves by refits, where that is affordable or needed; return how many."""
    panel, estimator, estimate, clusters = fit.panel, fit.estimator, fit.estimate, fit.clusters[0]
    count, refitted = found.moves.shape[1], 0
    every = estimator.is_refitted_by_jackknife and count * refit_work(panel) <= MOST_WORK
    chosen = range(count) if every else _discounted_clusters(panel, estimator, estimate, clusters)
    for cluster in chosen:
        units = np.flatnonzero(clusters[panel.bounds[:-1]] == cluster)
        with suppress(DataError):
            refit = refit_without(panel, estimator, units, fit.seed)
            if refit is not None and (every or len(refit.kept) == panel.n_regressors):
                # When one of a collinear set goes, the others no longer mean what they did.
                changed = np.isnan(found.moves[:, cluster]) & (len(refit.kept) < panel.n_regressors)
                moves = refit.params - estimate.params
                found.moves[:, cluster] = np.where(changed | found.undefined, np.nan, moves)
                refitted += 1
    return refitted


def _how(refitted: int, count: int) -> str:
    if refitted == count:
        return "by refits"
    return f"{counted(refitted, 'refit')}, the rest by one step" if refitted else "by one step"


def _discounted_clusters(
    panel: Panel, estimator: Estimator, estimate: Estimate, clusters: Integers
) -> Integers:
    """The clusters that hold a major share of the variation, if the fit discounts any of them."""
    if estimator.one_step_is_exact:
        return np.empty(0, dtype=np.int64)
    relative = np.ones(panel.n_units) if estimate.unit_scales is None else estimate.unit_scales
    if estimate.allowances is not None:
        relative = relative * estimate.allowances.by_unit
    cutoffs = panel.repeat(MISFIT * estimate.scale * relative)
    kept = estimate.weights * (np.abs(estimate.residuals) < cutoffs)
    basis, counts = panel.within.basis, panel.counts
    totals = np.bincount(clusters, counts * np.einsum("kn,kn->n", basis, basis))
    largest, is_discounted = np.zeros(len(totals)), False
    for cluster in np.flatnonzero(totals > MAJOR_SHARE):
        rows = clusters == cluster
        x = basis[:, rows] * np.sqrt(counts[rows])
        _, roots, by_row = np.linalg.svd(x, full_matrices=False)
        major = roots**2 > MAJOR_SHARE
        largest[cluster] = roots[0] * major[0]
        is_discounted |= bool((by_row[major] ** 2 @ kept[rows] < 1 - DISCOUNTED).any())
    count = min(int(np.count_nonzero(largest)), MOST_REFITS) if is_discounted else 0
    return np.argsort(-largest)[:count]
