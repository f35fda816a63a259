"""What the default settled before its final fit, for the chapters that repeat that fit by hand."""

from typing import NamedTuple

import numpy as np

from robust_fe.numerics.types import Floats
from robust_fe.results.results import Results


class DefaultParts(NamedTuple):
    """The arrays have a value for every row, in the data's order."""

    weights: Floats  # v: the leverage weight times the spike weight
    spikes: Floats  # the spike weight alone
    allowance: float  # by which c has grown for persistent errors


def default_parts(result: Results, shape: tuple[int, ...] = (-1,)) -> DefaultParts:
    """The parts of a fit by the default that is not exact, as arrays of that `shape`."""
    sample, estimate = result._sample, result._estimate
    if estimate.design_weights is None or estimate.allowances is None:
        raise ValueError("Only a fit by the default, with a scale above zero, has these parts.")
    spikes = np.ones(result.nobs) if estimate.spike_weights is None else estimate.spike_weights
    parts = (estimate.design_weights, spikes)
    weights, spikes = (sample.series(own, "").to_numpy().reshape(shape) for own in parts)
    return DefaultParts(weights, spikes, estimate.allowances.common)
