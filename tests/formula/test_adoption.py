import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import robust_fe as rfe
from tests.staggered import att, by_ols, fit, staggered

DATA = staggered()
NEVER = np.isinf(DATA.g)


def estimate(result):
    return result.aggregate("att").loc["att", "estimate"]


@pytest.fixture(scope="module")
def plain():
    return fit(DATA)


def test_the_dummies_are_named_and_ordered_as_in_fixest(plain):
    cells = by_ols(DATA).sort_values(["since", "g"])
    names = [f"year::{row.since:.0f}:cohort::{row.g:.0f}" for row in cells.itertuples()]
    assert list(plain.params.index) == names
    assert_allclose(plain.params, cells.effect)


@pytest.mark.parametrize(
    "cohorts",
    [
        *(DATA.g.mask(NEVER, code) for code in (np.nan, 0, 2007, 10000)),
        DATA.g.mask(NEVER).astype("Int64"),
        DATA.g.mask(NEVER, 0).astype(int).astype("category"),
        DATA.g.mask(NEVER, DATA.unit.map(lambda unit: [0, np.nan, 2010][unit % 3])),
        DATA.g - 0.5 * (DATA.unit % 2),  # first treated in the next whole year
    ],
)
def test_every_code_for_never_treated_keeps_its_rows(plain, cohorts):
    result = fit(DATA.assign(g=cohorts))
    assert result.dropped == {}
    pd.testing.assert_frame_equal(result.tidy(), plain.tidy())
    assert "7 units, whose cohort is" in str(result.summary.facts["Controls"])


def test_zero_is_a_cohort_where_it_is_a_period(plain):
    result = fit(DATA.assign(g=DATA.g - 2004, year=DATA.year - 2004))
    assert_allclose(result.aggregate("cohort"), plain.aggregate("cohort"))


def month(years):
    """The year 2003 as March 2000, and so on; infinity as a missing date."""
    return pd.to_datetime(years.map({2000 + k: f"2000-{k:02}-01" for k in range(1, 7)}))


@pytest.mark.parametrize(
    "convert",
    [
        month,
        lambda years: years.map({year: str(year) for year in range(2001, 2007)}),
        lambda years: month(years) + pd.offsets.MonthEnd(),
        lambda years: month(years).dt.to_period("M"),
        lambda years: month(years).dt.date,
        lambda years: month(years).dt.strftime("%Y-%m"),
        lambda years: month(years).dt.tz_localize("Europe/Paris"),
        lambda years: 2000 + (years - 2000) / 4,
    ],
)
def test_dates_count_periods_as_whole_numbers_do_across_a_gap(convert):
    data = staggered(cohorts=(2003, 2004, 2006, np.inf)).query("year != 2004")
    expected = fit(data)
    result = fit(data.assign(year=convert(data.year), g=convert(data.g)))
    pd.testing.assert_frame_equal(result.aggregate("period"), expected.aggregate("period"))
    assert_allclose(estimate(result), att(by_ols(data)))


def test_a_date_within_a_period_starts_in_the_next(plain):
    days = pd.to_timedelta(DATA.unit % 25, "D")
    result = fit(DATA.assign(year=month(DATA.year), g=month(DATA.g) - days))
    assert_allclose(result.tidy(), plain.tidy())
    assert result.aggregate("cohort").index[0] == "cohort::2000-03-01"


@pytest.mark.parametrize("option", ["ref=[-2, -1]", "ref=-2:-1", "ref.p = c(-1, -2)"])
def test_ref_names_the_reference_periods(option):
    result = fit(DATA, f"y ~ sunab(g, year, {option}) | unit + year")
    assert_allclose(estimate(result), att(by_ols(DATA, (DATA.year - DATA.g).isin([-2, -1]))))


def test_a_cohort_without_the_reference_period_takes_the_nearest():
    data = DATA.query("not (g == 2005 and year == 2004)")
    with pytest.warns(rfe.DataWarning, match="stands in: -2 for cohort 2005"):
        result = fit(data)
    assert_allclose(
        estimate(result), att(by_ols(data, data.year - data.g == -1 - (data.g == 2005)))
    )


