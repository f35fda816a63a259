"""The report's lists of rows, each with what is needed to find it in the file."""

import re
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from robust_fe.estimators import Adaptive
from robust_fe.frames.columns import column
from robust_fe.numerics.types import Integers
from robust_fe.results.checks.fit import watched_terms
from robust_fe.results.period_order import unnamed_periods
from robust_fe.results.reasons import LOST
from robust_fe.results.results import Results
from robust_fe.sensitivity.far_rows import FEW, own_distances
from robust_fe.tables.table import Table

_SHOWN, _MOST_COLUMNS = 12, 5  # rows, and columns of the file's values


@dataclass(frozen=True)
class Source:
    """The data that a result was fitted to, and each row's line in its file."""

    data: pd.DataFrame  # whose index has no repeats
    lines: pd.Series | None = None
    term: str = ""  # whose columns come first among the regressors', as only a few are shown

    def rows(self, result: Results, index: pd.Index) -> tuple[pd.DataFrame, pd.DataFrame]:
        """What finds those rows: their line, unit and period. Then the formula's columns."""
        sample, model = result._sample, result._sample.recipe.description
        names: list[Hashable] = [*model.entity.names]
        if sample.periods is not None:
            names.append(sample.periods.labels.name)
        else:  # the period may be among the effects under any name, or outside the model
            names += [name for effect in model.further for name in effect.names]
            names.append(unnamed_periods(sample, Adaptive(), self.data))
        regressors = sorted(model.regressors.columns, key=lambda name: not self._in_term(name))
        used = [*model.response.columns, *regressors, model.weights]
        names = [name for name in dict.fromkeys(names) if name in self.data]
        used = [name for name in dict.fromkeys(used) if name in self.data and name not in names]
        some = self.data.loc[index]
        where, values = (
            pd.DataFrame({name: column(some, name, "column").array for name in own}, index)
            for own in (names, used)
        )
        if self.lines is not None:
            where.insert(0, "Line", self.lines[index].to_numpy(), allow_duplicates=True)
        return where, values

    def _in_term(self, name: Hashable) -> bool:
        return bool(re.search(rf"(?<!\w){re.escape(str(name))}(?!\w)", self.term))


def doubted_rows(result: Results) -> pd.DataFrame:
    """`outliers()`, less the rows that are merely far out among the regressors."""
    rows = result.outliers()
    return rows[(rows["kind"] != "good leverage") | (rows["weight"] < LOST) | rows["suspect_value"]]


def worst_rows(result: Results, source: Source) -> Table:
    """The first of `doubted_rows`. The CSV has every row and column."""
    rows = doubted_rows(result)
    # A slip in a regressor can lose all its weight and yet have a small residual.
    is_kept = (rows["weight"] >= LOST) & ~rows["suspect_value"]
    rows = rows.iloc[np.argsort(is_kept.to_numpy(), kind="stable")]
    where, values = source.rows(result, rows.index)
    found = {
        "Residual": rows["std_resid"].map("{:.2f}".format),
        "Weight": rows["weight"].map("{:.2f}".format),
        "Pattern": rows["pattern"],
        "Reason": rows["reason"],
    }
    if result._sample.panel.periods is None:
        del found["Pattern"]
    cells = _joined(where, values.iloc[:, :_MOST_COLUMNS].map(_as_typed), pd.DataFrame(found))
    caption = "None has a large residual, a low weight or a suspect value."
    if len(rows):
        some = f" These are the first {_SHOWN}." * (len(rows) > _SHOWN)
        caption = (
            f"The {result.method} fit has {len(rows):,}; any with a low weight or a suspect value "
            f"come first.{some} The CSV has them all, with every column of the model."
        )
    every = _joined(where, values, rows.drop(columns=["unit", "period"]))
    return Table(cells.head(_SHOWN), caption, every, "misfits")


def farthest_rows(result: Results, sets: dict[str, Integers], source: Source) -> Table:
    """The first of each set of far rows, with the term in which each is farthest out."""
    sample, panel = result._sample, result._sample.panel
    rows = pd.unique(np.concatenate([np.empty(0, np.int64), *sets.values()]))
    index = sample.index[np.argsort(sample.user_order)[rows]]
    where, values = source.rows(result, index)
    numbers = np.flatnonzero(watched_terms(sample) & ~panel.is_effect)
    if not len(rows) or not len(numbers):
        return Table(pd.DataFrame(), "No row is far out, as no regressor varies continuously.")
    found = np.array([[own[rows] for own in own_distances(panel, int(k))] for k in numbers])
    worst = found[:, 1].argmax(axis=0)
    for name, own in sets.items():  # a row that was chosen for one term is shown with that term
        if name in (terms := [sample.terms[k] for k in numbers]):
            worst[np.isin(rows, own)] = terms.index(name)
    value = panel.x[rows, numbers[worst]]
    facts = {
        "Far in": [sample.terms[k] for k in numbers[worst]],
        "Value": value,
        "Usual": value - found[worst, 0, np.arange(len(rows))],
        "Weight": result._estimate.weights[rows],
    }
    formats = {"Value": "{:.4g}".format, "Usual": "{:.4g}".format, "Weight": "{:.2f}".format}
    table = pd.DataFrame(facts, index)
    shown = table.assign(**{name: table[name].map(show) for name, show in formats.items()})
    cells = _joined(where, values.iloc[:, :_MOST_COLUMNS].map(_as_typed), shown)
    first = np.isin(rows, np.concatenate([own[:FEW] for own in sets.values()]))
    caption = (
        "Usual is what the medians of the row's unit and other effects lead one to "
        f"expect, and Weight is that of the {result.method} fit. The CSV has every row that "
        "the refits leave out."
    )
    if sample.recipe.lags is not None:
        caption += " A lag or a difference also draws on the unit's line for another period."
    return Table(cells[first], caption, _joined(where, values, table), "farthest")


def _joined(*parts: pd.DataFrame) -> pd.DataFrame:
    """Side by side and numbered from one. A user's column may bear one of our headings."""
    table = pd.concat([part.reset_index(drop=True).astype(object) for part in parts], axis=1)
    names = pd.Series(table.columns.map(str))
    repeats = names.groupby(names).cumcount()
    table.columns = pd.Index(
        names.where(repeats == 0, names + " (" + (repeats + 1).astype(str) + ")")
    )
    return table.map(_as_date).set_axis(range(1, len(table) + 1))


def _as_typed(value: object) -> object:
    if not isinstance(value, float) or np.isnan(value):
        return value
    return f"{value:.0f}" if 1e6 <= abs(value) < 1e15 else f"{value:.7g}"


def _as_date(value: object) -> object:
    return value.date() if isinstance(value, pd.Timestamp) and value == value.normalize() else value
