"""The table of losses. Each fills in the weights ψ(u)/u and the slopes ψ′(u), for u = r / scale."""

import numpy as np

from robust_fe.numerics.kernels.jit import kernel
from robust_fe.numerics.kernels.losses import bisquare, exponential, huber
from robust_fe.numerics.types import Floats

# Kernels take a loss by its number: numba cannot cache one that takes a function.
SQUARED, HUBER, BISQUARE, EXPONENTIAL = range(4)


@kernel
def fill(loss: int, r: Floats, scale: float, c: float, weights: Floats, slopes: Floats) -> None:
    if loss == HUBER:
        huber.fill(r, scale, c, weights, slopes)
    elif loss == BISQUARE:
        bisquare.fill(r, scale, c, weights, slopes)
    elif loss == EXPONENTIAL:
        exponential.fill(r, scale, c, weights, slopes)


def weights_and_slopes(loss: int, u: Floats, c: float) -> tuple[Floats, Floats]:
    weights, slopes = np.ones(len(u)), np.ones(len(u))
    if loss != SQUARED:
        fill(loss, u, 1.0, float(c), weights, slopes)
    return weights, slopes
