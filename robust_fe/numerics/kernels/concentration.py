"""Concentration steps for least trimmed squares."""

import math

import numpy as np

from robust_fe.numerics.kernels.jit import kernel
from robust_fe.numerics.kernels.linear import fill_residuals, weighted_step
from robust_fe.numerics.kernels.selection import select
from robust_fe.numerics.types import Floats


@kernel
def trim(residuals: Floats, kept: int, weights: Floats) -> float:
    """Give weight one to the `kept` smallest residuals; return their root mean square.

    Residuals that tie at the boundary, as mirrored rows do, share what weight is left.
    """
    n = len(residuals)
    for row in range(n):
        weights[row] = abs(residuals[row])
    edge = select(weights, n, kept - 1)
    low, high = edge * (1 - 1e-10), edge * (1 + 1e-10)
    inside = tied = 0
    for row in range(n):
        inside += abs(residuals[row]) < low
        tied += low <= abs(residuals[row]) <= high
    share, squares = (kept - inside) / tied, 0.0
    for row in range(n):
        size = abs(residuals[row])
        weights[row] = 1.0 if size < low else share if size <= high else 0.0
        squares += weights[row] * size * size
    return math.sqrt(squares / kept)


@kernel
def lower_trimmed_squares(
    x: Floats, y: Floats, candidates: Floats, kept: int, max_steps: int
) -> tuple[Floats, Floats]:
    """Improve each row of `candidates` in place; return their objectives and which have settled."""
    residuals, weights = np.empty(len(y)), np.empty(len(y))
    objectives, settled = np.empty(len(candidates)), np.zeros(len(candidates))
    for index in range(len(candidates)):
        before = math.inf
        for step in range(max_steps + 1):
            fill_residuals(x, y, candidates[index], residuals)
            objectives[index] = trim(residuals, kept, weights)
            settled[index] = objectives[index] >= before * (1 - 1e-8)
            if settled[index] or step == max_steps:
                break
            before = objectives[index]
            weighted_step(x, residuals, weights, candidates[index])
    return objectives, settled
