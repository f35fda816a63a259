import json
import re

import nbformat
import pytest
from bs4 import BeautifulSoup
from IPython.core.inputtransformer2 import TransformerManager

import robust_fe as rfe
from robust_fe.cli import main
from tests.panels import fit_toy, grouped, toy

NAME = "<i>$a_1$ & *b*"


def test_notebooks_are_copied_and_edits_are_never_lost(tmp_path, capsys):
    folder = tmp_path / "my notebooks"
    assert main(["notebooks", str(folder)]) == 0
    copy = folder / "gasoline.ipynb"
    original = copy.read_bytes()
    assert main(["notebooks", str(folder)]) == 0
    copy.write_text("edited")
    assert main(["notebooks", str(folder)]) == 1
    assert "--force" in capsys.readouterr().err
    assert copy.read_text() == "edited"
    assert main(["notebooks", str(folder), "--force"]) == 0
    assert copy.read_bytes() == original


def test_an_undeclared_parameter_is_one_line_and_writes_nothing(tmp_path, capsys):
    assert main(["book", "--out", str(tmp_path / "site"), "-p", "replication", "5"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "Did you mean 'replications'" in line
    assert not any(tmp_path.iterdir())


def test_solutions_can_be_left_out(tmp_path):
    assert main(["notebooks", str(tmp_path), "--no-solutions"]) == 0
    cells = nbformat.read(tmp_path / "m_estimation.ipynb", as_version=4).cells
    tags = {tag for cell in cells for tag in cell.metadata.get("tags", ())}
    assert {"exercise", "parameters"} <= tags
    assert "solution" not in tags


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    data = toy(outliers=0.05).rename(columns={"a": NAME, "unit": "Unit "})
    data["Unit "] = "=<script>alert(1)</script>*" + data["Unit "].astype(str)
    data.to_csv("it's <data>.csv", sep=";", decimal=",", index=False)
    return ["it's <data>.csv", f"y ~ `{NAME}` + b", "--entity", "unit", "--time", "period"]


def test_fit_prints_the_librarys_answer(file, capsys):
    assert main(["fit", *file, "--method", "tukey", "--time-effects", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    expected = fit_toy(toy(outliers=0.05), "tukey", time_effects=True)
    assert printed["nobs"] == 200
    for name in ("params", "std_errors"):
        assert printed[name] == pytest.approx(
            dict(zip([NAME, "b"], getattr(expected, name), strict=True))
        )
    flags = {name: check["flagged"] for name, check in printed["checks"].items()}
    assert flags == expected.checks()["flagged"].to_dict()
    assert main(["fit", *file]) == 0
    assert "Fixed-effects regression: Adaptive" in capsys.readouterr().out


def test_effects_weights_and_lags_from_a_file(tmp_path, capsys):
    data, path = grouped(), str(tmp_path / "panel.csv")
    data.rename(columns=str.upper).to_csv(path, index=False)
    formula = "diff(y) ~ a + lag(b) | unit + group^period"
    flags = ["--time", "period", "--weights", "size", "--cov", "jackknife"]
    expected = rfe.fit(formula, data, time="period", weights="size", cov="jackknife")
    assert main(["fit", path, formula, *flags, "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["params"] == pytest.approx(expected.params.to_dict())
    assert printed["df"] == pytest.approx(expected.tidy()["df"].to_dict())
    assert printed["effects"] == ["unit", "group^period"]
    assert main(["report", path, formula, *flags, "--out", str(tmp_path / "report.html")]) == 0
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert f"{expected.std_errors['lag(b)']:.4f}" in page
    assert "change sign" in page
    with pytest.raises(SystemExit):
        main(["fit", path, "y ~ a"])
    assert "--entity" in capsys.readouterr().err


def test_the_report_is_one_file_in_which_labels_stay_text(file, tmp_path):
    assert main(["report", *file, "--term", "b", "--out", "report.html"]) == 0
    page = BeautifulSoup((tmp_path / "report.html").read_text(encoding="utf-8"), "html.parser")
    assert not page.find_all(["script", "link", "iframe", "i"])
    links = [tag.get("src") or tag["href"] for tag in page.find_all(["img", "a"])]
    assert len(page.find_all("img")) == 6
    assert all(link.startswith("data:") for link in links)
    text = page.get_text()
    assert f"{fit_toy(toy(outliers=0.05), 'adaptive').params['b']:.4f}" in text
    assert text.index("What to do next") < text.index("Fixed-effects regression")
    assert NAME in text
    assert page.find("strong").text.startswith("The coefficient of b is")
    assert not re.search(r"(Figure|Table) \d+\.\d|\w\(\)|\b(method|cov|time)=", text)
    assert re.findall(
        r"Table (\d)\. [A-Z]\w+ ", " ".join(own.text for own in page.select(".table-note"))
    ) == list("123456")
    assert f"robust-fe {rfe.__version__}" in text
    assert "prefers-color-scheme: dark" in page.style.text
    assert "=<script>alert(1)</script>*" in text
    assert "EmplUK" not in text


@pytest.mark.parametrize(
    "command", [["fit"], ["report", "--out", "report.html"]], ids=lambda c: c[0]
)
@pytest.mark.parametrize(
    ("place", "wrong", "message"),
    [
        (0, "nowhere.csv", "Check the path"),
        (1, "y ~ bb", "Did you mean 'b'"),
        (1, "y ~ (b", "Cannot read the formula"),
        (3, "firm", "Unknown entity column"),
        (4, "--method", "Unknown method"),
        (4, "--tim3", "unrecognized arguments"),
    ],
)
def test_bad_input_is_one_line_and_overwrites_nothing(
    file, tmp_path, capsys, command, place, wrong, message
):
    (tmp_path / "report.html").write_text("earlier")
    file[place] = wrong
    try:
        status = main([*command, *file])
    except SystemExit as stop:
        status = stop.code
    (line,) = capsys.readouterr().err.splitlines()
    assert status != 0
    assert message in line
    assert (tmp_path / "report.html").read_text() == "earlier"


def test_the_report_never_replaces_the_data(file, capsys):
    assert main(["report", *file, "--out", f"./{file[0]}"]) == 1
    assert "the data file itself" in capsys.readouterr().err


def test_an_unknown_term_is_one_line(file, capsys):
    assert main(["report", *file, "--term", "bb", "--out", "report.html"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "Did you mean 'b'" in line


def test_a_staggered_model_with_asian_names_leads_with_att(tmp_path, capsys):
    data = grouped(units=12, periods=7, outliers=0.03)
    data["cohort"] = data.group.map({0: 3, 1: 4, 2: 1000})
    data["unit"] = data.unit.map(lambda k: f"{'中国石化' if k % 2 else '삼성전자'} {'x' * 40} {k}")
    data.to_csv(path := tmp_path / "panel.csv", index=False)
    formula = "y ~ a + sunab(cohort, period) | unit + period"
    att = fit_toy(data, "ls", formula).aggregate().loc["att"]
    arguments = [str(path), formula, "--time", "period", "--method", "ls"]
    assert main(["fit", *arguments, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["averages"]["att"] == pytest.approx(att.to_dict())
    out = tmp_path / "report.html"
    assert main(["report", *arguments, "--out", str(out)]) == 0
    page = BeautifulSoup(out.read_text(encoding="utf-8"), "html.parser")
    assert f"treated, att, is {att.estimate:.3g}".replace("-", "−") in page.find("strong").text
    assert not re.search(r"Warning|Glyph|(tidy|aggregate|outliers)\(", page.get_text())


@pytest.mark.plain
def test_a_students_notebook_runs_as_it_stands_beside_its_data(tmp_path, monkeypatch, capsys):
    assert main(["problems", str(tmp_path), "--names", "Bo Li", "--lecture", "2"]) == 0
    assert str(tmp_path / "key" / "index.html") in capsys.readouterr().out
    monkeypatch.chdir(tmp_path / "students" / "bo-li")
    shell, scope = TransformerManager(), {}
    for cell in nbformat.read("lecture-2.ipynb", as_version=4).cells:
        if cell.cell_type == "code":
            exec(shell.transform_cell(cell.source), scope)
    codes = scope["data"].query("referrals == 999")
    planted = "; ".join(f"clinic {row.clinic} in {row.year}" for row in codes.itertuples())
    assert len(codes) >= 2
    assert f",{planted}," in (tmp_path / "key" / "answers.csv").read_text(encoding="utf-8")
