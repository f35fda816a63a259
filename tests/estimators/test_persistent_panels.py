"""The default where errors and regressors persist, as they do in real panels."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import robust_fe as rfe
from robust_fe.display.default_parts import default_parts
from robust_fe.estimators.adaptive import start
from tests.panels import from_arrays

GASOLINE = "lgaspcar ~ lincomep + lrpmg + lcarpcap | country + year"


def fit(data, method="adaptive", **options):
    terms = " + ".join(name for name in data if name.startswith("x"))
    return rfe.fit(f"y ~ {terms} | unit + period", data, method=method, **options)


def walks(rng, step, shape=(60, 12)):
    return step * rng.normal(size=shape).cumsum(axis=1)


def trends(rng, shape=(48, 20)):
    return rng.normal(size=(shape[0], 1)) * np.linspace(-1, 1, shape[1]) + walks(rng, 0.1, shape)


def test_resampled_countries_are_covered_about_as_often_as_by_least_squares():
    data, rng = rfe.datasets.gasoline(), np.random.default_rng(0)
    countries = [rows for _, rows in data.groupby("country")]
    picks = rng.integers(18, size=(40, 18))
    samples = [pd.concat(countries[k].assign(country=i) for i, k in enumerate(p)) for p in picks]
    covered, spread = {}, {}
    for method in ("adaptive", "ls"):
        whole = rfe.fit(GASOLINE, data, method=method)
        fits = [rfe.fit(GASOLINE, sample, method=method) for sample in samples]
        assert min(own.scale for own in fits) > whole.scale / 4
        covered[method] = np.mean(
            [abs(f.params - whole.params) < 2.11 * f.std_errors for f in fits]
        )
        spread[method] = np.std([own.params for own in fits], axis=0)
    assert covered["adaptive"] > covered["ls"] - 0.08
    assert np.mean(spread["adaptive"] / spread["ls"]) < 1.4


def test_no_ordinary_row_moves_the_fit_far():
    data = rfe.datasets.gasoline()
    whole, unit = rfe.fit(GASOLINE, data), rfe.fit(GASOLINE, data, method="ls").std_errors
    for row in data.index[::7]:
        assert (abs(rfe.fit(GASOLINE, data.drop(row)).params - whole.params) < 0.6 * unit).all()


def test_unit_trends_in_the_regressors_and_errors_are_not_taken_for_outliers():
    errors, covered = [], []
    for rng in map(np.random.default_rng, range(40)):
        x = trends(rng), trends(rng)
        ours, plain = (
            fit(data, m)
            for data in [from_arrays(sum(x) + trends(rng), *x)]
            for m in ("adaptive", "ls")
        )
        errors.append([ours.params - 1, plain.params - 1])
        covered.append(abs(ours.params - 1) < 2.01 * ours.std_errors)
    assert np.divide(*np.square(errors).mean(axis=(0, 2))) < 1.15
    assert np.mean(covered) > 0.87


@pytest.mark.plain
@pytest.mark.parametrize("method", ["adaptive", "screened", rfe.Adaptive(scale="unit")], ids=str)
def test_slips_in_a_weak_regressor_lose_their_weight_though_their_residuals_are_ordinary(method):
    rng = np.random.default_rng(0)
    x, wrong = walks(rng, 0.15), rng.random((60, 12)) < 0.02
    y = 0.3 * x + 0.5 * rng.normal(size=x.shape)
    clean, slipped = (fit(from_arrays(y, z), method) for z in (x, x + np.log(10) * wrong))
    assert slipped.weights[wrong.ravel()].max() < 0.01
    assert_allclose(slipped.params, clean.params, atol=clean.std_errors.iloc[0] / 2)
    assert fit(from_arrays(y, x + np.log(10) * wrong), "ls").params.iloc[0] < 0.2


@pytest.mark.parametrize(("length", "is_kept"), [(1, False), (2, False), (3, True), (7, True)])
def test_two_rows_that_jump_are_spikes_and_three_are_a_run(length, is_kept):
    rng = np.random.default_rng(length)
    x = walks(rng, 0.1)
    x[0, 5 : 5 + length] += 2
    weights = fit(from_arrays(x + rng.normal(size=x.shape), x)).weights[5 : 5 + length]
    assert (weights > 0.7).all() if is_kept else (weights < 0.01).all()


@pytest.mark.parametrize(("first", "dropped"), [(5, 5), (5, 6), (5, 7), (0, 0), (0, 2), (9, 11)])
def test_a_run_of_three_stays_a_run_when_one_of_its_rows_is_missing(first, dropped):
    rng = np.random.default_rng(0)
    x = walks(rng, 0.1)
    x[0, first : first + 3] += 2
    result = fit(from_arrays(x + rng.normal(size=x.shape), x).drop(dropped))
    assert default_parts(result).spikes[:11].min() > 0.9


@pytest.mark.parametrize("period", [0, 11])
def test_a_slip_at_an_end_is_a_spike_but_the_end_of_a_steep_trend_is_not(period):
    rng = np.random.default_rng(0)
    x = walks(rng, 0.1)
    x[0] += np.arange(12)
    x[1, period] += 2
    spikes = default_parts(fit(from_arrays(x + rng.normal(size=x.shape), x)), x.shape).spikes
    assert spikes[0].min() == 1 and spikes[1, period] < 0.01


def test_a_larger_slip_nearby_does_not_hide_a_spike():
    rng = np.random.default_rng(0)
    x = walks(rng, 0.1)
    x[0, [4, 6]] += 200, 2
    spikes = default_parts(fit(from_arrays(rng.normal(size=x.shape), x))).spikes
    assert spikes[[4, 6]].max() < 0.01


def test_a_large_panels_only_slip_is_a_spike_in_whichever_unit_it_lies():
    rng = np.random.default_rng(0)
    x, y = np.arange(10) * rng.uniform(-1, 1, (5200, 1)), rng.normal(size=(5200, 10))
    for unit in range(4):  # the subsample holds about every other one
        result = fit(from_arrays(y, x + 9 * (np.arange(x.size) == 10 * unit + 5).reshape(x.shape)))
        assert list(np.flatnonzero(default_parts(result).spikes < 0.5)) == [10 * unit + 5]


def test_c_moves_by_degrees_as_the_tails_grow(monkeypatch):
    # The first weights look along some rows, chosen by rank. That is the one step that can jump.
    monkeypatch.setattr(start, "_outlyingness", lambda gaps, *_: np.linalg.norm(gaps, axis=0))
    rng = np.random.default_rng(0)
    x, errors = rng.normal(size=(2, 100, 4))
    wide = rng.random(x.shape) < 0.1

    def c_at(factor):
        return fit(from_arrays(x + errors * np.where(wide, factor, 1), x)).c

    low, high = 1.0, 6.0
    assert c_at(low) > 9 and c_at(high) < 6
    for _ in range(25):  # keeping the half with the larger change would close in on a jump
        middle = (low + high) / 2
        left, right = np.abs(np.diff([c_at(low), c_at(middle), c_at(high)]))
        low, high = (low, middle) if left > right else (middle, high)
    assert abs(c_at(low) - c_at(high)) < 0.011  # c has two decimals


def test_c_times_the_scale_is_every_pairs_cutoff_and_repeats_the_fit():
    """The estimating equation, written out on explicit pairs."""
    data = rfe.datasets.gasoline()
    result = rfe.fit(GASOLINE, data)
    rows = data.assign(r=result.resids, v=default_parts(result).weights)
    pairs = rows.merge(rows, on="country")
    d, dx = pairs.r_x - pairs.r_y, pairs.lrpmg_x - pairs.lrpmg_y
    u = d / (np.sqrt(2) * result.c * result.scale)
    terms = pairs.v_x * pairs.v_y * np.maximum(1 - u**2, 0) ** 2 * d * dx
    assert default_parts(result).allowance > 2
    assert abs(terms.sum()) < 1e-7 * terms.abs().sum()
    assert rfe.fit(GASOLINE, data, method=rfe.Adaptive(c=result.c)).params.equals(result.params)


def test_real_shocks_that_the_response_follows_keep_their_weight():
    errors = []
    for rng in map(np.random.default_rng, range(30)):
        x = walks(rng, 0.1) + (rng.random((60, 12)) < 0.04) * rng.uniform(2, 4, (60, 12))
        data = from_arrays(x + walks(rng, 0.3), x)
        errors.append([fit(data, method).params.iloc[0] - 1 for method in ("adaptive", "ls")])
    assert np.divide(*np.square(errors).mean(axis=0)) < 1.3


@pytest.mark.parametrize("slope_among_spikes", [0.6, 1.4])
def test_spikes_lose_their_weight_if_the_response_jumps_otherwise_than_in_other_rows(
    slope_among_spikes,
):
    rng = np.random.default_rng(0)
    x, spikes = walks(rng, 0.1), (rng.random((60, 12)) < 0.04) * rng.uniform(2, 4, (60, 12))
    data = from_arrays(x + slope_among_spikes * spikes + walks(rng, 0.1), x + spikes)
    result = fit(data)
    assert np.median(default_parts(result, x.shape).spikes[spikes > 0]) < 0.01
    assert abs(result.params.iloc[0] - 1) < 2.5 * result.std_errors.iloc[0]
    assert abs(fit(data, "ls").params.iloc[0] - 1) > 0.3


def test_a_shock_common_to_all_units_is_no_spike():
    rng = np.random.default_rng(0)
    x = walks(rng, 0.1) + 5 * (np.arange(12) == 6)
    assert fit(from_arrays(x + walks(rng, 0.3), x)).weights[6::12].mean() > 0.9


def test_a_gross_error_in_the_response_is_still_rejected():
    rng = np.random.default_rng(0)
    x = walks(rng, 0.1)
    data = from_arrays(x + walks(rng, 0.1), x)
    data.loc[::50, "y"] += 30
    assert (fit(data).weights[::50] == 0).all()


@pytest.mark.plain
def test_the_fit_to_a_real_panel_is_equivariant_and_ignores_order_and_labels():
    data, terms = rfe.datasets.gasoline(), ["lincomep", "lrpmg", "lcarpcap"]
    base, rng = rfe.fit(GASOLINE, data), np.random.default_rng(0)
    assert base._estimate.spike_weights.min() < 0.5 < 2 < base._estimate.allowances.common
    matrix, shift = rng.normal(size=(3, 3)), rng.normal(size=3)
    changed = data.assign(lgaspcar=-4 * data.lgaspcar + data[terms] @ shift)
    changed[terms] = data[terms].to_numpy() @ matrix
    changed = changed.assign(country=data.country.str[::-1]).sample(frac=1, random_state=0)
    assert_allclose(matrix @ rfe.fit(GASOLINE, changed).params, shift - 4 * base.params, rtol=1e-6)


def test_with_a_trend_for_each_unit_it_does_not_matter_which_one_is_redundant():
    rng = np.random.default_rng(0)
    x = walks(rng, 1, (30, 10))
    data = from_arrays(x + 5 * trends(rng, x.shape) + rng.normal(size=x.shape), x)
    data = data.assign(region=data.unit % 3, size=rng.lognormal(size=30)[data.unit], t=data.period)
    formula = "y ~ x0 + C(unit):t | unit + region^period"
    with pytest.warns(rfe.DataWarning):
        fits = [
            rfe.fit(formula, data.assign(unit=labels[data.unit]), time="period", weights="size")
            for labels in (np.arange(30), rng.permutation(30), rng.permutation(30))
        ]
    assert np.ptp([own.params["x0"] for own in fits]) < 1e-6
    assert all(own.converged and own.params.abs().max() < 100 for own in fits)
