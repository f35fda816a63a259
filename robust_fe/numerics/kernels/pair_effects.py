"""Absorbing further effects, by weighted LS on the differences within units."""

import math

import numpy as np

from robust_fe.numerics.kernels.jit import kernel, ordered_kernel
from robust_fe.numerics.kernels.level_gram import (
    RIDGE,
    add_by_row,
    by_level,
    count_levels,
    factor_levels,
    level_sums,
    precondition,
)
from robust_fe.numerics.kernels.linear import add_multiple, assign, dot
from robust_fe.numerics.kernels.pairs import WEIGHT, Pairs, pair_sums
from robust_fe.numerics.types import Floats, Integers

# What is left of a column's weighted squares when the effects explain it but for rounding.
ABSORBED = 1e-26
# Centring spreads a gross error over the levels, and it can take several passes to remove.
MOST_PASSES, MOSTLY = 8, 0.99
LEFT = 10 * RIDGE  # about the share of the effects that one solve leaves


@kernel
def absorb(
    pairs: Pairs, columns: Floats, n_regressors: int, levels: Integers, tolerance: float
) -> Floats:
    """Replace each of `columns`, (m, n), by its weighted LS residual; return its effects.

    The first so many are regressors: one of which nothing but rounding is left becomes zero.
    """
    factor = factor_levels(pairs, levels, count_levels(levels))
    return absorb_with(factor, pairs, columns, n_regressors, levels, tolerance)


@kernel
def absorb_with(
    factor: Floats,
    pairs: Pairs,
    columns: Floats,
    n_regressors: int,
    levels: Integers,
    tolerance: float,
) -> Floats:
    """`absorb`, given `factor_levels` for these pairs."""
    size, count = len(columns), factor.shape[1]
    effects, first, done = np.zeros((size, count)), np.zeros(size), np.zeros(size)
    for _ in range(MOST_PASSES):
        gradients, squares = level_sums(pairs, columns, levels, count)
        for k in range(size):
            first[k] = max(first[k], squares[k])
            if done[k]:
                continue
            if k < n_regressors and squares[k] < ABSORBED * first[k]:
                columns[k].fill(0.0)
                done[k] = 1.0
                continue
            negligible = tolerance**2 * squares[k]
            explained = solve_levels(factor, pairs, levels, gradients[k], negligible, 0.0)
            add_by_row(columns[k], -1.0, gradients[k], levels)
            add_multiple(effects[k], 1.0, gradients[k])
            is_close = len(factor) == 1 or LEFT**2 * explained <= negligible
            done[k] = is_close and explained <= MOSTLY * squares[k]
        if dot(done, done) == size:
            break
    return effects


@ordered_kernel
def solve_levels(
    factor: Floats,
    pairs: Pairs,
    levels: Integers,
    vector: Floats,
    negligible: float,
    reduction: float,
) -> float:
    """Turn a column's `level_sums` into its effects, in place; return the squares they explain.

    With only a diagonal, conjugate gradients run until the effects still missing would explain
    about `negligible` of the weighted squares, or `reduction` of what they would at first.
    """
    if len(factor) > 1:
        return precondition(factor, vector)
    count, by_row = len(vector), np.empty((1, levels.shape[1]))
    gradient, effects, direction = vector.copy(), np.zeros(count), np.zeros(count)
    missing, before, explained = precondition(factor, vector), math.inf, 0.0
    negligible = max(negligible, reduction * missing)
    for _ in range(10 * count):
        if not missing > negligible:
            break
        squares = 0.0
        for level in range(count):
            direction[level] = missing / before * direction[level] + vector[level]
            squares += factor[0, level] * direction[level] ** 2
        by_row.fill(0.0)
        add_by_row(by_row[0], 1.0, direction, levels)
        response = by_level(pair_sums(pairs, by_row, WEIGHT)[0][0], levels, count)
        curvature = dot(direction, response)
        if not curvature > RIDGE * squares:  # a constant that two sets of effects can trade
            break
        length, before = missing / curvature, missing
        add_multiple(effects, length, direction)
        add_multiple(gradient, -length, response)
        explained += length * missing
        assign(vector, gradient)
        missing = precondition(factor, vector)
    add_multiple(vector, 1.0, effects)  # one more step, for levels with next to no weight
    return explained
