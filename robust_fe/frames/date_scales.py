"""Counting periods between dates, which month lengths, weekends and holidays space unevenly.

A scale turns each gap, from a row to its unit's next, into a whole number of its own units.
Counting by gaps lets each unit keep its own day of the week or month.
"""

from dataclasses import dataclass
from typing import ClassVar, Protocol

import numpy as np

from robust_fe.errors import counted
from robust_fe.numerics.types import Floats, Integers

Days = np.ndarray  # of datetime64[D]

_MONDAY = np.datetime64("1970-01-05")
_DAYS_A_MONTH = 365.25 / 12
# Days by which the same day of two months can be apart, as shares of months of unequal length.
_SAME_DAY = 1.5
# Ours. Trading month ends and 52-week years miss the calendar's by up to a week, and a holiday
# adds a few days.
_MOST_DAYS_OFF = 10
# Ours, as shares of a period: most gaps must be this near a whole number of periods, and none may
# be so near halfway that its count is a toss-up. For a week they allow two days and three.
_NEAR, _TOSS_UP = 0.3, 0.45
_MOST = 0.8
# Ours. A step shared by fewer of the gaps than this comes of stray dates, as of a moved year end.
_STRAY = 0.1
# Ours. Exchanges close for at most about a week at a time, and on under a tenth of weekdays; a
# short panel may hold more.
_LONGEST_HOLIDAY, _MOST_HOLIDAYS = 7, 0.2


class DateScale(Protocol):
    def count(self, start: Days, end: Days) -> Integers:
        """The units from each start to its end."""

    def fits(self, start: Days, end: Days) -> bool:
        """Whether those gaps are near enough to whole units."""

    def length(self, count: int) -> str:
        """So many units, in words."""


@dataclass(frozen=True)
class NearestMonths:
    """31 January to 1 March is one month, as is 31 January to 27 February."""

    def count(self, start: Days, end: Days) -> Integers:
        months, days_off = self.rounded(start, end)
        return np.where(days_off <= _MOST_DAYS_OFF, months, CalendarMonths().count(start, end))

    def fits(self, start: Days, end: Days) -> bool:
        near = self.rounded(start, end)[1] <= _MOST_DAYS_OFF
        return bool(np.count_nonzero(near) >= _MOST * len(near))

    def length(self, count: int) -> str:
        return counted(count, "month")

    @staticmethod
    def rounded(start: Days, end: Days) -> tuple[Integers, Floats]:
        """Each gap in whole months, and the days by which it misses them."""
        months = _in_months(end) - _in_months(start)
        whole = np.round(months)
        return whole.astype(np.int64), np.abs(months - whole) * _DAYS_A_MONTH


@dataclass(frozen=True)
class Multiples:
    """Periods of so many days. Stata's last week of the year, of eight or nine, is one of seven."""

    days: int

    def count(self, start: Days, end: Days) -> Integers:
        return np.round(_days(start, end) / self.days).astype(np.int64)

    def fits(self, start: Days, end: Days) -> bool:
        off = np.abs(_days(start, end) / self.days - self.count(start, end))
        return bool((off < _TOSS_UP).all() and np.count_nonzero(off < _NEAR) >= _MOST * len(off))

    def days_off(self, start: Days, end: Days) -> int:
        """The most by which a gap misses whole periods."""
        return int(np.abs(_days(start, end) - self.days * self.count(start, end)).max(initial=0))

    def length(self, count: int) -> str:
        return counted(count * self.days, "day")


class _ByCalendar:
    """A scale on which every date has its place."""

    unit: ClassVar[str]

    def fits(self, start: Days, end: Days) -> bool:
        return True

    def length(self, count: int) -> str:
        return counted(count, self.unit)


class CalendarMonths(_ByCalendar):
    """Any day stands for its month, as the date of an interview does."""

    unit = "month"

    def count(self, start: Days, end: Days) -> Integers:
        return (np.floor(_in_months(end)) - np.floor(_in_months(start))).astype(np.int64)


class CalendarWeeks(_ByCalendar):
    """Any day from Monday to Sunday stands for its week."""

    unit = "week"

    def count(self, start: Days, end: Days) -> Integers:
        return _days(_MONDAY, end) // 7 - _days(_MONDAY, start) // 7


