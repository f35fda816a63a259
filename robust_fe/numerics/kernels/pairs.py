"""Sums over all the pairs of rows within each unit, in time linear in the rows.

A pair's weight is v v′ k(d), where d is the gap between its residuals over the cutoff, and k is
the bisquare's weight (1 − d²)² or its slope (1 − d²)(1 − 5d²), zero beyond |d| = 1. Short units
visit their pairs. Long ones sort their residuals: k is a polynomial, so its sum over a window of
neighbours follows from running sums of powers.
"""

from typing import NamedTuple

import numpy as np

from robust_fe.numerics.kernels.jit import kernel
from robust_fe.numerics.kernels.linear import BLOCK, assign, dot
from robust_fe.numerics.kernels.medians import sort_rows
from robust_fe.numerics.types import Floats, Integers

# k(d) = (1 − d²)(1 − shape · d²)
WEIGHT, SLOPE = 1.0, 5.0
LONG_UNIT = 40

Row = np.uint64


class Pairs(NamedTuple):
    """What decides each pair's weight."""

    residuals: Floats  # (n,)
    factors: Floats  # (n,), each row's v
    cutoffs: Floats  # (N,), for each unit
    bounds: Integers  # (N + 1,)
    order: Integers  # (n,); keeps long units' rows nearly sorted from one call to the next


@kernel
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
            total = 0.0
            for other in range(first, row):
                z = min(((residuals[row] - residuals[other]) * inverse) ** 2, 1.0)
                weight = factors[row] * factors[other] * (1.0 - z) * (1.0 - shape * z)
                weights[pair] = weight
                totals[other] += weight
                total += weight
                pair += 1
            totals[row] = total
        for k in range(size):
            pair = 0
            for row in range(first, end):
                total, own = 0.0, columns[k, row]
                for other in range(first, row):
                    term = weights[pair] * (own - columns[k, other])
                    differences[k, other] -= term
                    total += term
                    pair += 1
                differences[k, row] = total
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
    count = len(rows)
    positions, values, weights = np.empty(count), np.empty(count), np.empty(count)
    lows, highs = np.empty(count, np.int64), np.empty(count, np.int64)
    sums, running = np.empty(count), np.empty((count + 1, 5))
    for index in range(count):
        positions[index] = residuals[rows[index]]
    low = high = 0
    for index in range(count):
        while (positions[index] - positions[low]) * inverse >= 1.0:
            low += 1
        while high < count and (positions[high] - positions[index]) * inverse < 1.0:
            high += 1
        lows[index], highs[index] = low, high

    start = 0
    while start < count:
        # A run one cutoff wide has its own origin, so no far outlier enters its powers.
        stop = max(highs[start], start + 1)
        first, end = lows[start], highs[stop - 1]
        origin, anchor = positions[start], rows[start]
        for index in range(first, end):
            weights[index] = factors[rows[index]]
        for k in range(-1, len(columns)):  # the weights alone, then each column
            p0 = p1 = p2 = p3 = p4 = 0.0
            for index in range(first, end + 1):
                running[index, 0], running[index, 1], running[index, 2] = p0, p1, p2
                running[index, 3], running[index, 4] = p3, p4
                if index == end:
                    break
                values[index] = 1.0 if k < 0 else columns[k, rows[index]] - columns[k, anchor]
                z, term = (positions[index] - origin) * inverse, weights[index] * values[index]
                p0 += term
                p1 += term * z
                p2 += term * z**2
                p3 += term * z**3
                p4 += term * z**4
            for index in range(start, stop):
                z, top, base = (positions[index] - origin) * inverse, highs[index], lows[index]
                p0, p1 = running[top, 0] - running[base, 0], running[top, 1] - running[base, 1]
                p2, p3 = running[top, 2] - running[base, 2], running[top, 3] - running[base, 3]
                p4 = running[top, 4] - running[base, 4]
                second = p2 - z * (2 * p1 - z * p0)
                fourth = p4 - z * (4 * p3 - z * (6 * p2 - z * (4 * p1 - z * p0)))
                window = p0 - (1.0 + shape) * second + shape * fourth
                if top - base <= 1:  # alone: an exact zero, not a rounded one
                    sums[index] = 0.0
                elif k < 0:
                    sums[index] = window
                    totals[rows[index]] = weights[index] * (window - weights[index])
                else:
                    own = values[index] * sums[index]
                    differences[k, rows[index]] = weights[index] * (own - window)
        start = stop


@kernel
def pair_gram(pairs: Pairs, x: Floats, shape: float) -> Floats:
    """The weighted sum over pairs of Δx Δx′, a block of units at a time to spare memory."""
    size, bounds = len(x), pairs.bounds
    gram, first = np.zeros((size, size)), 0
    while first < len(bounds) - 1:
        last = first + 1
        while last < len(bounds) - 1 and bounds[last] < bounds[first] + BLOCK:
            last += 1
        start, end = bounds[first], bounds[last]
        some = np.empty((size, end - start))
        for k in range(size):
            assign(some[k], x[k, start:end])
        block = Pairs(
            pairs.residuals[start:end],
            pairs.factors[start:end],
            pairs.cutoffs[first:last],
            _shifted(bounds[first : last + 1], start),
            _shifted(pairs.order[start:end], start),
        )
        differences = pair_sums(block, some, shape)[0]
        for j in range(size):
            for k in range(j + 1):
                gram[j, k] += dot(some[j], differences[k])
                gram[k, j] = gram[j, k]
        first = last
    return gram


@kernel
def _shifted(rows: Integers, start: int) -> Integers:
    shifted = np.empty(len(rows), np.int64)
    for index in range(len(rows)):
        shifted[index] = rows[index] - start
    return shifted
