import numpy as np
import pytest
from numpy.testing import assert_allclose

import robust_fe as rfe
from robust_fe.estimators import METHODS
from tests.panels import fit_toy, toy


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.many_fits
def test_agrees_with_the_sandwich_in_a_large_panel(method):
    data = toy(units=250, periods=4)
    resampled = fit_toy(data, method, cov=rfe.Bootstrap(200))
    assert_allclose(resampled.std_errors, fit_toy(data, method).std_errors, rtol=0.25)


def test_resamples_whole_units_and_tunes_each_afresh(monkeypatch):
    seen, estimate = [], rfe.Tukey.estimate

    def spy(self, panel, rng):
        fit = estimate(self, panel, rng)
        seen.append((fit, {tuple(y) for y in np.split(panel.y, panel.bounds[1:-1])}))
        return fit

    monkeypatch.setattr(rfe.Tukey, "estimate", spy)
    result = fit_toy(toy(outliers=0.05, balanced=False), "tukey", cov=rfe.Bootstrap(30))
    (_, units), *resamples = seen
    assert len(resamples) == 30
    assert all(drawn < units for _, drawn in resamples)
    assert len({fit.c for fit, _ in resamples}) > 3
    assert_allclose(result.cov, np.cov([fit.params for fit, _ in resamples], rowvar=False))


def test_the_seed_alone_decides_the_draws():
    data = toy()
    base = fit_toy(data, "huber", cov=rfe.Bootstrap(20)).cov
    renamed = data.assign(unit=-data.unit).sample(frac=1, random_state=0)
    assert_allclose(fit_toy(renamed, "huber", cov=rfe.Bootstrap(20)).cov, base)
    assert not np.allclose(fit_toy(data, "huber", cov=rfe.Bootstrap(20), seed=1).cov, base)


def test_resamples_that_cannot_be_fitted_are_counted():
    data = toy().assign(rare=lambda d: (d.index < 2).astype(float))
    with pytest.warns(rfe.DataWarning, match=r"\d+ of 499 resamples could not be fitted"):
        fit_toy(data, "ls", "y ~ a + rare", cov="bootstrap")


def test_clusters_are_drawn_whole():
    data = toy(units=100)
    copies = data.loc[data.index.repeat(4)].assign(region=lambda d: d.unit)
    copies["unit"] = 4 * copies.unit + np.tile(np.arange(4), len(data))
    by_region = fit_toy(copies, "ls", cov="bootstrap", cluster="region")
    assert_allclose(by_region.cov, fit_toy(data, "ls", cov="bootstrap").cov)
    with pytest.raises(rfe.DataError, match="whole units"):
        fit_toy(data, "ls", cov="bootstrap", cluster="period")
