"""Small linear algebra, written as loops: at these sizes a LAPACK call costs more than the work."""

import math

import numpy as np

from robust_fe.numerics.kernels.jit import kernel
from robust_fe.numerics.types import Floats, Integers

# Rows at a time, so that they stay in the cache. Their numbers are unsigned, or numba would test
# each for being negative, and could not vectorise.
BLOCK = 1024
_SINGULAR_PIVOT = 1e-13
DEPENDENT_ROW = 1e-11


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
def case_weight(case_weights: Floats | None, row: int) -> float:
    """numba compiles the two cases apart, so a fit without weights pays nothing for them."""
    if case_weights is None:
        return 1.0
    return case_weights[row]


@kernel
def fill_residuals(x: Floats, y: Floats, theta: Floats, residuals: Floats) -> None:
    for start in range(0, len(y), BLOCK):
        rows = range(np.uint64(start), np.uint64(min(start + BLOCK, len(y))))
        for row in rows:
            residuals[row] = y[row] - theta[0] * x[0, row]
        for k in range(1, len(theta)):
            factor = theta[k]
            for row in rows:
                residuals[row] -= factor * x[k, row]


@kernel
def add_cross(x: Floats, start: int, weights: Floats, residuals: Floats, cross: Floats) -> float:
    """For the rows from `start`, add Σ w x x′ to the lower triangle of `cross`, (K + 1, K), and
    Σ w r x′ to its last row. Returns Σ w."""
    size, count, first = len(x), np.uint64(len(residuals)), np.uint64(start)
    weight = 0.0
    for j in range(size):
        square = pull = weight = 0.0
        for row in range(count):
            weighted = weights[row] * x[j, first + row]
            square += weighted * x[j, first + row]
            pull += weighted * residuals[row]
            weight += weights[row]
        cross[j, j] += square
        cross[size, j] += pull
        for k in range(j):
            total = 0.0
            for row in range(count):
                total += weights[row] * x[j, first + row] * x[k, first + row]
            cross[j, k] += total
    return weight


@kernel
def fill_cross(x: Floats, weights: Floats, residuals: Floats, cross: Floats) -> None:
    """`add_cross` over all the rows, from zero."""
    cross.fill(0.0)
    for start in range(0, len(weights), BLOCK):
        add_cross(x, start, weights[start:], residuals[start : start + BLOCK], cross)


def weighted_gram(x: Floats, weights: Floats) -> Floats:
    """Σ w x x′, without a weighted copy of `x`."""
    cross = np.empty((len(x) + 1, len(x)))
    fill_cross(x, weights, weights, cross)
    return symmetric(cross[:-1])


def symmetric(lower: Floats) -> Floats:
    """Matrices, (..., K, K), from their lower triangles; the upper ones must be zero."""
    return lower + np.swapaxes(lower, -1, -2) * (1 - np.eye(lower.shape[-1]))


@kernel
def cholesky(matrix: Floats, size: int) -> None:
    """Factor the leading lower triangle in place. A direction left open gets a zero pivot."""
    for j in range(size):
        for k in range(j + 1):
            rest = matrix[j, k]
            for m in range(k):
                rest -= matrix[j, m] * matrix[k, m]
            if k < j:
                matrix[j, k] = rest / matrix[k, k] if matrix[k, k] > 0.0 else 0.0
            else:
                firm = rest > _SINGULAR_PIVOT * abs(matrix[j, j])
                matrix[j, j] = math.sqrt(rest) if firm else 0.0


@kernel
def weighted_cholesky(x: Floats, weights: Floats) -> Floats:
    cross = np.empty((len(x) + 1, len(x)))
    fill_cross(x, weights, weights, cross)
    cholesky(cross, len(x))
    return cross


@kernel
def cholesky_solve(lower: Floats, vector: Floats) -> float:
    """Overwrite b with A⁻¹b, zero in the open directions, and return b′A⁻¹b."""
    for j in range(len(vector)):
        rest = vector[j]
        for k in range(j):
            rest -= lower[j, k] * vector[k]
        vector[j] = rest / lower[j, j] if lower[j, j] > 0.0 else 0.0
    squares = dot(vector, vector)
    for j in range(len(vector) - 1, -1, -1):
        rest = vector[j]
        for k in range(j + 1, len(vector)):
            rest -= lower[k, j] * vector[k]
        vector[j] = rest / lower[j, j] if lower[j, j] > 0.0 else 0.0
    return squares


@kernel
def solve_cross(cross: Floats) -> float:
    """Turn the last row of `cross` into the weighted LS move; return its weighted sum of squares.

    Solving for the move rather than for θ corrects earlier rounding errors, and lets a direction
    that the weighted rows do not determine stay where it is.
    """
    size = len(cross) - 1
    cholesky(cross, size)
    return cholesky_solve(cross, cross[size])


@kernel
def weighted_step(x: Floats, residuals: Floats, weights: Floats, theta: Floats) -> None:
    """Move `theta` to the weighted LS fit."""
    cross = np.empty((len(x) + 1, len(x)))
    fill_cross(x, weights, residuals, cross)
    solve_cross(cross)
    add_multiple(theta, 1.0, cross[len(x)])


@kernel
def orthogonalise(columns: Floats, weights: Floats, transform: Floats) -> None:
    """Weighted Gram–Schmidt on `columns`, (m, n), in place; `transform` gets the same operations.

    All but the last end with a weighted mean square of one, so the last is a weighted LS residual.
    A column that the weighted rows cannot tell from the ones before it is passed over.
    """
    weighted, before = np.empty(len(weights)), np.zeros(len(columns))
    for j in range(len(columns) - 1):
        for row in range(len(weights)):
            weighted[row] = weights[row] * columns[j, row]
        squares = dot(weighted, columns[j])
        if not squares > DEPENDENT_ROW**2 * before[j]:
            continue
        for k in range(j + 1, len(columns)):
            slope = dot(weighted, columns[k]) / squares
            before[k] += slope**2 * squares
            add_multiple(columns[k], -slope, columns[j])
            add_multiple(transform[k], -slope, transform[j])
        for values in (columns[j], transform[j]):
            for index in range(len(values)):
                values[index] /= math.sqrt(squares)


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
                if lengths[k] > DEPENDENT_ROW**2 * whole:
                    add_multiple(fits[fit], target / lengths[k], direction)
                    break
            else:
                break
    return fits
