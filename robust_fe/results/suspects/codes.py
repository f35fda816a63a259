"""Numbers that stand for "missing": 999 and its like, and zeros that cannot be meant."""

import numpy as np

from robust_fe.numerics.types import Floats
from robust_fe.results.suspects.series import HEAP, SINGLE_PRECISION, Marks, Series, in_runs

# As surveys and statistical offices write them: 99, 998, 9997, 999.9, -9, -88, -7777.
_NINES = [10**digits - less for digits in range(2, 11) for less in (1, 2, 3)]
_DECIMAL = [10**digits - less for digits in range(2, 7) for less in (0.1, 0.01)]
_REPEATED = [int(digit * count) for digit in "78" for count in range(2, 7)]
CODES = np.array([*_NINES, *_DECIMAL, *(-code for code in (*_NINES, *_DECIMAL, *_REPEATED))])
SMALL_CODES = -np.arange(1.0, 10.0)  # only where every other value is zero or more

# Ours, as are the rest. In the usual changes of its unit, a value this far from all the unit's
# others is out of place. True zeros of skewed amounts lie about one change away.
OUT_OF_PLACE = 3.0
ALONE_OUT_OF_PLACE = 5.0  # for a zero that no other variable's zero confirms
DETACHED = 0.5  # the empty gap between a code and all other values, as a share of their range
FAR_DETACHED = 5.0  # the same in a count or a rating, whose true values have gaps too
_NEAR = 5  # distinct values on either side
MOST_ZEROS = 0.25  # of the rows; more are a state that the variable is often in
BOTH_SIGNS = 0.1  # the least share on each side, in a variable for which zero is no natural limit


def missing_value_codes(response: Series, regressors: list[Series]) -> Marks:
    marks = _zeros(response, regressors)
    for series in (response, *regressors):
        if len(codes := _codes(series)):
            marks[series.name] = np.isin(series.values, codes) | marks.get(series.name, False)
    return marks


def _codes(series: Series) -> Floats:
    """Values that are written like a code, and stand apart from the rest."""
    values, counts = series.tally
    # The variable may be the logarithm of the column that holds the code.
    written = _matching(values, np.concatenate([CODES, np.log(CODES[CODES > 0])]))
    small = _matching(values, SMALL_CODES)
    rest = values[~written & ~small]
    if not (written | small).any() or len(rest) < 2:
        return values[:0]
    gaps = np.maximum(rest[0] - values, values - rest[-1]) / (rest[-1] - rest[0])
    if not series.is_continuous(~written & ~small & (values != 0)):
        return values[written & (gaps > FAR_DETACHED) & ((counts > 1) | (np.abs(values) > 100))]
    # A long tail of whole numbers can end on 99 by chance, but hardly twice or on a longer code.
    plain = (counts > 1) | (np.abs(values) > 100) | (values < 0) | (rest % 1 != 0).any()
    found = written & plain & (gaps > DETACHED)
    if rest[0] >= 0:  # but whole numbers, such as changes in a count, can just reach below zero
        apart = (rest % 1 != 0).any() | (rest[0] - values > _NEAR)
        found |= (written | small) & (values < 0) & (counts > 1) & apart
    for k in np.flatnonzero(written & ~found & (counts >= HEAP)):
        found[k] = _is_heap(series, int(k)) and (
            series.distance_from_unit(series.values == values[k], values[k]) > OUT_OF_PLACE
        )
    return values[found]


def _matching(values: Floats, codes: Floats) -> np.ndarray:
    found = np.zeros(len(values), dtype=bool)
    margins = SINGLE_PRECISION * np.abs(codes)
    ends = np.searchsorted(values, [codes - margins, codes + margins])
    for start, end in ends.T[ends[0] < ends[1]]:
        found[start:end] = True
    return found


def _is_heap(series: Series, k: int) -> bool:
    counts = series.tally[1]
    return bool(counts[k] >= HEAP * np.median(np.delete(counts, k)[max(k - _NEAR, 0) : k + _NEAR]))


def _zeros(response: Series, regressors: list[Series]) -> Marks:
    """Zeros that stand for "missing": beside a second odd zero, or far from their unit's values."""
    marks: Marks = {}
    odd = {own.name: distance for own in regressors if (distance := _zero_distance(own))}
    y_distance, y_zero = _zero_distance(response), response.values == 0
    if y_distance > ALONE_OUT_OF_PLACE and _are_scattered(response, y_zero):
        marks[response.name] = y_zero
    for series in (own for own in regressors if own.name in odd):
        zero, distance = series.values == 0, odd[series.name]
        both = zero & y_zero
        if y_distance and both.sum() > 1 and _are_odd_together(response, series, both):
            marks[response.name] = both | marks.get(response.name, False)
            marks[series.name] = both
        # The response would follow a true plunge of its regressor.
        elif (
            distance > ALONE_OUT_OF_PLACE
            and _are_scattered(series, zero)
            and not _moves_at(response, zero)
        ):
            marks[series.name] = zero
    return marks


def _zero_distance(series: Series) -> float:
    """How far out of place the zeros of an otherwise continuous variable are; else 0."""
    values, counts = series.tally
    if not 0 < counts[values == 0].sum() <= MOST_ZEROS * len(series.values):
        return 0.0
    if not series.is_continuous(values != 0):
        return 0.0
    return series.distance_from_unit(series.values == 0, 0.0)


def _are_odd_together(response: Series, regressor: Series, both: np.ndarray) -> bool:
    """Whether in each of the two, zero is out of place or a heap amid values of both signs."""

    def is_odd(series: Series) -> bool:
        values, zero = series.tally[0], series.values == 0
        if series.distance_from_unit(zero, 0.0) > OUT_OF_PLACE:
            return True
        return (
            min((series.values < 0).mean(), (series.values > 0).mean()) > BOTH_SIGNS
            and both.sum() > zero.sum() / 2
            and _is_heap(series, int(np.searchsorted(values, 0)))
            and _are_scattered(series, both)
        )

    return is_odd(response) and is_odd(regressor)


def _are_scattered(series: Series, rows: np.ndarray) -> bool:
    """Whether `rows` are mostly isolated: no spell, as before a law, and no whole period."""
    panel = series.panel
    if panel.periods is None:
        return bool(np.median(np.bincount(panel.units[rows])[panel.units[rows]]) <= 2)
    whole = np.bincount(panel.periods, rows) > np.bincount(panel.periods) / 2
    return bool((in_runs(panel, rows) | whole[panel.periods])[rows].mean() < 0.5)


def _moves_at(response: Series, rows: np.ndarray) -> bool:
    """Whether at `rows` the response lies to one side of its unit's others, beyond their spread."""
    centred = response.panel.centre_by_weights(response.values[None], np.where(rows, 1e-12, 1.0))[0]
    return bool(abs(np.median(centred[rows])) > np.abs(centred[~rows]).mean())
