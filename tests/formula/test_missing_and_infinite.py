"""A row is fitted if each term has a finite value in it, whatever the term's inputs are."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import robust_fe as rfe
from tests.panels import fit_toy, toy

D = toy(periods=6).assign(
    cohort=lambda d: np.array([2, 4, np.inf])[d.unit % 3],
    m=lambda d: d.b.mask(d.index % 7 == 0),
    big=lambda d: d.b.mask(d.index % 11 == 0, np.inf).mask(d.index % 13 == 0, -np.inf),
    flag=lambda d: (d.b > 0).astype("boolean").mask(d.index % 7 == 0),
    word=lambda d: pd.Series(np.where(d.b > 0, "up", "down")).mask(d.index % 7 == 0),
    day=lambda d: (pd.Timestamp("2001-01-30") + pd.to_timedelta(d.period, "D")).mask(d.m.isna()),
)
POST, HIGH, LOST = D.period >= D.cohort, D.a > 0, D.m.isna()
UP = (1.0 * (D.b > 0)).mask(LOST)
EITHER, BOTH = UP.mask(HIGH, 1), UP.where(HIGH, 0)
FINITE = D.big.where(np.isfinite(D.big))
EARLIER = D.groupby("unit").big.shift()
TERMS = {
    "I(period >= cohort)": POST,
    "C(period >= cohort)": POST,
    "I(period - cohort >= 0)": POST,
    "I(period >= cohort):b": POST * D.b,
    "I((period >= cohort).astype(int))": POST,
    "I(period >= cohort.groupby(unit).transform('min'))": POST,
    "I(b - b.groupby(cohort).transform('mean'))": D.b,
    "np.where(period >= cohort, period - cohort, 0)": (D.period - D.cohort).where(POST, 0),
    "np.maximum(period - cohort, -1)": (D.period - D.cohort).clip(lower=-1),
    "I(np.isfinite(cohort) * period)": (D.unit % 3 < 2) * D.period,
    "I((cohort.astype(str) == '2') * period)": (D.cohort == 2) * D.period,
    "lag(period >= cohort)": (1.0 * POST).groupby(D.unit).shift(),
    "I(lag(period - cohort) >= 0)": (1.0 * POST).groupby(D.unit).shift(),
    "big": FINITE,
    "big:a": FINITE * D.a,
    "big.clip(-1, 1)": np.clip(D.big, -1, 1),
    "np.tanh(big)": np.tanh(D.big),
    "exp(big)": np.exp(D.big).where(D.big < np.inf),
    "I(1 / big)": 1 / D.big,
    "I(big - big.mean())": FINITE,
    "center(big)": FINITE,
    "I(big.astype(int))": np.trunc(FINITE),
    "I(big.map(lambda v: round(v)))": FINITE.round(),
    "lag(big)": EARLIER.where(np.isfinite(EARLIER)),
    "np.sign(lag(big))": np.sign(EARLIER),
    "I(m > 0)": UP,
    "I(~(m <= 0))": UP,
    "I(log(b) > 0)": (1.0 * (D.b > 1)).where(D.b > 0),
    "C(log(b) > 0)": (1.0 * (D.b > 1)).where(D.b > 0),
    "I(log(b).between(0, 99))": (1.0 * (D.b > 1)).where(D.b > 0),
    "np.where(log(b) > 0, 1, 0)": (1.0 * (D.b > 1)).where(D.b > 0),
    "np.greater(log(b), 0)": (1.0 * (D.b > 1)).where(D.b > 0),
    "I((m > 0) | (a > 0))": EITHER,
    "I((m > 0) & (a > 0))": BOTH,
    "I(~((m <= 0) | (a <= 0)))": BOTH,
    "I(flag & (a > 0))": BOTH,
    "I(m.gt(0) | (a > 0))": EITHER,
    "I((word == 'up') | (a > 0))": EITHER,
    "I(word.isin(['up']) | (a > 0))": EITHER,
    "I(word.str.contains('u') | (a > 0))": EITHER,
    "I(word.str.contains('u', na=False))": UP.fillna(0),
    "I(day.dt.is_month_end | (a > 0))": (1.0 * (D.period == 1)).mask(LOST).mask(HIGH, 1),
    "np.logical_or(m > 0, a > 0)": EITHER,
    "I((m > 0) * (a > 0))": UP * HIGH,
    "I(m.notna() & (m > 0))": UP.fillna(0),
    "I((m > 0).fillna(False))": UP.fillna(0),
    "I(flag.fillna(True))": UP.fillna(1),
    "I(m.fillna(0) + (m > 0))": D.m + UP,
    "I(a.fillna(m))": D.a,
    "I(log(m).fillna(0))": np.log(D.m.where(D.m > 0)).fillna(0),
    "I(m.fillna(m.groupby(unit).transform('mean')))": D.m.fillna(
        D.m.groupby(D.unit).transform("mean")
    ),
    "I(m.replace(np.nan, 0))": D.m.fillna(0),
    "I(np.any([m > 0, a > 99], axis=0) & (a > -99))": UP,
    "np.nanmax([a, m], axis=0)": np.fmax(D.a, D.m),
    "np.fmax(m, 0)": D.m.clip(lower=0).fillna(0),
    "np.maximum(m, 0)": D.m.clip(lower=0),
    "I(a.clip(lower=m))": np.maximum(D.a, D.m),
    "np.where(a > 0, m, 0)": D.m.where(HIGH, 0),
    "np.where(a > 0, m > 0, 0)": BOTH,
    "np.where(a > 0, (m > 0).astype(int), 0)": BOTH,
    "np.where(a > 0, m.apply(lambda v: float(v > 0)), 0)": BOTH,
    "np.where(m > 0, 1, 0)": UP,
    "np.where(flag, 1, 0)": UP,
    "C(np.where(m > 0, 'up', 'down'))": UP,
    "I(m.where(a > 0, 0))": D.m.where(HIGH, 0),
    "I(a.mask(m > 0, 0))": D.a * (1 - UP),
    "np.select([a > 0, m > 0], [2, 1], 0)": UP.mask(HIGH, 2),
    "I(m.fillna(a[m > 0].mean()))": D.m.fillna(D.a[D.m > 0].mean()),
    "I(center(m).fillna(0))": (D.m - D.m.mean()).fillna(0),
}


@pytest.mark.parametrize("term", TERMS)
def test_a_term_equals_its_column_made_by_hand(term):
    data = D.assign(made=1.0 * TERMS[term])
    result, expected = fit_toy(data, "ls", f"y ~ {term}"), fit_toy(data, "ls", "y ~ made")
    assert result.resids.index.equals(expected.resids.index)
    assert_allclose(result.tidy(), expected.tidy())
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "No prediction")
        predictions = [own.predict(data, new_units="average") for own in (result, expected)]
    assert_allclose(*predictions)


@pytest.mark.parametrize(
    "formula",
    [
        "y ~ i(period - cohort, ref=[-1, -np.inf])",
        "y ~ i((period - cohort).clip(-2, 2), ref=-2)",
        "y ~ C(cohort):a",
        "y ~ i(cohort, a)",
        "y ~ a | unit + cohort^period",
    ],
)
def test_infinity_can_name_a_level(formula):
    result = fit_toy(D, "ls", formula)
    coded = D.assign(cohort=D.cohort.mask(np.isinf(D.cohort), D.period + 99))
    coded = coded if "period - cohort" in formula else D.replace({"cohort": {np.inf: 99}})
    assert result.nobs == len(D)
    assert_allclose(result.params, fit_toy(coded, "ls", formula.replace("np.inf", "99")).params)
    assert_allclose(result.predict(D), result.predict())


@pytest.mark.parametrize(
    "term", ["I(period - cohort)", "I((period >= cohort) * (period - cohort))"]
)
def test_whole_units_lost_to_infinity_are_pointed_out(term):
    with pytest.warns(rfe.DataWarning, match=r"13 units with infinite values.*np\.where"):
        assert fit_toy(D, "ls", f"y ~ {term}").dropped == {"infinite value": 78}


def test_an_infinite_value_does_not_take_its_group_with_it():
    result = fit_toy(D, "ls", "y ~ I(big - big.groupby(unit).transform('mean'))")
    assert_allclose(result.tidy(), fit_toy(D.assign(big=FINITE), "ls", "y ~ big").tidy())


def test_rows_are_counted_by_why_their_term_has_no_value():
    result = fit_toy(D, "ls", "y ~ log(np.where(a > 0, m, 1))")
    assert result.dropped == {
        "missing value": (HIGH & LOST).sum(),
        "not finite once transformed": (HIGH & (D.m <= 0)).sum(),
    }
