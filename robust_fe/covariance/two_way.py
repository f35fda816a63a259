"""Two-way clustering's V₁ + V₂ − V₁₂, and what stands in where that is no variance.

Where it is negative, the larger one-way variance is used: the rule that MacKinnon, Nielsen and
Webb (2024) apply to every term. Unlike zeroing the negative eigenvalues, that cannot give a
variance of zero, and does not depend on the regressors' units.
"""

from dataclasses import dataclass

import numpy as np

from robust_fe.numerics.types import Floats

# Ours: of the larger one-way variance, so half its standard error. Below it, 5% tests of pure
# noise rejected over 40% of the time (`python -m benchmarks.two_way`).
SMALL_SHARE = 0.25
_ROUNDING = 1e-12  # of V₁ + V₂

NEGATIVE = (
    "Two-way clustering gave a negative variance for {terms}, as it can with few clusters. "
    "The larger of the two one-way clustered errors is used in its place."
)
SMALL = (
    "Two-way clustering gave {terms} under half the standard error of clustering one way. With "
    "few clusters that is usually chance, and p is too small. Cluster by each column alone, and "
    "report the larger error."
)
INDEFINITE = (
    "The two-way clustered matrix gave some combination of the terms a negative variance. In cov, "
    "the correlations are therefore those of the two one-way matrices' sum."
)


@dataclass(frozen=True)
class TwoWay:
    """The covariances of some estimates, clustered each way alone and both ways."""

    first: Floats
    second: Floats
    both: Floats  # V₁ + V₂ − V₁₂

    def of(self, combinations: Floats) -> "TwoWay":
        """The same for linear combinations of the estimates, one a row."""
        parts = (self.first, self.second, self.both)
        return TwoWay(*(combinations @ part @ combinations.T for part in parts))

    @property
    def is_indefinite(self) -> bool:
        """Whether some combination has a negative variance, beyond rounding."""
        scaled = self.both / np.outer(self._sizes, self._sizes)
        return bool(np.linalg.eigvalsh(scaled)[0] < -_ROUNDING * len(scaled))

    @property
    def negative(self) -> np.ndarray:
        return np.diag(self.both) < -_ROUNDING * self._sizes**2

    @property
    def small(self) -> np.ndarray:
        """Where the variance is positive, but far below a one-way variance."""
        return ~self.negative & (np.diag(self.both) < SMALL_SHARE * self._larger_one_way)

    def matrix(self) -> Floats:
        """`both` if it is a covariance matrix; else one that keeps its positive variances."""
        variances = np.diag(self.both) * (np.diag(self.both) > _ROUNDING * self._sizes**2)
        if not self.is_indefinite and not self.negative.any():
            return self.both * np.outer(variances > 0, variances > 0)
        factors = np.sqrt(np.where(self.negative, self._larger_one_way, variances)) / self._sizes
        return (self.first + self.second) * np.outer(factors, factors)

    @property
    def _larger_one_way(self) -> Floats:
        return np.maximum(np.diag(self.first), np.diag(self.second))

    @property
    def _sizes(self) -> Floats:
        """√ diag(V₁ + V₂), by which the tests above are free of units."""
        squares = np.diag(self.first + self.second)
        return np.sqrt(np.where(squares > 0, squares, 1.0))
