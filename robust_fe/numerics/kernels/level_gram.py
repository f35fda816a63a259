"""The normal equations of the further effects, on weighted differences within units.

`levels`, (sets, n), gives each row's places in one vector of all the effects. With few levels the
whole matrix is built and factored. With many, only its diagonal is, for conjugate gradients.
"""

import math

import numpy as np

from robust_fe.numerics.kernels.jit import kernel, ordered_kernel
from robust_fe.numerics.kernels.linear import add_multiple, cholesky, cholesky_solve, dot
from robust_fe.numerics.kernels.pairs import WEIGHT, Pairs, block_of, pair_sums
from robust_fe.numerics.types import Floats, Integers

# These affect the speed alone: the most pairs that are visited, and multiplications to factor the
# matrix, for each row. Beyond them, conjugate gradients were faster.
_PAIRS_A_ROW, _FACTORING_A_ROW = 32, 500
# Of a level's weight. It settles the constants that sets of effects can trade.
RIDGE = 1e-10


@kernel
def count_levels(levels: Integers) -> int:
    count = 0
    for row in range(levels.shape[1]):
        count = max(count, levels[-1, row] + 1)
    return count


@kernel
def by_level(values: Floats, levels: Integers, count: int) -> Floats:
    sums = np.zeros(count)
    for own in range(len(levels)):
        for row in range(len(values)):
            sums[np.uint64(levels[own, row])] += values[row]
    return sums


@kernel
def add_by_row(values: Floats, factor: float, effects: Floats, levels: Integers) -> None:
    for own in range(len(levels)):
        for row in range(len(values)):
            values[row] += factor * effects[np.uint64(levels[own, row])]


@kernel
def factor_levels(pairs: Pairs, levels: Integers, count: int) -> Floats:
    """The matrix's Cholesky factor and then its ridge, (count + 1, count); or its diagonal."""
    bounds, visits, n = pairs.bounds, 0.0, levels.shape[1]
    for unit in range(len(bounds) - 1):
        visits += 0.5 * (bounds[unit + 1] - bounds[unit]) ** 2
    if visits > _PAIRS_A_ROW * n:  # the levels' weights then stand in for the diagonal
        totals = pair_sums(pairs, np.empty((0, n)), WEIGHT)[1]
        return by_level(totals, levels, count).reshape(1, count)
    whole = float(count) ** 3 <= 6 * _FACTORING_A_ROW * n
    matrix, totals = _visit_pairs(pairs, levels, count, whole)
    for level in range(count):
        matrix[level * whole, level] += RIDGE * totals[level]
        if whole:
            matrix[count, level] = RIDGE * totals[level]
    if whole:
        cholesky(matrix, count)
    return matrix


@kernel
def _visit_pairs(pairs: Pairs, levels: Integers, count: int, whole: bool) -> tuple[Floats, Floats]:
    """Σ w d d′ or its diagonal, where d is a pair's difference in dummies; and Σ w by level."""
    residuals, factors, cutoffs, bounds, _ = pairs
    matrix, totals = np.zeros((count * whole + 1, count)), np.zeros(count)
    links = np.zeros((count * whole, count))  # Σ w over the pairs of two levels, one way round
    for unit in range(len(bounds) - 1):
        inverse, first = 1.0 / cutoffs[unit], np.uint64(bounds[unit])
        for row in range(first, np.uint64(bounds[unit + 1])):
            if whole and len(levels) == 1:
                own = np.uint64(levels[0, row])
                for other in range(first, row):
                    z = min(((residuals[row] - residuals[other]) * inverse) ** 2, 1.0)
                    weight = factors[row] * factors[other] * (1.0 - z) ** 2
                    links[own, np.uint64(levels[0, other])] += weight
                continue
            for other in range(first, row):
                z = min(((residuals[row] - residuals[other]) * inverse) ** 2, 1.0)
                weight = factors[row] * factors[other] * (1.0 - z) ** 2
                for one in range(len(levels)):
                    a, b = np.uint64(levels[one, row]), np.uint64(levels[one, other])
                    totals[a] += weight
                    totals[b] += weight
                    if a == b:
                        continue
                    if not whole:
                        matrix[0, a] += weight
                        matrix[0, b] += weight
                        continue
                    for two in range(one + 1):
                        c, d = np.uint64(levels[two, row]), np.uint64(levels[two, other])
                        if c != d:
                            matrix[a, c] += weight
                            matrix[b, d] += weight
                            matrix[a, d] -= weight
                            matrix[b, c] -= weight
    for level in range(count * (whole and len(levels) == 1)):
        for other_level in range(count):
            weight = links[level, other_level] + links[other_level, level]
            totals[level] += weight
            if other_level != level:
                matrix[level, other_level] = -weight
                matrix[level, level] += weight
    return matrix, totals


@ordered_kernel
def precondition(factor: Floats, vector: Floats) -> float:
    """Overwrite g with A⁻¹g, for the matrix or diagonal A in `factor`; return g′A⁻¹g."""
    if len(factor) > 1:
        squares, missed = cholesky_solve(factor, vector), np.empty(len(vector))
        for level in range(len(vector)):  # one refinement takes back what the ridge held
            missed[level] = factor[-1, level] * vector[level]
        cholesky_solve(factor, missed)
        add_multiple(vector, 1.0, missed)
        return squares
    squares = 0.0
    for level in range(len(vector)):
        diagonal = factor[0, level] if factor[0, level] > 0.0 else math.inf
        squares += vector[level] ** 2 / diagonal
        vector[level] /= diagonal
    return squares


@kernel
def level_sums(
    pairs: Pairs, columns: Floats, levels: Integers, count: int
) -> tuple[Floats, Floats]:
    """Each column's weighted differences summed by level, (m, count); and their squares, (m,)."""
    sums, squares, first = np.zeros((len(columns), count)), np.zeros(len(columns)), 0
    while first < len(pairs.cutoffs):
        block, some, last = block_of(pairs, columns, first)
        differences, start = pair_sums(block, some, WEIGHT)[0], np.uint64(pairs.bounds[first])
        for k in range(len(columns)):
            squares[k] += dot(some[k], differences[k])
        for own in range(len(levels)):
            for row in range(np.uint64(some.shape[1])):
                level = np.uint64(levels[own, start + row])
                for k in range(len(columns)):
                    sums[k, level] += differences[k, row]
        first = last
    return sums, squares
