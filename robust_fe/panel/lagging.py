"""Finding a unit's earlier and later rows on the calendar, for a formula's lags."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from robust_fe.errors import DataError, counted, listed
from robust_fe.formula.design_matrix import Encoding
from robust_fe.formula.interpreter.expressions import Shift
from robust_fe.formula.terms.lags import with_lag_columns
from robust_fe.formula.variables import LABEL_CODES
from robust_fe.frames.labels import positions, with_new_labels
from robust_fe.numerics.types import Integers
from robust_fe.panel.calendar import Calendar, calendar

# Ours. A calendar that the periods fill less than this is in doubt: working days fill five
# sevenths of theirs, and months written as 200112 an eighth.
_LEAST_FILLED = 0.75
# Ours. A step shared by fewer of the gaps than this comes of stray dates, as of a moved year end.
_STRAY = 0.1


@dataclass(frozen=True)
class Lags:
    """How the lagged columns were made: enough to make them for other rows."""

    periods: pd.Index  # all that the data had
    step: int  # the length of one period, in the units of their calendar
    codes: Mapping[object, float] | None  # behind the periods' labels
    inner: dict[str, Encoding] = field(default_factory=dict)


@dataclass(frozen=True)
class Lagged:
    data: pd.DataFrame  # with a column for each lag
    lags: Lags
    cautions: list[str]
    notes: list[str]


def lagged(
    data: pd.DataFrame, wanted: Sequence[Shift], units: pd.Series, periods: pd.Series
) -> Lagged:
    codes = data.attrs.get(LABEL_CODES, {}).get(periods.name)
    grid = _Grid(units, periods, codes)
    step = grid.step()
    lags = Lags(grid.distinct, step, codes)
    cautions, notes = grid.remarks(step)
    data = with_lag_columns(data, wanted, lambda k: grid.sources(k * step), lags.inner, cautions)
    return Lagged(data, lags, cautions, notes)


def lagged_alike(
    data: pd.DataFrame, lags: Lags, wanted: Sequence[Shift], units: pd.Series, periods: pd.Series
) -> pd.DataFrame:
    """Other rows with their own lags, a period being as long as it was in the fit."""
    grid = _Grid(units, periods, lags.codes, known=lags.periods)
    before = calendar(lags.periods, lags.codes).places
    if np.ptp(before) != np.ptp(grid.calendar.places[: len(before)]):
        raise DataError(
            f"The new periods in {periods.name!r} do not fall on the fit's calendar, so a lag "
            "would not mean what it meant there. Give periods of the same kind."
        )
    return with_lag_columns(data, wanted, lambda k: grid.sources(k * lags.step), lags.inner)


class _Grid:
    """Each row's unit and place in the calendar."""

    def __init__(
        self,
        units: pd.Series,
        periods: pd.Series,
        label_codes: Mapping[object, float] | None,
        known: pd.Index | None = None,
    ) -> None:
        codes, distinct = pd.factorize(periods)
        if known is not None:
            distinct = with_new_labels(known, periods)
            codes = positions(distinct, periods)
        self.distinct = distinct.rename(periods.name)
        owners = pd.factorize(units)[0]
        self.count, self.rows = len(units), np.flatnonzero((codes >= 0) & (owners >= 0))
        if not len(self.rows):
            raise DataError("No row has both a unit and a period. Check entity and time.")
        self.calendar: Calendar = calendar(self.distinct, label_codes)
        self.places, self.owners = self.calendar.places[codes[self.rows]], owners[self.rows]
        self.points = np.unique(self.calendar.places)
        self.keys = pd.Index(self._keys(self.places))
        if not self.keys.is_unique:
            row = self.rows[self.keys.duplicated().argmax()]
            raise DataError(
                f"A lag needs one row for each unit and period, but {units.name} {units.iloc[row]} "
                f"has several in {periods.name} {periods.iloc[row]}. Remove the copies, or check "
                "entity and time."
            )

    def _keys(self, places: Integers) -> Integers:
        ranks = pd.Index(self.points).get_indexer(places)
        return np.where(ranks < 0, -1, self.owners * len(self.points) + ranks)

    def gaps(self) -> Integers:
        """From each row to its unit's next."""
        order = np.argsort(self.keys)
        return np.diff(self.places[order])[np.diff(self.owners[order]) == 0]

    def step(self) -> int:
        """The longest period that divides every gap within a unit, or else the usual gap."""
        gaps, counts = np.unique(self.gaps(), return_counts=True)
        divisor, total = max(int(np.gcd.reduce(gaps)), 1), counts.sum()
        if counts[gaps == divisor].sum() < _STRAY * total and 2 * counts.max() > total:
            return int(gaps[counts.argmax()])
        return divisor

    def remarks(self, step: int) -> tuple[list[str], list[str]]:
        """Cautions and notes on what a period was taken to be."""
        length, name = self.calendar.length(step), self.distinct.name
        said = f"For lags, one period is a step of {length} in {name}."
        gaps, jumps = self.gaps(), np.diff(self.points)
        empty = int(((jumps - 1) // step).sum())
        if empty:
            before = self.distinct[self.calendar.places == self.points[(jumps > step).argmax()]]
            said += (
                f" No unit has {counted(empty, 'period')}, the first after {listed(before)}, so "
                "lags across those are missing."
            )
        if strays := int(np.count_nonzero(gaps % step)):
            said += f" Lags are missing across {counted(strays, 'gap')} of another length."
        filled = len(self.points) / (len(self.points) + empty)
        if strays or filled < _LEAST_FILLED or 2 * np.count_nonzero(gaps == step) < len(gaps):
            return [f"{said} If that is not meant, number the periods 1, 2, 3 and so on."], []
        return [], [said] if empty or length != "1" else []

    def sources(self, distance: int) -> Integers:
        """For each of the data's rows, the row that far before it in its unit; −1 if none."""
        reach = int(np.ptp(self.points)) + 1
        found = self.keys.get_indexer(self._keys(self.places - max(min(distance, reach), -reach)))
        sources = np.full(self.count, -1)
        sources[self.rows] = np.where(found < 0, -1, self.rows[found])
        return sources
