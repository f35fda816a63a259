"""Covariances of an estimate. Each kind is a `CovarianceMethod`, and `KINDS` names them."""

from collections.abc import Sequence

from robust_fe.covariance.base import Covariance, CovarianceMethod, Fit
from robust_fe.covariance.bootstrap import Bootstrap
from robust_fe.covariance.cluster import Clustered
from robust_fe.covariance.driscoll_kraay import DriscollKraay
from robust_fe.covariance.jackknife import Jackknife
from robust_fe.covariance.theorem import Classical, PlugIn
from robust_fe.covariance.zero_variance import without_zero_variances
from robust_fe.errors import unknown_name
from robust_fe.estimators.base import Estimate, Estimator
from robust_fe.estimators.failure import failure
from robust_fe.numerics.types import Integers
from robust_fe.panel.panel import Panel

_METHODS = {
    method.name: method
    for method in (Clustered(), Jackknife(), Classical(), PlugIn(), Bootstrap(), DriscollKraay())
}
KINDS = tuple(_METHODS)


def as_covariance_method(cov: object) -> CovarianceMethod:
    """The covariance that a name stands for, or the given one."""
    if isinstance(cov, CovarianceMethod):
        return cov
    if isinstance(cov, type) and issubclass(cov, CovarianceMethod):
        raise TypeError(f"cov takes a name or an object: write {cov.__name__}(), with ().")
    if not isinstance(cov, str) or cov not in KINDS:
        raise ValueError(unknown_name("cov", cov, KINDS))
    return _METHODS[cov]


def covariance(
    cov: str | CovarianceMethod,
    panel: Panel,
    estimator: Estimator,
    estimate: Estimate,
    *,
    clusters: Sequence[Integers] = (),
    by: str = "unit",
    seed: int = 0,
) -> Covariance:
    """The covariance of `estimate`, clustered by unit unless `clusters` are given.

    The request must have passed the method's `check_request`.
    """
    method = as_covariance_method(cov)
    fit = Fit(panel, estimator, estimate, clusters or (panel.units,), by, seed)
    method.check_clusters(fit)
    if reason := _why_undefined(panel, estimate):
        return method.undefined(fit, "none", reason)
    return without_zero_variances(method.compute(fit), fit)


def _why_undefined(panel: Panel, estimate: Estimate) -> str | None:
    """Why the fit has no covariance of any kind, if so."""
    if panel.residual_df < 1:
        return "the effects and regressors use up all the rows. Add rows or drop regressors."
    if failed := failure(panel, estimate):
        return f"the fit {failed.verb}."
    if estimate.scale == 0:
        return "the scale is zero, because the model fits all or most of the rows exactly."
    return None
