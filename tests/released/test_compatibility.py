"""Programs and notebooks that were written for a released version still work."""

import json
import tomllib
import zipfile
from pathlib import Path

import pytest

from robust_fe.covariance import KINDS
from robust_fe.estimators import METHODS
from robust_fe.publishing.execution import execute
from robust_fe.publishing.parameters import declared
from tests.released import interface

HERE = Path(__file__).parent
RECORDS = {
    path.parent.name: json.loads(path.read_text()) for path in sorted(HERE.glob("*/interface.json"))
}
NOTEBOOKS = {version: zipfile.Path(HERE / version / "notebooks.zip") for version in RECORDS}
every_notebook = pytest.mark.parametrize(
    ("version", "name"),
    [(version, path.name) for version, folder in NOTEBOOKS.items() for path in folder.iterdir()],
)


def entries(part):
    """Each release's keys in one part of its record."""
    return [(version, key) for version, record in RECORDS.items() for key in record.get(part, ())]


def quick_parameters(version, name):
    """The release's values for all notebooks, where this one declares them; then its own."""
    tables = tomllib.loads((HERE / version / "quick.toml").read_text())
    own = declared(NOTEBOOKS[version] / name)
    shared = {key: value for key, value in tables["all"].items() if key in own}
    return shared | tables.get(name.removesuffix(".ipynb"), {})


def deleted_lines(version, name):
    path = HERE / version / "deleted_lines.toml"
    return tomllib.loads(path.read_text()).get(Path(name).stem, []) if path.exists() else []


@pytest.mark.parametrize(("version", "name"), entries("names"))
def test_a_name_takes_its_arguments_as_before(version, name):
    before, now = RECORDS[version]["names"][name], interface.arguments(interface.resolve(name))
    if before is None:
        return
    by_place = [own for own, kind, _ in before if kind != "KEYWORD_ONLY"]
    assert [own for own, kind, _ in now if kind != "KEYWORD_ONLY"][: len(by_place)] == by_place
    defaults = {own: default for own, _, default in now}
    for own, _, default in before:
        assert defaults.pop(own) == default or default is None
    assert None not in defaults.values()  # a new argument is optional


@pytest.mark.parametrize(("version", "command"), entries("flags"))
def test_a_command_keeps_its_flags(version, command):
    assert set(RECORDS[version]["flags"][command]) <= set(interface.flags(command))


@pytest.mark.parametrize("version", RECORDS)
def test_methods_covariances_and_json_keys_are_only_added(version):
    record = RECORDS[version]
    assert set(record["choices"]["method"]) <= set(METHODS)
    assert set(record["choices"]["cov"]) <= set(KINDS)
    assert set(record["json"]["fit"]) <= set(interface.json_keys())


@pytest.mark.parametrize(("version", "kind"), entries("labels"))
def test_checks_and_columns_are_only_added(version, kind):
    assert set(RECORDS[version]["labels"][kind]) <= set(interface.labels()[kind])


@every_notebook
def test_a_notebook_keeps_its_parameters_and_their_kinds(version, name):
    now = declared(HERE.parents[1] / "notebooks" / name)
    before = declared(NOTEBOOKS[version] / name)
    for parameter, default in before.items():
        assert type(now[parameter]) is type(default), parameter
    assert set(quick_parameters(version, name)) <= set(before)


def test_the_upgrade_note_gives_every_line_that_a_reader_must_delete():
    note = (HERE.parents[1] / "book" / "upgrading.md").read_text()
    lines = [
        line
        for version, folder in NOTEBOOKS.items()
        for path in folder.iterdir()
        for line in deleted_lines(version, path.name)
    ]
    assert lines and [line for line in lines if line not in note] == []


@pytest.mark.released
@every_notebook
def test_a_readers_copy_still_runs(version, name, tmp_path):
    text = (NOTEBOOKS[version] / name).read_text(encoding="utf-8")
    for line in deleted_lines(version, name):
        text = text.replace(json.dumps(line)[1:-1], "")
    (copy := tmp_path / name).write_text(text, encoding="utf-8")
    cells = execute(copy, quick_parameters(version, name)).cells
    assert all(cell.execution_count for cell in cells if cell.cell_type == "code")
