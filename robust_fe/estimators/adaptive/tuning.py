"""The choice of c: the largest whose estimated efficiency is near the best."""

import math

import numpy as np

from robust_fe.estimators.adaptive.misfits import Evidence
from robust_fe.estimators.adaptive.pairwise import PairwiseFit
from robust_fe.estimators.adaptive.rules import GRID, MODERATE_C, SMALL_GAIN, Rules
from robust_fe.estimators.base import Nuisance, TuningCurve
from robust_fe.numerics.types import Floats


def choose_c(
    fit: PairwiseFit, leverage: Floats, pulls: Evidence, grossness: Evidence, rules: Rules
) -> tuple[float, TuningCurve, Nuisance]:
    """c, the curve behind it, and the units' influence on log c by way of the evidence."""
    panel, large_enough = fit.panel, rules.least_c <= GRID
    tau, by_leverage = fit.efficiencies(GRID, leverage)
    # A few misfits that lie far out in x are too few for the sign test, but they cost much
    # efficiency. Where errors persist they cost less, as long swings then rule the variance.
    kept = (1 - SMALL_GAIN) / panel.mean(panel.repeat(fit.allowances)) ** 2
    greatest = _largest_near_best(by_leverage, large_enough, kept)

    def admissible(pull_shift: float, gross_shift: float) -> np.ndarray:
        """From the c to choose up to the greatest allowed, with the two statistics so moved."""
        pull, gross = pulls.strength(pull_shift), grossness.strength(gross_shift)
        most = min(greatest, GRID[-1] - gross * (GRID[-1] - MODERATE_C))
        allowed = large_enough & (max(most, GRID[large_enough][0]) >= GRID)
        margin = 1 / panel.weighted_df + SMALL_GAIN * (1 - max(pull, gross))
        return allowed & (_largest_near_best(tau, allowed, 1 - margin) <= GRID)

    influence = np.zeros(panel.n_units)
    for evidence, shifts in zip((pulls, grossness), np.eye(2), strict=True):
        up, down = (GRID[admissible(*own)][0] for own in (shifts, -shifts))
        influence += math.log(up / down) / (2 * evidence.deviation) * evidence.influence
    curve = TuningCurve(GRID, {"tau": tau}, admissible(0, 0))
    return float(GRID[curve.admissible][0]), curve, Nuisance(influence)


def _largest_near_best(tau: Floats, allowed: np.ndarray, share: float) -> float:
    """The largest allowed c whose efficiency is that share of the best, or more."""
    return float(GRID[allowed & (tau >= share * tau[allowed].max())][-1])
