from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import robust_fe as rfe
from tests.staggered import att, average, by_ols, fit, staggered

DATA = staggered()
WITH_X = "y ~ x + sunab(g, year) | unit + year"
FIXEST = pd.read_csv(Path(__file__).parent.parent / "reference/sunab.csv")
SMALL = staggered(sizes=(1, 5, 4, 7))
quietly = pytest.mark.filterwarnings("ignore::robust_fe.DataWarning")


@quietly
@pytest.mark.parametrize("case", FIXEST["case"].unique())
def test_least_squares_equals_fixest(case):
    data = rfe.datasets.males().query("nr < 4000")
    wed = data["year"].where(data["married"] == "yes").groupby(data["nr"]).transform("min")
    data = data.assign(wed=wed, w=1 + (data["nr"] + data["year"]) % 5)
    terms = "sunab(wed, year, ref=[-2, -1])" if case == "references" else "sunab(wed, year)"
    options = {"cov": "classical"} if case == "iid" else {}
    if case == "weighted":
        data, options = data.query("(nr + 3 * year) % 7 != 0"), {"weights": "w"}
        terms = f"union + {terms}"
    result = fit(data, f"wage ~ {terms} | nr + year", **options)
    for by, expected in FIXEST[FIXEST["case"] == case].groupby("by"):
        table, columns = result.aggregate(by), ["estimate", "std_error", "p_value"]
        assert list(table.columns) == list(result.tidy().columns)
        assert list(table.index) == list(expected["term"].str.lower())
        assert_allclose(table[columns], expected[columns], rtol=1e-6)
        assert result.nobs == expected["nobs"].iloc[0]


@quietly
@pytest.mark.parametrize("weighted", [False, True])
def test_the_averages_are_those_of_explicit_dummies(weighted):
    data = DATA.sample(frac=0.85, random_state=1)
    result = fit(data, WITH_X, weights="w" if weighted else None)
    cells = by_ols(data, weighted=weighted, others=[data.x])
    expected = {
        "att": [att(cells)],
        "period": [average(own) for _, own in cells.groupby("since")],
        "cohort": [att(own) for _, own in cells.groupby("g")],
    }
    for by, values in expected.items():
        assert_allclose(result.aggregate(by)["estimate"], values)


@quietly
@pytest.mark.parametrize("method", ["ls", "adaptive"])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"cov": "jackknife"},
        {"cov": rfe.Bootstrap(replications=8)},
        {"cluster": ["unit", "batch"]},
    ],
)
def test_each_covariance_gives_the_wald_test_of_the_same_weights(method, options):
    result = fit(DATA.assign(batch=DATA.index % 7), WITH_X, method, **options)
    sizes = {"2003": 4, "2004": 5, "2005": 4}
    weights = np.array(
        [sizes.get(term[-4:], 0) * ("-" not in term) for term in result.params.index]
    )
    assert_allclose(result.aggregate()["t"] ** 2, result.wald_test(weights).stat)
    assert_allclose(result.aggregate()["p_value"], result.wald_test("att = 0").pval)


def test_the_periods_before_adoption_can_be_tested_together():
    result = fit(DATA, WITH_X)
    terms, sizes = result.params.index, {"2003": 4, "2004": 5, "2005": 4}
    rows = [[sizes.get(t[-4:], 0) * t.startswith(f"year::{k}:") for t in terms] for k in (-3, -2)]
    expected = result.wald_test([*rows, terms == "x"], [0, 0, 1])
    found = result.wald_test("`year::-3` = 0, x = 1, `year::-2` = 0")
    assert_allclose([found.stat, found.pval], [expected.stat, expected.pval])


def test_the_jackknife_gives_an_average_its_own_degrees_of_freedom():
    """With one cohort and all earlier periods for reference, att is a plain dummy's effect."""
    data = DATA[DATA.g.isin([2004, np.inf])]
    result = fit(data, "y ~ sunab(g, year, ref=-3:-1) | unit + year", cov="jackknife")
    expected = fit(data, "y ~ I(year >= g) | unit + year", cov="jackknife")
    assert_allclose(result.aggregate(), expected.tidy())


@quietly
def test_without_the_only_unit_of_a_cohort_the_jackknife_averages_the_others():
    result, cells = fit(SMALL, cov="jackknife"), by_ols(SMALL)
    sizes = cells[["g", "since", "size"]]
    without = (by_ols(SMALL[SMALL.unit != unit]).drop(columns="size") for unit in range(17))
    moves = np.array([att(own.merge(sizes)) for own in without]) - att(cells)
    assert_allclose(result.aggregate()["std_error"], np.linalg.norm(moves))
    with pytest.warns(rfe.DataWarning, match="No standard error is defined for 'cohort::2003':"):
        result.aggregate("cohort")


