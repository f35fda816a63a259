"""Weighted sums and least squares over all the pairs of rows within each unit, in plain NumPy.

A pair's weight is v v′ k(d). Here v and v′ are its rows' factors, and d is the difference of their
residuals over the unit's cutoff. With `WEIGHT`, k is the bisquare's weight (1 − d²)²; with `SLOPE`
it is its slope (1 − d²)(1 − 5d²). Both are zero beyond |d| = 1.
"""

import math
from functools import lru_cache
from itertools import product

import numpy as np
import scipy.linalg
import scipy.sparse

from robust_fe.numerics.by_size import has_few_pairs, or_compiled
from robust_fe.numerics.kernels import pair_effects, pair_irls
from robust_fe.numerics.kernels import pairs as kernels
from robust_fe.numerics.kernels.level_gram import RIDGE
from robust_fe.numerics.kernels.pairs import SLOPE, WEIGHT, Pairs
from robust_fe.numerics.types import Floats, Integers

__all__ = ["SLOPE", "WEIGHT", "Pairs", "absorb", "pair_gram", "pair_sums", "reweight"]


class _Listed:
    """Every pair of rows of one unit: its `unit`, its `later` row and its `earlier` one."""

    def __init__(self, bounds: Integers) -> None:
        units = np.repeat(np.arange(len(bounds) - 1), np.diff(bounds))
        before = np.arange(len(units)) - bounds[units]  # how many rows of its unit precede each
        self.later = np.repeat(np.arange(len(units)), before)
        self.unit, count = units[self.later], len(self.later)
        self.earlier = bounds[self.unit] + np.arange(count) - (before.cumsum() - before)[self.later]
        ends = np.append(self.later, self.earlier), np.tile(np.arange(count), 2)
        signs = np.repeat([1.0, -1.0], count)
        # Adds a pair's value to its later row, and subtracts it from its earlier one.
        self.to_rows = scipy.sparse.csr_array((signs, ends), (len(units), count))

    def differences(self, values: Floats) -> Floats:
        return values.take(self.later, axis=-1) - values.take(self.earlier, axis=-1)

    def weights(self, pairs: Pairs, shape: float = WEIGHT) -> Floats:
        squares = np.abs(self.differences(pairs.residuals) / pairs.cutoffs[self.unit])
        squares = np.minimum(squares, 1) ** 2
        factors = pairs.factors[self.later] * pairs.factors[self.earlier]
        return factors * (1 - squares) * (1 - shape * squares)


@lru_cache(maxsize=4)
def _cached(bounds: bytes) -> _Listed:
    return _Listed(np.frombuffer(bounds, np.int64))


def _listed(pairs: Pairs) -> _Listed:
    return _cached(pairs.bounds.astype(np.int64).tobytes())


@or_compiled(kernels.pair_sums, lambda pairs, *_: has_few_pairs(pairs.bounds))
def pair_sums(pairs: Pairs, columns: Floats, shape: float) -> tuple[Floats, Floats]:
    """For each row, the weighted sum of its differences in `columns`, (m, n), and of weights."""
    listed, n = _listed(pairs), len(pairs.factors)
    weights = listed.weights(pairs, shape)
    sums = listed.to_rows @ (weights * listed.differences(columns)).T
    totals = np.bincount(listed.later, weights, n) + np.bincount(listed.earlier, weights, n)
    return np.ascontiguousarray(sums.T), np.asarray(totals, float)


@or_compiled(kernels.pair_gram, lambda pairs, *_: has_few_pairs(pairs.bounds))
def pair_gram(pairs: Pairs, x: Floats, shape: float) -> Floats:
    """The weighted sum over pairs of Δx Δx′."""
    listed = _listed(pairs)
    differences = listed.differences(x)
    return (differences * listed.weights(pairs, shape)) @ differences.T


