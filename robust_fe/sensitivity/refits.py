"""A result's model fitted again: by another method, winsorised, or without some rows."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from robust_fe.covariance.base import CovarianceMethod
from robust_fe.errors import DataError
from robust_fe.estimators import LeastSquares
from robust_fe.estimators.base import Estimator
from robust_fe.model import fit_sample
from robust_fe.numerics.types import Floats, Integers
from robust_fe.panel.panel import Panel
from robust_fe.panel.sample import Grouping, Sample
from robust_fe.results.results import Results

TAIL = 0.01  # the custom in accounting and finance


def refitted(
    result: Results,
    estimator: Estimator,
    sample: Sample | None = None,
    cov: CovarianceMethod | None = None,
) -> Results:
    """The fit by `estimator`, with the result's seed and, unless given, its sample and errors.

    Raises a `ValueError` if the estimator cannot fit the model, or cannot have such errors.
    """
    sample, cov = sample or result._sample, cov or result._covariance.method
    if getattr(cov, "scheduler", None):  # its workers may be gone by now
        cov = replace(cov, scheduler=None)  # type: ignore[type-var]
    cov.check_request(estimator, len(sample.clusters), sample.panel.case_weights is not None)
    return fit_sample(sample, estimator, cov, result._seed)


def winsorised(result: Results) -> Results:
    """The same model and kind of errors by LS, with each variable clipped in both tails."""
    sample, (y, x) = result._sample, _clipped_panel(result._sample.panel)
    clipped = replace(sample.panel, y=y, x=x)
    with suppress(DataError):
        return refitted(result, LeastSquares(), _identified(sample, clipped))
    return refitted(result, LeastSquares(), _identified(sample, replace(sample.panel, y=y)))


def clipped_rows(panel: Panel) -> int:
    """The number of rows in which winsorising changes a value."""
    y, x = _clipped_panel(panel)
    return int(np.count_nonzero((y != panel.y) | (x != panel.x).any(axis=1)))


def without_units(sample: Sample, units: Integers) -> Sample:
    return without_rows(sample, np.flatnonzero(np.isin(sample.panel.units, units)))


def without_rows(sample: Sample, rows: Integers) -> Sample:
    """The sample less those rows of its panel, and less any row or term that is then lost.

    Lags and other terms keep their values, as they do under a weight of zero.
    """
    kept = np.delete(np.arange(sample.panel.n_rows), rows)
    if not len(kept):
        raise DataError("No row is left.")
    sizes = np.bincount(sample.panel.units[kept])
    panel = sample.panel._of_rows(kept, np.append(0, np.cumsum(sizes[sizes > 0])))
    panel, others = panel.without_singletons()
    kept = kept[others]
    places = np.full(sample.panel.n_rows, -1)
    places[kept] = np.arange(len(kept))
    places = places[sample.user_order]

    def rest(grouping: Grouping) -> Grouping:
        levels, codes = np.unique(grouping.codes[kept], return_inverse=True)
        return replace(grouping, codes=codes, labels=grouping.labels[levels])

    periods, regressors = sample.periods, sample.recipe.regressors.of_rows(places >= 0)
    fewer = replace(
        sample,
        recipe=replace(sample.recipe, regressors=regressors),
        units=rest(sample.units),
        periods=periods and replace(periods, codes=periods.codes[kept]),
        further=tuple(map(rest, sample.further)),
        clusters=tuple(map(rest, sample.clusters)),
        slopes=tuple(map(rest, sample.slopes)),
        index=sample.index[places >= 0],
        user_order=places[places >= 0],
    )
    return _identified(fewer, panel)


def _identified(sample: Sample, panel: Panel) -> Sample:
    """The sample with this panel, less the terms that it does not identify."""
    panel, kept = panel.identified()
    if not kept:
        raise DataError("No term varies enough to have a coefficient.")
    recipe = replace(sample.recipe, kept=tuple(sample.recipe.kept[k] for k in kept))
    return replace(sample, panel=panel, recipe=recipe, terms=tuple(sample.terms[k] for k in kept))


def _clipped_panel(panel: Panel) -> tuple[Floats, Floats]:
    columns = zip(panel.x.T, panel.is_effect, strict=True)
    x = [values if is_effect else _clipped(values) for values, is_effect in columns]
    return _clipped(panel.y), np.array(x).T


def _clipped(values: Floats) -> Floats:
    """A rare dummy is left as it is: clipping would erase it."""
    low, high = np.quantile(values, [TAIL, 1 - TAIL])
    return values.clip(low, high) if low < high and len(np.unique(values)) > 2 else values
