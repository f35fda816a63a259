"""A trend for each unit, and slopes for other levels: `| unit[year] + year`."""

import json
import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest

import robust_fe as rfe
from robust_fe.errors import DataError, DataWarning
from robust_fe.estimators import METHODS
from robust_fe.numerics import slope_fit
from robust_fe.numerics.by_size import many_fits
from tests.panels import ABSORBING, BETA, REFERENCE, grouped

TRENDS = "y ~ a + b | unit[year] + year"
FIXEST = json.loads((REFERENCE / "trends.json").read_text())


def panel(seed=0, units=24, periods=6, **options):
    data = grouped(seed, units=units, periods=periods, **options)
    data["year"] = 2000 + data.period
    return data.assign(year2=data.year**2)


def with_trends(data, size, columns=("y",), seed=1):
    rng, count = np.random.default_rng(seed), data.unit.max() + 1
    lines = {
        name: size * rng.normal(size=(2, count))[:, data.unit] * [data.year, data.year**0]
        for name in columns
    }
    return data.assign(**{name: data[name] + own.sum(axis=0) for name, own in lines.items()})


def fit(data, method="adaptive", formula=TRENDS, **options):
    return rfe.fit(formula, data, method=method, **options)


def dummies(data, *terms):
    """The columns of each (levels, variable) written out, where 1 is the levels' effects."""
    blocks = (pd.get_dummies(data[name]).to_numpy(float).T * np.asarray(v) for name, v in terms)
    return np.vstack([data.a, data.b, *blocks]).T


def least_squares(x, y, weights=1.0):
    roots = np.broadcast_to(np.sqrt(weights), len(y))
    return np.linalg.lstsq(x * roots[:, None], np.asarray(y) * roots, rcond=1e-10)[0]


@pytest.mark.parametrize("effects", FIXEST)
def test_least_squares_and_its_errors_are_fixests(effects):
    data = pd.read_csv(REFERENCE / "empluk.csv")
    data = data.assign(group=data.firm % 7, year2=(data.year - 1980) ** 2)
    formula, expected = f"log(emp) ~ log(wage) + log(output) | {effects}", FIXEST[effects]
    for by in ("classical", "firm", "group", "year"):
        options = {"cov": by} if by == "classical" else {"cluster": by}
        result = fit(data, "ls", formula, **options)
        np.testing.assert_allclose(result.params, expected["params"], rtol=1e-6)
        np.testing.assert_allclose(result.std_errors, expected[by], rtol=1e-6)


@pytest.mark.parametrize("is_direct", [True, False])
def test_weighted_least_squares_is_the_dummy_regression(is_direct, monkeypatch):
    if not is_direct:
        monkeypatch.setattr(slope_fit, "_FEW_LEVELS", 0)
    data = panel(periods=9).sample(frac=0.85, random_state=0)
    formula = "y ~ a + b | unit[year, year2] + year + shift[size]"
    result, t = fit(data, "ls", formula, weights="size"), data.period
    terms = [("unit", 1), ("unit", t), ("unit", t**2), ("year", 1), ("shift", 1)]
    x = dummies(data, *terms, ("shift", data["size"]))
    expected = least_squares(x, data.y, data["size"])
    np.testing.assert_allclose(result.params, expected[:2], rtol=1e-9)
    np.testing.assert_allclose(result.predict(), x @ expected, atol=1e-8)
    assert result._sample.panel.residual_df == len(data) - np.linalg.matrix_rank(x)


@pytest.mark.parametrize("method", [*ABSORBING, rfe.Adaptive(scale="unit")], ids=str)
def test_no_trend_in_the_response_or_a_regressor_changes_a_fit(method):
    data = panel(units=12, outliers=0.05)
    before = fit(data, method)
    after = fit(with_trends(data, 100, ("y", "a")).sample(frac=1, random_state=0), method)
    np.testing.assert_allclose(after.params, before.params, rtol=1e-5)
    np.testing.assert_allclose(after.std_errors, before.std_errors, rtol=1e-4)
    np.testing.assert_allclose(after.weights.sort_index(), before.weights, atol=1e-3)