@or_compiled(
    pair_effects.absorb, lambda pairs, _, __, levels, ___: has_few_pairs(pairs.bounds, levels)
)
def absorb(
    pairs: Pairs, columns: Floats, n_regressors: int, levels: Integers, tolerance: float
) -> Floats:
    """Replace each of `columns`, (m, n), by its weighted LS residual on the effects; return those.

    `levels`, (sets, n), gives each row's places in one vector of all the effects. The first so many
    columns are regressors: one of which nothing but rounding is left becomes zero.
    """
    listed = _listed(pairs)
    weights, count = listed.weights(pairs), int(levels.max()) + 1
    gram, lengths = _level_gram(listed, weights, levels, count)
    factor = scipy.linalg.cho_factor(gram, check_finite=False)
    effects, first = np.zeros((len(columns), count)), None
    for _ in range(pair_effects.MOST_PASSES):  # a further pass mends the rounding of the last
        differences = listed.differences(columns)
        weighted = weights * differences
        squares = np.einsum("kp,kp->k", weighted, differences)
        first = squares if first is None else first
        by_row = (listed.to_rows @ weighted.T).T
        sums = np.array([sum(np.bincount(own, v, count) for own in levels) for v in by_row])
        found = scipy.linalg.cho_solve(factor, (sums / lengths).T, check_finite=False).T / lengths
        columns -= found[:, levels].sum(axis=1)
        effects += found
        gone = (squares < pair_effects.ABSORBED * first) & (np.arange(len(columns)) < n_regressors)
        columns[gone] = 0.0
        share = min((tolerance / pair_effects.LEFT) ** 2, pair_effects.MOSTLY)
        if (gone | ((sums * found).sum(axis=1) <= share * squares)).all():
            break
    return effects


def _level_gram(
    listed: _Listed, weights: Floats, levels: Integers, count: int
) -> tuple[Floats, Floats]:
    """Σ w d d′ for the pairs' differences d in dummies, over the outer product of `lengths`."""
    later, earlier = levels[:, listed.later], levels[:, listed.earlier]
    ends = [
        (sign, own, own != other)
        for sign, a, b in [(1, later, earlier), (-1, earlier, later)]
        for own, other in zip(a, b, strict=True)
    ]
    totals = sum(np.bincount(own, weights, count) for _, own, _ in ends)
    if len(levels) == 1:
        links = np.bincount(later[0] * count + earlier[0], weights, count**2).reshape(count, count)
        links += links.T
        np.fill_diagonal(links, 0)
        gram = np.diag(links.sum(axis=1)) - links
    else:
        gram = np.zeros((count, count))
        for (sign, a, moves), (other_sign, b, too) in product(ends, ends):
            cells = np.bincount(a * count + b, weights * (moves & too), count**2)
            gram += sign * other_sign * cells.reshape(count, count)
    lengths = np.sqrt(np.where(totals > 1e-290, totals, 1))
    return gram / lengths / lengths[:, None] + RIDGE * np.eye(count), lengths


@or_compiled(
    pair_irls.pair_irls, lambda pairs, _, __, levels, *___: has_few_pairs(pairs.bounds, levels)
)
def reweight(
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
    """Iteratively reweighted LS on the pairs; return the scale, the steps, and if it settled.

    `theta` and the residuals change in place. `levels` is empty if only units have effects;
    otherwise `x` too is kept net of them. Unless `consistency` is zero, each step renews the
    scale's square as that multiple of half the weighted mean square of the differences, down to
    `least_scale`.
    """
    listed, residuals = _listed(pairs), pairs.residuals
    for step in range(max_steps):
        pairs.cutoffs[:] = math.sqrt(2) * c * scale * unit_scales
        weights, columns = listed.weights(pairs), np.vstack([x, residuals])
        if len(levels):
            absorb(pairs, columns, len(x), levels, 1e-4)
            x[:] = columns[:-1]
        differences = listed.differences(columns)
        dx, dr = differences[:-1], differences[-1]
        move = solve_where_firm((dx * weights) @ dx.T, dx @ (weights * dr))
        renewed = columns[-1] - move @ x

        total = 2 * weights @ unit_scales[listed.unit] ** 2 + 1e-300
        change, before = (
            math.sqrt(weights @ listed.differences(renewed - residuals) ** 2 / total),
            scale,
        )
        if consistency:
            scale = max(math.sqrt(consistency * (weights @ dr**2) / total), least_scale)
        theta += move
        residuals[:] = renewed
        if max(change, abs(scale - before)) <= tolerance * scale + noise / 16:
            return scale, step + 1, True
    return scale, max_steps, False


def solve_where_firm(gram: Floats, vector: Floats) -> Floats:
    """gram⁻¹ vector, with no move in a direction that the weighted pairs leave open."""
    lengths = np.sqrt(np.diag(gram)).clip(min=1e-150)
    values, axes = np.linalg.eigh(gram / lengths / lengths[:, None])
    firm = values > 1e-13
    return axes[:, firm] @ (vector / lengths @ axes[:, firm] / values[firm]) / lengths
