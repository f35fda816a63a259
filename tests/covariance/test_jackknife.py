import json
from contextvars import Context

import numpy as np
import pytest
from numpy.testing import assert_allclose

import robust_fe as rfe
from robust_fe.covariance import jackknife, leave_out
from robust_fe.estimators import METHODS
from robust_fe.estimators.refits import refit_work
from tests.panels import REFERENCE, fit_toy, grouped, toy

FROM_R = json.loads((REFERENCE / "jackknife.json").read_text())
ALL = {"estimate", "std_error", "df"}
YEARS = {"time_effects": True}
WEIGHTED = YEARS | {"weights": "emp"}


@pytest.mark.parametrize("r", FROM_R, ids=range(len(FROM_R)))
def test_least_squares_equals_clubsandwich(r):
    options = {name: r[name] for name in ("time_effects", "cluster", "weights")}
    formula, data = "log(emp) ~ log(wage) + log(capital) | firm", rfe.datasets.empluk()
    table = rfe.fit(formula, data, time="year", method="ls", cov="jackknife", **options).tidy()
    for name in ("std_error", "df", "p_value"):
        assert_allclose(table[name], r[name], rtol=1e-6)


@pytest.mark.parametrize(
    ("call", "options", "equal"),
    [
        ("plm", {}, ALL),
        ("plm with year dummies", YEARS, ALL),
        ("plm with year dummies, by sector", YEARS | {"cluster": "sector"}, ALL),
        ("plm twoways", YEARS, {"estimate"}),
        ("weighted plm", WEIGHTED, set()),
        ("weighted plm, inverse_var", WEIGHTED, set()),
        ("lm", YEARS, ALL),
        ("weighted lm", WEIGHTED, {"estimate", "std_error"}),
        ("weighted lm, inverse_var", WEIGHTED, ALL),
    ],
)
def test_the_calls_of_clubsandwich_agree_as_methods_says(call, options, equal):
    r = json.loads((REFERENCE / "jackknife_calls.json").read_text())[call]
    formula, data = "log(emp) ~ log(wage) + log(capital) | firm", rfe.datasets.empluk()
    table = rfe.fit(formula, data, time="year", method="ls", cov="jackknife", **options).tidy()
    assert {name for name in r if np.allclose(table[name], r[name], rtol=1e-6)} == equal


@pytest.mark.parametrize("effects", ["unit", "group^period", "group^period + shift"])
@pytest.mark.parametrize("cluster", ["unit", "pair", "group"])
def test_least_squares_equals_leaving_each_cluster_out(effects, cluster):
    data = grouped(units=18, periods=6).sample(frac=0.85, random_state=0)
    data["pair"], formula = data.unit // 2, f"y ~ a + b | {effects}"
    result = fit_toy(data, "ls", formula, weights="size", cov="jackknife", cluster=cluster)
    moves = np.array(
        [
            fit_toy(data[data[cluster] != own], "ls", formula, weights="size").params
            - result.params
            for own in data[cluster].unique()
        ]
    )
    assert_allclose(result.cov, moves.T @ moves, rtol=1e-8)


@pytest.mark.parametrize("method", METHODS)
def test_with_many_clusters_it_is_the_sandwich(method):
    data = toy(units=400, outliers=0.02)
    result = fit_toy(data, method, cov="jackknife")
    assert_allclose(result.std_errors, fit_toy(data, method).std_errors, rtol=0.03)


@pytest.mark.parametrize("method", ["ls", "adaptive"])
@pytest.mark.many_fits
def test_a_law_in_three_units_is_seldom_significant(method, monkeypatch):
    monkeypatch.setattr(jackknife, "MOST_WORK", 0)  # the step, as 6,000 refits take a minute
    rejected = []
    for seed in range(200):
        data = toy(seed, units=30, periods=8).assign(law=lambda d: (d.unit < 3) & (d.period > 3))
        fits = [
            fit_toy(data, method, "y ~ a + b + law", time_effects=True, cov=cov)
            for cov in ("cluster", "jackknife")
        ]
        rejected.append([fit.pvalues["law"] < 0.05 for fit in fits])
    clustered, jackknifed = np.mean(rejected, axis=0)
    assert jackknifed <= 0.08
    assert jackknifed < clustered
    assert method != "ls" or clustered > 0.08  # the default's sandwich allows for leverage itself


