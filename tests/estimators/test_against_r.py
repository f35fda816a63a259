import numpy as np
import pytest
from numpy.testing import assert_allclose

import robust_fe as rfe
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
