"""Bramati and Croux's within-groups MS-estimator."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh

from robust_fe.estimators.base import (
    Estimate,
    Estimator,
    Linearisation,
    check_option,
    exact_fit_weights,
)
from robust_fe.numerics.kernels.losses import BISQUARE, weights_and_slopes
from robust_fe.numerics.kernels.median_centred_scale import fill_scores, lower_wms_scales
from robust_fe.numerics.kernels.medians import centre_by_medians
from robust_fe.numerics.kernels.scales import m_scale
from robust_fe.numerics.s_estimate import consistent_c
from robust_fe.numerics.subsets import random_starts, start_count
from robust_fe.numerics.types import Floats, Integers
from robust_fe.panel.differencing import differenced, random_differences
from robust_fe.panel.panel import Panel

_RESTARTS = 12
_SMALL_ERRORS = (
    "Above a breakdown point of 0.25, WMS's clustered errors tend to be too small in short panels. "
    "Compare them with cov='bootstrap'."
)


@dataclass(frozen=True)
class WMS(Estimator):
    """The β that minimises the bisquare M-scale of the residuals, centred by their unit medians.

    Args:
        breakdown: The mean of ρ that defines the scale, above 0 and up to 0.5. A larger value
            resists more outliers and is less efficient. The paper uses 0.1.
    """

    breakdown: float = 0.1

    label = "WMS"
    searches_at_random = True

    def __post_init__(self) -> None:
        check_option("breakdown", self.breakdown, most=0.5)

    def estimate(self, panel: Panel, rng: np.random.Generator) -> Estimate:
        within, c = panel.within, self.c
        theta, scale, converged = self._search(panel, rng)
        residuals, _ = _median_centred(panel, theta)
        if scale > 0:
            weights, _ = weights_and_slopes(BISQUARE, residuals / scale, c)
        else:
            weights = exact_fit_weights(panel, residuals)
        return Estimate(theta, within.to_params @ theta, residuals, weights, scale, c, converged)

    def linearise(self, panel: Panel, estimate: Estimate) -> Linearisation:
        """Scores, and their slope measured over a finite step.

        The scores jump whenever a unit's median changes rows. Those jumps are part of the expected
        slope, and ψ′ knows nothing of them; differences over a step that shrinks as n^(−1/5) do.
        """
        size, axes = panel.n_regressors, _natural_axes(panel, estimate)
        if axes is None:
            return Linearisation(np.zeros((size, panel.n_rows)), np.zeros((size, size)))
        basis = panel.within.basis

        def scores(step: Floats) -> Floats:
            residuals, order = _median_centred(panel, estimate.theta + step)
            psi = np.empty(panel.n_rows)
            fill_scores(residuals, panel.bounds, order, self.c, estimate.scale, psi)
            return estimate.scale * psi

        for step_factor in (1.0, 1.5, 2.25):  # too short a step can see only the jumps' noise
            steps = step_factor * panel.n_rows**-0.2 * estimate.scale * axes
            score_changes = np.array([basis @ (scores(-step) - scores(step)) / 2 for step in steps])
            hessian = np.linalg.solve(steps, score_changes)
            hessian = (hessian + hessian.T) / 2
            if np.linalg.eigvalsh(steps @ hessian @ steps.T)[0] > 0:
                break
        # The estimate often sits on a jump, so the scores are averaged over its sides.
        psi = np.mean([scores(1e-4 * step) for step in (*steps, *-steps)], axis=0)
        notes = (_SMALL_ERRORS,) if self.breakdown > 0.25 else ()
        return Linearisation(basis * psi, hessian, notes)

    @property
    def c(self) -> float:
        """The bisquare's constant that makes the scale consistent under normal errors."""
        return consistent_c(self.breakdown)

    @property
    def origin_of_c(self) -> str:
        return f"for a breakdown point of {self.breakdown:g}"

    @property
    def pair_breakdown(self) -> float:
        """With two rows a unit, a spoilt pair is two large residuals: the share is `breakdown`."""
        return self.breakdown

    def scale_at(self, panel: Panel, params: Floats) -> float:
        """The objective at any coefficients."""
        residuals, _ = _median_centred(panel, panel.within.to_theta(params))
        return m_scale(
            residuals, self.c, self.breakdown * panel.n_rows, 0.0, panel.within.noise, 1e-8
        )

    def _search(self, panel: Panel, rng: np.random.Generator) -> tuple[Floats, float, bool]:
        within, size = panel.within, panel.n_regressors
        problem = (self.c, self.breakdown * panel.n_rows, within.noise)

        def descend(
            starts: Floats, tolerance: float, steps: int, keep: int
        ) -> tuple[Floats, Floats, Floats]:
            scales, converged = lower_wms_scales(
                within.basis, within.y, panel.bounds, starts, *problem, tolerance, steps * size
            )
            best = np.argsort(scales, kind="stable")[:keep]
            return starts[best], scales[best], converged[best]

        rows = random_differences(panel, rng)
        x, y = differenced(within.basis, rows), differenced(within.y, rows)
        starts = np.vstack(
            [
                within.least_squares,
                random_starts(x, y, start_count(size, min(2 * self.breakdown, 0.5)), rng),
            ]
        )
        # The higher the breakdown point, the more local minima there are.
        starts, _, _ = descend(starts, 0.0, steps=0, keep=round(5 + 50 * self.breakdown))
        best, _, _ = descend(starts, 1e-3, steps=50, keep=2)
        # Kinks leave shallow minima around the deepest: restart from about a standard error away.
        offsets = (random_starts(x, y, _RESTARTS, rng) - best[0]) * math.sqrt(size / len(y))
        best, _, _ = descend(np.vstack([best, best[0] + offsets]), 1e-4, steps=50, keep=3)
        best, scales, converged = descend(best, 1e-10, steps=1000, keep=1)
        return best[0], float(scales[0]), bool(converged[0])


def _median_centred(panel: Panel, theta: Floats) -> tuple[Floats, Integers]:
    """The residuals at `theta`, and the row numbers that sort them within units."""
    residuals, order = panel.within.residuals(theta), np.arange(panel.n_rows)
    centre_by_medians(residuals, panel.bounds, order)
    return residuals, order


def _natural_axes(panel: Panel, estimate: Estimate) -> Floats | None:
    """K directions, one a row, that each move the weighted fitted values by one on average.

    They are eigenvectors, so that they follow the data through any change of regressors.
    """
    weights = estimate.weights
    x = panel.centre_by_weights(panel.within.basis, weights)
    scores = x * (weights * estimate.residuals / estimate.scale)
    try:
        return eigh(scores @ scores.T, (x * weights) @ x.T / weights.sum())[1].T
    except np.linalg.LinAlgError:  # the rows that keep weight leave a direction unidentified
        return None
