"""Ties that show only net of the effects or of other regressors.

A minimum wage is the federal one in most states, and tenure grows with the years in most jobs. So
period effects leave nothing of either in most rows. The start concentrates on those rows, and the
variable's variance among them falls to rounding error. That fall is how such ties are found.
"""

from dataclasses import replace

import numpy as np

from robust_fe.estimators.adaptive.rules import Rules
from robust_fe.estimators.adaptive.weighted_fit import WeightedFit
from robust_fe.numerics.case_weights import quantile
from robust_fe.numerics.smooth import Scale
from robust_fe.numerics.types import Floats
from robust_fe.panel.centring import median_centred
from robust_fe.panel.panel import Panel
from robust_fe.panel.ties import find_ties

# Of a variable's typical change. Values stored in single precision are rounded by about so much.
_NOTHING = 1e-5


def with_hidden_ties(fit: WeightedFit, rules: Rules) -> Rules | None:
    """`rules` with a floor for the first variable that has vanished from `fit`, if one has."""
    panel, first = fit.panel, fit.n_effects
    for row, k in enumerate(np.flatnonzero(~panel.is_effect), first):
        unit = 1 / fit.transform[row, k]  # what turns the column back into the regressor's units
        if rules.regressor_floors[k] == 0:
            scale = _scale_of_the_rest(panel, panel.x[:, k], unit * fit.columns[row], fit.weights)
            if scale is not None:
                floors = rules.regressor_floors.copy()
                floors[k] = scale.value
                return replace(rules, regressor_floors=floors)
    if rules.ties < 1:
        # If it takes a regressor to make the response vanish, the fit is exact, and that is no tie.
        scale = _scale_of_the_rest(panel, panel.y, fit.response(), fit.weights)
        if scale is not None:
            return replace(rules, ties=1.0, tied_scale=scale)
    return None


def _scale_of_the_rest(panel: Panel, values: Floats, net: Floats, weights: Floats) -> Scale | None:
    """If `net`, what is left of `values`, is nothing in the weighted rows: its scale elsewhere."""
    left = np.sqrt(weights @ net**2)
    if left >= _NOTHING * np.ptp(values):  # which spares most panels the medians
        return None
    changes = np.abs(median_centred(panel, values))
    moves = changes > 0
    nothing = _NOTHING * quantile(changes[moves], 0.5, panel.counts[moves])
    if left >= nothing:
        return None
    scale = find_ties(panel, net * (np.abs(net) > nothing)).scale
    return scale if scale.value > 0 else None
