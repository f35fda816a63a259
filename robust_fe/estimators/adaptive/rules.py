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

# In standard deviations, the customary line between chance and more than chance. It judges
# residuals and test statistics alike. The pilot's c is its middle.
LINE = (2.0, 3.0)
PILOT_C = sum(LINE) / 2
# The ends of the range of c. With two normal rows a unit they give 91% efficiency and all but 100%.
# The first is settled between `grid` and `real_stability`; the second ends the paper's grid too.
STRICT_C, LENIENT_C = 4.0, 10.0
# A small panel's scale is noisy, so the line and the strict c grow by 1 + SMALL_SAMPLE / df.
# Settled on `clean`: it keeps normal panels of 8 to 50 units within 3% of LS's MSE.
SMALL_SAMPLE = 25
# The share of normal rows that each step of the start keeps. A quarter lets go of a cluster that a
# half holds on to, and a half then steadies the fit. Settled on `search`.
CENTRAL_SHARES: tuple[float, ...] = (0.25,) * 10 + (0.5,) * 5
# The least scale, over the start's M-scale. With a fifth of the rows wrong that is twice too large.
LEAST_SCALE_SHARE = 0.5
# The share of tied pairs at which ties hold up the scale and c.
TIES = (MANY_TIES / 2, MANY_TIES)

# In typical steps, the lead at which a spike loses its weight. It is wider than the line because
# such rows have great leverage, so their weights must change slowly. Settled on `real_stability`.
SPIKE = (2.0, 4.0)
# The autocorrelation at which a regressor's spikes count. Settled on `real_stability`.
PERSISTENT = (0.1, 0.4)
# Added to the variance of a regressor's steps, where its own is one. A spike must then be half a
# standard deviation or more, which it needs to do harm. Settled on `real_stability`.
LEAST_STEP_VARIANCE = 0.02
# The share of a regressor's variation from which its spikes may be kept: about a half.
MOST_VARIATION = (1 / 3, 2 / 3)

# The odds of a misfit at which a far-out row loses its weight. Settled between `grid` and
# `paper_cells`.
ODDS = (0.08, 0.25)
# The sign test's statistic at which misfits pull one way; by chance its mean square is one.
# Settled between `grid` and `real_stability`.
PULL = (1.5, 2.5)
# The share of the variance that the strict c must save to be taken. Small estimated savings are
# seldom realised on real panels. Settled between `paper_cells` and `real_stability`.
SAVING = (0.0, 2 / 3)

# For `scale="unit"` alone, the textbook bisquare constant: a unit can spare few of its differences.
UNIT_SCALE_C = 4.685
# For the sandwich alone, Fay and Graubard's bound as R's geex has it. It keeps each correction for
# leverage below a factor of four.
MOST_LEVERAGE = 0.75


def is_large(deviations: Floats | float) -> Floats:
    """How far beyond the line a size in standard deviations is, from zero to one."""
    return ramp(deviations, *LINE)


@dataclass(frozen=True)
class Rules:
    """What a panel's size, effects and ties ask of the default."""

    widening: float  # of the line and the strict c, where a fit can follow a few of its rows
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
    def strict_c(self) -> float:
        return min(STRICT_C * self.widening, LENIENT_C)


def _tied(panel: Panel, values: Floats) -> tuple[float, Scale]:
    found = find_ties(panel, values)
    strength = float(ramp(found.share, *TIES))
    return strength, found.scale.times(strength)


def _mean_copies(panel: Panel) -> float:
    """How often the average unit occurs, as in a bootstrap. What fits one copy fits them all."""
    # Irrational factors keep different units apart, even if their responses are all zero.
    mixed = sum(math.sqrt(2 + k) * column for k, column in enumerate(panel.x.T))
    keys = panel.unit_sums(panel.y) + 1j * panel.unit_sums(mixed * (math.pi + panel.y))
    copies = np.bincount(np.unique(keys, return_inverse=True)[1], panel.unit_weights)
    return max(float(copies @ copies / copies.sum()), 1.0)
