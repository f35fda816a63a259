import numpy as np
import pytest
from numpy.testing import assert_allclose

import robust_fe as rfe
from robust_fe.estimators import METHODS
from robust_fe.estimators.families import m_estimator
from tests.panels import BETA, ROBUST, centred, fit_toy, toy


@pytest.mark.parametrize("method", ROBUST)
@pytest.mark.parametrize("size", [1e3, 1e12])
def test_a_gross_vertical_outlier_does_no_harm_however_large(method, size):
    data = toy(units=100)
    data.loc[7, "y"] = size
    result = fit_toy(data, method)
    if method == "joint_huber" and size > 1e3:  # its published scale starts from LS
        assert "made the scale" in result.checks().advice["outlier_influence"]
    else:
        assert_allclose(result.params, BETA, atol=0.2)


@pytest.mark.parametrize(
    "method",
    ["adaptive", "mm", "pairwise_mm", "exponential", rfe.WMS(0.25), "wgm", "rewls", "rlts"],
    ids=str,
)
@pytest.mark.parametrize("size", [30, 1e6])
def test_high_breakdown_methods_resist_leverage_that_breaks_huber(method, size):
    data = toy(units=100, periods=3)
    target = fit_toy(data, "wgm").params if method == "wgm" else BETA  # WGM is biased at T = 3
    data.loc[data.index[:45:3], ["y", "a"]] += [-size, size]
    assert_allclose(fit_toy(data, method).params, target, atol=0.25)
    assert abs(fit_toy(data, "huber").params["a"] - BETA[0]) > 2


@pytest.mark.parametrize("method", [name for name in METHODS if name != "wgm"])
def test_nearly_collinear_regressors_keep_their_accuracy(method):
    data = toy(outliers=0.05)
    plain = fit_toy(data, method).params
    close = fit_toy(data.assign(b=data.a + 1e-6 * data.b), method).params
    assert_allclose([close.sum(), 1e-6 * close["b"]], plain, rtol=1e-6)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("size", [1, 12])
def test_any_number_of_regressors(method, size):
    data = toy(units=60, periods=8)
    names = [f"x{k}" for k in range(size)]
    data[names] = np.random.default_rng(1).normal(size=(len(data), size))
    data["y"] += data[names].sum(axis=1) - data[["a", "b"]] @ BETA
    result = fit_toy(data, method, "y ~ " + " + ".join(names))
    assert result.converged
    assert (np.abs(result.params - 1) < 4 * result.std_errors).all()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("slopes", [(2.0, -1.0), (0.0, 0.0)], ids=["exact", "constant"])
def test_an_exact_fit_gives_coefficients_and_says_that_errors_are_undefined(method, slopes):
    data = toy()
    if method == "wgm":  # a sum's median is not the sum of medians, so only this is exact for it
        slopes = (slopes[0], 0.0)
    data["y"] = data[["a", "b"]] @ np.array(slopes) + 0.1 * data.unit
    with pytest.warns(rfe.DataWarning, match="scale is zero"):
        result = fit_toy(data, method)
    assert_allclose(result.params, slopes, atol=1e-10)
    assert result.std_errors.isna().all()
    assert "not defined" in str(result.summary)


@pytest.mark.parametrize(
    "method", ["tukey", "mm", "pairwise_mm", "exponential", "wms", "rewls", "rlts", "adaptive"]
)
def test_an_exact_majority_is_found(method):
    data = toy()
    data["y"] = data[["a", "b"]] @ BETA + data.unit + 9.0 * (data.index % 40 == 0)
    with pytest.warns(rfe.DataWarning, match="scale is zero"):
        result = fit_toy(data, method)
    assert_allclose(result.params, BETA, atol=1e-9)
    assert (result.weights[::40] == 0).all()


@pytest.mark.parametrize("method", METHODS)
def test_no_spare_rows(method):
    with pytest.warns(rfe.DataWarning, match="use up all the rows"):
        result = fit_toy(toy(units=2, periods=2), method)
    x = centred(toy(units=2, periods=2), ["y", "a", "b"])
    assert_allclose(x[["a", "b"]] @ result.params, x.y)


def test_a_dummy_that_loses_all_its_rows_is_named():
    data = toy(periods=4)
    data["rare"] = (data.index < 2).astype(float)
    data.loc[:3, "y"] += [90, -90, 50, -50]
    with pytest.warns(rfe.DataWarning) as caught:
        result = fit_toy(data, "tukey", "y ~ a + b + rare")
    assert "identifies 'rare' has weight zero" in str(caught[0].message)
    assert result.std_errors.isna().tolist() == [False, False, True]


@pytest.mark.parametrize("method", ["huber", "tukey", "exponential", "mm"])
def test_failure_to_converge_is_reported(method, monkeypatch):
    monkeypatch.setattr(m_estimator, "MAX_STEPS", 2)
    with pytest.warns(rfe.ConvergenceWarning, match="did not converge"):
        result = fit_toy(toy(outliers=0.1), method, cov="classical")
    assert not result.converged
    assert "did not converge" in str(result.summary)
