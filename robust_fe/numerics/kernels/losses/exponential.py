"""The exponential squared loss, ψ(u) = u exp(−u²/c)."""

from robust_fe.numerics.kernels.jit import kernel
from robust_fe.numerics.types import Floats

# Beyond this the weight is below 1e-27; going on would only feed subnormal numbers to the sums.
_FAR = 64.0


@kernel
def fill(residuals: Floats, scale: float, c: float, weights: Floats, slopes: Floats) -> None:
    inverse = 1.0 / (c * scale * scale)
    for row in range(len(residuals)):
        z = min(residuals[row] ** 2 * inverse, _FAR)
        weight = _decay(z) if z < _FAR else 0.0
        slopes[row] = weight * (1.0 - 2.0 * z)
        weights[row] = weight


@kernel
def _decay(z: float) -> float:
    """exp(−z) to 13 digits, as a series to the power 256. A call to exp would not vectorise."""
    x, value = -z / 256, 1.0
    for order in range(12, 0, -1):
        value = 1.0 + value * x * (1.0 / order)
    for _ in range(8):
        value *= value
    return value
