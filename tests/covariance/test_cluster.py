import numpy as np
import pyfixest as pf
import pytest
from numpy.testing import assert_allclose

import robust_fe as rfe
from robust_fe.estimators import METHODS
from tests.panels import BETA, centred, fit_toy, real, toy

pytestmark = pytest.mark.filterwarnings("ignore:::pyfixest")


def assert_equals_pyfixest(ours, theirs):
    assert_allclose(ours.std_errors, theirs.se(), rtol=1e-7)
    assert_allclose(ours.pvalues, theirs.pvalue(), rtol=1e-5, atol=1e-12)
    assert_allclose(ours.conf_int(), theirs.confint(), rtol=1e-7)


@pytest.mark.parametrize("panel", ["gasoline", "empluk", "grunfeld"])
def test_least_squares_equals_pyfixest(panel):
    data, r, fit = real(panel)
    theirs = pf.feols(f"{r['formula']} | {r['entity']}", data, vcov={"CRV1": r["entity"]})
    assert_equals_pyfixest(fit("ls"), theirs)


@pytest.mark.parametrize("cluster", [["region"], ["period"], ["unit", "period"]], ids=str)
def test_other_clusters_equal_pyfixest(cluster):
    data = toy(periods=9, balanced=False).assign(region=lambda d: d.unit % 7)
    theirs = pf.feols("y ~ a + b | unit", data, vcov={"CRV1": "+".join(cluster)})
    assert_equals_pyfixest(fit_toy(data, "ls", cluster=cluster), theirs)


def test_tukeys_bread_is_the_derivative_of_its_estimating_equation():
    data = toy(outliers=0.05)
    result = fit_toy(data, rfe.Tukey(c=3.0))
    x, y = centred(data, ["a", "b"]), centred(data, "y")

    def scores(beta):
        u = (y - x @ beta) / result.scale
        return x.mul(u * np.maximum(1 - (u / 3) ** 2, 0) ** 2, axis=0).groupby(data.unit).sum()

    steps = 1e-6 * np.eye(2)
    slope = [(scores(result.params + h) - scores(result.params - h)).sum() / 2e-6 for h in steps]
    influence = scores(result.params).to_numpy() @ np.linalg.inv(slope)
    assert_allclose(result.cov, 40 / 39 * 199 / 197 * influence.T @ influence, rtol=1e-6)


@pytest.mark.parametrize("periods", [2, 3, 6])
def test_wms_intervals_cover(periods):
    # A sandwich built on ψ′ alone, blind to the medians' jumps, covers about 0.75 at T = 3.
    covered = []
    for seed in range(200):
        interval = fit_toy(toy(seed, units=60, periods=periods), "wms").conf_int()
        covered.append((interval.lower < BETA) & (interval.upper > BETA))
    assert np.mean(covered) == pytest.approx(0.95, abs=3 * np.sqrt(0.95 * 0.05 / 400))


@pytest.mark.parametrize("method", METHODS)
def test_one_cluster_has_no_standard_errors(method):
    with pytest.warns(rfe.DataWarning, match="one cluster"):
        result = fit_toy(toy(units=1, periods=30), method)
    assert result.params.notna().all()
    assert result.std_errors.isna().all()


def test_wms_refuses_clusters_that_split_units():
    with pytest.raises(rfe.DataError, match="whole units"):
        fit_toy(toy(), "wms", cluster="period")
