"""Leverage weights that cost nothing when the far-out rows fit."""

import numpy as np

from robust_fe.numerics.arrays import Panel
from robust_fe.numerics.kernels.linear import weighted_gram
from robust_fe.numerics.types import Floats

_ALIKE = 2.0  # rows are alike when their squared distances are within this factor
_BENEFIT_OF_DOUBT = 2  # imaginary rows that fit, so that a stray outlier condemns no others
_LEAST = 1e-6


def leverage_trust(panel: Panel, x: Floats, weights: Floats) -> Floats:
    """Distrust the rows that lie so far out in `x` that most of their like do not fit.

    Among bad leverage points a few fit by luck, and each of those has great influence. From the
    distance at which misfits become the majority, trust falls with their share and with the
    distance. It never reaches zero, so a rare dummy keeps the rows that identify it.
    """
    trust = np.ones(panel.n_rows)
    fits = weights > 0.5
    if fits.all() or not fits.any():
        return trust
    distances = _squared_distances(panel, x, weights * fits)
    far = np.flatnonzero(distances > 2 * len(x))
    far = far[np.argsort(distances[far])]
    distances, misfits = distances[far], np.append(0, np.cumsum(~fits[far]))
    low, high = np.searchsorted(distances, [distances / _ALIKE, distances * _ALIKE])
    shares = np.maximum.accumulate(
        (misfits[high] - misfits[low]) / (high - low + _BENEFIT_OF_DOUBT)
    )
    if (suspect := shares > 0.5).any():
        reach = distances[suspect]
        trust[far[suspect]] = (2 * (1 - shares[suspect])) ** 2 * reach[0] / reach
    return trust.clip(min=_LEAST)


def _squared_distances(panel: Panel, x: Floats, weights: Floats) -> Floats:
    """From each row to the rest of its unit, in the spread of the rows that have weight."""
    gaps = np.empty_like(x)
    for rows, block in panel.blocks:
        own, some = weights[rows] + 1e-9, x[:, rows]
        others = block.repeat(block.unit_sums(own)) - own
        gaps[:, rows] = some - (block.repeat(block.unit_sums(some * own)) - some * own) / others
    precision = pseudo_inverse(weighted_gram(gaps, weights) / weights.sum())
    parts = (gaps[:, rows] for rows, _ in panel.blocks)
    return np.concatenate([(precision @ some * some).sum(axis=0) for some in parts])


def pseudo_inverse(matrix: Floats) -> Floats:
    """Of a symmetric matrix, judging its rank whatever the units of its rows."""
    lengths = np.sqrt(np.abs(np.diag(matrix))).clip(min=1e-150)
    outer = np.outer(lengths, lengths)
    return np.linalg.pinv(matrix / outer, rcond=1e-11, hermitian=True) / outer
