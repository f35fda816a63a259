"""How a column is stored never changes what a formula computes."""

from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import robust_fe as rfe
from robust_fe.estimators import METHODS
from tests.panels import fit_toy, toy

RNG = np.random.default_rng(1)
DATA = toy().assign(
    t=lambda d: 70 + d.period,
    treated=lambda d: d.unit % 2,
    p=RNG.integers(0, 2, 200),
    q=RNG.integers(0, 2, 200),
    kind=RNG.choice(["p", "q", "r"], 200),
)


def by_hand(**columns):
    data = DATA.assign(**columns)
    fitted = smf.ols(f"y ~ a + {' + '.join(columns)} + C(unit)", data).fit()
    return fitted.params[["a", *columns]]


@pytest.mark.parametrize(
    "storage", ["int8", "uint8", "Int8", "int8[pyarrow]", "float16", "category"]
)
def test_a_narrow_column_inside_c_does_not_overflow(storage):
    terms = "a + C(t) + treated:I(t - 72) + treated:I(t**2)"
    result = fit_toy(DATA.astype({"t": storage}), "ls", f"y ~ {terms}")
    assert_allclose(result.resids, smf.ols(f"y ~ {terms} + C(unit)", DATA).fit().resid, atol=1e-8)


def test_levels_are_named_as_they_are_stored():
    assert "C(t)[T.71]" in fit_toy(DATA, "ls", "y ~ C(t) + treated:t").params
    assert "C(t)[T.71.0]" in fit_toy(DATA.astype({"t": float}), "ls", "y ~ C(t)").params


