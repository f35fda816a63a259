"""Counting the periods from a cohort's adoption, whether they are numbers, dates or labels."""

from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype

from robust_fe.errors import DataError, listed
from robust_fe.frames.calendar import calendar
from robust_fe.frames.date_scales import period_length, scale_for
from robust_fe.frames.labels import positions, spelling, with_new_labels
from robust_fe.numerics.types import Floats, Integers

_UNEVEN = 0.1  # ours: of a period, by which months of unequal length can misplace a date


def as_times(values: Any, name: str) -> pd.Series:
    """With whole numbers that are stored as text, such as "2004", made numbers."""
    times = pd.Series(values, name=name)
    if infer_dtype(times) != "string" or not times.dropna().str.fullmatch(r"-?\d+|inf").all():
        return times
    return times.astype(object).where(times.notna(), np.nan).astype(float)


def distinct(values: pd.Series) -> pd.Index:
    labels = pd.Index(values.dropna().unique())
    is_unordered = isinstance(labels, pd.CategoricalIndex) and not labels.ordered
    return labels.astype(labels.categories.dtype) if is_unordered else labels


def means_never(cohorts: pd.Index, periods: pd.Index) -> np.ndarray:
    """Which cohorts are codes: infinity, and zero unless the periods reach back to it."""
    codes = ["inf"] if _are_numbers(periods) and periods.min() <= 0 else ["inf", "0"]
    return np.array([spelling(label) in codes for label in cohorts], dtype=bool)


def places_in_time(cohorts: pd.Index, periods: pd.Index) -> tuple[Floats, Integers]:
    """Each cohort's first treated period and each period, on one count of periods.

    Whole numbers count as they are. A cohort that falls between two periods starts in the later
    one. One beyond the last period starts at +∞, and one before the first at −∞.
    """
    try:
        cohort_keys, keys = _keys(cohorts, periods)
        order = np.argsort(keys)
        places = _places(periods[order])
    except (DataError, TypeError, ValueError):
        some, others = (listed(sorted(map(spelling, own)), 8) for own in (cohorts, periods))
        raise DataError(
            f"In sunab(), cannot count the periods between the cohorts ({some}) and "
            f"the periods ({others}). Make both whole numbers, or both dates, and give "
            "units that are never treated a missing cohort."
        ) from None
    keys = keys[order]
    after = np.searchsorted(keys, cohort_keys).clip(max=len(keys) - 1)
    starts = np.ceil(np.interp(cohort_keys, keys, places) - _UNEVEN)
    starts = starts.clip(np.append(-np.inf, places + 1)[after], places[after])
    starts[cohort_keys < keys[0]], starts[cohort_keys > keys[-1]] = -np.inf, np.inf
    return starts, places[np.argsort(order)]


def _are_numbers(labels: pd.Index) -> bool:
    return labels.dtype.kind in "iuf"


def _keys(cohorts: pd.Index, periods: pd.Index) -> tuple[Floats, Floats]:
    """Numbers that rise with time, for both."""
    if _are_numbers(periods) and _are_numbers(cohorts):
        return cohorts.to_numpy(dtype=float), periods.to_numpy(dtype=float)
    labels = with_new_labels(periods, cohorts.to_series())
    keys = calendar(labels).places.astype(float)
    return keys[positions(labels, cohorts.to_series())], keys[: len(periods)]


def _places(periods: pd.Index) -> Integers:
    """For periods in order, from zero."""
    found = calendar(periods)
    gaps, days = np.diff(found.places), found.days
    if days is not None and (days[:-1] < days[1:]).all():
        gaps = scale_for(days, days[:-1], days[1:]).count(days[:-1], days[1:])
    if found.unit and len(gaps):
        gaps = np.round(gaps / period_length(gaps)).clip(min=1)
    return np.append(0, np.cumsum(gaps)).astype(np.int64)
