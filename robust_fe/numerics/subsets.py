"""The random search that the high-breakdown estimators share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from robust_fe.numerics.kernels.linear import elemental_fits
from robust_fe.numerics.types import Floats

SCREENING_ROWS = 2000

# Improves candidates in place on the rows given; returns their objectives, and which have settled.
Descent = Callable[[Floats, Floats, Floats], tuple[Floats, Floats]]


@dataclass(frozen=True)
class Minimum:
    theta: Floats
    objective: float
    converged: bool


def start_count(n_regressors: int, bad_share: float = 0.5) -> int:
    """Enough draws to expect fifty clean ones when that share of the rows is bad; 500 at the most.

    With very many regressors no draw will be clean and each is dear, so the count falls again.
    """
    wanted = 50 / max((1 - bad_share) ** n_regressors, 0.1)
    return min(round(wanted), max(10, 500_000 // n_regressors**2))


def random_starts(x: Floats, y: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Exact fits to `count` random sets of K rows, (count, K)."""
    return elemental_fits(x, y, rng.integers(len(y), size=(count, len(x))))


def search(x: Floats, y: Floats, candidates: Floats, *stages: tuple[Descent, int]) -> Minimum:
    """Run each stage's descent, and pass on its best so many candidates.

    The rows must be in random order: all stages but the last see only the first few thousand.
    """
    rows = max(SCREENING_ROWS, 20 * len(x))
    some = np.ascontiguousarray(x[:, :rows]), y[:rows]
    for stage, (descend, keep) in enumerate(stages, start=1):
        objectives, settled = descend(*((x, y) if stage == len(stages) else some), candidates)
        best = np.argsort(objectives, kind="stable")[:keep]
        candidates = candidates[best]
    return Minimum(candidates[0], float(objectives[best[0]]), bool(settled[best[0]]))


def trimmed_search(
    x: Floats,
    y: Floats,
    kept: int,
    descend: Callable[[Floats, Floats, Floats, int, int], tuple[Floats, Floats]],
    stages: Sequence[tuple[int, int]],
    starts: int,
    rng: np.random.Generator,
    known: Sequence[Floats] = (),
) -> Minimum:
    """`search` for an objective of the `kept` smallest residuals, from LS, `known` and exact fits.

    `descend` also takes the rows to keep and a stage's steps. The search sees the data in the order
    of the absolute LS residuals, shuffled, so that it is equivariant.
    """
    least_squares = x @ y
    rows = rng.permutation(np.argsort(np.abs(y - least_squares @ x)))
    x, y, share = x.take(rows, axis=1), y[rows], kept / len(y)

    def descent(steps: int) -> Descent:
        return lambda x, y, thetas: descend(x, y, thetas, round(share * len(y)), steps)

    candidates = np.vstack([least_squares, *known, random_starts(x, y, starts, rng)])
    return search(x, y, candidates, *((descent(steps), keep) for steps, keep in stages))
