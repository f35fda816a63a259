"""Comparing a row with its nearest rows in time."""

import numpy as np

from robust_fe.numerics.types import Floats, Integers
from robust_fe.panel.panel import Panel

_WINDOW = 5  # a row and its four nearest in time: the fewest in which two slips are outnumbered


def _window(panel: Panel, rows: Integers) -> tuple[Integers, np.ndarray]:
    """For `rows`, the other rows of their windows, (4, m), and which of those exist."""
    units = panel.units[rows]
    first, end = panel.bounds[units], panel.bounds[units + 1]
    others = np.maximum(np.minimum(rows - _WINDOW // 2, end - _WINDOW), first)
    others = others + np.arange(_WINDOW - 1)[:, None]
    others += others >= rows
    return np.minimum(others, end - 1), others < end


def lead_over_neighbours(panel: Panel, x: Floats) -> Floats:
    """How far each row sticks out from its four nearest rows in time, in the way that it jumps.

    It is measured from the second furthest of them that way, so two rows that jump together are
    spikes, while three are a run. With under four neighbours it is measured from the furthest.
    Where the other neighbours are spread wider than a typical step, half their range is the unit.
    """
    distances = np.empty(panel.n_rows)
    for rows, block in panel.blocks:
        others, exists = _window(block, np.arange(block.n_rows))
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


def less_neighbours(panel: Panel, values: Floats, rows: Integers, weights: Floats) -> Floats:
    """`values`, (J, n), in those `rows`, less the weighted mean of their neighbours'."""
    others, exists = _window(panel, rows)
    shares = exists * weights[others]
    shares /= shares.sum(axis=0).clip(min=1e-300)
    return values[:, rows] - sum(values[:, o] * s for o, s in zip(others, shares, strict=True))
