"""The table of losses. Each gives the weight ψ(u)/u and the slope ψ′(u) of a scaled residual."""

import numpy as np

from robust_fe.estimators.kernels.jit import kernel
from robust_fe.estimators.kernels.losses import bisquare, exponential, huber
from robust_fe.panel.types import Floats

# Kernels take a loss by its number: numba cannot cache one that takes a function.
SQUARED, HUBER, BISQUARE, EXPONENTIAL = range(4)


@kernel
def weight_and_slope(loss: int, u: float, c: float) -> tuple[float, float]:
    if loss == HUBER:
        return huber.weight_and_slope(u, c)
    if loss == BISQUARE:
        return bisquare.weight_and_slope(u, c)
    if loss == EXPONENTIAL:
        return exponential.weight_and_slope(u, c)
    return 1.0, 1.0


@kernel
def weights_and_slopes(loss: int, u: Floats, c: float) -> tuple[Floats, Floats]:
    weights, slopes = np.empty(len(u)), np.empty(len(u))
    for row in range(len(u)):
        weights[row], slopes[row] = weight_and_slope(loss, u[row], c)
    return weights, slopes
