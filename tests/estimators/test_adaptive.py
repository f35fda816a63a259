import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize

import robust_fe as rfe
from robust_fe.estimators.adaptive import misfits, pairwise
from robust_fe.simulation import Contamination, Design, run, summarise
from tests.panels import BETA, fit_toy, real, toy


def test_it_is_the_default_and_says_whose_it_is():
    summary = str(rfe.fit("y ~ a + b", toy(), entity="unit").summary)
    assert "Adaptive" in summary
    assert "robust-fe's extension" in summary


@pytest.mark.parametrize("periods", [4, 60])
@pytest.mark.parametrize("time_effects", [False, True])
def test_a_huge_c_gives_least_squares(periods, time_effects):
    data = toy(periods=periods, balanced=False)
    data[["a", "b"]] = data[["a", "b"]].clip(-4, 4)
    ours = fit_toy(data, rfe.Adaptive(c=1e7), time_effects=time_effects)
    theirs = fit_toy(data, "ls", time_effects=time_effects)
    assert_allclose(ours.params, theirs.params, rtol=1e-7)
    assert_allclose(ours.resids, theirs.resids, atol=1e-6)


@pytest.mark.parametrize("time_effects", [False, True])
def test_it_minimises_the_loss_of_all_pairs(time_effects):
    data = toy(outliers=0.04, balanced=False)
    result = fit_toy(data, "adaptive", time_effects=time_effects)
    x = data[["a", "b"]].to_numpy()
    if time_effects:
        x = np.column_stack([x, np.eye(data.period.max() + 1)[data.period][:, 1:]])
    same = np.equal.outer(*[data.unit.to_numpy()] * 2)

    def loss(beta):
        r = data.y.to_numpy() - x @ beta
        z = np.minimum(np.subtract.outer(r, r) ** 2 / (2 * (result.c * result.scale) ** 2), 1)
        return np.sum((1 - (1 - z) ** 3) * same / same.sum(axis=1))

    truth = np.append(BETA, np.zeros(x.shape[1] - 2))
    assert_allclose(result.params, minimize(loss, truth, tol=1e-9).x[:2], atol=1e-5)


