"""The paper's four ways of planting outliers."""

import math
from dataclasses import dataclass
from numbers import Real

import numpy as np

from robust_fe.errors import check_count, unknown_name
from robust_fe.numerics.types import Floats, Integers

PATTERNS = ("random", "concentrated")
KINDS = ("vertical", "leverage")


@dataclass(frozen=True)
class Contamination:
    """Replace a share of the rows with outliers.

    Args:
        share: Of all rows; the count is rounded to the nearest whole number.
        pattern: `"random"` rows get y from U(20, 80). `"concentrated"` ones get y from U(79, 80),
            and come in blocks within units.
        kind: `"vertical"` changes y alone. `"leverage"` also draws each regressor from a normal
            with mean 8 and variance 4.
        block: Concentrated outliers in each chosen unit; by default half its rows, rounded up.
            The last unit gets what remains of the count.
    """

    share: float
    pattern: str = "random"
    kind: str = "vertical"
    block: int | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.share, Real) or not 0 <= self.share <= 1:
            raise ValueError(
                f"share must be from 0 to 1, as in 0.05, not {self.share!r}: "
                "there cannot be more outliers than rows."
            )
        if self.pattern not in PATTERNS:
            raise ValueError(unknown_name("pattern", self.pattern, PATTERNS))
        if self.kind not in KINDS:
            raise ValueError(unknown_name("kind", self.kind, KINDS))
        if self.block is not None:
            check_count("block", self.block, 1)
            if self.pattern == "random":
                raise ValueError("block applies only to pattern='concentrated'. Leave it out.")

    def __str__(self) -> str:
        return f"{100 * self.share:g}% {self.pattern} {self.kind}"

    def check_fits(self, n_units: int, n_periods: int) -> None:
        count, block = self._count(n_units * n_periods), self._block(n_periods)
        if self.pattern == "concentrated" and (block > n_periods or count > block * n_units):
            raise ValueError(
                f"{count} concentrated outliers, {block} to a unit, do not fit in {n_units} units "
                f"of {n_periods} periods. Lower the share or change block."
            )

    def plant(self, y: Floats, x: Floats, n_periods: int, rng: np.random.Generator) -> Integers:
        """Overwrite rows of `y`, (n,), and `x`, (n, K); return which."""
        count = self._count(len(y))
        if self.pattern == "random":
            rows = rng.choice(len(y), count, replace=False)
            y[rows] = rng.uniform(20, 80, count)
        else:
            block = self._block(n_periods)
            units = rng.choice(len(y) // n_periods, math.ceil(count / block), replace=False)
            starts = units * n_periods + rng.integers(n_periods - block + 1, size=len(units))
            rows = (starts[:, None] + np.arange(block)).ravel()[:count]
            y[rows] = rng.uniform(79, 80, count)
        if self.kind == "leverage":
            x[rows] = rng.normal(8, 2, (count, x.shape[1]))
        return rows

    def _count(self, n_rows: int) -> int:
        return math.floor(self.share * n_rows + 0.5)

    def _block(self, n_periods: int) -> int:
        return self.block or math.ceil(n_periods / 2)
