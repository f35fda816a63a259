"""Random orders of rows, units and periods that do not depend on how the data is labelled."""

import numpy as np

from robust_fe.numerics.types import Integers
from robust_fe.panel.panel import Panel


def shuffled_rows(
    panel: Panel, rng: np.random.Generator, among: Integers | None = None
) -> Integers:
    """The rows in a random order that neither labels nor a change of units can alter.

    The shuffle starts from the ranks of the absolute LS residuals. So one seed draws the same
    subsets from any equivalent form of the data, and the searches are exactly equivariant.
    """
    residuals = panel.within.least_squares_residuals
    ranked = np.argsort(np.abs(residuals if among is None else residuals[among]))
    return rng.permutation(ranked if among is None else among[ranked])


def shuffled_groups(panel: Panel, codes: Integers, rng: np.random.Generator) -> Integers:
    """The units or periods in a random order, starting from their sums of squared residuals."""
    squares = np.bincount(codes, weights=panel.within.least_squares_residuals**2)
    return rng.permutation(np.argsort(squares))
