import numpy as np
import pytest
from numpy.testing import assert_allclose

import robust_fe as rfe
from robust_fe.display.overturning import fewest_units
from robust_fe.estimators import METHODS
from tests.panels import ABSORBING, fit_toy, grouped, toy


@pytest.mark.parametrize("method", METHODS)
def test_in_a_small_panel_it_is_the_users_own_refit(method):
    data = grouped(units=12, outliers=0.05).assign(unit=lambda d: "u" + d.unit.astype(str))
    many = {"formula": "y ~ a + b | period + shift", "weights": "size"}
    options = many if method in ABSORBING else {}
    result = fit_toy(data, method, **options)
    table = result.influence()
    assert table.attrs["exact"]
    assert (table.index.name, list(table.columns), len(table)) == ("unit", ["a", "b"], 12)
    for unit in ("u0", "u7", "u11"):
        refit = fit_toy(data[data.unit != unit], method, **options)
        assert_allclose(table.loc[unit], refit.params - result.params, atol=1e-8)


@pytest.mark.parametrize(
    "method", [rfe.Adaptive(5), rfe.Tukey(4.685), "joint_huber", "pairwise_mm"], ids=str
)
def test_one_step_comes_close_to_a_refit(method):
    result = fit_toy(toy(units=80, periods=6, outliers=0.03), method)
    step, refit = result.influence(refit=False), result.influence(refit=True)
    assert not step.attrs["exact"]
    assert np.linalg.norm(step - refit) < 0.2 * np.linalg.norm(refit)


@pytest.mark.parametrize("method", ["ls", "adaptive"])
def test_a_unit_that_alone_identifies_a_term_is_named(method):
    data = toy().assign(law=lambda d: (d.unit == 5) & (d.period > 2))
    with pytest.warns(rfe.DataWarning, match="Without unit 5, there is no estimate of 'law'"):
        table = fit_toy(data, method, "y ~ a + law").influence()
    assert table.isna().sum().tolist() == [0, 1]


@pytest.mark.parametrize("cov", ["cluster", "jackknife"])
@pytest.mark.parametrize("method", ["ls", "adaptive"])
def test_each_reported_set_of_units_does_what_is_said(method, cov):
    data = toy(units=60).assign(y=lambda d: d.y + 0.85 * d.b - 2 * d.a)
    result = fit_toy(data, method, cov=cov)
    found = fewest_units(result).values.dropna()
    assert set(found.change) == {"sign", "significance"}
    for term, row in found.iterrows():
        units = list(map(int, row.names.split(", ")))
        refit = fit_toy(data[~data.unit.isin(units)], method, cov=cov)
        assert len(units) == row.units
        assert_allclose([refit.params[term], refit.pvalues[term]], [row.estimate, row.p_value])
        if row.change == "sign":
            assert refit.params[term] * result.params[term] < 0
        else:
            assert (refit.pvalues[term] < 0.05) != (result.pvalues[term] < 0.05)


def test_one_planted_unit_is_found_and_a_firm_finding_stands():
    data = toy()
    data.loc[data.index[data.unit == 9][0], ["b", "y"]] += [25, 50]
    table = fewest_units(fit_toy(data, "ls"))
    signs = table.values.query("change == 'sign'")
    assert signs.names.tolist() == ["", "9"]
    assert "none found" in str(table)
