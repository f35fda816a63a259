import ast
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import robust_fe as rfe
from robust_fe.display.advice import for_command_line
from robust_fe.display.outliers import Source, farthest_rows, worst_rows
from robust_fe.display.overturning import overturn_table
from robust_fe.display.review import Review
from robust_fe.display.verdict import differences, opening, verdict
from robust_fe.display.winsorised import winsorised
from tests.panels import fit_toy, from_arrays, toy


def test_a_clean_panel_is_cleared():
    headline, *answers, _ = opening(Review(fit_toy(toy(), "huber")))
    assert "Nothing below shows" in headline
    assert ["no sign" in answer for answer in answers] == [True] * 3


def test_bad_leverage_is_named_with_the_unit_that_carries_ls():
    data = toy().rename(columns={"a": "a_1"})
    data.loc[data.index[data.unit == 9][0], "a_1"] += 40
    fits = (fit_toy(data, method, "y ~ a_1 + b") for method in ("adaptive", "ls"))
    headline, observations, unit, *_ = verdict(*fits)
    assert "unusual observations" in headline
    assert "Yes" in observations
    assert re.search("By LS it does.*LS runs from.*without unit 9", unit)
    assert "`outliers()`" in observations
    assert "a\\_1" in observations


@pytest.mark.parametrize(("seed", "count"), [(0, 5), (1, 14)])
def test_slips_that_fit_are_listed_and_the_fit_without_them_is_shown(seed, count):
    """A control has longer tails than the slips, which draw the fit onto themselves."""
    rng, data = np.random.default_rng(seed), toy(seed, units=50, periods=6)
    data["x"], data["b"] = rng.lognormal(0, 0.2, len(data)), rng.standard_cauchy(len(data))
    data["y"] = 0.6 * np.log(data.x) + rng.normal(0, 0.5, len(data))
    slips = rng.choice(50, count, replace=False) * 6 + rng.integers(6, size=count)
    data.loc[slips, "x"] *= 10
    data = data.sample(frac=1, random_state=seed)
    review = Review(fit_toy(data, "huber", "y ~ log(x) + b"))
    listed = farthest_rows(review.result, review.far_sets, Source(data, data.index.to_series()))
    assert set(listed.values["Line"][:count]) == set(slips)
    assert (listed.cells["Far in"][:5] == "log(x)").all()
    without = fit_toy(data.drop(slips), "huber", "y ~ log(x) + b").tidy().loc["log(x)"]
    row = review.refits().values.iloc[3]
    assert_allclose([row.estimate, row.std_error], [without.estimate, without.std_error])
    answer = opening(review)[1]
    assert "Yes" in answer
    assert f"to {without.estimate:.3g}" in answer


def test_the_verdict_says_whatever_its_tables_show():
    seen = set()
    for seed, t in enumerate([0.1, 2.0, 2.3, 9]):
        data = with_t(toy(seed, units=20), "huber", t)
        review = Review(result := fit_toy(data, "huber"), "b")
        headline, on_rows, on_units, *_ = opening(review)
        values, own = rfe.robustness(result, "b").values, result.tidy().loc["b"]
        flips = (values.p_value < 0.05) != (own.p_value < 0.05)
        flips |= values.estimate * own.estimate < 0
        by_one = (
            flips[-2:].any() or (overturn_table(result, review.overturns).values.units == 1).any()
        )
        assert not (by_one and "no sign" in on_units)
        assert not (flips[:9].any() and "no sign" in on_rows)
        assert not ((by_one or flips[:9].any()) and "Nothing below" in headline)
        assert all(f"{end:.3g}" in on_units for end in values.estimate[-2:])
        assert f"{values.estimate[:9].min():.3g} by" in on_rows
        seen.add((bool(by_one), "no sign" in on_units))
    assert {(True, False), (False, True)} <= seen


@pytest.mark.parametrize("method", ["adaptive", "pairwise_mm", "ls"])
def test_five_tenfold_slips_are_listed_whatever_the_estimator_makes_of_them(method):
    rng = np.random.default_rng(0)
    x = 0.15 * rng.normal(size=(40, 8)).cumsum(1)
    data = from_arrays(0.3 * x + 0.2 * rng.normal(size=x.shape), np.exp(x))
    slips = rng.choice(len(data), 5, replace=False)
    data.loc[slips, "x0"] *= 10
    review = Review(rfe.fit("y ~ log(x0) | unit + period", data, method=method))
    source = Source(data, data.index.to_series())
    listed = farthest_rows(review.robust, review.far_sets, source).values
    assert set(listed["Line"][:5]) == set(slips)
    assert_allclose(listed["x0"].astype(float), data.x0[listed["Line"]])
    if method == "adaptive":  # their residuals are not the largest, but they lose their weight
        assert set(slips) <= set(worst_rows(review.result, source).cells["Line"])
    spoilt, sound = (
        rfe.fit("y ~ log(x0) | unit + period", own, method="ls").params.iloc[0]
        for own in (data, data.drop(slips))
    )
    assert sound > 2 * spoilt
    headline, answer, *_ = opening(review)
    assert "depends on how some unusual observations" in headline
    assert re.search(rf"Without the 5 rows.*LS goes from {spoilt:.3g}.* to {sound:.3g}", answer)


def with_t(data, method, t):
    """The data with the slope of b moved, so that this method gives it that t statistic."""
    first = fit_toy(data, method).tidy().loc["b"]
    return data.assign(y=data.y + (t * first.std_error - first.estimate) * data.b)


