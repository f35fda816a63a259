"""Simulated panels with the habits of real ones: trends, persistence, and clerical errors.

The coefficient to find is that of x1, and it is 1.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

# Relative, because the tests import the designs under another package name.
from .designs import autoregressive, changed_fields, frame

Grid = np.ndarray  # a row for each unit and a column for each period
Drawn = tuple[Grid, Grid, Grid]  # x, y, and where either is wrong
Shape = tuple[int, int]

PERSISTENCE, HIGH_PERSISTENCE = 0.7, 0.95
TREND_NOISE = 0.2  # about a unit's trend, in deviations of the trend's end
X_LEVEL, INTERCEPT = 8, 2  # so that a zero or a wrong factor stands out
X_NOISE = 3
MEAN_COUNT, COUNT_X_DEVIATION = 6, 0.3
MISSING_CODE = 999
DENOMINATOR_FACTORS = (3, 10)


@dataclass(frozen=True)
class Hard:
    kind: str  # a key of CLEAN or of CLERICAL
    share: float = 0.0  # of the rows with a clerical error; of the units, for an error that lasts
    units: int = 80
    periods: int = 8
    regressors: int = 1  # only x1 has clerical errors
    time_effects: bool = True

    truth = 1.0

    def __str__(self) -> str:
        return changed_fields(self).removeprefix("kind ")

    def draw(self, rng: np.random.Generator) -> pd.DataFrame:
        shape = (self.units, self.periods)
        if self.kind in CLEAN:
            xs, errors = zip(
                *(CLEAN[self.kind](shape, rng) for _ in range(self.regressors)), strict=True
            )
            y, bad = sum(xs) + rng.normal(size=(self.units, 1)) + errors[0], np.zeros(shape, bool)
        else:
            xs = [X_LEVEL + _with_effects(shape, rng) for _ in range(self.regressors)]
            y = INTERCEPT + sum(xs) + _with_effects(shape, rng)
            xs[0], y, bad = CLERICAL[self.kind](xs[0], y, self.share, rng)
        columns = {f"x{k + 1}": x.ravel() for k, x in enumerate(xs)}
        return frame(*shape).assign(**columns, y=y.ravel(), bad=bad.ravel())


def _with_effects(shape: Shape, rng: np.random.Generator) -> Grid:
    return rng.normal(size=(shape[0], 1)) + rng.normal(size=shape)


# Clean data. Each of these draws a regressor and the errors.


def _trends(shape: Shape, rng: np.random.Generator, df: float | None = None) -> tuple[Grid, Grid]:
    units, periods = shape
    slopes = rng.standard_t(df, (2, units, 1)) if df else rng.normal(size=(2, units, 1))
    noise = [autoregressive(PERSISTENCE, shape, rng) for _ in slopes]
    x, errors = slopes * np.linspace(-1, 1, periods) + TREND_NOISE * np.array(noise)
    return x, errors


def _persistent(shape: Shape, rng: np.random.Generator) -> tuple[Grid, Grid]:
    return autoregressive(PERSISTENCE, shape, rng), autoregressive(HIGH_PERSISTENCE, shape, rng)


def _unit_root(shape: Shape, rng: np.random.Generator) -> tuple[Grid, Grid]:
    return autoregressive(PERSISTENCE, shape, rng), rng.normal(size=shape).cumsum(axis=1)


def _common_shocks(shape: Shape, rng: np.random.Generator) -> tuple[Grid, Grid]:
    """Units feel each period's shock unequally, so period effects do not remove it."""
    shocks = rng.normal(1, 1, (shape[0], 1)) * rng.normal(size=shape[1])
    return _with_effects(shape, rng), shocks + rng.normal(size=shape)


def _growing_spread(shape: Shape, rng: np.random.Generator) -> tuple[Grid, Grid]:
    x = rng.normal(size=shape)
    return x, np.exp(x / 2) * rng.normal(size=shape)


def _random_slopes(shape: Shape, rng: np.random.Generator) -> tuple[Grid, Grid]:
    x = rng.normal(size=shape)
    return x, rng.normal(0, 0.5, (shape[0], 1)) * x + rng.normal(size=shape)


def _small_counts(shape: Shape, rng: np.random.Generator) -> tuple[Grid, Grid]:
    x = COUNT_X_DEVIATION * rng.normal(size=shape)
    # With a half added, the log of a Poisson count is almost unbiased for the log of its mean.
    return x, np.log(rng.poisson(MEAN_COUNT * np.exp(x)) + 0.5) - x


