"""Absorbing period effects when the differences within units have weights."""

import math

import numpy as np

from robust_fe.numerics.kernels.jit import kernel
from robust_fe.numerics.kernels.linear import add_multiple, dot
from robust_fe.numerics.kernels.pairs import WEIGHT, Pairs, pair_sums
from robust_fe.numerics.types import Floats, Integers

# What is left of a column's weighted squares when the effects explain it but for rounding.
_ABSORBED = 1e-26
# A direction this flat is the constant that unit and period effects can trade.
_FLAT = 1e-10
_MOST_PASSES = 8


@kernel
def absorb_periods(
    pairs: Pairs, columns: Floats, n_regressors: int, periods: Integers, tolerance: float
) -> None:
    """Replace each of `columns`, (m, n), by its weighted LS residual from the period effects.

    The first so many are regressors: one of which nothing but rounding is left becomes zero.
    """
    for k in range(len(columns)):
        column, first = columns[k : k + 1], 0.0
        # Centring spreads a gross error over the periods, and it can take several passes to remove.
        for _ in range(_MOST_PASSES):
            differences, totals = pair_sums(pairs, column, WEIGHT)
            squares = dot(column[0], differences[0])
            first = max(first, squares)
            if k < n_regressors and squares < _ABSORBED * first:
                column.fill(0.0)
                break
            explained = remove_effects(
                pairs, column[0], differences[0], totals, periods, tolerance**2 * squares, 0.0
            )
            if explained <= 0.99 * squares:
                break


@kernel
def remove_effects(
    pairs: Pairs,
    values: Floats,
    differences: Floats,
    totals: Floats,
    periods: Integers,
    negligible: float,
    reduction: float,
) -> float:
    """Subtract the period effects from `values`, and update its `pair_sums` to match.

    Conjugate gradients run until the effects still missing would explain about `negligible` of the
    weighted squares, or `reduction` of what they would at first. Returns the squares explained.
    """
    count = 0
    for row in range(len(periods)):
        count = max(count, periods[row] + 1)
    diagonal, gradient = _by_period(totals, periods, count), _by_period(differences, periods, count)
    effects, direction, by_row = np.zeros(count), np.zeros(count), np.empty((1, len(values)))
    before, explained = math.inf, 0.0
    for step in range(10 * count):
        missing = 0.0
        for period in range(count):
            diagonal[period] = diagonal[period] if diagonal[period] > 0.0 else math.inf
            missing += gradient[period] ** 2 / diagonal[period]
        if step == 0:
            negligible = max(negligible, reduction * missing)
        if not missing > negligible:
            break
        for period in range(count):
            direction[period] *= missing / before
            direction[period] += gradient[period] / diagonal[period]
        squares = 0.0
        for row in range(len(values)):
            by_row[0, row] = direction[periods[row]]
            squares += totals[row] * by_row[0, row] ** 2
        response = pair_sums(pairs, by_row, WEIGHT)[0][0]
        curvature = dot(by_row[0], response)
        if not curvature > _FLAT * squares:
            break
        length, before = missing / curvature, missing
        add_multiple(effects, length, direction)
        add_multiple(differences, -length, response)
        add_multiple(gradient, -length, _by_period(response, periods, count))
        explained += length * missing
    for period in range(count):  # the iteration is blind to a period with next to no weight
        effects[period] += gradient[period] / diagonal[period]
    for row in range(len(values)):
        values[row] -= effects[periods[row]]
    return explained


@kernel
def _by_period(values: Floats, periods: Integers, count: int) -> Floats:
    sums = np.zeros(count)
    for row in range(len(values)):
        sums[np.uint64(periods[row])] += values[row]
    return sums
