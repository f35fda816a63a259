"""Iteratively reweighted least squares."""

import math

import numpy as np

from robust_fe.estimators.kernels.jit import kernel
from robust_fe.estimators.kernels.linear import fill_residuals, weighted_step
from robust_fe.estimators.kernels.losses import weight_and_slope
from robust_fe.estimators.kernels.scales import FIXED, renewed_scale
from robust_fe.panel.types import Floats

_SWINGS_BEFORE_DAMPING = 30


@kernel
def reweighted_step(
    x: Floats, residuals: Floats, theta: Floats, loss: int, c: float, scale: float, weights: Floats
) -> float:
    """One step, in place; returns the typical change of a fitted value."""
    total = 0.0
    inverse = 1.0 / scale
    for row in range(len(residuals)):
        weights[row] = weight_and_slope(loss, residuals[row] * inverse, c)[0]
        total += weights[row]
    return math.sqrt(weighted_step(x, residuals, weights, theta) / max(total, 1.0))


@kernel
def irls(
    x: Floats,
    y: Floats,
    theta: Floats,
    loss: int,
    c: float,
    scale_rule: int,
    scale: float,
    noise: float,
    tolerance: float,
    max_steps: int,
) -> tuple[float, int, bool]:
    """Iterate `theta` in place; return the scale, the steps taken and whether it settled.

    Steps are measured against the scale. Against the residuals' norm, as is usual, one gross
    outlier would stop the iteration at once.
    """
    residuals, weights = np.empty(len(y)), np.empty(len(y))
    gap, share, swings = 0.0, 1.0, 0
    for step in range(max_steps):
        fill_residuals(x, y, theta, residuals)
        if scale_rule != FIXED:
            renewed = renewed_scale(scale_rule, residuals, scale, weights)
            # A median can swing about its fixed point for ever; part steps reach the same point.
            swings += (renewed - scale) * gap < 0.0
            if swings == _SWINGS_BEFORE_DAMPING:
                share, swings = share / 2, 0
            gap = renewed - scale
            scale = renewed - (1.0 - share) * gap
        if scale <= noise:
            return 0.0, step, True
        change = reweighted_step(x, residuals, theta, loss, c, scale, weights)
        if max(change, 0.01 * abs(gap)) <= tolerance * scale + noise / 16:
            return scale, step + 1, True
    return scale, max_steps, False
