"""What Aquaro and Čížek's two estimators share: LTS on differences, then an adaptive cutoff."""

import math
from abc import abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy.special import erf

from robust_fe.errors import unknown_name
from robust_fe.estimators.base import Estimate, Estimator, Linearisation
from robust_fe.numerics.basis import orthonormal
from robust_fe.numerics.lts import least_trimmed_squares, trimmed_curvature
from robust_fe.numerics.subsets import Minimum
from robust_fe.numerics.types import Floats, Integers
from robust_fe.panel.centring import median_centred
from robust_fe.panel.differencing import all_pairs
from robust_fe.panel.panel import Panel

DIFFERENCES = ("pairwise", "first")
_NORMAL_UP_TO = 2.5


@dataclass(frozen=True)
class Reweighted(Estimator):
    differences: str = "pairwise"

    def __post_init__(self) -> None:
        if self.differences not in DIFFERENCES:
            raise ValueError(unknown_name("differences", self.differences, DIFFERENCES))

    @property
    def needs_time_order(self) -> bool:
        return self.differences == "first"

    @abstractmethod
    def second_stage(
        self, x: Floats, y: Floats, start: Minimum, kept: int, rng: np.random.Generator
    ) -> tuple[Minimum, Floats]:
        """The fit that uses `kept` of the differences, and their weights."""

    def estimate(self, panel: Panel, rng: np.random.Generator) -> Estimate:
        within, (late, early) = panel.within, self._pairs(panel)
        x, to_theta = orthonormal(within.basis[:, late] - within.basis[:, early])
        y, count = within.y[late] - within.y[early], len(late)
        start = least_trimmed_squares(x, y, (count + len(x) + 1) // 2, rng)
        sizes = np.abs(y - start.theta @ x)
        # With few rows, the median must still lie beyond the K differences that can be fitted.
        scale = np.quantile(sizes, min(1, 0.5 + len(x) / count / 2)) / 0.6745
        if scale > 2 * within.noise:
            kept = max(count - excess_count(sizes / scale), (count + len(x) + 1) // 2)
            fit, weights = self.second_stage(x, y, start, kept, rng)
        else:
            fit, weights, scale = start, (sizes <= 32 * within.noise).astype(float), 0.0
        theta, ends = to_theta @ fit.theta, np.concatenate([late, early])
        return Estimate(
            theta=theta,
            params=within.to_params @ theta,
            residuals=median_centred(panel, within.residuals(theta)),
            weights=np.bincount(ends, np.tile(weights, 2)) / np.bincount(ends),
            scale=float(scale) / math.sqrt(2),
            converged=start.converged and fit.converged,
            notes=(f"Kept {weights.sum():,.0f} of the {count:,} {self.differences} differences.",),
            design_weights=weights,
        )

    def linearise(self, panel: Panel, estimate: Estimate) -> Linearisation:
        """LS's sandwich on the kept differences, less the slope lost as some cross the cutoff."""
        basis, (late, early), weights = (
            panel.within.basis,
            self._pairs(panel),
            estimate.design_weights,
        )
        assert weights is not None
        x = basis[:, late] - basis[:, early]
        differences = estimate.residuals[late] - estimate.residuals[early]
        curvature = trimmed_curvature(x, differences, weights, math.sqrt(2) * estimate.scale)
        scores = np.array(
            [np.bincount(late, term, panel.n_rows) for term in x * (weights * differences)], float
        )
        pulls = weights * differences
        up, down = (np.bincount(rows, pulls, panel.n_rows) for rows in (late, early))
        psi = np.asarray(up - down, float)
        # A first difference belongs to its period, but any other pair to both of its rows.
        return Linearisation(scores, curvature, psi=psi, by_row=self.differences == "first")

    def _pairs(self, panel: Panel) -> tuple[Integers, Integers]:
        if self.differences == "first":
            late = np.delete(np.arange(panel.n_rows), panel.bounds[:-1])
            return late, late - 1
        remedy = f"Use {self.label}(differences='first') or method='adaptive'."
        return all_pairs(panel, self.label, remedy)


def excess_count(sizes: Floats) -> int:
    """Gervini and Yohai's rule: how many more residuals lie far out than normal ones would."""
    tail = np.sort(sizes[sizes >= _NORMAL_UP_TO])
    expected = len(sizes) * (1 - erf(tail / math.sqrt(2)))
    return math.floor(np.max(np.arange(len(tail), 0, -1) - expected, initial=0) + 1e-6)
