"""Links from the reference pages to the library's source files.

A page writes `[text](../robust_fe/estimators/wms.py)`, which works as it stands in the repository.
The site and the copies have no such folder, so each gets the linked files, and links to those.
"""

import re
from collections.abc import Callable
from pathlib import PurePosixPath

from robust_fe.publishing import BuildError, sources

FOLDER = "source"  # at the top of the site, and beside the pages in a folder of copies

_LINK = re.compile(r"\[([^\[\]]*)\]\(\.\./robust_fe/((?:\w+/)*\w+\.py)\)")
_LINK_OR_CODE = re.compile(f"{_LINK.pattern}|{sources.CODE}", re.DOTALL)


def linked_files(page: str, where: str) -> dict[str, str]:
    """The text of each file that `page` links to, by its path within the package."""
    files = {}
    for _, name in _LINK.findall(page):
        if not (path := sources.PACKAGE / name).is_file():
            raise BuildError(f"{where} links to robust_fe/{name}, which does not exist.")
        files[name] = path.read_text(encoding="utf-8")
    return files


def listing_of(name: str) -> PurePosixPath:
    """Where the site shows a file."""
    return PurePosixPath(FOLDER, name).with_suffix(".html")


def for_site(page: str) -> str:
    """As HTML, since Sphinx would warn of a Markdown link to a page that is not its own."""
    return _relinked(page, lambda text, name: f'<a href="../{listing_of(name)}">{text}</a>')


def for_copies(page: str) -> str:
    return _relinked(page, lambda text, name: f"[{text}]({FOLDER}/{name})")


def _relinked(page: str, link: Callable[[str, str], str]) -> str:
    return _LINK_OR_CODE.sub(lambda found: link(found[1], found[2]) if found[2] else found[0], page)
