import numpy as np
import pandas as pd
import pyfixest as pf
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import robust_fe as rfe
from tests.panels import BETA, fit_toy, real, toy

ABLE = [
    "ls",
    "huber",
    "tukey",
    "exponential",
    "mm",
    "pairwise_mm",
    "joint_huber",
    "adaptive",
    "screened",
    rfe.Adaptive(scale="unit"),
]


def ragged(seed=0, **options):
    data = toy(seed, units=60, periods=8, **options).sample(frac=0.7, random_state=seed)
    return data.assign(y=data.y + 5 * np.sin(data.period), a=data.a + data.period / 3)


def two_way(data, method, formula="y ~ a + b", **options):
    return fit_toy(data, method, formula, time_effects=True, **options)


@pytest.mark.parametrize("method", ABLE)
def test_constants_added_to_periods_change_nothing(method):
    data, r, fit = real("empluk")
    shifts = dict(zip(range(1976, 1985), np.random.default_rng(0).normal(0, 30, 9), strict=True))
    moved = data.assign(emp=data.emp * np.exp(data.year.map(shifts)))
    result = rfe.fit(
        r["formula"], moved, entity="firm", time="year", method=method, time_effects=True
    )
    base = fit(method, time_effects=True)
    assert_allclose(result.params, base.params, rtol=1e-6)
    assert_allclose(result.std_errors, base.std_errors, rtol=1e-5)


@pytest.mark.parametrize("method", ABLE)
def test_equivariance(method):
    data = ragged(outliers=0.05)
    base = two_way(data, method).params
    changed = data.assign(y=-3 * data.y + 7 * data.a, b=10 * data.b + data.a).sample(
        frac=1, random_state=1
    )
    a, b = two_way(changed, method).params
    assert_allclose([(a + b - 7) / -3, 10 * b / -3], base, rtol=1e-6)


def test_huber_equals_statsmodels_on_residuals_from_dummies():
    data = ragged(outliers=0.05)
    z = pd.DataFrame({v: smf.ols(f"{v} ~ C(unit) + C(period)", data).fit().resid for v in "yab"})
    expected = sm.RLM(z.y, z[["a", "b"]]).fit(conv="coefs", tol=1e-12).params
    assert_allclose(two_way(data, rfe.Huber(1.345)).params, expected, rtol=1e-5)


@pytest.mark.parametrize("cluster", [["unit"], ["period"], ["unit", "period"]], ids=str)
def test_clustered_errors_equal_pyfixest(cluster):
    data = ragged()
    theirs = pf.feols("y ~ a + b | unit + period", data, vcov={"CRV1": "+".join(cluster)})
    assert_allclose(two_way(data, "ls", cluster=cluster).std_errors, theirs.se(), rtol=1e-6)


@pytest.mark.filterwarnings("ignore:.*rank-deficient")
def test_a_rotating_panel_in_two_unconnected_parts():
    data = toy(units=200, periods=3)
    data["period"] += data.unit // 4 + 100 * (data.unit >= 100)
    expected = smf.ols("y ~ a + b + C(unit) + C(period)", data).fit()
    result = two_way(data, "ls", cov="classical")
    assert_allclose(result.params, expected.params[["a", "b"]], rtol=1e-10)
    assert_allclose(result.std_errors, expected.bse[["a", "b"]], rtol=1e-10)
    assert_allclose(two_way(data, "adaptive").params, result.params, atol=0.05)


def test_the_defaults_time_effects_resist_a_bad_period():
    data = toy(units=100, periods=4)
    bad = (data.period == 2) & (data.unit < 25)
    data.loc[bad, ["y", "a"]] += [100, 10]
    result = two_way(data, "adaptive")
    assert_allclose(result.params, BETA, atol=0.2)
    assert result.resids[~bad].groupby(data.period).mean().abs().max() < 0.2
    assert (result.weights[bad] == 0).all()


@pytest.mark.parametrize("method", ABLE)
def test_prediction_uses_both_effects(method):
    data = ragged()
    result = two_way(data, method)
    assert_allclose(result.predict(data), data.y - result.resids, atol=1e-8)
    with pytest.raises(rfe.DataError, match="no time effect for 99"):
        result.predict(data.assign(period=99))


@pytest.mark.parametrize("method", ABLE)
def test_singletons_go_repeatedly_and_a_trend_is_absorbed(method):
    chain = pd.DataFrame({"unit": [0, 90, 90, 91, 91], "period": [10, 10, 11, 11, 12]})
    data = pd.concat([toy(), chain.assign(y=1.0, a=2.0, b=3.0)])
    with pytest.warns(rfe.DataWarning, match="absorbed by the fixed effects: 'age'"):
        result = two_way(data.assign(age=data.period - data.unit / 7), method, "y ~ a + b + age")
    assert result.dropped == {"singleton period": 3, "singleton unit": 2}
    assert_allclose(result.params, two_way(toy(), method).params)


@pytest.mark.parametrize("method", ["ls", "adaptive"])
def test_the_bootstrap_agrees_with_the_sandwich(method):
    data = ragged()
    resampled = two_way(data, method, cov=rfe.Bootstrap(150))
    assert_allclose(resampled.std_errors, two_way(data, method).std_errors, rtol=0.25)


@pytest.mark.parametrize("method", ["wms", "wgm", "rewls", "rlts"])
def test_a_method_that_cannot_says_so(method):
    with pytest.raises(ValueError, match=r"cannot estimate time effects.*'adaptive'"):
        two_way(toy(), method)
