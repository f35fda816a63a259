"""Removing period effects from an unbalanced panel, in time that is linear in its rows."""

from collections.abc import Callable

import numpy as np
import scipy.sparse  # its linalg and csgraph load only when they are used

from robust_fe.numerics.types import Floats, Integers


def period_effects(
    values: Floats,
    periods: Integers,
    weigh: Callable[[Floats], Floats],
    weights: Floats,
    tolerance: float = 1e-10,
) -> Floats:
    """The λ that minimises (v − λ[periods])′ C (v − λ[periods]), by conjugate gradients.

    `weigh` applies C, which must remove unit effects; `weights` is roughly its diagonal.
    """
    diagonal = np.bincount(periods, weights=weights)
    diagonal[diagonal <= 0] = 1.0
    shape = (len(diagonal),) * 2

    def normal(effects: Floats) -> Floats:
        # The slight ridge settles the constant that unit and period effects can trade.
        return 1e-12 * effects * diagonal + np.bincount(periods, weigh(effects[periods]))

    effects, _ = scipy.sparse.linalg.cg(
        scipy.sparse.linalg.LinearOperator(shape, normal, dtype=float),
        np.bincount(periods, weigh(values)),
        rtol=tolerance,
        M=scipy.sparse.linalg.LinearOperator(shape, lambda sums: sums / diagonal, dtype=float),
    )
    return effects - effects.mean()


def count_effects(units: Integers, periods: Integers) -> int:
    """The rank of the unit and period dummies: one is redundant in each connected group."""
    n_units = int(units[-1]) + 1
    size = n_units + int(periods.max()) + 1
    links = scipy.sparse.coo_array(
        (np.ones(len(units), dtype=bool), (units, n_units + periods)), (size, size)
    )
    return size - scipy.sparse.csgraph.connected_components(
        links, directed=False, return_labels=False
    )
