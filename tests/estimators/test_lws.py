"""Least weighted squares."""

from itertools import permutations

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.stats import norm, rankdata

import robust_fe as rfe
from robust_fe.estimators.lws import LWS, weighted_squares
from robust_fe.estimators.lws.weighted_squares import (
    least_weighted_squares,
    rank_curvature,
    rank_weights,
)
from tests.panels import BETA, centred, fit_toy, toy


def summary(result):
    return " ".join(str(result.summary).split())


def published_weights(n):
    ranks = np.arange(1, n + 1)
    return np.where(ranks < 3 * n // 4, 1 - (ranks - 1) / n, 0)


def test_the_search_equals_the_best_of_all_rankings():
    rng = np.random.default_rng(0)
    by_rank = np.append(1 - np.arange(6) / 8, [0, 0])
    rankings = np.unique(list(permutations(by_rank)), axis=0)
    for _ in range(10):
        x, y = np.linalg.qr(rng.normal(size=(8, 2)))[0], rng.standard_cauchy(8)
        grams = np.einsum("pn,nj,nk->pjk", rankings, x, x)
        thetas = np.linalg.solve(grams, ((rankings * y) @ x)[..., None])[..., 0]
        least = (rankings * (y - thetas @ x.T) ** 2).sum(axis=1).min()
        fit = least_weighted_squares(x.T.copy(), y, 6, rng)
        assert_allclose(by_rank.sum() * fit.objective**2, least)


@pytest.mark.parametrize("periods", [2, 3, 6])
def test_no_slope_on_a_fine_grid_does_better(periods):
    data = toy(periods=periods, outliers=0.05)
    data["y"] -= BETA[1] * data.b
    y, a = centred(data, ["y", "a"]).to_numpy().T

    def objective(slopes):
        return np.sort((y - np.outer(slopes, a)) ** 2) @ published_weights(len(y))

    found = objective(fit_toy(data, LWS(), "y ~ a").params)[0]
    assert found <= objective(np.linspace(-1, 5, 6001)).min() * (1 + 1e-12)


def test_it_is_weighted_ls_by_the_ranks_of_its_own_residuals():
    data = toy(outliers=0.05)
    result, z = fit_toy(data, LWS()), centred(data, ["y", "a", "b"])
    weights = published_weights(len(data))[rankdata(result.resids.abs(), "ordinal") - 1]
    assert_allclose(result.weights, weights)
    assert_allclose(result.params, sm.WLS(z.y, z[["a", "b"]], weights).fit().params)


def test_tied_residuals_share_their_weights():
    residuals = np.array([0.3, -(0.1 + 0.2), 0.1, 2.0, -2.0])
    assert_allclose(rank_weights(residuals, 4), [0.7, 0.7, 1, 0.2, 0.2])


def test_the_scale_estimates_that_of_centred_normal_errors():
    result = fit_toy(toy(units=4000, periods=4), LWS())
    assert result.scale == pytest.approx(np.sqrt(3 / 4), rel=0.03)


def test_the_curvature_tends_to_the_normal_distributions():
    # By Stein's identity, E ψ′(Z) = E Z ψ(Z).
    expected = quad(lambda z: z * z * 2 * norm.sf(z) * 2 * norm.pdf(z), 0, norm.isf(1 / 8))[0]
    n = 1_000_000
    residuals = norm.ppf((np.arange(n) + 0.5) / n)
    curvature = rank_curvature(np.ones((1, n)), residuals, 3 * n // 4, 1.0)
    assert_allclose(curvature / n, expected, rtol=0.01)


@pytest.mark.parametrize("periods", [2, 5])
def test_intervals_cover(periods):
    intervals = (fit_toy(toy(seed, 100, periods), LWS()).conf_int() for seed in range(200))
    covered = [(interval.lower < BETA) & (interval.upper > BETA) for interval in intervals]
    assert np.mean(covered) == pytest.approx(0.95, abs=3 * np.sqrt(0.95 * 0.05 / 400))


@pytest.mark.parametrize(("units", "holds"), [(20, True), (35, False)])
def test_it_resists_leverage_in_a_quarter_of_the_units_as_it_says(units, holds):
    data = toy(units=100)
    data.loc[data.index[: 5 * units : 5], ["y", "a"]] += [-1e6, 1e6]
    result = fit_toy(data, LWS())
    assert (abs(result.params["a"] - BETA[0]) < 0.5) == holds
    assert "quarter of the units" in summary(result)


def test_an_exact_majority_is_found():
    data = toy()
    data["y"] = data[["a", "b"]] @ BETA + data.unit + 9.0 * (data.index % 40 == 0)
    with pytest.warns(rfe.DataWarning, match="scale is zero"):
        result = fit_toy(data, LWS())
    assert_allclose(result.params, BETA, atol=1e-9)
    assert (result.weights[::40] == 0).all()


@pytest.mark.parametrize("method", [LWS(), rfe.WGM(centring="mm")], ids=str)
def test_a_coefficient_that_rests_on_few_units_gets_a_note(method):
    data = toy(units=200, periods=4).assign(on=lambda d: (d.unit < 8) & (d.period > 1))
    plain = summary(fit_toy(data, method))
    assert "few units" not in plain and "errors run somewhat small" in plain
    assert "few units" in summary(fit_toy(data, method, "y ~ a + b + on"))


def test_a_response_that_is_often_constant_gets_a_note():
    data = toy(units=100)
    assert "never changes" not in summary(fit_toy(data, LWS()))
    data.loc[data.unit < 40, "y"] = 0.0
    assert "never changes" in summary(fit_toy(data, LWS()))


def test_failure_to_converge_is_reported(monkeypatch):
    monkeypatch.setattr(weighted_squares, "_STAGES", ((1, 1),))
    with pytest.warns(rfe.ConvergenceWarning, match="LWS did not converge"):
        fit_toy(toy(), LWS())
