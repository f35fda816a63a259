"""Tukey's bisquare, ψ(u) = u (1 − (u/c)²)² up to c and zero beyond."""

from robust_fe.numerics.kernels.jit import kernel
from robust_fe.numerics.types import Floats


@kernel
def fill(residuals: Floats, scale: float, c: float, weights: Floats, slopes: Floats) -> None:
    inverse = 1.0 / (c * scale)
    for row in range(len(residuals)):
        z = min((residuals[row] * inverse) ** 2, 1.0)
        slopes[row] = (1.0 - z) * (1.0 - 5.0 * z)
        weights[row] = (1.0 - z) ** 2


@kernel
def weight(ratio: float) -> float:
    """The weight of one residual, given over c times the scale."""
    return (1.0 - min(ratio * ratio, 1.0)) ** 2
