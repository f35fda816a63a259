"""WMS's objective at given coefficients, to judge the printed ones by."""

from collections.abc import Hashable

import pandas as pd

from robust_fe.estimators import WMS
from robust_fe.panel.sample import build_sample


def wms_scale(
    formula: str, data: pd.DataFrame, params: pd.Series, *, entity: Hashable | None
) -> float:
    """The scale that the paper's WMS minimises, at `params`, which is indexed by term."""
    sample = build_sample(formula, data, entity)
    if set(params.index) != set(sample.terms):
        raise ValueError(f"params must be indexed by the terms: {', '.join(sample.terms)}.")
    return WMS().scale_at(sample.panel, params[list(sample.terms)].to_numpy(dtype=float))
