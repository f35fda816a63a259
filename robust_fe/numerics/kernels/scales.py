"""Robust measures of the residuals' spread."""

import math

import numpy as np

from robust_fe.numerics.kernels.jit import kernel
from robust_fe.numerics.kernels.linear import assign
from robust_fe.numerics.kernels.selection import median_distance, middle
from robust_fe.numerics.types import Floats

# How IRLS renews its scale.
FIXED, MEDIAN_ABSOLUTE, MAD = range(3)


@kernel
def renewed_scale(rule: int, residuals: Floats, before: float, scratch: Floats) -> float:
    """median |r| / 0.6745, or under the rule MAD, 1.4826 median |r − median r|."""
    n, centre = len(residuals), 0.0
    factor = 1.4826 if rule == MAD else 1 / 0.6745
    if rule == MAD:
        assign(scratch, residuals)
        centre = middle(scratch, n, (n - 1) // 2, n // 2)
    return factor * median_distance(residuals, centre, before / factor, scratch)


def robust_scale(rule: int, residuals: Floats) -> float:
    return renewed_scale(rule, residuals, 0.0, np.empty(len(residuals)))


@kernel
def bisquare_sums(residuals: Floats, cutoff: float) -> tuple[float, float]:
    """Σρ and Σzρ′(z) for ρ(z) = 1 − (1 − z)³, where z = (r / cutoff)² is capped at one."""
    total, rate = 0.0, 0.0
    inverse = 1.0 / cutoff
    for row in range(len(residuals)):
        z = min((residuals[row] * inverse) ** 2, 1.0)
        total += z * (3.0 - z * (3.0 - z))
        rate += 3.0 * z * (1.0 - z) ** 2
    return total, rate


@kernel
def m_scale(
    residuals: Floats, c: float, target: float, guess: float, noise: float, tolerance: float
) -> float:
    """The s at which the bisquare ρ(r / cs) sums to `target`; zero if too many r are zero."""
    nonzero = 0
    for row in range(len(residuals)):
        nonzero += abs(residuals[row]) > noise
    if nonzero <= target:
        return 0.0
    scale = guess if guess > 0.0 else 1.0
    for _ in range(1000):
        # Σρ is concave in 1/s², so Newton's method in that variable needs only a cap on its step.
        total, rate = bisquare_sums(residuals, c * scale)
        factor = max(1.0 + (target - total) / max(rate, 1e-30), 1 / 16)
        scale /= math.sqrt(factor)
        if abs(factor - 1.0) < tolerance:
            break
    return scale
