"""The summary's note on the order of the periods, for the methods that use it."""

from collections.abc import Hashable
from contextlib import suppress

import numpy as np
import pandas as pd

from robust_fe.covariance.base import Covariance
from robust_fe.errors import DataError
from robust_fe.estimators.base import Estimate, Estimator
from robust_fe.frames import columns
from robust_fe.panel.period_effects import marks_periods
from robust_fe.panel.sample import Sample

# Ours, in standard errors. Nearer than this to LS, a known order would hardly change the fit.
DISTANCE_FROM_LS = 1.0
_UNITS_SEARCHED = 200  # enough to rule a column out, and quick in a large frame
_USE = "to tell slips from real swings"


def unnamed_periods(sample: Sample, estimator: Estimator, data: pd.DataFrame) -> Hashable | None:
    """The column that most looks like the periods, if the fit lacks them. It is only suggested.

    No unit repeats its values; and it is named like time, or the units share its values.
    """
    if sample.periods is not None or not _uses_order(sample, estimator):
        return None
    model = sample.recipe.description
    units = model.entity.labels(data)
    rows = np.flatnonzero(units.isin(sample.units.labels[:_UNITS_SEARCHED]))
    codes, some, ranks = pd.factorize(units.take(rows))[0], data.take(rows), {}
    in_formula = {*model.response.columns, *model.regressors.columns}
    for name in columns.column_names(some):
        with suppress(DataError, TypeError):  # a name used twice, or cells that are not labels
            labels = columns.column(some, name, "column")
            own, distinct = pd.factorize(labels)
            is_named = marks_periods(name, labels)
            is_shared = name not in in_formula and len(distinct) <= len(rows) / 2
            pairs = pd.Index((codes * len(distinct) + own)[own >= 0])
            if (is_named or is_shared) and len(pairs) > len(rows) / 2 and pairs.is_unique:
                ranks[name] = (not is_named, len(distinct))
    return min(ranks, key=ranks.__getitem__, default=None)


def order_notes(
    sample: Sample,
    estimator: Estimator,
    estimate: Estimate,
    covariance: Covariance,
    likely_time: Hashable | None,
) -> tuple[str, ...]:
    """Where the order came from if `time` did not give it, or how to give it if it is missing."""
    if not _uses_order(sample, estimator) or estimate.scale == 0:
        return ()
    if sample.periods is not None:
        return _on_known_column(sample, sample.periods.labels.name)
    missing = f"The order of the periods is not known, and this method would use it {_USE}."
    if likely_time is not None:
        return (f"{missing} If {likely_time!r} gives it, add time={likely_time!r}.",)
    within = sample.panel.within
    differences = np.abs(estimate.params - within.to_params @ within.least_squares)
    if (differences > DISTANCE_FROM_LS * np.sqrt(np.diag(covariance.matrix))).any():
        return (f"{missing} If a unit's rows follow each other in time, name a column as time=.",)
    return ()


def _on_known_column(sample: Sample, name: Hashable) -> tuple[str, ...]:
    assert sample.periods is not None
    if sample.panel.periods is not None:
        is_inferred = sample.recipe.description.time is None
        return (f"The order of the periods was taken from {name!r}.",) * is_inferred
    pairs = sample.units.codes * len(sample.periods.labels) + sample.periods.codes
    remedy = (
        "Convert it to numbers, dates or an ordered categorical, and name it as time=."
        if pd.Index(pairs).is_unique
        else "Name as time= a column that no unit repeats."
    )
    return (f"{name!r} gives the rows no order, and this method would use one {_USE}. {remedy}",)


def _uses_order(sample: Sample, estimator: Estimator) -> bool:
    """Whether the order can matter: that takes a unit with three rows or more."""
    return estimator.uses_time_order and sample.panel.sizes.max() >= 3
