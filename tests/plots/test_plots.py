import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose

import robust_fe as rfe
from robust_fe.estimators import METHODS
from tests.panels import fit_toy, toy

plt.switch_backend("agg")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("time", ["period", None])
def test_the_maps_show_every_row(method, time):
    result = fit_toy(toy(units=20, outliers=0.05, balanced=False), method, time=time)
    points = [
        line for line in rfe.plots.outlier_map(result).axes[0].lines if line.get_marker() != "None"
    ]
    assert sum(len(line.get_xdata()) for line in points) == result.nobs
    grid = rfe.plots.weight_map(result).axes[0].images[0].get_array()
    assert_allclose(np.sort(grid.compressed()), np.sort(result.weights))


def test_among_ten_thousand_units_the_worst_is_named_first():
    data = toy(units=10_000)
    data.loc[data.unit == 4321, "y"] += [0, 100, 200, 300, 400]
    named, everyone, _ = rfe.plots.weight_map(fit_toy(data, "adaptive")).axes
    assert named.get_yticklabels()[0].get_text() == "4321"
    assert len(named.get_yticklabels()) == 30
    assert everyone.images[0].get_array().shape == (200, 5)


def test_the_path_is_of_fits_at_fixed_c():
    data = toy(outliers=0.05)
    path = rfe.plots.coefficient_path(fit_toy(data, "tukey"), "b").axes[0].lines[0]
    c, estimate = path.get_xydata()[3]
    assert_allclose(estimate, fit_toy(data, rfe.Tukey(c)).params["b"])


def test_labels_are_never_read_as_mathematics():
    name = r"$\nosuch_$"
    data = toy(outliers=0.05).rename(columns={"a": name})
    data = data.assign(
        unit=name + data.unit.astype(str), period=name[:3] + "$" + data.period.astype(str)
    )
    result = fit_toy(data, "adaptive", f"y ~ `{name}` + b")
    plots = rfe.plots
    for plot in (plots.tuning_curve, plots.outlier_map, plots.weight_map, plots.coefficient_path):
        plot(result).canvas.draw()  # bad mathematics would raise here
    figure = plots.coefficients({name: result})
    figure.canvas.draw()
    assert figure.axes[0].get_title() == r"\$\nosuch_\$"


def test_a_method_without_a_grid_is_refused():
    with pytest.raises(ValueError, match="no grid of c"):
        rfe.plots.tuning_curve(fit_toy(toy(), "ls"))
