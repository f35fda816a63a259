import numpy as np
import pytest

import robust_fe as rfe
from benchmarks.robustness.designs import Levels
from robust_fe.simulation import Design, run
from tests.panels import centred, fit_toy, toy

BY_UNIT = rfe.Adaptive(scale="unit")


@pytest.mark.parametrize("design", [Levels(0), Levels(1), Levels(1, gross=0.03)], ids=str)
def test_it_comes_near_least_squares_weighted_by_the_true_scales(design):
    errors, variances, covered = [], [], []
    for seed in range(60):
        data = design.draw(np.random.default_rng(seed))
        result, good = fit_toy(data, BY_UNIT, "y ~ x1"), data[~data.bad]
        errors.append(result.params["x1"] - 1)
        covered.append(abs(errors[-1]) < 2 * result.std_errors["x1"])
        variances.append(1 / ((centred(good, ["x1"]).x1 / good.scale) ** 2).sum())
    assert np.mean(np.square(errors)) < 1.6 * np.mean(variances)
    assert np.mean(covered) > 0.85


def test_outliers_are_judged_by_their_own_units_scale():
    data = Levels(1, periods=20).draw(np.random.default_rng(0))
    calm = data.scale.idxmin()
    data.loc[calm, "y"] += 12 * data.scale[calm]
    result = fit_toy(data, BY_UNIT, "y ~ x1")
    rows = result.outliers(all_rows=True)
    assert rows.std_resid.abs().idxmax() == calm
    assert (rows.std_resid.abs() > 2.5).mean() < 0.02
    assert "in the median unit" in str(result.summary)


def test_units_whose_response_never_changes_do_not_take_over():
    data = toy(units=200, periods=8)
    data["y"] = np.where(data.unit < 20, 0.0, data.y - 1.7 * data.a + data.b)
    assert fit_toy(data, BY_UNIT).params["a"] == pytest.approx(0.27, abs=0.07)


def test_short_units_get_a_note_on_their_errors():
    assert "cov='bootstrap'" in str(fit_toy(toy(periods=2), BY_UNIT).summary)


def test_an_unknown_scale_is_refused():
    with pytest.raises(ValueError, match="Did you mean 'unit'"):
        rfe.Adaptive(scale="units")


def test_a_simulation_names_the_scale_only_when_it_is_set():
    rows = run(Design(20, 4), [rfe.Adaptive(4), BY_UNIT], replications=1, progress=False)
    assert rows.method.tolist() == ["Adaptive(c=4)", "Adaptive(c=None, scale=unit)"]
