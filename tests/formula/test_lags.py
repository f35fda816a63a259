import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import robust_fe as rfe
from tests.panels import fit_toy, toy

WHOLE = toy(periods=14).assign(kind=lambda d: np.array(["p", "q", "r"])[(d.a * 7).astype(int) % 3])
DATA = WHOLE.sample(frac=0.8, random_state=0)
CALENDARS = {
    "years": lambda t: 1990 + t,
    "five years": lambda t: 1950 + 5 * t,
    "floats": lambda t: 1990.0 + t,
    "rounded months": lambda t: (1990 + t / 12).round(3),
    "text": lambda t: t.astype(str),
    "waves": lambda t: "wave " + t.astype(str),
    "quarters as text": lambda t: (2000 + t // 4).astype(str) + "Q" + (t % 4 + 1).astype(str),
    "months as text": lambda t: pd.period_range("2000-06", periods=14, freq="M")[t].astype(str),
    "fiscal years": lambda t: (2000 + t).astype(str) + "-" + (t + 1).astype(str).str.zfill(2),
    "periods": lambda t: pd.period_range("2000", periods=14, freq="Q")[t],
    "ordered": lambda t: ordered(t, list("nmlkjihgfedcba")),
    "countdown": lambda t: ordered(t, [f"{k} years before" for k in range(14, 0, -1)]),
    "over a century": lambda t: ordered(t, [f"FY{k % 100:02}" for k in range(96, 110)]),
    "alphabetical": lambda t: pd.Categorical("wave " + t.astype(str), ordered=True),
    "intervals": lambda t: pd.cut(t, range(-1, 14)),
    "durations": lambda t: pd.to_timedelta(t, unit="D"),
    "dates": lambda t: pd.date_range("2000", periods=14, freq="YE")[t].date,
    "dates as text": lambda t: pd.date_range("2000", periods=14, freq="QE")[t].astype(str),
    **{
        step: lambda t, step=step: pd.date_range(
            "2021-03-22", periods=14, freq=step, tz="Europe/Berlin"
        )[t]
        for step in ("YS", "QE", "ME", "BME", "MS", "W", "D", "h")
    },
}


def ordered(codes, labels):
    return pd.Categorical.from_codes(codes, labels, ordered=True)


def shifted(data, values, k=1):
    """By a look-up of unit and period."""
    known = pd.Series(np.asarray(values), pd.MultiIndex.from_arrays([data.unit, data.period + k]))
    return known.reindex(pd.MultiIndex.from_frame(data[["unit", "period"]])).to_numpy()


@pytest.mark.parametrize("calendar", CALENDARS)
def test_every_kind_of_time_gives_the_same_lags(calendar):
    by_hand = DATA.assign(p=shifted(DATA, DATA.a), q=shifted(DATA, DATA.b, -2))
    data = DATA.assign(period=CALENDARS[calendar](DATA.period))
    result = fit_toy(data, "ls", "y ~ lag(a) + lead(b, 2)")
    assert_allclose(result.tidy(), fit_toy(by_hand, "ls", "y ~ p + q").tidy())
    with pytest.warns(rfe.DataWarning, match="include the periods"):
        assert_allclose(result.predict(data)[result.resids.index], result.predict())


@pytest.mark.parametrize(
    ("term", "values"),
    [
        ("lag(a, k=3)", shifted(DATA, DATA.a, 3)),
        ("lag(a, -1)", shifted(DATA, DATA.a, -1)),
        ("lag(a, 0)", DATA.a),
        ("l(a)", shifted(DATA, DATA.a)),
        ("f(a, 2)", shifted(DATA, DATA.a, -2)),
        ("l(d(a), k=2)", shifted(DATA, DATA.a - shifted(DATA, DATA.a), 2)),
        ("l(a, 2, fill=-1)", np.nan_to_num(shifted(DATA, DATA.a, 2), nan=-1)),
        ("diff(a, 2)", DATA.a - shifted(DATA, DATA.a, 2)),
        ("diff(a > 0)", (DATA.a > 0) - shifted(DATA, 1.0 * (DATA.a > 0))),
        ("lag(diff(a))", shifted(DATA, DATA.a - shifted(DATA, DATA.a))),
        ("lag(log(a))", shifted(DATA, np.log(DATA.a.where(DATA.a > 0)))),
        ("log(lag(a))", shifted(DATA, np.log(DATA.a.where(DATA.a > 0)))),
        ("I(b / lag(`net a`))", DATA.b / shifted(DATA, DATA.a)),
        ("lag(a):b", DATA.b * shifted(DATA, DATA.a)),
        ("I(lag(a).fillna(0))", np.nan_to_num(shifted(DATA, DATA.a))),
        ("lag(kind)", shifted(DATA, DATA.kind)),
        ("I(lag(kind) == 'p')", shifted(DATA, 1.0 * (DATA.kind == "p"))),
    ],
)
def test_terms_equal_columns_made_by_hand(term, values):
    data = DATA.assign(made=values, **{"net a": DATA.a})
    result = fit_toy(data, "ls", f"y ~ {term}")
    assert_allclose(result.tidy(), fit_toy(data, "ls", "y ~ made").tidy())
    assert list(data) == [*DATA, "made", "net a"]


@pytest.mark.parametrize(
    ("term", "lags"),
    [
        ("l(a, 1:2)", {"l(a, 1)": 1, "l(a, 2)": 2}),
        ("l(a, -1:1)", {"f(a, 1)": -1, "a": 0, "l(a, 1)": 1}),
        ("f(a, k = 1 : -1)", {"f(a, 1)": -1, "a": 0, "l(a, 1)": 1}),
        ("l(a, c(0, 2:3))", {"a": 0, "l(a, 2)": 2, "l(a, 3)": 3}),
        ("a + lag(a, range(2))", {"a": 0, "lag(a, 1)": 1}),
        ("lag(a, [-2, 1])", {"lead(a, 2)": -2, "lag(a, 1)": 1}),
        ("l(a, 0:2) - l(a, 1)", {"a": 0, "l(a, 2)": 2}),
    ],
)
def test_a_range_of_lags_is_a_term_for_each(term, lags):
    data = DATA.assign(**{f"x{n}": shifted(DATA, DATA.a, k) for n, k in enumerate(lags.values())})
    by_hand = " + ".join(f"x{n}" for n in range(len(lags)))
    assert list(fit_toy(data, "ls", f"y ~ {term}").params.index) == list(lags)
    for formula in ("y ~ {}", "y ~ b:({})"):
        result, expected = (fit_toy(data, "ls", formula.format(own)) for own in (term, by_hand))
        assert_allclose(result.tidy(), expected.tidy())


def test_a_row_that_is_not_fitted_still_supplies_its_lag():
    data = WHOLE.assign(y=WHOLE.y.mask(WHOLE.period == 0))
    assert fit_toy(data, "ls", "y ~ lag(a)").dropped == {"missing value": 40}


def test_firms_with_different_year_ends_are_yearly():
    dates = pd.to_datetime({"year": 2000 + DATA.period, "month": 1 + DATA.unit % 12, "day": 28})
    result = fit_toy(DATA.assign(period=dates), "ls", "y ~ lag(a)")
    assert_allclose(result.params, fit_toy(DATA, "ls", "y ~ lag(a)").params)
    assert "a step of 12 months" in str(result.summary)


def test_a_period_that_no_unit_has_is_a_gap():
    result = fit_toy(WHOLE[WHOLE.period != 5], "ls", "y ~ lag(a)")
    assert result.dropped == {"missing lag or lead": 80}
    assert "the first after 4" in " ".join(str(result.summary).split())


def test_a_doubtful_calendar_is_warned_of_and_an_unknown_one_refused():
    months = 200_001 + WHOLE.period // 12 * 100 + WHOLE.period % 12
    with pytest.warns(rfe.DataWarning, match="first after 200012.*number the periods"):
        fit_toy(WHOLE.assign(period=months), "ls", "y ~ lag(a)")
    with pytest.raises(rfe.DataError, match="how far apart"):
        fit_toy(WHOLE.assign(period=WHOLE.period.map(lambda t: "x" * t)), "ls", "y ~ lag(a)")
    with pytest.raises(rfe.DataError, match="unit 0 has several in period 0"):
        fit_toy(pd.concat([WHOLE, WHOLE[:1]]), "ls", "y ~ lag(a)")
    with pytest.raises(rfe.DataError, match="time=…"):
        fit_toy(WHOLE, "ls", "y ~ lag(a)", time=None)


def test_new_rows_keep_the_fits_step_and_its_centre():
    result = fit_toy(WHOLE, "ls", "y ~ lag(center(a))")
    some = WHOLE[WHOLE.period.isin([2, 4, 5])]
    with pytest.warns(rfe.DataWarning, match="No prediction for 80 rows"):
        predictions = result.predict(some)
    assert_allclose(predictions.dropna(), result.predict()[WHOLE.period == 5])


@pytest.mark.parametrize(
    ("formula", "noted"),
    [
        ("y ~ lag(y) + a", True),
        ("diff(exp(y / 9)) ~ lag(y, 2)", True),
        ("lead(y) ~ y", True),
        ("diff(y) ~ lag(a)", False),
        ("I(y / exp(a)) ~ lag(a)", False),
    ],
)
def test_a_lagged_response_gets_a_note(formula, noted):
    assert ("Nickell" in str(fit_toy(WHOLE, "ls", formula).summary)) == noted


def test_columns_may_be_called_like_the_functions():
    data = DATA.rename(columns={"a": "lag", "b": "i"})
    expected = fit_toy(DATA, "ls", "y ~ a + b + lag(a)")
    assert_allclose(fit_toy(data, "ls", "y ~ lag + i + lag(lag)").params, expected.params)


def test_a_stray_date_costs_only_its_own_lags():
    dates = pd.to_datetime({"year": 2000 + WHOLE.period, "month": 12, "day": 28})
    dates[3] -= pd.DateOffset(months=5)
    with pytest.warns(rfe.DataWarning, match="12 months.*2 gaps of another length"):
        result = fit_toy(WHOLE.assign(period=dates), "ls", "y ~ lag(a)")
    assert_allclose(result.params, fit_toy(WHOLE.drop(3), "ls", "y ~ lag(a)").params)


def test_labelled_periods_are_as_far_apart_as_their_codes():
    some, labels = WHOLE[WHOLE.period != 5], list("nmlkjihgfedcba")
    data = some.assign(period=CALENDARS["ordered"](some.period).remove_unused_categories())
    data.attrs["label_codes"] = {"period": {label: code for code, label in enumerate(labels)}}
    assert_allclose(*(fit_toy(own, "ls", "y ~ lag(a)").params for own in (data, some)))


@pytest.mark.parametrize("pattern", ["t-{}", "{} years before"])
def test_text_that_may_count_backwards_is_refused(pattern):
    with pytest.raises(rfe.DataError, match="ordered categorical"):
        fit_toy(WHOLE.assign(period=WHOLE.period.map(pattern.format)), "ls", "y ~ lag(a)")


def test_an_unnamed_level_of_the_index_is_not_taken_for_time():
    with pytest.raises(rfe.DataError, match="no name"):
        rfe.fit("y ~ lag(a)", DATA.set_index("unit", append=True).swaplevel())


def test_a_lag_longer_than_the_panel_leaves_no_rows():
    with pytest.raises(rfe.DataError, match="shorter than the units"):
        fit_toy(DATA, "ls", f"y ~ lag(a, {10**20})")


@pytest.mark.filterwarnings("error::pandas.errors.PerformanceWarning")
def test_a_long_range_of_lags_brings_no_warning_from_pandas():
    data = toy(units=8, periods=150)
    assert fit_toy(data, "ls", "y ~ l(a, 1:110)").nobs == 8 * 40
