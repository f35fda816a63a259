"""Steps towards the bisquare S-estimate of multivariate location and scatter."""

import math

import numpy as np

from robust_fe.numerics.kernels.jit import kernel
from robust_fe.numerics.kernels.linear import add_multiple, dot, weighted_cholesky
from robust_fe.numerics.kernels.losses import bisquare
from robust_fe.numerics.kernels.scales import m_scale
from robust_fe.numerics.types import Floats


@kernel
def lower_scatter_scale(
    x: Floats, weights: Floats, c: float, target: float, max_steps: int
) -> tuple[float, Floats]:
    """From row `weights`, renewed in place, reach a scale and the rows' Mahalanobis distances.

    The scale is infinite if the weighted rows come to lie in a plane.
    """
    size, n = x.shape
    centred, distances = np.empty((size, n)), np.empty(n)
    scale = 0.0
    for _ in range(max_steps):
        total = 0.0
        for row in range(n):
            total += weights[row]
            distances[row] = 0.0
        for k in range(size):
            mean = dot(weights, x[k]) / total
            for row in range(n):
                centred[k, row] = x[k, row] - mean
        lower, log_volume = weighted_cholesky(centred, weights), 0.0
        for k in range(size):
            if not lower[k, k] > 0.0:
                return math.inf, distances
            log_volume += math.log(lower[k, k]) / size
            for j in range(k):
                add_multiple(centred[k], -lower[k, j] / lower[j, j], centred[j])
            for row in range(n):
                distances[row] += (centred[k, row] / lower[k, k]) ** 2
        volume = math.exp(log_volume)  # the shape is kept at determinant one
        for row in range(n):
            distances[row] = math.sqrt(distances[row]) * volume
        scale = m_scale(distances, c, target, scale, 0.0, 1e-8)
        if not scale > 0.0:
            return math.inf, distances
        change = 0.0
        for row in range(n):
            distances[row] /= scale
            weight = bisquare.weight(distances[row] / c)
            change = max(change, abs(weight - weights[row]))
            weights[row] = weight
        if change < 1e-10:
            break
    return scale, distances
