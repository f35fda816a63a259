"""Lags on unevenly spaced dates equal those on the periods' numbers."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import robust_fe as rfe
from tests.panels import fit_toy, toy

T = 30
WHOLE = toy(units=24, periods=T)
FORMULA = "y ~ lag(a) + lead(b, 3)"


def every(step, start="2003-09-01"):
    return lambda d: pd.Series(pd.date_range(start, periods=T, freq=step)[d.period], d.index)


def days(counts):
    return pd.to_timedelta(counts, unit="D")


def moved(dates, count, rows=lambda d: (d.unit == 3) & (d.period == 4)):
    return lambda d: dates(d) + days(count * rows(d))


def mixed(first, second):
    return lambda d: first(d).where((d.unit + d.period // 4) % 2 == 0, second(d))


def scattered(dates, least, most):
    return lambda d: dates(d) + days(np.random.default_rng(0).integers(least, most + 1, len(d)))


def stata_weeks(d, step=1):
    year, week = np.divmod(52 * 2003 + 40 + step * d.period, 52)
    return pd.to_datetime(year.astype(str), format="%Y") + days(7 * week)


def stata_week_names(d):
    year, week = np.divmod(52 * 2004 + 40 + d.period, 52)
    return year.astype(str) + "w" + (week + 1).astype(str)


CALENDARS = {
    **{
        f"{step} moved by {count}": moved(every(step), count)
        for step in ("ME", "MS", "QE", "YE", "YS", "W-FRI", "W-MON", "2W", "28D", "10D")
        for count in (-1, 2)
    },
    "a month end moved to the middle": moved(every("ME"), -16),
    **{f"trading and calendar {end}": mixed(every(end), every(f"B{end}")) for end in ("ME", "QE")},
    "trading and calendar year ends": mixed(every("YE"), every("BYE")),
    "month ends and the next day": mixed(every("ME"), every("MS", "2003-10-01")),
    "month ends with and without a time": lambda d: every("ME")(d) + days(d.unit % 2 * 0.75),
    "last Fridays": every(pd.offsets.LastWeekOfMonth(weekday=4)),
    "years of 52 or 53 weeks": every("RE-N-DEC-SAT"),
    "a day of the month for each unit": lambda d: scattered(every("MS"), -2, 2)(d) + days(d.unit),
    "interviews on any day": scattered(every("MS"), 0, 27),
    "yearly interviews in spring": scattered(every("YS-MAR"), 0, 60),
    "twice a month": every("SME"),
    "Good Friday": moved(every("W-FRI"), -1, lambda d: d.period == 9),
    "a week that ends on Monday": moved(every("W-FRI"), -4, lambda d: d.period == 9),
    "a weekday for each unit": lambda d: moved(every("W"), 1)(d) + days(d.unit % 7),
    "Stata's weeks": stata_weeks,
    "every fourth of Stata's weeks": lambda d: stata_weeks(d, 4),
    "Stata's weeks as text": stata_week_names,
    "ISO weeks over a year of 53": lambda d: every("W", "2004-10-01")(d).dt.strftime("%G-W%V"),
    "working days": every("B"),
    **{
        f"working on {week}": every(pd.offsets.CustomBusinessDay(weekmask=week))
        for week in ("Sun Mon Tue Wed Thu", "Sat Sun Mon Tue Wed", "Mon Tue Wed Thu Fri Sat")
    },
    "trading month ends as text": lambda d: moved(every("BME"), -1)(d).astype(str),
    "trading month ends as numbers": lambda d: every("BME")(d).dt.strftime("%Y%m%d").astype(int),
    "trading month ends as periods": lambda d: every("BME")(d).dt.to_period("D"),
    **{f"every {count} days": every(f"{count}D") for count in (2, 5, 28, 30, 35, 45)},
}


@pytest.mark.filterwarnings("ignore:No prediction")
@pytest.mark.parametrize("share", [1, 0.8])
@pytest.mark.parametrize("calendar", CALENDARS)
def test_uneven_dates_lose_no_lag_and_invent_none(calendar, share):
    numbered = WHOLE.sample(frac=share, random_state=0)
    dated = numbered.assign(period=CALENDARS[calendar](WHOLE))
    result, expected = fit_toy(dated, "ls", FORMULA), fit_toy(numbered, "ls", FORMULA)
    assert result.resids.index.equals(expected.resids.index)
    assert_allclose(result.params, expected.params)
    early = numbered.period < 12  # so that prediction meets dates that the fit did not
    result, expected = (fit_toy(own[early], "ls", "y ~ lag(a)") for own in (dated, numbered))
    assert_allclose(result.predict(dated), expected.predict(numbered))


def test_lags_reach_across_holidays_with_a_warning():
    dates = pd.bdate_range("2003-12-08", periods=T + 2).drop(["2003-12-25", "2004-01-01"])
    with pytest.warns(rfe.DataWarning, match=r"2 weekdays that no unit has \(2003-12-25"):
        result = fit_toy(WHOLE.assign(period=dates[WHOLE.period]), "ls", FORMULA)
    assert_allclose(result.params, fit_toy(WHOLE, "ls", FORMULA).params)


@pytest.mark.parametrize("step", ["BME", "W-FRI", "D"])
def test_a_period_that_no_unit_has_stays_a_gap(step):
    some = WHOLE[WHOLE.period != 9]
    result = fit_toy(some.assign(period=every(step)), "ls", FORMULA)
    assert_allclose(result.params, fit_toy(some, "ls", FORMULA).params)
    assert "No unit has 1 period" in " ".join(str(result.summary).split())


def test_two_rows_in_one_month_are_not_taken_for_two_months():
    data = WHOLE.assign(period=every("ME"))
    extra = data[:1].assign(period=data.period[0] - days(1))
    with pytest.warns(rfe.DataWarning, match="number the periods"):
        fit_toy(pd.concat([data, extra], ignore_index=True), "ls", "y ~ lag(a)")


def test_new_dates_on_a_finer_calendar_are_refused():
    result = fit_toy(WHOLE.assign(period=every("ME")), "ls", FORMULA)
    with pytest.raises(rfe.DataError, match="fit's calendar"):
        result.predict(WHOLE.assign(period=every("W")))


def test_a_changed_year_end_is_not_rounded_to_a_year():
    data = WHOLE.assign(period=moved(every("BYE"), -92))
    with pytest.warns(rfe.DataWarning, match="12 months.*2 gaps of another length"):
        result = fit_toy(data, "ls", "y ~ lag(a)")
    assert_allclose(result.params, fit_toy(WHOLE.drop(3 * T + 4), "ls", "y ~ lag(a)").params)


def test_the_summary_says_that_dates_were_rounded():
    summary = str(fit_toy(WHOLE.assign(period=stata_weeks), "ls", FORMULA).summary)
    assert "7 days in period. Gaps that miss whole periods by up to 1 day" in " ".join(
        summary.split()
    )


def test_a_lag_of_seven_working_days_is_not_silently_taken_for_a_week():
    with pytest.warns(rfe.DataWarning, match="a week is 5 periods"):
        result = fit_toy(WHOLE.assign(period=every("B")), "ls", "y ~ lag(a, 7)")
    assert_allclose(result.params, fit_toy(WHOLE, "ls", "y ~ lag(a, 7)").params)
