"""The rows and regressors that a fit uses, with the labels to report them by."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from robust_fe.errors import DataError, counted
from robust_fe.numerics.arrays import Panel
from robust_fe.numerics.types import Floats, Integers
from robust_fe.panel import columns
from robust_fe.panel.evaluation import Learned, UndefinedRows
from robust_fe.panel.formula import Side, complete_columns, parse, uses
from robust_fe.panel.identification import identified
from robust_fe.panel.labels import look_alikes, time_order, unified
from robust_fe.panel.matrix import Encoding, Matrix, matrix
from robust_fe.panel.operators import arithmetic_cautions
from robust_fe.panel.single_precision import rounding_errors
from robust_fe.panel.variables import Variables, variables

_REMEDIES = {
    "missing unit": "Check entity. If a unit is named only in its first row, fill the names down.",
    "missing period": "Check time.",
    "missing cluster": "Check cluster.",
    "missing value": "Look for a column that is mostly empty.",
    "infinite value": "Look for a division by zero in the data.",
    "not finite once transformed": "Look in the formula for the log of 0 or less, or the like.",
}


@dataclass(frozen=True)
class Grouping:
    """A column of labels: the units, the periods or a set of clusters."""

    codes: Integers  # (n,), in the panel's row order
    labels: pd.Index  # named after the column

    @property
    def by_row(self) -> pd.Index:
        return self.labels[self.codes]


@dataclass(frozen=True)
class Recipe:
    """How the formula became arrays, so that other rows can be treated alike."""

    formula: str
    response: Encoding
    regressors: Encoding
    kept: tuple[int, ...]  # the columns that are neither absorbed nor collinear
    entity: Hashable | None
    time: Hashable | None


@dataclass(frozen=True)
class Sample:
    panel: Panel
    recipe: Recipe
    response: str
    terms: tuple[str, ...]
    units: Grouping
    periods: Grouping | None
    clusters: tuple[Grouping, ...]
    index: pd.Index  # the user's labels of the rows kept, in the user's order
    user_order: Integers  # panel values[user_order] line up with `index`
    dropped: dict[str, int]
    cautions: tuple[str, ...]

    @property
    def effect_names(self) -> list[str]:
        with_effects = [self.units, self.periods if self.panel.periods is not None else None]
        return [str(grouping.labels.name) for grouping in with_effects if grouping is not None]

    def series(self, values: Floats, name: str) -> pd.Series:
        """Per-row values under the user's index."""
        return pd.Series(values[self.user_order], index=self.index, name=name)


def build_sample(
    formula: str,
    data: pd.DataFrame,
    entity: Hashable | None,
    time: Hashable | None = None,
    cluster: Sequence[Hashable] = (),
    *,
    time_effects: bool = False,
    needs_order: bool = False,
) -> Sample:
    """Check `data` against the formula, and arrange it for the estimators."""
    data = columns.as_frame(data)
    response, regressors = parse(formula, columns.column_names(data))
    units, periods = identifiers(data, entity, time)
    if periods is None and (time_effects or needs_order):
        need = "time_effects=True needs" if time_effects else "First differences need"
        raise DataError(f"{need} to know the periods. Name their column with time=….")
    clusters = [unified(columns.column(data, name, "cluster column")) for name in cluster]
    used, cautions = variables(data, uses(response, regressors), response.bare_columns)

    rows = _Rows(len(data))
    rows.drop("missing unit", units.isna())
    if periods is not None:
        rows.drop("missing period", periods.isna())
    for labels in clusters:
        rows.drop("missing cluster", labels.isna())
    rows.drop(
        "missing value", used.frame[complete_columns(response, regressors)].isna().any(axis=1)
    )
    for _, values in used.frame.items():
        if values.dtype == float:
            rows.drop("infinite value", np.isinf(values))
    groups = {"singleton unit": pd.factorize(units)[0]}
    if time_effects and periods is not None:
        groups["singleton period"] = pd.factorize(periods)[0]
    y, x, rounding = _settle_rows(rows, used, response, regressors, groups)
    cautions += [*arithmetic_cautions(formula, x.numeric | y.numeric), *y.cautions, *x.cautions]

    del used, groups

    unit_groups = _grouping(units, rows.kept)
    period_groups = None if periods is None else _grouping(periods, rows.kept)
    if needs_order and period_groups is not None:
        period_groups = _in_time_order(period_groups)
    order, repeated = _canonical_order(unit_groups, period_groups, y.values[:, 0], x.values)
    if needs_order and repeated:
        raise DataError(f"{repeated} First differences need one row each.")
    if repeated:
        cautions.append(f"{repeated} All were kept; remove any that are copies.")
    cluster_groups = [_grouping(labels, rows.kept) for labels in clusters]
    for grouping in filter(None, [unit_groups, period_groups, *cluster_groups]):
        cautions += look_alikes(grouping.labels.name, grouping.labels)
    bounds = np.concatenate([[0], np.cumsum(np.bincount(unit_groups.codes))])
    codes = period_groups.codes[order] if time_effects and period_groups is not None else None
    for column in x.values.T:  # in place, as a large panel cannot spare another copy
        column[:] = column[order]
    panel = Panel(y.values[order, 0], x.values, bounds, codes)
    panel, kept, redundancies = identified(
        panel, x.encoding, None if rounding is None else rounding[order]
    )
    user_order = np.empty_like(order)
    user_order[order] = np.arange(len(order))

    def ordered(grouping: Grouping) -> Grouping:
        return Grouping(grouping.codes[order], grouping.labels)

    return Sample(
        panel=panel,
        recipe=Recipe(formula, y.encoding, x.encoding, kept, entity, time),
        response=y.encoding.names[0],
        terms=tuple(x.encoding.names[index] for index in kept),
        units=Grouping(panel.units, unit_groups.labels),
        periods=None if period_groups is None else ordered(period_groups),
        clusters=tuple(map(ordered, cluster_groups)),
        index=data.index[rows.kept] if rows.dropped else data.index,
        user_order=user_order,
        dropped=rows.dropped,
        cautions=tuple(dict.fromkeys(cautions + redundancies)),
    )


