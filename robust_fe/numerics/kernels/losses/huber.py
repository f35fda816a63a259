"""Huber's loss: squares up to c, absolute values beyond."""

from robust_fe.numerics.kernels.jit import kernel
from robust_fe.numerics.types import Floats


@kernel
def fill(residuals: Floats, scale: float, c: float, weights: Floats, slopes: Floats) -> None:
    cutoff = c * scale
    for row in range(len(residuals)):
        size = abs(residuals[row])
        slopes[row] = 1.0 if size <= cutoff else 0.0
        weights[row] = cutoff / max(size, cutoff)