@dataclass(frozen=True)
class WorkingDays:
    """The days of the working week, less the holidays."""

    week: tuple[bool, ...]  # from Monday, whether each day is worked
    holidays: Days

    @classmethod
    def of(cls, dates: Days) -> "WorkingDays | None":
        """For dates that span a weekend and avoid it. Weekdays that no unit has are holidays."""
        dates = np.unique(dates)
        span = np.arange(dates[0], dates[-1] + 1)
        week = _working_week(dates)
        weekdays = span[np.is_busday(span, week)]
        if len(weekdays) == len(span):
            return None
        absent = np.busday_count(dates[:-1], dates[1:], week) - 1
        is_holiday = np.repeat(absent <= _LONGEST_HOLIDAY, absent)
        holidays = np.setdiff1d(weekdays, dates)[is_holiday]
        are_few = len(holidays) <= _MOST_HOLIDAYS * len(weekdays)
        return cls(week, holidays if are_few else holidays[:0])

    def count(self, start: Days, end: Days) -> Integers:
        return np.busday_count(start, end, self.week, self.holidays)

    def fits(self, start: Days, end: Days) -> bool:
        return bool(np.is_busday(np.append(start, end), self.week, self.holidays).all())

    def length(self, count: int) -> str:
        return counted(count, "working day")


def scale_for(dates: Days, start: Days, end: Days) -> DateScale:
    """The scale on which most gaps are one period long. `start` and `end` bound the gaps."""
    gaps = _days(start, end)
    if not len(gaps):
        return Multiples(1)
    months, divisor = NearestMonths(), int(np.gcd.reduce(gaps))
    whole, days_off = months.rounded(start, end)
    if whole.min() > 0 and days_off.max() <= _SAME_DAY:
        return months
    if divisor > 1 and np.mean(gaps == divisor) >= _STRAY:  # evenly spaced, as every 28 days
        return Multiples(divisor)
    # Among quarters or years, a gap of other whole months is a changed year end and no slip.
    if whole.min() > 0 and days_off.max() <= _MOST_DAYS_OFF and np.median(whole) >= 3:
        return months
    shortest = np.quantile(gaps, _STRAY, method="lower")
    usual = round(np.median(gaps[(shortest <= gaps) & (gaps <= 1.5 * shortest)]))
    scales: list[DateScale] = [months, Multiples(usual), CalendarMonths(), CalendarWeeks()]
    if usual == 1 and (working := WorkingDays.of(dates)):
        scales = [working]

    def single_periods(scale: DateScale) -> int:
        counts = scale.count(start, end)
        return int(np.count_nonzero(counts == period_length(counts)))

    able = (scale for scale in (*scales, Multiples(1)) if can_count(scale, start, end))
    return max(able, key=single_periods)


def can_count(scale: DateScale, start: Days, end: Days) -> bool:
    """Whether the gaps fit the scale, and leave no unit with two rows in one period."""
    return scale.fits(start, end) and bool((scale.count(start, end) > 0).all())


def period_length(gaps: Integers) -> int:
    """The longest period that divides every gap within a unit, or else the usual gap."""
    gaps, counts = np.unique(gaps, return_counts=True)
    divisor, total = max(int(np.gcd.reduce(gaps)), 1), counts.sum()
    if counts[gaps == divisor].sum() < _STRAY * total and 2 * counts.max() > total:
        return int(gaps[counts.argmax()])
    return divisor


def _working_week(dates: Days) -> tuple[bool, ...]:
    """Monday to Friday if that holds the dates; else their own week, as Sunday to Thursday.

    Such a week needs five days, and a span in which the others are missed twice, unless only
    Sunday is.
    """
    seen = np.isin(np.arange(7), _days(_MONDAY, dates) % 7)
    if not seen[5:].any():
        return (True,) * 5 + (False,) * 2
    is_week = seen[:6].all() or (seen.sum() >= 5 and _days(dates.min(), dates).max() >= 14)
    return tuple(seen.tolist()) if is_week else (True,) * 7


def _days(start: Days | np.datetime64, end: Days) -> Integers:
    return (end - start).astype(np.int64)


def _in_months(dates: Days) -> Floats:
    """Months since 1970, to the middle of each day."""
    if not len(dates):
        return np.empty(0)
    span = np.arange(dates.min(), dates.max() + 1)  # far fewer than a large panel's rows
    month = span.astype("datetime64[M]")
    first, following = month.astype("datetime64[D]"), (month + 1).astype("datetime64[D]")
    shares = (_days(first, span) + 0.5) / _days(first, following)
    return (month.astype(float) + shares)[_days(span[0], dates)]