def test_each_term_has_its_own_degrees_of_freedom():
    data = toy(periods=8).assign(law=lambda d: (d.unit < 3) & (d.period > 3))
    result = fit_toy(data, "ls", "y ~ a + b + law", cov="jackknife")
    assert result.tidy().df["law"] == pytest.approx(2, abs=0.05)
    assert result.tidy().df["a"] > 25
    assert result.wald_test("law = 0").pval == pytest.approx(result.pvalues["law"])
    assert result.wald_test("a = 2").df_denom == pytest.approx(result.tidy().df["a"])
    assert not result.checks().flagged["effective_clusters"]
    advice = fit_toy(data, "ls", "y ~ a + b + law").checks().advice["effective_clusters"]
    assert "cov='jackknife'" in advice


@pytest.mark.parametrize("method", ["ls", "adaptive"])
def test_a_term_that_one_cluster_identifies_has_no_error(method):
    data = toy().assign(law=lambda d: (d.unit == 0) & (d.period > 2))
    with pytest.warns(rfe.DataWarning, match="One cluster holds|No standard error .* 'law'"):
        result = fit_toy(data, method, "y ~ a + law", cov="jackknife", time_effects=True)
    assert result.std_errors.isna().tolist() == [False, True]
    assert "n/a" in str(result.summary)


def test_the_short_cuts_for_large_panels_are_close_and_declared(monkeypatch):
    data = toy(units=100, periods=8).assign(law=lambda d: (d.unit < 6) & (d.period > 3))
    options = {"formula": "y ~ a + law", "time_effects": True, "cov": "jackknife"}
    exact = fit_toy(data, "ls", **options).tidy()
    monkeypatch.setattr(leave_out, "_MOST_WORK", 0)
    monkeypatch.setattr(leave_out, "_MOST_KEPT", 0)
    result = fit_toy(data, "ls", **options)
    assert "held at their values" in " ".join(str(result.summary).split())
    assert_allclose(result.std_errors, exact.std_error, rtol=0.03)
    assert_allclose(result.tidy().df, exact.df, rtol=0.1)


def test_clusters_must_be_one_column_of_whole_units():
    with pytest.raises(rfe.DataError, match="whole units"):
        fit_toy(toy(), "ls", cov="jackknife", cluster="period")
    with pytest.raises(ValueError, match="one cluster column"):
        fit_toy(toy(), "ls", cov="jackknife", cluster=["unit", "period"])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("treated", "responding"), [(3, 1), (3, 2), (5, 2), (5, 3)])
def test_treated_units_that_disagree_are_refitted(treated, responding, seed, monkeypatch):
    monkeypatch.setattr(jackknife, "MOST_WORK", 0)
    data = toy(seed, periods=8).assign(law=lambda d: (d.unit < treated) & (d.period > 3))
    data["y"] += 15 * data.law * (data.unit < responding)
    options = {"formula": "y ~ a + b + law", "time_effects": True}
    result = fit_toy(data, "adaptive", cov="jackknife", **options)
    refitted = np.linalg.norm(result.influence(refit=True)["law"])
    assert result.std_errors["law"] == pytest.approx(refitted, rel=0.1)
    assert "refits, the rest by one step" in result.summary.facts["Covariance"]


@pytest.mark.parametrize("method", ["adaptive", "screened", "joint_huber"])
@pytest.mark.parametrize("cluster", ["unit", "pair"])
def test_a_small_panel_is_really_refitted(method, cluster):
    data = grouped(units=14, periods=6, outliers=0.05).assign(pair=lambda d: d.unit // 2)
    options = {"time_effects": True, "weights": "size"}
    result = fit_toy(data, method, cov="jackknife", cluster=cluster, **options)
    others = (data[data[cluster] != own] for own in data[cluster].unique())
    moves = np.array([fit_toy(rest, method, **options).params - result.params for rest in others])
    assert_allclose(result.cov, moves.T @ moves, rtol=1e-5)
    assert "clusters, by refits)" in result.summary.facts["Covariance"]


def test_what_is_refitted_does_not_hang_on_the_operations_in_use():
    panel = fit_toy(toy(units=90, periods=7), "ls")._sample.panel
    compiled = refit_work(panel)
    assert Context().run(refit_work, panel) == compiled  # a new context is outside `many_fits`
    assert panel.n_units * compiled <= jackknife.MOST_WORK


@pytest.mark.parametrize(
    ("method", "units"), [("huber", 60), ("tukey", 60), ("exponential", 60), ("adaptive", 400)]
)
def test_the_papers_estimators_and_large_panels_take_one_step(method, units):
    result = fit_toy(toy(units=units), method, cov="jackknife")
    assert_allclose(result.std_errors, np.linalg.norm(result.influence(refit=False), axis=0))
    assert "clusters, by one step)" in result.summary.facts["Covariance"]
