"""Predictions for rows that were not in the fit."""

import warnings

import numpy as np
import pandas as pd

from robust_fe.errors import DataError, DataWarning, counted, listed, unknown_name
from robust_fe.numerics.types import Floats
from robust_fe.panel import columns
from robust_fe.panel.evaluation import UndefinedRows
from robust_fe.panel.formula import complete_columns
from robust_fe.panel.labels import positions
from robust_fe.panel.matrix import Encoding
from robust_fe.panel.sample import Sample
from robust_fe.panel.variables import like_fitted

NEW_UNITS = ("average", "own")


def predict(
    sample: Sample, params: Floats, row_effects: Floats, data: pd.DataFrame, new_units: str | None
) -> pd.Series:
    if new_units is not None and new_units not in NEW_UNITS:
        raise ValueError(unknown_name("new_units", new_units, NEW_UNITS))
    data, recipe = columns.as_frame(data), sample.recipe
    units = columns.identifier(data, recipe.entity, 0, "entity")
    if units is None:
        units = columns.column(data, sample.units.labels.name, "entity column")
    x = _matrix(data, recipe.regressors)
    fitted = x[:, recipe.kept] @ params
    panel = sample.panel
    if panel.periods is not None:
        period_effects = panel.period_part(row_effects)
        row_effects = row_effects - period_effects[panel.periods]
        fitted += _known_periods(sample, period_effects, data)
    unit_effects = panel.unit_sums(row_effects) / panel.sizes
    known = positions(sample.units.labels, units)
    effects = np.where(known >= 0, unit_effects[known], np.nan)

    new = (known < 0) & units.notna().to_numpy()
    if new.any() and new_units == "own":
        if not set(recipe.response.side.columns) <= set(columns.column_names(data)):
            raise DataError(
                f"new_units='own' takes a new unit's level from its values of {sample.response}, "
                "which the data lacks. Add them, or use new_units='average'."
            )
        gaps = _matrix(data, recipe.response)[:, 0] - fitted
        effects[new] = pd.Series(gaps[new]).groupby(pd.factorize(units[new])[0]).transform("mean")
    elif new.any():
        effects[new] = unit_effects.mean()
        if new_units is None:
            _warn(
                f"The fit has no effect for {listed(units[new].unique().tolist())}, so the average "
                "effect was used. Choose new_units='average' or new_units='own'."
            )
    predictions = pd.Series(fitted + effects, index=data.index, name="predictions")
    if missing := int(predictions.isna().sum()):
        _warn(f"No prediction for {counted(missing, 'row')} with missing or infinite values.")
    return predictions


def _known_periods(sample: Sample, effects: Floats, data: pd.DataFrame) -> Floats:
    assert sample.periods is not None
    labels = sample.periods.labels
    periods = columns.identifier(data, sample.recipe.time, 1, "time")
    if periods is None:
        periods = columns.column(data, labels.name, "time column")
    known = positions(labels, periods)
    if len(new := periods[(known < 0) & periods.notna()].unique()):
        raise DataError(
            f"The fit has no time effect for {listed(new.tolist())}. "
            "Predict within the fitted periods, or fit a trend in place of time effects."
        )
    return np.where(known >= 0, effects[known], np.nan)


def _matrix(data: pd.DataFrame, encoding: Encoding) -> Floats:
    """One side of the formula on new rows, NaN where a row is incomplete."""
    used = like_fitted(data, encoding.side.columns, encoding.types)
    rows = np.flatnonzero(used.frame[complete_columns(encoding.side)].notna().all(axis=1))
    values = np.full((len(used), len(encoding.names)), np.nan)
    while len(rows):
        try:
            values[rows] = encoding.repeat(used.take(rows))
            break
        except UndefinedRows as undefined:
            rows = rows[~undefined.rows]
    return np.where(np.isfinite(values), values, np.nan)


def _warn(message: str) -> None:
    warnings.warn(message, DataWarning, stacklevel=4)
