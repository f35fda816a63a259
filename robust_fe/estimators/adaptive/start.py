"""A high-breakdown start that is free of the effects."""

import math
from dataclasses import dataclass

import numpy as np

from robust_fe.estimators.least_squares import LeastSquares
from robust_fe.numerics.arrays import ROUNDING, Panel
from robust_fe.numerics.differencing import differenced, random_differences
from robust_fe.numerics.kernels.irls import irls
from robust_fe.numerics.kernels.losses import BISQUARE, HUBER
from robust_fe.numerics.kernels.s_scatter import lower_scatter_scale
from robust_fe.numerics.kernels.scales import FIXED, MEDIAN_ABSOLUTE
from robust_fe.numerics.s_estimate import consistent_c, fast_s
from robust_fe.numerics.subsets import random_starts, start_count
from robust_fe.numerics.types import Floats, Integers

# Above this share of unchanged responses, a robust scale would measure only the ties.
MANY_TIES = 0.2
_MANY_REGRESSORS = 6
_ROWS = 10_000


@dataclass(frozen=True)
class Start:
    theta: Floats
    scale: float  # of one row's error; zero if most differences are fitted exactly
    tied: bool = False
    notes: tuple[str, ...] = ()


def find_start(panel: Panel, rng: np.random.Generator) -> Start:
    """The S-estimate on random differences."""
    within, size = panel.within, panel.n_regressors
    rows = random_differences(panel, rng, enough=_ROWS)
    if within.is_exact or panel.residual_df < 1 or rows.shape[1] < 2 * size:
        return _from_least_squares(panel, rng)
    noise = len(rows) * within.noise
    moved = np.abs(differenced(panel.y, rows[:, :_ROWS])) > noise
    tied = bool(moved.any() and moved.mean() < 1 - MANY_TIES)
    changes = _changes(panel, rows[:, :_ROWS])
    is_sparse = (changes != 0).mean(axis=1) < 0.5
    usable = _within_reach(changes[~is_sparse])
    if tied:
        usable = moved & usable if (moved & usable).sum() >= 2 * size else moved
    used, sparse = rows[:, :_ROWS][:, usable], np.flatnonzero(is_sparse)

    x, y = differenced(within.basis, used), differenced(within.y, used)
    candidates = np.vstack([within.least_squares, random_starts(x, y, start_count(size) // 2, rng)])
    if len(sparse) or size >= _MANY_REGRESSORS:  # then few random subsets, if any, are clean
        candidates[1] = _bounded_refit(panel, used, within.least_squares, np.arange(size))
    share = 0.5 * panel.residual_df / (panel.residual_df + size)
    fit = fast_s(x, y, candidates, share, noise, tolerance=1e-3)
    theta, scale = fit.theta, fit.objective if fit.objective > 64 * noise else 0.0
    if tied:
        theta, scale = _with_ties(panel, rows[:, :_ROWS], moved, theta)
    if len(sparse) and scale > 0:
        # The S-estimate may sacrifice all the few rows of a rare dummy; their median may not.
        every = rows if rows.shape[1] >= panel.n_rows else random_differences(panel, rng)
        theta = _bounded_refit(panel, every, theta, sparse)
    return Start(theta, scale / math.sqrt(len(rows)), tied)


def _with_ties(
    panel: Panel, rows: Integers, moved: np.ndarray, theta: Floats
) -> tuple[Floats, float]:
    """Let the tied differences back into the fit, but not into its scale."""
    within, theta = panel.within, theta.copy()
    x, y = differenced(within.basis, rows), differenced(within.y, rows)
    for _ in range(3):
        misses = np.abs(y - theta @ x)[moved]
        misses = misses[misses > 64 * within.noise]
        scale = float(np.median(misses if len(misses) else np.abs(y[moved]))) / 0.6745
        irls(x, y, theta, BISQUARE, 4.685, FIXED, scale, within.noise, 1e-4, 200)
    return theta, scale


def _within_reach(changes: Floats) -> np.ndarray:
    """Which differences are not gross leverage points.

    A tight cluster of those, as decimal slips make, can be fitted at so little cost to the other
    rows that the S-estimate prefers to. Good ones regain their weight after the start.
    """
    size, count = changes.shape
    if size == 0 or count < 20 * size:
        return np.ones(count, dtype=bool)
    c = consistent_c(0.5, size)
    scale, distances = lower_scatter_scale(changes, np.ones(count), c, count / 2, 8)
    if not math.isfinite(scale):
        return np.ones(count, dtype=bool)
    return distances <= max(3 * c, np.quantile(distances, 0.7) * (1 + 1e-9))


def _changes(panel: Panel, rows: Integers, columns: Integers | slice = slice(None)) -> Floats:
    """The regressors' differences in their own units, with rounding errors set to zero."""
    x = panel.x.T[columns]
    changes = differenced(x, rows)
    changes[np.abs(changes) <= ROUNDING * np.abs(x.take(rows[0], axis=1))] = 0.0
    return changes


def _bounded_refit(panel: Panel, rows: Integers, theta: Floats, columns: Integers) -> Floats:
    """Refit some coefficients nearly by absolute deviations, with each row's leverage capped."""
    within, x = panel.within, _changes(panel, rows, columns)
    informative = x.any(axis=0)
    x, y = x[:, informative], differenced(within.residuals(theta), rows[:, informative])
    if not len(y):
        return theta
    typical = np.array([np.median(np.abs(v[v != 0])) if v.any() else 1.0 for v in x])
    x /= typical[:, None]
    lengths = np.linalg.norm(x, axis=0)
    caps = np.minimum(1, np.median(lengths) / lengths)
    move = np.zeros(len(columns))
    x, y = np.ascontiguousarray(x * caps), y * caps
    irls(x, y, move, HUBER, 0.3, MEDIAN_ABSOLUTE, 0.0, within.noise, 1e-4, 200)
    shift = np.zeros(len(theta))
    shift[columns] = move / typical
    return theta + within.to_theta(shift)


def _from_least_squares(panel: Panel, rng: np.random.Generator) -> Start:
    fit = LeastSquares().estimate(panel, rng)
    note = "Too few units share two periods for a robust start, so the fit started from LS."
    return Start(fit.theta, fit.scale, notes=(note,) if fit.scale > 0 else ())
