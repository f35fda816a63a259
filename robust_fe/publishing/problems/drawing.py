"""The tools with which a problem draws a student's numbers and panel."""

from typing import Any

import numpy as np
import pandas as pd


class Draw:
    def __init__(self, rng: np.random.Generator) -> None:
        self.rng = rng
        self.csv = ""
        self._unit, self._first_year = "", 0

    def one_of(self, *options: Any) -> Any:
        return options[self.rng.integers(len(options))]

    def between(self, low: float, high: float, step: float = 1) -> float:
        """A round number from `low` to `high`, which is whole if `low` and `step` are."""
        return round(low + step * int(self.rng.integers(round((high - low) / step) + 1)), 10)

    def seed(self) -> int:
        """For the student's own simulation. It says nothing of any other draw."""
        return int(self.rng.integers(1000, 10_000))

    def persistent(self, units: int, periods: int, phi: float) -> np.ndarray:
        """A normal AR(1) of variance one for each unit."""
        series = self.rng.normal(size=(units, periods))
        for t in range(1, periods):
            series[:, t] = phi * series[:, t - 1] + np.sqrt(1 - phi**2) * series[:, t]
        return series

    def rows(self, allowed: np.ndarray, count: int) -> np.ndarray:
        """A mask of `count` of the `allowed` rows, no two of them in one unit."""
        chosen = np.zeros(allowed.shape, dtype=bool)
        for unit in self.rng.choice(np.flatnonzero(allowed.any(axis=1)), count, replace=False):
            chosen[unit, self.rng.choice(np.flatnonzero(allowed[unit]))] = True
        return chosen

    def panel(self, unit: str, first_year: int, **columns: tuple[np.ndarray, int]) -> None:
        """Make the student's file from arrays of units by periods, each with its decimals.

        Rounding comes after planting, and the rows are in order, so neither marks a planted row.
        """
        self._unit, self._first_year = unit, first_year
        units, periods = np.indices(next(iter(columns.values()))[0].shape)
        table = pd.DataFrame({unit: units.ravel() + 1, "year": periods.ravel() + first_year})
        for name, (values, decimals) in columns.items():
            table[name] = ["" if np.isnan(own) else f"{own:.{decimals}f}" for own in values.flat]
        self.csv = table.to_csv(index=False, lineterminator="\n")

    def labels(self, chosen: np.ndarray | pd.DataFrame) -> list[str]:
        """As "farm 7 in 2015", from a mask or from rows of the file; or "farm 7", without years."""
        if isinstance(chosen, np.ndarray):
            places = np.argwhere(chosen) + [1, self._first_year][: chosen.ndim]
        else:
            places = chosen.filter([self._unit, "year"]).to_numpy(dtype=int)
        ordered = sorted({tuple(place) for place in places})
        return [f"{self._unit} {' in '.join(map(str, place))}" for place in ordered]
