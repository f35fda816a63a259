"""Weights against spikes: rows whose regressors jump away from their neighbours in time and back.

In a regressor that moves slowly a slip is a spike, whatever its residual, while a real episode is
a run. Distances are measured in the regressors' typical steps from one period to the next, and
only in the directions in which the regressors persist.
"""

import math
from dataclasses import replace

import numpy as np
import scipy.linalg
from scipy.special import chdtrc, chdtri

from robust_fe.estimators.adaptive.rules import (
    LEAST_STEP_VARIANCE,
    LINE,
    MOST_VARIATION,
    PERSISTENT,
    Rules,
    is_large,
)
from robust_fe.estimators.adaptive.weighted_fit import NO_WEIGHT, WeightedFit
from robust_fe.numerics.case_weights import upper_quantile
from robust_fe.numerics.orthogonalising import weighted_gram
from robust_fe.numerics.smooth import ramp
from robust_fe.numerics.types import Floats, Integers
from robust_fe.panel.centring import remove_weighted_effects
from robust_fe.panel.panel import Panel

_WINDOW = 5  # a row and its four nearest in time: the fewest in which two slips are outnumbered
_ROUNDS, _SCATTER_STEPS = 3, 3
_RIDGE = 1e-9  # on variances of about one


def spike_weights(panel: Panel, squares: Floats, rules: Rules) -> Floats:
    """One for most rows, and zero for a clear spike. `squares` are the start's."""
    ones = np.ones(panel.n_rows)
    if panel.periods is None or panel.is_effect.all() or panel.sizes.max() < 3:
        return ones
    if panel.subsample is not None:  # which soon tells if no regressor persists
        rows, some, kept = panel.subsample
        theirs = replace(rules, regressor_floors=rules.regressor_floors[list(kept)])
        if spike_weights(some, squares[rows], theirs).min() == 1:
            return ones
    fit, judged = WeightedFit(panel, rules), ones
    # At first the effects rest on all but the rows that lie twice as far out as the line.
    weights = _soft(_as_if_normal(np.sqrt(squares), len(fit.regressors)) / 2)
    for _ in range(_ROUNDS):  # of the effects and the spikes in turn
        fit.refit(weights)
        axes, stretch, dimension = _step_metric(panel, fit, judged)
        if not stretch.any():
            return ones
        distances = _from_neighbours(panel, (axes * stretch).T[stretch > 0] @ fit.regressors)
        sizes = _as_if_normal(distances, dimension)
        judged = weights = _soft(sizes)
    weights = (1 - is_large(sizes)).clip(min=NO_WEIGHT)
    if weights.min() < 1:
        weights += (1 - weights) * _are_real(panel, axes.T @ fit.regressors, weights)
    return weights


def _soft(sizes: Floats) -> Floats:
    """Never zero: if a period's effect is wrong, all its rows are spikes, and they must mend it."""
    return (LINE[0] / sizes.clip(LINE[0], 1e25)) ** 4


def _as_if_normal(distances: Floats, dimension: float) -> Floats:
    """Distances in so many dimensions, rescaled to pass the line as rarely as one normal error."""
    return distances * (LINE[0] / math.sqrt(chdtri(dimension, chdtrc(1, LINE[0] ** 2))))


def _step_metric(panel: Panel, fit: WeightedFit, weights: Floats) -> tuple[Floats, Floats, float]:
    """Axes in which levels have variance one and steps are uncorrelated, as columns.

    With them come the factors that give steps a variance of one, zero where the regressors do not
    persist; and the number of dimensions that this leaves.
    """
    rows = np.arange(panel.n_rows) if panel.subsample is None else panel.subsample[0]
    later, x = rows[panel.follows[rows]], fit.regressors
    counts, sizes = panel.weigh(weights), panel.sizes[panel.units[rows]]
    floor = fit.tied_variation @ fit.tied_variation.T + _RIDGE * np.eye(len(x))
    levels = _scatter(x[:, rows] * np.sqrt(sizes / np.maximum(sizes - 1, 1)), counts[rows], floor)
    steps = (x[:, later] - x[:, later - 1]) / math.sqrt(2)
    variances, axes = scipy.linalg.eigh(
        _scatter(steps, counts[later] * weights[later - 1], floor), levels
    )
    # One less a variance is an autocorrelation, with a noise of about √(J / n) among J of them.
    is_clear = is_large((1 - variances[0]) * math.sqrt(counts[later].sum() / len(x)))
    precisions = is_clear * ramp(1 - variances, *PERSISTENT) / (variances + LEAST_STEP_VARIANCE)
    return axes, np.sqrt(precisions / 2), max(float(precisions @ variances), 1.0)


