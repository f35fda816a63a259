"""The exponential squared loss, ψ(u) = u exp(−u²/c)."""

import math

from robust_fe.estimators.kernels.jit import kernel

# Beyond this the weight is below 1e-43; going on would only feed subnormal numbers to the sums.
_FAR = 100.0


@kernel
def weight_and_slope(u: float, c: float) -> tuple[float, float]:
    z = u * u / c
    if z > _FAR:
        return 0.0, 0.0
    weight = math.exp(-z)
    return weight, weight * (1.0 - 2.0 * z)
