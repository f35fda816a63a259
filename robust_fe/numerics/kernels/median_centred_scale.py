"""The WMS objective, and its minimisation from given starts.

The objective has a kink wherever a unit's median passes from one row to another, and its minimum
often lies on one. Reweighted LS stalls there; BFGS with a bracketing line search follows the kink.
"""

import math

import numpy as np

from robust_fe.numerics.kernels.jit import kernel
from robust_fe.numerics.kernels.linear import (
    add_multiple,
    assign,
    cholesky_solve,
    dot,
    fill_residuals,
    weighted_cholesky,
)
from robust_fe.numerics.kernels.losses import bisquare
from robust_fe.numerics.kernels.medians import centre_by_medians, middle_rows
from robust_fe.numerics.kernels.scales import m_scale
from robust_fe.numerics.types import Floats, Integers

_LINE_TRIALS = 60
_ROUNDING = 1e-14
_IDLE_STEPS = 10


@kernel
def fill_scores(
    residuals: Floats, bounds: Integers, order: Integers, c: float, scale: float, scores: Floats
) -> float:
    """Fill `scores` so that x @ scores is Σψ(u)(x − x at the median); return Σuψ(u)."""
    total = 0.0
    for row in range(len(residuals)):
        u = residuals[row] * (1.0 / scale)
        scores[row] = u * bisquare.weight(u * (1.0 / c))
        total += u * scores[row]
    for unit in range(len(bounds) - 1):
        unit_sum = 0.0
        for row in range(np.uint64(bounds[unit]), np.uint64(bounds[unit + 1])):
            unit_sum += scores[row]
        low, high = middle_rows(bounds[unit], bounds[unit + 1], order)
        scores[low] -= 0.5 * unit_sum
        scores[high] -= 0.5 * unit_sum
    return total


@kernel
def lower_wms_scales(
    x: Floats,
    y: Floats,
    bounds: Integers,
    candidates: Floats,
    c: float,
    target: float,
    noise: float,
    tolerance: float,
    max_steps: int,
) -> tuple[Floats, Floats]:
    """Improve each row of `candidates` in place; return their scales and which have settled.

    A candidate has settled when its steps move the fitted values by under `tolerance` scales.
    """
    size, n = x.shape
    residuals, scores, order = np.empty(n), np.empty(n), np.arange(n)
    gradient, new_gradient = np.empty(size), np.empty(size)
    direction, trial = np.empty(size), np.empty(size)
    scales, settled = np.empty(len(candidates)), np.zeros(len(candidates))

    def evaluate(theta: Floats, guess: float, gradient: Floats) -> float:
        fill_residuals(x, y, theta, residuals)
        centre_by_medians(residuals, bounds, order)
        scale = m_scale(residuals, c, target, guess, noise, 1e-8 if max_steps else 0.1)
        if scale > 0.0 and max_steps > 0:
            total = fill_scores(residuals, bounds, order, c, scale, scores)
            for k in range(size):
                gradient[k] = -dot(x[k], scores) / max(total, 1e-30)
        return scale

    scale = 0.0
    for index in range(len(candidates)):
        theta = candidates[index]
        scale = scales[index] = evaluate(theta, scale, gradient)
        if scale == 0.0 or max_steps == 0:
            settled[index] = scale == 0.0
            continue
        inverse = _reweighting_inverse(x, residuals, bounds, order, c, scale)
        idle = 0
        for _ in range(max_steps):
            for k in range(size):
                direction[k] = -dot(inverse[k], gradient)
            descent = dot(gradient, direction)
            smallest = (tolerance * scale + noise / 16) / math.sqrt(abs(descent) * scale)
            short, long, length, new_scale = 0.0, math.inf, 1.0, scale
            accepted = False
            for _ in range(_LINE_TRIALS):  # for a step that meets the weak Wolfe conditions
                if not descent < 0.0 or long - short < smallest:
                    break
                assign(trial, theta)
                add_multiple(trial, length, direction)
                new_scale = evaluate(trial, scale, new_gradient)
                if new_scale > scale * (1 + _ROUNDING) + 1e-4 * length * descent:
                    long = length
                elif new_scale > 0.0 and dot(new_gradient, direction) < 0.9 * descent:
                    short = length
                else:
                    accepted = True
                    break
                length = 0.5 * (short + long) if long < math.inf else 4.0 * length
            if accepted:
                assign(theta, trial)
                add_multiple(gradient, -1.0, new_gradient)
                _update(inverse, -length, direction, gradient)
                assign(gradient, new_gradient)
                idle = idle + 1 if new_scale > scale * (1 - _ROUNDING) else 0
                scale = scales[index] = new_scale
            if not accepted or length < smallest or scale == 0.0 or idle == _IDLE_STEPS:
                settled[index] = 1.0
                break
    return scales, settled


@kernel
def _reweighting_inverse(
    x: Floats, residuals: Floats, bounds: Integers, order: Integers, c: float, scale: float
) -> Floats:
    """The inverse Hessian under which BFGS's first step is that of reweighted LS."""
    size, n = x.shape
    centred, weights, total = np.empty((size, n)), np.empty(n), 0.0
    for unit in range(len(bounds) - 1):
        low, high = middle_rows(bounds[unit], bounds[unit + 1], order)
        for row in range(bounds[unit], bounds[unit + 1]):
            weights[row] = bisquare.weight(residuals[row] / (c * scale))
            total += weights[row] * residuals[row] ** 2 / scale
            for k in range(size):
                centred[k, row] = x[k, row] - 0.5 * (x[k, low] + x[k, high])
    lower, inverse = weighted_cholesky(centred, weights), np.zeros((size, size))
    for k in range(size):
        inverse[k, k] = total
        cholesky_solve(lower, inverse[k])
    return inverse


@kernel
def _update(inverse: Floats, length: float, direction: Floats, change: Floats) -> None:
    """BFGS's update of the inverse Hessian, for a step that changed the gradient by `change`."""
    curvature = length * dot(direction, change)
    if not curvature > 0.0:
        return
    image = np.empty(len(change))
    for j in range(len(change)):
        image[j] = dot(inverse[j], change)
    outer = (1.0 + dot(change, image) / curvature) * length
    for j in range(len(change)):
        for k in range(len(change)):
            inverse[j, k] += (length / curvature) * (
                outer * direction[j] * direction[k]
                - image[j] * direction[k]
                - direction[j] * image[k]
            )
