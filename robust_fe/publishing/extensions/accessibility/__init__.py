"""Pages that can be read on a phone, by keyboard and with a screen reader.

The markup comes from the theme, MyST-NB, docutils and pandas, so it is mended in one place: in the
finished pages. What depends on the screen's width is in `book/_static/reading`.
"""

import re
from pathlib import Path
from typing import Any

from bs4 import BeautifulSoup
from sphinx.application import Sphinx
from sphinx.builders.html import StandaloneHTMLBuilder
from sphinx.config import Config

from robust_fe.publishing.extensions.accessibility.formulas import attach_punctuation
from robust_fe.publishing.extensions.accessibility.names import mend_names_and_roles
from robust_fe.publishing.extensions.accessibility.tables import mend_tables

_LAST = 900  # of Sphinx's priorities, so that other extensions have finished with the pages
_CODE = re.compile(r"<pre>.*?</pre>", re.DOTALL)


def setup(app: Sphinx) -> None:
    written: set[Path] = set()

    def note_page(app: Sphinx, name: str, *_: Any) -> None:
        if isinstance(app.builder, StandaloneHTMLBuilder):
            written.add(Path(app.builder.get_outfilename(name)))

    def finish(app: Sphinx, error: Exception | None) -> None:
        if error is None:
            for path in written:
                path.write_text(mended(path.read_text(encoding="utf-8")), encoding="utf-8")

    for name in ("scrolling", "formulas", "tables", "enlarging"):
        app.add_css_file(f"reading/{name}.css")
    for name in ("scrolling", "formulas", "enlarging", "dialogs"):
        app.add_js_file(f"reading/{name}.js", loading_method="defer")
    app.connect("config-inited", _skip_formulas_on_tab)
    app.connect("html-page-context", note_page)
    app.connect("build-finished", finish, priority=_LAST)


def mended(html: str) -> str:
    # Highlighted code has half of the tags and needs nothing, so it is spared the parsing.
    code = iter(_CODE.findall(html))
    page = BeautifulSoup(_CODE.sub("<pre></pre>", html), "html.parser")
    mend_names_and_roles(page)
    mend_tables(page)
    attach_punctuation(page)
    return _CODE.sub(lambda _: next(code), str(page))


def _skip_formulas_on_tab(app: Sphinx, config: Config) -> None:
    """Or Tab would stop at each of a chapter's hundreds of symbols."""
    config.mathjax3_config = config.mathjax3_config or {}
    options = config.mathjax3_config.setdefault("options", {})
    options["menuOptions"] = {"settings": {"inTabOrder": False}}
