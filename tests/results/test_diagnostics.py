import maketables
import numpy as np
import pytest
from numpy.testing import assert_allclose

import robust_fe as rfe
from robust_fe.estimators import METHODS
from robust_fe.simulation import Contamination, Design
from tests.panels import BETA, ROBUST, fit_toy, toy


def planted():
    data = toy(periods=8).set_axis([f"r{number}" for number in range(320)])
    data.loc["r3", "y"] += 15
    data.loc["r50", ["a", "y"]] += [12, 12 * BETA[0]]
    data.loc["r100", "b"] += 12
    return data


@pytest.mark.parametrize("method", ROBUST)
def test_the_three_kinds_are_told_apart(method):
    result = fit_toy(planted(), method)
    table = result.outliers()
    kinds = table.loc[["r3", "r50", "r100"], "kind"].tolist()
    assert kinds == ["vertical outlier", "good leverage", "bad leverage"]
    assert table.loc["r100", ["unit", "period"]].tolist() == [12, 4]
    assert set(table.index[:2]) == {"r3", "r100"}
    assert_allclose(table["std_resid"], (result.resids / result.scale)[table.index])
    assert_allclose(table["weight"], result.weights[table.index])


@pytest.mark.parametrize("periods", [2, 3, 10])
def test_few_normal_regressors_are_called_far_out(periods):
    rows = fit_toy(toy(units=6000 // periods, periods=periods), "ls").outliers(all_rows=True)
    assert rows["kind"].str.contains("leverage").mean() == pytest.approx(0.025, abs=0.015)


@pytest.mark.parametrize("method", METHODS)
def test_dummies_alone_have_no_leverage(method):
    data = toy(periods=6).assign(on=lambda d: d.period >= d.unit % 6)
    assert (
        fit_toy(data, method, "y ~ on", time=None).outliers(all_rows=True)["leverage"] == 0
    ).all()


@pytest.mark.parametrize("method", ["adaptive", "tukey"])
@pytest.mark.parametrize("errors", ["normal", "t5"])
@pytest.mark.many_fits
def test_the_comparison_with_ls_keeps_its_size(method, errors):
    design = Design(100, 4, errors=errors)
    fits = (fit_toy(design.sample(0, index), method, "y ~ x1 + x2") for index in range(300))
    rate = np.mean([fit.test_against_ls().pval < 0.05 for fit in fits])
    assert 0.005 < rate < 0.05 + 3 * np.sqrt(0.05 * 0.95 / 300)


def test_the_comparison_with_ls_finds_bad_leverage():
    data = Design(100, 4, contamination=Contamination(0.05, kind="leverage")).sample()
    assert fit_toy(data, "adaptive", "y ~ x1 + x2").test_against_ls().pval < 1e-6
    assert fit_toy(toy(), rfe.Huber(c=50)).test_against_ls().pval == 1
    with pytest.raises(ValueError, match="least squares itself"):
        fit_toy(toy(), "ls").test_against_ls()


def test_maketables_reads_a_result():
    result = fit_toy(toy(), "adaptive", time_effects=True)
    table = maketables.ETable([result, fit_toy(toy(), "ls")]).df.to_string()
    assert not hasattr(result, "bse")
    for expected in (
        f"{result.params['a']:.3f}",
        f"({result.std_errors['a']:.3f})",
        "period",
        "Adaptive",
    ):
        assert expected in table
