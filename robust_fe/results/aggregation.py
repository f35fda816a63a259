"""Averages of `sunab()`'s coefficients, weighted by their cells' rows as in fixest."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from robust_fe.covariance.base import Covariance
from robust_fe.covariance.cluster import cluster_sums
from robust_fe.covariance.leave_out import leave_out
from robust_fe.errors import DataError, listed
from robust_fe.estimators.base import Estimate, Estimator
from robust_fe.estimators.refits import Refit
from robust_fe.formula.terms.adoption import Adoption
from robust_fe.numerics.types import Floats, Integers
from robust_fe.panel.panel import Panel
from robust_fe.panel.sample import Sample

AVERAGES = ("att", "period", "cohort")
_ROUNDING = 1e-6  # of a dummy's own size


@dataclass(frozen=True)
class Combinations:
    """Named averages of the coefficients. A term by itself is the average of one."""

    names: tuple[str, ...]
    kinds: tuple[str, ...]  # one of AVERAGES, "cell" for a dummy of sunab(), or "term"
    weights: Floats  # (M, K); each row adds up to one

    @property
    def reported(self) -> list[str]:
        """What a summary shows: the averages in place of sunab()'s dummies, if there is an att."""
        dummies = ("att", "period") if "att" in self.kinds else ("cell",)
        return self.of_kind(*dummies, "term")

    def of_kind(self, *kinds: str) -> list[str]:
        return [name for name, kind in zip(self.names, self.kinds, strict=True) if kind in kinds]

    def named(self, wanted: Iterable[str]) -> "Combinations":
        """Those with these names, in their present order."""
        wanted = set(wanted)
        rows = [m for m, name in enumerate(self.names) if name in wanted]
        names, kinds = (tuple(own[m] for m in rows) for own in (self.names, self.kinds))
        return Combinations(names, kinds, self.weights[rows])

    def of(self, params: Floats, shares: Floats | float = 1.0) -> Floats:
        """The averages of `params`, (K,) or (K, G), over those that are not NaN.

        `shares` scale the terms' weights, as when some of a cell's rows are left out.
        """
        known = ~np.isnan(params) * shares
        totals = self.weights @ known
        return self.weights @ (np.nan_to_num(params) * known) / np.where(totals > 0, totals, np.nan)

    def changes(self, params: Floats, moves: Floats, shares: Floats | float = 1.0) -> Floats:
        """How the averages change, (M, G), when `params` change by `moves`, (K, G)."""
        levels = np.where(np.isnan(moves), np.nan, params[:, None])
        return self.of(moves, shares) + (self.of(levels, shares) - self.of(params)[:, None])

    def involve(self, terms: np.ndarray) -> np.ndarray:
        """Which averages give weight to any of those terms."""
        return (self.weights != 0) @ terms


def combinations(sample: Sample) -> Combinations:
    """The averages of sunab(), if the model has it, and then every term."""
    size, adoption = len(sample.terms), sample.recipe.regressors.adoption
    if adoption is None:
        return Combinations(sample.terms, ("term",) * size, np.eye(size))
    columns, usable = _columns(sample, adoption), identified_cells(sample, adoption)
    sizes = sample.panel.counts @ sample.panel.x
    times, treated = adoption.cell_times, adoption.cell_times >= 0
    groups = [("att", "att", treated)]
    groups += [(f"{adoption.period}::{time}", "period", times == time) for time in np.unique(times)]
    groups += [
        (f"cohort::{name}", "cohort", treated & (adoption.cell_cohorts == number))
        for number, name in enumerate(adoption.cohorts)
    ]
    groups = [(name, kind, cells & usable) for name, kind, cells in groups if usable[cells].any()]
    weights = np.zeros((len(groups), size))
    for row, (_, _, cells) in zip(weights, groups, strict=True):
        row[columns[cells]] = sizes[columns[cells]] / sizes[columns[cells]].sum()
    if taken := [name for name, _, _ in groups if name in sample.terms]:
        raise DataError(
            f"{listed(taken)} would name both a term and an average of sunab(). Rename that "
            "column, or write C() in place of i()."
        )
    own_kinds = ["cell" if k in columns else "term" for k in range(size)]
    return Combinations(
        (*(name for name, _, _ in groups), *sample.terms),
        (*(kind for _, kind, _ in groups), *own_kinds),
        np.vstack([weights, np.eye(size)]),
    )


def identified_cells(sample: Sample, adoption: Adoption) -> np.ndarray:
    """The cells whose coefficients are effects.

    When a dummy is dropped as collinear, the others that it depends on are measured against it.
    """
    columns, cells = _columns(sample, adoption), in_panel_order(sample, adoption.row_cells)
    dropped = (1.0 * (cells == cell) for cell in np.flatnonzero(columns < 0))
    return (columns >= 0) & ~_entangled(sample.panel, dropped)[columns]


