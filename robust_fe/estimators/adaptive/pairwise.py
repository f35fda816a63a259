"""The bisquare M-estimate on all within-unit differences, with period effects if there are any."""

import math
from collections.abc import Iterator
from functools import cache, partial

import numpy as np

from robust_fe.numerics.absorbing import period_effects
from robust_fe.numerics.arrays import Panel
from robust_fe.numerics.centring import median_polished
from robust_fe.numerics.kernels.irls import next_relaxation
from robust_fe.numerics.kernels.linear import cholesky, cholesky_solve
from robust_fe.numerics.kernels.pairs import WEIGHT, pair_efficiencies, pair_sums
from robust_fe.numerics.s_estimate import inner_moments
from robust_fe.numerics.types import Floats

MAX_STEPS = 2000
_PATIENCE = 15
_TUNING_ROWS, _TUNING_UNITS = 100_000, 100


class PairwiseFit:
    """A fit in progress. `x` and `residuals` are net of the period effects; unit effects cancel."""

    def __init__(
        self, panel: Panel, theta: Floats, scale: float, residuals: Floats | None = None
    ) -> None:
        self.panel, self.theta, self.scale = panel, theta, scale
        self.steps, self.converged = 0, True
        self.x = panel.within.basis if panel.periods is None else panel.within.basis.copy()
        self.residuals = panel.within.residuals(theta) if residuals is None else residuals.copy()
        if residuals is None and panel.periods is not None:
            self.residuals = median_polished(panel, self.residuals)
        self._blocks = [(rows, block, np.arange(block.n_rows)) for rows, block in panel.blocks]
        self.set_trust(1.0)

    def set_trust(self, trust: Floats | float) -> None:
        """Weigh the rows. A pair also counts 1/T, so that an infinite c gives within LS."""
        self.factors = self.panel.repeat(1 / np.sqrt(self.panel.sizes)) * trust

    def cutoff(self, c: float) -> float:
        return math.sqrt(2) * c * self.scale

    def contrasts(
        self, values: Floats, c: float, shape: float = WEIGHT, factors: Floats | None = None
    ) -> Iterator[tuple[slice, Panel, Floats, Floats]]:
        """Block by block: its rows, its panel, and `pair_sums` of `values`, (m, n)."""
        factors = self.factors if factors is None else factors
        for rows, block, order in self._blocks:
            some, residuals = np.ascontiguousarray(values[:, rows]), self.residuals[rows]
            sums = pair_sums(
                residuals, some, factors[rows], block.bounds, order, self.cutoff(c), shape
            )
            yield rows, block, *sums

    def contrast(self, values: Floats, c: float) -> Floats:
        """Each row's weighted sum of its differences in `values`, (n,), from its partners."""
        return np.concatenate([sums[0] for _, _, sums, _ in self.contrasts(values[None], c)])

    def agreement(self, c: float, factors: Floats | None = None) -> Floats:
        """Each row's sum of bisquare weights with the other rows of its unit."""
        factors = np.ones(self.panel.n_rows) if factors is None else factors
        parts = self.contrasts(self.x[:0], c, factors=factors)
        return np.concatenate([totals for *_, totals in parts]).clip(min=0)

    def curvature(self, c: float, shape: float) -> Floats:
        """The sum over pairs of Δx Δx′ times their weight, or their slope."""
        parts = self.contrasts(self.x, c, shape)
        return np.sum([self.x[:, rows] @ sums.T for rows, _, sums, _ in parts], axis=0)

    def efficiencies(self, grid: Floats) -> Floats:
        """The estimated efficiency at each c, relative to LS on normal errors of this scale."""
        panel, residuals, factors = self.panel, self.residuals, self.factors
        stride = min(panel.n_rows // _TUNING_ROWS, panel.n_units // _TUNING_UNITS)
        if stride > 1:  # units spread evenly from the calmest to the wildest tell as much as all
            ranked = np.argsort(panel.unit_sums(panel.within.least_squares_residuals**2))
            panel = Panel(residuals, factors[:, None], panel.bounds).take_units(
                ranked[stride // 2 :: stride]
            )
            residuals, factors = panel.y, panel.x.ravel()
        order, cutoffs = np.arange(panel.n_rows), self.cutoff(1.0) * grid
        ratios = pair_efficiencies(residuals, factors, panel.bounds, order, cutoffs)
        return ratios * self.scale**2 / (panel.n_rows - panel.n_units)

    def solve(self, c: float, tolerance: float, least_scale: float | None = None) -> None:
        """Reweighted LS. Given `least_scale`, the scale is renewed too, down to that value."""
        panel, size = self.panel, len(self.theta)
        small_sample = (panel.n_rows - panel.n_units) / max(panel.residual_df, 1)
        relaxation, before, last, drift = 1.0, math.inf, np.zeros(size), math.inf
        for step in range(MAX_STEPS):
            self.steps += 1
            shift = self.absorb_periods(c, 1e-3 if step else 1e-10)
            if drift > 0.05 * self.scale:  # the dear part of a step, and it changes slowly
                lower, drift = self.curvature(c, WEIGHT), 0.0
                cholesky(lower, size)
            move, squares, weight = np.zeros(size), 0.0, 1e-300
            for rows, _, sums, totals in self.contrasts(self.residuals[None], c):
                move += self.x[:, rows] @ sums[0]
                squares += self.residuals[rows] @ sums[0]
                weight += totals.sum()
            change = math.sqrt(cholesky_solve(lower, move) / weight)
            relaxation = next_relaxation(
                relaxation, change, before, bool(move @ last < 0), 30 * self.scale
            )
            before, last = change, move
            self.theta = self.theta + relaxation * move
            for rows, _ in panel.blocks:
                self.residuals[rows] -= (relaxation * move) @ self.x[:, rows]
            if least_scale is not None:
                variance = small_sample * max(squares, 0) / weight / _weighted_variance(c)
                renewed = max(math.sqrt(variance), least_scale)
                shift, self.scale = max(shift, abs(renewed - self.scale)), renewed
            if max(change, shift) <= tolerance * self.scale + panel.within.noise / 16:
                return
            drift += max(change, shift) if step < _PATIENCE else math.inf
        self.converged = False

    def absorb_periods(self, c: float, tolerance: float = 1e-10) -> float:
        """Refit the period effects at the present weights; return how far they moved."""
        periods = self.panel.periods
        if periods is None:
            return 0.0
        totals, contrast = self.agreement(c, self.factors), partial(self.contrast, c=c)
        for column in (*self.x, self.residuals):  # the residuals last, as the weights follow them
            effects = period_effects(column, periods, contrast, totals, tolerance)[periods]
            explained = abs(effects @ contrast(effects))
            column -= effects
            if column is not self.residuals and column @ contrast(column) < 1e-14 * explained:
                column[:] = 0.0  # on the rows that have weight, the periods absorb this regressor
        return math.sqrt(explained / max(totals.sum(), 1e-300))


@cache
def _weighted_variance(c: float) -> float:
    """E[w Z²] / E[w] for the bisquare's weight w and a standard normal Z."""
    moments = inner_moments(c)
    return c * c * float(moments[1:] @ [1, -2, 1] / (moments[:3] @ [1, -2, 1]))
