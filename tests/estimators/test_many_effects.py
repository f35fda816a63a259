import numpy as np
import pandas as pd
import pyfixest as pf
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import robust_fe as rfe
from robust_fe.estimators import METHODS
from tests.panels import ABSORBING, BETA, fit_toy, grouped, toy

MANY = "y ~ a + b | unit + group^period + shift"


def firms():
    """EmplUK with a seventh of its rows gone, so that firms have gaps."""
    data = rfe.datasets.empluk().sample(frac=6 / 7, random_state=0).reset_index(drop=True)
    data = data.assign(n=np.log(data.emp), w=np.log(data.wage), k=np.log(data.capital))
    data["band"], data["treated"] = pd.qcut(data.capital, 5, labels=False), data.firm % 3 // 2
    earlier = data[["firm", "year", "k"]].assign(year=data.year + 1).rename(columns={"k": "k1"})
    return data.merge(earlier, how="left")


@pytest.mark.filterwarnings("ignore:.*singleton")
@pytest.mark.parametrize("cluster", ["firm", "sector", "year", None])
@pytest.mark.parametrize("weights", [None, "emp"])
@pytest.mark.parametrize(
    "model",
    [
        "w + k | firm + year + band",
        "w + k | firm + year + sector^year + band^year",
        "w + k | firm^band + year",
        "w + lag(k) | firm + sector^year",
        "w + i(year, treated, ref=1980) | firm + year",
    ],
)
def test_least_squares_equals_pyfixest(model, weights, cluster):
    data = firms()
    ours = rfe.fit(
        f"n ~ {model}",
        data,
        time="year",
        method="ls",
        weights=weights,
        cluster=cluster,
        cov="cluster" if cluster else "classical",
    )
    # Under an effect's own name, pyfixest 0.60 counts its levels by an order that varies by run.
    theirs = pf.feols(
        f"n ~ {model.replace('lag(k)', 'k1')}",
        data.assign(own=data[cluster or "firm"]),
        weights=weights,
        vcov={"CRV1": "own"} if cluster else "iid",
        fixef_tol=1e-11,
    )
    assert ours.nobs == theirs._N
    assert [term.replace("lag(k)", "k1") for term in ours.params.index] == list(theirs.coef().index)
    assert_allclose(ours.params, theirs.coef(), rtol=1e-6)
    assert_allclose(ours.std_errors, theirs.se(), rtol=1e-6)


@pytest.mark.parametrize("method", ABSORBING)
@pytest.mark.parametrize(
    "formula",
    [
        "y ~ a + b | unit + period",
        "y ~ a + EntityEffects + b + TimeEffects",
    ],
)
def test_other_spellings_of_time_effects(method, formula):
    data = toy(outliers=0.05, balanced=False)
    expected = fit_toy(data, method, time_effects=True)
    result = rfe.fit(formula, data.set_index(["unit", "period"]), method=method)
    pd.testing.assert_frame_equal(result.tidy(), expected.tidy(), check_exact=True)
    result = rfe.fit("y ~ a + b | period + unit", data, time="period", method=method)
    pd.testing.assert_frame_equal(result.tidy(), expected.tidy(), check_exact=True)


@pytest.mark.parametrize("method", ABSORBING)
def test_neither_the_effects_nor_a_redundant_set_matter(method):
    data, rng = grouped(periods=8, outliers=0.04), np.random.default_rng(0)
    base, moved = fit_toy(data, method, MANY), data.copy()
    moved[["y", "a"]] += rng.normal(0, 100, (3, 8, 2))[data.group, data.period]
    moved[["y", "b"]] += rng.normal(0, 100, (4, 2))[data["shift"]]
    assert_allclose(fit_toy(moved, method, f"{MANY} + period + group").params, base.params, 1e-6)


def test_huber_equals_statsmodels_on_residuals_from_dummies():
    data, dummies = grouped(outliers=0.05), "C(unit) + C(group * 9 + period) + C(shift)"
    with pytest.warns(Warning, match="rank-deficient"):
        z = pd.DataFrame({v: smf.ols(f"{v} ~ {dummies}", data).fit().resid for v in "yab"})
    expected = sm.RLM(z.y, z[["a", "b"]]).fit(conv="coefs", tol=1e-12).params
    assert_allclose(fit_toy(data, rfe.Huber(1.345), MANY).params, expected, rtol=1e-5)


@pytest.mark.parametrize("method", ["adaptive", "screened", "joint_huber", "pairwise_mm"])
def test_a_gross_error_stays_out_of_its_cell(method):
    data = grouped(periods=6)
    mates = (data.group == 0) & (data.period == 0) & (data.unit > 0)
    spoilt = data.assign(y=data.y + 60 * (data.index == 0))
    moves = {
        name: (fit_toy(spoilt, name, MANY).resids - fit_toy(data, name, MANY).resids)[mates].mean()
        for name in (method, "ls")
    }
    assert abs(moves[method]) < 0.3 < 3 < abs(moves["ls"])


