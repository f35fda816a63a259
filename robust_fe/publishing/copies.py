"""Copies of the notebooks that stand apart from the book: in a folder, as downloads, on Colab.

Each lists the works that it cites, and has no link that leads nowhere.
"""

import json
import re
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from robust_fe.atomic_write import write_whole
from robust_fe.publishing import BuildError, source_links
from robust_fe.publishing.reference import filled_in
from robust_fe.publishing.repository import Repository
from robust_fe.publishing.sources import notebooks_in
from robust_fe.publishing.works import works

PAGES = "reference"  # beside the copies in a folder, for their links

Notebook = dict[str, Any]
# From a link's target, as "../book/checks.md" or "outliers.ipynb", to its new one, if there is one.
Relink = Callable[[str], str | None]

_LINK = re.compile(r"\[([^\[\]]*)\]\((\.\./book/\w+\.md|\w+\.ipynb)(?:#([\w-]+))?\)")
_IMPORT = re.compile(r"^(?:from|import) (\w+)", re.MULTILINE)
_COME_WITH_THE_LIBRARY = {"robust_fe", "numpy", "pandas", "scipy", "IPython"}
_INSTALL = """\
# Installs what this notebook imports, if it is missing.
# pip upgrades a package only if yours is too old. If it does, restart the kernel.
from importlib.util import find_spec

if not all(map(find_spec, {modules})):
    {remedy}"""
_WITHOUT_AN_ADDRESS = """\
clone = r""  # the folder of your clone of the project's repository
    if not clone:
        raise ImportError("Set clone in this cell, and run it again.")
    %pip install --quiet "{{clone}}" {packages}"""


def copy_notebooks(
    root: Path, target: Path, solutions: bool, force: bool, usage: str = ""
) -> list[Path]:
    """Write editable copies into `target`, or nothing at all if that would lose someone's edits."""
    copies = {}
    for path in notebooks_in(root):
        notebook = json.loads(path.read_bytes())
        notebook["cells"] = [
            cell
            for cell in notebook["cells"]
            if solutions or "solution" not in cell["metadata"].get("tags", ())
        ]
        _relink(notebook, root, lambda link: link.replace("../book/", f"{PAGES}/"))
        copies[target / path.name] = _written(notebook)
    pages = {target / PAGES / name: text for name, text in _reference(root, usage)}
    edited = [
        str(path.relative_to(target))
        for path, text in (copies | pages).items()
        if path.exists() and path.read_bytes() != text
    ]
    if edited and not force:
        raise BuildError(
            f"{target} already has a different {', '.join(edited)}. "
            "Choose another folder, or pass --force to overwrite."
        )
    for path, text in (copies | pages).items():
        path.parent.mkdir(parents=True, exist_ok=True)
        write_whole(path, text)
    return list(copies)


def standing_alone(
    path: Path, root: Path, repository: Repository | None, for_colab: bool = False
) -> bytes:
    """The notebook at `path`, with a cell that installs what it needs.

    Its links lead to the published book. Without a `repository` there is none, so they become text.
    """

    def published(link: str) -> str | None:
        if repository is None:
            return None
        if link.endswith(".md"):
            return f"{repository.site}/book/{Path(link).stem}.html"
        page = f"{repository.site}/notebooks/{Path(link).stem}.html"
        return repository.in_colab(link) if for_colab else page

    notebook = json.loads(path.read_bytes())
    _relink(notebook, root, published)
    if repository is not None:
        _edit_texts(notebook, repository.with_exact_commands)
    notebook["cells"].insert(1, install_cell(notebook, repository))
    return _written(notebook)


def write_for_colab(root: Path, target: Path, repository: Repository) -> None:
    target.mkdir()
    for path in notebooks_in(root):
        (target / path.name).write_bytes(standing_alone(path, root, repository, for_colab=True))


def install_cell(notebook: Notebook, repository: Repository | None) -> dict[str, Any]:
    """It names no version: Colab's own kernel and packages must stay as they are."""
    code = "\n".join(
        "".join(own["source"]) for own in notebook["cells"] if own["cell_type"] == "code"
    )
    imported = {*_IMPORT.findall(code), "matplotlib"}  # the library's plots need that one too
    packages = sorted(imported - _COME_WITH_THE_LIBRARY - sys.stdlib_module_names)
    if repository is None:
        remedy = _WITHOUT_AN_ADDRESS.format(packages=" ".join(packages))
    else:
        remedy = f"%pip install --quiet {repository.requirement()} {' '.join(packages)}"
    source = _INSTALL.format(modules=json.dumps(["robust_fe", *packages]), remedy=remedy)
    return new_cell("code", "install", source)


def _relink(notebook: Notebook, root: Path, relink: Relink) -> None:
    """Change the links in place. Citations lead to a list of references, which is added."""
    cited = set()

    def changed(found: re.Match[str]) -> str:
        text, link, anchor = found.groups()
        if anchor and link.endswith("bibliography.md"):
            cited.add(anchor)
            return f"[{text}](#References)"
        new = relink(link)
        return text if new is None else f"[{text}]({new}{f'#{anchor}' if anchor else ''})"

    _edit_texts(notebook, lambda text: _LINK.sub(changed, text))
    if cited:
        lines = sorted(f"- {text}" for key, text in works(root).items() if key in cited)
        # Jupyter makes an anchor of the heading, and Colab needs the tag.
        source = "\n".join(['<a name="References"></a>', "", "## References", "", *lines])
        notebook["cells"].append(new_cell("markdown", "references", source))


def _edit_texts(notebook: Notebook, edit: Callable[[str], str]) -> None:
    for holder, key in _texts(notebook):
        holder[key] = edit("".join(holder[key])).splitlines(keepends=True)


def _texts(notebook: Notebook) -> Iterator[tuple[dict[str, Any], str]]:
    """Where the cells' sources are, and the sentences that they have printed."""
    for cell in notebook["cells"]:
        yield cell, "source"
        for output in cell.get("outputs", ()):
            if "text/markdown" in output.get("data", {}):
                yield output["data"], "text/markdown"


def new_cell(kind: str, name: str, source: str) -> dict[str, Any]:
    return {
        "cell_type": kind,
        "id": name,
        "metadata": {},
        "source": source.splitlines(keepends=True),
        **({"execution_count": None, "outputs": []} if kind == "code" else {}),
    }


def _written(notebook: Notebook) -> bytes:
    return json.dumps(notebook, indent=1, ensure_ascii=False).encode() + b"\n"


def _reference(root: Path, usage: str) -> Iterator[tuple[str, bytes]]:
    """The names and contents of the pages, and of the source files that they link to."""
    for path in root.glob("book/*.md"):
        text = filled_in(path.read_text(encoding="utf-8"), root, usage)
        yield path.name, _page(text, root)
        for name, source in source_links.linked_files(text, path.name).items():
            yield f"{source_links.FOLDER}/{name}", source.encode()


def _page(text: str, root: Path) -> bytes:
    text = source_links.for_copies(text).replace("](../notebooks/", "](../")
    if "```{bibliography}" in text:
        lines = sorted((own, key) for key, own in works(root).items())
        listed = "".join(f'- <a id="{key}"></a>{own}\n' for own, key in lines)
        text = text.partition("```{bibliography}")[0] + listed
    return text.encode()
