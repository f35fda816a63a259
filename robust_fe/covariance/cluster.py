"""The cluster-robust sandwich, one-way and two-way."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from robust_fe.covariance.base import (
    NO_CURVATURE,
    Covariance,
    CovarianceMethod,
    Fit,
    partial_inverse,
)
from robust_fe.covariance.two_way import INDEFINITE, NEGATIVE, SMALL, TwoWay
from robust_fe.numerics.absorbing import is_nested
from robust_fe.numerics.types import Floats, Integers
from robust_fe.panel.panel import Panel


@dataclass(frozen=True)
class Clustered(CovarianceMethod):
    """H⁻¹ (Σ_g s_g s_g′) H⁻¹, with pyfixest's CRV1 small-sample factors and t(G − 1)."""

    name = "cluster"
    most_clusterings = 2

    def compute(self, fit: Fit) -> Covariance:
        panel, clusters = fit.panel, fit.clusters
        count = min(int(codes.max()) + 1 for codes in clusters)
        description = f"clustered by {fit.clustered_by}"
        if count < 2:
            return self.undefined(fit, description, "there is one cluster. Use cov='classical'.")
        linear = fit.estimator.linearise(panel, fit.estimate)
        inverse, unidentified = partial_inverse(panel, linear.hessian)
        n_params = panel.n_regressors + _effects_df(panel, clusters)
        factor = count / (count - 1) * (panel.n_rows - 1) / (panel.n_rows - n_params)
        bread = panel.within.to_params @ inverse
        bread[unidentified] = 0.0

        def sandwich(codes: Integers) -> Floats:
            # As a sum of squares, a variance cannot round to below zero.
            influence = bread @ cluster_sums(linear.scores, codes)
            return factor * (influence @ influence.T)

        matrix, notes, two_way, term_cautions = sandwich(clusters[0]), linear.notes, None, {}
        if len(clusters) == 2:
            second = sandwich(clusters[1])
            two_way = TwoWay(matrix, second, matrix + second - sandwich(_cells(*clusters)))
            matrix = two_way.matrix()
            notes += (INDEFINITE,) * (len(matrix) > 1 and two_way.is_indefinite)
            term_cautions = {NEGATIVE: two_way.negative, SMALL: two_way.small}
        return Covariance(
            self,
            np.where(unidentified | unidentified[:, None], np.nan, matrix),
            count - 1,
            f"{description} ({count:,} clusters)",
            notes,
            (NO_CURVATURE,) if unidentified.any() else (),
            by_cluster=True,
            term_cautions=term_cautions,
            two_way=two_way,
        )


def _cells(first: Integers, second: Integers) -> Integers:
    """The clusters in which two clusterings intersect."""
    return np.unique(first * (second.max() + 1) + second, return_inverse=True)[1]


def _effects_df(panel: Panel, clusters: Sequence[Integers]) -> int:
    """The effects' degrees of freedom. A set that lies inside clusters counts only as one.

    As in fixest, every slope counts, inside clusters or not.
    """
    n_params = 1 + panel.n_slopes
    for groups in (panel.units, *panel.further):
        if not any(is_nested(groups, codes) for codes in clusters):
            n_params += int(groups.max())
    return min(n_params, panel.n_rows - panel.n_regressors - panel.reported_df)


def cluster_sums(scores: Floats, codes: Integers) -> Floats:
    """Scores, (K, n), summed within clusters, (K, G)."""
    return np.array([np.bincount(codes, weights=score) for score in scores])
