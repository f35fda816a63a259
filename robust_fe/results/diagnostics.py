"""Which rows are outlying, and in what way."""

import numpy as np
import pandas as pd

from robust_fe.estimators.base import Estimate, exact_fit_weights
from robust_fe.numerics.types import Floats
from robust_fe.panel.sample import Sample

KINDS = ("regular", "vertical outlier", "good leverage", "bad leverage")


def outlier_table(
    sample: Sample, estimate: Estimate, leverage: Floats, leverage_cutoff: float, cutoff: float
) -> pd.DataFrame:
    residuals = estimate.residuals
    if estimate.scale > 0:
        standardised = residuals / estimate.scale
        if estimate.unit_scales is not None:
            standardised /= sample.panel.repeat(estimate.unit_scales)
    else:
        exact = exact_fit_weights(sample.panel, residuals) > 0
        standardised = np.where(exact, 0.0, np.copysign(np.inf, residuals))
    kinds = (np.abs(standardised) > cutoff) + 2 * (leverage > leverage_cutoff)
    order = sample.user_order
    table = pd.DataFrame(
        {
            "unit": sample.units.by_row[order],
            "period": None if sample.periods is None else sample.periods.by_row[order],
            "std_resid": standardised[order],
            "weight": estimate.weights[order],
            "leverage": leverage[order],
            "kind": np.array(KINDS)[kinds[order]],
        }
    ).set_axis(sample.index)
    table.attrs.update(cutoff=cutoff, leverage_cutoff=leverage_cutoff)
    return table
