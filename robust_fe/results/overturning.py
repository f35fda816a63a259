"""How few units must go for a coefficient to change its sign or its significance.

The units are ranked by their influence, and the count is found by refits. Some smaller set may do
as well, so a count is an upper bound, and a search that fails proves nothing.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import stdtr, stdtrit

from robust_fe.covariance import covariance
from robust_fe.errors import DataError
from robust_fe.estimators.refits import refit_without
from robust_fe.numerics.absorbing import renumbered
from robust_fe.numerics.types import Floats, Integers
from robust_fe.parallel import one_thread
from robust_fe.results.checks.fit import LEVEL
from robust_fe.results.results import Results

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


@one_thread
def overturns(result: Results, terms: list[str], influence: Floats) -> list[Overturn]:
    """For each term, both changes. `influence` is (N, K), as `Results.influence` gives it."""
    return [
        found
        for term in terms
        if np.isfinite(result.pvalues[term])
        for found in _for_term(result, result._sample.terms.index(term), influence)
    ]


def _for_term(result: Results, k: int, influence: Floats) -> Iterator[Overturn]:
    sample, beta = result._sample, result.params.iloc[k]
    was_significant = result.pvalues.iloc[k] < LEVEL
    df = np.broadcast_to(result._covariance.term_df, len(sample.terms))[k]
    margin = stdtrit(df, 1 - LEVEL / 2) * result.std_errors.iloc[k]
    shrinking = np.nan_to_num(-np.sign(beta) * influence[:, k], nan=-np.inf)

    @cache
    def refitted(units: tuple[int, ...]) -> tuple[float, float]:
        return _without(result, np.array(units), k)

    def changes_sign(estimate: float, _: float) -> bool:
        return estimate * beta < 0

    def changes_significance(_: float, p: float) -> bool:
        return p >= LEVEL if was_significant else p < LEVEL

    searches = {
        "sign": (shrinking, abs(beta), changes_sign),
        "significance": (
            shrinking if was_significant else np.where(np.isinf(shrinking), -np.inf, -shrinking),
            abs(abs(beta) - margin),
            changes_significance,
        ),
    }
    for change, (gains, distance, is_changed) in searches.items():
        units = _fewest(gains, distance, most_dropped(result), refitted, is_changed)
        estimate, p = refitted(units) if units else (np.nan, np.nan)
        labels = tuple(sample.units.labels[list(units)].tolist())
        yield Overturn(sample.terms[k], change, labels, estimate, p)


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


def _without(result: Results, units: Integers, k: int) -> tuple[float, float]:
    """The term's estimate and p-value; NaN where they are not defined."""
    sample, estimator, method = result._sample, result._estimator, result._covariance.method
    try:
        if (found := refit_without(sample.panel, estimator, units, result._seed)) is None:
            return np.nan, np.nan
        clusters = [renumbered(own.codes[found.rows]) for own in sample.clusterings]
        variance = covariance(
            "cluster" if method.resamples else method,
            found.panel,
            estimator,
            found.estimate,
            clusters=clusters,
        )
    except DataError:
        return np.nan, np.nan
    t = found.estimate.params / np.sqrt(np.diag(variance.matrix)).clip(min=1e-300)
    return found.params[k], found.by_term(2 * stdtr(variance.term_df, -np.abs(t)))[k]