@quietly
def test_att_without_each_unit_is_that_of_a_fit_without_it():
    result = fit(SMALL, weights="w")
    expected = [att(by_ols(SMALL[SMALL.unit != unit], weighted=True)) for unit in range(17)]
    assert_allclose(result.influence()["att"] + result._row("att")["estimate"], expected)


def test_effects_that_a_dropped_dummy_spoils_are_left_out():
    data = DATA.assign(post=1.0 * (DATA.year >= DATA.g) * (DATA.g == 2004))
    with pytest.warns(rfe.DataWarning) as caught:
        result = fit(data, "y ~ post + sunab(g, year) | unit + year")
    assert any("3 of sunab()'s 15 effects cannot be told" in str(own.message) for own in caught)
    assert list(result.aggregate("cohort").index) == ["cohort::2003", "cohort::2005"]
    assert_allclose(result.aggregate()["estimate"], att(by_ols(data).query("g != 2004")))


@quietly
def test_there_is_no_att_beside_a_dummy_for_the_treatment():
    result = fit(DATA, "y ~ I(year >= g) + sunab(g, year) | unit + year")
    assert "So there is no att" in " ".join(str(result.summary).split())
    with pytest.raises(rfe.DataError, match="does not identify"):
        result.aggregate()


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (SMALL, {}, r"cohort '2003'.* 15% of att, .* period 3\. The standard errors .* too small"),
        (SMALL, {"method": "adaptive"}, "No robust fit can outvote"),
        (staggered(sizes=(4, 5, 4, 2)), {}, "only 2 control units"),
        (DATA.assign(state=DATA.unit // 2), {"cluster": "state"}, "one or two clusters, as in"),
        (DATA, {"formula": "y ~ sunab(g, year) | unit"}, "Without effects for year"),
        (DATA, {"formula": WITH_X, "cluster": "year"}, "lies within one year"),
    ],
)
def test_the_fit_warns_of_what_limits_it(data, options, message):
    with pytest.warns(rfe.DataWarning) as caught:
        fit(data, **options)
    assert pd.Series([str(own.message) for own in caught]).str.contains(message).any()


@quietly
@pytest.mark.parametrize(("size", "is_resisted"), [(1, False), (3, True)])
def test_a_gross_error_is_resisted_only_where_other_rows_outvote_it(size, is_resisted):
    data = staggered(sizes=(size, 5, 4, 7))
    spoiled = data.assign(y=data.y + 400 * ((data.unit == 0) & (data.year == 2005)))
    clean, other = (fit(own, WITH_X, "adaptive").aggregate("cohort") for own in (data, spoiled))
    move = (other - clean).loc["cohort::2003", "estimate"]
    assert move == pytest.approx(0 if is_resisted else 100, abs=1)


@quietly
def test_the_summary_and_the_checks_speak_of_att_and_not_of_the_dummies():
    data = SMALL.assign(y=SMALL.y + 20 * (SMALL.unit == 0) * (SMALL.year >= 2003))
    result = fit(data, WITH_X)
    periods = [f"year::{time}" for time in (-4, -3, -2, 0, 1, 2, 3)]
    assert list(result.summary.coefficients.index) == ["att", *periods, "x"]
    assert ":cohort::" not in str(result.summary) + "".join(result.outliers().columns)
    rest = data[data.unit != 0]
    expected = f"Without unit 0, 'att' is {att(by_ols(rest, others=[rest.x])):.3g}"
    assert result.checks().loc["one_unit", "advice"].startswith(expected)
    assert not result.checks(terms="cohort::2004").loc["one_unit", "advice"].startswith(expected)


def test_bad_requests_name_the_remedy():
    with pytest.raises(ValueError, match="Did you mean 'period'"):
        fit(DATA).aggregate("periods")
    with pytest.raises(ValueError, match="needs a sunab"):
        fit(DATA, "y ~ x | unit").aggregate()
    with pytest.raises(ValueError, match="level must lie"):
        fit(DATA).aggregate(level=95)


@quietly
def test_an_effect_that_rests_on_two_rows_that_disagree_stays_between_them():
    """Their pairs lie near the cutoff, so the effect's curvature changes greatly in one step."""
    for seed in range(60):
        data = staggered(sizes=(2, 5, 4, 14), seed=seed)
        data["y"] += 30 * ((data.unit == 0) & (data.year == 2005)) - data.x
        assert fit(data, method=rfe.Adaptive(c=10)).params.abs().max() < 45
