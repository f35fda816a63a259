"""fixest's `sunab()`: Sun and Abraham's dummy for each cohort in each period since its adoption."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from robust_fe.errors import DataError, counted, listed
from robust_fe.formula.formulaic_adapter import named_columns
from robust_fe.formula.limits import MAX_REGRESSORS, too_many
from robust_fe.formula.terms.adoption_times import as_times, distinct, means_never, places_in_time
from robust_fe.formula.terms.exclusion import ExcludedRows
from robust_fe.frames.labels import positions, spelling
from robust_fe.numerics.types import Integers

NO_DUMMY, _UNSEEN = -1, -2  # in place of a cell's number
_LONG_GAP = 12  # ours, in usual gaps: a year of months may well be missing
_USAGE = (
    "sunab() takes the column of each unit's first treated period, then that of the periods, and "
    "the reference periods by name, as in sunab(cohort, year) or sunab(cohort, year, ref=[-2, -1])."
    " For the averages, call the result's aggregate()."
)
_NEVER = "Give units that are never treated a missing or infinite cohort."


@dataclass(frozen=True)
class Adoption:
    """The cells of one `sunab()`, as the fit found them. A cell is a cohort in one period."""

    period: str  # the second argument, as written
    cohorts: tuple[str, ...]  # those that have dummies, from the earliest
    references: tuple[int, ...]  # in periods since adoption
    terms: tuple[str, ...]  # each cell's
    cell_cohorts: Integers
    cell_times: Integers  # periods since adoption
    row_cells: Integers  # in the data's order
    row_cohorts: Integers  # likewise; −1 for the controls
    row_periods: Integers  # likewise, among `periods`
    control_labels: tuple[str, ...]
    cautions: tuple[str, ...]
    # For other rows: the cell of each value of the cohort column in each period.
    labels: pd.Index
    periods: pd.Index
    lookup: Integers

    def of_rows(self, rows: np.ndarray) -> "Adoption":
        """For a fit to some of these rows."""
        names = ("row_cells", "row_cohorts", "row_periods")
        return replace(self, **{name: getattr(self, name)[rows] for name in names})


def adoption_dummies(
    state: dict[str, Any],
    units: pd.Series | None,
    names: tuple[str, ...],
    cohort: Any = None,
    period: Any = None,
    ref: Any = None,
    *others: Any,
    **unknown: Any,
) -> Any:
    """`names` are the first arguments as written. `state` keeps the cells for other rows."""
    if others or unknown or len(names) != 2 or np.ndim(cohort) != 1 or np.ndim(period) != 1:
        raise DataError(_USAGE)
    cohort, period = as_times(cohort, names[0]), as_times(period, names[1])
    if "adoption" not in state:
        state["adoption"] = _adoption(cohort, period, _asked(ref), units)
    adoption = state["adoption"]
    cells = _cells_of(adoption, cohort, period)
    return named_columns({term: 1.0 * (cells == k) for k, term in enumerate(adoption.terms)})


def _asked(ref: Any) -> list[int] | None:
    if ref is None:
        return None
    times = np.ravel(ref)
    if (
        not len(times)
        or times.dtype.kind not in "iuf"
        or not ((times % 1 == 0) & (times < 0)).all()
    ):
        raise DataError(
            "In sunab(), ref counts periods before adoption, so it takes negative whole numbers, "
            "as in ref=-2 or ref=[-2, -1]."
        )
    return sorted(set(map(int, times)))


def _adoption(
    cohort: pd.Series, period: pd.Series, asked: list[int] | None, units: pd.Series | None
) -> Adoption:
    labels, periods = distinct(cohort), distinct(period)
    labels = labels[~means_never(labels, periods)]
    row_labels, row_periods = positions(labels, cohort), positions(periods, period)
    if units is not None:
        _require_one_cohort_each(units, row_labels, cohort)
    _refuse_event_times(cohort, period, row_labels >= 0)
    starts, places = places_in_time(labels, periods)
    starts = np.append(starts, np.inf)[row_labels]
    since = places[row_periods] - starts

    # As in fixest, a cohort that is never seen treated is a control.
    treated = np.isin(starts, starts[since >= 0])
    always = treated & ~np.isin(starts, starts[since < 0])
    if not (treated & ~always).any():
        raise DataError(
            f"In sunab(), no cohort of {cohort.name} ({listed(map(spelling, labels)) or 'none'}) "
            f"has rows both before and after its adoption, with {period.name} from "
            f"{spelling(periods[places.argmin()])} to {spelling(periods[places.argmax()])}. "
            "The first column must hold the period in which each unit is first treated."
        )
    _exclude_always_treated(always, cohort)
    _exclude_periods_without_controls(treated, starts, since, cohort, period)

    first, treated_cohorts = np.unique(starts[treated], return_index=True, return_inverse=True)[1:]
    row_cohorts = np.full(len(cohort), -1)
    row_cohorts[treated] = treated_cohorts
    by_place = dict(zip(places, periods, strict=True))
    cohorts = tuple(
        spelling(by_place.get(starts[row], cohort.iloc[row]))
        for row in np.flatnonzero(treated)[first]
    )
    times = np.where(treated, since, 0).astype(np.int64)
    keys, cells = np.unique(times[treated] * len(cohorts) + treated_cohorts, return_inverse=True)
    cell_times, cell_cohorts = np.divmod(keys, len(cohorts))
    references, has_dummy, cautions = _references(asked, cell_times, cell_cohorts, cohorts)
    if (count := int(has_dummy.sum())) > MAX_REGRESSORS:
        raise too_many(
            f"sunab() would make {count:,} columns, for {counted(len(cohorts), 'cohort')} over "
            f"{len(periods):,} periods",
            "Use longer periods, such as years for months, keep fewer periods around each "
            "adoption, or put more of those before it in ref=.",
        )
    row_cells = np.full(len(cohort), NO_DUMMY)
    row_cells[treated] = np.where(has_dummy, np.cumsum(has_dummy) - 1, NO_DUMMY)[cells]
    cell_times, cell_cohorts = cell_times[has_dummy], cell_cohorts[has_dummy]

    lookup = np.full((len(labels) + 1, len(periods) + 1), _UNSEEN)
    for own in np.unique(starts):  # labels that start in one period share their cells
        rows = starts == own
        by_period = np.full(len(periods) + 1, _UNSEEN)
        by_period[row_periods[rows]] = row_cells[rows]
        lookup[np.unique(row_labels[rows])] = by_period
    controls = cohort[~treated]
    return Adoption(
        period=str(period.name),
        cohorts=cohorts,
        references=references,
        terms=tuple(
            f"{period.name}::{time}:cohort::{cohorts[own]}"
            for time, own in zip(cell_times, cell_cohorts, strict=True)
        ),
        cell_cohorts=cell_cohorts,
        cell_times=cell_times,
        row_cells=row_cells,
        row_cohorts=row_cohorts,
        row_periods=row_periods,
        control_labels=(*_spelled(controls), *["missing"] * controls.hasnans),
        cautions=(*cautions, *_uneven_periods(places, period)),
        labels=labels,
        periods=periods,
        lookup=lookup,
    )


def _spelled(values: pd.Series) -> list[str]:
    return sorted(map(spelling, distinct(values)), key=lambda text: (len(text), text))


def _require_one_cohort_each(units: pd.Series, row_labels: Integers, cohort: pd.Series) -> None:
    codes, names = pd.factorize(units)
    varies = pd.Series(row_labels).groupby(codes).nunique().to_numpy() > 1
    if varies.any():
        own = cohort[codes == varies.argmax()]
        raise DataError(
            f"In sunab(), {cohort.name} varies within {counted(int(varies.sum()), 'unit')}: "
            f"{units.name} {names[varies.argmax()]} has "
            f"{listed([*_spelled(own), *['missing'] * own.hasnans])}. Give every row of a unit "
            "the period in which it is first treated, those before that period too."
        )


def _refuse_event_times(cohort: pd.Series, period: pd.Series, dated: np.ndarray) -> None:
    """fixest also takes periods since adoption. Their sum with the cohort has fewer values."""
    are_numbers = cohort.dtype.kind in "iuf" and period.dtype.kind in "iuf"
    if (
        are_numbers
        and period.min() < 0
        and (period + cohort)[dated].nunique() < period[dated].nunique()
    ):
        raise DataError(
            f"In sunab(), {period.name} seems to count periods since adoption. Give the periods "
            "themselves, as in sunab(cohort, year)."
        )


def _exclude_always_treated(always: np.ndarray, cohort: pd.Series) -> None:
    if always.any():
        raise ExcludedRows(
            always,
            "always treated",
            f"Dropped as always treated: {counted(int(always.sum()), 'row')} in which "
            f"{cohort.name} is {listed(_spelled(cohort[always]))}. No row before adoption shows "
            f"what those units would be without it. {_NEVER}",
        )


def _exclude_periods_without_controls(
    treated: np.ndarray, starts: np.ndarray, since: np.ndarray, cohort: pd.Series, period: pd.Series
) -> None:
    """Without never-treated units, the last cohort is the control until it adopts."""
    if treated.all():
        last = starts == starts.max()
        if last.all():
            raise DataError(
                "In sunab(), every unit adopts in the same period, so none can serve as a control. "
                f"Add units that adopt later or never. {_NEVER}"
            )
        late = since + starts >= starts.max()
        why = (
            f"No unit is never treated, so the last to adopt ({cohort.name} "
            f"{listed(_spelled(cohort[last]))}) are the controls until then."
        )
    else:
        late = ~period.isin(distinct(period[~treated])).to_numpy()
        why = "sunab() compares each cohort with the never-treated units in the same period."
    if late.any():
        raise ExcludedRows(
            late,
            "in a period without controls",
            f"{why} Dropped for want of a control: {counted(int(late.sum()), 'row')} in which "
            f"{period.name} is {listed(_spelled(period[late]))}.",
        )


def _references(
    asked: list[int] | None, times: Integers, cohorts: Integers, names: tuple[str, ...]
) -> tuple[tuple[int, ...], np.ndarray, list[str]]:
    """The reference periods, which cells are in none of them, and a caution."""
    before = np.unique(times[times < 0]).tolist()
    references = before[-1:] if asked is None else asked
    if absent := [time for time in references if time not in before]:
        raise DataError(
            f"In sunab(), no fitted row has the reference period {listed(absent)}. "
            f"Choose from: {listed(reversed(before), 15)}."
        )
    is_reference, instead = np.isin(times, references), []
    # Left to the test for collinearity, such a cohort would be measured against a treated period.
    for cohort in np.setdiff1d(cohorts, cohorts[is_reference]):
        own = np.flatnonzero((cohorts == cohort) & (times < 0))
        nearest = own[np.abs(times[own] - references[-1]).argmin()]
        is_reference[nearest] = True
        instead.append(f"{times[nearest]} for cohort {names[cohort]}")
    caution = (
        f"Some cohorts have no row in the reference period ({listed(references)}), so their "
        f"nearest period before adoption stands in: {', '.join(instead)}."
    )
    return tuple(references), ~is_reference, [caution] * bool(instead)


def _uneven_periods(places: Integers, period: pd.Series) -> list[str]:
    """A caution on jumps such as that from 200112 to 200201."""
    gaps = np.diff(np.sort(places))
    if gaps.max() <= _LONG_GAP * np.median(gaps):
        return []
    return [
        f"sunab() counts one of the gaps in {period.name} as {gaps.max():,} periods. If that is "
        "not meant, use dates, or number the periods and the cohorts 1, 2, 3 and so on."
    ]


def _cells_of(adoption: Adoption, cohort: pd.Series, period: pd.Series) -> Integers:
    labels = distinct(cohort)
    never = positions(labels[~means_never(labels, adoption.periods)], cohort) < 0
    known = positions(adoption.labels, cohort)
    cells = adoption.lookup[known, positions(adoption.periods, period)]
    cells = np.where(never, NO_DUMMY, np.where(known < 0, _UNSEEN, cells))
    if (unseen := cells == _UNSEEN).any():
        row = unseen.argmax()
        raise DataError(
            f"The fit has no coefficient for {counted(int(unseen.sum()), 'row')}, the first with "
            f"{cohort.name} {spelling(cohort.iloc[row])} in {period.name} "
            f"{spelling(period.iloc[row])}. Leave those rows out."
        )
    return cells
