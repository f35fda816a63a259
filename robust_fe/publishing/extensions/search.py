"""The text that the site's search looks through: each section, and the places that define a name.

Sphinx's search knows only which pages hold a word, so it can neither rank by phrase nor lead to a
definition. The scripts in `book/_static/search` do both, with Sphinx's stemmer and stop words.
"""

import json
import re
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from bs4 import BeautifulSoup, Tag
from sphinx.application import Sphinx

from robust_fe.publishing.extensions.glossary import definitions

BLOCKS = ["p", "tr", "dt", "pre", "summary"]  # as Search.BLOCKS in searchtools.js
_UNREAD = "script, style, .headerlink, .caption-number, div.math, .dataframe, [download], .linenos"
_SCRIPTS = ["search/passages.js", "search/ranking.js", "search/results.js"]
# The first repeats the chapters' definitions, and the second's wrong options would mislead.
_PASSED_OVER = ("book/glossary", "book/questions")
_SHORT_FORMS = {"Equation": "Eq", "Figure": "Fig"}


@dataclass
class Passage:
    address: str
    page: str
    heading: str
    blocks: list[str]
    names: list[str] = field(default_factory=list)  # a search for one of these puts it first


def setup(app: Sphinx) -> None:
    bodies: dict[str, str] = {}

    def note_page(app: Sphinx, name: str, _: str, context: dict[str, Any], doctree: Any) -> None:
        app.add_css_file("search/search.css")
        if doctree is not None and name not in _PASSED_OVER:
            bodies[name] = context["body"]
        if name == "search":
            for script in [*_SCRIPTS, app.config.mathjax_path]:
                app.add_js_file(script, defer="defer")

    def finish(app: Sphinx, error: Exception | None) -> None:
        if error is None and app.builder.format == "html":
            _write(app, bodies)

    app.connect("html-page-context", note_page)
    app.connect("build-finished", finish)


def _write(app: Sphinx, bodies: dict[str, str]) -> None:
    terms: dict[str, dict[str, list[str]]] = {name: {} for name in bodies}
    for term in definitions(app.env):
        terms[term.docname][term.id] = list(term.spellings)
    found = [asdict(own) for name in bodies for own in passages(name, bodies[name], terms[name])]
    text = json.dumps(found, ensure_ascii=False, separators=(",", ":"))
    site = Path(app.outdir)
    (site / "_static" / _SCRIPTS[0]).write_text(f"Search.passages = {text};", encoding="utf-8")
    (site / "searchindex.js").write_text("")  # Sphinx's own, which the theme loads on every page


def passages(name: str, body: str, terms: dict[str, list[str]]) -> Iterator[Passage]:
    """A page's passages. `terms` has the spellings of each that it defines, by its anchor."""
    page = BeautifulSoup(body, "html.parser")
    for unread in page.select(_UNREAD):
        unread.extract()
    title = _text(page.find("h1"))
    by_id = {str(tag["id"]): tag for tag in page.find_all(id=True)}

    for anchor, spellings in terms.items():
        block = by_id[anchor].find_parent(BLOCKS)
        heading = f"Definition of {spellings[0]}"
        yield Passage(f"{name}.html#{anchor}", title, heading, [_text(block)], spellings)
    for place in page.select("div.numbered"):
        kind, chapter, count = str(place["id"]).capitalize().split("-")
        names = [f"{form} {chapter}.{count}" for form in (kind, _SHORT_FORMS.get(kind, kind))]
        block = _statement(place, names[0])
        yield Passage(f"{name}.html#{place['id']}", title, names[0], [_text(block)], names)
    for signature in page.select("dl.py > dt[id]"):
        full_name = str(signature["id"]).replace("robust_fe.", "rfe.", 1)
        description = signature.find_next_sibling("dd")
        block = description and description.find("p")
        names = [full_name, full_name.removeprefix("rfe."), full_name.rpartition(".")[2]]
        yield Passage(f"{name}.html#{signature['id']}", title, full_name, [_text(block)], names)

    sections: dict[str, list[str]] = {}
    for block in page.find_all(BLOCKS):
        if (section := block.find_parent("section")) and not block.find_parent(BLOCKS):
            sections.setdefault(str(section["id"]), []).append(_text(block))
    for anchor, blocks in sections.items():
        heading = _text(by_id[anchor].find(re.compile(r"^h\d$")))
        yield Passage(f"{name}.html#{anchor}", title, heading, list(filter(None, blocks)))


def _statement(anchor: Tag, label: str) -> Tag | None:
    """The caption or box that has this label. For an equation, the words that lead to it."""
    if label.startswith("Equation"):
        return anchor.find_previous("p")
    return anchor.find_next(lambda tag: tag.name == "p" and _text(tag).startswith(label))


def _text(tag: Tag | None) -> str:
    if tag is None:
        return ""
    cells = tag.find_all(["td", "th"]) if tag.name == "tr" else [tag]
    return " · ".join(" ".join(cell.get_text().split()) for cell in cells).strip(" ·")
