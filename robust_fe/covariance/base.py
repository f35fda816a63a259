"""What every covariance returns."""

from dataclasses import dataclass

import numpy as np

from robust_fe.numerics.types import Floats
from robust_fe.panel.panel import Panel

_FLAT = 1e-10
NO_CURVATURE = (
    "The loss has no curvature in some direction: the rows that keep their weight do not "
    "pin every coefficient down. Compare with method='ls', or use cov='bootstrap'."
)


@dataclass(frozen=True)
class Covariance:
    matrix: Floats  # (K, K); NaN for a coefficient whose variance is not defined
    df: float  # of the t distribution for tests and intervals; infinite for the normal
    description: str
    notes: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()
    by_cluster: bool = False  # whether it rests on the variation between clusters
    own_df: Floats | None = None  # (K,), if each term has its own in place of `df`
    kind: str = "cluster"  # as `cov` names it

    @property
    def term_df(self) -> Floats | float:
        return self.df if self.own_df is None else self.own_df


def undefined(panel: Panel, description: str, reason: str) -> Covariance:
    size = panel.n_regressors
    caution = f"Standard errors are not defined: {reason}"
    return Covariance(np.full((size, size), np.nan), np.nan, description, cautions=(caution,))


def partial_inverse(panel: Panel, curvature: Floats) -> tuple[Floats, np.ndarray]:
    """Invert a matrix on θ where it is positive; also say which of β that leaves open."""
    lengths = np.sqrt(np.abs(np.diag(curvature)))
    lengths[lengths == 0] = 1.0
    values, vectors = np.linalg.eigh(curvature / np.outer(lengths, lengths))
    vectors /= lengths[:, None]
    firm = values > _FLAT
    loadings = panel.within.to_params @ vectors
    open_share = np.linalg.norm(loadings[:, ~firm], axis=1) / np.linalg.norm(loadings, axis=1)
    root = vectors[:, firm] / np.sqrt(values[firm])
    if not firm.all():  # or the scores along an open direction would leak into the other terms
        flat = np.linalg.qr(vectors[:, ~firm])[0]
        root -= flat @ (flat.T @ root)
    return root @ root.T, open_share > 1e-6
