"""One variable of a panel, as the searches for codes and frozen values see it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from robust_fe.numerics.types import Floats, Integers
from robust_fe.panel.panel import Panel

Marks = dict[str, np.ndarray]  # by a variable's name, (n,) booleans

# Ours. A continuous variable has so many values, and two of its rows agree at most so often.
# Counts with a mean below about 50 agree more often, as do ratings, rates set by law and dummies.
FEWEST_VALUES, MOST_AGREEMENT = 20, 0.04
HEAP = 5  # ours: a heap has so many rows, and so many times those of the usual value near it
SINGLE_PRECISION = 2e-7  # a number's relative error once Stata has stored it


@dataclass(frozen=True)
class Series:
    name: str
    values: Floats
    panel: Panel

    @cached_property
    def tally(self) -> tuple[Floats, Integers]:
        """The distinct values, rising, and how often each occurs."""
        return np.unique(self.values, return_counts=True)

    def is_continuous(self, among: np.ndarray) -> bool:
        """Judged by some of the distinct values."""
        counts = self.tally[1][among]
        pairs = counts.sum() * (counts.sum() - 1)
        return len(counts) >= FEWEST_VALUES and counts @ (counts - 1) <= MOST_AGREEMENT * pairs

    def distance_from_unit(self, rows: np.ndarray, value: float) -> float:
        """For the median one of `rows`, how far `value` is from its unit's nearest other row.

        The measure is the usual change between those other rows. It is 0 if there are none.
        """
        panel = self.panel
        units, values = panel.units[~rows], self.values[~rows]
        gaps = np.where(rows, np.inf, np.abs(self.values - value))
        nearest = np.minimum.reduceat(gaps, panel.bounds[:-1])
        if panel.periods is None:  # a row's change is then that from any other row
            counts = np.bincount(units, minlength=panel.n_units)
            means = np.bincount(units, values, panel.n_units) / counts.clip(min=1)
            changes, counts = np.sqrt(2) * np.abs(values - means[units]), counts - 1
        else:
            within = units[1:] == units[:-1]
            units, changes = units[1:][within], np.abs(np.diff(values))[within]
            counts = np.bincount(units, minlength=panel.n_units)
        usual = np.bincount(units, changes, panel.n_units) / counts.clip(min=1)
        own = panel.units[rows]
        own = own[np.isfinite(nearest[own])]
        if not len(own) or not usual.any():
            return 0.0
        usual = np.where(usual > 0, usual, np.median(usual[usual > 0]))
        return float(np.median(nearest[own] / usual[own]))


def follows(panel: Panel) -> np.ndarray:
    """Which rows come straight after the row before them: same unit, next period."""
    assert panel.periods is not None
    return np.append(False, (np.diff(panel.units) == 0) & (np.diff(panel.periods) == 1))


def in_runs(panel: Panel, rows: np.ndarray) -> np.ndarray:
    """Those of `rows` that have another of them in the period before or after."""
    joined = follows(panel) & rows & np.roll(rows, 1)
    return joined | np.roll(joined, -1)
