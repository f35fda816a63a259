"""Removing the effects by medians or by weighted means, which an outlier cannot drag along."""

import numpy as np

from robust_fe.numerics.arrays import Panel
from robust_fe.numerics.kernels.medians import centre_by_medians
from robust_fe.numerics.kernels.pair_effects import absorb_periods
from robust_fe.numerics.kernels.pairs import Pairs
from robust_fe.numerics.kernels.weighted_means import centre_by_weighted_means
from robust_fe.numerics.types import Floats

_SWEEPS = 30


def median_centred(panel: Panel, values: Floats) -> Floats:
    """`values`, (n,), less each unit's median."""
    centred = values.copy()
    centre_by_medians(centred, panel.bounds, np.arange(panel.n_rows))
    return centred


def median_polished(panel: Panel, values: Floats) -> Floats:
    """The same where there are no period effects; with them, Tukey's median polish."""
    if panel.periods is None:
        return median_centred(panel, values)
    bounds = np.append(0, np.cumsum(np.bincount(panel.periods)))
    by_period, by_unit = np.argsort(panel.periods, kind="stable"), np.arange(panel.n_rows)
    order = np.arange(panel.n_rows)
    # From the LS residuals, so that no constant added to a period or a unit can change the path.
    values = panel.centre(values)
    for sweep in range(_SWEEPS):
        regrouped = values[by_period]
        centre_by_medians(regrouped, bounds, order)
        moved = np.abs(values[by_period] - regrouped).max()
        values[by_period] = regrouped
        centre_by_medians(values, panel.bounds, by_unit)
        if sweep > 0 and moved <= 0.01 * np.median(np.abs(values)):
            break
    return values


def remove_weighted_effects(panel: Panel, columns: Floats, weights: Floats) -> Floats:
    """Remove the effects by weighted LS from `columns`, the regressors and then a response.

    Works in place. Returns what turns a centred value into a standardised gap: the row's distance
    from the weighted mean of its unit's other rows, over √(T / (T − 1)).
    """
    if panel.periods is not None:
        # Weighted LS within units is LS on all pairs, with weights w w′ / Σw and no cutoff.
        factors = weights / panel.repeat(np.sqrt(panel.unit_sums(weights)).clip(min=1e-150))
        pairs = Pairs(weights, factors, np.full(panel.n_units, np.inf), panel.bounds, panel.units)
        absorb_periods(pairs, columns, len(columns) - 1, panel.periods, 1e-10)
    return gap_factors(panel, columns, weights)


def gap_factors(panel: Panel, columns: Floats, weights: Floats) -> Floats:
    """The same for the unit effects alone."""
    others = centre_by_weighted_means(columns, weights, panel.bounds)
    return panel.repeat(np.sqrt(1 - 1 / panel.sizes)) / others.clip(min=1e-150)
