import io

import maketables
import pandas as pd
import pytest

import robust_fe as rfe
from tests.panels import fit_toy, grouped, toy

NAME = "=<script>a_1&$"


@pytest.fixture(scope="module")
def fits():
    data = toy().rename(columns={"a": NAME})
    return [fit_toy(data, "ls", f"y ~ `{NAME}`"), fit_toy(data, "huber", f"y ~ b + `{NAME}`")]


def test_each_format_has_the_numbers_and_keeps_labels_as_text(fits):
    table = rfe.compare(fits)
    for text in (str(table), table.as_html(), table.as_latex()):
        assert f"{fits[1].params[NAME]:.4f}" in text
        assert f"({fits[0].std_errors[NAME]:.4f})" in text
        assert "nan" not in text.lower()
    assert "=&lt;script&gt;a_1&amp;$" in table.as_html()
    assert r"=\textless{}script\textgreater{}a\_1\&\$" in table.as_latex()
    read = pd.read_csv(io.StringIO(table.as_csv()), index_col=[0, 1])
    assert float(read.loc[("estimate", f"'{NAME}"), "Huber"]) == fits[1].params[NAME]
    assert pd.isna(read.loc[("estimate", "b"), "LS"])


def test_effects_and_weights_are_listed(fits):
    weighted = fit_toy(grouped(), "ls", "y ~ b | unit + group^period", weights="size")
    cells = rfe.compare({"plain": fits[0], "weighted": weighted}).cells
    assert cells.loc["Effects"].tolist() == ["unit", "unit, group^period"]
    assert cells.loc["Weights", "weighted"] == "size"
    assert "Weights" not in rfe.compare(fits).cells.index
    latex = maketables.ETable([fits[0], weighted]).make(type="tex")
    assert all(word in latex for word in ("group", "size"))


def test_columns_are_named_by_key_or_method(fits):
    assert list(rfe.compare({"plain": fits[0], 2: fits[1]}).cells) == ["plain", "2"]
    assert list(rfe.compare([fits[0], fits[0]]).cells) == ["(1) LS", "(2) LS"]
    with pytest.raises(TypeError, match="results of fit"):
        rfe.compare([])


def test_a_fit_with_unit_scales_is_told_from_the_default():
    fits = {"one": fit_toy(toy(), "adaptive"), "two": fit_toy(toy(), rfe.Adaptive(scale="unit"))}
    assert str(rfe.compare(fits)).count("Adaptive, unit scales") == 1


def test_variants_of_a_method_are_told_apart():
    options = [("ls", "cluster"), ("ls", "jackknife"), ("huber", "cluster")]
    options += [(rfe.Huber(c=1.345), "cluster"), (rfe.JointHuber(efficiency=0.9), "cluster")]
    cells = rfe.compare([fit_toy(toy(), method, cov=cov) for method, cov in options]).cells
    assert list(cells) == [
        "LS, cluster",
        "LS, jackknife",
        "Huber",
        "Huber, c = 1.345",
        "Joint Huber",
    ]
    assert cells.loc["Method", "Joint Huber"] == "Joint Huber, efficiency = 0.9"


def test_chosen_terms_stars_and_discounted_rows(fits):
    table = rfe.compare(fits, ["b"], stars=True)
    assert table.cells.loc["b", "Huber"] == f"{fits[1].params['b']:.4f}***"
    assert NAME not in table.cells.index
    assert "<td>−" in table.as_html()
    assert "*" not in str(rfe.compare(fits))
    assert table.cells.loc["Discounted"].tolist() == [0, (fits[1].weights < 0.5).sum()]
    with pytest.raises(ValueError, match="Did you mean 'b'"):
        rfe.compare(fits, "bb")
    fit = fit_toy(toy(), "ls")
    for t, stars in [(1.6, 0), (1.8, 1), (2.3, 2), (2.8, 3)]:  # t(39): 1.68, 2.02 and 2.71
        shift = t * fit.std_errors["b"] - fit.params["b"]
        moved = fit_toy(toy().assign(y=lambda d, shift=shift: d.y + shift * d.b), "ls")
        assert rfe.compare(moved, stars=True).cells.loc["b", "LS"].count("*") == stars
