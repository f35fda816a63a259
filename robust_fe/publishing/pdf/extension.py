"""The Sphinx extension that turns the site's pages into a printed book."""

from pathlib import Path
from typing import Any

from myst_nb.core.render import get_mime_priority
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.transforms.post_transforms import SphinxPostTransform

from robust_fe.publishing.pdf import cells, contents, html, links, solutions
from robust_fe.publishing.pdf.translator import BookTranslator


class ForPrint(SphinxPostTransform):
    # After Sphinx has resolved references and `only`, and before it gathers the citations.
    default_priority = 500
    formats = ("latex",)

    def run(self, **options: Any) -> None:
        book, config = self.document, self.config
        contents.arrange(book, self.env)
        cells.drop_hidden_code(book)
        for page in contents.pages(book):
            html.convert(page, page["docname"], Path(self.app.outdir))
        cells.label_floats(book)
        contents.add_before_back_matter(book, solutions.gathered(book))
        links.list_works_in_place(book)
        links.for_paper(book, config.pdf_site_address)


def _show_the_sites_outputs(app: Sphinx, config: Config) -> None:
    """Or a table, which has no LaTeX among its outputs, would fall back on its plain text."""
    config.nb_mime_priority_overrides = [
        ("latex", kind, place) for place, kind in enumerate(get_mime_priority("html", []), -100)
    ]


def setup(app: Sphinx) -> None:
    app.add_config_value("pdf_left_out", [], "")
    app.add_config_value("pdf_appendices", "", "")
    app.add_config_value("pdf_back_matter", [], "")
    app.add_config_value("pdf_site_address", "", "")
    app.connect("config-inited", _show_the_sites_outputs)
    app.add_post_transform(ForPrint)
    app.set_translator("latex", BookTranslator)
