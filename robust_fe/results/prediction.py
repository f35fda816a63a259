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
from robust_fe.panel.panel import Panel
from robust_fe.panel.sample import Sample
from robust_fe.results.slope_prediction import SlopeRows, own_lines

NEW_UNITS = ("average", "own")
_DETERMINED = 1e-6  # how nearly random effects of size one must be recovered


class _Effects(NamedTuple):
    """Where units do not link all the levels, each linked part has an origin of its own."""

    by_unit: Floats  # for the fitted units
    unit_parts: Integers
    further: Floats  # for the new rows; NaN at a new level
    row_parts: Integers


class _NewRows(NamedTuple):
    known: Integers  # each row's unit in the fit, or −1
    new: Integers  # a number for each unit that is not in the fit; −1 in other rows
    places: Integers  # (sets, n), its level in each further set, or −1


def predict(
    sample: Sample, params: Floats, row_effects: Floats, data: pd.DataFrame, new_units: str | None
) -> pd.Series:
    if new_units is not None and new_units not in NEW_UNITS:
        raise ValueError(unknown_name("new_units", new_units, NEW_UNITS))
    data, recipe = columns.as_frame(data), sample.recipe
    units = recipe.description.entity.labels(data)
    known, reasons = positions(sample.units.labels, units), list[str]()
    fitted = _matrix(sample, data, recipe.regressors)[:, recipe.kept] @ params
    new, gaps = (known < 0) & units.notna().to_numpy(), None
    if new.any() and new_units == "own":
        if not set(source_uses(recipe.response.side)) <= set(columns.column_names(data)):
            raise DataError(
                f"new_units='own' takes a new unit's level from its values of {sample.response}, "
                "which the data lacks. Add them, or use new_units='average'."
            )
        gaps = _matrix(sample, data, recipe.response)[:, 0] - fitted
    places = _places(sample, data, np.isfinite(fitted), reasons)
    rows = _NewRows(known, np.where(new, pd.factorize(units)[0], -1), places)
    slopes = SlopeRows.of(sample, data, reasons) if sample.panel.has_slopes else None
    effects, unlinked = _extended(sample.panel, row_effects, rows, slopes, gaps)
    if new.any() and new_units is None:
        _warn(
            f"The fit has no effect for {listed(units[new].unique().tolist())}, so the average "
            "effect was used. Choose new_units='average' or new_units='own'."
        )
    if count := int((unlinked & np.isfinite(fitted)).sum()):
        reasons.append(
            f"In {counted(count, 'row')}, the fitted rows do not link the unit with its other "
            "levels, so the sum of their effects is unknown."
        )
    if slopes is not None:
        planted, truth = slopes.planted()
        errors = np.abs(_extended(sample.panel, planted, rows, slopes, None)[0] - truth)
        unknown = (errors > _DETERMINED * (1 + np.abs(truth))) & ~new
        effects[unknown] = np.nan
        unknown |= new & np.isnan(effects) & (gaps is not None)
        if count := int((unknown & np.isfinite(fitted + slopes.trend_values.sum(axis=0))).sum()):
            reasons.append(
                f"For {counted(count, 'row')}, too few rows were seen to give the slope that the "
                "prediction needs."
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


def _extended(
    panel: Panel, row_effects: Floats, rows: _NewRows, slopes: SlopeRows | None, gaps: Floats | None
) -> tuple[Floats, np.ndarray]:
    """The sum of each new row's effects, and whether that is NaN because they are not linked.

    A new unit has its own effect if `gaps` gives its y − x′β, and otherwise the average one.
    """
    known, new = rows.known, rows.new >= 0
    by_slopes, trends = np.zeros(len(known)), np.empty((0, panel.n_units))
    along = np.empty((0, len(known))) if slopes is None else slopes.trend_values
    if slopes is not None:
        row_effects, by_slopes, trends = slopes.split(row_effects)
    found = _effects(panel, row_effects, rows.places)
    shared = found.further + by_slopes
    unlinked = (known >= 0) & (found.unit_parts[known] != found.row_parts)

    effects = np.zeros(len(known))
    for by_unit, values in zip([found.by_unit, *trends], [1.0, *along], strict=True):
        own = np.where((known >= 0) & ~unlinked, by_unit[known], np.nan)
        if new.any() and gaps is None:
            own[new] = _averages(found, by_unit, panel.unit_totals / panel.sizes)[new]
            unlinked |= new & np.isnan(own)
        effects += own * values
    if gaps is not None:
        groups = rows.new[new] * (found.row_parts.max() + 1) + found.row_parts[new]
        effects[new] = own_lines(groups, (gaps - shared)[new], along[:, new])
    return shared + effects, unlinked & np.isfinite(shared)


def _averages(found: _Effects, by_unit: Floats, weights: Floats) -> Floats:
    """For each new row, the mean of `by_unit` over the fitted units in its part."""
    sums = pd.DataFrame({"effect": weights * by_unit, "weight": weights})
    sums = sums.groupby(found.unit_parts).sum().reindex(found.row_parts)
    return (sums["effect"] / sums["weight"]).to_numpy()


def _effects(panel: Panel, row_effects: Floats, places: Integers) -> _Effects:
    """Split `row_effects`, which hold no slopes."""
    if not panel.further:
        count = places.shape[1]
        one_part = np.zeros(panel.n_units, dtype=np.int64), np.zeros(count, dtype=np.int64)
        by_unit = panel.unit_sums(row_effects) / panel.sizes
        return _Effects(by_unit, one_part[0], np.zeros(count), one_part[1])
    every = Effects(panel.further, panel.units)

    def split(by_row: Floats) -> tuple[Floats, Floats]:
        by_level = panel.take_out(panel.centre_units(by_row)[None], every)[0]
        return panel.unit_sums(by_row - by_level[every.levels].sum(axis=0)) / panel.sizes, by_level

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
    """Each row's level in each further set, (sets, n); −1 where the fit does not have it.

    Adds `reasons` for any such among the `wanted` rows.
    """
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
    return np.array(places, dtype=np.int64).reshape(len(places), len(data))


def _warn(message: str) -> None:
    warnings.warn(message, DataWarning, stacklevel=4)
