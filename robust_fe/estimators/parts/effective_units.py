"""How many units a coefficient really rests on, and the note for when they are few."""

import numpy as np

from robust_fe.numerics.types import Floats
from robust_fe.panel.panel import Panel

# Ours, by simulation: 95% intervals begin to fall short at about 25, and this leaves a margin.
FEW_UNITS = 40


def effective_units(panel: Panel, used: np.ndarray) -> Floats:
    """(Σh)²/Σh² for each coefficient, where h is a unit's part in LS's variance of it.

    Only the rows marked in `used` count. This is the effective number of clusters of Carter,
    Schnepel and Steigerwald, for independent errors.
    """
    within = panel.within
    parts = np.array([panel.unit_sums(used * (k @ within.basis) ** 2) for k in within.to_params])
    shares = parts / parts.sum(axis=1, keepdims=True).clip(min=np.finfo(float).tiny)
    squares = (shares**2).sum(axis=1)
    return np.divide(1, squares, out=np.zeros(len(squares)), where=squares > 0)


def few_units_notes(panel: Panel, weights: Floats) -> tuple[str, ...]:
    """A remark for methods that trim: on few units they overfit, and their scores are small."""
    count = effective_units(panel, weights > 0).min()
    if count >= FEW_UNITS:
        return ()
    return (
        f"A coefficient rests on few units, in effect {count:.0f}. This method's clustered errors "
        "can then be too small. Compare them with cov='bootstrap'.",
    )