def _skewed_policy(shape: Shape, rng: np.random.Generator) -> tuple[Grid, Grid]:
    """Half of the units adopt a policy half-way. The errors jump up, and then decay."""
    units, periods = shape
    errors = rng.exponential(size=shape) - 1
    for period in range(1, periods):
        errors[:, period] += PERSISTENCE * errors[:, period - 1]
    treated = rng.permutation(units) < units // 2
    return 1.0 * np.outer(treated, np.arange(periods) >= periods // 2), errors


CLEAN: dict[str, Callable[[Shape, np.random.Generator], tuple[Grid, Grid]]] = {
    "normal trends": _trends,
    "t4 trends": lambda shape, rng: _trends(shape, rng, df=4),
    "AR(0.95) errors": _persistent,
    "unit-root errors": _unit_root,
    "common shocks": _common_shocks,
    "spread grows with x": _growing_spread,
    "heavy-tailed x": lambda shape, rng: (rng.standard_t(2, shape), rng.normal(size=shape)),
    "symmetric slopes": _random_slopes,
    "logs of small counts": _small_counts,
    "normal": lambda shape, rng: (_with_effects(shape, rng), rng.normal(size=shape)),
    "skewed persistent errors": _skewed_policy,
}


# Clerical errors. Each of these spoils a share of a sound panel.


def _some_rows(x: Grid, share: float, rng: np.random.Generator) -> Grid:
    return rng.random(x.shape) < share


def _second_halves(x: Grid, share: float, rng: np.random.Generator) -> Grid:
    units, periods = x.shape
    chosen = rng.permutation(units) < round(share * units)
    return np.outer(chosen, np.arange(periods) >= periods // 2)


def _zeros(x: Grid, y: Grid, share: float, rng: np.random.Generator) -> Drawn:
    bad = _some_rows(x, share, rng)
    return np.where(bad, 0, x), np.where(bad, 0, y), bad


def _carried_forward(x: Grid, y: Grid, share: float, rng: np.random.Generator) -> Drawn:
    bad, last_reported = _second_halves(x, share, rng), x.shape[1] // 2 - 1
    return x, np.where(bad, y[:, [last_reported]], y), bad


def _noise(x: Grid, y: Grid, share: float, rng: np.random.Generator) -> Drawn:
    bad = _some_rows(x, share, rng)
    return x + bad * rng.normal(0, X_NOISE, x.shape), y, bad


def _another_unit(x: Grid, y: Grid, share: float, rng: np.random.Generator) -> Drawn:
    bad, units = _some_rows(x, share, rng), len(x)
    others = (np.arange(units)[:, None] + rng.integers(1, units, x.shape)) % units
    return np.where(bad, np.take_along_axis(x, others, axis=0), x), y, bad


def _decimal_slips(x: Grid, y: Grid, share: float, rng: np.random.Generator) -> Drawn:
    bad, in_x = _some_rows(x, share, rng), _some_rows(x, 0.5, rng)
    factors = 10.0 ** (bad * rng.choice([-1, 1], x.shape))
    return np.where(in_x, factors * x, x), np.where(in_x, y, factors * y), bad


def _new_measure(x: Grid, y: Grid, share: float, rng: np.random.Generator) -> Drawn:
    bad = _second_halves(x, share, rng)
    return np.where(bad, 1000 * x, x), y, bad


def _wrong_denominator(x: Grid, y: Grid, share: float, rng: np.random.Generator) -> Drawn:
    """Both are rates of one population, so they are wrong by the same factor."""
    bad = _some_rows(x, share, rng)
    factors = np.where(bad, rng.uniform(*DENOMINATOR_FACTORS, x.shape), 1)
    return factors * x, factors * y, bad


def _code(x: Grid, y: Grid, share: float, rng: np.random.Generator) -> Drawn:
    bad, in_x = _some_rows(x, share, rng), _some_rows(x, 0.5, rng)
    return np.where(bad & in_x, MISSING_CODE, x), np.where(bad & ~in_x, MISSING_CODE, y), bad


CLERICAL: dict[str, Callable[[Grid, Grid, float, np.random.Generator], Drawn]] = {
    "zeros for missing": _zeros,
    "y carried forward": _carried_forward,
    "noise in x": _noise,
    "x from another unit": _another_unit,
    "decimal slips": _decimal_slips,
    "x changes its measure": _new_measure,
    "wrong denominator": _wrong_denominator,
    "code of 999": _code,
}

GROUPS = {
    # Long swings that look like outliers, then errors whose residuals look ordinary.
    "hardest": [
        Hard("normal trends", units=48, periods=20, regressors=3),
        Hard("t4 trends", units=20, periods=20, regressors=3),
        Hard("zeros for missing", 0.05),
        Hard("y carried forward", 0.2, periods=10),
        Hard("noise in x", 0.1),
        Hard("x from another unit", 0.1),
    ],
    "must hold": [
        Hard("AR(0.95) errors", units=48, periods=20),
        Hard("unit-root errors", units=48, periods=20),
        Hard("common shocks"),
        Hard("spread grows with x"),
        Hard("heavy-tailed x"),
        Hard("symmetric slopes"),
        Hard("logs of small counts"),
        Hard("normal", units=8, periods=100),
        Hard("decimal slips", 0.03),
        Hard("x changes its measure", 0.1),
        Hard("wrong denominator", 0.03),
        Hard("code of 999", 0.03),
    ],
    # Skewed changes bias every robust fit, unless period effects take the bias up.
    "limit": [
        Hard("skewed persistent errors", units=500, periods=4, time_effects=both)
        for both in (False, True)
    ],
}


def at_random(count: int, rng: np.random.Generator) -> list[Hard]:
    """Each kind in turn, so that none is left out, at a random size and share."""
    kinds = [*CLEAN, *CLERICAL]

    def one(kind: str) -> Hard:
        periods = int(rng.choice([2, 3, 4, 6, 10, 20, 40]))
        return Hard(
            kind,
            share=round(rng.uniform(0.02, 0.2), 2) if kind in CLERICAL else 0.0,
            units=int(rng.choice([300, 600])) // periods + 12,
            periods=periods,
            regressors=int(rng.choice([1, 1, 3])),
            time_effects=bool(rng.random() < 0.75),
        )

    return [one(kinds[index % len(kinds)]) for index in range(count)]