def without_unit(averages: Combinations, sample: Sample, unit: int, refit: Refit) -> Floats:
    """The averages from a refit without one unit, weighted by the rows that are left."""
    params = refit.params
    if (adoption := sample.recipe.regressors.adoption) is None:
        return averages.of(params)
    columns = _columns(sample, adoption)
    dropped = (sample.panel.x[refit.rows, k] for k in columns[columns >= 0] if k not in refit.kept)
    entangled = np.array(refit.kept)[_entangled(refit.panel, dropped)]
    params[np.intersect1d(entangled, columns)] = np.nan
    return averages.of(params, shares_without_each_unit(sample)[:, unit])


def _entangled(panel: Panel, dropped: Iterable[Floats]) -> np.ndarray:
    """The terms of which, with the effects, any of the dropped dummies is made."""
    within, found = panel.within, np.zeros(panel.n_regressors, dtype=bool)
    for dummy in dropped:
        found |= np.abs(within.to_params @ (within.basis @ panel.weigh(dummy))) > _ROUNDING
    return found


def in_panel_order(sample: Sample, values: Integers) -> Integers:
    ordered = np.empty_like(values)
    ordered[sample.user_order] = values
    return ordered


def shares_without_each_unit(sample: Sample) -> Floats:
    """How much of each term's weight in an average is left without each unit, (K, N)."""
    panel, adoption = sample.panel, sample.recipe.regressors.adoption
    shares = np.ones((panel.n_regressors, panel.n_units))
    if adoption is not None:
        columns = _columns(sample, adoption)
        held = panel.unit_sums(panel.weigh(panel.x.T[columns[columns >= 0]]))
        shares[columns[columns >= 0]] -= held / held.sum(axis=1, keepdims=True)
    return shares


def covariance_of(
    averages: Combinations,
    sample: Sample,
    estimator: Estimator,
    estimate: Estimate,
    covariance: Covariance,
) -> Covariance:
    """W V W′, with the weights W taken as given.

    Without the only cluster of a cohort, the jackknife averages over the other cohorts.
    """
    weights = averages.weights
    if averages.names == sample.terms:
        return covariance
    if covariance.moves is not None:
        return _jackknife(averages, sample, estimator, estimate, covariance)
    two_way = None if covariance.two_way is None else covariance.two_way.of(weights)
    matrix = weights @ np.nan_to_num(covariance.matrix) @ weights.T
    matrix = matrix if two_way is None else two_way.matrix()
    undefined = averages.involve(np.isnan(np.diag(covariance.matrix))) | (np.diag(matrix) <= 0)
    matrix = np.where(undefined | undefined[:, None], np.nan, matrix)
    return replace(covariance, matrix=matrix, two_way=two_way, term_cautions={})


def _jackknife(
    averages: Combinations,
    sample: Sample,
    estimator: Estimator,
    estimate: Estimate,
    covariance: Covariance,
) -> Covariance:
    assert covariance.moves is not None
    panel, clusters, params = sample.panel, sample.clusterings[0].codes, estimate.params
    moves = averages.changes(params, covariance.moves)
    is_lost = np.isnan(covariance.moves)
    in_some = np.asarray(is_lost.any(axis=1) & ~is_lost.all(axis=1))
    moves[averages.involve(np.isnan(np.diag(covariance.matrix)) & ~in_some)] = np.nan
    df = leave_out(panel, estimator, estimate, clusters, averages.weights).df
    if (reweighted := averages.involve(in_some)).any():
        df[reweighted] = _effective_df(averages.weights[reweighted], panel, clusters)
    df[np.isnan(moves).any(axis=1)] = np.nan
    return replace(covariance, matrix=moves @ moves.T, own_df=df, moves=moves)


def _effective_df(weights: Floats, panel: Panel, clusters: Integers) -> Floats:
    """1 / Σ (a cluster's share of LS's variance under independent errors)², less one."""
    squares = panel.weigh((weights @ panel.within.to_params @ panel.within.basis) ** 2)
    shares = cluster_sums(squares, clusters) / squares.sum(axis=1, keepdims=True)
    return (1 / (shares**2).sum(axis=1) - 1).clip(min=1)


def _columns(sample: Sample, adoption: Adoption) -> Integers:
    """Each cell's place among the terms; −1 if its dummy was dropped."""
    places = {term: k for k, term in enumerate(sample.terms)}
    return np.array([places.get(term, -1) for term in adoption.terms])
