"""The bisquare S-estimate by fast-S, and the random starts that it shares with WMS."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.optimize import brentq
from scipy.special import gammainc

from robust_fe.estimators.kernels.fast_s import lower_s_scales
from robust_fe.estimators.kernels.linear import elemental_fits
from robust_fe.panel.arrays import Floats, Integers, Within

HALF_BREAKDOWN_C = 1.54764  # robustbase's constant, kept so that the scales agree
_SCREENING_ROWS = 2000
_FINALISTS = 5


@dataclass(frozen=True)
class SEstimate:
    theta: Floats
    scale: float
    converged: bool


@cache
def consistent_c(breakdown: float) -> float:
    """The c at which the bisquare's mean under N(0, 1) is `breakdown`."""

    def mean_rho(c: float) -> float:
        # E[Z^2k; |Z| ≤ c] is (2k − 1)!! times a chi-squared probability.
        inside, second, fourth, sixth = gammainc(np.arange(4) + 0.5, c * c / 2)
        return 1 - inside + 3 * second / c**2 - 9 * fourth / c**4 + 15 * sixth / c**6

    return brentq(lambda c: mean_rho(c) - breakdown, 1.0, 2 / breakdown**0.5, xtol=1e-13)


def shuffled_rows(within: Within, rng: np.random.Generator) -> Integers:
    """The rows in a random order that neither labels nor a change of units can alter.

    The shuffle starts from the ranks of the absolute LS residuals. So one seed draws the same
    subsets from any equivalent form of the data, and the searches are exactly equivariant.
    """
    return rng.permutation(np.argsort(np.abs(within.residuals(within.least_squares))))


def start_count(n_regressors: int) -> int:
    """Enough draws to expect fifty clean ones when half the rows are bad; 500 at the most."""
    return min(500, 50 * 2**n_regressors)


def random_starts(x: Floats, y: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Exact fits to `count` random sets of K rows, (count, K)."""
    return elemental_fits(x, y, rng.integers(len(y), size=(count, len(x))))


def fast_s(x: Floats, y: Floats, noise: float, rng: np.random.Generator) -> SEstimate:
    """The S-estimate with breakdown point one half, from rows that are in random order.

    Two steps from each of many exact fits, then the best few to convergence. As in robustbase,
    the scale solves Σρ = (n − K) / 2.
    """
    size = len(x)

    def descend(candidates: Floats, rows: int, steps: int) -> tuple[Floats, Floats]:
        rows = min(rows, len(y))
        some_x, target = np.ascontiguousarray(x[:, :rows]), (rows - size) / 2
        return lower_s_scales(some_x, y[:rows], candidates, HALF_BREAKDOWN_C, target, noise, steps)

    candidates = random_starts(x, y, start_count(size), rng)
    scales, _ = descend(candidates, max(_SCREENING_ROWS, 20 * size), steps=2)
    finalists = candidates[np.argsort(scales, kind="stable")[:_FINALISTS]]
    scales, settled = descend(finalists, len(y), steps=5000)
    best = np.argmin(scales)
    return SEstimate(finalists[best], float(scales[best]), bool(settled[best]))
