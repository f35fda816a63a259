"""Wider cutoffs where the errors persist, so that a long swing is not taken for outliers."""

import math

import numpy as np

from robust_fe.estimators.adaptive.pairwise import PairwiseFit
from robust_fe.estimators.adaptive.rules import MOST_ALLOWANCE, PILOT_C, is_large
from robust_fe.numerics.pairs import WEIGHT, pair_sums
from robust_fe.numerics.types import Floats
from robust_fe.panel.centring import median_centred, unit_medians


def allowances(fit: PairwiseFit, weights: Floats) -> Floats:
    """For each unit, the factor by which its cutoff widens; one if the errors do not persist.

    With an autocorrelation ρ, the mean of a long run of errors is noisier by √((1 + ρ) / (1 − ρ)).
    Each unit also has its own swings then, so its own spread counts, to the power √ρ.
    """
    panel = fit.panel
    if panel.periods is None or panel.sizes.max() < 3:
        return np.ones(panel.n_units)
    own = own_spreads(fit)
    rho = persistence(fit, own, weights)
    common = math.sqrt((1 + rho) / (1 - rho))
    return min(common, MOST_ALLOWANCE) * own.clip(max=MOST_ALLOWANCE) ** math.sqrt(rho)


def own_spreads(fit: PairwiseFit) -> Floats:
    """Each unit's median absolute deviation, in scales of a normal error; one at least."""
    panel = fit.panel
    spreads = unit_medians(panel, np.abs(median_centred(panel, fit.residuals))) / 0.6745
    spreads *= np.sqrt(panel.sizes / np.maximum(panel.sizes - 1, 1))
    return np.maximum(spreads / (fit.scale * fit.unit_scales), 1)


def persistence(fit: PairwiseFit, spreads: Floats, weights: Floats) -> float:
    """A robust autocorrelation of the residuals, or zero if chance could explain it.

    It is one less the mean loss of neighbouring rows over that of all pairs, among the rows that
    have `weights`. With squares for the loss it would be 1 − d / 2, for Durbin and Watson's d.
    """
    panel, weights = fit.panel, weights.clip(min=1e-20)
    factors = panel.weigh(weights) / panel.repeat(np.sqrt(panel.unit_totals))
    cutoffs = math.sqrt(2) * PILOT_C * fit.scale * fit.unit_scales * spreads
    pairs = fit.pairs(PILOT_C, factors)._replace(cutoffs=cutoffs)
    kept = pair_sums(pairs, fit.residuals[None][:0], WEIGHT)[1].sum()
    total = factors @ (panel.repeat(panel.unit_sums(factors)) - factors)

    steps = np.abs(np.diff(fit.residuals)) / panel.repeat(pairs.cutoffs)[1:]
    counts = (panel.follows * panel.weigh(weights))[1:] * weights[:-1]
    near = 1 - np.average((1 - np.minimum(steps, 1) ** 2) ** 2, weights=counts)
    rho = min(1 - near / max(1 - kept / total, 1e-9), 1 - 1e-9)
    return float(rho * is_large(rho * math.sqrt(panel.weighted_df)))
