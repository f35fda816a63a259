"""Which rows misfit, and whether they look like contamination or merely like heavy tails.

Misfits on both sides of the fit are noise, and a lenient fit is then the steadier. Misfits that
pull the coefficients one way call for a strict one.
"""

from dataclasses import dataclass

import numpy as np

from robust_fe.estimators.adaptive.rules import GRID, GROSS_SHARE, PILOT_C, PULL, Rules, is_large
from robust_fe.estimators.adaptive.start import Start
from robust_fe.numerics.arrays import Panel
from robust_fe.numerics.centring import gap_factors
from robust_fe.numerics.pairwise import PairwiseFit
from robust_fe.numerics.smooth import ramp
from robust_fe.numerics.types import Floats


@dataclass(frozen=True)
class Misfits:
    sizes: Floats  # (n,), of the residuals' gaps, in standard deviations
    counts: Floats  # (n,), how often each row counts: not at all if it is a spike
    gross: float  # from zero to one, whether many rows lie too far off for any c
    pull: float  # the sign test's statistic
    pull_influence: Floats  # (N,)

    def strictness(self, shift: float = 0.0) -> float:
        """From zero to one, with the test's statistic moved by `shift`."""
        return float(ramp(self.pull + shift, *PULL))


def find_misfits(fit: PairwiseFit, start: Start, spikes: Floats, rules: Rules) -> Misfits:
    """Each residual is measured from its unit's central ones, with the unit's allowance."""
    panel, counts = fit.panel, fit.panel.weigh(spikes)
    gaps = fit.residuals[None].copy()
    to_gaps = gap_factors(panel, gaps, panel.weigh(start.weights))
    deviations = panel.repeat(fit.scale * fit.widths * rules.widening)
    # Far out in x, the fit's own error adds to a residual's variance.
    deviations *= np.sqrt(1 + start.squares / panel.weighted_df)
    sizes = np.abs(gaps[0]) * to_gaps / deviations
    gross = np.average(is_large(sizes * PILOT_C / GRID[-1]), weights=counts)
    pull, influence = _pull(panel, start, np.sign(gaps[0]) * is_large(sizes) * counts)
    return Misfits(
        sizes,
        counts,
        float(ramp(gross, *GROSS_SHARE)),
        pull / rules.widening,
        influence / rules.widening,
    )


def deviation(panel: Panel, influence: Floats) -> float:
    """The standard deviation of an estimate on which the units have that influence; not zero."""
    return float(np.sqrt(influence**2 @ (panel.sizes / panel.unit_totals))) + 1e-9


def _pull(panel: Panel, start: Start, signs: Floats) -> tuple[float, Floats]:
    """|Σ pᵢ| / √(Σ |pᵢ|²), and each unit's influence on it.

    A misfit pulls in the direction of its regressors, times its residual's sign. A unit's pull pᵢ
    is the sum of its rows', so one long episode is one piece of evidence.
    """
    rows, size = np.flatnonzero(signs), len(start.gaps)
    if not size or not len(rows):
        return 0.0, np.zeros(panel.n_units)
    by_row = start.gaps[:, rows] * (signs[rows] / np.sqrt(size + start.squares[rows]))
    pulls = np.array([np.bincount(panel.units[rows], own, panel.n_units) for own in by_row])
    copies = panel.unit_totals / panel.sizes
    squares = np.einsum("kn,kn->n", pulls, pulls) / copies
    total, noise = pulls.sum(axis=1), squares.sum() + 1e-9
    length = max(float(np.linalg.norm(total)), 1e-150)
    influence = (total / length @ pulls - length * squares / (2 * noise)) / noise**0.5
    return length / noise**0.5, influence - copies * influence.sum() / copies.sum()
