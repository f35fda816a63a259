"""The bisquare M-estimate on all within-unit differences, with period effects if there are any."""

import math
from functools import cache

import numpy as np

from robust_fe.estimators.centring import median_polished
from robust_fe.estimators.kernels.linear import solve_normal_equations
from robust_fe.estimators.kernels.pairs import WEIGHT, pair_contrasts, pair_efficiencies
from robust_fe.estimators.s_estimate import inner_moments
from robust_fe.panel.arrays import Panel
from robust_fe.panel.periods import period_effects
from robust_fe.panel.types import Floats

MAX_STEPS = 2000


class PairwiseFit:
    """A fit in progress. Its residuals are net of the period effects; unit effects cancel."""

    def __init__(
        self, panel: Panel, theta: Floats, scale: float, residuals: Floats | None = None
    ) -> None:
        self.panel, self.theta, self.scale = panel, theta, scale
        self.steps, self.converged = 0, True
        # The regressors, then the residuals. With period effects both are kept net of them.
        self.columns = np.empty((panel.n_regressors + 1, panel.n_rows))
        self.x, self.residuals = self.columns[:-1], self.columns[-1]
        self.x[:] = panel.within.basis
        self.residuals[:] = panel.within.residuals(theta) if residuals is None else residuals
        if residuals is None and panel.periods is not None:
            self.residuals[:] = median_polished(panel, self.residuals)
        self._order = np.arange(panel.n_rows)
        self.set_trust(1.0)

    def set_trust(self, trust: Floats | float) -> None:
        """Weigh the rows. A pair also counts 1/T, so that an infinite c gives within LS."""
        self.factors = self.panel.spread(1 / np.sqrt(self.panel.sizes)) * trust

    def contrasts(self, columns: Floats, c: float, shape: float = WEIGHT) -> tuple[Floats, Floats]:
        panel, cutoff = self.panel, math.sqrt(2) * c * self.scale
        return pair_contrasts(
            self.residuals, columns, self.factors, panel.bounds, self._order, cutoff, shape
        )

    def agreement(self, c: float) -> Floats:
        """Each row's sum of bisquare weights with the other rows of its unit."""
        panel, cutoff = self.panel, math.sqrt(2) * c * self.scale
        ones = np.ones(panel.n_rows)
        return pair_contrasts(
            self.residuals, self.columns[:0], ones, panel.bounds, self._order, cutoff, WEIGHT
        )[1].clip(min=0)

    def efficiencies(self, grid: Floats) -> Floats:
        """The estimated efficiency at each c, relative to LS on normal errors of this scale."""
        panel, cutoffs = self.panel, math.sqrt(2) * self.scale * grid
        ratios = pair_efficiencies(self.residuals, self.factors, panel.bounds, self._order, cutoffs)
        return ratios * self.scale**2 / (panel.n_rows - panel.n_units)

    def solve(self, c: float, tolerance: float, least_scale: float | None = None) -> None:
        """Reweighted LS. Given `least_scale`, the scale is renewed too, down to that value."""
        panel, size = self.panel, len(self.theta)
        small_sample = (panel.n_rows - panel.n_units) / max(panel.residual_df, 1)
        stretch, before, last = 1.0, math.inf, np.zeros(size)
        for step in range(MAX_STEPS):
            self.steps += 1
            shift = self.absorb_periods(c, 1e-3 if step else 1e-10)
            contrasts, totals = self.contrasts(self.columns, c)
            cross, weight = self.columns @ contrasts.T, max(totals.sum(), 1e-300)
            move = cross[:size, size].copy()
            change = math.sqrt(solve_normal_equations(cross, move) / weight)
            # Reweighting closes a steady share of the gap; any stretch below two still descends.
            if 0 < change < before < 0.1 * self.scale:
                turned = move @ cross[:size, :size] @ last < 0
                stretch = min(max(stretch / (1 + (1 if turned else -1) * change / before), 1), 1.8)
            before, last = change, move
            self.theta = self.theta + stretch * move
            self.residuals -= (stretch * move) @ self.x
            if least_scale is not None:
                variance = small_sample * max(cross[size, size], 0) / weight / _weighted_variance(c)
                renewed = max(math.sqrt(variance), least_scale)
                shift, self.scale = max(shift, abs(renewed - self.scale)), renewed
            if max(change, shift) <= tolerance * self.scale + panel.within.noise / 16:
                return
        self.converged = False

    def absorb_periods(self, c: float, tolerance: float = 1e-10) -> float:
        """Refit the period effects at the present weights; return how far they moved."""
        periods = self.panel.periods
        if periods is None:
            return 0.0
        totals = self.contrasts(self.columns[:0], c)[1]

        def contrast(values: Floats) -> Floats:
            return self.contrasts(values[None], c)[0][0]

        for index, column in enumerate(self.columns):  # the residuals last: weights follow them
            effects = period_effects(column, periods, contrast, totals, tolerance)[periods]
            explained = abs(effects @ contrast(effects))
            column -= effects
            if index < len(self.x) and column @ contrast(column) < 1e-14 * explained:
                column[:] = 0.0  # on the rows that have weight, the periods absorb this regressor
        return math.sqrt(explained / max(totals.sum(), 1e-300))


@cache
def _weighted_variance(c: float) -> float:
    """E[w Z²] / E[w] for the bisquare's weight w and a standard normal Z."""
    moments = inner_moments(c)
    return c * c * float(moments[1:] @ [1, -2, 1] / (moments[:3] @ [1, -2, 1]))
