"""Periods as points on a regular calendar, so that "one period earlier" has a meaning."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from itertools import repeat

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype

from robust_fe.errors import DataError, counted, listed
from robust_fe.frames.labels import decimal_periods, spelling
from robust_fe.numerics.types import Floats, Integers

# Ours. Fractions of a year, such as 2001.083, are rounded: a gap may be this far from a whole step.
_STEP_ERROR = 0.1
_PARTS_OF_A_YEAR = {"q": (4, "quarter"), "m": (12, "month"), "": (12, "month")}
_PARTS_OF_A_YEAR |= dict.fromkeys("hs", (2, "half-year"))
_CLOCK = {"day": 86_400 * 10**6, "hour": 3600 * 10**6, "minute": 60 * 10**6, "second": 10**6}
# Text such as "t-8" or "8 years before", whose number may count backwards.
_BACKWARDS = r"(^|\bt ?)[-−–] ?\d|before|\bago\b|prior|minus|\bpre(?![a-z])"
_REMEDY = "Make them whole numbers, dates, pandas periods or an ordered categorical."


@dataclass(frozen=True)
class Calendar:
    """Each period's place, counted in `unit`s."""

    places: Integers
    unit: str  # as "month"; empty for plain numbers
    size: float = 1.0  # of the unit, where the periods are fractions
    days: np.ndarray | None = None  # each period's local day, if they are dates

    def length(self, step: int) -> str:
        """So many units, in words."""
        return counted(step, self.unit) if self.unit else f"{step * self.size:.4g}"


def calendar(periods: pd.Index, codes: Mapping[object, float] | None = None) -> Calendar:
    """For distinct periods, in any order. `codes` are the numbers behind Stata's labels."""
    if isinstance(periods, pd.CategoricalIndex):
        values = periods.astype(periods.categories.dtype).rename(periods.name)
        if codes and all(label in codes for label in values):
            declared = calendar(pd.Index([codes[label] for label in values], name=periods.name))
        elif periods.ordered and infer_dtype(values) in ("string", "interval", "mixed"):
            declared = Calendar(periods.codes.astype(np.int64), "level")
        else:
            return calendar(values)
        # What the labels say shows any gaps, but a deliberate order overrules it.
        read, order = _of_text(values), np.argsort(declared.places)
        is_alphabetical = values[order].astype(str).is_monotonic_increasing
        return read if read and (is_alphabetical or _rises(read.places[order])) else declared
    if isinstance(periods, pd.PeriodIndex):
        if periods.freqstr == "D":
            return _of_dates(periods.to_timestamp())
        return Calendar(periods.asi8, f"{periods.freqstr} period")
    kind = infer_dtype(periods)
    if kind in ("datetime64", "datetime", "date"):
        return _of_dates(pd.DatetimeIndex(periods.tolist()))
    if kind in ("timedelta64", "timedelta"):
        return _of_clock(pd.TimedeltaIndex(periods.tolist()).as_unit("us").asi8)
    if kind in ("integer", "boolean"):
        # Python's integers may be too large for NumPy's, though their differences are not.
        is_huge = periods.dtype == object and max(map(abs, periods)) >= 2**63
        return _of_whole_numbers(
            np.asarray(periods - periods.min() if is_huge else periods, dtype=np.int64)
        )
    if kind in ("floating", "mixed-integer-float", "decimal"):
        found = _of_numbers(np.asarray(periods, dtype=float))
    else:
        found = _of_text(periods)
    if found is None:
        raise DataError(
            f"Cannot tell how far apart the periods in {periods.name!r} are "
            f"({listed(periods, 3)}), so there is no lag. {_REMEDY}"
        )
    return found


def _rises(places: Integers) -> bool:
    return bool((np.diff(places) > 0).all())


