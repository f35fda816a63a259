"""Distributions of the errors. Each is called with a generator and x, (N, T, K), for (N, T)."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from robust_fe.errors import unknown_name
from robust_fe.estimators.base import check_option
from robust_fe.numerics.types import Floats
from robust_fe.printing import printable

Errors = Callable[[np.random.Generator, Floats], Floats]


@dataclass(frozen=True)
class Normal:
    """Independent N(0, 1)."""

    def __call__(self, rng: np.random.Generator, x: Floats) -> Floats:
        return rng.standard_normal(x.shape[:2])

    def __str__(self) -> str:
        return "normal"


@dataclass(frozen=True)
class StudentT:
    """Independent Student's t; with one degree of freedom, the Cauchy distribution."""

    df: float

    def __post_init__(self) -> None:
        check_option("df", self.df)

    def __call__(self, rng: np.random.Generator, x: Floats) -> Floats:
        return rng.standard_t(self.df, x.shape[:2])

    def __str__(self) -> str:
        return "Cauchy" if self.df == 1 else f"t({self.df:g})"


@dataclass(frozen=True)
class ChiSquared:
    """Independent chi-squared. The effects absorb its mean."""

    df: float

    def __post_init__(self) -> None:
        check_option("df", self.df)

    def __call__(self, rng: np.random.Generator, x: Floats) -> Floats:
        return rng.chisquare(self.df, x.shape[:2])

    def __str__(self) -> str:
        return printable(f"χ²({self.df:g})")


@dataclass(frozen=True)
class AR1:
    """N(0, 1), with correlation `rho` from one period to the next."""

    rho: float = 0.7

    def __post_init__(self) -> None:
        if not -1 < self.rho < 1:
            raise ValueError(f"rho must lie between -1 and 1, not {self.rho!r}.")

    def __call__(self, rng: np.random.Generator, x: Floats) -> Floats:
        return autocorrelate(rng.standard_normal(x.shape[:2]), self.rho)

    def __str__(self) -> str:
        return f"AR(1), {self.rho:g}"


@dataclass(frozen=True)
class Heteroskedastic:
    """Independent normal, with variance (1 + x²) / 2 in the last regressor."""

    def __call__(self, rng: np.random.Generator, x: Floats) -> Floats:
        return rng.standard_normal(x.shape[:2]) * np.sqrt((1 + x[..., -1] ** 2) / 2)

    def __str__(self) -> str:
        return "heteroskedastic"


NAMED: dict[str, Errors] = {
    "normal": Normal(),
    "t5": StudentT(5),
    "chi2": ChiSquared(4),
    "cauchy": StudentT(1),
    "ar1": AR1(),
    "heteroskedastic": Heteroskedastic(),
}


def as_errors(errors: str | Errors) -> Errors:
    if callable(errors):
        return errors
    if not isinstance(errors, str) or errors not in NAMED:
        raise ValueError(unknown_name("error distribution", errors, NAMED))
    return NAMED[errors]


def autocorrelate(shocks: Floats, rho: float) -> Floats:
    """Turn independent shocks, (N, T, ...), into AR(1) paths of the same variance, in place."""
    for period in range(1, shocks.shape[1] if rho else 0):
        shocks[:, period] = rho * shocks[:, period - 1] + math.sqrt(1 - rho**2) * shocks[:, period]
    return shocks
