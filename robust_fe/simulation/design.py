"""The data-generating process of the paper's section 6."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from robust_fe.errors import check_count
from robust_fe.numerics.types import Floats
from robust_fe.panel.panel import Panel
from robust_fe.simulation.contamination import Contamination
from robust_fe.simulation.distributions import Errors, as_errors, autocorrelate


@dataclass(frozen=True)
class Draw:
    """One replication's data."""

    panel: Panel
    outlying: np.ndarray  # (n,), true for the planted rows
    test: Panel  # clean new units, to predict


@dataclass(frozen=True)
class Design:
    """y = x′β + αᵢ + ε, with αᵢ = Σₜ x′γ / √T + U(0, 12).

    The first regressor is χ²(2) − 2, and the others are N(0, 1).

    Args:
        n_units: N.
        n_periods: T.
        beta: The true coefficients, one for each regressor.
        gamma: How strongly the effects follow each regressor.
        errors: `"normal"`, `"t5"`, `"chi2"`, `"cauchy"`, `"ar1"`, `"heteroskedastic"`, an object
            such as `StudentT(3)`, or a function `(rng, x)` from x, (N, T, K), to errors, (N, T).
        contamination: The outliers to plant, if any.
        test_units: The number of clean new units on which predictions are scored.
        persistence: The regressors' correlation from one period to the next; none in the paper.
    """

    n_units: int
    n_periods: int
    beta: Sequence[float] = (2.4, -1.2)
    gamma: Sequence[float] = (2.0, 4.0)
    errors: str | Errors = "normal"
    contamination: Contamination | None = None
    test_units: int = 50
    persistence: float = 0.0

    def __post_init__(self) -> None:
        check_count("n_units", self.n_units, 2)
        check_count("n_periods", self.n_periods, 2, why="a unit's effect uses up one row")
        check_count("test_units", self.test_units, 1)
        for name in ("beta", "gamma"):
            object.__setattr__(self, name, _numbers(name, getattr(self, name)))
        object.__setattr__(self, "errors", as_errors(self.errors))
        if len(self.gamma) != len(self.beta):
            raise ValueError(f"gamma needs {len(self.beta)} entries, one for each of beta's.")
        if self.n_units * (self.n_periods - 1) <= len(self.beta):
            raise ValueError(
                f"{self.n_units} units of {self.n_periods} periods are too few for "
                f"{len(self.beta)} coefficients. Add units or periods."
            )
        if not -1 < self.persistence < 1:
            raise ValueError(f"persistence must lie between -1 and 1, not {self.persistence!r}.")
        if self.contamination is not None:
            if not isinstance(self.contamination, Contamination):
                raise TypeError("contamination takes an object, as in Contamination(0.05).")
            self.contamination.check_fits(self.n_units, self.n_periods)

    def __str__(self) -> str:
        outliers = f", {self.contamination}" if self.contamination else ""
        return f"N = {self.n_units}, T = {self.n_periods}, {self.errors_name}{outliers}"

    @property
    def errors_name(self) -> str:
        return getattr(self.errors, "__name__", None) or str(self.errors)

    def sample(self, seed: int = 0, replication: int = 0) -> pd.DataFrame:
        """The panel that `run` fits in that replication, with planted rows marked `outlier`."""
        draw = self.draw(np.random.default_rng(self.streams(seed, replication)[0]))
        panel = draw.panel
        return pd.DataFrame(
            {
                "unit": panel.units,
                "period": panel.periods,
                "y": panel.y,
                **{f"x{k}": column for k, column in enumerate(panel.x.T, start=1)},
                "outlier": draw.outlying,
            }
        )

    def streams(self, seed: int, replication: int) -> list[np.random.SeedSequence]:
        """A replication's own seeds: one for its data, one for the estimators.

        Designs of one size share them, so comparisons between those are paired.
        """
        key = (int(self.n_units), int(self.n_periods), int(replication))
        return [np.random.SeedSequence(seed, spawn_key=(*key, use)) for use in range(2)]

    def draw(self, rng: np.random.Generator) -> Draw:
        y, x = self._clean(self.n_units, rng)
        test = self._panel(*self._clean(self.test_units, rng))
        outlying = np.zeros(len(y), dtype=bool)
        if self.contamination is not None:
            outlying[self.contamination.plant(y, x, self.n_periods, rng)] = True
        return Draw(self._panel(y, x), outlying, test)

    def effects_by_row(self, effects: Floats) -> Floats:
        return np.repeat(effects, self.n_periods)

    def _clean(self, n_units: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        shape = (n_units, self.n_periods)
        x = rng.standard_normal((*shape, len(self.beta)))
        x[..., 0] = rng.chisquare(2, shape) - 2
        autocorrelate(x, self.persistence)
        effects = x.sum(axis=1) @ self.gamma / math.sqrt(shape[1]) + rng.uniform(0, 12, n_units)
        errors = np.asarray(as_errors(self.errors)(rng, x), dtype=float)
        if errors.shape != shape or not np.isfinite(errors).all():
            raise ValueError(
                f"errors must return finite numbers in the shape of x[..., 0], {shape}."
            )
        x = x.reshape(-1, len(self.beta))
        return x @ self.beta + self.effects_by_row(effects) + errors.ravel(), x

    def _panel(self, y: Floats, x: Floats) -> Panel:
        periods = np.arange(len(y)) % self.n_periods
        return Panel(y, x, np.arange(0, len(y) + 1, self.n_periods), periods=periods)


def _numbers(name: str, values: Sequence[float]) -> tuple[float, ...]:
    try:
        numbers = tuple(map(float, values))
    except (TypeError, ValueError):
        numbers = ()
    if isinstance(values, str) or not numbers or not all(map(math.isfinite, numbers)):
        raise ValueError(f"{name} must be a list of finite numbers, not {values!r}.")
    return numbers
