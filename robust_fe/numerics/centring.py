"""Removing the effects by medians, which an outlier cannot drag along."""

import numpy as np

from robust_fe.numerics.arrays import Panel
from robust_fe.numerics.kernels.medians import centre_by_medians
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
