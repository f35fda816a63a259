"""Which rows misfit, and whether they look like contamination or merely like heavy tails.

Misfits on both sides of the fit are noise, and a lenient fit is then the steadier. Misfits that
pull the coefficients one way call for a strict one.
"""

from dataclasses import dataclass

import numpy as np

from robust_fe.estimators.adaptive.allowances import find_allowances
from robust_fe.estimators.adaptive.evidence import Evidence, deviation
from robust_fe.estimators.adaptive.pairwise import PairwiseFit
from robust_fe.estimators.adaptive.rules import PULL, is_large
from robust_fe.estimators.adaptive.start import Start
from robust_fe.estimators.base import Allowances
from robust_fe.numerics.types import Floats
from robust_fe.panel.centring import gap_factors
from robust_fe.panel.panel import Panel


@dataclass(frozen=True)
class Misfits:
    sizes: Floats  # (n,), of the residuals' gaps, in standard deviations
    allowances: Allowances  # with which those are measured
    pull: Evidence  # the sign test of whether they pull one way


def find_misfits(fit: PairwiseFit, start: Start, weights: Floats) -> Misfits:
    """Each residual is measured from its unit's central ones. The allowances rest on `weights`."""
    panel, widening, allowances = fit.panel, start.rules.widening, find_allowances(fit, weights)
    gaps = fit.residuals[None].copy()
    to_gaps = gap_factors(panel, gaps, panel.weigh(start.weights))
    deviations = panel.repeat(fit.scale * fit.unit_scales * allowances.by_unit * widening)
    # Far out in x, the fit's own error adds to a residual's variance.
    deviations *= np.sqrt(1 + start.squares / panel.weighted_df)
    sizes = np.abs(gaps[0]) * to_gaps / deviations
    pull, influence = _pull(panel, start, np.sign(gaps[0]) * panel.weigh(is_large(sizes)))
    influence /= widening
    evidence = Evidence(pull / widening, influence, deviation(panel, influence), PULL)
    return Misfits(sizes, allowances, evidence)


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
