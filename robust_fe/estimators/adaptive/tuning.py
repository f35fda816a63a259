"""The choice of c: the largest whose estimated efficiency is near the best."""

import math

import numpy as np

from robust_fe.estimators.adaptive.misfits import Evidence
from robust_fe.estimators.adaptive.rules import GRID, MODERATE_C, SMALL_GAIN, Rules
from robust_fe.estimators.base import Nuisance, TuningCurve
from robust_fe.numerics.pairwise import PairwiseFit
from robust_fe.numerics.types import Floats


XL = 0.3


def choose_c(
    fit: PairwiseFit, leverage: Floats, pulls: Evidence, grossness: Evidence, rules: Rules
) -> tuple[float, TuningCurve, Nuisance]:
    """c, the curve behind it, and the units' influence on log c by way of the evidence."""
    (tau, by_leverage), df = fit.efficiencies(GRID, leverage), fit.panel.weighted_df

    def admissible(pull: float, gross: float) -> np.ndarray:
        """From the c to choose up to the greatest allowed, at that strength of evidence."""
        allowed = rules.least_c <= GRID
        allowed &= max(GRID[-1] - gross * (GRID[-1] - MODERATE_C), GRID[allowed][0]) >= GRID
        slack = 1 / df + SMALL_GAIN * (1 - max(pull, gross))
        near_best = allowed & (tau >= tau[allowed].max() * (1 - slack))
        for_leverage = allowed & (by_leverage >= by_leverage[allowed].max() * (1 - XL))
        return allowed & (min(GRID[near_best][-1], GRID[for_leverage][-1]) <= GRID)

    def chosen(pull: float, gross: float) -> float:
        """With the two statistics moved by so many standard errors."""
        strengths = pulls.strength(pull), grossness.strength(gross)
        return float(GRID[admissible(*strengths)][0])

    influence = sum(
        math.log(chosen(*move) / chosen(*-move)) / 2 * evidence.influence / evidence.deviation
        for evidence, move in zip((pulls, grossness), np.eye(2), strict=True)
    )
    curve = TuningCurve(GRID, {"tau": tau}, admissible(pulls.strength(), grossness.strength()))
    return chosen(0, 0), curve, Nuisance(np.asarray(influence))
