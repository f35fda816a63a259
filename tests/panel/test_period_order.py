import numpy as np
import pandas as pd
import pytest

import robust_fe as rfe
from tests.panels import grouped


def order_of(data, formula, **options):
    return rfe.fit(formula, data, method="ls", **options)._sample.panel.periods


@pytest.fixture
def data():
    return grouped(periods=12).sample(frac=1, random_state=0)


IN_ORDER = np.tile(np.arange(12), 40)


@pytest.mark.parametrize("name", ["year", "fyear", "Fiscal Year", "surveyWave", "t", "time_id"])
@pytest.mark.parametrize(
    "model", ["a | unit + `{}`", "a | unit + group^`{}`", "a + C(`{}`) | unit"]
)
def test_a_period_effect_gives_the_order(data, name, model):
    renamed = data.rename(columns={"period": name})
    assert np.array_equal(order_of(renamed, "y ~ " + model.format(name)), IN_ORDER)


def test_dates_give_it_under_any_name(data):
    data["when"] = pd.Timestamp("2001-01-01") + pd.to_timedelta(data.period, "D")
    assert np.array_equal(order_of(data, "y ~ a | unit + when"), IN_ORDER)


def test_time_and_the_index_give_it(data):
    assert np.array_equal(order_of(data, "y ~ a | unit", time="period"), IN_ORDER)
    assert np.array_equal(order_of(data.set_index(["unit", "period"]), "y ~ a"), IN_ORDER)


def test_text_is_ordered_by_its_number(data):
    named = data.assign(period="wave " + data.period.astype(str))
    panel = rfe.fit("y ~ a | unit + period", named, method="ls")._sample.panel
    assert np.array_equal(panel.y, data.sort_values(["unit", "period"]).y)


def test_it_is_not_guessed(data):
    data = data.assign(product=data.period, year=data.period // 4, t=-data.period)
    data["month"] = pd.to_datetime((data.period + 1).astype(str), format="%m").dt.month_name()
    assert order_of(data, "y ~ a | unit") is None
    assert order_of(data, "y ~ a | unit + product") is None
    assert order_of(data, "y ~ a | unit + year") is None  # four rows to a year
    assert order_of(data, "y ~ a | unit + period + t") is None  # two orders
    assert order_of(data, "y ~ a | unit", time="month") is None
