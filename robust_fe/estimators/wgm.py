"""Bramati and Croux's within-groups generalised M-estimator."""

from dataclasses import dataclass

import numpy as np

from robust_fe.estimators.base import (
    Estimate,
    Estimator,
    Linearisation,
    check_option,
    exact_fit_weights,
)
from robust_fe.numerics.arrays import Panel, orthonormal
from robust_fe.numerics.centring import median_centred
from robust_fe.numerics.kernels.linear import weighted_step
from robust_fe.numerics.kernels.losses import BISQUARE, weights_and_slopes
from robust_fe.numerics.lts import (
    least_trimmed_squares,
    normal_scale,
    trimmed_curvature,
    trimmed_weights,
)
from robust_fe.numerics.scatter import leverage_distances
from robust_fe.numerics.types import Floats

_NOTE = (
    "WGM is neither regression nor affine equivariant, and is biased in short panels. "
    "Its standard errors do not allow for that bias."
)


@dataclass(frozen=True)
class WGM(Estimator):
    """Centre each variable by its unit's median, start from LTS, then take one weighted step.

    A row's weight is the bisquare of its LTS residual, times a weight that falls with its robust
    distance among the regressors.

    Args:
        c: The bisquare's constant.
    """

    c: float = 4.685

    label = "WGM"
    searches_at_random = True

    def __post_init__(self) -> None:
        check_option("c", self.c)

    def estimate(self, panel: Panel, rng: np.random.Generator) -> Estimate:
        x, y = _centred(panel)
        basis, to_params = orthonormal(x)
        kept = _kept(panel)
        start = least_trimmed_squares(basis, y, kept, rng)
        theta, residuals = start.theta.copy(), y - start.theta @ basis
        scale = normal_scale(start.objective, kept / panel.n_rows)
        distances, cutoff = leverage_distances(panel, rng)
        leverage_weights = 1 / np.maximum(distances / cutoff, 1)
        if scale > panel.within.noise:
            weights = (
                leverage_weights * weights_and_slopes(BISQUARE, residuals / scale, float(self.c))[0]
            )
            weighted_step(basis, residuals, weights, theta)
        else:
            scale, weights = 0.0, exact_fit_weights(panel, residuals)
        params = to_params @ theta
        return Estimate(
            theta=panel.within.to_theta(params),
            params=params,
            residuals=y - theta @ basis,
            weights=weights,
            scale=scale,
            c=float(self.c),
            converged=start.converged,
            notes=(_NOTE,),
            design_weights=leverage_weights,
            start=to_params @ start.theta,
        )

    def linearise(self, panel: Panel, estimate: Estimate) -> Linearisation:
        """One step does not forget its start, so the LTS estimate's scores have a share."""
        assert estimate.start is not None and estimate.design_weights is not None
        raw, y = _centred(panel)
        x, first = panel.within.to_params.T @ raw, y - estimate.start @ raw
        _, slopes = weights_and_slopes(BISQUARE, first / estimate.scale, float(self.c))
        weighted = (x * estimate.weights) @ x.T
        memory = weighted - (x * (estimate.design_weights * slopes)) @ x.T

        kept = trimmed_weights(first, _kept(panel))
        curvature = trimmed_curvature(x, first, kept, estimate.scale)
        inherited = memory @ np.linalg.pinv(curvature, hermitian=True) @ (x * (kept * first))
        return Linearisation(x * (estimate.weights * estimate.residuals) + inherited, weighted)


def _kept(panel: Panel) -> int:
    """Three quarters of the rows, and in tiny panels more than can be fitted exactly."""
    fewest = min(panel.n_units + panel.n_regressors + 1, panel.n_rows)
    return max(3 * panel.n_rows // 4, fewest)


def _centred(panel: Panel) -> tuple[Floats, Floats]:
    return np.array([median_centred(panel, x) for x in panel.x.T]), median_centred(panel, panel.y)
