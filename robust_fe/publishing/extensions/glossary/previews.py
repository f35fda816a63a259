"""The entries as a script, from which a chapter shows one without leaving the page."""

import json
from pathlib import Path
from typing import Any

from bs4 import BeautifulSoup
from docutils import nodes
from sphinx.application import Sphinx

from robust_fe.publishing.extensions.glossary.links import GLOSSARY


def write(
    app: Sphinx, name: str, template: str, context: dict[str, Any], tree: nodes.document | None
) -> None:
    if name != GLOSSARY:
        return
    page = BeautifulSoup(context["body"], "html.parser")
    entries = {}
    for source in page.select(".glossary-source"):
        (body,) = source.find_parents("dd", limit=1)
        (term,) = body.find_previous_siblings("dt", limit=1)
        source.decompose()
        for link in body.select("a"):  # the keyboard could not reach one in a preview
            link.unwrap()
        for element in body.select("[id]"):
            del element["id"]
        entries[term["id"]] = {"name": term.get_text(), "html": body.decode_contents()}
    # A script and not JSON, which a page that is opened from a file cannot fetch.
    path = Path(app.outdir, "_static", "glossary", "entries.js")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"window.glossaryEntries = {json.dumps(entries)};\n", encoding="utf-8")
