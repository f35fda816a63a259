import gc
import io
import shutil
import subprocess
import weakref

import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from numpy.testing import assert_allclose

import robust_fe as rfe
from robust_fe.estimators import METHODS, PairwiseMM
from robust_fe.sensitivity import one_unit
from tests.panels import fit_toy, grouped, toy

NUMBERS = ["estimate", "std_error", "lower", "upper", "p_value"]
NAMED = ["ls", "screened", "huber", "tukey", "joint_huber", "pairwise_mm", "pairwise_median"]


def numbers(row):
    return row[NUMBERS].astype(float)


@pytest.mark.parametrize(
    ("formula", "options"),
    [
        ("y ~ a + b | unit + period", {"weights": "size", "cluster": "pair"}),
        ("y ~ a + b", {"cov": "jackknife", "seed": 3}),
        ("y ~ a + b | unit[period] + period", {}),
    ],
)
def test_each_row_is_the_users_own_fit(formula, options):
    data = grouped(units=12, periods=6, outliers=0.05).assign(pair=lambda d: d.unit // 2)
    data = data.sample(frac=0.95, random_state=0)
    values = rfe.robustness(fit_toy(data, "ls", formula, **options), "b").values
    for method in [*NAMED, "adaptive"]:
        fit = fit_toy(data, method, formula, **options)
        assert_allclose(numbers(values.loc[fit.method]), numbers(fit.tidy().loc["b"]))
        assert values.discounted[fit.method] == (fit.weights < 0.5).sum()
    clipped = data.assign(**{v: data[v].clip(*np.quantile(data[v], [0.01, 0.99])) for v in "yab"})
    row = values.loc["LS, winsorised at 1%"]
    assert_allclose(
        numbers(row), numbers(fit_toy(clipped, "ls", formula, **options).tidy().loc["b"])
    )
    assert row.discounted == (clipped != data).any(axis=1).sum()


@pytest.mark.parametrize(
    ("method", "formula", "term"),
    [
        (rfe.Tukey(c=4), "y ~ a + lag(b) | unit + period", "lag(b)"),
        ("huber", "y ~ a + b | unit[period] + period", "b"),
        ("huber", "y ~ a + sunab(cohort, period) | unit + period", "att"),
    ],
)
@pytest.mark.filterwarnings("ignore::robust_fe.DataWarning")
def test_the_range_is_that_of_refits_without_every_unit(method, formula, term):
    data = grouped(units=12, periods=6, outliers=0.05)
    data = data.assign(
        cohort=data.group.map({0: 2, 1: 4, 2: 1000}), unit="u" + data.unit.astype(str)
    )

    def row(data, method):
        fit = fit_toy(data, method, formula, weights="size")
        return (fit.aggregate() if term == "att" else fit.tidy()).loc[term]

    values = rfe.robustness(fit_toy(data, method, formula, weights="size"), term).values
    for own, names in [("ls", values.index[-4:-2]), (method, values.index[-2:])]:
        refits = pd.DataFrame({u: row(data[data.unit != u], own) for u in data.unit.unique()}).T
        ends = [refits.estimate.idxmin(), refits.estimate.idxmax()]
        assert values.left_out[names].tolist() == ends
        assert_allclose(values.loc[names, NUMBERS], refits.loc[ends, NUMBERS], rtol=1e-6)


@pytest.mark.filterwarnings("ignore::robust_fe.DataWarning")
def test_each_row_has_driscoll_kraay_errors_or_the_reason_why_not():
    data, cov = toy(units=8, periods=24), rfe.DriscollKraay(lags=1)
    values = rfe.robustness(fit_toy(data, "ls", cov=cov), "b").values
    for method in [*NAMED, "adaptive"]:
        row = values.loc[METHODS[method].label]
        try:
            assert_allclose(numbers(row), numbers(fit_toy(data, method, cov=cov).tidy().loc["b"]))
        except ValueError as refusal:
            assert row.note == f"No interval: {refusal}"


def test_a_column_of_yes_and_no_stands_for_its_dummy():
    data = grouped(units=12).assign(law=lambda d: np.where(d.b > 0, "yes", "no"))
    result = fit_toy(data, "ls", "y ~ a + law + C(shift)")
    assert rfe.robustness(result, "law").values.estimate["LS"] == result.params["law[T.yes]"]
    with pytest.raises(ValueError, match="Unknown term 'shift'"):
        rfe.robustness(result, "shift")
    with pytest.raises(TypeError, match="in a list"):
        rfe.compare(result, result)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdfLaTeX")
def test_the_latex_table_compiles_and_fits_the_page(tmp_path):
    data = toy(units=12).assign(unit=lambda d: "[Smith & Sons, 100% of #" + d.unit.astype(str))
    table = rfe.robustness(fit_toy(data, "ls", cov="classical")).as_latex()
    start = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    (tmp_path / "paper.tex").write_text(start + table + r"\end{document}", encoding="utf-8")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, check=True)
    assert b"Overfull" not in run.stdout


