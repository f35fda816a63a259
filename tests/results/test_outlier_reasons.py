from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose

import robust_fe as rfe
from benchmarks.robustness.hard import Hard
from robust_fe.display.outliers import Source, doubted_rows, worst_rows
from robust_fe.estimators import METHODS
from robust_fe.results import reasons
from tests.panels import BETA, fit_toy, real, toy


def planted():
    """A lone miss, a run of three, good leverage next to the lone miss, and misses about a gap."""
    data = toy(periods=10)
    data.loc[[3, 24, 25, 26, 53, 55], "y"] += [15, 15, 25, 35, 15, -15]
    data.loc[4, ["a", "y"]] += [12, 12 * BETA[0]]
    return data.drop(54)


@pytest.mark.parametrize("method", METHODS)
def test_every_row_that_lost_its_weight_is_listed_with_a_reason(method):
    result = real("gasoline")[2](method)
    table, every = result.outliers(cutoff=50), result.outliers(cutoff=50, all_rows=True)
    assert set(table.index) == set(every.index[(every.weight < 0.5) | (every.kind != "regular")])
    assert set(table.index) == set(every.index[every.reason != ""])
    assert set(table.index) == set(every.index[every.pattern != ""])


def test_spikes_and_runs():
    data = planted().sample(frac=1, random_state=0)
    table = fit_toy(data, "rewls").outliers(cutoff=5)
    assert set(table.pattern[[3, 4, 53, 55]]) == {"lone spike"}
    assert set(table.pattern[[24, 25, 26]]) == {"part of a run"}
    assert table.reason[[3, 4]].tolist() == [reasons.RESPONSE, reasons.FAR_OUT]
    assert set(fit_toy(data, "rewls", time=None).outliers().pattern) == {reasons.UNORDERED}


def test_a_swing_that_keeps_its_weight_is_told_from_a_slip():
    data = Hard("normal trends", units=48, periods=20).draw(np.random.default_rng(0))
    data.loc[110, "y"] += 50
    table = fit_toy(data, "adaptive", "y ~ x1").outliers()
    swings = table[table.reason == reasons.SWING]
    assert table.reason[110] == reasons.RESPONSE
    assert len(swings) > table.reason.str.contains(reasons.RESPONSE).sum()
    assert (swings.weight >= reasons.LOST).all()
    assert set(swings.pattern) == {reasons.RUN}


def test_each_factor_of_a_weight_has_its_own_reason():
    result = fit_toy(toy(), "adaptive")
    spike, leverage, own = np.ones((3, 200))
    spike[[0, 3]], leverage[[1, 3]], own[2] = 0.2, 0.3, 0.1
    weights = {"spike_weights": spike, "design_weights": spike * leverage}
    result._estimate = replace(result._estimate, weights=spike * leverage * own, **weights)
    result._leverage = np.zeros(200), np.inf
    assert result.outliers(cutoff=9).reason.to_dict() == {
        0: reasons.SPIKE,
        1: reasons.AMONG_MISFITS,
        2: reasons.RESPONSE,
        3: f"{reasons.AMONG_MISFITS}; {reasons.SPIKE}",
    }


def test_values_keep_clear_of_our_columns_and_leave_out_period_dummies():
    data = planted().rename(columns={"y": "weight", "a": "reason", "b": "value_reason"})
    formula = "weight ~ reason + exp(value_reason) + value_reason + C(period)"
    result = fit_toy(data.sample(frac=1, random_state=0), "huber", formula)
    table = result.outliers()
    assert table.columns.is_unique
    assert table.shape[1] == 9 + 4
    assert_allclose(table["weight"], result.weights[table.index])
    for name in ("weight", "reason", "value_reason"):
        assert_allclose(table[f"value_{name}"], data.loc[table.index, name])
    assert_allclose(table["value_exp(value_reason)"], np.exp(data.value_reason[table.index]))


def test_the_report_and_the_map_show_rows_that_fit_but_are_frozen():
    data = toy(periods=10).rename(columns={"b": "<b>"})
    data.loc[15:17, "<b>"] = data.loc[14, "<b>"]
    result = fit_toy(data, "ls", "y ~ a + `<b>`")
    rows = doubted_rows(result)
    assert set(rows.index[rows.suspect_value]) == {15, 16, 17}
    assert "good leverage" in set(result.outliers().kind) - set(rows.kind)
    table = worst_rows(result, Source(data))
    assert "&lt;b&gt;" in table.as_html()
    assert "<b>" not in table.as_html()
    assert "value_a" in table.as_csv()
    fitting = (rows.suspect_value & (rows.std_resid.abs() <= 2.5)).sum()
    figure = rfe.plots.outlier_map(result)
    assert figure.legends[0].texts[-1].get_text() == f"low weight or suspect value ({fitting})"
    plt.close(figure)
