"""Predictions for rows that were not in the fit."""

import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd

from robust_fe.errors import DataError, DataWarning, counted, listed, unknown_name
from robust_fe.formula.design_matrix import Encoding
from robust_fe.formula.parsing import shifts, source_uses
from robust_fe.frames import columns
from robust_fe.frames.labels import positions
from robust_fe.numerics.absorbing import Effects
from robust_fe.numerics.types import Floats, Integers
from robust_fe.panel.lagging import lagged_alike
from robust_fe.panel.sample import Sample

NEW_UNITS = ("average", "own")
_DETERMINED = 1e-6  # how nearly random effects of size one must be recovered


class _Effects(NamedTuple):
    """Where units do not link all the levels, each linked part has an origin of its own."""

    by_unit: Floats  # for the fitted units
    unit_parts: Integers
    further: Floats  # for the new rows; NaN at a new level
    row_parts: Integers


def predict(
    sample: Sample, params: Floats, row_effects: Floats, data: pd.DataFrame, new_units: str | None
) -> pd.Series:
    if new_units is not None and new_units not in NEW_UNITS:
        raise ValueError(unknown_name("new_units", new_units, NEW_UNITS))
    data, recipe = columns.as_frame(data), sample.recipe
    units = recipe.description.entity.labels(data)
    known, reasons = positions(sample.units.labels, units), list[str]()
    fitted = _matrix(sample, data, recipe.regressors)[:, recipe.kept] @ params
    found = _effects(sample, row_effects, data, np.isfinite(fitted), reasons)
    fitted += found.further
    unlinked = (known >= 0) & (found.unit_parts[known] != found.row_parts)
    effects = np.where((known >= 0) & ~unlinked, found.by_unit[known], np.nan)

    new = (known < 0) & units.notna().to_numpy()
    if new.any() and new_units == "own":
        if not set(source_uses(recipe.response.side)) <= set(columns.column_names(data)):
            raise DataError(
                f"new_units='own' takes a new unit's level from its values of {sample.response}, "
                "which the data lacks. Add them, or use new_units='average'."
            )
        gaps = _matrix(sample, data, recipe.response)[:, 0] - fitted
        groups = [pd.factorize(units[new])[0], found.row_parts[new]]
        effects[new] = pd.Series(gaps[new]).groupby(groups).transform("mean")
    elif new.any():
        effects[new] = _average_effects(found, sample.panel.unit_totals / sample.panel.sizes)[new]
        unlinked |= new & np.isnan(effects)
        if new_units is None:
            _warn(
                f"The fit has no effect for {listed(units[new].unique().tolist())}, so the average "
                "effect was used. Choose new_units='average' or new_units='own'."
            )
    if count := int((unlinked & np.isfinite(fitted)).sum()):
        reasons.append(
            f"In {counted(count, 'row')}, the fitted rows do not link the unit with its other "
            "levels, so the sum of their effects is unknown."
        )
    predictions = pd.Series(fitted + effects, index=data.index, name="predictions")
    if missing := int(predictions.isna().sum()):
        if shifts(recipe.regressors.side):
            reasons.append(
                "Lags are taken within the rows given, so include the periods they need."
            )
        start = f"No prediction for {counted(missing, 'row')} with missing or infinite values"
        _warn(" ".join([f"{start}{', or for these reasons' * bool(reasons)}.", *reasons]))
    return predictions


def _matrix(sample: Sample, data: pd.DataFrame, encoding: Encoding) -> Floats:
    model, lags = sample.recipe.description, sample.recipe.lags
    if (wanted := shifts(encoding.side)) and data.empty:
        return np.empty((0, len(encoding.names)))
    if wanted:
        assert lags is not None and model.time is not None
        data = lagged_alike(data, lags, wanted, model.entity.labels(data), model.time.labels(data))
    values = encoding.on(data)
    return np.where(np.isfinite(values), values, np.nan)  # a product can overflow


def _average_effects(found: _Effects, weights: Floats) -> Floats:
    """For each new row, the mean effect of the fitted units in its part."""
    sums = pd.DataFrame({"effect": weights * found.by_unit, "weight": weights})
    sums = sums.groupby(found.unit_parts).sum().reindex(found.row_parts)
    return (sums["effect"] / sums["weight"]).to_numpy()


def _effects(
    sample: Sample, row_effects: Floats, data: pd.DataFrame, wanted: np.ndarray, reasons: list[str]
) -> _Effects:
    """Adds `reasons` for any NaN among the `wanted` rows."""
    panel = sample.panel
    if not panel.further:
        one_part = np.zeros(panel.n_units, dtype=np.int64), np.zeros(len(data), dtype=np.int64)
        by_unit = panel.unit_sums(row_effects) / panel.sizes
        return _Effects(by_unit, one_part[0], np.zeros(len(data)), one_part[1])
    every = Effects(panel.further, panel.units)

    def split(by_row: Floats) -> tuple[Floats, Floats]:
        by_level = panel.take_out(panel.centre_units(by_row)[None], every)[0]
        return panel.unit_sums(by_row - by_level[every.levels].sum(axis=0)) / panel.sizes, by_level

    places = _places(sample, data, wanted, reasons)
    levels, known = places.clip(min=0) + every.starts[:, None], (places >= 0).all(axis=0)
    by_unit, by_level = split(row_effects)
    # The data fixes a sum of effects only if it would recover that sum whatever the effects were.
    planted = np.random.default_rng(0).normal(size=every.n_levels)
    unit_errors, found = split(planted[every.levels].sum(axis=0))
    origins = np.append(unit_errors, (planted - found)[levels].sum(axis=0))
    order = np.argsort(origins)
    parts = np.cumsum(np.append(False, np.diff(origins[order]) > _DETERMINED))[np.argsort(order)]
    further = np.where(known, by_level[levels].sum(axis=0), np.nan)
    return _Effects(by_unit, parts[: panel.n_units], further, parts[panel.n_units :])


def _places(sample: Sample, data: pd.DataFrame, wanted: np.ndarray, reasons: list[str]) -> Integers:
    """Each row's level in each further set, (sets, n); −1 where the fit does not have it."""
    model, places = sample.recipe.description, []
    for source, grouping in zip(model.further, sample.further, strict=True):
        labels = source.labels(data)
        places.append(positions(grouping.labels, labels))
        new = labels[(places[-1] < 0) & wanted & labels.notna()].unique().tolist()
        if new and source == model.time:
            raise DataError(
                f"The fit has no time effect for {listed(new)}. "
                "Predict within the fitted periods, or fit a trend in place of time effects."
            )
        if new:
            reasons.append(f"The fit has no effect of {source.name} for {listed(new)}.")
    return np.array(places)


def _warn(message: str) -> None:
    warnings.warn(message, DataWarning, stacklevel=4)
