"""Weighted least absolute deviations, by HiGHS, with one answer where there are many minima."""

from dataclasses import dataclass

import numpy as np
import scipy.linalg
import scipy.sparse  # SciPy's optimize loads only when it is used

from robust_fe.errors import DataError
from robust_fe.numerics.types import Floats, Integers

# Ours. The start's steps, and the share of a typical residual below which it treats them alike.
# They change only the time taken.
_START_STEPS, _START_FLOOR = 20, 0.02
_NEWTON_STEPS = 100
_LARGE = 15_000  # ours: unknowns beyond which ties slow the simplex more than an interior point
MOST_UNKNOWNS = 1_000_000  # ours: beyond this HiGHS needs gigabytes
ZERO = 1e-9  # HiGHS's tolerances, and so the relative size below which a number counts as zero
_RIDGE = 1e-12  # changes steps, but not their limit


@dataclass(frozen=True)
class Design:
    """The matrix Z, (m, P): dense columns, and then sparse ones."""

    dense: Floats
    sparse: scipy.sparse.csr_array

    def __matmul__(self, coefficients: Floats) -> Floats:
        size = self.dense.shape[1]
        return self.dense @ coefficients[:size] + self.sparse @ coefficients[size:]

    def sums(self, weights: Floats) -> Floats:
        """Z′w."""
        return np.append(weights @ self.dense, self.sparse.T @ weights)

    def gram(self, weights: Floats) -> Floats:
        """Z′WZ."""
        weighted = self.sparse.T @ scipy.sparse.diags_array(weights)
        cross, corner = weighted @ self.dense, (weighted @ self.sparse).toarray()
        return np.block([[(self.dense.T * weights) @ self.dense, cross.T], [cross, corner]])

    def rows(self, rows: Integers) -> scipy.sparse.csr_array:
        parts = [scipy.sparse.csr_array(self.dense[rows]), self.sparse[rows]]
        return scipy.sparse.hstack(parts, format="csr")


def independent_columns(matrix: scipy.sparse.csr_array) -> Integers:
    """The numbers of some columns that span them all."""
    gram = (matrix.T @ matrix).toarray()
    lengths = np.sqrt(np.diag(gram)).clip(min=1e-150)
    _, order, rank, _ = scipy.linalg.lapack.dpstrf(gram / np.outer(lengths, lengths), tol=ZERO)
    return np.sort(order[:rank] - 1)


def least_absolute(z: Design, y: Floats, weights: Floats, noise: float) -> Floats:
    """The b that minimises Σ w |y − Zb|, for a Z of full rank and a y with rounding error `noise`.

    Of many minima it is the analytic centre, which maximises Σ w log |y − Zb| over the rows that
    are not fitted exactly by them all. No reordering of the rows or columns can change that.
    """
    weights = weights / weights.mean()
    start = _start(z, y, weights, noise)
    residuals = y - z @ start
    move, signs = _vertex(z, residuals, weights, noise)
    return start + move + _to_centre(z, residuals - z @ move, weights, signs, noise)


def _start(z: Design, y: Floats, weights: Floats, noise: float) -> Floats:
    """Near a minimum, by LS with the weights w / |r|."""
    found, residuals = np.zeros(len(z.sums(weights))), y  # LS would follow a wild value
    for _ in range(_START_STEPS):
        floor = _START_FLOOR * _typical(residuals, noise)
        own = weights / np.hypot(residuals / floor, 1)
        found += _solve(z.gram(own), z.sums(own * residuals))
        before, residuals = residuals, y - z @ found
        if np.abs(residuals - before).mean() < floor / 4:
            break
    return found


def _vertex(z: Design, y: Floats, weights: Floats, noise: float) -> tuple[Floats, Floats]:
    """A minimum, and the sign that each residual keeps in all of them: 0 if it must be zero.

    It solves the dual, max y′a subject to Z′a = 0 and |a| ≤ w. Only rows with a small y enter it.
    The others are held at a = w sign(y), and let in if their residuals prove that wrong.
    """
    order, totals = np.argsort(np.abs(y)), z.sums(weights * np.sign(y))
    count = round(np.sqrt(len(y) * len(totals))) + 100  # ours, by timing
    is_held = np.ones(len(y), dtype=bool)
    while True:
        is_held[order[:count]] = False
        near = np.flatnonzero(~is_held)
        if len(near) > MOST_UNKNOWNS:
            raise DataError(
                f"The median would need a linear program of over {MOST_UNKNOWNS:,} unknowns, as "
                "happens when a large panel's response has many ties. Use method='adaptive'."
            )
        size = _typical(y[near], noise)
        solved = _linear_program(
            -y[near] / size,
            A_eq=z.rows(near).T,
            b_eq=-z.sums(weights * np.sign(y) * is_held),
            bounds=np.outer(weights[near], [-1, 1]),
            may_fail=bool(is_held.any()),
        )
        if solved is None:
            count *= 2
            continue
        found = -size * solved.eqlin.marginals
        wrong = is_held & ((y == 0) | (np.sign(y) * (y - z @ found) < -noise))
        if not wrong.any():
            signs = np.sign(y)
            signs[near] = np.sign(solved.x) * (np.abs(solved.x) > weights[near] - ZERO)
            return found, signs
        if wrong.sum() > count:  # a wild answer, which says little of the rows that matter
            count *= 2
        else:
            is_held &= ~wrong


