"""Iteratively reweighted least squares on all the differences within units."""

import math

import numpy as np

from robust_fe.numerics.kernels.irls import next_relaxation
from robust_fe.numerics.kernels.jit import kernel
from robust_fe.numerics.kernels.level_gram import add_by_row, by_level, count_levels, factor_levels
from robust_fe.numerics.kernels.linear import add_multiple, assign, cholesky, cholesky_solve, dot
from robust_fe.numerics.kernels.pair_effects import absorb_with, solve_levels
from robust_fe.numerics.kernels.pairs import WEIGHT, Pairs, pair_gram, pair_sums
from robust_fe.numerics.types import Floats, Integers

# These affect the speed, and not the solution. Σ w Δx Δx′ is the dear part of a step and changes
# slowly, so it is renewed only when the fit has drifted by so many scales, or is slow to settle.
_DRIFT, _PATIENCE = 0.05, 15
# With many rows no few pairs can sway that sum, so even a slow fit renews it only now and then.
_MANY_ROWS, _DRIFT_OF_MANY = 50_000, 0.25
_ROUGHLY = 1e-4  # how far the further effects are solved within one step
_STALE = 0.2  # the change in a level's weight at which the effects' matrix is renewed
_SMOOTHER = 30.0  # a loss on pairs has fewer local minima than one on rows: lengthen steps sooner


@kernel
def pair_irls(
    pairs: Pairs,
    x: Floats,
    theta: Floats,
    levels: Integers,
    unit_scales: Floats,
    c: float,
    scale: float,
    consistency: float,
    least_scale: float,
    noise: float,
    tolerance: float,
    max_steps: int,
) -> tuple[float, int, bool]:
    """Iterate `theta` and the residuals in place; return the scale, the steps, and if it settled.

    `levels` is empty if only units have effects; otherwise `x` too is kept net of them. Unless
    `consistency` is zero, each step renews the scale's square as that multiple of half the
    weighted mean square of the differences, down to `least_scale`.
    """
    size, residuals, bounds = len(theta), pairs.residuals, pairs.bounds
    column = residuals.reshape(1, -1)
    move, last, lower = np.zeros(size), np.zeros(size), np.zeros((size, size))
    count = count_levels(levels)
    factor, effects, built = np.zeros((1, count)), np.zeros(count), np.zeros(count)
    relaxation, before, drift = 1.0, math.inf, math.inf
    allowed, interval = (_DRIFT_OF_MANY, _PATIENCE) if len(residuals) > _MANY_ROWS else (_DRIFT, 1)
    for step in range(max_steps):
        for unit in range(len(unit_scales)):
            pairs.cutoffs[unit] = math.sqrt(2) * c * scale * unit_scales[unit]
        sums, totals = pair_sums(pairs, column, WEIGHT)
        if len(levels):
            present = by_level(totals, levels, count)
            if drift > allowed * scale or _is_stale(built, present):
                factor, built = factor_levels(pairs, levels, count), present
        if drift > allowed * scale:
            if len(levels):
                absorb_with(factor, pairs, x, size, levels, _ROUGHLY)
            lower, drift = pair_gram(pairs, x, WEIGHT), 0.0
            cholesky(lower, size)
        differences, weight = sums[0], 1e-300
        for unit in range(len(unit_scales)):
            for row in range(bounds[unit], bounds[unit + 1]):
                weight += totals[row] * unit_scales[unit] ** 2
        explained = 0.0
        if len(levels):  # x is net of the effects, so the two moves do not disturb each other
            effects, floor = by_level(differences, levels, count), weight * (noise / 256) ** 2
            explained = solve_levels(factor, pairs, levels, effects, floor, _ROUGHLY)
        for k in range(size):
            move[k] = dot(x[k], differences)
        change, shift = math.sqrt((cholesky_solve(lower, move) + explained) / weight), 0.0
        if consistency > 0.0:
            squares = max(dot(residuals, differences) - explained, 0.0)
            renewed = max(math.sqrt(consistency * squares / weight), least_scale)
            shift, scale = abs(renewed - scale), renewed
        turned = dot(move, last) < 0.0
        relaxation = next_relaxation(relaxation, change, before, turned, _SMOOTHER * scale)
        assign(last, move)
        add_multiple(theta, relaxation, move)
        for k in range(size):
            add_multiple(residuals, -relaxation * move[k], x[k])
        add_by_row(residuals, -relaxation, effects, levels)
        before = change
        if max(change, shift) <= tolerance * scale + noise / 16:
            return scale, step + 1, True
        is_overdue = step >= _PATIENCE and (step + 1) % interval == 0
        # A coefficient may rest on a few pairs, whose weights change much with little mean change.
        is_overdue = is_overdue or _moves_a_row(x, move, scale / relaxation)
        drift += math.inf if is_overdue else max(change, shift)
    return scale, max_steps, False


@kernel
def _moves_a_row(x: Floats, move: Floats, limit: float) -> bool:
    """Whether `move` changes some fitted value by more than `limit`."""
    if dot(move, move) <= limit**2:  # x is about orthonormal
        return False
    changes = np.zeros(x.shape[1])
    for k in range(len(move)):
        add_multiple(changes, move[k], x[k])
    is_far = False
    for change in changes:
        is_far |= bool(abs(change) > limit)
    return is_far


@kernel
def _is_stale(built: Floats, present: Floats) -> bool:
    stale = False
    for level in range(len(built)):
        stale |= abs(present[level] - built[level]) > _STALE * built[level]
    return stale