def test_trends_hide_neither_ties_nor_spikes_and_move_no_check():
    data, rng = panel(periods=10), np.random.default_rng(0)
    walk = data.a.groupby(data.unit).cumsum().groupby(data.unit).cumsum()
    slips = 40 * (np.arange(len(data)) % 47 == 4)
    data = data.assign(a=walk + slips, y=rng.poisson(0.4, len(data)))
    formula = "y ~ a + b | unit[year]"
    before, after = (fit(d, formula=formula) for d in (data, with_trends(data, 100, ("y", "a"))))
    assert any("tied" in note for note in after._notes)
    assert after.weights[slips > 0].max() < 0.1
    np.testing.assert_allclose(after.params, before.params, rtol=1e-4)
    pd.testing.assert_frame_equal(*(r.checks().iloc[:, :2] for r in (before, after)), atol=1e-3)
    columns = ["std_resid", "weight", "leverage", "kind"]
    rows = (result.outliers(all_rows=True)[columns] for result in (before, after))
    pd.testing.assert_frame_equal(*rows, atol=1e-3)


@pytest.mark.plain
def test_the_default_does_not_depend_on_labels_or_on_how_it_is_computed(monkeypatch):
    data, formula = panel(outliers=0.05), "y ~ a + b | unit[year] + group^year"
    expected = fit(data, formula=formula, weights="size").tidy()
    other = data.assign(unit=(data.unit * 7 % 24).astype(str)).sample(frac=1, random_state=0)
    monkeypatch.setattr(slope_fit, "_FEW_LEVELS", 0)
    with many_fits():
        pd.testing.assert_frame_equal(fit(other, formula=formula, weights="size").tidy(), expected)


def test_the_default_with_no_cutoff_is_least_squares():
    data = panel()
    found, expected = fit(data, rfe.Adaptive(c=1e6)), fit(data, "ls")
    np.testing.assert_allclose(found.params, expected.params, rtol=1e-8)


@pytest.mark.parametrize("method", ["adaptive", "screened", "pairwise_mm"])
@pytest.mark.parametrize("column", ["y", "a"])
def test_a_gross_error_at_the_end_of_a_series_does_not_tilt_its_trend(method, column):
    clean = panel(units=30, periods=5)
    wrong = (clean.period == 4) & (clean.unit < 6)
    result = fit(clean.assign(**{column: clean[column] + 50 * wrong}), method)
    expected = fit(clean[~wrong], "ls")
    assert (np.abs(result.params - expected.params) < expected.std_errors).all()
    assert result.weights[wrong].max() < 0.01
    assert (result.resids[wrong].abs() > 40).all()


def test_joint_huber_balances_the_clipped_residuals_along_every_trend():
    data = panel(outliers=0.1)
    result = fit(data, "joint_huber")
    x = dummies(data, ("unit", 1), ("unit", data.period), ("year", 1))
    np.testing.assert_allclose((result.resids * result.weights) @ x, 0, atol=1e-6)


def test_units_that_their_trend_fits_exactly_are_dropped():
    data = panel(balanced=False, periods=3)
    sizes = data.groupby("unit").y.transform("size")
    data = pd.concat([data, data[:1].assign(unit=99)], ignore_index=True)
    result = fit(data, "ls")
    assert result.dropped == {"singleton unit": 1, "unit too short for its trend": sum(sizes == 2)}
    x = dummies(data, ("unit", 1), ("unit", data.period), ("year", 1))
    np.testing.assert_allclose(result.params, least_squares(x, data.y)[:2])
    with pytest.raises(DataError, match="three complete rows"):
        fit(panel(periods=2))


def test_whole_weights_are_copies_with_trends_of_their_own():
    data = panel(outliers=0.05).assign(copies=lambda d: 1 + d.unit % 2)
    twice = pd.concat([data, data[data.copies == 2].assign(unit=lambda d: d.unit + 100)])
    np.testing.assert_allclose(fit(data, weights="copies").params, fit(twice).params, rtol=1e-5)
    drawn = fit(data, "ls")._sample.panel.take_units(np.array([0, 0, 1, 2, 3]))
    assert drawn.n_slopes == 5


@pytest.mark.parametrize("effects", ["unit[year] + year", "unit + shift[size]"])
def test_influence_and_the_jackknife_are_those_of_refits(effects):
    data, formula = panel(units=8), f"y ~ a + b | {effects}"
    result = fit(data, "ls", formula, cov="jackknife", weights="size")
    refits = [fit(data[data.unit != u], "ls", formula, weights="size").params for u in range(8)]
    moves = np.array(refits) - result.params.to_numpy()
    np.testing.assert_allclose(result.influence(), moves, atol=1e-9)
    np.testing.assert_allclose(result.cov, moves.T @ moves, rtol=1e-7)


def test_the_bootstrap_ignores_trends_too():
    data, cov = panel(), rfe.Bootstrap(replications=5)
    before, after = (fit(d, cov=cov).std_errors for d in (data, with_trends(data, 100)))
    np.testing.assert_allclose(after, before, rtol=1e-4)


