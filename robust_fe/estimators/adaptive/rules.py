"""The default's statistical constants, and the rules by which it adapts them to a panel.

"Settled" means chosen on the parts of `make robustness` that are named, and never on its unseen
panels. A pair of numbers is the two ends of a `ramp`.
"""

import math
from dataclasses import dataclass

import numpy as np

from robust_fe.numerics.smooth import Scale, ramp
from robust_fe.numerics.types import Floats
from robust_fe.panel.panel import Panel
from robust_fe.panel.ties import MANY_TIES, find_ties

# In standard deviations, the customary line between chance and more than chance. Every judgement
# of the default uses it: of a residual, of a jump in a regressor, and of a test statistic.
LINE = (2.0, 3.0)
PILOT_C = sum(LINE) / 2
# From 77% efficiency with two normal rows a unit to all but 100%; the paper's grid ends at 10 too.
GRID = np.array([3, 3.5, 4, 4.5, 5, 6, 7, 8, 10])
MODERATE_C = 5.0  # the grid's nearest to the textbook's 4.685
# A small panel's scale is noisy, so the line and the least c grow by 1 + SMALL_SAMPLE / df.
# Settled on `clean`: it keeps normal panels of 8 to 50 units within 3% of LS's MSE.
SMALL_SAMPLE = 25
# The share of normal rows that each step of the start keeps. A quarter lets go of a cluster that a
# half holds on to, and a half then steadies the fit. Settled on `search`.
CENTRAL_SHARES: tuple[float, ...] = (0.25,) * 10 + (0.5,) * 5
# The least scale, over the start's M-scale. With a fifth of the rows wrong that is twice too large.
LEAST_SCALE_SHARE = 0.5
# The share of tied pairs at which ties hold up the scale and c.
TIES = (MANY_TIES / 2, MANY_TIES)
# The autocorrelation at which a regressor's spikes count. Settled on `real_stability`.
PERSISTENT = (0.0, 0.5)
# Added to the variance of a regressor's steps, where its own is one. A spike must then be half a
# standard deviation or more, which it needs to do harm. Settled on `real_stability`.
LEAST_STEP_VARIANCE = 0.02
# The share of a regressor's variation from which its spikes may be kept: about a half.
MOST_VARIATION = (1 / 3, 2 / 3)
# The most by which a unit's own noise widens its cutoff. Settled on `real_stability`.
MOST_ALLOWANCE = 4.0
# The odds of a misfit at which a far-out row loses its weight; and the power of its size by which
# a misfit counts less, as fewer of its like fit by luck. Settled between `grid` and `paper_cells`.
ODDS, NEAR_MISS_POWER = (0.1, 0.25), 1.5
# The sign test's statistic at which misfits pull one way; by chance its mean square is one.
# Settled between `grid` and `real_stability`.
PULL = (1.5, 2.5)
# The share of rows twice beyond the line at which c is held down, since gross outliers seldom come
# without subtler ones. Settled on `paper_cells`; t₅ errors stay below it.
GROSS_SHARE = (0.01, 0.03)
# The estimated efficiency that is given up for a larger c, unless misfits are gross or pull one
# way. Small gains are not realised on real panels. Settled on `real_stability`.
SMALL_GAIN = 0.3


def is_large(deviations: Floats | float) -> Floats:
    """How far beyond the line a size in standard deviations is, from zero to one."""
    return ramp(deviations, *LINE)


@dataclass(frozen=True)
class Rules:
    """What a panel's size, effects and ties ask of the default."""

    widening: float  # of the line and the least c, where a fit can follow a few of its rows
    spare: float  # the share of the rows that the coefficients and effects cannot fit exactly
    ties: float  # how far the response counts as tied, from zero to one
    tied_scale: Scale  # the least scale, if it does
    regressor_floors: Floats  # (K,), likewise for the regressors that are not effects

    @classmethod
    def for_panel(cls, panel: Panel) -> "Rules":
        copies = _mean_copies(panel)
        # A row's gap is from its unit's other rows, so the unit's own trends cannot fit it exactly.
        free = min(panel.weighted_df / max(panel.within_df - panel.trend_df, 1e-12), 1)
        spare = max(1 - copies * (1 - free), 1 / panel.total_weight)
        floors = [
            0.0 if is_effect else _tied(panel, values)[1].value
            for values, is_effect in zip(panel.x.T, panel.is_effect, strict=True)
        ]
        widening = (1 + SMALL_SAMPLE * copies / panel.weighted_df) / math.sqrt(spare)
        return cls(widening, spare, *_tied(panel, panel.y), np.array(floors))

    @property
    def pilot_c(self) -> float:
        return PILOT_C * self.widening

    @property
    def least_c(self) -> float:
        """Ties make any small c look efficient."""
        return min(max(GRID[0] * self.widening, MODERATE_C * self.ties), GRID[-1])


def _tied(panel: Panel, values: Floats) -> tuple[float, Scale]:
    found = find_ties(panel, values)
    strength = float(ramp(found.share, *TIES))
    return strength, found.scale.times(strength)


def _mean_copies(panel: Panel) -> float:
    """How often the average unit occurs, as in a bootstrap. What fits one copy fits them all."""
    keys = panel.unit_sums(panel.y) + 1j * panel.unit_sums(panel.x[:, 0] * panel.y)
    copies = np.bincount(np.unique(keys, return_inverse=True)[1], panel.unit_weights)
    return max(float(copies @ copies / copies.sum()), 1.0)
