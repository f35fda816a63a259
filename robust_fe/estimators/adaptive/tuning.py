"""The choice of c: the largest whose estimated efficiency is near the best."""

import math

import numpy as np

from robust_fe.estimators.adaptive.misfits import Misfits, deviation
from robust_fe.estimators.adaptive.rules import GRID, MODERATE_C, SMALL_GAIN, Rules
from robust_fe.estimators.base import Nuisance, TuningCurve
from robust_fe.numerics.pairwise import PairwiseFit


def choose_c(
    fit: PairwiseFit, misfits: Misfits, rules: Rules
) -> tuple[float, TuningCurve, Nuisance]:
    """c, the curve behind it, and the units' influence on log c by way of the misfits' pull."""
    tau = fit.efficiencies(GRID)
    most = GRID[-1] - (GRID[-1] - MODERATE_C) * misfits.gross
    allowed = rules.least_c <= GRID
    allowed &= max(most, GRID[allowed][0]) >= GRID

    def chosen(shift: float) -> float:
        slack = 1 / fit.panel.weighted_df + SMALL_GAIN * (1 - misfits.strictness(shift))
        return float(GRID[allowed & (tau >= tau[allowed].max() * (1 - slack))][-1])

    c, step = chosen(0.0), deviation(fit.panel, misfits.pull_influence)
    slope = math.log(chosen(step) / chosen(-step)) / (2 * step)
    curve = TuningCurve(GRID, {"tau": tau}, np.logical_and(allowed, c <= GRID))
    return c, curve, Nuisance(slope * misfits.pull_influence)
