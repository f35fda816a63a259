"""The criteria by which the paper chooses c, over a whole grid."""

import numpy as np

from robust_fe.estimators.kernels.jit import kernel
from robust_fe.estimators.kernels.losses import EXPONENTIAL, weight_and_slope
from robust_fe.panel.types import Floats

PSEUDO_OUTLIER = 2.5


@kernel
def psi_moments(loss: int, u: Floats, grid: Floats) -> tuple[Floats, Floats]:
    """The means of ψ′(u) and of ψ(u)² at each c."""
    slopes, squares = np.empty(len(grid)), np.empty(len(grid))
    for point in range(len(grid)):
        slope_sum, square_sum = 0.0, 0.0
        for row in range(len(u)):
            weight, slope = weight_and_slope(loss, u[row], grid[point])
            slope_sum += slope
            square_sum += (weight * u[row]) ** 2
        slopes[point], squares[point] = slope_sum / len(u), square_sum / len(u)
    return slopes, squares


@kernel
def exponential_moments(x: Floats, u: Floats, grid: Floats) -> tuple[Floats, Floats, Floats]:
    """At each c: the paper's ξ, the mean of ψ′(u), and the covariance of ψ(u) x."""
    size, n = x.shape
    xi, slopes = np.empty(len(grid)), np.empty(len(grid))
    covariances = np.empty((len(grid), size, size))
    psi, means = np.empty(n), np.empty(size)
    for point in range(len(grid)):
        loss_sum, slope_sum = 0.0, 0.0
        for row in range(n):
            weight, slope = weight_and_slope(EXPONENTIAL, u[row], grid[point])
            loss_sum += 1.0 if abs(u[row]) >= PSEUDO_OUTLIER else 1.0 - weight
            slope_sum += slope
            psi[row] = weight * u[row]
        xi[point], slopes[point] = 2.0 * loss_sum / n, slope_sum / n
        for j in range(size):
            total = 0.0
            for row in range(n):
                total += psi[row] * x[j, row]
            means[j] = total / n
            for k in range(j + 1):
                total = 0.0
                for row in range(n):
                    total += psi[row] ** 2 * x[j, row] * x[k, row]
                covariances[point, j, k] = total / n - means[j] * means[k]
                covariances[point, k, j] = covariances[point, j, k]
    return xi, slopes, covariances
