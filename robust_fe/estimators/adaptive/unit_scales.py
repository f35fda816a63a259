"""A robust variance for each unit, and the empirical Bayes shrinkage of their logarithms."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import digamma, wrightomega, zeta

from robust_fe.estimators.adaptive.pairwise import (
    normal_mean_weight,
    unweighted_pairs,
    weighted_variance,
)
from robust_fe.estimators.adaptive.rules import LINE, UNIT_SCALE_C
from robust_fe.numerics.pairs import WEIGHT, pair_sums
from robust_fe.numerics.types import Floats
from robust_fe.panel.centring import median_centred, unit_medians
from robust_fe.panel.panel import Panel
from robust_fe.panel.ties import tied_units

_STEPS = 4  # from the medians; further steps change a scale by far less than its sampling error


@dataclass(frozen=True)
class UnitScales:
    scales: Floats  # (N,), shrunk
    df: Floats  # (N,), the unit's own degrees of freedom and the pool's together


def unit_scales(
    panel: Panel, residuals: Floats, pooled: float, floor: float = 0.0, rows_a_draw: float = 1.0
) -> UnitScales:
    """Each unit's weighted mean square of differences, shrunk towards the others'.

    The steps start from each unit's MAD, or from the `pooled` scale if that is larger. A unit whose
    responses are often tied would seem to have no error at all, so it gets the typical scale or
    its own, whichever is larger. No scale is below `floor`. Where errors persist, it takes
    `rows_a_draw` rows to tell as much as one independent row, so the scales shrink more.
    """
    medians = unit_medians(panel, np.abs(median_centred(panel, residuals)))
    scales, tied = np.maximum(medians / 0.6745, pooled), tied_units(panel, panel.y)
    counts = panel.unit_totals / panel.sizes  # a heavy unit's scale is known no better
    for _ in range(_STEPS):
        pairs = unweighted_pairs(panel, residuals, UNIT_SCALE_C * scales)
        differences, totals = pair_sums(pairs, residuals[None], WEIGHT)
        df = panel.unit_sums(totals).clip(min=0) / normal_mean_weight(UNIT_SCALE_C)
        if panel.trends is not None:
            df = (df - counts * panel.unit_slopes.ranks).clip(min=0)
        squares = panel.unit_sums(residuals * differences[0]).clip(min=0)
        squares /= normal_mean_weight(UNIT_SCALE_C) * weighted_variance(UNIT_SCALE_C)
        fit = _shrunk(
            squares / counts / rows_a_draw, df / counts / rows_a_draw, counts, tied, pooled, floor
        )
        scales = fit.scales
    return fit


def _shrunk(
    squares: Floats, df: Floats, counts: Floats, tied: np.ndarray, pooled: float, floor: float
) -> UnitScales:
    """Posterior modes of the log variances, under a normal prior fitted to their moments."""
    informative = (df > 0.5) & ~tied & (squares > 0)
    if informative.sum() < 2:
        return UnitScales(np.full(len(df), pooled), np.full(len(df), math.inf))
    # The log of a χ² has the digamma function in its mean, and the trigamma, ζ(2, ·), as variance.
    half = df[informative] / 2
    logs, noise = np.log(squares[informative] / 2) - digamma(half), zeta(2, half)
    counts = counts[informative] / min(counts[informative].mean(), 1)
    mean = np.average(logs, weights=counts)
    observed = counts @ (logs - mean) ** 2 / (counts.sum() - 1)
    variance = max(observed - np.average(noise, weights=counts), 1e-9)
    # The mode l solves squares · exp(−l) = df + 2 (l − mean) / variance.
    lowest = mean - variance * df / 2
    shift = wrightomega(np.log(variance * squares.clip(min=1e-300) / 2) - lowest)
    modes = lowest + shift
    # Without a bound, a few units that happen to fit well would take most of the weight.
    least = np.where(tied, mean, mean - LINE[0] * math.sqrt(variance))
    scales = np.exp(np.maximum(modes, least) / 2).clip(min=floor)
    return UnitScales(scales, np.where(modes > least, 2 * (shift + 1) / variance, np.inf))
