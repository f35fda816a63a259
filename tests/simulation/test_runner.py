import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import robust_fe as rfe
from robust_fe.estimators.families import m_estimator
from robust_fe.simulation import Contamination, Design, run, runner, store, summarise

DIRTY = Design(30, 3, contamination=Contamination(0.1))


def quietly(*arguments, **options):
    return run(*arguments, progress=False, **options)


def test_least_squares_meets_its_closed_form():
    # Given x, E‖β̂ − β‖² is the trace of (Ẍ′Ẍ)⁻¹, and classical intervals are exact.
    def trace(y, x, unit):
        centred = x - pd.DataFrame(x).groupby(unit).transform("mean").to_numpy()
        return np.diag(np.linalg.inv(centred.T @ centred))

    rows = quietly(Design(50, 3), ["ls", trace], replications=3000, cov="classical")
    ls = summarise(rows).iloc[0]
    exact = rows.loc[rows.method == "trace", ["estimate_1", "estimate_2"]].sum(axis=1).mean()
    assert abs(ls.mse - exact) < 3 * ls.mse_se
    assert exact == pytest.approx((1 / 4 + 1) / (50 * 2), rel=0.05)
    assert abs(ls.coverage - 0.95) < 3 * ls.coverage_se
    assert abs(ls.bias_1) < 3 * ls.bias_1_se
    assert ls.rmse == pytest.approx(np.sqrt(2 / 3), rel=0.02)


@pytest.mark.parametrize("method", ["tukey", "wms", "adaptive"])
def test_a_row_is_what_fit_gives_on_that_sample(method):
    row = quietly(DIRTY, method, replications=3, seed=5).iloc[2]
    data = DIRTY.sample(5, replication=2)
    result = rfe.fit("y ~ x1 + x2", data, entity="unit", time="period", method=method)
    assert_allclose([row.estimate_1, row.estimate_2], result.params, rtol=1e-6)
    assert_allclose([row.std_error_1, row.std_error_2], result.std_errors, rtol=1e-4)


def test_the_oracle_is_ls_on_the_clean_rows():
    row, data = quietly(DIRTY, "oracle", replications=1).iloc[0], DIRTY.sample()
    result = rfe.fit("y ~ x1 + x2", data[~data.outlier], entity="unit", method="ls")
    assert_allclose([row.estimate_1, row.estimate_2], result.params)


def test_numbers_depend_on_neither_workers_nor_chunks_nor_company(monkeypatch):
    designs, methods = [DIRTY, Design(20, 4)], ["ls", "exponential", rfe.WMS(0.5), "adaptive"]
    base = quietly(designs, methods, replications=12)
    monkeypatch.setattr(runner, "_CHUNK", 5)
    shared = quietly(designs, methods, replications=12, n_jobs=2)
    pd.testing.assert_frame_equal(shared, base, check_exact=True)
    pd.testing.assert_frame_equal(summarise(shared), summarise(base), check_exact=True)
    alone = quietly(designs[1], "adaptive", replications=12)
    pd.testing.assert_frame_equal(alone, base[-12:].reset_index(drop=True), check_exact=True)
    assert not quietly(designs[1], "adaptive", replications=12, seed=1).equals(alone)


def test_own_functions_see_the_same_draws_and_cannot_spoil_them():
    def within(y, x, unit):
        x -= pd.DataFrame(x).groupby(unit).transform("mean").to_numpy()
        return np.linalg.lstsq(x, y)[0], [1e3, 1e-9]

    rows = quietly(DIRTY, [within, "ls"], replications=4).set_index("method")
    assert_allclose(rows.loc["within", "estimate_1"], rows.loc["ls", "estimate_1"])
    assert (rows.loc["within", "coverage"] == 0.5).all()


def test_troubled_fits_are_counted(monkeypatch):
    def fragile(y, x, unit):
        return [2.4, -1.2] if x[0, 1] > 0 else [np.nan, 0] if x[0, 0] > 0 else 1 / 0

    monkeypatch.setattr(m_estimator, "MAX_STEPS", 1)
    with pytest.warns(rfe.DataWarning, match="fragile failed in"):
        rows = quietly(DIRTY, [fragile, "huber"], replications=30)
    table = summarise(rows).set_index("method")
    failures = sum(DIRTY.sample(0, index).x2[0] <= 0 for index in range(30))
    assert len(rows) == 60
    assert table.loc["fragile", ["failed", "mse"]].tolist() == [failures, 0]
    assert table.loc["huber", ["failed", "unconverged"]].tolist() == [0, 30]


def test_standard_errors_match_the_spread_between_runs():
    rows = quietly(Design(20, 3, errors="t5"), ["ls", rfe.Huber(0.5)], replications=4000)
    batches = pd.concat(
        summarise(batch, relative_to="ls")[1:] for _, batch in rows.groupby(rows.replication // 100)
    )
    for name in ["mse", "median_squared_error", "rmse", "bias_2", "coverage", "mse_ratio"]:
        assert batches[f"{name}_se"].mean() == pytest.approx(batches[name].std(), rel=0.35), name


def test_stored_results_are_reused_but_never_for_other_settings(tmp_path, monkeypatch):
    fresh = quietly(DIRTY, ["ls", "huber"], replications=5)
    monkeypatch.setenv(store.FOLDER_VARIABLE, str(tmp_path))
    quietly(DIRTY, "huber", replications=5)
    assert not quietly(DIRTY, {"huber": rfe.Huber(3)}, replications=5).c.equals(fresh.c[5:])
    monkeypatch.setattr(rfe.Huber, "estimate", None)
    pd.testing.assert_frame_equal(quietly(DIRTY, ["ls", "huber"], replications=5), fresh)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"methods": "oracel"}, "Did you mean 'oracle'"),
        ({"methods": ["ls", "ls"]}, "Two methods"),
        ({"methods": "wms", "cov": "paper"}, "not valid for WMS"),
        ({"designs": []}, "one or more Design"),
        ({"replications": 0}, "whole number"),
        ({"n_jobs": 0}, "n_jobs"),
    ],
)
def test_bad_requests(options, message):
    with pytest.raises(ValueError, match=message):
        quietly(**{"designs": DIRTY, "methods": "ls", **options})
