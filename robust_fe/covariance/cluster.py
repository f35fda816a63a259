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
        meat = _meat(linear.scores, clusters[0])
        if len(clusters) == 2:
            _, cells = np.unique(
                clusters[0] * (clusters[1].max() + 1) + clusters[1], return_inverse=True
            )
            meat += _meat(linear.scores, clusters[1]) - _meat(linear.scores, cells)

        n_params = panel.n_regressors + _effects_df(panel, clusters)
        meat *= count / (count - 1) * (panel.n_rows - 1) / (panel.n_rows - n_params)

        inverse, unidentified = partial_inverse(panel, linear.hessian)
        bread = panel.within.to_params @ inverse
        matrix = bread @ meat @ bread.T
        notes = linear.notes
        cautions: tuple[str, ...] = ()
        if len(clusters) == 2 and (np.diag(matrix) < 0).any():
            values, vectors = np.linalg.eigh(inverse @ meat @ inverse)
            root = panel.within.to_params @ vectors * np.sqrt(values.clip(min=0))
            matrix = root @ root.T
            notes += (
                "Two-way clustering gave a negative variance; negative eigenvalues were zeroed.",
            )
        matrix = (matrix + matrix.T) / 2
        np.fill_diagonal(matrix, np.abs(np.diag(matrix)))  # a true zero can round to either side
        if unidentified.any():
            matrix[unidentified] = matrix[:, unidentified] = np.nan
            cautions = (NO_CURVATURE,)
        description += f" ({count:,} clusters)"
        return Covariance(self, matrix, count - 1, description, notes, cautions, by_cluster=True)


def _effects_df(panel: Panel, clusters: Sequence[Integers]) -> int:
    """The effects' degrees of freedom. A set that lies inside clusters counts only as one."""
    n_params = 1
    for groups in (panel.units, *panel.further):
        if not any(is_nested(groups, codes) for codes in clusters):
            n_params += int(groups.max())
    return min(n_params, panel.n_rows - panel.n_regressors - panel.reported_df)


def cluster_sums(scores: Floats, codes: Integers) -> Floats:
    """Scores, (K, n), summed within clusters, (K, G)."""
    return np.array([np.bincount(codes, weights=score) for score in scores])


def _meat(scores: Floats, codes: Integers) -> Floats:
    sums = cluster_sums(scores, codes)
    return sums @ sums.T
