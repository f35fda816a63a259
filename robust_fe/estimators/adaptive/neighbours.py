"""Comparing a row with its nearest rows in time."""

import numpy as np

from robust_fe.numerics.types import Floats, Integers
from robust_fe.panel.panel import Panel

_OFFSETS = np.array([-2, -1, 1, 2])[:, None]


def _neighbours(panel: Panel, rows: Integers) -> tuple[Integers, np.ndarray]:
    """For `rows`, the two rows before and the two after, (4, m), and which of those exist."""
    units = panel.units[rows]
    others = rows + _OFFSETS
    exists = (panel.bounds[units] <= others) & (others < panel.bounds[units + 1])
    return np.where(exists, others, rows), exists


def _direction(ahead: Floats) -> Floats:
    """That of the sum of a row's differences from its neighbours, (J, 4, m).

    The longest is cut to the length of the next, so that a larger slip nearby cannot hide this one.
    """
    lengths = np.linalg.norm(ahead, axis=0).clip(min=1e-150)
    total = np.einsum("kjn,jn->kn", ahead, np.minimum(np.sort(lengths, axis=0)[-2] / lengths, 1))
    return total / np.linalg.norm(total, axis=0).clip(min=1e-9)


def lead_over_neighbours(panel: Panel, x: Floats) -> Floats:
    """How far each row of `x`, (J, n), exceeds the rows on both sides, in the way that it jumps.

    Those rows are its neighbours or, for a spike of two periods, the neighbours of the two. Two
    rows beside a missing period are no such spike, since they may be part of a run of three.
    A unit's first or last row has one side. Its lead is less the next step, so a trend has none.
    """
    assert panel.periods is not None
    leads = np.empty(panel.n_rows)
    for rows, block in panel.blocks:
        others, exists = _neighbours(block, np.arange(block.n_rows))
        own, periods = x[:, rows], panel.periods[rows]
        ahead = own[:, None] - own[:, others]
        earlier, before, after, later = np.einsum("kjn,kn->jn", ahead, _direction(ahead))
        unbroken = periods[others] - periods == _OFFSETS
        candidates = [
            np.minimum(before, after),
            np.minimum(earlier, after) * unbroken[:3].all(axis=0),
            np.minimum(before, later) * unbroken[1:].all(axis=0),
            (after - np.abs(later - after)) * ~exists[1],
            (before - np.abs(earlier - before)) * ~exists[2],
        ]
        leads[rows] = np.max(candidates, axis=0).clip(min=0)
    return leads


def less_neighbours(panel: Panel, values: Floats, rows: Integers, weights: Floats) -> Floats:
    """`values`, (J, n), in those `rows`, less the weighted mean of their neighbours'."""
    others, exists = _neighbours(panel, rows)
    shares = exists * weights[others]
    shares /= shares.sum(axis=0).clip(min=1e-300)
    return values[:, rows] - sum(values[:, o] * s for o, s in zip(others, shares, strict=True))
