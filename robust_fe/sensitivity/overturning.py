"""How few units must go for a coefficient to change its sign or its significance.

The units are ranked by their influence, and the count is found by refits. Some smaller set may do
as well, so a count is an upper bound, and a search that fails proves nothing.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from robust_fe.covariance.cluster import Clustered
from robust_fe.numerics.types import Floats
from robust_fe.results.checks.fit import LEVEL
from robust_fe.results.results import Results
from robust_fe.sensitivity.one_unit import estimate_without

MOST_DROPPED = 0.25  # of the units. Ours: beyond it, the panel is another one
_CLOSE = 0.05  # a large count is narrowed only to within this share


@dataclass(frozen=True)
class Overturn:
    term: str
    change: str  # "sign" or "significance"
    units: tuple[object, ...]  # empty if the search found no such set
    estimate: float  # of the refit without them
    p_value: float


def most_dropped(result: Results) -> int:
    return max(int(MOST_DROPPED * result._sample.panel.n_units), 1)


def overturns(result: Results, term: str, moves: Floats) -> list[Overturn]:
    """Both changes, unless the term has no p-value. `moves`, (N,), are its units' influence."""
    row, method = result._row(term), result._covariance.method
    if np.isnan(row["p_value"]) or np.isnan(moves).all():
        return []
    beta, was_significant = row["estimate"], row["p_value"] < LEVEL
    shrinking = np.nan_to_num(-np.sign(beta) * moves, nan=-np.inf)
    # A unit can also act through the standard error, so both ends of the range are tried alone.
    ends = [(int(np.nanargmin(moves)),), (int(np.nanargmax(moves)),)]

    @cache
    def refitted(units: tuple[int, ...]) -> tuple[float, float]:
        cov = Clustered() if method.resamples else method
        return estimate_without(result, term, np.array(units), cov)

    def changes_sign(estimate: float, _: float) -> bool:
        return estimate * beta < 0

    def changes_significance(_: float, p: float) -> bool:
        return p >= LEVEL if was_significant else p < LEVEL

    searches = {
        "sign": (shrinking, abs(beta), changes_sign),
        "significance": (
            shrinking if was_significant else np.where(np.isinf(shrinking), -np.inf, -shrinking),
            min(abs(row["lower"]), abs(row["upper"])),
            changes_significance,
        ),
    }
    found = []
    for change, (gains, distance, is_changed) in searches.items():
        units: tuple[int, ...] = next((end for end in ends if is_changed(*refitted(end))), ())
        units = units or _fewest(gains, distance, most_dropped(result), refitted, is_changed)
        estimate, p = refitted(units) if units else (np.nan, np.nan)
        labels = tuple(result._sample.units.labels[list(units)].tolist())
        found.append(Overturn(term, change, labels, estimate, p))
    return found


def _fewest(
    gains: Floats,
    distance: float,
    most: int,
    refitted: Callable[[tuple[int, ...]], tuple[float, float]],
    is_changed: Callable[[float, float], bool],
) -> tuple[int, ...]:
    """Start at the count whose `gains` add up to `distance`; double it, and then bisect."""
    ranked = tuple(np.argsort(-gains, kind="stable")[: min(most, (gains > 0).sum())].tolist())
    if not ranked:
        return ()
    low, high = 0, int(np.searchsorted(np.cumsum(gains[list(ranked)]), distance)) + 1
    high = min(high, len(ranked))
    while not is_changed(*(found := refitted(ranked[:high]))):
        if np.isnan(found[0]) and high - low > 1:  # so many have gone that the term is lost
            ranked, high = ranked[: high - 1], (low + high) // 2
        elif high == len(ranked):
            return ()
        else:
            low, high = high, min(2 * high, len(ranked))
    while high - low > max(1, _CLOSE * high):
        middle = (low + high) // 2
        low, high = (low, middle) if is_changed(*refitted(ranked[:middle])) else (middle, high)
    return ranked[:high]
