"""WGM, REWLS and RLTS."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from statsmodels.robust.covariance import _outlier_gy

import robust_fe as rfe
from robust_fe.estimators.families.reweighted import excess_count
from robust_fe.numerics.lts import least_trimmed_squares
from tests.panels import BETA, fit_toy, toy


def test_lts_equals_an_exhaustive_search():
    rng = np.random.default_rng(0)
    for _ in range(10):
        x, y = np.linalg.qr(rng.normal(size=(12, 2)))[0], rng.standard_cauchy(12)
        subsets = map(list, combinations(range(12), 8))
        least = min(np.linalg.lstsq(x[rows], y[rows])[1][0] for rows in subsets)
        assert_allclose(8 * least_trimmed_squares(x.T.copy(), y, 8, rng).objective ** 2, least)


def test_wgm_is_weighted_ls_on_median_centred_data():
    data = toy(outliers=0.05)
    data.loc[3, "a"] += 6
    data.loc[3, "y"] += 6 * BETA[0]
    result = fit_toy(data, "wgm")
    z = data[["y", "a", "b"]] - data.groupby("unit")[["y", "a", "b"]].transform("median")
    assert_allclose(result.params, sm.WLS(z.y, z[["a", "b"]], result.weights).fit().params)
    assert abs(result.resids[3]) < 2 * result.scale
    assert result.weights[3] < 0.6  # it fits, but is far out


def test_wgm_is_neither_regression_nor_affine_equivariant():
    data = toy(units=300, periods=3)
    base = fit_toy(data, "wgm")
    moved = fit_toy(data.assign(y=data.y + 5 * data.b), "wgm").params - [0, 5]
    a, b = fit_toy(data.assign(b=data.a + data.b), "wgm").params
    for params in (moved, [a + b, b]):
        assert (np.abs(params - base.params) > base.std_errors).any()


@pytest.mark.parametrize("seed", range(5))
def test_the_adaptive_cutoff_equals_statsmodels(seed):
    from scipy.stats import chi2

    sizes = np.abs(np.random.default_rng(seed).standard_t(3, 500))
    share, *_ = _outlier_gy(sizes**2, trim_prob=chi2.cdf(2.5**2, 1))
    assert excess_count(sizes) == np.floor(500 * share)


@pytest.mark.parametrize("estimator", [rfe.REWLS, rfe.RLTS])
def test_light_tails_leave_ls_on_the_differences(estimator):
    data = toy(units=200, periods=4)
    data["y"] = data[["a", "b"]] @ BETA + np.random.default_rng(1).uniform(-1, 1, len(data))
    assert_allclose(fit_toy(data, estimator()).params, fit_toy(data, "ls").params)
    changes = data.groupby("unit")[["y", "a", "b"]].diff().dropna()
    expected = sm.OLS(changes.y, changes[["a", "b"]]).fit().params
    assert_allclose(fit_toy(data, estimator("first")).params, expected)


PERIODS = {
    "digits": lambda t: (t + 7).astype(str),
    "waves": lambda t: "wave " + (t + 7).astype(str),
    "quarters": lambda t: (2000 + t // 4).astype(str) + "Q" + (t % 4 + 1).astype(str),
    "dates": lambda t: pd.Timestamp("2001-12-28") + pd.to_timedelta(t, "D"),
    "ordered": lambda t: pd.Categorical.from_codes(t, list("zaybxc"), ordered=True),
}


@pytest.mark.parametrize("form", PERIODS)
def test_first_differences_follow_time_not_the_alphabet(form):
    data = toy(periods=6, outliers=0.05)
    relabelled = data.assign(period=PERIODS[form](data.period))
    method = rfe.REWLS("first")
    assert_allclose(fit_toy(relabelled, method).params, fit_toy(data, method).params)


def test_first_differences_refuse_an_unclear_order():
    data, method = toy(periods=3), rfe.RLTS("first")
    with pytest.raises(rfe.DataError, match="time=…"):
        fit_toy(data, method, time=None)
    with pytest.raises(rfe.DataError, match="first for unit 1 in period 2"):
        fit_toy(pd.concat([data, data[5:6]]), method)
    for names in (["Jan", "Feb", "Mar"], ["01/02/2001", "01/03/2001", "02/01/2001"]):
        with pytest.raises(rfe.DataError, match="Cannot tell the order"):
            fit_toy(data.assign(period=np.array(names)[data.period]), method)


def test_too_many_pairs_are_refused_with_the_limit():
    with pytest.raises(rfe.DataError, match=r"limit is 2,000,000.*differences='first'"):
        fit_toy(toy(units=2, periods=2000), "rewls")
