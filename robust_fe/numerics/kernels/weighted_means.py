"""Centring by each unit's weighted mean, accurately however uneven the weights."""

import numpy as np

from robust_fe.numerics.kernels.jit import kernel
from robust_fe.numerics.types import Floats, Integers


@kernel
def centre_by_weighted_means(columns: Floats, weights: Floats, bounds: Integers) -> Floats:
    """Centre `columns`, (m, n), in place; return each row's share of weight held by the others.

    A centred value over that share is the row's gap to the weighted mean of the other rows.
    """
    others = np.empty(len(weights))
    for unit in range(len(bounds) - 1):
        rows = range(np.uint64(bounds[unit]), np.uint64(bounds[unit + 1]))
        heaviest, rest = np.uint64(bounds[unit]), 0.0
        for row in rows:
            if weights[row] > weights[heaviest]:
                heaviest = np.uint64(row)
        for row in rows:
            rest += weights[row] * (row != heaviest)
        inverse = 1.0 / max(rest + weights[heaviest], 1e-300)
        for row in rows:
            others[row] = 1.0 - weights[row] * inverse
        others[heaviest] = rest * inverse
        for k in range(len(columns)):
            # Starting from the heaviest row keeps its own small deviation accurate.
            anchor, mean = columns[k, heaviest], 0.0
            for row in rows:
                columns[k, row] -= anchor
            for row in rows:
                mean += weights[row] * columns[k, row]
            for row in rows:
                columns[k, row] -= mean * inverse
    return others
