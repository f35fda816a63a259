"""The default on ordinary data errors: near enough to pass for good leverage."""

from contextlib import nullcontext

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.discrete.discrete_model import Logit

import robust_fe as rfe
from benchmarks.robustness.designs import Misrecorded
from benchmarks.robustness.hard import Hard
from robust_fe.estimators.adaptive.leverage_weights import _logistic
from tests.panels import fit_drawn, fit_toy, real, toy


@pytest.mark.parametrize(
    "design",
    [
        Misrecorded(0.05, 6, 6, width=0.2, scatter=0.2),
        Misrecorded(0.1, 3, 6, width=0.2, scatter=0.2),
        Misrecorded(0.2, 8, 5),
        Misrecorded(0.2, 6, 6, regressors=10, periods=6, pattern="cells"),
        Misrecorded(0.2, 5, 8, regressors=10),
        Misrecorded(0.1, 7, 12, width=0, regressors=10, moved=10, pattern="both signs"),
        Misrecorded(0.15, 6, 8, units=250, periods=2),
        Misrecorded(0.2, 5, 8, regressors=2, dummies=2, unbalanced=True, time_effects=True),
        Misrecorded(0.1, 5, 8, units=10, periods=60, time_effects=True),
    ],
    ids=str,
)
def test_it_is_right_where_least_squares_is_not(design):
    fits = [fit_drawn(design, seed) for seed in range(20)]
    assert np.mean([fit.params["x1"] for fit in fits]) == pytest.approx(1, abs=0.05)
    assert sum(abs(fit.params["x1"] - 1) < 2 * fit.std_errors["x1"] for fit in fits) >= 16
    assert fit_drawn(design, 0, "ls").params["x1"] < 0.9


def test_rows_that_fit_by_luck_lose_their_weight_however_far_out_their_like_lie():
    design = Hard("wrong denominator", 0.03)
    kept = []
    for rng in map(np.random.default_rng, range(10)):
        data = design.draw(rng)
        kept.append(rfe.fit("y ~ x1 | unit + period", data).weights[data["bad"]].mean())
    assert np.median(kept) < 0.02


def test_the_odds_of_a_misfit_are_those_of_statsmodels_when_a_few_rows_are_very_remote():
    data = toy(units=160)
    panel = fit_toy(data, "ls")._sample.panel
    rng = np.random.default_rng(0)
    distances = np.where(np.arange(panel.n_rows) < 23, 7.0, 0.0) + 0.5 * rng.normal(size=len(data))
    yes = 1.0 * (rng.random(len(data)) < np.where(distances > 4, 0.55, 0.012))
    theirs = Logit(yes, np.column_stack([np.ones(len(data)), distances])).fit(disp=False)
    # Ours has a slight ridge on the slope.
    assert_allclose(_logistic(panel, distances, yes, 1 - yes)[0], theirs.params, rtol=0.01)


def test_a_panel_large_enough_to_start_from_some_of_its_units():
    design = Misrecorded(0.15, 6, 6, units=12_000, time_effects=True)
    data = design.draw(np.random.default_rng(0))
    data["rare"] = (data.unit < 3) & (data.period > 2)
    data["y"] += 30 * data.rare
    result = fit_toy(data, "adaptive", "y ~ x1 + rare", time_effects=True)
    assert result.params["x1"] == pytest.approx(1, abs=0.02)
    assert result.params["rare"] == pytest.approx(30, abs=2)


def test_good_leverage_keeps_its_weight_beside_bad_leverage_in_another_direction():
    data = toy(units=200)
    good, bad = data.index[::20], data.index[7::10]
    data.loc[good, ["y", "b"]] += [-8, 8]
    data.loc[bad, ["y", "a"]] += [2 * 6 - 7, 6]
    weights = fit_toy(data, "adaptive").weights
    assert weights[good].median() > 0.8
    assert weights[bad].mean() < 0.01


