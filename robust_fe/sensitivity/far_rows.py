"""The rows that lie farthest out among the regressors, whatever a fit makes of them.

A few slips in a regressor can draw any fit onto themselves. Their residuals are then small and
their weights full, so only their distance gives them away.
"""

import numpy as np
from scipy.special import ndtri

from robust_fe.numerics.types import Floats, Integers
from robust_fe.panel.centring import median_polished
from robust_fe.panel.panel import Panel
from robust_fe.results.results import Results

_CUTOFF = float(ndtri(1 - 0.025 / 2))  # the 97.5% point of one normal regressor's distance
REMOTE = 2.0  # ours, in cutoffs. One normal row in 135,000 lies beyond it
APART = 1.4  # ours. Of neighbours in the ranking; a tail without slips seldom has such a step
FEW, SHARE = 10, 0.05  # ours: so many rows, or that share of them, are still "a few"


def own_distances(panel: Panel, k: int) -> tuple[Floats, Floats]:
    """A regressor's deviations from what its effects lead one to expect, and their size in cutoffs.

    The scale is from the deviations that are not zero, so a regressor that seldom moves has one.
    A dummy has no far rows.
    """
    values = np.ascontiguousarray(panel.x[:, k])
    deviations = median_polished(panel, values)
    sizes = np.abs(deviations)
    moving = sizes > 1e-12 * np.abs(values).max()
    if panel.is_effect[k] or not moving.any():
        return deviations, np.zeros(panel.n_rows)
    return deviations, moving * sizes / (_CUTOFF * np.median(sizes[moving]) / ndtri(0.75))


def joint_distances(result: Results) -> Floats:
    """The `leverage` of `outliers()`, in cutoffs."""
    distances, cutoff = result._leverage
    return distances / cutoff


def farthest(distances: Floats) -> Integers:
    """The farthest `FEW` rows or, if they are more, all that are `REMOTE`; farthest first.

    A small panel gives fewer, and none gives much more than `SHARE` of its rows.
    """
    n = len(distances)
    least, most = np.clip(int(SHARE * n), 1, FEW), max(int(SHARE * n), min(FEW, n // 5), 1)
    count = int(np.clip(np.count_nonzero(distances > REMOTE), least, most))
    return np.argsort(-distances, kind="stable")[: min(count, np.count_nonzero(distances))]


def standing_apart(distances: Floats) -> Integers:
    """The `farthest` rows down to the widest step in their distances, if that sets them apart.

    Slips of one kind lie together, and the sound rows after them are the most informative of all.
    """
    ranked = np.argsort(-distances, kind="stable")[: len(farthest(distances)) + 1]
    sizes = distances[ranked]
    steps = np.where(sizes[:-1] > REMOTE, sizes[:-1] / sizes[1:].clip(min=1), 0)
    return ranked[: steps.argmax() + 1 if steps.max(initial=0) > APART else 0]
