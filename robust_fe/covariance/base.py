"""What every covariance needs, takes and returns."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from robust_fe.covariance.two_way import TwoWay
from robust_fe.errors import DataError
from robust_fe.estimators.base import Estimate, Estimator
from robust_fe.numerics.absorbing import is_nested
from robust_fe.numerics.types import Floats, Integers
from robust_fe.panel.panel import Panel

_FLAT = 1e-10
NO_CURVATURE = (
    "The loss has no curvature in some direction: the rows that keep their weight do not "
    "pin every coefficient down. Compare with method='ls', or use cov='bootstrap'."
)


@dataclass(frozen=True)
class Fit:
    """What a covariance is computed from."""

    panel: Panel
    estimator: Estimator
    estimate: Estimate
    clusters: Sequence[Integers]  # each row's cluster, for one or two clusterings
    clustered_by: str  # their names, for messages
    seed: int


@dataclass(frozen=True)
class Covariance:
    """A covariance matrix, with what tests and summaries need to know of it."""

    method: "CovarianceMethod"
    matrix: Floats  # (K, K); NaN for a coefficient whose variance is not defined
    df: float  # of the t distribution for tests and intervals; infinite for the normal
    description: str
    notes: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()  # notes that are also raised as warnings
    by_cluster: bool = False  # whether it rests on the variation between clusters
    own_df: Floats | None = None  # (K,), if each term has its own in place of `df`
    # Cautions that name terms: a text with "{terms}" in it, and which terms, (K,), it is true of.
    term_cautions: dict[str, np.ndarray] = field(default_factory=dict)
    two_way: TwoWay | None = None  # what `matrix` was made from, if there are two clusterings
    moves: Floats | None = None  # (K, G), the jackknife's: β without each cluster, less β

    @property
    def term_df(self) -> Floats | float:
        return self.df if self.own_df is None else self.own_df


class CovarianceMethod(ABC):
    """A way to estimate the covariance, and its options. Subclasses are frozen dataclasses."""

    name: ClassVar[str]  # as `cov` takes it
    most_clusterings: ClassVar[int]  # how many cluster columns it takes
    needs_whole_units: ClassVar[bool] = False  # whether each unit must lie within one cluster
    needs_time_order: ClassVar[bool] = False
    allows_for_few_clusters: ClassVar[bool] = False
    resamples: ClassVar[bool] = False  # if so, it is too slow to repeat for many refits

    @abstractmethod
    def compute(self, fit: Fit) -> Covariance:
        """The covariance of a fit that has a positive scale and residual degrees of freedom."""

    def check_request(
        self, estimator: Estimator, n_clusterings: int = 0, weighted: bool = False
    ) -> None:
        """Refuse, before any work, a request for which this covariance is not valid."""
        if n_clusterings <= self.most_clusterings:
            return
        if self.most_clusterings == 0:
            raise ValueError(
                f"cov={self.name!r} has no use for cluster. Drop it, or use cov='cluster'."
            )
        if n_clusterings > 2:
            raise ValueError(f"cluster takes one or two columns, not {n_clusterings}.")
        raise ValueError(f"The {self.name} takes one cluster column. For two, use cov='cluster'.")

    def check_clusters(self, fit: Fit) -> None:
        """Refuse clusters that split units, if the covariance or the estimator needs them whole."""
        if any(holds_whole_units(fit.panel, codes) for codes in fit.clusters):
            return
        if self.needs_whole_units:
            subject, remedy = f"The {self.name}", "use cov='cluster'"
        elif not fit.estimator.allows_split_units:
            subject, remedy = fit.estimator.label, "add the entity column to it"
        else:
            return
        by = fit.clustered_by
        raise DataError(
            f"{subject} needs clusters that hold whole units, and {by} splits them. Leave cluster "
            f"out, or {remedy}. If {by} has effects too, you can also make it the entity."
        )

    def for_comparison(self) -> "CovarianceMethod":
        """The covariance for a fit that is shown beside this one, as LS is in a plot."""
        return self

    def undefined(self, fit: Fit, description: str, reason: str) -> Covariance:
        """A matrix of NaN, with a caution that gives the reason."""
        matrix = np.full((fit.panel.n_regressors,) * 2, np.nan)
        caution = f"Standard errors are not defined: {reason}"
        return Covariance(self, matrix, np.nan, description, cautions=(caution,))


def holds_whole_units(panel: Panel, codes: Integers) -> bool:
    return is_nested(panel.units, codes)


def partial_inverse(panel: Panel, curvature: Floats) -> tuple[Floats, np.ndarray]:
    """The pseudo-inverse of a matrix on θ, and which of β its null space leaves unidentified."""
    lengths = np.sqrt(np.abs(np.diag(curvature)))
    lengths[lengths == 0] = 1.0
    values, vectors = np.linalg.eigh(curvature / np.outer(lengths, lengths))
    vectors /= lengths[:, None]
    positive = values > _FLAT
    loadings = panel.within.to_params @ vectors
    null_share = np.linalg.norm(loadings[:, ~positive], axis=1) / np.linalg.norm(loadings, axis=1)
    root = vectors[:, positive] / np.sqrt(values[positive])
    if not positive.all():  # or the scores along a null direction would leak into the other terms
        flat = np.linalg.qr(vectors[:, ~positive])[0]
        root -= flat @ (flat.T @ root)
    return root @ root.T, null_share > 1e-6
