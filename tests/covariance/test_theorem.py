import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

import robust_fe as rfe
from tests.panels import BETA, centred, fit_toy, toy


def test_huber_follows_the_formulas():
    data = toy(outliers=0.05, balanced=False)
    stated = fit_toy(data, rfe.Huber(c=1.0), cov="paper")
    corrected = fit_toy(data, rfe.Huber(c=1.0), cov="classical")
    x, u = centred(data, ["a", "b"]), stated.resids / stated.scale
    psi = u.clip(-1, 1)
    core = (stated.scale / (u.abs() <= 1).mean()) ** 2 * np.linalg.inv(x.T @ x)
    within = psi - psi.groupby(data.unit).transform("mean")
    assert_allclose(stated.cov, (psi**2).mean() * core)
    assert_allclose(corrected.cov, (within**2).sum() / (len(data) - 40 - 2) * core)
    assert_allclose(stated.conf_int().upper, stated.params + norm.ppf(0.975) * stated.std_errors)


def test_at_two_periods_the_correction_restores_coverage():
    covered = {"paper": [], "classical": []}
    for seed in range(300):
        data = toy(seed, units=120, periods=2)
        for cov, record in covered.items():
            interval = fit_toy(data, rfe.Tukey(c=4.685), cov=cov).conf_int()
            record.append((interval.lower < BETA) & (interval.upper > BETA))
    # Half the variance shortens the interval by √2.
    for cov, rate in [("paper", 2 * norm.cdf(1.96 / np.sqrt(2)) - 1), ("classical", 0.95)]:
        assert np.mean(covered[cov]) == pytest.approx(
            rate, abs=3 * (rate * (1 - rate) / 600) ** 0.5
        )


@pytest.mark.parametrize("cov", ["paper", "classical"])
def test_wms_is_refused_and_told_what_to_use(cov):
    with pytest.raises(ValueError, match=r"not valid for WMS.*cov='bootstrap'"):
        fit_toy(toy(), "wms", cov=cov)
