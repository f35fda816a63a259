"""Smooth stand-ins for a threshold and for a median, which one row cannot make jump."""

from typing import NamedTuple

import numpy as np

from robust_fe.numerics.case_weights import upper_quantile
from robust_fe.numerics.types import Floats

# With this constant, standard normal errors have a mean bisquare weight of one half.
HALF_WEIGHT_C = 1.3175
_MOST_STEPS = 200


def ramp(value: Floats | float, low: float, high: float) -> Floats:
    """Zero up to `low` and one from `high`; between them 3p² − 2p³ of the share p of the way."""
    share = np.minimum(np.maximum((value - low) / (high - low), 0.0), 1.0)
    return share * share * (3 - 2 * share)


class Scale(NamedTuple):
    value: float
    influence: Floats  # what each row or unit adds to its logarithm, to first order

    def times(self, factor: float) -> "Scale":
        return Scale(self.value * factor, self.influence)


def m_scale(sizes: Floats, counts: Floats, kept: float = 0.5) -> Scale:
    """The s at which the mean bisquare weight of `sizes` / s is `kept`.

    It is zero only if that share of the sizes are zero, and large only if all the others are.
    """
    scale, total = float(upper_quantile(sizes, kept, counts)) / 0.6745, counts.sum()
    if scale == 0:
        return Scale(0.0, np.zeros(len(sizes)))
    for _ in range(_MOST_STEPS):  # Newton's method on log s
        squares = np.minimum(sizes / (HALF_WEIGHT_C * scale), 1) ** 2
        excess = counts * (kept - (1 - squares) ** 2)
        slope = max(4 * counts @ (squares * (1 - squares)), total / 4)
        scale *= np.exp(step := excess.sum() / slope)
        if abs(step) < 1e-10:
            break
    return Scale(float(scale), excess / slope)