def _of_numbers(numbers: Floats) -> Calendar | None:
    if not np.isfinite(numbers).all():
        return None
    if (numbers == np.round(numbers)).all() or len(numbers) < 2:
        return _of_whole_numbers(numbers.astype(np.int64))
    order = np.argsort(numbers)
    gaps = np.diff(numbers[order])
    size = gaps[gaps < gaps.min() * (1 + 2 * _STEP_ERROR)].mean()
    steps = gaps / size
    if np.abs(steps - np.round(steps)).max() > _STEP_ERROR:
        return None
    places = np.append(0, np.cumsum(np.round(steps))).astype(np.int64)
    return Calendar(places[np.argsort(order)], "", float(size))


def _of_dates(dates: pd.DatetimeIndex) -> Calendar:
    local = dates.tz_localize(None)  # a day stays a day when the clocks change
    days = local.to_numpy().astype("datetime64[D]")
    return replace(_of_clock(dates.as_unit("us").asi8), days=days)


def _of_whole_numbers(numbers: Integers) -> Calendar:
    """As they are, unless all spell dates, as 20010131 does."""
    if len(numbers) and numbers.min() >= 1800_01_01 and numbers.max() <= 2199_12_31:
        dates = pd.to_datetime(numbers.astype(str), format="%Y%m%d", errors="coerce")
        if not dates.hasnans:
            return _of_dates(dates)
    return Calendar(numbers, "")


def _of_weeks(years: Integers, weeks: Integers, is_iso: bool) -> Calendar | None:
    """Stata's years have 52 weeks each, as in 2004w52. Some ISO years have 53, as in 2004-W53."""
    if not is_iso and weeks.min() >= 1 and weeks.max() <= 52:
        return Calendar(52 * years + weeks, "week")
    try:
        mondays = map(date.fromisocalendar, years.tolist(), weeks.tolist(), repeat(1))
        return Calendar(np.array([monday.toordinal() // 7 for monday in mondays]), "week")
    except ValueError:
        return None


def _of_clock(microseconds: Integers) -> Calendar:
    since = microseconds - microseconds.min()
    whole = (name for name, size in _CLOCK.items() if not (since % size).any())
    unit = next(whole, "microsecond")
    return Calendar(since // _CLOCK.get(unit, 1), unit)


def _of_text(periods: pd.Index) -> Calendar | None:
    """Numbers, "2001Q3", "2001-07", "2001w5", "2001-07-31", and one count in text, as "wave 3"."""
    texts = [spelling(label).strip().lower() for label in periods]
    if (decimals := decimal_periods(texts)) is not None:
        return _of_numbers(decimals)
    if all(re.fullmatch(r"\d{4}-\d\d-\d\d([ t]\d\d:\d\d(:\d\d)?)?", text) for text in texts):
        dates = pd.to_datetime(texts, format="ISO8601", errors="coerce")
        return None if dates.hasnans or not dates.is_unique else _of_dates(dates)
    if len({re.sub(r"\d+", "0", text) for text in texts}) > 1 or re.search(_BACKWARDS, texts[0]):
        return None
    numbers = np.array([list(map(int, re.findall(r"\d+", text))) for text in texts])
    found: Calendar | None
    if numbers.shape[1] == 1:
        found = Calendar(numbers[:, 0], "")
    elif re.fullmatch(r"\d{4}[-_ ]?w\d\d?", texts[0]):
        found = _of_weeks(numbers[:, 0], numbers[:, 1], is_iso="-w" in texts[0])
    elif not (parts := re.fullmatch(r"\d{4}[-_:/ ]?([qmhs]?)\d+", texts[0])):
        return None
    elif not parts[1] and ((numbers[:, 1] - numbers[:, 0]) % 100 == 1).all():  # as 2001/02
        found = Calendar(numbers[:, 0], "year")
    else:
        count, unit = _PARTS_OF_A_YEAR[parts[1]]
        if numbers[:, 1].min() < 1 or numbers[:, 1].max() > count:
            return None
        found = Calendar(count * numbers[:, 0] + numbers[:, 1], unit)
    return found if found and len(set(found.places)) == len(texts) else None
