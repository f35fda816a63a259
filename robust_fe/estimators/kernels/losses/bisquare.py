"""Tukey's bisquare, ψ(u) = u (1 − (u/c)²)² up to c and zero beyond."""

from robust_fe.estimators.kernels.jit import kernel


@kernel
def weight_and_slope(u: float, c: float) -> tuple[float, float]:
    z = min((u * (1.0 / c)) ** 2, 1.0)
    return (1.0 - z) ** 2, (1.0 - z) * (1.0 - 5.0 * z)
