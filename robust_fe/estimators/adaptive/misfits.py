"""Which rows misfit, and whether they look like contamination or merely like heavy tails.

Misfits on both sides of the fit are noise, and a lenient fit is then the steadier. Misfits that
pull the coefficients one way, or many that are gross, call for a strict one.
"""

from dataclasses import dataclass

import numpy as np

from robust_fe.estimators.adaptive.pairwise import PairwiseFit
from robust_fe.estimators.adaptive.rules import GROSS_SHARE, LINE, PULL, Rules, is_large
from robust_fe.estimators.adaptive.start import Start
from robust_fe.numerics.smooth import ramp
from robust_fe.numerics.types import Floats
from robust_fe.panel.centring import gap_factors
from robust_fe.panel.panel import Panel

_SPAN = 0.1  # of a difference quotient in log(scale)


@dataclass(frozen=True)
class Evidence:
    """A statistic, and the two values between which it comes to call for a strict fit."""

    value: float
    influence: Floats  # (N,)
    deviation: float  # its standard error
    ends: tuple[float, float]

    def strength(self, deviations: float = 0.0) -> float:
        """From zero to one, with the statistic moved by so many standard errors."""
        return float(ramp(self.value + deviations * self.deviation, *self.ends))


@dataclass(frozen=True)
class Misfits:
    sizes: Floats  # (n,), of the residuals' gaps, in standard deviations
    counts: Floats  # (n,), the case weights times the spike weights
    pull: Evidence  # the sign test of whether they pull one way


def find_misfits(fit: PairwiseFit, start: Start, spikes: Floats, rules: Rules) -> Misfits:
    """Each residual is measured from its unit's central ones, with the unit's allowance."""
    panel = fit.panel
    gaps = fit.residuals[None].copy()
    to_gaps = gap_factors(panel, gaps, panel.weigh(start.weights))
    deviations = panel.repeat(fit.scale * fit.widths * rules.widening)
    # Far out in x, the fit's own error adds to a residual's variance.
    deviations *= np.sqrt(1 + start.squares / panel.weighted_df)
    sizes = np.abs(gaps[0]) * to_gaps / deviations
    pull, influence = _pull(panel, start, np.sign(gaps[0]) * panel.weigh(is_large(sizes)))
    influence /= rules.widening
    pulls = Evidence(pull / rules.widening, influence, deviation(panel, influence), PULL)
    return Misfits(sizes, panel.weigh(spikes), pulls)


def gross_share(panel: Panel, misfits: Misfits, of_scale: Floats) -> Evidence:
    """The share of the rows that lie twice beyond the line, less its standard error.

    `of_scale` is each unit's influence on the logarithm of the scale.
    """
    shares, rows = misfits.counts / misfits.counts.sum(), np.flatnonzero(misfits.sizes > LINE[1])
    gross, more, fewer = (
        shares[rows] * is_large(misfits.sizes[rows] / 2 * np.exp(shift))
        for shift in (0, _SPAN, -_SPAN)
    )
    influence = np.bincount(
        panel.units[rows], gross, panel.n_units
    ) - gross.sum() * panel.unit_sums(shares)
    share = gross.sum() - deviation(panel, influence)
    influence -= (more - fewer).sum() / (2 * _SPAN) * of_scale
    return Evidence(share, influence, deviation(panel, influence), GROSS_SHARE)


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
    pulls = np.array([panel.some_unit_sums(rows, own) for own in by_row])
    copies = panel.unit_totals / panel.sizes
    squares = np.einsum("kn,kn->n", pulls, pulls) / copies
    total, noise = pulls.sum(axis=1), squares.sum() + 1e-9
    length = max(float(np.linalg.norm(total)), 1e-150)
    influence = (total / length @ pulls - length * squares / (2 * noise)) / noise**0.5
    return length / noise**0.5, influence - copies * influence.sum() / copies.sum()
