"""A browser may break a line on either side of an inline formula, even before a comma."""

import re

from bs4 import BeautifulSoup, NavigableString


def attach_punctuation(page: BeautifulSoup) -> None:
    """Put each inline formula in one box with the characters that touch it."""
    for formula in page.find_all("span", class_="math"):
        before = _take(formula.previous_sibling, r"\S+\Z")
        after = _take(formula.next_sibling, r"\A\S+")
        if before or after:
            box = formula.wrap(page.new_tag("span", attrs={"class": "unbroken"}))
            box.insert(0, before)
            box.append(after)


def _take(text: object, pattern: str) -> str:
    """Remove the match from a text of the page, and return it."""
    if type(text) is not NavigableString or not (found := re.search(pattern, text)):
        return ""
    text.replace_with(re.sub(pattern, "", text))
    return found[0]
