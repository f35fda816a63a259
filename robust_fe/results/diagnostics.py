"""Which rows are outlying, and in what way."""

import numpy as np
import pandas as pd

from robust_fe.estimators.base import Estimate, Estimator, exact_fit_weights
from robust_fe.numerics.types import Floats
from robust_fe.panel.sample import Sample
from robust_fe.results import reasons
from robust_fe.results.checks.fit import watched_terms
from robust_fe.results.suspects import find_suspects

KINDS = ("regular", "vertical outlier", "good leverage", "bad leverage")
VALUE = "value_"  # before a user's name. None of our columns starts so, and so none can collide


def outlier_table(
    sample: Sample,
    estimator: Estimator,
    estimate: Estimate,
    leverage: Floats,
    leverage_cutoff: float,
    cutoff: float,
    all_rows: bool,
) -> pd.DataFrame:
    """The rows that have a reason to be listed, or all rows, in the data's order."""
    panel, suspects = sample.panel, find_suspects(sample)
    standardised = _standardised(sample, estimate)
    misfits, far = np.abs(standardised) > cutoff, leverage > leverage_cutoff
    doubted = misfits | (estimate.weights < reasons.LOST) | suspects.rows
    listed = doubted | far
    swings = reasons.in_swings(panel, estimate, np.abs(standardised) / cutoff)
    causes = reasons.causes(estimator, estimate, suspects, misfits, swings, far)
    shown = slice(None) if all_rows else listed[sample.user_order]
    rows = sample.user_order[shown]
    periods = sample.periods
    columns = {
        "unit": sample.units.labels[sample.units.codes[rows]],
        "period": None if periods is None else periods.labels[periods.codes[rows]],
        "std_resid": standardised[rows],
        "weight": estimate.weights[rows],
        "leverage": leverage[rows],
        "kind": np.array(KINDS)[(misfits + 2 * far)[rows]],
        "reason": reasons.in_words(causes, listed)[rows],
        "pattern": reasons.patterns(panel, doubted, listed)[rows],
        "suspect_value": suspects.rows[rows],
        VALUE + sample.response: panel.y[rows],
    }
    for k in np.flatnonzero(watched_terms(sample)):
        columns[VALUE + sample.terms[k]] = panel.x[rows, k]
    table = (
        pd.DataFrame(columns).astype({"reason": str, "pattern": str}).set_axis(sample.index[shown])
    )
    table.attrs.update(cutoff=cutoff, leverage_cutoff=leverage_cutoff)
    return table


def _standardised(sample: Sample, estimate: Estimate) -> Floats:
    residuals = estimate.residuals
    if estimate.scale == 0:
        exact = exact_fit_weights(sample.panel, residuals) > 0
        return np.where(exact, 0.0, np.copysign(np.inf, residuals))
    relative = 1.0 if estimate.unit_scales is None else sample.panel.repeat(estimate.unit_scales)
    return residuals / estimate.scale / relative
