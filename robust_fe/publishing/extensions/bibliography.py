"""The bibliography's style: pybtex's plain one, but with Čížek under C and not after Z."""

import unicodedata

from pybtex.database import Entry
from pybtex.plugin import register_plugin
from pybtex.style.formatting import plain
from pybtex.style.sorting import author_year_title
from sphinx.application import Sphinx


class _IgnoringAccents(author_year_title.SortingStyle):
    def sorting_key(self, entry: Entry) -> list[bytes]:
        parts = super().sorting_key(entry)
        return [unicodedata.normalize("NFD", part).encode("ascii", "ignore") for part in parts]


class _Style(plain.Style):
    default_sorting_style = _IgnoringAccents


def setup(app: Sphinx) -> None:
    register_plugin("pybtex.style.formatting", "book", _Style)
