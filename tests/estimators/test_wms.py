import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq, minimize

import robust_fe as rfe
from tests.panels import fit_toy, real, toy


def objective(data, response, terms, entity, c, breakdown):
    """WMS's scale as a function of β, written from its definition."""

    def scale(beta):
        raw = data[response] - data[terms] @ beta
        r = (raw - raw.groupby(data[entity]).transform("median")).to_numpy()

        def excess(s):
            return np.mean(1 - (1 - np.minimum((r / s / c) ** 2, 1)) ** 3) - breakdown

        return brentq(excess, 1e-6, 1e3, xtol=1e-14)

    return scale


@pytest.mark.parametrize(("breakdown", "c"), [(0.1, 5.182), (0.25, 2.937), (0.5, 1.5476)])
def test_constants_are_the_tabulated_ones(breakdown, c):
    assert rfe.WMS(breakdown).c == pytest.approx(c, abs=5e-4)


def test_every_seed_reaches_the_scale_of_a_direct_search_on_gasoline():
    data, r, fit = real("gasoline")
    scale = objective(data, "lgaspcar", r["terms"], "country", c=5.182, breakdown=0.1)
    for seed in range(40):
        result = fit("wms", seed=seed)
        assert scale(result.params) <= 0.081801
        assert_allclose(result.params, [0.506, -0.322, -0.534], atol=5e-4)


@pytest.mark.parametrize("breakdown", [0.02, 0.1, 0.25, 0.5])
@pytest.mark.parametrize("periods", [3, 4])
def test_nelder_mead_finds_nothing_lower(breakdown, periods):
    data = toy(periods=periods, outliers=0.05, balanced=periods == 3)
    result = fit_toy(data, rfe.WMS(breakdown))
    scale = objective(data, "y", ["a", "b"], "unit", result.c, breakdown)
    assert_allclose(result.scale, scale(result.params), rtol=1e-10)
    for start in [result.params, [2, -1], [0, 0]]:
        assert result.scale <= minimize(scale, start, method="Nelder-Mead").fun * (1 + 1e-10)


@pytest.mark.parametrize("periods", [3, 4, 61])
def test_effects_are_unit_medians(periods):
    data = toy(units=12, periods=periods)
    result = fit_toy(data, "wms")
    gaps = data.y - result.fitted_values
    assert_allclose(result.estimated_effects, gaps.groupby(data.unit).transform("median"))
