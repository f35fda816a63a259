"""Covariances of an estimate, and which of them suit which method."""

from collections.abc import Sequence
from dataclasses import replace

from robust_fe.covariance.base import Covariance, undefined
from robust_fe.covariance.bootstrap import Bootstrap, bootstrapped
from robust_fe.covariance.cluster import clustered, holds_whole_units
from robust_fe.covariance.jackknife import jackknife
from robust_fe.covariance.theorem import theorem_2
from robust_fe.errors import DataError, unknown_name
from robust_fe.estimators import LeastSquares
from robust_fe.estimators.base import Estimate, Estimator
from robust_fe.estimators.failure import failure
from robust_fe.estimators.families.m_estimator import MEstimator
from robust_fe.numerics.types import Integers
from robust_fe.panel.panel import Panel

KINDS = ("cluster", "jackknife", "classical", "paper", "bootstrap")
_OF_WHOLE_UNITS = ("bootstrap", "jackknife")


def check_request(
    cov: object, estimator: Estimator, n_clusterings: int = 0, weighted: bool = False
) -> None:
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
        if weighted and not isinstance(estimator, LeastSquares):
            raise ValueError(
                f"cov={kind!r} is not valid for {estimator.label} with weights: Theorem 2 has "
                "none. Use cov='cluster' or cov='jackknife'."
            )
        if n_clusterings:
            raise ValueError(f"cov={kind!r} has no use for cluster. Drop it, or use cov='cluster'.")
    if n_clusterings > 2:
        raise ValueError(f"cluster takes one or two columns, not {n_clusterings}.")
    if kind in _OF_WHOLE_UNITS and n_clusterings == 2:
        raise ValueError(f"The {kind} takes one cluster column. For two, use cov='cluster'.")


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
    kind = "bootstrap" if isinstance(cov, Bootstrap) else cov
    if not any(holds_whole_units(panel, codes) for codes in clusters):
        _refuse_split_units(kind, estimator, by)
    if panel.residual_df < 1:
        reason = "the effects and regressors use up all the rows. Add rows or drop regressors."
        found = undefined(panel, "none", reason)
    elif failed := failure(panel, estimate):
        found = undefined(panel, "none", f"the fit {failed.verb}.")
    elif estimate.scale == 0:
        reason = "the scale is zero, because the model fits all or most of the rows exactly."
        found = undefined(panel, "none", reason)
    elif kind == "bootstrap":
        options = cov if isinstance(cov, Bootstrap) else Bootstrap()
        found = bootstrapped(panel, estimator, clusters[0], by, options, seed)
    elif kind == "jackknife":
        found = jackknife(panel, estimator, estimate, clusters[0], by, seed)
    elif kind == "cluster":
        found = clustered(panel, estimator, estimate, clusters, by)
    else:
        assert isinstance(estimator, MEstimator)
        found = theorem_2(panel, estimator, estimate, corrected=kind == "classical")
    return replace(found, kind=kind)


def _refuse_split_units(kind: str, estimator: Estimator, by: str) -> None:
    if kind in _OF_WHOLE_UNITS:
        subject, remedy = f"The {kind}", "use cov='cluster'"
    elif not estimator.allows_split_units:
        subject, remedy = estimator.label, "add the entity column to it"
    else:
        return
    raise DataError(
        f"{subject} needs clusters that hold whole units, and {by} splits them. Leave cluster "
        f"out, or {remedy}. If {by} has effects too, you can also make it the entity."
    )
