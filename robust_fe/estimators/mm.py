"""Yohai's MM-estimator on mean-centred data."""

from dataclasses import dataclass, replace

import numpy as np

from robust_fe.estimators.base import Estimate, check_option
from robust_fe.estimators.kernels.losses import BISQUARE
from robust_fe.estimators.kernels.scales import FIXED
from robust_fe.estimators.m_estimator import MEstimator
from robust_fe.estimators.s_estimate import fast_s, shuffled_rows
from robust_fe.panel.arrays import Panel


@dataclass(frozen=True)
class MM(MEstimator):
    """An S-estimate with breakdown point one half, then bisquare steps at the S-estimate's scale.

    That half counts centred rows: centring spreads an outlier over all the rows of its unit.

    Args:
        c: The M step's constant. The default is 95% efficient under normal errors.
    """

    c: float = 4.685061

    label = "MM"
    loss = BISQUARE

    def __post_init__(self) -> None:
        check_option("c", self.c)

    def estimate(self, panel: Panel, rng: np.random.Generator) -> Estimate:
        within = panel.within
        rows = shuffled_rows(within, rng)
        start = fast_s(within.basis.take(rows, axis=1), within.y[rows], within.noise, rng)
        fit = self.iterate(panel, start.theta, self.c, FIXED, start.scale)
        return replace(fit, converged=fit.converged and start.converged)
