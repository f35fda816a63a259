"""Sphinx's index on the site, with each link named for its chapter and section."""

import re
from html import escape
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

from robust_fe.publishing.extensions.glossary.index import TITLE, notes
from robust_fe.publishing.extensions.glossary.links import GLOSSARY
from robust_fe.publishing.terms import slug, vocabulary


def write(
    app: Sphinx, name: str, template: str, context: dict[str, Any], tree: nodes.document | None
) -> str | None:
    """Return the template of an ordinary page, with the index for its body."""
    if name != "genindex":
        return None
    letters = context["genindexentries"]
    # The label of each place, by its address.
    places = {
        f"{app.builder.get_target_uri(docname)}#{anchor}": label
        for docname, (labels, _) in notes(app.env).items()
        for anchor, label in labels.items()
    }
    terms = vocabulary(Path(app.srcdir)).terms
    synonyms = {other: term.name for term in terms for other in term.also}
    concepts = [word for _, entries in letters for word, (links, *_) in entries if links]
    glossary = _link(app.builder.get_target_uri(GLOSSARY), "glossary")
    parts = [
        f'<section id="index"><h1>{TITLE}</h1>',
        "<p>The place in bold defines the concept, and the others say most about it.",
        f" The {glossary} collects the definitions." * (GLOSSARY in app.env.found_docs),
        '</p><p class="letter-bar">',
        *(_link(f"#{letter}", letter) for letter, _ in letters),
        "</p>",
    ]
    for letter, entries in letters:
        parts.append(f'<h2 id="{escape(letter)}">{escape(letter)}</h2><dl class="concepts">')
        for word, (links, *_) in entries:
            parts.append(f'<div><dt id="index-{slug(word)}">{escape(word)}</dt>')
            for main, address in sorted(links, key=lambda link: _rank(link, places)):
                link = _link(address, places[address])
                parts.append(f"<dd><strong>{link}</strong></dd>" if main else f"<dd>{link}</dd>")
            if word in synonyms:
                parts.append(_see("see", [synonyms[word]]))
            elif kinds := [own for own in concepts if slug(own).endswith(f"-{slug(word)}")]:
                parts.append(_see("see also", kinds))
            parts.append("</div>")
        parts.append("</dl>")
    context |= {"title": TITLE, "body": "".join(parts) + "</section>"}
    return "page.html"


def _rank(link: tuple[str, str], places: dict[str, str]) -> tuple[bool, int, int]:
    """The definition comes first, and the others in the order of the book."""
    main, address = link
    number = re.match(r"Chapter (\d+)", places[address])
    return not main, int(number[1]) if number else 0, list(places).index(address)


def _see(verb: str, names: list[str]) -> str:
    links = ", ".join(_link(f"#index-{slug(name)}", name) for name in names)
    return f"<dd><em>{verb}</em> {links}</dd>"


def _link(address: str, words: str) -> str:
    return f'<a href="{escape(address)}">{escape(words)}</a>'