def _scatter(values: Floats, counts: Floats, floor: Floats) -> Floats:
    """The covariance about zero of the `values`, (J, n), that lie near the rest; plus `floor`."""
    size, scatter = len(values), np.eye(len(values))
    for step in range(_SCATTER_STEPS + 1):
        squares = np.einsum("kn,kn->n", np.linalg.inv(scatter + floor) @ values, values).clip(min=0)
        spread = max(float(upper_quantile(squares, 0.5, counts)) / chdtri(size, 0.5), _RIDGE)
        if step < _SCATTER_STEPS:
            weights = counts * (1 - is_large(_as_if_normal(np.sqrt(squares / spread), size)))
            scatter = (values * weights) @ values.T / weights.sum()
    return spread * scatter + floor


def _neighbours(panel: Panel, rows: Integers) -> tuple[Integers, np.ndarray]:
    """For `rows`, the other rows of their windows, (4, m), and which of those exist."""
    units = panel.units[rows]
    first, end = panel.bounds[units], panel.bounds[units + 1]
    others = np.maximum(np.minimum(rows - _WINDOW // 2, end - _WINDOW), first)
    others = others + np.arange(_WINDOW - 1)[:, None]
    others += others >= rows
    return np.minimum(others, end - 1), others < end


def _from_neighbours(panel: Panel, x: Floats) -> Floats:
    """How far each row sticks out from its four nearest rows in time, in the way that it jumps.

    It is measured from the second furthest of them that way, so two rows that jump together are
    spikes, while three are a run. With under four neighbours it is measured from the furthest.
    Where the other neighbours are spread wider than a typical step, half their range is the unit.
    """
    distances = np.empty(panel.n_rows)
    for rows, block in panel.blocks:
        others, exists = _neighbours(block, np.arange(block.n_rows))
        ahead = (x[:, None, rows] - x[:, rows][:, others]) * exists
        jumps = ahead.sum(axis=1)
        jumps /= np.linalg.norm(jumps, axis=0).clip(min=1e-150)
        leads = np.where(exists, np.einsum("kjn,kn->jn", ahead, jumps), np.inf)
        least, second, *_ = np.sort(leads, axis=0)
        count = exists.sum(axis=0)
        lead = np.select([count == _WINDOW - 1, count > 1], [second, least])
        spread = leads.max(axis=0, where=exists, initial=0) - lead
        distances[rows] = lead.clip(min=0) / np.maximum(spread / 2, 1)
    return distances


def _are_real(panel: Panel, x: Floats, weights: Floats) -> Floats:
    """From zero to one, whether a spike is of a kind that holds most variation, and moves y.

    A response cannot follow a slip, since the value never occurred. So each spike asks a sign test
    whether the response jumps with the spikes that point its way.
    """
    y = panel.within.y[None].copy()
    remove_weighted_effects(panel, y, panel.weigh(weights))
    rows = np.flatnonzero(weights < 1)
    others, exists = _neighbours(panel, rows)
    shares = exists * weights[others]
    shares /= shares.sum(axis=0)
    jumps, responses = (v[:, rows] - (v[:, others] * shares).sum(axis=1) for v in (x, y))
    directions = jumps / np.linalg.norm(jumps, axis=0).clip(min=1e-150)
    lost = panel.weigh(1 - weights)[rows]

    theirs, rest = weighted_gram(jumps, lost), weighted_gram(x, panel.weigh(weights))
    held = 1 / (1 + _along(rest, directions) / _along(theirs, directions))
    votes = jumps * np.linalg.norm(jumps, axis=0) * np.sign(responses[0])  # the larger, the more
    statistics = np.abs(votes @ lost @ directions) / np.sqrt(
        _along(weighted_gram(votes, lost), directions)
    )
    real = np.zeros(panel.n_rows)
    real[rows] = is_large(statistics - 1) * ramp(held, *MOST_VARIATION)  # less its own vote
    return real


def _along(matrix: Floats, directions: Floats) -> Floats:
    """a′ M a for each column a of `directions`; never zero."""
    return np.einsum("kn,kn->n", matrix @ directions, directions).clip(min=1e-300)
