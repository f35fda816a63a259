import json
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import robust_fe as rfe
from robust_fe.estimators.pairwise_mm import estimator, pair_regression
from robust_fe.numerics.s_estimate import HALF_BREAKDOWN_C
from tests.panels import BETA, REFERENCE, fit_toy, grouped, real, toy

FROM_R = json.loads((REFERENCE / "pairwise_mm.json").read_text())


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("r", FROM_R, ids=lambda r: "{panel}{lengths}{time_effects}".format(**r))
def test_it_equals_lmrob_on_explicit_differences(r, seed):
    data, model, _ = real(r["panel"])
    units = data.groupby(model["entity"], sort=False)
    lengths = np.take(r["lengths"], units.ngroup() + 1, mode="wrap")
    result = rfe.fit(
        model["formula"],
        data[units.cumcount() < lengths],
        entity=model["entity"],
        time=model["time"],
        time_effects=r["time_effects"],
        method=rfe.PairwiseMM(r["efficiency"]),
        seed=seed,
    )
    assert result.converged
    assert_allclose(result.c, r["c"], rtol=1e-9)
    assert_allclose(np.sqrt(2) * result.scale, r["scale"], rtol=1e-7)
    assert_allclose(result.params, r["params"], rtol=1e-7)


@pytest.mark.parametrize("time_effects", [False, True])
def test_its_errors_are_the_sandwich_of_the_stacked_equations(time_effects):
    """The equations of the M-estimate, the S-estimate and the scale, differentiated numerically."""
    data = grouped(units=60, outliers=0.05).sample(frac=0.9, random_state=0).sort_index()
    data["y"] += np.random.default_rng(0).exponential(2, len(data)) * (data.a > data.a.median())
    result = fit_toy(data, "pairwise_mm", time_effects=time_effects, weights="size")

    units = data.groupby("unit").indices.values()
    early, late = np.array([pair for rows in units for pair in combinations(rows, 2)]).T
    dummies = pd.get_dummies(data.period, drop_first=True, dtype=float)
    design = np.hstack([data[["a", "b"]], *[dummies] * time_effects])
    x, y = design[late] - design[early], data.y.to_numpy()[late] - data.y.to_numpy()[early]
    panel = result._sample.panel
    w = panel.counts[late] * panel.counts[early] / panel.unit_totals[panel.units[late]]
    size = x.shape[1]
    share = (1 - size / (panel.unit_totals @ (panel.sizes - 1) / 2)) / 2

    def by_unit(values):
        m, s = ((y - x @ part) / values[-1] for part in np.split(values[:-1], 2))
        inside, s_inside = (
            np.maximum(1 - (u / c) ** 2, 0) for u, c in ((m, result.c), (s, HALF_BREAKDOWN_C))
        )
        terms = np.vstack([x.T * m * inside**2, x.T * s * s_inside**2, 1 - s_inside**3 - share])
        return np.array([np.bincount(panel.units[late], w * term) for term in terms])

    residuals = result.resids.to_numpy()
    beta = np.linalg.lstsq(x, y - residuals[late] + residuals[early], rcond=None)[0]
    values = np.concatenate([beta, beta, [np.sqrt(2) * result.scale]])
    for _ in range(200):  # to the S-estimate, which the results do not report
        u = (y - x @ values[size:-1]) / values[-1]
        weighted = x.T * w * np.maximum(1 - (u / HALF_BREAKDOWN_C) ** 2, 0) ** 2
        values[size:-1] = np.linalg.solve(weighted @ x, weighted @ y)
    assert_allclose(by_unit(values).sum(axis=1), 0, atol=1e-6)

    steps = 1e-6 * np.eye(len(values))
    slope = np.array([(by_unit(values + h) - by_unit(values - h)).sum(axis=1) for h in steps]).T
    influence = np.linalg.solve(slope / 2e-6, by_unit(values))[:2]
    n, spent = len(data), 3 + dummies.shape[1] * time_effects
    assert_allclose(result.cov, 60 / 59 * (n - 1) / (n - spent) * influence @ influence.T, 1e-5)


@pytest.mark.parametrize("size", [30, 1e6])
@pytest.mark.parametrize("effects", ["unit + period", "unit + group^period"])
def test_leverage_points_do_not_get_in_through_the_effects(effects, size):
    data = grouped(units=90, periods=8)
    bad = np.random.default_rng(0).random(len(data)) < 0.15
    data.loc[bad, ["y", "a"]] += [-size, size]
    result = fit_toy(data, "pairwise_mm", f"y ~ a + b | {effects}")
    assert result.converged
    assert_allclose(result.params, BETA, atol=0.15)
    assert result.resids[~bad].abs().median() < 1


@pytest.mark.parametrize("time_effects", [False, True])
@pytest.mark.parametrize("terms", ["union", "wks + union + married"])
def test_regressors_that_seldom_change_give_one_answer_from_every_seed(terms, time_effects):
    data = real("wages")[0].query("id <= 200")
    first, *others = (
        rfe.fit(
            f"lwage ~ {terms} | id{' + year' * time_effects}", data, method="pairwise_mm", seed=seed
        )
        for seed in range(3)
    )
    assert first.converged
    for other in others:
        assert_allclose(other.tidy(), first.tidy(), rtol=1e-6)


@pytest.mark.parametrize("efficiency", [85, 0.2, 1, "high", None, float("nan")])
def test_an_impossible_efficiency_is_refused(efficiency):
    with pytest.raises(ValueError, match=r"from 0\.287 to 0\.999, as in 0\.85"):
        rfe.PairwiseMM(efficiency)


def test_too_many_pairs_or_dummies_are_refused(monkeypatch):
    with pytest.raises(rfe.DataError, match=r"2,248,500 pairwise differences.*'adaptive'"):
        fit_toy(toy(units=2, periods=1500), "pairwise_mm")
    monkeypatch.setattr(estimator, "MOST_LEVELS", 4)
    with pytest.raises(rfe.DataError, match=r"5 dummies.*coarser effects"):
        fit_toy(toy(), "pairwise_mm", time_effects=True)


def test_failure_to_converge_is_reported(monkeypatch):
    monkeypatch.setattr(pair_regression, "MAX_STEPS", 2)
    with pytest.warns(rfe.ConvergenceWarning, match="did not converge"):
        assert not fit_toy(toy(outliers=0.1), "pairwise_mm", time_effects=True).converged
