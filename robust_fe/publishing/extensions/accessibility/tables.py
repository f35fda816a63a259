"""Tables that scroll by themselves, beside row labels that stay in view."""

import re

from bs4 import BeautifulSoup, Tag

_SCROLLER = "pst-scrollable-table-container"  # the theme's name, which Markdown's tables have
_SENTENCE = 10  # words: a cell with as many takes five lines or more in a phone's column
_FORMULA = re.compile(r"\\\((.*?)\\\)", re.DOTALL)


def mend_tables(page: BeautifulSoup) -> None:
    for table in page.find_all("table", class_=["table", "dataframe"]):
        if rows := table.select(":scope > tbody > tr"):
            _frame(page, table)
            _mark_labels(page, table.select(":scope > thead > tr"), rows)
            if "table" in table.get_attribute_list("class"):
                _mark_prose(table, rows)


def _frame(page: BeautifulSoup, table: Tag) -> None:
    """The table alone scrolls, and not its title or notes. The frame holds the arrows."""
    scroller = table.parent
    if scroller is None or scroller.name != "div" or scroller.find_all(recursive=False) != [table]:
        scroller = table.wrap(page.new_tag("div"))
    _add_class(scroller, _SCROLLER)
    scroller.wrap(page.new_tag("div", attrs={"class": "table-frame"}))


def _mark_labels(page: BeautifulSoup, headings: list[Tag], rows: list[Tag]) -> None:
    """pandas has a <th> for each level of a row's label. In Markdown it is the first cell."""
    levels = len(rows[0].find_all("th", recursive=False))
    for row in [*headings, *rows]:
        cells = row.find_all(["th", "td"], recursive=False)
        is_body = row.parent is not None and row.parent.name == "tbody"
        # A row under a label that spans several lacks the outer levels.
        count = sum(cell.name == "th" for cell in cells) if is_body else levels
        labels = cells[: count if levels else 1]
        for cell in labels:
            _add_class(cell, "row-label" if cell is labels[-1] else "row-label outer")
            # A cell ignores a greatest width, and a box inside it does not.
            box = page.new_tag("div")
            box.extend(list(cell.contents))
            cell.append(box)
            if levels and box.string:  # so that a label never breaks within "T = 4"
                box.string = box.string.replace(" = ", "\xa0=\xa0")
            if is_body and cell.get_text(strip=True):
                cell.name, cell["scope"] = "th", "row"
        for cell in cells:
            if not cell.get_text(strip=True):
                cell.name = "td"  # a screen reader would announce a heading, and say nothing


def _mark_prose(table: Tag, rows: list[Tag]) -> None:
    """On a phone a table of sentences is set row by row, with each cell after its heading."""
    headings = [_FORMULA.sub(r"\1", cell.get_text()) for cell in table.select("thead tr > *")]
    cells = [row.find_all(["th", "td"], recursive=False)[1:] for row in rows]
    texts = (_FORMULA.sub("x", cell.get_text()) for row in cells for cell in row)
    has_sentence = any(len(text.split()) >= _SENTENCE for text in texts)
    if not has_sentence or re.search(r"[\\_^]", "".join(headings)):  # TeX has no plain text
        return
    _add_class(table, "prose")
    if len(headings) > 2:  # with one cell to a label, the two headings at the top are enough
        for row in cells:
            for heading, cell in zip(headings[1:], row, strict=False):
                if heading.strip() and cell.get_text(strip=True):
                    cell["data-heading"] = heading.strip()


def _add_class(tag: Tag, name: str) -> None:
    tag["class"] = " ".join(dict.fromkeys([*tag.get_attribute_list("class"), name]))
