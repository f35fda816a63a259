"""Sums over all the pairs of rows within each unit, in time linear in the rows.

A pair's weight is v v′ k(d), where d is the gap between its residuals over the cutoff, and k is
the bisquare's weight (1 − d²)² or its slope (1 − d²)(1 − 5d²), zero beyond |d| = 1. Short units
visit their pairs. Long ones sort their residuals: k is a polynomial, so its sum over a window of
neighbours follows from running sums of powers.
"""

from typing import NamedTuple

import numpy as np

from robust_fe.numerics.kernels.jit import kernel, ordered_kernel
from robust_fe.numerics.kernels.linear import BLOCK, assign, dot
from robust_fe.numerics.kernels.medians import sort_rows
from robust_fe.numerics.types import Floats, Integers

# k(d) = (1 − d²)(1 − shape · d²)
WEIGHT, SLOPE = 1.0, 5.0
LONG_UNIT = 40
_RUN = 3.0  # cutoffs; the powers of a run this wide cost under three digits
_TOGETHER = 2  # columns to a visit of the pairs; an odd one goes with their weights

Row = np.uint64


class Pairs(NamedTuple):
    """What decides each pair's weight."""

    residuals: Floats  # (n,)
    factors: Floats  # (n,), each row's v
    cutoffs: Floats  # (N,), for each unit
    bounds: Integers  # (N + 1,)
    order: Integers  # (n,); keeps long units' rows nearly sorted from one call to the next


