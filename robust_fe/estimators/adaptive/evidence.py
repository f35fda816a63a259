"""A statistic that calls for a strict fit by degrees, with its sampling error."""

from dataclasses import dataclass

import numpy as np

from robust_fe.numerics.smooth import ramp
from robust_fe.numerics.types import Floats
from robust_fe.panel.panel import Panel


@dataclass(frozen=True)
class Evidence:
    value: float
    influence: Floats  # (N,)
    deviation: float  # its standard error
    ends: tuple[float, float]  # of the ramp from no strictness to full

    def strength(self, deviations: float = 0.0) -> float:
        """From zero to one, with the statistic moved by so many standard errors."""
        return float(ramp(self.value + deviations * self.deviation, *self.ends))


def deviation(panel: Panel, influence: Floats) -> float:
    """The standard deviation of an estimate on which the units have that influence; not zero."""
    return float(np.sqrt(influence**2 @ (panel.sizes / panel.unit_totals))) + 1e-9
