"""The real build, papermill and Jupyter Book included, on a book of two tiny chapters."""

import asyncio
import shutil
import sys
from pathlib import Path
from types import SimpleNamespace

import jupyter_core.utils
import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from robust_fe.publishing import PDF, BuildError, sources
from robust_fe.publishing.build import build_book
from robust_fe.publishing.pdf import making, xelatex
from robust_fe.publishing.repository import Repository

TOC = "format: jb-book\nroot: book/index\nchapters:\n- file: notebooks/a\n- file: notebooks/b\n"


def chapter(root, name, parameter, *cells):
    """A notebook that notes each of its runs in root/runs."""
    cells = [
        new_markdown_cell(f"# Chapter {name}"),
        new_code_cell(f"{parameter} = 1", metadata={"tags": ["parameters"]}),
        new_code_cell(f"open({str(root / 'runs')!r}, 'a').write({name!r})"),
        new_code_cell(f"print('value', {parameter} * 111)"),
        *cells,
    ]
    kernel = {"name": "python3", "language": "python", "display_name": "Python 3"}
    notebook = new_notebook(cells=cells, metadata={"kernelspec": kernel})
    nbformat.write(notebook, root / "notebooks" / f"{name}.ipynb")


def snapshot(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def root(tmp_path, monkeypatch):
    root = tmp_path / "a book"
    for folder in ("book", "notebooks", "library"):
        (root / folder).mkdir(parents=True)
    (root / "_config.yml").write_text('title: Test\nexecute: {execute_notebooks: "off"}\n')
    (root / "_toc.yml").write_text(TOC)
    (root / "book" / "index.md").write_text("# Front\n")
    (root / "library" / "code.py").write_text("one")
    monkeypatch.setattr(sources, "PACKAGE", root / "library")
    chapter(root, "a", "size")
    chapter(root, "b", "seed")
    return root


def test_only_what_changed_runs_again(root):
    out = root / "site"

    def runs(**given):
        (root / "runs").write_text("")
        assert build_book(root, out, given).is_file()
        return "".join(sorted((root / "runs").read_text()))

    assert runs() == "ab"
    (out / "CNAME").write_text("mine")
    assert runs(size="2") == "a"
    assert "value 222" in (out / "notebooks" / "a.html").read_text()
    assert runs(size="1") == ""
    assert "value 111" in (out / "notebooks" / "a.html").read_text()
    chapter(root, "b", "seed", new_markdown_cell("More."))
    assert runs() == "b"
    (root / "library" / "code.py").write_text("two")
    assert runs() == "ab"
    assert (out / "CNAME").read_text() == "mine"


def test_a_build_closes_its_event_loops_which_on_windows_are_selectors(root, monkeypatch):
    loops = []

    def recorded():
        loops.append(asyncio.SelectorEventLoop())
        return loops[-1]

    policy = SimpleNamespace(new_event_loop=recorded)
    monkeypatch.setattr(asyncio, "WindowsSelectorEventLoopPolicy", lambda: policy, raising=False)
    as_on_windows = SimpleNamespace(platform="win32", version_info=sys.version_info)
    monkeypatch.setattr(jupyter_core.utils, "sys", as_on_windows)
    build_book(root, root / "site", {})
    assert loops
    assert all(loop.is_closed() for loop in loops)


def test_a_failure_names_its_cell_and_leaves_the_previous_book_whole(root):
    out = root / "site"
    build_book(root, out, {})
    before = snapshot(out)
    failures = [
        (new_code_cell("1 / 0"), "ZeroDivisionError"),
        (new_code_cell("import os; os._exit(1)"), "kernel died"),
        (new_code_cell("import sys; sys.exit(0)"), "SystemExit"),
        (new_markdown_cell("See [this](nowhere.md)."), "WARNING.*nowhere"),
    ]
    for cell, reason in failures:
        chapter(root, "b", "seed", cell, new_markdown_cell("The end."))
        with pytest.raises(BuildError, match=rf"b\.ipynb, cell 5 .*{reason}"):
            build_book(root, out, {"seed": "2"})
        assert snapshot(out) == before


def test_the_kernel_is_this_python_whatever_the_user_has_installed(root, monkeypatch):
    spec = root / "jupyter" / "kernels" / "python3"
    spec.mkdir(parents=True)
    argv = '["no-such-program"]'
    (spec / "kernel.json").write_text(f'{{"argv": {argv}, "display_name": "x", "language": "x"}}')
    monkeypatch.setenv("JUPYTER_PATH", str(root / "jupyter"))
    build_book(root, root / "site", {})
    assert sorted((root / "runs").read_text()) == ["a", "b"]


def test_a_folder_of_other_files_is_never_replaced(root, monkeypatch):
    with pytest.raises(BuildError, match="not a built book"):
        build_book(root, root / "book", {})
    (root / "empty").mkdir()
    monkeypatch.chdir(root / "empty")
    with pytest.raises(BuildError, match="from outside it"):
        build_book(root, root / "empty", {})
    assert not (root / "runs").exists()


def test_a_failure_of_the_pdf_leaves_the_previous_book_whole(root, monkeypatch):
    def failing(*arguments):
        raise BuildError("XeLaTeX failed")

    build_book(root, root / "site", {})
    before = snapshot(root / "site")
    (root / "book" / "index.md").write_text("# Another front\n")
    with (root / "_config.yml").open("a") as config:
        link = "robust_fe.publishing.extensions.pdf_link"
        config.write(f"sphinx: {{extra_extensions: [{link}], config: {{}}}}\n")
    monkeypatch.setattr(xelatex, "check_installed", lambda style: None)
    monkeypatch.setattr(making, "make_pdf", failing)
    with pytest.raises(BuildError, match="XeLaTeX failed"):
        build_book(root, root / "site", {}, pdf=True)
    assert snapshot(root / "site") == before


def test_buttons_appear_only_for_a_given_repository_or_pdf(root, monkeypatch):
    for name in ("_config.yml", "book/references.bib"):
        shutil.copyfile(Path(__file__).parents[2] / name, root / name)
    shutil.copytree(Path(__file__).parents[2] / "book/_static", root / "book/_static")
    page = root / "site" / "notebooks" / "a.html"
    command = '```sh\npip install ".[book]"    # in a clone of the repository\n```'
    chapter(root, "a", "size", new_markdown_cell(command))
    (root / "made.pdf").write_text("typeset")
    monkeypatch.setattr(xelatex, "check_installed", lambda style: None)
    monkeypatch.setattr(making, "make_pdf", lambda *arguments: root / "made.pdf")
    build_book(root, root / "site", {}, pdf=True)
    assert (root / "site" / PDF).read_text() == "typeset"
    assert f'href="../{PDF}"' in page.read_text()
    assert "github.com" not in page.read_text()
    build_book(root, root / "site", {}, Repository("https://github.com/owner/name", "trunk"))
    assert not (root / "site" / PDF).exists()
    assert PDF not in page.read_text()
    assert "github.com/owner/name/blob/trunk/notebooks/a.ipynb" in page.read_text()
    assert "colab.research.google.com/github/owner/name/blob/colab/a.ipynb" in page.read_text()
    assert "mybinder.org/v2/gh/owner/name/trunk" in page.read_text()
    assert "robust-fe[book] @ git+https://github.com/owner/name@trunk" in page.read_text()
    assert "%pip install" in (root / "site" / "_sources" / "notebooks" / "a.ipynb").read_text()


def test_a_link_to_a_source_file_leads_to_its_listing(root):
    (root / "library" / "part").mkdir()
    (root / "library" / "part" / "loss.py").write_text("ψ = 1 < 2  # {x}\n", encoding="utf-8")
    front = root / "book" / "index.md"
    front.write_text("# Front\n\n[`loss.py`](../robust_fe/part/loss.py) has it.\n")
    build_book(root, root / "site", {})
    page = (root / "site" / "book" / "index.html").read_text(encoding="utf-8")
    assert '<a href="../source/part/loss.html"><code' in page
    listing = (root / "site" / "source" / "part" / "loss.html").read_text(encoding="utf-8")
    assert all(part in listing for part in ("ψ", "&lt;", "# {x}", 'href="../../index.html"'))

    front.write_text("# Front\n\n[Gone](../robust_fe/gone.py)\n")
    with pytest.raises(BuildError, match=r"index\.md links to robust_fe/gone\.py"):
        build_book(root, root / "site", {})
