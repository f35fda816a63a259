"""A deck of slides for each lecture of the plan, from its outline and the typeset chapters."""

from pathlib import Path

from sphinx.application import Sphinx
from sphinx.util.logging import getLogger

from robust_fe.publishing import BuildError
from robust_fe.publishing.extensions.slides.decks import compose
from robust_fe.publishing.extensions.slides.excerpts import Book
from robust_fe.publishing.extensions.slides.pages import write_pages
from robust_fe.publishing.lectures import lectures

_AFTER_MATHJAX_IS_COPIED = 900  # Sphinx calls listeners in rising order, from 500 by default


def setup(app: Sphinx) -> None:
    app.connect("build-finished", _write_decks, priority=_AFTER_MATHJAX_IS_COPIED)


def _write_decks(app: Sphinx, failure: Exception | None) -> None:
    root, site = Path(app.srcdir), Path(app.outdir)
    if failure or app.builder.format != "html" or not (root / "book" / "slides").is_dir():
        return
    book, decks = Book(site), []
    for lecture in lectures(root):
        if all(f"notebooks/{name}" in app.env.found_docs for name in lecture.chapters):
            try:
                decks.append(compose(lecture, root, book))
            except BuildError as error:
                getLogger(__name__).warning(str(error))
    if decks:
        files = [name for name, _ in (*app.config.html_css_files, *app.config.html_js_files)]
        live = [name for name in files if name.startswith("live/")]
        write_pages(decks, site, app.config.html_title, app.config.mathjax_path, live)
