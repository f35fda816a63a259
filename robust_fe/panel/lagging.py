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
from robust_fe.frames.calendar import calendar
from robust_fe.frames.date_scales import (
    DateScale,
    Multiples,
    WorkingDays,
    can_count,
    period_length,
    scale_for,
)
from robust_fe.frames.labels import positions, with_new_labels
from robust_fe.numerics.types import Integers

# Ours. A calendar that the periods fill less than this is in doubt: months written as 200112 fill
# an eighth of theirs.
_LEAST_FILLED = 0.75


@dataclass(frozen=True)
class Lags:
    """How the lagged columns were made: enough to make them for other rows."""

    periods: pd.Index  # all that the data had
    codes: Mapping[object, float] | None  # behind the periods' labels
    scale: DateScale | None  # if the periods are dates, one a day at most in each unit
    step: int  # the length of one period, in the units of that scale or of their calendar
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
    timeline = _Timeline(units, periods, codes)
    scale = timeline.date_scale()
    grid = _Grid(timeline, scale)
    step = period_length(grid.gaps)
    lags = Lags(timeline.distinct, codes, scale, step)
    cautions, notes = grid.remarks(step)
    if isinstance(scale, WorkingDays) and any(
        own.periods % 7 == 0 for own in wanted if own.periods
    ):
        week = sum(scale.week)
        cautions.append(f"Lags count working days here, so a week is {week} periods and not 7.")
    data = with_lag_columns(data, wanted, lambda k: grid.earlier(k * step), lags.inner, cautions)
    return Lagged(data, lags, cautions, notes)


def lagged_alike(
    data: pd.DataFrame, lags: Lags, wanted: Sequence[Shift], units: pd.Series, periods: pd.Series
) -> pd.DataFrame:
    """Other rows with their own lags, a period being as long as it was in the fit."""
    timeline = _Timeline(units, periods, lags.codes, known=lags.periods)
    if lags.scale is None:
        before = calendar(lags.periods, lags.codes).places
        is_alike = np.ptp(before) == np.ptp(timeline.calendar.places[: len(before)])
    else:
        is_alike = timeline.days is not None and can_count(lags.scale, *timeline.gap_bounds())
    if not is_alike:
        raise DataError(
            f"The new periods in {periods.name!r} do not fall on the fit's calendar, so a lag "
            "would not mean what it meant there. Give periods of the same kind."
        )
    grid = _Grid(timeline, lags.scale)
    return with_lag_columns(data, wanted, lambda k: grid.earlier(k * lags.step), lags.inner)


class _Timeline:
    """The rows that have a unit and a period, by unit and then in time."""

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
        self.distinct, self.n_data_rows = distinct.rename(periods.name), len(units)
        owners = pd.factorize(units)[0]
        rows = np.flatnonzero((codes >= 0) & (owners >= 0))
        if not len(rows):
            raise DataError("No row has both a unit and a period. Check entity and time.")
        self.calendar = calendar(self.distinct, label_codes)
        self.rows = rows[np.lexsort((self.calendar.places[codes[rows]], owners[rows]))]
        self.codes, self.owners = codes[self.rows], owners[self.rows]
        self.follows = np.diff(self.owners) == 0  # whether the next row is of the same unit
        self.days = None if self.calendar.days is None else self.calendar.days[self.codes]
        repeats = self.follows & (np.diff(self.calendar.places[self.codes]) == 0)
        if repeats.any():
            row = self.rows[1:][repeats].min()
            raise DataError(
                f"A lag needs one row for each unit and period, but {units.name} {units.iloc[row]} "
                f"has several in {periods.name} {periods.iloc[row]}. Remove the copies, or check "
                "entity and time."
            )

    def gap_bounds(self) -> tuple[np.ndarray, np.ndarray]:
        """The days on which the gaps between a unit's rows start, and those on which they end."""
        assert self.days is not None
        return self.days[:-1][self.follows], self.days[1:][self.follows]

    def date_scale(self) -> DateScale | None:
        if self.days is None:
            return None
        start, end = self.gap_bounds()
        return scale_for(self.days, start, end) if (start < end).all() else None

    def places(self, scale: DateScale | None) -> Integers:
        """Each row's place in time. On a scale, that is the sum of its unit's gaps so far."""
        if scale is None or self.days is None:
            return self.calendar.places[self.codes]
        firsts = np.flatnonzero(np.append(True, ~self.follows))
        counts = np.zeros(len(self.rows), dtype=np.int64)
        counts[1:][self.follows] = scale.count(*self.gap_bounds())
        sums = np.cumsum(counts)
        starts = scale.count(np.full(len(firsts), self.days.min()), self.days[firsts])
        return sums + np.repeat(starts - sums[firsts], np.diff(firsts, append=len(sums)))


class _Grid:
    """A look-up of rows by unit and place in time."""

    def __init__(self, timeline: _Timeline, scale: DateScale | None) -> None:
        self.timeline, self.scale, self.places = timeline, scale, timeline.places(scale)
        self.gaps = np.diff(self.places)[timeline.follows]
        self.points = np.unique(self.places)
        self.keys = pd.Index(self._keys(self.places))

    def _keys(self, places: Integers) -> Integers:
        ranks = pd.Index(self.points).get_indexer(places)
        return np.where(ranks < 0, -1, self.timeline.owners * len(self.points) + ranks)

    def earlier(self, distance: int) -> Integers:
        """For each of the data's rows, the row that far before it in its unit; −1 if none."""
        reach, rows = int(np.ptp(self.points)) + 1, self.timeline.rows
        found = self.keys.get_indexer(self._keys(self.places - max(min(distance, reach), -reach)))
        sources = np.full(self.timeline.n_data_rows, -1)
        sources[rows] = np.where(found < 0, -1, rows[found])
        return sources

    def remarks(self, step: int) -> tuple[list[str], list[str]]:
        """Cautions and notes on what a period was taken to be."""
        timeline, gaps, jumps = self.timeline, self.gaps, np.diff(self.points)
        length = (self.scale or timeline.calendar).length(step)
        said = f"For lags, one period is a step of {length} in {timeline.distinct.name}."
        if isinstance(self.scale, Multiples) and (
            off := self.scale.days_off(*timeline.gap_bounds())
        ):
            said += f" Gaps that miss whole periods by up to {counted(off, 'day')} were rounded."
        holidays = self.scale.holidays if isinstance(self.scale, WorkingDays) else ()
        if len(holidays):
            said += (
                f" Lags reach across {counted(len(holidays), 'weekday')} that no unit has "
                f"({listed(holidays, 3)}), as across a holiday."
            )
        if empty := int(((jumps - 1) // step).sum()):
            before = timeline.codes[self.places == self.points[(jumps > step).argmax()]][:1]
            said += (
                f" No unit has {counted(empty, 'period')}, the first after "
                f"{listed(timeline.distinct[before])}, so lags across those are missing."
            )
        if strays := int(np.count_nonzero(gaps % step)):
            said += f" Lags are missing across {counted(strays, 'gap')} of another length."
        filled = len(self.points) / (len(self.points) + empty)
        is_sparse = filled < _LEAST_FILLED or 2 * np.count_nonzero(gaps == step) < len(gaps)
        if strays or is_sparse or len(holidays):
            return [f"{said} If that is not meant, number the periods 1, 2, 3 and so on."], []
        return [], [said] if empty or length != "1" else []
