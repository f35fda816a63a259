import nbformat
import pytest

from robust_fe.publishing import BuildError
from robust_fe.publishing.parameters import route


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
