"""Subtracting each unit's weighted mean or its median, in plain NumPy."""

import numpy as np

from robust_fe.numerics.by_size import has_few_rows, or_compiled
from robust_fe.numerics.kernels import medians, weighted_means
from robust_fe.numerics.types import Floats, Integers


@or_compiled(weighted_means.centre_by_weighted_means, has_few_rows)
def centre_by_weighted_means(columns: Floats, weights: Floats, bounds: Integers) -> Floats:
    """Centre `columns`, (m, n), in place; return each row's share of weight held by the others.

    A centred value over that share is the row's distance from the weighted mean of the other rows.
    """
    firsts, sizes = bounds[:-1], np.diff(bounds)
    # Starting from each unit's heaviest row keeps the result accurate, however uneven the weights.
    is_most = weights == np.maximum.reduceat(weights, firsts).repeat(sizes)
    heaviest = np.minimum.reduceat(np.where(is_most, np.arange(len(weights)), len(weights)), firsts)
    lighter = weights.copy()
    lighter[heaviest] = 0
    rest = np.add.reduceat(lighter, firsts)
    totals = np.maximum(rest + weights[heaviest], 1e-300)
    columns -= columns[:, heaviest].repeat(sizes, axis=1)
    columns -= (np.add.reduceat(columns * weights, firsts, axis=1) / totals).repeat(sizes, axis=1)
    others = 1 - weights / totals.repeat(sizes)
    others[heaviest] = rest / totals
    return others


@or_compiled(medians.centre_by_medians, has_few_rows)
def centre_by_medians(values: Floats, bounds: Integers, order: Integers) -> None:
    """Subtract each unit's median in place, and leave its row numbers sorted in `order`."""
    firsts, ends, sizes = bounds[:-1], bounds[1:], np.diff(bounds)
    order[:] = np.lexsort((values, firsts.repeat(sizes)))
    low, high = values[order[(firsts + ends - 1) // 2]], values[order[(firsts + ends) // 2]]
    values -= (0.5 * (low + high)).repeat(sizes)
