import numpy as np
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import robust_fe as rfe
from tests.panels import fit_toy, toy

RNG = np.random.default_rng(1)
DATA = toy().assign(kind=RNG.choice(["p", "q", "r"], 200), n=RNG.integers(1, 9, 200))


@pytest.mark.parametrize(
    "terms",
    ["a * b", "a + kind", "a + C(period)", "a:kind", "np.sqrt(n) + I(n**2)", "a + I(n > 4)"],
)
@pytest.mark.parametrize("suffix", ["", " - 1"])
def test_formulas_fit_as_in_statsmodels(terms, suffix):
    expected = smf.ols(f"y ~ {terms} + C(unit)", DATA).fit()
    assert_allclose(fit_toy(DATA, "ls", f"y ~ {terms}{suffix}").resids, expected.resid, atol=1e-9)


@pytest.mark.parametrize("name", ["exp", "scale", "C", "net income", "größe"])
def test_awkward_column_names(name):
    data = DATA.rename(columns={"n": name})
    data.loc[0, name] = np.nan
    result = fit_toy(data, "ls", f"y ~ `{name}` + log(`{name}`)")
    assert_allclose(result.params, fit_toy(DATA[1:], "ls", "y ~ n + log(n)").params)


def test_powers_of_large_integers_do_not_overflow():
    result = fit_toy(DATA.assign(n=DATA.n * 10**10), "ls", "y ~ I(n**2)")
    assert_allclose(result.params * 1e20, fit_toy(DATA, "ls", "y ~ I(n**2)").params)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("y ~ a + Kind", "Did you mean 'kind'"),
        ("y ~ log(aa)", "Did you mean 'a'"),
        ("y ~ nosuch(a)", "Cannot evaluate"),
        ("y ~ a +", "Cannot read"),
        ("y ~ log(a", "Cannot read"),
        ("a + b", "one response"),
        ("y + a ~ b", "one response"),
        ("kind ~ a", "text '[pqr]' in row 0"),
        ("y ~ 1", "no regressor"),
        ("y ~ a | unit | b", "Instruments"),
        ("y ~ a | b ~ n", "Instruments"),
        ("y ~ 1 | unit + period | a + b ~ n + kind", "Instruments"),
        ("y ~ a | log(n) + b ~ kind", "Instruments"),
        ("y ~ a | unit | (b ~ n) | unit", "Instruments"),
        ("y ~ 1 + a + [b ~ n]", "Instruments"),
        ("y ~ [a + `b` ~ n + kind] + EntityEffects", "Instruments"),
        ("y ~ a + [log(n) ~ b] | unit", "Instruments"),
        ("y ~ a + (b = n)", "Instruments"),
        ("y ~ a | unit +", "Cannot read the effect ''"),
        ("y ~ a | C(unit)", "name columns"),
        ("y ~ a | unit[b^2]", "first make a column"),
        ("y ~ a | unit + Kind^period", "Did you mean 'kind'"),
        ("y ~ a:EntityEffects", "a term by itself"),
        ("y ~ EntityEffects", "no regressor"),
        ("y ~ I(n^2)", r"use '\*\*'"),
        ("y ~ lag(a, 1.5)", "whole number"),
        ("y ~ log(lag(a, 1:2))", "Put it outermost"),
        ("y ~ l(a, b)", "whole number"),
        ("y ~ l(a, 1, k=2)", "whole number"),
        ("y ~ l(a, fill=b)", "puts a number"),
        ("y ~ l()", "Cannot read l"),
        ("l(y, 0:1) ~ a", "one response"),
        ("y ~ a b", "missing before 'b'"),
        ("y ~ (a + b", "not closed"),
        ("y ~ a + 'b'", "backticks"),
        ("y ~ .", "name them"),
        ("y ~ (a + b)**0.5", "whole number"),
        ("y ~ 2 * a", "only scale a term"),
        ("y ~ (a | unit)", "outside any brackets"),
        ("y ~ log(NY.GDP)", "Unknown column 'NY.GDP'"),
        pytest.param(f"y ~ {'(' * 2000}a{')' * 2000}", "too deeply", id="deep"),
        ("y ~ lag(aa)", "Did you mean 'a'"),
        ("y ~ lag(C(kind))", "Put the lag inside"),
        ("y ~ diff(kind)", "has the text"),
        ("y ~ lag(a, 9)", "shorter than the units"),
        ("y ~ i(period, ref=9)", "no fitted row has the reference level 9"),
        ("y ~ i(period, kind)", "Compare it with a label"),
        ("y ~ i(period, bin=2)", "reference level by name"),
    ],
)
def test_bad_formulas(formula, message):
    with pytest.raises(rfe.DataError, match=message):
        fit_toy(DATA, "ls", formula)


@pytest.mark.parametrize("term", ["lag(a).fillna(0)", "a.dt.year", "a.groupby(unit).cumsum()"])
def test_a_chain_of_calls_is_sent_inside_i(term):
    with pytest.raises(rfe.DataError, match=r"(goes|write it) inside I\(\)"):
        fit_toy(toy(), "ls", f"y ~ {term}")
