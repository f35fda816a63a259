"""Small linear algebra, written as loops: at these sizes a LAPACK call costs more than the work."""

import math

import numpy as np

from robust_fe.estimators.kernels.jit import kernel
from robust_fe.panel.arrays import Floats, Integers

_SINGULAR_PIVOT = 1e-13
_DEPENDENT_ROW = 1e-11


@kernel
def dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@kernel
def add_multiple(target: Floats, factor: float, source: Floats) -> None:
    for i in range(len(target)):
        target[i] += factor * source[i]


@kernel
def assign(target: Floats, source: Floats) -> None:
    """`target[:] = source`, without the broadcasting that takes numba seconds to compile."""
    for i in range(len(target)):
        target[i] = source[i]


@kernel
def fill_residuals(x: Floats, y: Floats, theta: Floats, residuals: Floats) -> None:
    assign(residuals, y)
    for k in range(len(theta)):
        add_multiple(residuals, -theta[k], x[k])


@kernel
def weighted_dot(weights: Floats, a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(len(a)):
        total += weights[i] * a[i] * b[i]
    return total


@kernel
def weighted_cholesky(x: Floats, weights: Floats) -> Floats:
    """The lower factor of Σ w x x′, with a zero pivot where the rows leave a direction open."""
    lower = np.zeros((len(x), len(x)))
    for j in range(len(x)):
        for k in range(j + 1):
            cross = weighted_dot(weights, x[j], x[k])
            rest = cross
            for m in range(k):
                rest -= lower[j, m] * lower[k, m]
            if k < j and lower[k, k] > 0.0:
                lower[j, k] = rest / lower[k, k]
            elif k == j and rest > _SINGULAR_PIVOT * cross:
                lower[j, j] = math.sqrt(rest)
    return lower


@kernel
def cholesky_solve(lower: Floats, vector: Floats) -> float:
    """Overwrite b with A⁻¹b, zero in the open directions, and return b′A⁻¹b."""
    for j in range(len(vector)):
        for k in range(j):
            vector[j] -= lower[j, k] * vector[k]
        vector[j] = vector[j] / lower[j, j] if lower[j, j] > 0.0 else 0.0
    squares = dot(vector, vector)
    for j in range(len(vector) - 1, -1, -1):
        for k in range(j + 1, len(vector)):
            vector[j] -= lower[k, j] * vector[k]
        vector[j] = vector[j] / lower[j, j] if lower[j, j] > 0.0 else 0.0
    return squares


@kernel
def weighted_step(x: Floats, residuals: Floats, weights: Floats, theta: Floats) -> float:
    """Move `theta` to the weighted LS fit; return the weighted sum of squares of the move.

    Solving for the move rather than for θ corrects earlier rounding errors, and lets a direction
    that the weighted rows do not determine stay where it is.
    """
    move = np.empty(len(theta))
    for k in range(len(theta)):
        move[k] = weighted_dot(weights, x[k], residuals)
    squares = cholesky_solve(weighted_cholesky(x, weights), move)
    add_multiple(theta, 1.0, move)
    return squares


@kernel
def elemental_fits(x: Floats, y: Floats, draws: Integers) -> Floats:
    """For each row of `draws`, (S, K), the θ that fits K of the data's rows exactly.

    A drawn row that depends on those before it gives way to the next one that does not, so that
    rare dummies do not waste the draws.
    """
    size, n = x.shape
    fits = np.zeros(draws.shape)
    directions, lengths = np.empty((size, size)), np.empty(size)
    for fit in range(len(draws)):
        for k in range(size):
            direction = directions[k]
            for offset in range(n):
                row = (draws[fit, k] + offset) % n
                for j in range(size):
                    direction[j] = x[j, row]
                whole, target = dot(direction, direction), y[row] - dot(direction, fits[fit])
                for _ in range(2):
                    for j in range(k):
                        add_multiple(
                            direction, -dot(direction, directions[j]) / lengths[j], directions[j]
                        )
                lengths[k] = dot(direction, direction)
                if lengths[k] > _DEPENDENT_ROW**2 * whole:
                    add_multiple(fits[fit], target / lengths[k], direction)
                    break
            else:
                break
    return fits
