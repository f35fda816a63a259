import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import robust_fe as rfe
from tests.panels import toy

# Each in the order of time.
LABELS = [
    ["-10", "-2", "-1", "0", "+2", "+10"],
    ["−10", "−2", "−1", "0", "2", "10"],
    ["-10.0", "-1.5", "-0.5", "0.0", "2.0", "10.0"],
    ["-10,5", "-1,5", "-0,5", "0", "2,5", "10,5"],
    ["t-10", "t-2", "t-1", "t", "t+2", "t+10"],
    ["T − 10", "T − 2", "T − 1", "T", "T + 2", "T + 10"],
    ["t-10", "t-5", "t-4", "t-3", "t-2", "t-1"],
    ["year_-10", "year_-2", "year_-1", "year_0", "year_2", "year_10"],
    ["<=-4", "-3", "-1", "0", "2", ">=10"],
    ["≤ −4", "−3", "−1", "0", "2", "≥ 3"],
    ["<-2", "-2", "-1", "0", "2", ">2"],
    ["-4+", "-3", "-1", "0", "2", "10+"],
    ["<=-100", "-2", "-1", "0", "2", "3 or more"],
    ["-4 or earlier", "-3", "-1 (ref)", "0", "2", "3 or later"],
    ["-10 to -6", "-5 to -2", "-1", "0-2", "3-9", "10-12"],
    ["(-inf, -4]", "(-4, -2]", "-1", "(-1, 2]", "(2, 10]", "(10, inf]"],
    ["lead10+", "lead2", "lead1", "lag0", "lag2", "lag10"],
    ["pre10", "pre2", "pre1", "event", "post2", "post10"],
    ["m10", "m2", "m1", "p0", "p2", "p10"],
    ["10 years before", "2 years before", "1 year before", "0", "1 year after", "10 years after"],
    ["before", "-2", "-1", "0", "1", "after"],
    ["m1", "m2", "m3", "m9", "m10", "m11"],
    ["wave-1", "wave-2", "wave-3", "wave-9", "wave-10", "wave-11"],
    ["2001-11", "2001-12", "2002-01", "2002-02", "2002-03", "2002-04"],
    ["2001Q3", "2001Q4", "2002Q1", "2002Q2", "2002Q3", "2002Q4"],
]


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def fitted(labels, dtype=object, never="never", periods=range(6)):
    """The effect of the label in place k is 100 (k − 2)."""
    data = toy(periods=6, units=12).query("period in @periods")
    treated = data.unit % 2 == 1
    since = np.where(treated, np.array(labels, object)[data.period], never)
    data = data.assign(since=since, y=data.y + 100 * data.period * treated).astype({"since": dtype})
    formula = f"y ~ a + b + i(since, ref={[labels[2], never]!r}) | unit + period"
    return rfe.fit(formula, data, method="ls")


def drawn(results):
    """The last fit's effects and the reference from left to right, in hundreds; and the axes."""
    ax = rfe.plots.event_study(results).axes[0]
    lines = [line for line in ax.lines if not line.get_label().startswith("_")]
    x, y = np.vstack([line.get_xydata() for line in lines[-2:]]).T
    return list((y[np.argsort(x)] / 100).round()), ax


def ticks(ax):
    return [tick.get_text() for tick in ax.get_xticklabels()]


@pytest.mark.parametrize("dtype", [object, "category"])
@pytest.mark.parametrize("labels", LABELS, ids=lambda labels: labels[0])
def test_text_is_drawn_in_the_order_of_time(labels, dtype):
    effects, _ = drawn(fitted(labels, dtype, never=labels[2] if "20" in labels[0] else "never"))
    assert effects == [-2, -1, 0, 1, 2, 3]


def test_times_are_drawn_to_scale_and_never_is_left_out():
    _, ax = drawn(fitted(["<=-6", "-2", "-1", "0", "+2", "5+"]))
    assert_allclose(ax.get_xticks(), [-6, -2, -1, 0, 2, 5])
    assert ticks(ax) == ["<=−6", "−2", "−1", "0", "+2", "5+"]


def test_an_ordered_categorical_keeps_its_order_unless_that_is_alphabetical():
    fiscal = ["q3", "q4", "q1", "q2", "q6", "q5"]
    for labels, order in [(fiscal, list), (LABELS[4], sorted)]:
        dtype = pd.CategoricalDtype(order(labels), ordered=True)
        assert drawn(fitted(labels, dtype, never=labels[2]))[0] == [-2, -1, 0, 1, 2, 3]


def test_an_estimated_level_without_a_time_comes_last():
    _, ax = drawn(fitted(["other", "-10", "-2", "-1", "0", "1"]))
    assert ticks(ax) == ["−10", "−2", "−1", "0", "1", "other"]


@pytest.mark.parametrize("labels", [LABELS[0], LABELS[-1]])
def test_a_level_that_the_first_fit_lacks_takes_its_place(labels):
    fits = [fitted(labels, never=labels[2], periods=range(start, 6)) for start in (1, 0)]
    assert drawn(fits)[0] == [-2, -1, 0, 1, 2, 3]
