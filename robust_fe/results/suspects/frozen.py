"""Values that were carried forward: repeats that neither rounding nor a rule explains."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from robust_fe.numerics.types import Floats
from robust_fe.results.suspects.series import HEAP, SINGLE_PRECISION, Marks, Series

# Ours. A variable that stands still in more of its steps than this does so by nature, as a tax
# rate does. One whose changes are so often followed by a pause is set from time to time.
MOST_STILL, MOST_PAUSES = 0.4, 0.15
FALSE_ALARMS = 0.001  # ours: the runs that rounding alone is expected to make in a whole panel
_NEAR = 10  # distinct values on either side, whose least gap shows how finely a value is recorded


def frozen_values(response: Series, regressors: list[Series], codes: Marks) -> Marks:
    """Runs of three equal values or more, and rows that repeat the response and a regressor."""
    limit = np.log(FALSE_ALARMS / response.panel.n_rows)
    marks: Marks = {}
    of_response = None
    for series in (response, *regressors):
        found = _repeats(series, codes.get(series.name))
        if found is None:
            continue
        log_chances, lengths = found
        marks[series.name] = (lengths > 1) & (lengths * log_chances < limit)
        if series is response:
            of_response = log_chances
        elif of_response is not None and response.panel.periods is not None:
            joint = np.where((of_response < 0) & (log_chances < 0), of_response + log_chances, 0.0)
            # Once copying is plainly the practice, a row needs less evidence of its own.
            copied = joint < (np.log(FALSE_ALARMS) if (joint < limit).sum() >= HEAP else limit)
            marks[series.name] |= copied
            marks[response.name] |= copied
    return {name: rows for name, rows in marks.items() if rows.any()}


def _repeats(series: Series, coded: np.ndarray | None) -> tuple[Floats, Floats] | None:
    """For each row that repeats the one before: the log chance of that, and its run's repeats.

    Both are 0 for other rows. Without the order of time, a unit's equal values make a run.
    """
    panel, (distinct, counts) = series.panel, series.tally
    if counts.max() == 1 or not series.is_continuous(distinct != 0):
        return None
    order = slice(None) if panel.periods is not None else np.lexsort((series.values, panel.units))
    values = series.values[order]
    is_first = np.append(True, np.diff(panel.units) != 0)
    steps = np.where(is_first, np.inf, np.abs(np.diff(values, prepend=0.0)))
    starts = np.flatnonzero(steps > 0)
    lengths, levels = np.diff(starts, append=len(values)) - 1, values[starts]
    meant = (levels != 0) if coded is None else (levels != 0) & ~coded[order][starts]
    runs = meant & (lengths > 0)
    n_steps = (lengths + ~is_first[starts])[meant].sum()
    if (
        not 0 < lengths[runs].sum() <= MOST_STILL * n_steps
        or runs.sum() > MOST_PAUSES * meant.sum()
    ):
        return None

    # Rounding repeats a value about as often as its last digit is large beside the changes nearby.
    nearby = np.minimum(steps[starts], np.append(steps[starts[1:]], np.inf))
    runs &= np.isfinite(nearby)  # what never changes in a unit may be a constant of that unit
    places = np.searchsorted(distinct, levels[runs])
    gaps = np.pad(np.diff(distinct), _NEAR, constant_values=np.inf)
    grain = sliding_window_view(gaps, 2 * _NEAR)[places].min(axis=1)
    chances = np.maximum(grain, _last_digits(levels[runs])) / nearby[runs]
    # A level that other units share is a cap, a floor or a customary figure.
    long = np.bincount(places, lengths[runs] > 1)[places]
    chances[(long > 1) | (counts[places] - lengths[runs] > HEAP)] = 1.0
    by_run = np.zeros((2, len(starts)))
    by_run[:, runs] = np.log(chances.clip(max=1)), lengths[runs]
    by_row = np.empty((2, len(values)))
    by_row[:, order] = np.repeat(by_run, lengths + 1, axis=1) * (steps == 0)
    return by_row[0], by_row[1]


def _last_digits(values: Floats) -> Floats:
    """The place of the last digit, as 0.001 for 0.051; or 0 if there are more than five."""
    places, leading = np.zeros(len(values)), 10 ** np.floor(np.log10(np.abs(values)))
    for shift in range(4, -1, -1):
        digits = values / leading * 10**shift
        is_round = np.abs(digits - digits.round()) < SINGLE_PRECISION * np.abs(digits)
        places[is_round] = leading[is_round] / 10**shift
    return places
