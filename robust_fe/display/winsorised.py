"""Winsorised least squares, which the report sets beside the robust fits."""

from dataclasses import replace

import numpy as np

from robust_fe.estimators import LeastSquares
from robust_fe.model import fit_sample
from robust_fe.numerics.types import Floats
from robust_fe.results.results import Results

TAIL = 0.01  # the custom in accounting and finance


def winsorised(result: Results) -> Results:
    """The same model and kind of errors by LS, with each variable clipped in both tails."""
    sample = result._sample
    y, x = _clipped(sample.panel.y), np.array(list(map(_clipped, sample.panel.x.T))).T
    panel, kept = replace(sample.panel, y=y, x=x).identified()
    if not kept:
        panel, kept = replace(sample.panel, y=y).identified()
    terms = tuple(sample.terms[k] for k in kept)
    clipped = replace(sample, panel=panel, terms=terms)
    return fit_sample(
        clipped, LeastSquares(), result._covariance.method.for_comparison(), result._seed
    )


def _clipped(values: Floats) -> Floats:
    """A rare dummy is left as it is: clipping would erase it."""
    low, high = np.quantile(values, [TAIL, 1 - TAIL])
    return values.clip(low, high) if low < high and len(np.unique(values)) > 2 else values
