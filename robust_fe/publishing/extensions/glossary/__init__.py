"""The glossary's page, the links to it from the chapters, and the index of concepts."""

from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.transforms import SphinxTransform

from robust_fe.publishing.extensions.glossary import index, index_page, links, page, previews
from robust_fe.publishing.extensions.glossary.places import Definition, definitions, mark_places
from robust_fe.publishing.terms import LIST, vocabulary

__all__ = ["Definition", "definitions", "setup"]


class ReadTerms(SphinxTransform):
    """Its result is the same for every builder, since they share the pages once read."""

    default_priority = 840  # just before Sphinx collects the index's entries and the headings

    def apply(self, **kwargs: Any) -> None:
        known = vocabulary(Path(self.env.srcdir))
        folder, _, chapter = self.env.docname.partition("/")
        index.drop_other_entries(self.document)
        index.add_to_contents(self.document)
        if self.env.docname == links.GLOSSARY:
            page.arrange(self.document, self.env, known)
        elif folder == "notebooks":
            defining = mark_places(self.document, self.env, known)
            index.add_entries(self.document, self.env, known, defining)
            if links.GLOSSARY in self.env.found_docs:
                links.link_first_uses(self.document, known, chapter, defining)


def _add_files(
    app: Sphinx, name: str, template: str, context: dict[str, Any], tree: nodes.document | None
) -> None:
    if name in (links.GLOSSARY, "genindex") or name.startswith("notebooks/"):
        app.add_css_file("glossary/glossary.css")
    if name != "genindex" and 'class="glossary-use' in context.get("body", ""):
        app.add_js_file("glossary/preview.js", loading_method="defer")


def setup(app: Sphinx) -> None:
    if not Path(app.srcdir, LIST).is_file():
        return
    app.add_transform(ReadTerms)
    app.add_post_transform(links.ResolveUses)
    app.add_post_transform(index.KeepChosen)
    app.connect("env-updated", index.choose)
    app.connect("html-page-context", index_page.write)
    app.connect("html-page-context", previews.write)
    app.connect("html-page-context", _add_files)