def test_a_unit_that_decides_only_the_significance_of_ls_is_not_passed_over():
    data = with_t(toy(units=30), "ls", 6)
    centred = data.b - data.groupby("unit").b.transform("mean")
    slope = fit_toy(data, "ls").params["b"]
    data.loc[22, "y"] -= slope * (centred @ centred) / centred[22]  # about cancels LS's slope
    p = [fit_toy(own, "ls").pvalues["b"] for own in (data, data[data.unit != 4])]
    assert p[0] > 0.05 > p[1]
    headline, _, answer, *_ = opening(Review(fit_toy(data, "adaptive"), "b"))
    assert "Nothing below" not in headline
    assert "no sign" not in answer
    assert re.search(r"By LS it does.*\(p < 0.001\) without unit 4", answer)


def test_a_p_value_near_the_level_is_not_blamed_on_outliers():
    review = Review(fit_toy(with_t(toy(), "ls", 2.03), "ls"), "b")
    p = rfe.robustness(review.result, "b").values.p_value[:9]
    assert p.min() < 0.05 < p.max()
    headline, answer, *_ = opening(review)
    assert "Only its significance does" in answer
    assert "unusual observations" not in headline


def test_the_terms_own_column_is_listed_among_many():
    data = toy(outliers=0.05)
    data[list("cdef")] = np.random.default_rng(1).normal(size=(len(data), 4))
    result = fit_toy(data, "huber", "y ~ a + b + c + d + e + exp(f)")
    assert "f" in worst_rows(result, Source(data, term="exp(f)")).cells
    assert "f" not in worst_rows(result, Source(data, term="a")).cells


def test_the_verdict_is_about_its_term_and_quotes_no_control():
    data = toy(units=30)
    data.loc[::12, ["a", "b"]] += [8, -6]
    said = " ".join(opening(Review(fit_toy(data, "ls"), "b")))
    assert "'b'" in said.replace("\\", "")
    assert "'a'" not in said.replace("\\", "")


def test_no_advice_sends_a_command_line_user_to_python():
    root, count = Path(rfe.__file__).parent, 0
    python = re.compile(
        r"\b(outliers|compare|influence|aggregate|plots\.\w+)\(|\b(method|cov)=[\w']"
    )
    for folder in ("results/checks", "covariance", "estimators"):
        for path in (root / folder).rglob("*.py"):
            nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
            docstrings = [node.value for node in nodes if isinstance(node, ast.Expr)]
            for node in nodes:
                if isinstance(node, ast.Constant) and node not in docstrings:
                    count += bool(python.search(text := str(node.value)))
                    assert not python.search(for_command_line(text)), text
    assert count > 20
    assert for_command_line("Use cov='jackknife', or add time='fiscal year'.") == (
        "Use --cov jackknife, or add --time 'fiscal year'."
    )


@pytest.mark.parametrize("formula", ["y ~ a | unit + 年份", "y ~ a | unit"])
def test_a_listed_row_can_be_found_in_the_file_without_time(formula, tmp_path):
    data = toy(outliers=0.05).rename(columns={"period": "年份"}).sample(frac=1, random_state=0)
    data.iloc[3, 2] = np.nan
    text = "A title\n\n" + data.round(4).to_csv(index=False, lineterminator="\n")
    (path := tmp_path / "panel.csv").write_text(text, encoding="utf-8")
    read = rfe.read_panel(path, formula=formula, lines="at")
    lines = read.pop("at")
    cells = worst_rows(rfe.fit(formula, read), Source(read, lines)).cells
    assert len(cells) > 5
    for _, row in cells.iterrows():
        in_file = text.split("\n")[row["Line"] - 1].split(",")[:4]
        assert list(map(float, in_file)) == list(map(float, row[["unit", "年份", "y", "a"]]))


def test_series_from_several_lines_name_them_all(tmp_path):
    rows = [f"{unit},{name},1,2,4" for name in "yx" for unit in "AB"]
    (path := tmp_path / "wide.csv").write_text("\n".join(["unit,series,2001,2002,2003", *rows]))
    with pytest.warns(rfe.DataWarning, match="wide"):
        read = rfe.read_panel(path, formula="y ~ x", entity="unit", time="year", lines="line")
    assert read["line"].tolist() == ["2, 4"] * 3 + ["3, 5"] * 3


def test_a_wide_file_gains_its_lines_without_a_warning(tmp_path):
    toy().join(pd.DataFrame(1.5, toy().index, map("x{}".format, range(120)))).to_csv(
        path := tmp_path / "panel.csv", index=False
    )
    assert rfe.read_panel(path, lines="line")["line"].tolist() == list(range(2, 202))
    with pytest.raises(rfe.DataError, match="another name"):
        rfe.read_panel(path, lines="y")


def test_a_coefficient_that_halves_is_named_before_a_precise_one():
    data = toy(units=300).assign(y=lambda d: d.y + 1.2 * d.b, a=lambda d: d.a / 50)
    data.loc[::25, "y"] += 6 * data.b[::25]
    said = differences(fit_toy(data, "adaptive"), fit_toy(data, "ls"))
    assert "take b from" in said
    assert " a from" not in said


@pytest.mark.parametrize("cov", ["cluster", "jackknife"])
def test_winsorising_clips_the_fitted_terms_and_spares_a_rare_dummy(cov):
    data = toy(units=100, outliers=0.03).assign(law=lambda d: (d.unit < 2) & (d.period > 2))
    clipped = data.assign(**{v: data[v].clip(*np.quantile(data[v], [0.01, 0.99])) for v in "yab"})
    result = winsorised(fit_toy(data, "ls", "y ~ a + b + law", cov=cov))
    assert_allclose(result.tidy(), fit_toy(clipped, "ls", "y ~ a + b + law", cov=cov).tidy())
