"""Covariances of an estimate, and which of them suit which method."""

from collections.abc import Sequence

from robust_fe.covariance.base import Covariance, undefined
from robust_fe.covariance.bootstrap import Bootstrap, bootstrapped
from robust_fe.covariance.cluster import clustered, holds_whole_units
from robust_fe.covariance.theorem import theorem_2
from robust_fe.errors import DataError, unknown_name
from robust_fe.estimators.base import Estimate, Estimator
from robust_fe.estimators.families.m_estimator import MEstimator
from robust_fe.numerics.arrays import Panel
from robust_fe.numerics.types import Integers

KINDS = ("cluster", "classical", "paper", "bootstrap")


def check_request(cov: object, estimator: Estimator, n_clusterings: int = 0) -> None:
    """Refuse, before any work, a covariance that is unknown or not valid for the method."""
    kind = "bootstrap" if isinstance(cov, Bootstrap) else cov
    if not isinstance(kind, str) or kind not in KINDS:
        raise ValueError(unknown_name("cov", cov, KINDS))
    if kind in ("classical", "paper"):
        if not isinstance(estimator, MEstimator):
            raise ValueError(
                f"cov={kind!r} is not valid for {estimator.label}: Theorem 2 covers only "
                "M-estimators on mean-centred data. Use cov='cluster' or cov='bootstrap'."
            )
        if n_clusterings:
            raise ValueError(f"cov={kind!r} has no use for cluster. Drop it, or use cov='cluster'.")
    if n_clusterings > 2:
        raise ValueError(f"cluster takes one or two columns, not {n_clusterings}.")
    if kind == "bootstrap" and n_clusterings == 2:
        raise ValueError("The bootstrap takes one cluster column. For two, use cov='cluster'.")


def covariance(
    cov: str | Bootstrap,
    panel: Panel,
    estimator: Estimator,
    estimate: Estimate,
    *,
    clusters: Sequence[Integers] = (),
    by: str = "unit",
    seed: int = 0,
) -> Covariance:
    """The covariance of a request that `check_request` has passed; by unit unless clusters say."""
    clusters = clusters or (panel.units,)
    resampled = cov == "bootstrap" or isinstance(cov, Bootstrap)
    if (resampled or not isinstance(estimator, MEstimator)) and not any(
        holds_whole_units(panel, codes) for codes in clusters
    ):
        raise DataError(
            f"{'The bootstrap' if resampled else estimator.label} needs clusters that hold whole "
            f"units, and {by} splits them. Leave cluster out"
            + (", or use cov='cluster'." if resampled else ", or add the entity column to it.")
        )
    if panel.residual_df < 1:
        reason = "the effects and regressors use up all the rows. Add rows or drop regressors."
        return undefined(panel, "none", reason)
    if estimate.scale == 0:
        reason = "the scale is zero, because the model fits all or most of the rows exactly."
        return undefined(panel, "none", reason)
    if resampled:
        options = cov if isinstance(cov, Bootstrap) else Bootstrap()
        return bootstrapped(panel, estimator, clusters[0], by, options, seed)
    if cov == "cluster":
        return clustered(panel, estimator, estimate, clusters, by)
    assert isinstance(estimator, MEstimator)
    return theorem_2(panel, estimator, estimate, corrected=cov == "classical")
