import pytest
from numpy.testing import assert_allclose

import robust_fe as rfe
from robust_fe import paper
from tests.panels import GASOLINE, fit_toy, toy

DATA = rfe.datasets.gasoline()


@pytest.mark.parametrize(("method", "c"), [("huber", 0.5), ("tukey", 1.548), ("exponential", 1.1)])
def test_the_robust_rows_of_table_3(method, c):
    result = paper.fit_as_printed(GASOLINE, DATA, entity="country", time="year", method=method)
    printed = paper.printed_table(3).xs(method)
    assert result.c == c
    assert_allclose(result.tidy()[printed.columns], printed, atol=0.001, rtol=0)


@pytest.mark.parametrize("method", ["huber", "tukey", "exponential"])
def test_the_recipe_computes_on_other_data(method):
    data = toy(units=200, outliers=0.02)
    result = paper.fit_as_printed("y ~ a + b", data, entity="unit", method=method)
    assert_allclose(result.params, fit_toy(data, method).params, atol=0.05)


def test_stopping_early_is_not_hidden():
    result = paper.fit_as_printed(GASOLINE, DATA, entity="country", method="tukey")
    assert not result.converged
    assert "step limit" in str(result.summary)


@pytest.mark.parametrize("method", ["ls", "wms"])
def test_unexplained_rows_are_refused(method):
    with pytest.raises(ValueError, match="No known recipe"):
        paper.fit_as_printed(GASOLINE, DATA, entity="country", method=method)


def test_the_printed_wms_row_is_not_the_minimum():
    printed = paper.printed_table(3).xs("wms")["estimate"]
    scale = paper.wms_scale(GASOLINE, DATA, printed[::-1], entity="country")
    assert scale == pytest.approx(0.0900, abs=5e-5)


def test_printed_tables_are_whole_and_in_order():
    mse, rmse = paper.printed_table(1)["mse"], paper.printed_table(2)["rmse"]
    assert len(mse) == 80
    assert mse.index.equals(rmse.index)
    assert mse[120, 2, "concentrated", "leverage", 0.1, "ls"] == 30.581
    assert mse[80, 3, "random", "leverage", 0.05, "wms"] == 0.522
    assert rmse[80, 3, "concentrated", "vertical", 0.1, "tukey"] == 5.510


def test_holdout_errors_are_those_of_fit_and_predict():
    splits = paper.gasoline_holdout(["ls", "tukey"], replications=3)
    assert splits["countries"].nunique() == 3
    for split in splits.itertuples():
        held = DATA.country.isin(split.countries)
        result = rfe.fit(GASOLINE, DATA[~held], entity="country", method=split.method)
        misses = DATA.lgaspcar[held] - result.predict(DATA[held], new_units="own")
        assert_allclose(split.rmse, (misses**2).mean() ** 0.5)