def identifiers(
    data: pd.DataFrame, entity: Hashable | None, time: Hashable | None
) -> tuple[pd.Series, pd.Series | None]:
    """Each row's unit and, where the data has one, its period."""
    units = columns.identifier(data, entity, 0, "entity")
    if units is None:
        raise DataError(
            "Name the column that identifies the units with entity=…, "
            "or give the data a two-level index of unit and period."
        )
    if time is None and entity is not None and entity != data.index.names[0]:
        return units, None
    periods = columns.identifier(data, time, 1, "time")
    if periods is not None and periods.name == units.name:
        raise DataError(f"entity and time are both {units.name!r}. Name two different columns.")
    return units, periods


class _Rows:
    """The positions still in the sample, and a count of the others by their first fault."""

    def __init__(self, count: int) -> None:
        self.kept = np.arange(count)
        self.dropped: dict[str, int] = {}

    def drop(self, reason: str, faulty: pd.Series | np.ndarray) -> bool:
        """`faulty` has an entry for every row of the data. Says whether any kept row was."""
        hit = np.asarray(faulty, dtype=bool)
        hit = hit[self.kept] if self.dropped else hit
        if hit.any():
            self.dropped[reason] = self.dropped.get(reason, 0) + int(hit.sum())
            self.kept = self.kept[~hit]
        if not len(self.kept):
            counts = "; ".join(f"{why}: {count:,}" for why, count in self.dropped.items())
            remedy = _REMEDIES.get(
                max(self.dropped, key=self.dropped.__getitem__, default=""),
                "Fixed effects need units with two or more complete rows: check entity.",
            )
            raise DataError(f"No rows are left to fit ({counts or 'the data is empty'}). {remedy}")
        return bool(hit.any())

    def drop_lone(self, reason: str, codes: Integers) -> bool:
        sizes = np.bincount(codes[self.kept] if self.dropped else codes, minlength=codes.max() + 1)
        return self.drop(reason, (sizes == 1)[codes])


def _settle_rows(
    rows: _Rows, used: Variables, response: Side, regressors: Side, groups: dict[str, Integers]
) -> tuple[Matrix, Matrix, Floats | None]:
    """Drop lone rows and those that the formula makes infinite, until none is left.

    The formula is evaluated afresh each time, so levels and centres come from the final rows.
    Returns the two sides, and the regressors' `rounding_errors`.
    """
    earlier: dict[str, Learned] = {}
    while True:
        # Under two sets of effects, dropping a lone row of one can leave a lone row in the other.
        while any(rows.drop_lone(reason, codes) for reason, codes in groups.items()):
            pass
        some = (used.take(rows.kept) if rows.dropped else used).without_unused_levels()
        try:
            y, x = matrix(response, some, earlier), matrix(regressors, some, earlier)
        except UndefinedRows as undefined:
            faulty = np.zeros(len(used), dtype=bool)
            faulty[rows.kept] = undefined.rows
            rows.drop("not finite once transformed", faulty)
            continue
        if (width := y.values.shape[1]) != 1:
            raise DataError(f"The response makes {width} columns. It must be one number.")
        return y, x, rounding_errors(x, some)


def _grouping(labels: pd.Series, rows: Integers) -> Grouping:
    labels = labels.take(rows) if len(rows) < len(labels) else labels
    try:
        codes, distinct = pd.factorize(labels, sort=True)
    except TypeError:
        raise DataError(
            f"Column {labels.name!r} mixes labels of different types. Convert them to one."
        ) from None
    if isinstance(distinct, pd.CategoricalIndex) and not distinct.ordered:
        distinct = distinct.astype(distinct.categories.dtype)
    return Grouping(codes.astype(np.int64, copy=False), distinct.rename(labels.name))


def _in_time_order(periods: Grouping) -> Grouping:
    order = time_order(periods.labels)
    return Grouping(np.argsort(order)[periods.codes], periods.labels[order])


def _canonical_order(
    units: Grouping, periods: Grouping | None, y: Floats, x: Floats
) -> tuple[Integers, str]:
    """An order that any shuffle leads to, and a sentence if unit–period pairs repeat."""
    if periods is None:
        return np.lexsort((*x.T, y, units.codes)), ""
    pairs = units.codes * len(periods.labels) + periods.codes
    order = np.argsort(pairs, kind="stable")
    repeats = order[1:][np.diff(pairs[order]) == 0]
    if not len(repeats):
        return order, ""
    first = repeats.min()
    unit, period = units.labels[units.codes[first]], periods.labels[periods.codes[first]]
    repeated = (
        f"A unit and period are repeated in {counted(len(repeats), 'row')}, first for "
        f"{units.labels.name} {unit} in {periods.labels.name} {period}."
    )
    return np.lexsort((*x.T, y, pairs)), repeated
