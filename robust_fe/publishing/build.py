"""The build from start to finish."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import nbformat
import yaml

from robust_fe.publishing import (
    PDF,
    cache,
    copies,
    output,
    reference,
    references,
    source_links,
    sources,
)
from robust_fe.publishing.listings import write_listings
from robust_fe.publishing.parameters import route
from robust_fe.publishing.pdf import making, xelatex
from robust_fe.publishing.repository import COLAB, Repository
from robust_fe.publishing.scheduling import run_notebooks, say
from robust_fe.publishing.typesetting import typeset


def build_book(
    root: Path,
    out: Path,
    given: Mapping[str, str],
    repository: Repository | None = None,
    usage: str = "",
    pdf: bool = False,
) -> Path:
    """Build the book under `root` into `out`, which changes only if everything succeeds."""
    out = out.resolve()
    plan = route(sources.notebooks_in(root), given)
    output.check_replaceable(out)
    if pdf:
        xelatex.check_installed(root / making.STYLE)
    # Beside the book, so that the finished site can be renamed into place.
    workshop = out.with_name(f".{out.name}-cache")
    workshop.mkdir(parents=True, exist_ok=True)
    library = cache.library_digest(sources.PACKAGE)
    simulations = cache.simulation_folder(workshop, library)
    runs = {notebook: cache.entry(workshop, notebook, plan[notebook], library) for notebook in plan}

    with TemporaryDirectory(dir=workshop, prefix=".staging-") as folder:
        staged = Path(folder) / "sources"
        sources.copy_prose(root, staged)
        chapters = _chapters_by_label(list(plan))
        source_files: dict[str, str] = {}
        for page in (staged / "book").glob("*.md"):
            text = reference.filled_in(page.read_text(encoding="utf-8"), root, usage)
            text = text if repository is None else repository.with_exact_commands(text)
            source_files |= source_links.linked_files(text, page.name)
            text = source_links.for_site(references.linked(text, chapters, page.name))
            page.write_text(text, encoding="utf-8")
        if repository is not None:
            _add_buttons(staged, repository)
        if pdf:
            with _sphinx_settings(staged) as settings:
                settings["site_has_pdf"] = True
        (staged / "notebooks").mkdir()
        run_notebooks(plan, runs, simulations)
        for notebook, run in runs.items():
            cache.mark_used(run)
            chapter = nbformat.read(run, as_version=4)
            references.link_notebook(chapter, chapters, notebook.name)
            if repository is not None:
                _add_addresses(chapter, repository, notebook.name)
            nbformat.write(chapter, staged / "notebooks" / notebook.name)
        say("Jupyter Book: setting the pages")
        site = typeset(staged)
        if pdf:
            say("XeLaTeX: setting the PDF")
            address = "" if repository is None else repository.site
            making.make_pdf(staged, Path(folder) / "print", address).rename(site / PDF)
        write_listings(source_files, site)
        for notebook, run in runs.items():  # to download: as run, and not as typeset
            download = site / "_sources" / "notebooks" / notebook.name
            download.write_bytes(copies.standing_alone(run, root, repository))
        if repository is not None:
            copies.write_for_colab(root, site / COLAB, repository)
        output.install(site, out, retired=Path(folder) / "previous")
    return out / "index.html"


def _chapters_by_label(notebooks: list[Path]) -> dict[references.Label, str]:
    return {
        label: notebook.stem
        for notebook in notebooks
        for cell in nbformat.read(notebook, as_version=4).cells
        for label in references.labels(cell.source)
    }


@contextmanager
def _sphinx_settings(staged: Path) -> Iterator[dict[str, Any]]:
    """Those of the staged _config.yml, to be changed in place."""
    path = staged / "_config.yml"
    config = yaml.safe_load(path.read_text(encoding="utf-8"))
    yield config["sphinx"]["config"]
    path.write_text(yaml.safe_dump(config), encoding="utf-8")


def _add_buttons(staged: Path, repository: Repository) -> None:
    """Link each page to its source, and each notebook to Binder."""
    with _sphinx_settings(staged) as settings:
        settings["html_theme_options"] |= {
            "repository_url": repository.address,
            "repository_branch": repository.branch,
            "use_repository_button": True,
            "use_source_button": True,
            "launch_buttons": {
                "binderhub_url": "https://mybinder.org",
                "notebook_interface": "jupyterlab",
            },
        }


def _add_addresses(chapter: nbformat.NotebookNode, repository: Repository, name: str) -> None:
    """The link to the chapter in Colab, and the exact commands that install the project."""
    for cell in chapter.cells:
        cell.source = repository.with_exact_commands(cell.source)
    title, _, rest = chapter.cells[0].source.partition("\n")
    chapter.cells[0].source = f"{title}\n\n[Open in Colab]({repository.in_colab(name)})\n\n{rest}"
