import subprocess
import sys
import zipfile
from pathlib import Path

import nbformat
import pytest

from robust_fe.publishing import BuildError
from robust_fe.publishing.parameters import route
from tests.panels import toy

ROOT = Path(__file__).parents[2]


def notebook(path, source):
    cell = nbformat.v4.new_code_cell(source, metadata={"tags": ["parameters"]})
    nbformat.write(nbformat.v4.new_notebook(cells=[cell]), path)
    return path


@pytest.mark.parametrize(
    ("default", "text", "value"),
    [
        ("1", "20", 20),
        ("0.5", "1e-3", 0.001),
        ("True", "false", False),
        ("'a'", "007", "007"),
        ("'a'", 'x"; import os #', 'x"; import os #'),
        ("['ls']", "huber", ["huber"]),
        ("['ls']", "NO, tukey", ["NO", "tukey"]),
        ("['ls']", "['ls', \"mm\"]", ["ls", "mm"]),
        ("[]", "Code [note 6],a: b", ["Code [note 6]", "a: b"]),
        ("[]", "[c],-999,'-99,9'", ["[c]", "-999", "-99,9"]),
        ("[0.1]", "-1,1e-3", [-1.0, 0.001]),
        ("[0.1]", "0.05,1", [0.05, 1.0]),
        ("[[1, 2]]", "[[120,2],[80,3]]", [[120, 2], [80, 3]]),
    ],
)
def test_text_becomes_a_value_of_the_defaults_kind(tmp_path, default, text, value):
    path = notebook(tmp_path / "a.ipynb", f"p = {default}")
    assert repr(route([path], {"p": text})[path]) == repr({"p": value})


@pytest.mark.parametrize(("default", "text"), [("1", "many"), ("1", "2.5"), ("[[1]]", "1,2")])
def test_a_value_of_another_kind_is_refused(tmp_path, default, text):
    with pytest.raises(BuildError, match="like its default"):
        route([notebook(tmp_path / "a.ipynb", f"p = {default}")], {"p": text})


def test_a_parameter_reaches_those_that_declare_it_and_must_reach_one(tmp_path):
    a = notebook(tmp_path / "a.ipynb", "seed = 0\nsize = 1")
    b = notebook(tmp_path / "b.ipynb", "seed = 0")
    assert route([a, b], {"seed": "3", "size": "2"}) == {a: {"seed": 3, "size": 2}, b: {"seed": 3}}
    with pytest.raises(BuildError, match="Did you mean 'seed'"):
        route([a, b], {"sead": "3"})


def test_parameters_must_be_literals(tmp_path):
    with pytest.raises(BuildError, match=r"a\.ipynb, cell 1"):
        route([notebook(tmp_path / "a.ipynb", "p = range(3)")], {})


@pytest.mark.parametrize("version", ["current", "0.1", "0.2"])
def test_papermill_passes_lists_and_names_to_a_readers_copy(tmp_path, version):
    if version == "current":
        content = (ROOT / "notebooks" / "your_data.ipynb").read_bytes()
    else:
        with zipfile.ZipFile(ROOT / "tests" / "released" / version / "notebooks.zip") as archive:
            content = archive.read("your_data.ipynb")
    copy = nbformat.reads(content.decode(), as_version=4)
    last = next(k for k, cell in enumerate(copy.cells) if "result = rfe.fit(" in cell.source)
    copy.cells[last + 1 :] = [nbformat.v4.new_code_cell("print(result)")]
    nbformat.write(copy, tmp_path / "in.ipynb")
    data = toy().assign(**{"Area [note 6]": lambda own: own.unit // 2})
    data.loc[[3, 40], "a"], data.loc[77, "a"] = -999, -998
    data.to_csv(tmp_path / "a.csv", index=False)

    given = {"path": tmp_path / "a.csv", "formula": "y ~ a", "entity": "unit", "time": "period"}
    given |= {"method": "ls", "missing": "-999,-998", "cluster": "Area [note 6]"}
    flags = [part for name, value in given.items() for part in ("-p", name, value)]
    files = [tmp_path / "in.ipynb", tmp_path / "out.ipynb"]
    subprocess.run([sys.executable, "-m", "papermill", *files, *flags], check=True)
    shown = nbformat.read(files[1], as_version=4).cells[-1].outputs[0].text
    assert f"{len(data) - 3} in 40 units" in shown
    assert "Area [note 6]" in shown
