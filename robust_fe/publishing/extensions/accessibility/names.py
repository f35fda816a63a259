"""What a screen reader calls the parts of a page, where the theme or docutils has it wrong."""

from bs4 import BeautifulSoup

_NAMES = {
    "pst-primary-sidebar": {"role": "navigation", "aria-label": "Book"},
    "pst-primary-sidebar-modal": {"aria-label": "The book's contents"},
    "pst-secondary-sidebar-modal": {"aria-label": "This page's contents"},
    "pst-search-dialog": {"aria-label": "Search"},
}


def mend_names_and_roles(page: BeautifulSoup) -> None:
    for tag in page.find_all(["div", "dialog"], id=list(_NAMES)):
        tag.attrs |= _NAMES[str(tag["id"])]
    for entry in page.find_all("div", role="doc-biblioentry"):  # a role that has been withdrawn
        entry["role"] = "listitem"

    # Someone who steers by voice says the words that they see, which a label would override.
    for summary in page.find_all("summary"):
        if summary.get_text(strip=True):
            summary.attrs.pop("aria-label", None)
        elif link := summary.parent and summary.parent.find_previous_sibling("a"):
            summary["aria-label"] = f"Pages under {link.get_text()}"
    for button in page.find_all("button", class_="search-button-field"):
        button.attrs.pop("aria-label", None)
    for button in page.find_all("button", class_="theme-switch-button"):
        button.attrs.pop("aria-label", None)  # the icon's title follows, and names the mode
        button.insert(
            0, page.new_tag("span", attrs={"class": "visually-hidden"}, string="Colours:")
        )
