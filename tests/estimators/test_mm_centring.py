"""WGM with each unit's MM location in place of its median."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy.optimize import brentq, minimize_scalar

import robust_fe as rfe
from robust_fe.estimators.wgm import mm_centred
from robust_fe.panel.panel import Panel
from tests.panels import BETA, fit_toy, toy

BY_MM = rfe.WGM(centring="mm")


def location(values):
    values = np.array(values, float)
    panel = Panel(values, values[:, None], np.array([0, len(values)]))
    nearest = np.argmin(np.abs(centred := mm_centred(panel, values)))
    return values[nearest] - centred[nearest]


def rho(u):
    return 1 - (1 - np.minimum(u**2, 1)) ** 3


def downhill(function, start, step):
    """The local minimum that is reached from `start`, by short steps and then Brent's method."""
    for move in (step, -step):
        while function(start + move) < function(start):
            start += move
    bounds = (start - step, start + step)
    return minimize_scalar(function, bounds=bounds, options={"xatol": 1e-12}).x


def plain_location(values):
    """The two objectives minimised directly, without reweighting."""
    target = (len(values) - 1) // 2 + 0.5

    def scale(at):
        return brentq(lambda s: rho((values - at) / (1.54764 * s)).sum() - target, 1e-9, 1e9)

    step = scale(np.median(values)) / 50
    start = downhill(scale, np.median(values), step)
    cutoff = 4.685061 * scale(start)
    return downhill(lambda at: rho((values - at) / cutoff).sum(), start, step)


@pytest.mark.parametrize("size", [2, 3, 4, 5, 10, 41])
def test_the_location_equals_a_direct_minimisation(size):
    for values in np.random.default_rng(size).standard_t(2, (20, size)):
        assert_allclose(location(values), plain_location(values), atol=1e-6)


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([7], 7),
        ([3, 3], 3),
        ([1, 4], 2.5),
        ([0, 0, 1], 0),
        ([0.3, 0.1 + 0.2, 1], 0.3),
        ([0, 0, 1, 1], 0.5),
        ([0] * 20 + [1] * 20, 0.5),
        ([0, 1, 1, 1], 1),
        ([1, 2, 1e12], 1.5),
        ([1, 2, 3, 1e12], 2),
        ([1, 2, 3, 1e12, 1e12], 2),
    ],
    ids=str,
)
def test_short_units_ties_and_a_minority_of_outliers(values, expected):
    assert_allclose(location(values), expected, atol=1e-9)


def test_rounding_error_in_a_tie_does_not_move_the_location():
    assert_allclose(location([0, 0.3, 0.3, 1]), location([0, 0.3, 0.1 + 0.2, 1]))


def test_it_is_weighted_ls_on_mm_centred_data():
    data = toy(outliers=0.05, balanced=False)
    data.loc[3, ["y", "a"]] += [8 * BETA[0], 8]
    result, columns = fit_toy(data, BY_MM), ["y", "a", "b"]
    z = data[columns] - data.groupby("unit")[columns].transform(lambda v: plain_location(v.values))
    assert_allclose(result.params, sm.WLS(z.y, z[["a", "b"]], result.weights).fit().params, 1e-6)
    assert result.weights[3] < 0.6


def test_with_two_periods_the_centrings_agree():
    data = toy(units=100, periods=2, outliers=0.05)
    assert_allclose(
        fit_toy(data, BY_MM).tidy().select_dtypes("number"),
        fit_toy(data, "wgm").tidy().select_dtypes("number"),
        rtol=1e-5,
    )


def test_in_a_long_panel_it_is_less_biased_than_with_medians():
    data = toy(units=2000, periods=10)
    by_mm, by_median = (np.abs(fit_toy(data, m).params - BETA).sum() for m in (BY_MM, "wgm"))
    assert by_mm < by_median / 2


@pytest.mark.parametrize("periods", [2, 3, 4])
@pytest.mark.parametrize("formula", ["y ~ on", "y ~ a + b + on"])
def test_dummies(periods, formula):
    data = toy(units=300, periods=periods).assign(on=lambda d: d.period > d.unit % periods)
    data["y"] += 5 * data.on - (formula == "y ~ on") * (data[["a", "b"]] @ BETA)
    assert fit_toy(data, BY_MM, formula).params.iloc[-1] == pytest.approx(5, rel=0.25)


@pytest.mark.parametrize("periods", [2, 3, 8])
def test_units_of_measurement_effects_and_row_order_do_not_matter(periods):
    data = toy(periods=periods, outliers=0.05, balanced=False)
    base = fit_toy(data, BY_MM)
    moved = data.assign(y=-3e6 * (data.y + 10 * data.unit), a=1e-4 * (data.a - data.unit))
    result, factors = fit_toy(moved.sample(frac=1, random_state=0), BY_MM), np.array([3e10, 3e6])
    assert_allclose(result.params, -factors * base.params, rtol=1e-6)
    assert_allclose(result.std_errors, factors * base.std_errors, rtol=1e-4)


def test_standard_errors_match_the_spread_of_the_estimates():
    fits = [fit_toy(toy(seed, units=100, periods=6), BY_MM) for seed in range(200)]
    spread = np.std([fit.params for fit in fits], axis=0)
    errors = np.sqrt(np.mean([fit.std_errors**2 for fit in fits], axis=0))
    assert_allclose(errors, spread, rtol=3 / np.sqrt(2 * len(fits)))


def test_the_summary_names_the_centring():
    assert "MM location" in " ".join(str(fit_toy(toy(), BY_MM).summary).split())
    assert "MM location" not in " ".join(str(fit_toy(toy(), "wgm").summary).split())


def test_the_option_is_checked():
    with pytest.raises(ValueError, match=r"Unknown centring 'MM'\. Did you mean 'mm'"):
        rfe.WGM(centring="MM")
    with pytest.raises(ValueError, match="Unknown centring None"):
        rfe.WGM(centring=None)
    with pytest.raises(TypeError, match="positional"):
        rfe.WGM(4.685, "mm")
