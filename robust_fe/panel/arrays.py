"""The panel that estimators see: arrays sorted by unit, and their within transformation."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from robust_fe.errors import DataError

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

# Relative sizes below which a number is rounding error, and a column repeats the ones before it.
ROUNDING = 64 * float(np.finfo(float).eps)
COLLINEAR = 1e-8


@dataclass(frozen=True)
class Within:
    """Centred data, with the regressors in an orthonormal basis.

    Estimators work on the coordinates θ of this basis. That keeps their linear algebra well
    conditioned whatever the regressors' units, and makes affine equivariance a matter of rotation.
    """

    y: Floats  # (n,)
    basis: Floats  # (K, n); basis @ basis.T is the identity
    to_params: Floats  # (K, K); β = to_params @ θ
    noise: float  # a residual no larger than this is zero but for rounding

    def residuals(self, theta: Floats) -> Floats:
        return self.y - theta @ self.basis

    @cached_property
    def least_squares(self) -> Floats:
        theta = self.basis @ self.y
        # One step of refinement, as the basis is orthonormal only to within its conditioning.
        return theta + self.basis @ self.residuals(theta)


@dataclass(frozen=True)
class Panel:
    """A response and regressors whose rows are grouped by unit."""

    y: Floats  # (n,)
    x: Floats  # (n, K)
    bounds: Integers  # (N + 1,); unit i holds the rows bounds[i]:bounds[i + 1]

    @property
    def n_rows(self) -> int:
        return len(self.y)

    @property
    def n_units(self) -> int:
        return len(self.bounds) - 1

    @property
    def n_regressors(self) -> int:
        return self.x.shape[1]

    @property
    def residual_df(self) -> int:
        return self.n_rows - self.n_units - self.n_regressors

    @cached_property
    def sizes(self) -> Integers:
        return np.diff(self.bounds)

    @cached_property
    def units(self) -> Integers:
        """Each row's unit number."""
        return np.repeat(np.arange(self.n_units), self.sizes)

    def unit_sums(self, values: Floats) -> Floats:
        """Sum `values`, (..., n), within units."""
        return np.add.reduceat(values, self.bounds[:-1], axis=-1)

    def spread(self, by_unit: Floats) -> Floats:
        """Give each row its unit's value: (..., N) to (..., n)."""
        return np.repeat(by_unit, self.sizes, axis=-1)

    def centre(self, values: Floats) -> Floats:
        """Subtract each unit's mean from `values`, (..., n)."""
        # Starting from the unit's first row leaves exact zeros where nothing varies.
        changes = values - self.spread(values[..., self.bounds[:-1]])
        return changes - self.spread(self.unit_sums(changes) / self.sizes)

    def centred_rmse(self, params: Floats) -> float:
        """The error of predicting these units' changes, their levels being unknown."""
        misses = self.centre(self.y - self.x @ params)
        return math.sqrt(misses @ misses / self.n_rows)

    def take_units(self, units: Integers) -> "Panel":
        """The panel of the given units; one drawn twice counts as two."""
        sizes = self.sizes[units]
        bounds = np.concatenate([[0], np.cumsum(sizes)])
        rows = np.arange(bounds[-1]) + np.repeat(self.bounds[units] - bounds[:-1], sizes)
        return Panel(self.y[rows], self.x[rows], bounds)

    def redundant_columns(self) -> dict[int, bool]:
        """The regressors that add nothing, each with whether the effects alone absorb it."""
        _, triangle, lengths = self._factored
        noise = ROUNDING * np.linalg.norm(self.x, axis=0) / lengths
        absorbed = (np.linalg.norm(triangle, axis=0) <= noise) | ~triangle.any(axis=0)
        redundant: dict[int, bool] = {}
        spanned = np.empty((len(triangle), 0))
        for column, rest in enumerate(triangle.T):
            for _ in range(2):
                rest = rest - spanned @ (spanned.T @ rest)
            length = np.linalg.norm(rest)
            if absorbed[column] or length <= COLLINEAR + noise[column]:
                redundant[column] = bool(absorbed[column])
            else:
                spanned = np.column_stack([spanned, rest / length])
        return redundant

    @cached_property
    def within(self) -> Within:
        if self.redundant_columns():
            raise DataError(
                "A regressor does not vary within units, or repeats the others. Leave it out."
            )
        normalised, triangle, lengths = self._factored
        inverse = np.linalg.inv(triangle)
        return Within(
            y=self.centre(self.y),
            basis=np.ascontiguousarray(inverse.T @ normalised),
            to_params=inverse / lengths[:, None],
            noise=ROUNDING * _typical_size(self.y),
        )

    @cached_property
    def _factored(self) -> tuple[Floats, Floats, Floats]:
        """Centred regressors of length one, (K, n); their QR triangle; their former lengths."""
        centred = self.centre(np.ascontiguousarray(self.x.T))
        lengths = np.linalg.norm(centred, axis=1)
        lengths[lengths == 0] = 1.0
        centred /= lengths[:, None]
        return centred, np.asarray(np.linalg.qr(centred.T, mode="r")), lengths


def _typical_size(values: Floats) -> float:
    """The median size of the non-zero values: neither outliers nor a mass of zeros set it."""
    sizes = np.abs(values[values != 0])
    return float(np.partition(sizes, len(sizes) // 2)[len(sizes) // 2]) if len(sizes) else 0.0