def test_every_other_year_has_the_last_one_before_adoption_for_reference(plain):
    result = fit(DATA.assign(year=2 * DATA.year, g=2 * DATA.g))
    assert_allclose(result.aggregate("period"), plain.aggregate("period"))
    assert result.aggregate("period").index[-1] == "year::6"


@pytest.mark.parametrize("cohort", [2001, 1990, -np.inf])
def test_always_treated_units_are_dropped_aloud(cohort):
    data = DATA.assign(g=DATA.g.mask(DATA.g == 2003, cohort))
    with pytest.warns(rfe.DataWarning, match="always treated: 24 rows"):
        result = fit(data)
    assert result.dropped == {"always treated": 24}
    assert_allclose(estimate(result), att(by_ols(DATA[DATA.g != 2003])))


def test_without_never_treated_units_the_last_cohort_is_the_control():
    data = DATA[~NEVER]
    with pytest.warns(rfe.DataWarning, match=r"last to adopt \(g '2005'\).*26 rows"):
        result = fit(data)
    assert result.dropped == {"in a period without controls": 26}
    assert_allclose(estimate(result), att(by_ols(data[data.year < 2005])))


def test_a_period_that_the_controls_lack_is_dropped_aloud():
    with pytest.warns(rfe.DataWarning, match="13 rows in which year is '2006'"):
        result = fit(DATA[~NEVER | (DATA.year < 2006)])
    assert_allclose(estimate(result), att(by_ols(DATA[DATA.year < 2006])))


def test_it_predicts_and_survives_pickling(plain):
    result = pickle.loads(pickle.dumps(plain))
    new = DATA.assign(g=DATA.g.mask(NEVER, 0))[:20]
    assert_allclose(result.predict(new), plain.predict()[:20])
    assert_allclose(result.aggregate(), plain.aggregate())
    with pytest.raises(rfe.DataError, match="no coefficient for 20 rows, the first with g 2002"):
        result.predict(new.assign(g=2002))


@pytest.mark.parametrize(
    ("term", "data", "message"),
    [
        ("sunab(g, year)", DATA.assign(g=DATA.g.where(DATA.year >= DATA.g)), "varies within 13"),
        ("sunab(g, year)", DATA.assign(g=1.0 * ~NEVER), "no cohort of g .* before and after"),
        ("sunab(g, year)", DATA.assign(g=np.nan), "no cohort of g"),
        ("sunab(g, year)", DATA[DATA.g == 2004], "every unit adopts in the same period"),
        ("sunab(g, year)", DATA.assign(year=month(DATA.year)), "both whole numbers, or both dates"),
        ("sunab(g, t)", DATA.assign(t=(DATA.year - DATA.g).clip(-99)), "periods since adoption"),
        ("sunab(g, year, ref=-9)", DATA, "no fitted row has the reference period -9"),
        ("sunab(g, year, ref=2002)", DATA, "negative whole numbers"),
        ("sunab(g, year, ref.c=2005)", DATA, "as in sunab"),
        ("sunab(g)", DATA, "as in sunab"),
        ("sunab(g, year):x", DATA, "a term by itself"),
        ("sunab(g, year) + sunab(g, year, ref=-2)", DATA, "one sunab"),
        ("sunab(g, year) + att", DATA.assign(att=DATA.x), "Rename that column"),
    ],
)
def test_what_has_no_meaning_is_refused(term, data, message):
    with pytest.raises(rfe.DataError, match=message):
        fit(data, f"y ~ {term} | unit + year")


def test_too_many_cells_are_refused():
    unit, year = np.divmod(np.arange(1600), 40)
    data = pd.DataFrame({"unit": unit, "year": year + 1, "g": unit + 2, "y": np.sin(year * unit)})
    with pytest.raises(rfe.DataError, match=r"1,521 columns, for 39 cohorts .* longer periods"):
        fit(data)
