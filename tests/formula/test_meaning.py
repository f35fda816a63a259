"""A formula means what it says, or the user is told."""

import re

import numpy as np
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import robust_fe as rfe
from tests.panels import fit_toy, toy

DATA = toy().assign(
    w=lambda d: np.exp(d.b),
    year=lambda d: 2001 + d.period,
    treated=lambda d: d.unit % 2,
    kind=np.random.default_rng(1).choice(["p", "q", "r"], 200),
)


def fit(formula, data=DATA, **options):
    return fit_toy(data, "ls", formula, **options)


@pytest.mark.parametrize(
    ("formula", "spelling"),
    [
        ("y ~ a + a^2", "I(a**2)"),
        ("y ~ a + a ** 3", "I(a**3)"),
        ("y ~ log(w)^2", "I(log(w)**2)"),
        ("y ~ a + b:a^2", "I(a**2)"),
        ("y ~ (a:b)^2", "I((a * b)**2)"),
        ("y ~ a + a*a", "I(a**2)"),
        ("y ~ a + a:b:a", "I(a**2)"),
        ("y^2 ~ a", "I(y**2)"),
        ("y - b ~ a", "I(y - b)"),
        ("log(w) - y ~ a", "I(log(w) - y)"),
        ("y ~ a - b", "I(a - b)"),
        ("y ~ a + (w - b)", "I(w - b)"),
        ("y ~ -b + a", "I(-b)"),
        ("y ~ a / w", "I(a / w)"),
        ("y ~ (a + b) / w", "I((a + b) / w)"),
        ("y ~ a * b / w", "I((a * b) / w)"),
        ("y ~ a * (year - 1)", "I(year - 1)"),
        ("y ~ (b + 1):a", "I(b + 1)"),
        ("y ~ a:(1 - b)", "I(1 - b)"),
        ("y ~ `a b`^2", "I(`a b`**2)"),
    ],
)
def test_arithmetic_outside_i_is_pointed_out_with_a_spelling_that_works(formula, spelling):
    data = DATA.assign(**{"a b": DATA.a})
    with pytest.warns(rfe.DataWarning, match=re.escape(spelling)):
        fit(formula, data)
    fit(f"I(y + w) ~ {spelling}", data)


@pytest.mark.parametrize(
    "terms",
    ["(a + b)^2", "a * b - a:b", "a - 1", "0 + a", "kind / a", "I(a - b)", "(a + b)*(a + w)"],
)
def test_the_same_operators_pass_in_silence_where_they_do_something(terms):
    assert_allclose(
        fit(f"y ~ {terms}").resids,
        smf.ols(f"y ~ {terms.replace('^', '**')} + C(unit)", DATA).fit().resid,
        atol=1e-9,
    )


@pytest.mark.parametrize("time_effects", [False, True])
@pytest.mark.parametrize(
    "term",
    [
        "C(year, Treatment(2003)):treated",
        "treated:C(year, Treatment(reference=2003))",
        "C(year, contr.treatment(base=2003)):treated",
        "C(year, levels=[2003, 2001, 2002, 2004, 2005]):treated",
        "C(year, Treatment(2003)):I(treated == 1)",
    ],
)
def test_an_event_study_keeps_its_base_year(term, time_effects):
    dummies = {f"d{year}": DATA.treated * (DATA.year == year) for year in (2001, 2002, 2004, 2005)}
    expected = fit(
        f"y ~ a + {' + '.join(dummies)}", DATA.assign(**dummies), time_effects=time_effects
    )
    result = fit(f"y ~ a + {term}", time_effects=time_effects)
    assert_allclose(result.tidy(), expected.tidy())
    assert not any("[2003]" in name for name in result.params.index)
    assert_allclose(result.predict(DATA[:3]), expected.predict()[:3])


def test_a_base_level_that_cannot_be_one_is_pointed_out():
    with pytest.warns(rfe.DataWarning, match="base level has its own coefficient"):
        assert len(fit("y ~ C(kind, Treatment('q')):a").params) == 3
    fit("y ~ C(kind, Treatment('q')) / a")


@pytest.mark.parametrize("term", ["{}:C(treated)", "C(treated):{}"])
def test_an_event_study_of_a_factor_keeps_the_treated_groups_dummies(term):
    years = "C(year, Treatment(2003))"
    with pytest.warns(rfe.DataWarning, match="absorbed"):
        result = fit(f"y ~ {term.format(years)}", time_effects=True)
    assert_allclose(result.params, fit(f"y ~ {years}:treated", time_effects=True).params)


def test_a_multiplier_is_applied_once():
    result = fit("y ~ 2:b + 100:a:kind")
    assert_allclose(result.params, fit("y ~ I(2 * b) + I(100 * a):kind").params)
    assert_allclose(result.predict(DATA), result.predict())


def test_a_factor_of_one_level_is_pointed_out():
    with pytest.warns(rfe.DataWarning, match="only one level"):
        fit("y ~ a + C(year > 0)")