@pytest.mark.parametrize("panel", ["gasoline", "empluk", "grunfeld"])
def test_errors_planted_in_a_real_panel_with_year_effects(panel):
    data, r, _ = real(panel)
    data = np.log(data.iloc[:, 2:]).join(data.iloc[:, :2]) if panel == "empluk" else data
    formula, where = r["formula"].replace("log", ""), {"entity": r["entity"], "time": r["time"]}
    base = rfe.fit(formula, data, **where, time_effects=True)
    response, term = formula.split()[0].strip("()"), base.params.index[0]
    step = 7 * (data[term] - data.groupby(r["entity"])[term].transform("mean")).std()
    shifts = []
    for seed in range(9):
        spoilt = data.copy()
        rows = data.sample(frac=0.05, random_state=seed).index
        spoilt.loc[rows, [term, response]] += [step, step * base.params[term] - 8 * base.scale]
        result = rfe.fit(formula, spoilt, **where, time_effects=True)
        shifts.append(abs(result.params[term] - base.params[term]) / base.std_errors[term])
    # A few draws in a hundred pass 1.5: `make robustness` counts them.
    assert np.median(shifts) < 1
    assert max(shifts) < 3


@pytest.mark.parametrize("method", ["adaptive", "screened", rfe.Adaptive(scale="unit")], ids=str)
@pytest.mark.parametrize("response", ["continuous", "mostly zero", "binary"])
@pytest.mark.parametrize("seed", range(3))
def test_period_effects_equal_period_dummies(method, response, seed):
    data = toy(seed, units=80, outliers=0.04).sample(frac=0.85, random_state=seed)
    data["y"] += 3 * np.sin(data.period)
    threshold = data.y.quantile(0.6)
    coarse = {
        "mostly zero": (data.y - threshold).clip(lower=0),
        "binary": 1.0 * (data.y > threshold),
    }
    data["y"] = coarse.get(response, data.y)
    absorbed = fit_toy(data, method, time_effects=True)
    dummies = fit_toy(data, method, "y ~ a + b + C(period)")
    assert_allclose(dummies.params[:2], absorbed.params, atol=0.01 * absorbed.std_errors.min())
    assert_allclose(dummies.std_errors[:2], absorbed.std_errors, rtol=0.1)


@pytest.mark.parametrize(("units", "periods", "share"), [(60, 6, 0.06), (200, 2, 0.06)])
def test_a_dose_that_is_mostly_zero_is_not_taken_for_leverage(units, periods, share):
    for seed in range(60):
        data, rng = toy(seed, units, periods), np.random.default_rng(seed)
        data["dose"] = (rng.random(len(data)) < share) * rng.exponential(5, len(data))
        data["y"] += data.dose - 2 * data.a + data.b
        assert fit_toy(data, "adaptive", "y ~ dose").params["dose"] == pytest.approx(1, abs=0.5)


def test_missing_value_codes_that_outnumber_a_rare_event():
    data, rng = toy(units=300), np.random.default_rng(0)
    data["y"] = 1.0 * (rng.random(len(data)) < 0.01 + 0.02 * (data.b > 0))
    coded = rng.random(len(data)) < 0.05
    expected = fit_toy(data[~coded], "ls")
    result = fit_toy(data.assign(y=data.y.mask(coded, -999)), "adaptive")
    assert (abs(result.params - expected.params) < expected.std_errors).all()


@pytest.mark.parametrize("code", [999_999_999, 1e12, 1e14])
@pytest.mark.parametrize("seed", range(4))
def test_a_huge_code_in_a_regressor_under_period_effects(code, seed):
    data = toy(seed, units=100)
    expected = fit_toy(data.drop(index=7), "adaptive", time_effects=True)
    data.loc[7, "a"] = code
    result = fit_toy(data, "adaptive", time_effects=True)
    assert (abs(result.params - expected.params) < expected.std_errors / 2).all()
    assert_allclose(result.std_errors, expected.std_errors, rtol=0.1)


@pytest.mark.parametrize("units", [2, 3])
def test_very_few_units_under_period_effects(units):
    for seed in range(20):
        # Two units mirror each other under period effects, so their clustered variance is zero.
        with (
            pytest.warns(rfe.DataWarning, match="zero|No standard") if units == 2 else nullcontext()
        ):
            fits = [fit_toy(toy(seed, units, 60), m, time_effects=True) for m in ("adaptive", "ls")]
        assert_allclose(fits[0].params, fits[1].params, atol=0.15)


def test_the_seed_changes_not_one_bit():
    design = Misrecorded(0.2, 3, 5, regressors=3, time_effects=True)
    assert fit_drawn(design, 0, seed=1).tidy().equals(fit_drawn(design, 0, seed=2).tidy())