def test_a_range_from_some_refits_says_so(monkeypatch):
    monkeypatch.setattr(one_unit, "MOST_WORK", 100_000)
    result = fit_toy(toy(units=20, outliers=0.05), "huber")
    some, every = (rfe.robustness(result, "a", exact=exact) for exact in (None, True))
    assert "at least" in str(some)
    assert "were refitted" in some.values.note.iloc[-1]
    assert "at least" not in str(every)
    assert_allclose(some.values.estimate[-2:], every.values.estimate[-2:])


def test_what_cannot_be_had_is_explained_in_its_row(monkeypatch):
    def refuse(*_):
        raise rfe.DataError("Too many <levels> & pairs.")

    monkeypatch.setattr(PairwiseMM, "estimate", refuse)
    data = toy(units=15).assign(law=lambda d: (d.unit == 3) & (d.period > 2))
    table = rfe.robustness(fit_toy(data, "ls", "y ~ law + a + b", cov="classical"))
    assert table.values.note["Pairwise MM"] == "Not fitted: Too many <levels> & pairs."
    default = table.values.loc["Adaptive"]
    assert default.estimate == fit_toy(data, "adaptive", "y ~ law + a + b").params["law"]
    assert np.isnan(default.std_error)
    assert "cov='classical' is not valid for Adaptive" in default.note
    assert "no estimate without unit 3" in " ".join(str(table).split())
    assert any(
        line.startswith("Pairwise MM") and "Not fitted" in line for line in str(table).split("\n")
    )
    page = BeautifulSoup(table.as_html(), "html.parser")
    (cell,) = page.find("th", string="Pairwise MM").find_next_siblings()
    assert (cell["colspan"], cell.text) == ("6", "Not fitted: Too many <levels> & pairs.")
    assert r"Pairwise MM & \multicolumn{6}" in table.as_latex()
    assert r"\textless{}levels\textgreater{} \& pairs" in table.as_latex()


@pytest.fixture(scope="module")
def result():
    data = toy(units=12).rename(columns={"a": "a_1&"})
    data["unit"] = "=<b>한_" + data.unit.astype(str)
    return fit_toy(data, "ls", "y ~ C(period) + `a_1&` + b")


def test_each_format_has_the_numbers_and_keeps_names_as_text(result, monkeypatch):
    table = rfe.robustness(result)
    for text in (str(table), table.as_html(), table.as_latex()):
        assert f"{result.params['a_1&']:.4f}" in text
        assert "nan" not in text.lower()
        assert "<b>" not in text or text == str(table)
    assert r"a\_1\&" in table.as_latex()
    read = pd.read_csv(io.StringIO(table.as_csv()), index_col=0)
    assert read.estimate["LS"] == pytest.approx(result.params["a_1&"], rel=1e-14)
    assert read.left_out.dropna().str.startswith("'=").tolist() == [True, True]
    monkeypatch.setattr("sys.stdout", io.TextIOWrapper(io.BytesIO(), "cp1252"))
    assert b"\\ud55c" in str(table).encode("cp1252")


def test_the_plot_draws_the_table_without_fitting_again(result, monkeypatch):
    values = rfe.robustness(result, "b").values
    monkeypatch.setattr(type(METHODS["ls"]), "estimate", None)
    figure = rfe.plots.robustness(result, "b")
    lines = figure.axes[0].lines[: 2 * len(values)]
    assert_allclose([line.get_xdata() for line in lines[::2]], values[["lower", "upper"]])
    assert_allclose([line.get_xdata()[0] for line in lines[1::2]], values.estimate)
    rfe.plots.methods.plt.close(figure)


def test_bad_arguments_name_the_remedy(result):
    with pytest.raises(ValueError, match="Did you mean 'b'"):
        rfe.robustness(result, "bb")
    for arguments in [([result], "b"), (result, ["b"])]:
        with pytest.raises(TypeError, match="compare"):
            rfe.robustness(*arguments)


def test_the_refits_do_not_outlive_their_result():
    result = fit_toy(toy(units=8), "ls")
    rfe.robustness(result)
    alive = weakref.ref(result)
    del result
    gc.collect()
    assert alive() is None