def _to_centre(
    z: Design, residuals: Floats, weights: Floats, signs: Floats, noise: float
) -> Floats:
    """The move from one minimum to the analytic centre of those that have these `signs`."""
    is_exact = signs == 0
    free = _null_space(z.rows(np.flatnonzero(is_exact)))
    move = np.zeros(len(free))
    if not free.size:
        return move

    # Of the other residuals that are zero here, find those that can leave zero, and a way to go.
    is_zero = signs * residuals <= ZERO * _typical(residuals, noise) + noise
    edges = np.flatnonzero(is_zero & ~is_exact)
    way, opens = _way_inside(-signs[edges, None] * (z.rows(edges) @ free))
    way, is_exact[edges[~opens]] = free @ way, True
    if not (free := _null_space(z.rows(np.flatnonzero(is_exact)))).size:
        return move
    way = free @ (free.T @ way)
    residuals = np.where(is_zero, 0.0, residuals)
    if opens.any():
        move = way * _longest_step(residuals[~is_zero], (z @ way)[~is_zero]) / 2

    for _ in range(_NEWTON_STEPS):
        rest = np.where(is_exact, np.inf, residuals - z @ move)
        gram = free.T @ z.gram(weights / rest / rest) @ free
        step = -free @ _solve(gram, free.T @ z.sums(weights / rest))
        shares = z @ step / rest
        if np.abs(shares).max() < ZERO:
            break
        # No step may take more than half of any residual.
        move += step / max(1.0, 2 * shares.max())
    return move


def _way_inside(slopes: Floats) -> tuple[Floats, np.ndarray]:
    """A direction d with `slopes` @ d ≥ 0, and the rows, as many as can be, where that is > 0."""
    opens, size = np.abs(slopes).max(axis=1) > ZERO, slopes.shape[1]
    if not (count := int(opens.sum())):
        return np.zeros(size), opens
    solved = _linear_program(
        np.repeat([0, -1], [size, count]),
        A_ub=scipy.sparse.hstack([-slopes[opens], scipy.sparse.eye_array(count)]),
        b_ub=np.zeros(count),
        bounds=[(None, None)] * size + [(0, 1)] * count,
    )
    assert solved is not None
    opens[opens] = solved.x[size:] > 0.5
    return solved.x[:size], opens


def _longest_step(residuals: Floats, fitted: Floats) -> float:
    """The multiple of `fitted` at which the first of the `residuals` reaches zero."""
    share = (fitted / residuals).max(initial=0.0)
    return 1 / share if share > 0 else 0.0


def _linear_program(
    costs: Floats, may_fail: bool = False, **constraints: object
) -> "scipy.optimize.OptimizeResult | None":
    tolerances = {f"{side}_feasibility_tolerance": ZERO for side in ("primal", "dual")}
    options = {"presolve": False, **tolerances}
    method = "highs-ipm" if len(costs) > _LARGE else "highs-ds"
    solved = scipy.optimize.linprog(costs, **constraints, method=method, options=options)
    if not (solved.success or may_fail):
        raise DataError(
            "The linear program for the median could not be solved, as happens when values differ "
            "by many powers of ten. Correct the wildest, take logs, or use method='adaptive'."
        )
    return solved if solved.success else None


def _null_space(rows: scipy.sparse.csr_array) -> Floats:
    """An orthonormal basis, (P, d), of the directions that change none of these rows."""
    if not rows.shape[0]:
        return np.eye(rows.shape[1])
    return scipy.linalg.null_space(np.linalg.qr(rows.toarray(), mode="r"), rcond=ZERO)


def _typical(residuals: Floats, noise: float) -> float:
    """The median size of those that are more than rounding error."""
    sizes = np.abs(residuals)
    return float(np.median(sizes[sizes > noise])) if sizes.max() > noise else noise or 1.0


def _solve(gram: Floats, right: Floats) -> Floats:
    lengths = np.sqrt(np.diag(gram)).clip(min=1e-150)
    scaled = gram / np.outer(lengths, lengths) + _RIDGE * np.eye(len(gram))
    return np.linalg.solve(scaled, right / lengths) / lengths