@pytest.mark.parametrize("bad", [0, -1])
@pytest.mark.parametrize(
    "term",
    [
        "scale(log(w))",
        "standardize(log(w))",
        "center(log(w)):a",
        "poly(log(w), 2)",
        "bs(log(w), df=4)",
        "cr(log(w), df=3, constraints='center')",
        "poly(scale(log(w)), 2)",
        "I(log(w) - np.mean(np.array(log(w)))):a",
        "I(log(w) / log(w).std())",
        "C(np.sign(log(w)) + 0 * log(w))",
    ],
)
def test_one_undefined_row_costs_one_row(term, bad):
    data = DATA.assign(w=DATA.w.mask(DATA.index == 4, bad))
    result = fit(f"y ~ a + {term}", data)
    assert result.dropped == {"not finite once transformed": 1}
    assert_allclose(result.params, fit(f"y ~ a + {term}", DATA.drop(4)).params)
    with pytest.warns(rfe.DataWarning, match="No prediction for 1 row"):
        assert_allclose(result.predict(data[:9]).drop(4), result.predict()[:8])


def test_a_log_of_zero_that_the_formula_handles_costs_none():
    data = DATA.assign(w=DATA.w.mask(DATA.index < 9, 0))
    assert fit("y ~ scale(np.where(w > 0, log(w), 0))", data).nobs == 200
    assert fit("y ~ I(a > log(w).median())", data).nobs == 200


def test_dropping_an_undefined_row_does_not_set_off_the_next():
    result = fit("y ~ log(b - b.min())")
    rest = DATA.drop(DATA.b.idxmin()).assign(z=lambda d: np.log(d.b - DATA.b.min()))
    assert_allclose(result.params, fit("y ~ z", rest).params)


def test_missing_values_that_the_formula_fills_are_kept():
    data = DATA.assign(b=DATA.b.mask(DATA.index % 7 == 0))
    expected = fit("y ~ b + gap", data.assign(b=data.b.fillna(0), gap=data.b.isna()))
    result = fit("y ~ b.fillna(0) + b.isna()", data)
    assert_allclose(result.params, expected.params)
    assert_allclose(result.predict(data[:3]), expected.predict()[:3])


def test_a_value_that_no_level_covers_is_not_taken_for_the_base():
    result = fit("y ~ a + C(kind.map({'p': 'one', 'q': 'two'}))")
    assert result.dropped["not finite once transformed"] == (DATA.kind == "r").sum()


@pytest.mark.parametrize(
    "term",
    ["b.shift()", "b.diff()", "w.pct_change()", "b.groupby(unit).shift(1)", "b.rolling(2).mean()"],
)
def test_lags_in_the_formula_are_refused_with_the_remedy(term):
    for data in (DATA, DATA[DATA.period < 2]):
        with pytest.raises(rfe.DataError, match=r"neighbouring rows.*lag\(x\)"):
            fit(f"y ~ a + I({term})", data)


@pytest.mark.parametrize(
    "term", ["b.groupby(unit).cumsum()", "b.shift(fill_value=0)", "np.roll(b, 1)"]
)
def test_terms_that_depend_on_the_order_of_rows_are_pointed_out(term):
    with pytest.warns(rfe.DataWarning, match="order of the rows"):
        result = fit(f"y ~ a + I({term})")
    assert_allclose(result.predict(DATA), result.predict())
    with pytest.raises(rfe.DataError, match="depends on which other rows"):
        result.predict(DATA[::-1])


def test_a_label_that_no_row_has_is_pointed_out():
    with pytest.warns(rfe.DataWarning, match="No row has 'Q' in column 'kind'"):
        fit("y ~ I((kind == 'Q') | (a > 0))")


@pytest.mark.parametrize(
    ("term", "message"),
    [
        ("C(year, kind)", r"C\(a\):C\(b\)"),
        ("C(year, treated)", r"C\(a\):C\(b\)"),
        ("C(year, 2003)", r"Treatment\(2003\)"),
        ("C(year, [1, 2])", "Cannot evaluate"),
        ("C(year, Treatment(1999))", "1999"),
        ("C()", "Cannot evaluate"),
        ("log(w, 10)", "log10"),
        ("log(w, b)", "an argument too many"),
        ("I((kind == 1) | (a > 0))", "'kind' holds .* cannot be compared with 1"),
        ("I(kind.isin([1, 2]) | (a > 0))", "cannot be compared"),
        ("I((year == '2003') | (a > 0))", "cannot be compared"),
        ("I(a > (0 & b))", "parentheses"),
        ("I(a[:5])", "5 values for 200 rows"),
        ("I(a[999])", "Cannot evaluate"),
        ("a / 100", r"inside I\(\)"),
        ("a.groupby(unit).shift()", r"lag\(x\)"),
        ("exp(150 * b)", "Rescale"),
        ("log(-w)", "log of 0 or less"),
    ],
)
def test_refusals_name_the_cause(term, message):
    with pytest.raises(rfe.DataError, match=message):
        fit(f"y ~ b + {term}")
