import numpy as np
import pytest
from numpy.testing import assert_allclose

import robust_fe as rfe
from robust_fe.estimators.parts.scatter import s_distances
from robust_fe.numerics.lts import least_trimmed_squares
from robust_fe.panel.sample import build_sample
from tests.panels import REAL, real

M_ESTIMATORS = {
    "huber_fixed": rfe.Huber(c=1.345),
    "huber_tuned": "huber",
    "tukey_fixed": rfe.Tukey(c=4.685),
    "tukey_tuned": "tukey",
}


@pytest.mark.parametrize("panel", REAL)
def test_least_squares_equals_plm(panel):
    _, r, fit = real(panel)
    result = fit("ls", cov="classical")
    assert_allclose(result.params, r["ls"]["params"], rtol=1e-10)
    assert_allclose(result.std_errors, r["ls"]["std_errors_classical"], rtol=1e-10)


@pytest.mark.parametrize("panel", REAL)
@pytest.mark.parametrize("name", M_ESTIMATORS)
def test_huber_and_tukey_equal_rlm(panel, name):
    _, r, fit = real(panel)
    result = fit(M_ESTIMATORS[name])
    assert result.converged
    assert result.c == r[name]["c"]
    assert_allclose(result.params, r[name]["params"], rtol=1e-7)
    assert_allclose(result.scale, r[name]["scale"], rtol=1e-7)


@pytest.mark.parametrize("panel", REAL)
@pytest.mark.parametrize("seed", range(5))
def test_mm_equals_lmrob(panel, seed):
    _, r, fit = real(panel)
    result = fit("mm", seed=seed)
    assert_allclose(result.params, r["mm"]["params"], rtol=1e-7)
    assert_allclose(result.scale, r["mm"]["scale"], rtol=1e-7)


@pytest.mark.parametrize("panel", REAL)
def test_hubers_clustered_errors_equal_the_sandwich_package(panel):
    data, r, fit = real(panel)
    n, groups, size = len(data), data[r["entity"]].nunique(), len(r["terms"])
    factor = np.sqrt(groups / (groups - 1) * (n - 1) / (n - size - 1))
    expected = factor * np.array(r["huber_fixed"]["std_errors_cluster_unadjusted"])
    assert_allclose(fit(rfe.Huber(c=1.345)).std_errors, expected, rtol=1e-7)


@pytest.mark.parametrize("panel", ["gasoline", "empluk", "grunfeld"])
def test_two_way_least_squares_equals_plm(panel):
    _, r, fit = real(panel)
    result = fit("ls", cov="classical", time_effects=True)
    assert_allclose(result.params, r["ls_two_way"]["params"], rtol=1e-10)
    assert_allclose(result.std_errors, r["ls_two_way"]["std_errors_classical"], rtol=1e-10)


@pytest.mark.parametrize("panel", REAL)
@pytest.mark.parametrize("seed", range(3))
def test_lts_reaches_the_minimum_of_ltsreg(panel, seed):
    data, r, _ = real(panel)
    within = build_sample(r["formula"], data, r["entity"]).panel.within
    fit = least_trimmed_squares(
        within.basis, within.y, r["lts"]["kept"], np.random.default_rng(seed)
    )
    # LTS has many local minima of nearly one depth; ltsReg was given 5,000 starts.
    assert r["lts"]["kept"] * fit.objective**2 == pytest.approx(r["lts"]["squares"], rel=1e-3)
    squares = np.sort(within.residuals(fit.theta) ** 2)[: r["lts"]["kept"]]
    assert_allclose(squares.mean(), fit.objective**2)


@pytest.mark.parametrize("panel", ["gasoline", "empluk", "grunfeld"])
def test_robust_distances_equal_those_of_rrcov(panel):
    data, r, _ = real(panel)
    arrays = build_sample(r["formula"], data, r["entity"]).panel
    x = arrays.centre(arrays.x.T)
    gaps = x.T - r["scatter"]["center"]
    expected = np.sqrt(np.sum(gaps @ np.linalg.inv(r["scatter"]["cov"]) * gaps, axis=1))
    assert_allclose(s_distances(x, np.random.default_rng(0)), expected, rtol=1e-3)
