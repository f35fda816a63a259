"""The range of a coefficient as each unit in turn is left out."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from robust_fe.covariance.base import CovarianceMethod
from robust_fe.covariance.cluster import Clustered
from robust_fe.errors import DataError
from robust_fe.estimators.refits import refit_work
from robust_fe.numerics.types import Floats, Integers
from robust_fe.results.results import Results
from robust_fe.sensitivity.coefficient import Coefficient, attempt, coefficient
from robust_fe.sensitivity.methods import label
from robust_fe.sensitivity.refits import refitted, without_units

# Ours, in the measure of `refit_work`: two minutes, which covers 600 units over eight periods.
MOST_WORK = 120_000_000
MOST_CANDIDATES = 10  # ours, at each end, in a panel beyond that


@dataclass(frozen=True)
class UnitRange:
    method: str
    moves: Floats  # (N,), the estimate without each unit, less that with all; NaN if there is none
    ends: tuple[Coefficient, ...]  # the lowest and the highest refit; none if no refit exists
    units: tuple[object, ...]  # those that the ends leave out
    lost: tuple[object, ...]  # the units without which there is no estimate
    refits: int | None  # how many units were refitted, if the range is not exact


def unit_range(fit: Results, term: str, exact: bool | None = None) -> UnitRange:
    """By LS's formula, or else by a refit without each unit.

    If that is beyond `MOST_WORK`, and `exact` does not insist, only the units that one step ranks
    first at each end are refitted. The true range then holds the one that is returned.
    """
    panel, labels, name = fit._sample.panel, fit._sample.units.labels, label(fit._estimator)
    moves, is_exact = np.full(panel.n_units, np.nan), False
    if fit._failure or panel.n_units < 2:
        return UnitRange(name, moves, (), (), (), None)
    with suppress(DataError):  # a fit whose scale is zero has no step to take
        moves, is_exact = fit._moves_of(term, False)
    work = refit_work(panel)
    if not is_exact and (panel.n_units * work <= MOST_WORK if exact is None else exact):
        moves, is_exact = fit._moves_of(term, True)
    ranked = np.argsort(moves, kind="stable")[: np.count_nonzero(~np.isnan(moves))]
    lost = tuple(labels[np.isnan(moves)].tolist()) if is_exact or len(ranked) else ()
    count = None
    if not is_exact:
        each = int(np.clip(MOST_WORK // (2 * work), 1, MOST_CANDIDATES))
        tried = np.unique([*ranked[:each], *ranked[-each:]]).astype(np.int64)
        found = np.array(
            [estimate_without(fit, term, np.array([u]), Clustered())[0] for u in tried]
        )
        moves = moves.copy()
        moves[tried], count = found - fit._row(term)["estimate"], len(tried)
        lost += tuple(labels[tried[np.isnan(found)]].tolist())
        ranked = tried[np.argsort(found)[: np.count_nonzero(~np.isnan(found))]]
    units = ranked[[0, -1]] if len(ranked) else ranked
    ends = tuple(
        coefficient(
            f"{end}, without {labels.name} {labels[unit]}",
            fit.method,
            attempt(fit, fit._estimator, without_units(fit._sample, np.array([unit]))),
            term,
        )
        for end, unit in zip(("Lowest", "Highest"), units, strict=False)
    )
    return UnitRange(name, moves, ends, tuple(labels[units].tolist()), lost, count)


def estimate_without(
    fit: Results, term: str, units: Integers, cov: CovarianceMethod
) -> tuple[float, float]:
    """The term's estimate and p-value; NaN where they are not defined."""
    try:
        refit = refitted(fit, fit._estimator, without_units(fit._sample, units), cov)
    except DataError:
        return np.nan, np.nan
    found = coefficient("", fit.method, (refit, ""), term)
    return found.estimate, found.p_value