@pytest.mark.parametrize(("cell", "periods"), [(2, 6), (3, 3), (3, 6), (5, 3)])
@pytest.mark.parametrize("outliers", [0, 0.03])
def test_the_default_holds_in_small_cells(cell, periods, outliers):
    ours, oracle, formula = [], [], "y ~ a + b | unit + group^period"
    for seed in range(10):
        clean, data = (
            toy(seed, 90, periods, share).assign(group=lambda d: d.unit // cell)
            for share in (0, outliers)
        )
        ours.append(rfe.fit(formula, data).params - BETA)
        oracle.append(rfe.fit(formula, data[data.y == clean.y], method="ls").params - BETA)
    assert np.square(ours).sum() < 1.5 * np.square(oracle).sum()


def test_singletons_are_dropped_until_there_is_none():
    data = grouped().assign(job=lambda d: d["shift"])
    chain = pd.DataFrame(
        {"unit": [90, 90, 91, 91], "job": [0, 7, 7, 8], "y": 1.0, "a": 2.0, "b": 3}
    )
    result = rfe.fit("y ~ a + b | unit + job", pd.concat([data, chain]), method="ls")
    assert result.dropped == {"singleton level of job": 2, "singleton unit": 2}
    assert_allclose(result.params, rfe.fit("y ~ a + b | unit + job", data, method="ls").params)


def test_crossed_labels_are_never_confused():
    data = grouped().assign(p=lambda d: np.where(d.group, "x^", "x"))
    data["q"] = np.where(data.group, "", "^") + data["shift"].astype(str)
    data.loc[0, "q"] = None
    result = fit_toy(data, "ls", "y ~ a | unit + p^q")
    expected = fit_toy(data[1:].assign(p=data.group > 0), "ls", "y ~ a | unit + p^shift")
    assert result.dropped == {"missing level of p^q": 1}
    assert_allclose(result.params, expected.params)


@pytest.mark.parametrize("method", ["ls", "joint_huber", "adaptive"])
def test_workers_and_firms_along_a_thin_chain(method):
    """Each firm is linked only to its neighbours, which is the slowest case for the solver."""
    data = toy(units=1500, periods=4)
    data["firm"] = data.unit // 5 + (data.period > 1) * (data.unit % 5 < 2)
    levels = np.random.default_rng(0).normal(0, 50, (301, 2)).cumsum(axis=0)[data.firm]
    moved = data.assign(y=data.y + levels[:, 0], a=data.a + levels[:, 1])
    base, result = (rfe.fit("y ~ a + b | unit + firm", d, method=method) for d in (data, moved))
    assert_allclose(result.params, base.params, rtol=1e-6)
    assert_allclose(result.params, BETA, atol=0.05)


@pytest.mark.parametrize("method", [name for name in METHODS if name not in ABSORBING])
@pytest.mark.parametrize("options", [{"formula": MANY}, {"weights": "size"}], ids=str)
def test_the_other_methods_say_which_can(method, options):
    with pytest.raises(
        ValueError, match=r"cannot (absorb|take weights).*'joint_huber'.*'screened'"
    ):
        fit_toy(grouped(), method, **options)
    assert fit_toy(grouped(), method, "y ~ a + b | unit").nobs == 200


def test_the_summary_says_that_an_unlisted_entity_has_effects():
    summary = str(fit_toy(grouped(), "ls", "y ~ a | group^period").summary)
    assert "does not list unit" in summary
    assert "15 levels (group^period)" in summary


@pytest.mark.parametrize("method", ABSORBING)
def test_prediction_and_the_bootstrap_follow(method):
    data = grouped(outliers=0.05)
    result = fit_toy(data, method, MANY, weights="size", cov=rfe.Bootstrap(20))
    assert_allclose(result.predict(data[::-3]), result.predict()[::-3], atol=1e-7)
    ratios = result.std_errors / fit_toy(data, method, MANY, weights="size").std_errors
    assert ratios.between(0.4, 2.5).all()
    assert len(result.checks())


def test_new_combinations_of_levels_are_predicted_only_if_the_data_fixes_them():
    data = grouped()
    result = fit_toy(data, "ls", MANY)
    new = data[:3].assign(shift=[(data["shift"][0] + 1) % 4, 9, 0], group=[0, 0, 1])
    with pytest.warns(rfe.DataWarning, match="no effect of shift for 9.*do not link the unit"):
        predictions = result.predict(new)
    with pytest.warns(Warning, match="rank-deficient"):
        dummies = smf.ols("y ~ a + b + C(unit) + C(group * 9 + period) + C(shift)", data).fit()
    assert_allclose(predictions, [dummies.predict(new[:1])[0], np.nan, np.nan])


@pytest.mark.parametrize("index", [["period", "unit"], ["group", "unit"], ["unit", "period"]])
def test_the_formula_names_the_units_whatever_the_index(index):
    data, formula = grouped(), "y ~ a + b | unit + period"
    expected = rfe.fit(formula, data, method="ls").tidy()
    assert_allclose(rfe.fit(formula, data.set_index(index), method="ls").tidy(), expected)


def test_clusters_can_be_crossed():
    data = grouped().assign(cell=lambda d: d.group * 100 + d.period)
    assert_allclose(*(fit_toy(data, "ls", cluster=c).tidy() for c in ("group^period", "cell")))
