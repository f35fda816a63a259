"""Writing the decks' pages, their list, and an archive of them to carry to a lecture room."""

import re
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from jinja2 import Environment, PackageLoader, StrictUndefined

from robust_fe.publishing.extensions.slides.decks import Deck

_ARCHIVE = "robust-fe-slides.zip"
_LOADED = re.compile(r'(?:src|<link rel="stylesheet" href)="\.\./([^"]+)"')
_LINK_TO_BOOK = re.compile(r'<a href="\.\./[^"]*">(.*?)</a>', re.DOTALL)
# MathJax fetches these by itself, as a formula needs them.
_MATHJAX_PARTS = ("output/chtml/fonts/woff-v2/*", "input/tex/extensions/*")


def write_pages(decks: list[Deck], site: Path, book: str, mathjax: str, live: list[str]) -> None:
    """`mathjax` and the files of the `live` figures are named from within `_static`."""
    templates = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.globals |= {"book": book, "mathjax": mathjax, "live": live, "decks": decks}
    deck_page, index = templates.get_template("deck.html"), templates.get_template("index.html")
    pages = {f"lecture-{deck.lecture.number}.html": deck_page.render(deck=deck) for deck in decks}
    folder = site / "slides"
    folder.mkdir(exist_ok=True)
    for name, page in (pages | {"index.html": index.render(archive=_ARCHIVE)}).items():
        (folder / name).write_text(page, encoding="utf-8")
    _write_archive(pages | {"index.html": index.render(archive=None)}, site, mathjax)


def _write_archive(pages: dict[str, str], site: Path, mathjax: str) -> None:
    """The pages with all that they load. The book is not in it, so links to it become text."""
    files = {site / name for page in pages.values() for name in _LOADED.findall(page)}
    for pattern in _MATHJAX_PARTS:
        files.update((site / "_static" / mathjax).parent.glob(pattern))
    with ZipFile(site / "slides" / _ARCHIVE, "w", ZIP_DEFLATED) as archive:
        for name, page in pages.items():
            alone = _LINK_TO_BOOK.sub(r"\1", page)
            archive.writestr(name, _LOADED.sub(lambda found: found[0].replace("../", ""), alone))
        for file in sorted(files):
            archive.write(file, file.relative_to(site).as_posix())