def test_predictions_follow_each_trend_beyond_the_fitted_years():
    data = with_trends(panel(periods=9), 1)
    old = (data.period < 7).to_numpy()
    result = fit(data[old], "ls", "y ~ a + b | unit[year, year2] + shift[size]")
    terms = [("unit", data.period**power) for power in range(3)]
    x = dummies(data, *terms, ("shift", 1), ("shift", data["size"]))
    expected = x @ least_squares(x[old], data.y[old])
    np.testing.assert_allclose(
        pickle.loads(pickle.dumps(result)).predict(data), expected, atol=1e-6
    )


def test_a_new_unit_takes_the_average_trend_or_its_own():
    data = with_trends(panel(), 1)
    result, new = fit(data), data[data.unit == 0].assign(unit=99)
    np.testing.assert_allclose(result.predict(data), result.predict(), atol=1e-8)
    average = result.fitted_values[:6] + result.estimated_effects.groupby(data.period).mean()
    np.testing.assert_allclose(result.predict(new, new_units="average"), average, atol=1e-8)

    exact = result.predict()[:6] + 3 * new.year
    found = result.predict(new.assign(y=exact.where(new.period < 2)), new_units="own")
    np.testing.assert_allclose(found, exact, atol=1e-7)
    with pytest.warns(DataWarning, match="For 5 rows, too few rows"):
        found = result.predict(new.assign(y=exact.where(new.period < 1)), new_units="own")
    assert found.notna().tolist() == [True] + 5 * [False]


def test_a_slope_that_the_rows_do_not_fix_predicts_nothing():
    data = panel().assign(dose=lambda d: d["size"].where(d.unit > 0, 1.0))
    result = fit(data, "ls", "y ~ a + b | unit[dose]")
    with pytest.warns(DataWarning, match="For 6 rows, too few rows"):
        assert result.predict(data.assign(dose=2.0)).isna().equals(data.unit == 0)


def test_dates_and_periods_serve_as_the_variable():
    data, formula = panel(), "y ~ a + b | unit[when]"
    expected = fit(data.assign(when=data.year), "ls", formula).params
    dates = pd.Timestamp("2001-01-01") + pd.to_timedelta(7 * data.period, "D")
    forms = [dates.dt.to_period("W"), dates.dt.date, dates.astype(str), dates - dates[0]]
    for when in [*forms, data.year.astype("category"), dates.dt.tz_localize("UTC"), dates]:
        result = fit(data.assign(when=when), "ls", formula)
        np.testing.assert_allclose(result.params, expected)
    with pytest.raises(DataError, match="held dates in the fit, and has numbers"):
        result.predict(data.assign(when=data.year))


def test_what_the_trends_absorb_or_lack_is_named():
    data = panel().assign(square=lambda d: (d.period - 2.3) ** 2, year=lambda d: d.year + 0.0)
    with pytest.warns(DataWarning, match="absorbed by the fixed effects: 'period', 'square'"):
        fit(data, "ls", "y ~ a + period + square | unit[year, year2]")
    with pytest.warns(DataWarning, match="'group' adds nothing"):
        fit(data, "ls", "y ~ a | unit[group]")
    data.loc[:1, "year"] = np.nan, np.inf
    result = fit(data, "ls", "y ~ a | unit[year]")
    assert result.dropped == {"missing value": 1, "infinite value": 1}
    assert result._sample.effect_names == ["unit[year]"]


@pytest.mark.parametrize(
    ("effects", "message"),
    [
        ("unit[log(year)]", "first make a column"),
        ("unit[year]^group", "Slopes go last"),
        ("unit[]", "Slopes go last"),
        ("unit[year", "Slopes go last"),
        ("unit[yaer]", "slope variable.*'year'"),
        ("unit[label]", "needs numbers, dates.*counts them"),
    ],
)
def test_a_bad_slope_is_refused_with_a_remedy(effects, message):
    with pytest.raises(DataError, match=message):
        fit(panel().assign(label=lambda d: "Q" + d.period.astype(str)), "ls", f"y ~ a | {effects}")


@pytest.mark.parametrize("method", sorted(set(METHODS) - set(ABSORBING)))
def test_a_method_without_trends_names_those_with_them(method):
    with pytest.raises(ValueError, match=r"slopes of 'unit\[year\]'. These can: 'ls'.*'adaptive'"):
        fit(panel(), method, "y ~ a | unit[year]")


def test_memory_is_linear_in_the_rows():
    fit(panel())  # compiling is not counted
    data = panel(units=2000, periods=4)
    tracemalloc.start()
    result = fit(data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1000 * len(data)  # a dummy for each trend would take 16,000 bytes a row
    assert (np.abs(result.params - BETA) < 4 * result.std_errors).all()
