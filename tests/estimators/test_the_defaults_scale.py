"""The default's scale does not implode, and its standard errors count what it estimates."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import robust_fe as rfe
from robust_fe.numerics.smooth import m_scale
from tests.panels import from_arrays


@pytest.mark.plain
@pytest.mark.parametrize("weight", [21.0, 21.5, 40.0])  # whole weights count as repeated units
def test_one_heavy_unit_cannot_draw_the_period_effects_to_itself(weight):
    x, error = np.random.default_rng(2).normal(size=(2, 50, 10))
    data = from_arrays(x + error, x).assign(size=lambda d: np.where(d.unit == 0, weight, 1))
    result = rfe.fit("y ~ x0 | unit + period", data, weights="size")
    assert 0.5 < result.scale < 1.4
    assert (result.weights < 0.1).mean() < 0.02


def with_copies(step, seed):
    """In a third of the units, the second row repeats the first but for a step with slope 100."""
    rng = np.random.default_rng(seed)
    x, steps = rng.normal(size=(300, 2)), step * rng.normal(size=100)
    y = x + rng.normal(size=x.shape)
    x[:100, 1], y[:100, 1] = x[:100, 0] + steps / 100, y[:100, 0] + steps
    return rfe.fit("y ~ x0 | unit", from_arrays(y, x))


@pytest.mark.parametrize("step", [0, 1e-6, 1e-3])
@pytest.mark.parametrize("seed", range(3))
def test_near_copies_along_a_steep_line_do_not_capture_the_fit(step, seed):
    result = with_copies(step, seed)
    assert result.params["x0"] == pytest.approx(1, abs=0.5)
    assert result.scale > 0.2


@pytest.mark.parametrize("seed", range(3))
def test_copies_too_rough_for_ties_cannot_take_the_scale_below_its_floor(seed):
    # They do make the slope noisy, which book/robustness.md states as a limit.
    assert with_copies(0.05, seed).scale > 0.2


def test_near_ties_count_as_ties():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(150, 3))
    y = (x + rng.normal(size=x.shape) + rng.normal(size=(150, 1))).clip(min=0)
    exact, noisy = (
        rfe.fit("y ~ x0 | unit", from_arrays(y + size * rng.normal(size=y.shape), x))
        for size in (0, 1e-9)
    )
    assert "tied" in str(noisy.summary)
    assert_allclose(noisy.tidy().iloc[:, 1:3], exact.tidy().iloc[:, 1:3], rtol=1e-6)


def test_the_m_scale_is_one_for_normal_errors_and_resists_either_extreme():
    sizes, counts = np.abs(np.random.default_rng(0).normal(size=100_000)), np.ones(100_000)
    assert m_scale(sizes, counts).value == pytest.approx(1, abs=0.01)
    for value in (0, 1e12):
        assert 0.25 < m_scale(np.append(sizes[:60_000], [value] * 40_000), counts).value < 4


@pytest.mark.parametrize("method", [rfe.Adaptive(), rfe.Adaptive(3), rfe.Adaptive(10)], ids=str)
@pytest.mark.many_fits
def test_standard_errors_match_the_spread_where_the_estimate_moves_with_the_scale(method):
    rng, fits = np.random.default_rng(1), []
    for _ in range(120):
        x = rng.integers(2, size=(1000, 2)).astype(float)
        data = from_arrays(x + (rng.exponential(size=x.shape) - 1) * (1 + 2 * x), x)
        fits.append(rfe.fit("y ~ x0 | unit", data, method=method))
    ratio = np.mean([own.std_errors for own in fits]) / np.std([own.params for own in fits])
    assert 0.85 < ratio < 1.3  # the spread itself has a simulation error of 7%
    predicted = [np.linalg.norm(own._estimate.nuisances[0].influence) for own in fits]
    assert np.mean(predicted) == pytest.approx(np.std(np.log([f.scale for f in fits])), rel=0.2)


def test_units_whose_responses_are_all_zero_are_not_copies_of_each_other():
    rng = np.random.default_rng(0)
    x, y = rng.normal(size=(2, 60, 3))
    y[:30] = 0
    exact, noisy = (
        rfe.fit("y ~ x0 | unit", from_arrays(own, x))
        for own in (y, y + 1e-9 * rng.normal(size=y.shape))
    )
    assert exact.tuning_curve.index.equals(noisy.tuning_curve.index)  # which show the widening
    assert_allclose(exact.std_errors, noisy.std_errors, rtol=1e-4)
