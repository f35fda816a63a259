import json
import pickle
from contextlib import nullcontext

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import robust_fe as rfe
from robust_fe.cli import main
from tests.panels import REFERENCE, fit_toy, grouped, real, toy

FROM_R = json.loads((REFERENCE / "driscoll_kraay.json").read_text())


def long_panel(**options):
    return grouped(units=8, periods=24, **options)


@pytest.mark.parametrize("r", FROM_R, ids="{0[panel]}{0[gaps]}{0[time_effects]}".format)
def test_for_ls_it_equals_vcovscc_times_the_stated_factor(r):
    data, model, _ = real(r["panel"])
    entity, time = model["entity"], model["time"]
    if r["gaps"]:
        data = data[(data.index % 7 != 6) & (data[time] != data[time].min() + 3)]
    n, periods = len(data), data[time].nunique()
    with pytest.warns(rfe.DataWarning, match="20 or more") if periods < 20 else nullcontext():
        result = rfe.fit(
            model["formula"],
            data.sample(frac=1, random_state=0),
            entity=entity,
            time=time,
            time_effects=r["time_effects"],
            method="ls",
            cov=rfe.DriscollKraay(r["lags"]),
        )
    size = len(result.params) + data[entity].nunique() + r["time_effects"] * (periods - 1)
    factor = periods / (periods - 1) * (n - 1) / (n - size)
    assert_allclose(result.cov.to_numpy().ravel(), factor * np.array(r["cov"]), rtol=1e-7)


@pytest.mark.parametrize(
    ("time_effects", "errors"),
    [(False, [0.019856352, 0.036451398]), (True, [0.023811259, 0.060647437])],
)
def test_for_ls_it_equals_fixest(time_effects, errors):
    """The errors are those of feols(vcov = DK(3)) in fixest 0.14.2."""
    result = real("grunfeld")[2]("ls", cov=rfe.DriscollKraay(3), time_effects=time_effects)
    assert_allclose(result.std_errors, errors, rtol=1e-7)
    assert result._facts()["Covariance"] == "Driscoll-Kraay (20 periods, 3 lags), t(4)"


def test_with_weights_and_trends_it_equals_statsmodels():
    data = long_panel()
    dummies = smf.wls("y ~ a + b + C(unit) * period", data, weights=data["size"]).fit(
        cov_type="hac-groupsum",
        cov_kwds={"time": data.period.to_numpy(), "maxlags": 2, "use_correction": "cluster"},
    )
    result = fit_toy(data, "ls", "y ~ a + b | unit[period]", weights="size", cov="driscoll_kraay")
    assert_allclose(result.std_errors, dummies.bse[["a", "b"]], rtol=1e-7)


@pytest.mark.parametrize(
    "method",
    [rfe.Adaptive(1e7), rfe.Huber(1e7), rfe.PairwiseMM(0.999), "screened", "rewls"],
    ids=str,
)
def test_a_lenient_fit_has_the_errors_of_ls(method):
    """On pairs too, which holds only if a pair's score goes to the periods of both its rows."""
    data = long_panel()
    data["y"] = 2 * data.a - data.b + np.sin(data.period / 2)
    robust, ls = (fit_toy(data, own, cov="driscoll_kraay").std_errors for own in (method, "ls"))
    assert_allclose(robust, ls, rtol=0.1)


def test_only_the_order_of_the_periods_matters():
    data = long_panel(outliers=0.03)
    result = fit_toy(data, "adaptive", cov="driscoll_kraay")
    dated = data.assign(period=pd.Timestamp(2000, 1, 1) + pd.to_timedelta(data.period**2, "D"))
    other = fit_toy(dated.assign(unit=-data.unit)[::-1], "adaptive", cov="driscoll_kraay")
    assert_allclose(pickle.loads(pickle.dumps(other)).tidy(), result.tidy(), rtol=1e-6)
    assert "Driscoll-Kraay (24 periods, 2 lags), t(7)" in str(result.summary)


def test_a_dummy_for_one_period_is_warned_of():
    data = long_panel().assign(event=lambda d: (d.unit < 4) & (d.period == 9))
    with pytest.warns(rfe.DataWarning, match="variation in 'event' lies in fewer than 5 periods"):
        fit_toy(data, "ls", "y ~ a + b + event", cov="driscoll_kraay")


def test_shocks_that_outlast_the_lags_are_warned_of():
    data = grouped(units=8, periods=60)
    data["a"] += 5 * np.sin(data.period / 9)
    data["y"] = data.a + data.b + np.cos(data.period / 5)
    with pytest.warns(rfe.DataWarning, match="For 'a', the shocks last longer"):
        fit_toy(data, "ls", cov="driscoll_kraay")


@pytest.mark.parametrize("lags", [-1, 1.5, "3", True])
def test_impossible_lags_are_refused(lags):
    with pytest.raises(ValueError, match="lags must be a whole number, 0 or more"):
        rfe.DriscollKraay(lags)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (toy(periods=2), {}, "many periods, and the panel has 2. Use cov='cluster'"),
        (toy(), {"cov": rfe.DriscollKraay(5)}, "too many for 5 periods. Use 4 at most"),
        (toy(), {"time": None}, "Driscoll-Kraay errors need to know the periods"),
        (toy(), {"cluster": "unit"}, "no use for cluster"),
        (pd.concat([toy(), toy(1)]), {}, "Driscoll-Kraay errors need one row each"),
    ],
    ids=["two periods", "lags", "no time", "cluster", "repeats"],
)
def test_refusals_name_the_remedy(data, options, message):
    with pytest.raises(ValueError, match=message):
        fit_toy(data, "ls", **{"cov": "driscoll_kraay", **options})


def test_the_command_line_takes_it(capsys):
    where = ["--entity", "firm", "--time", "year", "--method", "ls", "--cov", "driscoll_kraay"]
    main(["fit", str(REFERENCE / "grunfeld.csv"), "inv ~ value + capital", *where])
    assert "Driscoll-Kraay (20 periods, 2 lags)" in capsys.readouterr().out
