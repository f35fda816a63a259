"""Links and citations, as a reader of paper can follow them."""

import re

from docutils import nodes

from robust_fe.publishing.pdf.contents import latex, pages

# A reader finds these without a page number: "Chapter 3", "Figure 3.1", "equation (3.1)", "12".
_HAS_A_NUMBER = re.compile(r"(\w+\s)?\(?\d+(\.\d+)?\)?")


def for_paper(book: nodes.document, site_address: str) -> None:
    """Add a page number to a link within the book. Any other leads to the site, if there is one."""
    printed = {page["docname"] for page in pages(book)}
    for link in list(book.findall(nodes.reference)):
        if not link.get("refuri", "").startswith("%"):
            continue
        name, _, anchor = link["refuri"][1:].partition("#")
        after = link.parent.index(link) + 1
        if name == "genindex":
            link["refuri"] = "%#index"
        elif name in printed and _HAS_A_NUMBER.fullmatch(link.astext()):
            link[:] = [nodes.Text("\N{NO-BREAK SPACE}".join(link.astext().split()))]
        elif name in printed:
            link["with_page"] = not anchor.startswith("term-")
        else:
            if not link.next_node(nodes.literal):  # the name of a file or a function stands alone
                link.parent.insert(after, nodes.Text(" (online)"))
            if site_address:
                link["refuri"] = f"{site_address}/{name}.html{'#' * bool(anchor)}{anchor}"
            else:
                link.parent.replace(link, link.children)


def list_works_in_place(book: nodes.document) -> None:
    """Sphinx would move them to a chapter of its own, under numbers that no citation uses."""
    for work in list(book.findall(nodes.citation)):
        entry = work.next_node(nodes.paragraph)
        entry.insert(0, latex(rf"\bookwork{{cite.{work['docname']}:{work['ids'][0]}}}"))
        work.parent.replace(work, nodes.container("", entry, environment="bookworks"))