@ordered_kernel
def pair_sums(pairs: Pairs, columns: Floats, shape: float) -> tuple[Floats, Floats]:
    """For each row, the weighted sum of its differences in `columns`, (m, n), and of weights."""
    residuals, factors, cutoffs, bounds, order = pairs
    size, n = columns.shape
    differences, totals = np.zeros((size, n)), np.zeros(n)
    weights = np.empty(LONG_UNIT * LONG_UNIT // 2)
    for unit in range(len(bounds) - 1):
        inverse = 1.0 / cutoffs[unit]
        first, end = np.uint64(bounds[unit]), np.uint64(bounds[unit + 1])
        if inverse == 0.0:
            _product_sums(columns, factors, first, end, differences, totals)
            continue
        if end - first > LONG_UNIT:
            rows = order[first:end]
            sort_rows(residuals, rows)
            _window_sums(residuals, columns, factors, rows, inverse, shape, differences, totals)
            continue
        pair = 0  # unsigned row numbers spare numba its test for negative indices
        for row in range(first, end):
            total = difference = 0.0
            for other in range(first, row):
                z = min(((residuals[row] - residuals[other]) * inverse) ** 2, 1.0)
                weight = factors[row] * factors[other] * (1.0 - z) * (1.0 - shape * z)
                weights[pair] = weight
                totals[other] += weight
                total += weight
                pair += 1
                if size % _TOGETHER:
                    term = weight * (columns[0, row] - columns[0, other])
                    differences[0, other] -= term
                    difference += term
            totals[row] = total
            if size % _TOGETHER:
                differences[0, row] = difference
        for k in range(size % _TOGETHER, size, _TOGETHER):
            pair = 0
            for row in range(first, end):
                one = two = 0.0
                for other in range(first, row):
                    term = weights[pair] * (columns[k, row] - columns[k, other])
                    second = weights[pair] * (columns[k + 1, row] - columns[k + 1, other])
                    differences[k, other] -= term
                    differences[k + 1, other] -= second
                    one, two, pair = one + term, two + second, pair + 1
                differences[k, row], differences[k + 1, row] = one, two
    return differences, totals


@kernel
def _product_sums(
    columns: Floats, factors: Floats, first: Row, end: Row, differences: Floats, totals: Floats
) -> None:
    """`pair_sums` for one unit with an infinite cutoff, where a pair's weight is just v v′."""
    total, heaviest = 0.0, first
    for row in range(first, end):
        total += factors[row]
        if factors[row] > factors[heaviest]:
            heaviest = Row(row)
    for row in range(first, end):
        totals[row] = factors[row] * (total - factors[row])
    for k in range(len(columns)):
        anchor, weighted = columns[k, heaviest], 0.0
        for row in range(first, end):
            weighted += factors[row] * (columns[k, row] - anchor)
        for row in range(first, end):
            differences[k, row] = factors[row] * (total * (columns[k, row] - anchor) - weighted)


@kernel
def _window_sums(
    residuals: Floats,
    columns: Floats,
    factors: Floats,
    rows: Integers,
    inverse: float,
    shape: float,
    differences: Floats,
    totals: Floats,
) -> None:
    """`pair_sums` for one unit, whose `rows` are in the order of their residuals."""
    count, one = Row(len(rows)), Row(1)
    positions, values, weights = np.empty(count), np.empty(count), np.empty(count)
    lows, highs = np.empty(count, np.uint64), np.empty(count, np.uint64)
    sums, running = np.empty(count), np.empty((len(rows) + 1, 5))
    for index in range(count):
        positions[index], weights[index] = residuals[Row(rows[index])], factors[Row(rows[index])]
    low = high = Row(0)
    for index in range(count):
        while (positions[index] - positions[low]) * inverse >= 1.0:
            low += one
        while high < count and (positions[high] - positions[index]) * inverse < 1.0:
            high += one
        lows[index], highs[index] = low, high

    start = Row(0)
    while start < count:
        # Each run has its own origin, so no far outlier enters its powers.
        origin, anchor, stop = positions[start], Row(rows[start]), start + one
        while stop < highs[stop - one] and (positions[stop] - origin) * inverse < _RUN:
            stop += one
        first, end = lows[start], highs[stop - one]
        for k in range(-1, len(columns)):  # the weights alone, then each column
            column = columns[k] if k >= 0 else residuals
            for index in range(first, end):
                values[index] = 1.0 if k < 0 else column[Row(rows[index])] - column[anchor]
            p0 = p1 = p2 = p3 = p4 = 0.0
            for power in range(5):
                running[first, power] = 0.0
            for index in range(first, end):
                z, term = (positions[index] - origin) * inverse, weights[index] * values[index]
                p0 += term
                p1 += term * z
                p2 += term * z**2
                p3 += term * z**3
                p4 += term * z**4
                after = index + one
                running[after, 0], running[after, 1], running[after, 2] = p0, p1, p2
                running[after, 3], running[after, 4] = p3, p4
            for index in range(start, stop):
                z, top, base = (positions[index] - origin) * inverse, highs[index], lows[index]
                p0, p1 = running[top, 0] - running[base, 0], running[top, 1] - running[base, 1]
                p2, p3 = running[top, 2] - running[base, 2], running[top, 3] - running[base, 3]
                p4 = running[top, 4] - running[base, 4]
                second = p2 - z * (2 * p1 - z * p0)
                fourth = p4 - z * (4 * p3 - z * (6 * p2 - z * (4 * p1 - z * p0)))
                window, row = p0 - (1.0 + shape) * second + shape * fourth, Row(rows[index])
                if top - base <= one:  # alone: an exact zero, not a rounded one
                    sums[index] = 0.0
                elif k < 0:
                    sums[index] = window
                    totals[row] = weights[index] * (window - weights[index])
                else:
                    differences[k, row] = weights[index] * (values[index] * sums[index] - window)
        start = stop


@kernel
def pair_gram(pairs: Pairs, x: Floats, shape: float) -> Floats:
    """The weighted sum over pairs of Δx Δx′, a block of units at a time to spare memory."""
    gram, first = np.zeros((len(x), len(x))), 0
    while first < len(pairs.cutoffs):
        block, some, first = block_of(pairs, x, first)
        differences = pair_sums(block, some, shape)[0]
        for j in range(len(x)):
            for k in range(j + 1):
                gram[j, k] += dot(some[j], differences[k])
                gram[k, j] = gram[j, k]
    return gram


@kernel
def block_of(pairs: Pairs, columns: Floats, first: int) -> tuple[Pairs, Floats, int]:
    """Some units from `first` on, few enough for the cache: their pairs, columns, and the next."""
    bounds, last = pairs.bounds, first + 1
    while last < len(bounds) - 1 and bounds[last] < bounds[first] + BLOCK:
        last += 1
    start, end = bounds[first], bounds[last]
    some = np.empty((len(columns), end - start))
    for k in range(len(columns)):
        assign(some[k], columns[k, start:end])
    block = Pairs(
        pairs.residuals[start:end],
        pairs.factors[start:end],
        pairs.cutoffs[first:last],
        _shifted(bounds[first : last + 1], start),
        _shifted(pairs.order[start:end], start),
    )
    return block, some, last


@kernel
def _shifted(rows: Integers, start: int) -> Integers:
    shifted = np.empty(len(rows), np.int64)
    for index in range(len(rows)):
        shifted[index] = rows[index] - start
    return shifted
