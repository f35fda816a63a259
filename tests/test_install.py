"""The committed project, installed in new environments as users would install it."""

import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import nbformat
import pytest
from packaging.requirements import Requirement

from robust_fe.publishing.copies import standing_alone
from robust_fe.publishing.repository import Repository
from tests.documented import PAGES, examples

ROOT = Path(__file__).parent.parent
pytestmark = pytest.mark.install
DOCSTRINGS = """
import doctest, importlib, importlib.util, pkgutil, robust_fe as rfe
assert not importlib.util.find_spec("matplotlib")
for_the_book = ("plots", "display", "publishing", "__main__")
names = [f"robust_fe.{own.name}" for own in pkgutil.iter_modules(rfe.__path__)]
names = [name for name in names if not name.endswith(for_the_book)]
for name in names:
    folder = getattr(importlib.import_module(name), "__path__", [])
    names += [own.name for own in pkgutil.iter_modules(folder, f"{name}.")]
outcomes = [doctest.testmod(importlib.import_module(n), extraglobs={"rfe": rfe}) for n in names]
assert sum(own.attempted for own in outcomes) > 15 and not any(own.failed for own in outcomes)
"""


def run(*command, cwd, **variables):
    # Without bytecode, each notebook's kernel would compile pandas and SciPy anew.
    unset = ("PYTHONPATH", "PYTHONDONTWRITEBYTECODE")
    environment = {name: value for name, value in os.environ.items() if name not in unset}
    environment |= variables
    subprocess.run(list(map(str, command)), cwd=cwd, env=environment, check=True)


def installed(folder, *requirements):
    """The interpreter of a new environment. uv installs in seconds what takes pip minutes."""
    run(sys.executable, "-m", "venv", "env", cwd=folder)
    python = folder / "env" / "bin" / "python"
    uv = [sys.executable, "-m", "uv", "pip", "install", "--quiet", "--python", python]
    run(*uv, *requirements, cwd=folder)
    return python


def test_the_documented_examples_need_no_extras(tmp_path):
    python = installed(tmp_path, "--constraint", ROOT / "constraints.txt", ROOT)
    for page in PAGES:
        run(python, "-c", examples(page, with_plots=False), cwd=tmp_path)
    run(python, "-c", DOCSTRINGS, cwd=tmp_path)


def test_the_tests_pass_at_the_declared_lower_bounds(tmp_path):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    groups = [project["dependencies"], *project["optional-dependencies"].values()]
    lowest = [
        f"{requirement.name}=={bound.version}"
        for group in groups
        for requirement in map(Requirement, group)
        for bound in requirement.specifier
        if bound.operator == ">="
    ]
    (tmp_path / "lowest.txt").write_text("\n".join(lowest))
    python = installed(
        tmp_path, "--constraint", "lowest.txt", "--editable", f"{ROOT}[book,dask,dev]"
    )
    # Another numba would overwrite the kernels that are cached in the clone.
    tests = ["-m", "pytest", "--quiet", "-p", "no:cacheprovider", "--basetemp", tmp_path / "tests"]
    # The tests of many fits call no dependency in a way that the others do not.
    tests += ["-m", "not (many_fits or install or site or released)"]
    run(python, *tests, cwd=ROOT, NUMBA_CACHE_DIR=str(tmp_path / "kernels"))


def test_a_copy_for_colab_runs_there_and_upgrades_nothing(tmp_path):
    python = installed(tmp_path, "--requirement", ROOT / "tests" / "colab.txt")
    repository = Repository("https://github.com/owner/name", "main")
    copy = standing_alone(ROOT / "notebooks" / "gasoline.ipynb", ROOT, repository, for_colab=True)
    notebook = nbformat.reads(copy, as_version=4)
    install = notebook.cells[1]
    install.source = install.source.replace(f"git+{repository.address}@main", ROOT.as_uri())
    settings = next(
        cell for cell in notebook.cells if "parameters" in cell.metadata.get("tags", ())
    )
    settings.source += "\nreplications, resamples, methods = 3, 3, ['ls', 'tukey', 'adaptive']"
    notebook.cells.insert(0, nbformat.v4.new_code_cell("import pandas, pyarrow  # as Colab has"))
    nbformat.write(notebook, tmp_path / "copy.ipynb")

    def packages():
        return set(subprocess.check_output([python, "-m", "pip", "freeze"], text=True).splitlines())

    before, path = packages(), os.pathsep.join([str(python.parent), os.environ["PATH"]])
    run(python.with_name("jupyter-execute"), "copy.ipynb", cwd=tmp_path, PATH=path)
    assert before < packages()


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """One for both builds, so that the second reruns only the notebooks whose inputs differ."""
    return tmp_path_factory.mktemp("books")


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_installed_command_builds_the_book(source, tmp_path, folder):
    # Older versions of pip refuse a git address without a host.
    address = "git+" + ROOT.as_uri().replace("file://", "file://localhost")
    if source == "wheel":  # by way of the source distribution, so that it is checked too
        run(sys.executable, "-m", "build", "--outdir", tmp_path, ROOT, cwd=tmp_path)
        address = next(tmp_path.glob("*.whl")).as_uri()
    # uv puts the dependencies there first, so that pip has only to check them.
    pins = ["--constraint", ROOT / "constraints.txt"]
    needs = ["--requirement", ROOT / "pyproject.toml", "--extra", "book"]
    tools = installed(tmp_path, *pins, *needs).parent
    run(tools / "pip", "install", "--quiet", *pins, f"robust-fe[book] @ {address}", cwd=tmp_path)
    site = folder / "_build" / "html"
    shutil.rmtree(site, ignore_errors=True)
    run(tools / "robust-fe", "book", "-p", "replications", "7", cwd=folder)
    assert (site / "index.html").is_file()
    assert "Each of the 7 splits" in (site / "notebooks" / "gasoline.html").read_text()
    assert (site / "slides" / "lecture-1.html").is_file()
    run(tools / "robust-fe", "problems", "course", "--count", "1", "--lecture", "2", cwd=tmp_path)
    assert (tmp_path / "course" / "key" / "index.html").is_file()