@pytest.mark.parametrize("storage", [bool, "boolean", "int8", float])
@pytest.mark.parametrize(
    ("term", "meant"),
    [
        ("I(p + q)", DATA.p + DATA.q),
        ("I(p - q)", DATA.p - DATA.q),
        ("I(-p)", -DATA.p),
        ("I(p & ~q)", DATA.p * (1 - DATA.q)),
        ("I(p | (b > 0))", np.maximum(DATA.p, DATA.b > 0)),
        ("I((a > 0) + (b > 0))", 1 * (DATA.a > 0) + 1 * (DATA.b > 0)),
        ("I(b * b[p].mean())", DATA.b * DATA.b[DATA.p == 1].mean()),
        ("b.where(p, 0)", DATA.b * DATA.p),
        ("exp(p)", np.exp(1.0 * DATA.p)),
        ("exp10(b * p)", 10 ** (DATA.b * DATA.p)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_dummies_add_up_and_combine_as_on_paper(storage, term, meant):
    result = fit_toy(DATA.astype({"p": storage, "q": storage}), "ls", f"y ~ a + {term}")
    assert_allclose(result.params, by_hand(z=1.0 * meant), rtol=1e-9)


def test_labels_mapped_to_numbers_are_numbers():
    result = fit_toy(DATA, "ls", "y ~ a + I(kind.map({'p': 1, 'q': 2, 'r': 7}))")
    assert_allclose(result.params, by_hand(z=DATA.kind.map({"p": 1, "q": 2, "r": 7})))


def test_a_typed_decimal_equals_its_single_precision_self():
    data = DATA.assign(rate=np.float32(0.1) * DATA.p.astype("float32"))
    assert_allclose(fit_toy(data, "ls", "y ~ a + I(rate == 0.1)").params, by_hand(z=DATA.p))


def through_text(pattern):
    return lambda values: values.astype("float32").map(lambda v: float(format(v, pattern)))


SINGLE = {
    "float32": lambda values: values.astype("float32"),
    "as objects": lambda values: values.astype("float32").astype(object),
    "widened again": lambda values: values.astype("float32").astype(float),
    "printed in full": lambda values: values.astype("float32").astype(str).astype(float),
    "printed to 8 digits": through_text(".8g"),
}


@pytest.mark.parametrize("store", SINGLE)
@pytest.mark.parametrize(
    ("terms", "dropped"),
    [
        ("b + big + total", "total"),
        ("total + big + b", "b"),
        ("b + age", "age"),
        ("b + I(age - 40)", "I(age - 40)"),
        ("b + scale(age)", "scale(age)"),
        ("log(u) + log(v) + log(uv)", "log(uv)"),
        ("treated:b + treated:big + treated:total", "treated:total"),
    ],
)
def test_collinearity_that_holds_to_single_precision_is_seen(store, terms, dropped):
    rng = np.random.default_rng(2)
    data = DATA.assign(big=1000 * rng.normal(size=200), total=lambda d: d.b + d.big)
    data["age"] = data.period + rng.uniform(35, 45, 40)[data.unit]
    data["u"], data["v"] = np.exp(0.05 * rng.normal(size=(2, 200)))
    data["uv"] = data.u * data.v
    names = ["b", "big", "total", "age", "u", "v", "uv"]
    rounded = data.assign(**{name: SINGLE[store](data[name]) for name in names})
    with pytest.warns(rfe.DataWarning) as caught:
        result = fit_toy(rounded, "ls", f"y ~ a + {terms}", time_effects=True)
    assert [repr(dropped) in str(warning.message) for warning in caught] == [True]
    expected = fit_toy(rounded, "ls", f"y ~ a + {terms.rpartition(' + ')[0]}", time_effects=True)
    pd.testing.assert_series_equal(result.params, expected.params)


@pytest.mark.parametrize(
    "terms", ["far + b", "age + I(age**2) + I(age**3) + I(age**4)", "date + I(date**2)"]
)
def test_single_precision_alone_drops_nothing(terms):
    rng = np.random.default_rng(2)
    data = DATA.assign(
        far=1e5 + DATA.a,
        age=rng.uniform(20, 60, 200),
        date=2001 + DATA.period + rng.random(200),
    )
    data = data.astype(dict.fromkeys(["far", "age", "date"], "float32"))
    assert len(fit_toy(data, "ls", f"y ~ {terms}").params) == terms.count("+") + 1


def test_a_huge_code_in_two_columns_drops_neither():
    data = DATA.astype({"a": "float32", "b": "float32"})
    data.loc[7, ["a", "b"]] = 9.99e7
    with pytest.warns(rfe.DataWarning, match="a code for missing"):
        assert len(fit_toy(data, "ls").params) == 2


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("other", [str, float, Decimal])
def test_an_id_is_one_unit_however_it_is_stored(method, other):
    def mixed(values):
        return pd.Series([other(v) if k % 3 else v for k, v in enumerate(values)], dtype=object)

    data = DATA.assign(
        unit=mixed(DATA.unit), period=mixed(DATA.period), region=mixed(DATA.unit % 9)
    )
    expected = fit_toy(DATA.assign(region=DATA.unit % 9), method, cluster="region")
    assert_allclose(fit_toy(data, method, cluster="region").tidy(), expected.tidy(), atol=1e-12)


@pytest.mark.parametrize(
    "twin", ["Ohio.", "Ｏｈｉｏ", "OHIO", " Ohio", "Ohio\u200b", "Ohio,", "Ohio*", "Óhio", "O-hio"]
)
def test_labels_that_look_alike_are_pointed_out(twin):
    units = ("state " + DATA.unit.astype(str)).replace("state 0", "Ohio")
    with pytest.warns(rfe.DataWarning, match="'unit'.*'Ohio'.*look alike"):
        fit_toy(DATA.assign(unit=units.mask(DATA.index < 2, twin)), "ls")
    kinds = DATA.kind.replace({"p": "Ohio", "q": twin})
    with pytest.warns(rfe.DataWarning, match="'kind'.*look alike"):
        fit_toy(DATA.assign(kind=kinds), "ls", "y ~ kind")


def test_ratings_and_numbered_codes_do_not_look_alike():
    labels = ["A", "A+", "A-", "1.1", "11", "1-11", "11-1", "-11", "007", "7"]
    fit_toy(DATA.assign(unit=np.repeat(labels, 20), period=np.arange(200)), "ls")


@pytest.mark.parametrize(
    "periods",
    [
        ["2001.0", "2001.25", "2001.5", "2001.75", "2002"],
        ["2001.8", "2001.9", "2001.10", "2001.11", "2002.1"],
        ["-2", "-1", "0", "1", "10"],
    ],
)
def test_periods_written_as_decimals_are_put_in_order(periods):
    method = rfe.REWLS(differences="first")
    data = DATA.assign(period=np.array(periods)[DATA.period])
    assert_allclose(fit_toy(data, method).params, fit_toy(DATA, method).params)


TEXT, MOST = (DATA.b + 5).round(1).astype(str), DATA.index % 5 < 3
NUMBERS_AS_TEXT = {
    "flags": TEXT.mask(MOST, TEXT + " p"),
    "suppressed": TEXT.mask(MOST, "(D)"),
    "nearly all suppressed": TEXT.mask(DATA.index > 12, "x"),
    "dots": TEXT.mask(MOST, ".."),
    "unit": TEXT + " kg",
    "squared unit": TEXT + " m²",
    "whole square metres": (DATA.index % 70).astype(str) + " m2",
    "whole tonnes": (DATA.index % 70).astype(str) + " tCO2e",
    "hours": (DATA.index % 70).astype(str) + "h 30m",
    "rupees": "₹" + TEXT,
    "currency code": "USD " + (DATA.index % 70).astype(str),
    "stars": TEXT + np.where(MOST, "**", "*"),
    "censored": TEXT.mask(MOST, "<0.5"),
    "thousands": (DATA.index % 70).astype(str) + "k",
    "with errors": TEXT + " (0." + (DATA.index % 9).astype(str) + ")",
    "clock": "1:" + (10 + DATA.index % 40).astype(str) + ":00",
}


@pytest.mark.parametrize("kind", NUMBERS_AS_TEXT)
def test_numbers_with_marks_never_become_dummies(kind):
    data = DATA.assign(x=NUMBERS_AS_TEXT[kind])
    for terms in ("x", "a:x", "C(x) + a:x"):
        with pytest.raises(rfe.DataError, match=r"Column 'x' .*C\(x\)"):
            fit_toy(data, "ls", f"y ~ {terms}")
    with pytest.warns(rfe.DataWarning) as caught:
        fit_toy(data.astype({"x": "category"}), "ls", "y ~ x")
    assert "'x' looks like numbers" in str(caught[0].message)


def test_a_few_doses_are_a_factor_with_a_warning():
    data = DATA.assign(x=DATA.kind.map({"p": "placebo", "q": "10 mg", "r": "20 mg"}))
    with pytest.warns(rfe.DataWarning, match="'x' looks like numbers"):
        result = fit_toy(data, "ls", "y ~ x")
    assert_allclose(result.params, fit_toy(data, "ls", "y ~ C(x)").params)


@pytest.mark.parametrize(
    "pattern",
    [
        "t{}",
        "District {}",
        "{}th",
        "20{}Q3",
        "20{} Q3",
        "{} to 99",
        "{} Jan 2001",
        "{0}-{0}9",
        "0.{0}-1.{0}",
        "A0{}.1",
        "20{}-01-31",
    ],
)
def test_labels_with_digits_stay_a_factor(pattern):
    data = DATA.assign(
        x=[pattern.format(k) for k in np.random.default_rng(3).integers(10, 35, 200)]
    )
    assert len(fit_toy(data, "ls", "y ~ x").params) == 24


def test_whole_numbers_have_no_point_as_text():
    data = DATA.assign(code=np.array([1001, 1103, 6001, 48001, 48303])[RNG.integers(5, size=200)])
    result = fit_toy(data, "ls", "y ~ C(code.astype(str).str.zfill(5).str[:2])")
    assert_allclose(result.params, fit_toy(data, "ls", "y ~ C(code // 1000)").params)


def test_levels_computed_from_whole_levels_are_whole():
    assert "C(t // 2)[T.36]" in fit_toy(DATA, "ls", "y ~ C(t // 2) + C(t):a").params


@pytest.mark.parametrize(
    "term",
    [
        "r.between(0.2, 0.3)",
        "r.isin([0.1])",
        "r.gt(0.1)",
        "np.digitize(r, [0.2, 0.7])",
        "C(r, Treatment(0.2))",
    ],
)
def test_typed_decimals_mean_the_same_in_single_precision(term):
    data = DATA.assign(r=np.random.default_rng(1).choice([0.1, 0.2, 0.3, 0.7], 200))
    result = fit_toy(data.astype({"r": "float32"}), "ls", f"y ~ {term}")
    assert_allclose(result.params, fit_toy(data, "ls", f"y ~ {term}").params)
    assert_allclose(result.predict(data[:3]), result.predict()[:3])


@pytest.mark.parametrize("storage", [lambda days: days, lambda days: days.dt.date])
@pytest.mark.parametrize(
    ("term", "meant"),
    [
        ("I(day != '1970-01-03')", "I(period != 2)"),
        ("I(day >= '1970-01-03')", "I(period >= 2)"),
        ("day.isin(['1970-01-03'])", "I(period == 2)"),
        ("I((day - day.min()).dt.days)", "period"),
        ("C(day, Treatment('1970-01-03'))", "C(period, Treatment(2))"),
    ],
)
def test_dates_are_compared_with_text(storage, term, meant):
    data = DATA.assign(day=storage(pd.to_datetime(DATA.period, unit="D")))
    assert_allclose(
        fit_toy(data, "ls", f"y ~ {term}").params, fit_toy(data, "ls", f"y ~ {meant}").params
    )


def test_gaps_in_a_boolean_can_be_filled():
    data = DATA.assign(p=DATA.p.astype("boolean").mask(DATA.index < 9))
    expected = by_hand(z=DATA.p * (DATA.index >= 9))
    assert_allclose(fit_toy(data, "ls", "y ~ a + I(p.fillna(False))").params, expected)


def test_one_large_constant_unit_is_not_rounding():
    data = DATA.assign(big=np.where(DATA.unit == 0, 20_000_100, DATA.p))
    expected = by_hand(z=DATA.p * (DATA.unit > 0))
    with pytest.warns(rfe.DataWarning, match="a huge value"):
        assert_allclose(fit_toy(data, "ls", "y ~ a + big").params, expected)


def test_numbers_that_are_partly_text_stay_numbers():
    mixed = pd.Series([str(t) if row % 2 else t for row, t in enumerate(DATA.t)], dtype=object)
    assert_allclose(fit_toy(DATA.assign(t=mixed), "ls", "y ~ a + t").params, by_hand(z=DATA.t))


def test_an_identity_among_columns_made_from_rounded_ones_is_pointed_out():
    rng = np.random.default_rng(2)
    logs = pd.DataFrame({"gdp": rng.normal(26, 0.05, 200), "pop": rng.normal(16, 0.02, 200)})
    logs = logs.assign(each=logs.gdp - logs["pop"]).astype("float32")
    growth = logs.groupby(DATA.unit).diff()
    with pytest.warns(rfe.DataWarning, match="'each' is very nearly collinear"):
        fit_toy(DATA.join(growth), "ls", "y ~ gdp + pop + each")
    age = (DATA.period + rng.uniform(28, 36, 40)[DATA.unit]).astype("float32").astype(float)
    with pytest.warns(rfe.DataWarning, match="'age' is very nearly absorbed"):
        fit_toy(DATA.assign(age=100 * (age - 34)), "ls", "y ~ a + age", time_effects=True)
