"""The column of case weights."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from robust_fe.errors import DataError, counted
from robust_fe.formula.interpreter.expressions import Use
from robust_fe.formula.variables import variables
from robust_fe.frames.columns import require
from robust_fe.numerics.types import Floats

# Beyond this ratio a light row is lost in the rounding error of a heavy one.
_WIDEST_RATIO = 1e15


def case_weights(data: pd.DataFrame, name: Hashable) -> Floats:
    """Each row's weight: zero or more, or NaN."""
    require(data, name, "weights column")
    column: Any = name
    used, _ = variables(data, {column: [Use.NUMBER]}, [column])
    weights = used.view(column, Use.NUMBER).to_numpy(dtype=float)
    for kind, faulty in (("negative", weights < 0), ("infinite", np.isinf(weights))):
        if faulty.any():
            raise DataError(
                f"The weights in {name!r} are {kind} in {counted(int(faulty.sum()), 'row')}, first "
                f"in row {data.index[faulty].tolist()[0]!r}. Correct them, or make them zero or "
                "missing to leave those rows out."
            )
    positive = weights[weights > 0]
    if len(positive) and positive.max() / _WIDEST_RATIO > positive.min():
        raise DataError(
            f"The weights in {name!r} run from {positive.min():.3g} to {positive.max():.3g}, too "
            "far apart to compute with. Make the least ones zero, or look for a code for missing."
        )
    return weights
