"""Huber's loss: squares up to c, absolute values beyond."""

from robust_fe.estimators.kernels.jit import kernel


@kernel
def weight_and_slope(u: float, c: float) -> tuple[float, float]:
    return c / max(abs(u), c), 1.0 if abs(u) <= c else 0.0
