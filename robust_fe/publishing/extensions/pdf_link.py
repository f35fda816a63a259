"""A link to the PDF at the top of every page, if the build makes one."""

from typing import Any

from sphinx.application import Sphinx

from robust_fe.publishing import PDF

_AFTER_THE_THEME = 600  # which makes its list of buttons at priority 501


def _add_button(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    if app.config.site_has_pdf and "header_buttons" in context:
        button = {
            "type": "link",
            "url": context["pathto"](PDF, resource=True),
            "text": "PDF",
            "tooltip": "The whole book as one PDF",
            "label": "book-pdf",
        }
        context["header_buttons"].insert(0, button)


def setup(app: Sphinx) -> None:
    app.add_config_value("site_has_pdf", False, "html")
    app.connect("html-page-context", _add_button, priority=_AFTER_THE_THEME)