@pytest.mark.parametrize("periods", [2, 3, 10, 200])
def test_the_scale_is_the_clean_errors_whatever_the_outliers(periods):
    result = fit_toy(toy(units=8000 // periods, periods=periods, outliers=0.1), "adaptive")
    assert result.scale == pytest.approx(1, abs=0.04)


def test_an_outlier_costs_its_own_row_and_spares_its_units_effect():
    data = toy()
    base = fit_toy(data, "adaptive")
    data.loc[7, "y"] += 1000
    result = fit_toy(data, "adaptive")
    assert result.weights[7] == 0
    assert (result.weights[[5, 6, 8, 9]] > 0.7).all()
    assert result.estimated_effects[7] == pytest.approx(base.estimated_effects[7], abs=1)


@pytest.mark.parametrize("pattern", ["random", "concentrated"])
@pytest.mark.many_fits
def test_it_stays_near_the_oracle_under_leverage(pattern):
    design = Design(80, 3, contamination=Contamination(0.1, pattern, "leverage"))
    rows = run(design, ["oracle", "adaptive"], replications=300, progress=False)
    ours = summarise(rows, relative_to="oracle").iloc[1]
    assert ours["mse_ratio"] < 1.5
    assert 0.92 <= ours["coverage"] <= 0.97


def moves_by_decimal_slips(panel):
    """From the fit without the slipped rows, in standard errors; for five draws."""
    data, r, fit = real(panel)
    base, (response, regressor) = fit("adaptive"), data.columns[2:4]
    for seed in range(5):
        rows = np.random.default_rng(seed).choice(len(data), len(data) // 20, replace=False)
        slipped = data.astype({regressor: float})
        slipped.loc[rows, response] *= 100
        slipped.loc[rows[::2], regressor] *= 100
        result, without = (
            rfe.fit(r["formula"], own, entity=r["entity"], time=r["time"])
            for own in (slipped, data.drop(index=rows))
        )
        yield (np.abs(result.params - without.params) / base.std_errors).max()


@pytest.mark.parametrize("panel", ["gasoline", "grunfeld"])
def test_decimal_slips_move_a_real_fit_by_less_than_a_standard_error(panel):
    assert max(moves_by_decimal_slips(panel)) < 1


@pytest.mark.parametrize("panel", ["gasoline", "empluk", "grunfeld", "wages"])
def test_decimal_slips_move_a_real_fit_little_but_by_making_it_strict(panel, monkeypatch):
    """On empluk and wages that alone is worth a standard error or more, a limit in the manual."""
    monkeypatch.setattr(misfits, "PULL", (-2.0, -1.0))  # so that both fits are strict
    assert max(moves_by_decimal_slips(panel)) < 1


@pytest.mark.parametrize("panel", ["gasoline", "empluk", "grunfeld", "wages"])
def test_the_seed_does_not_matter_on_real_panels(panel):
    *_, fit = real(panel)
    for seed in (1, 2):
        assert_allclose(fit("adaptive", seed=seed).params, fit("adaptive").params, rtol=1e-5)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("units", [100, 4000])
def test_a_rare_dummy_with_a_large_effect_keeps_its_rows(seed, units):
    data = toy(seed, units=units, outliers=0.05)
    data["treated"] = (data.unit < 6) & (data.period >= 3)
    data["y"] += 40 * data.treated
    result = fit_toy(data, "adaptive", "y ~ a + b + treated")
    assert result.params["treated"] == pytest.approx(40, abs=1.5)
    assert result.weights[data.treated].median() > 0.5


@pytest.mark.parametrize("seed", range(3))
def test_a_factor_with_many_levels_beside_leverage_points(seed):
    data, rng = toy(seed, units=150, periods=6), np.random.default_rng(seed)
    level, effects = rng.integers(30, size=len(data)), np.append(0, rng.normal(0, 20, 29))
    data = data.assign(level=level, y=data.y + effects[level])
    data.loc[rng.random(len(data)) < 0.08, ["y", "a"]] += [-60, 15]
    result = fit_toy(data, "adaptive", "y ~ a + b + C(level)")
    assert_allclose(result.params[:2], BETA, atol=0.15)
    assert_allclose(result.params[2:], effects[1:], atol=1.5)


@pytest.mark.parametrize(
    "coarsen",
    [lambda y: 1.0 * (y > 6), lambda y: y.clip(lower=3), lambda y: (y / 8).round()],
    ids=["binary", "censored", "rounded"],
)
def test_a_response_with_many_ties_does_not_collapse_to_zero(coarsen):
    clean = toy(units=300).assign(y=lambda d: coarsen(d.y))
    expected = fit_toy(clean, "ls").params
    spoilt = clean.assign(y=clean.y + 500 * (clean.index % 50 == 0))
    for data in (clean, spoilt):
        result = fit_toy(data, "adaptive")
        assert_allclose(result.params, expected, rtol=0.3)
        assert (result.tstats.abs() > 4).all()
        assert "tied" in str(result.summary)


@pytest.mark.parametrize(("units", "periods"), [(3, 12), (5, 4), (8, 2)])
def test_a_handful_of_units(units, periods):
    fits = [fit_toy(toy(seed, units, periods), "adaptive") for seed in range(100)]
    plain = [fit_toy(toy(seed, units, periods), "ls") for seed in range(100)]
    assert all(fit.converged and fit.std_errors.notna().all() for fit in fits)
    ours, theirs = (np.mean([(fit.params - BETA) ** 2 for fit in each]) for each in (fits, plain))
    assert ours < 1.5 * theirs


def test_a_dummy_whose_rows_all_disagree_is_named():
    data = toy(periods=2, units=100)
    data["rare"] = (data.unit < 2) & (data.period == 1)
    data.loc[[1, 3], "y"] += [500, -500]
    with pytest.warns(rfe.DataWarning, match="rare|curvature") as caught:
        fit_toy(data, "adaptive", "y ~ a + b + rare")
    assert "identifies 'rare' has weight zero" in str(caught[0].message)


def test_an_exact_fit_with_many_ties_is_still_called_exact():
    data = toy().assign(a=lambda d: 1.0 * (d.a > 1), y=lambda d: 2 * d.a + d.unit)
    with pytest.warns(rfe.DataWarning, match="scale is zero"):
        assert_allclose(fit_toy(data, "adaptive", "y ~ a").params, 2)


def test_failure_to_converge_is_reported(monkeypatch):
    monkeypatch.setattr(pairwise, "MAX_STEPS", 2)
    with pytest.warns(rfe.ConvergenceWarning):
        assert not fit_toy(toy(outliers=0.1), "adaptive").converged
