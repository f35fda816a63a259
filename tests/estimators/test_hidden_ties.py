"""Variables of which the effects or the other regressors leave nothing in most rows."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import robust_fe as rfe

pytestmark = pytest.mark.plain


def panel_with(kind, units=80, periods=6):
    """Three units in ten depart from what the others have in common. The slope on x is one."""
    rng = np.random.default_rng(0)
    unit, period = np.divmod(np.arange(units * periods), periods)
    z, own, error = rng.normal(size=(3, len(unit)))
    departs, common = unit % 10 < 3, np.cumsum(rng.random(periods))[period]
    hired = np.where(departs, 1, -rng.integers(15, size=units)[unit])
    x = {
        "tenure": np.where(period < hired, 9, period - hired),
        "minimum wage": common + departs * np.abs(own),
        "copy of another": 3 + 1.3 * z + departs * own,
        "single precision": (3 + 1.3 * z + departs * own).astype("float32"),
    }[kind].astype(float)
    shared = {"tenure": period, "minimum wage": common}.get(kind, 1.3 * z)
    y = x + z + common + rng.normal(size=units)[unit] + error
    columns = {"unit": unit, "period": period, "x": x, "z": z, "y": y}
    return pd.DataFrame(columns).assign(tied=(x - shared).round(5))


def assert_near_least_squares(formula, data, **options):
    default, ls = (rfe.fit(formula, data, **options, method=name) for name in ("adaptive", "ls"))
    assert default.converged
    assert ((default.params - ls.params).abs() < 0.5 * ls.std_errors)[["x", "z"]].all()
    # Less what the rows share, x is tied within units, and its slope means the same.
    plain = rfe.fit(formula, data.assign(x=data.tied), **options)
    assert_allclose(default.params["x"], plain.params["x"], rtol=0.01)
    assert_allclose(default.std_errors["x"], plain.std_errors["x"], rtol=0.01)


@pytest.mark.parametrize("periods", [2, 6])
@pytest.mark.parametrize("kind", ["tenure", "minimum wage", "copy of another", "single precision"])
def test_a_clean_panel_is_fitted_as_ls_fits_it(kind, periods):
    assert_near_least_squares("y ~ z + x | unit + period", panel_with(kind, periods=periods))


def test_so_it_is_with_period_dummies():
    data = panel_with("minimum wage")
    assert_near_least_squares("y ~ x + z + C(period)", data, entity="unit", time="period")


def test_so_it_is_where_the_start_uses_a_subsample():
    assert_near_least_squares("y ~ x + z | unit + period", panel_with("minimum wage", units=9000))


def test_codes_in_such_a_regressor_still_lose_their_weight():
    data = panel_with("tenure")
    clean = rfe.fit("y ~ z + x | unit + period", data)
    data.loc[::40, "x"] = 999
    spoilt = rfe.fit("y ~ z + x | unit + period", data)
    assert spoilt.weights.loc[::40].max() < 0.01
    assert abs(spoilt.params["x"] - clean.params["x"]) < clean.std_errors["x"]


@pytest.mark.parametrize("units", [80, 9000])
def test_a_response_that_mostly_follows_the_periods_is_tied_and_no_exact_fit(units):
    result = rfe.fit("x ~ z | unit + period", panel_with("minimum wage", units))
    assert result.scale > 0.1
    assert "tied" in str(result.summary)
    assert 0 < abs(result.params["z"]) < 3 * result.std_errors["z"]


def test_most_rows_exactly_on_a_line_are_still_an_exact_fit():
    with pytest.warns(rfe.DataWarning, match="exactly"):
        result = rfe.fit("x ~ z | unit + period", panel_with("copy of another"))
    assert result.scale == 0
    assert result.params["z"] == pytest.approx(1.3)
