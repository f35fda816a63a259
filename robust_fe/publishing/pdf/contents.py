"""The order of the printed book: preface, parts, appendices and back matter."""

import re
from string import ascii_uppercase

from docutils import nodes
from sphinx import addnodes
from sphinx.environment import BuildEnvironment
from sphinx.util.texescape import escape

_NUMBERED = re.compile(r"(\d+)\. ")


def latex(text: str) -> nodes.raw:
    return nodes.raw("", text, format="latex")


def pages(book: nodes.Element) -> list[addnodes.start_of_file]:
    """Inner pages come before the page that holds them."""
    return list(book.findall(addnodes.start_of_file))[::-1]


def arrange(book: nodes.document, env: BuildEnvironment) -> None:
    """Sphinx has put every page inside the first. Set them side by side, under their parts."""
    config = env.config
    for parent in book.findall(nodes.Element):  # joining the pages has left some of these stale
        for child in parent.children:
            child.parent = parent
    for page in pages(book):
        if page["docname"] in config.pdf_left_out:
            page.parent.remove(page)
    by_name = {page["docname"]: page for page in pages(book)}
    body: list[nodes.Element] = []
    back: list[nodes.Element] = []
    for part in env.get_doctree(config.root_doc).findall(addnodes.toctree):
        chapters = [by_name[name] for name in part["includefiles"] if name in by_name]
        for page in chapters:
            page.parent.remove(page)
        back += [page for page in chapters if page["docname"] in config.pdf_back_matter]
        chapters = [page for page in chapters if page["docname"] not in config.pdf_back_matter]
        if chapters and part.get("caption"):
            body.append(latex(rf"\part{{{escape(part['caption'], 'xelatex')}}}"))
        letters = iter(ascii_uppercase if part.get("caption") == config.pdf_appendices else "")
        for page in chapters:
            _number(page.next_node(nodes.section), next(letters, ""))
        body += chapters
    preface = addnodes.start_of_file("", *book.children, docname=config.root_doc)
    opening = preface.next_node(nodes.section)
    opening["ids"].append(":doc")
    opening.replace(opening[0], nodes.title("", "Preface"))  # its own title is the book's
    book.children = []
    book.extend([preface, *body, latex(r"\bookbackmatter"), *back])
    book["back_matter"] = len(back)


def add_before_back_matter(book: nodes.document, chapters: list[nodes.Element]) -> None:
    place = len(book) - book["back_matter"]
    book[place:place] = chapters


def _number(chapter: nodes.section, letter: str) -> None:
    """Take the number that a chapter types out of its title, or give an appendix its letter."""
    title = chapter[0]
    if found := _NUMBERED.match(title[0].astext()):
        title.replace(title[0], nodes.Text(title[0].astext()[found.end() :]))
        chapter["kind"], chapter["number"] = "Chapter", found[1]
    elif letter:
        chapter["kind"], chapter["number"] = "Appendix", letter
