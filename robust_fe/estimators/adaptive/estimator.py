"""The default estimator's steps, in order."""

import math
from dataclasses import dataclass

import numpy as np

from robust_fe.estimators.adaptive.leverage_weights import leverage_trust, pseudo_inverse
from robust_fe.estimators.adaptive.pairwise import PairwiseFit
from robust_fe.estimators.adaptive.start import Start, find_start
from robust_fe.estimators.base import (
    Estimate,
    Estimator,
    Linearisation,
    TuningCurve,
    check_option,
    exact_fit_weights,
)
from robust_fe.numerics.arrays import Panel
from robust_fe.numerics.centring import median_centred, median_polished
from robust_fe.numerics.kernels.pairs import SLOPE
from robust_fe.numerics.types import Floats

PILOT_C = 4.0
GRID = np.array([3, 3.5, 4, 4.5, 5, 6, 7, 8, 10])
# Where outliers are plainly present, subtler ones are likely, and a larger c would let them in.
_REJECTED_SHARE, _CAUTIOUS_C = 0.02, 5.0
_FEW_ROWS = 30
_EXTENSION = "This estimator is robust-fe's extension of the paper's methods, not one of them."
_TIES = "Many responses are tied within units, so the scale was measured on those that are not."


@dataclass(frozen=True)
class Adaptive(Estimator):
    """A bisquare M-estimate on all within-unit differences, from a high-breakdown start.

    It keeps the paper's idea of a c chosen for efficiency, but is this project's extension. The
    differences follow Aquaro and Čížek, and the S-start with an efficient second step Yohai.

    Args:
        c: The bisquare's constant, in scales of a difference. `None` lets the data choose.
    """

    c: float | None = None

    label = "Adaptive"
    allows_time_effects = True

    def __post_init__(self) -> None:
        if self.c is not None:
            check_option("c", self.c)

    def estimate(self, panel: Panel, rng: np.random.Generator) -> Estimate:
        start = find_start(panel, rng)
        if start.scale == 0:
            return self._exact(panel, start)
        fit = PairwiseFit(panel, start.theta, start.scale)
        fit.solve(PILOT_C, 1e-7, least_scale=None if start.tied else 0.25 * start.scale)
        weights = _row_weights(panel, fit.agreement(PILOT_C))
        trust = leverage_trust(panel, fit.x, weights)
        if trust.min() < 1:
            fit.set_trust(trust)
            fit.solve(PILOT_C, 1e-5)

        curve = TuningCurve(
            GRID, {"tau": fit.efficiencies(GRID)}, _admissible(panel, start, weights)
        )
        c = _chosen(curve, panel.residual_df) if self.c is None else float(self.c)
        fit.solve(c, 1e-9)
        agreement = fit.agreement(c)
        return Estimate(
            theta=fit.theta,
            params=panel.within.to_params @ fit.theta,
            residuals=_net_of_units(panel, fit.residuals, agreement, fit.cutoff(c)),
            weights=trust * _row_weights(panel, agreement),
            scale=fit.scale,
            c=c,
            converged=fit.converged,
            iterations=fit.steps,
            tuning=curve,
            notes=(*start.notes, *([_TIES] if start.tied else []), _EXTENSION),
            design_weights=trust,
        )

    def linearise(self, panel: Panel, estimate: Estimate) -> Linearisation:
        """The exact sandwich of the pairs' loss, with each unit's score corrected for leverage."""
        assert estimate.c is not None and estimate.design_weights is not None
        fit = PairwiseFit(panel, estimate.theta, estimate.scale, estimate.residuals)
        fit.set_trust(estimate.design_weights)
        fit.absorb_periods(estimate.c)
        hessian = fit.curvature(estimate.c, SLOPE)
        hessian = (hessian + hessian.T) / 2
        inverse, psi = pseudo_inverse(hessian), fit.contrast(fit.residuals, estimate.c)
        scores = np.empty_like(fit.x)
        for rows, block, curvatures, _ in fit.contrasts(fit.x, estimate.c, SLOPE):
            x = block.centre_by_weights(fit.x[:, rows], estimate.weights[rows])
            # A unit pulls the fit towards itself, which shrinks its own score by about 1 − h.
            # Here h is its share of the curvature in the direction of its pull.
            sums = block.unit_sums(x * psi[rows])
            pulls = inverse @ sums
            by_row = block.repeat(pulls)
            own = block.unit_sums((by_row * x).sum(axis=0) * (by_row * curvatures).sum(axis=0))
            shares = own / (pulls * sums).sum(axis=0).clip(min=1e-100)
            corrections = (1 - 1 / panel.n_units) / (1 - shares.clip(0, 0.75))
            scores[:, rows] = x * (psi[rows] * block.repeat(corrections))
        return Linearisation(scores, hessian)

    def _exact(self, panel: Panel, start: Start) -> Estimate:
        within = panel.within
        residuals = median_polished(panel, within.residuals(start.theta))
        weights = exact_fit_weights(panel, residuals)
        return Estimate(
            start.theta, within.to_params @ start.theta, residuals, weights, 0.0, self.c
        )


def _admissible(panel: Panel, start: Start, weights: Floats) -> np.ndarray:
    """The part of the grid where the estimated efficiency can be believed."""
    # Ties make any small c look efficient, and so does the noisy scale of a very small panel.
    least = GRID[0] * math.sqrt(_FEW_ROWS / max(panel.residual_df, 1))
    least = min(max(least, _CAUTIOUS_C if start.tied else 0.0), GRID[-1])
    most = _CAUTIOUS_C if (weights < 0.05).mean() > _REJECTED_SHARE else math.inf
    return (least <= GRID) & (max(most, GRID[least <= GRID][0]) >= GRID)


def _chosen(curve: TuningCurve, df: int) -> float:
    """The largest c whose efficiency is the best, to within what a small sample can tell."""
    grid, tau = curve.grid[curve.admissible], curve.criteria["tau"][curve.admissible]
    return float(grid[tau >= tau.max() * (1 - 1 / max(df, 1))][-1])


def _row_weights(panel: Panel, agreement: Floats) -> Floats:
    """A row's agreement, against that of its unit's most central row or of one full partner."""
    best = np.maximum.reduceat(agreement, panel.bounds[:-1])
    return agreement / panel.repeat(np.maximum(best, 1.0))


def _net_of_units(panel: Panel, residuals: Floats, agreement: Floats, cutoff: float) -> Floats:
    """Subtract the weighted mean of the rows around each unit's most central one.

    Where no two of a unit's rows agree, subtract its median.
    """
    firsts = panel.bounds[:-1]
    if not panel.unit_sums(agreement).all():
        residuals = median_centred(panel, residuals)
    central = agreement == panel.repeat(np.maximum.reduceat(agreement, firsts))
    anchors = np.maximum.reduceat(np.where(central, residuals, -np.inf), firsts)
    weights = agreement * (np.abs(residuals - panel.repeat(anchors)) < cutoff)
    effects = panel.unit_sums(weights * residuals) / panel.unit_sums(weights).clip(min=1e-300)
    return residuals - panel.repeat(effects)
