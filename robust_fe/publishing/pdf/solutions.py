"""The solutions, moved from under their exercises to the back of the book."""

import re

from docutils import nodes
from sphinx import addnodes
from sphinx.util import logging

from robust_fe.publishing.pdf.contents import latex

_LOGGER = logging.getLogger(__name__)


def gathered(book: nodes.document) -> list[nodes.Element]:
    """The chapter of solutions, if there are any. Each leaves a link in its place."""
    sections = [own for page in book.findall(addnodes.start_of_file) if (own := _taken_from(page))]
    return [nodes.section("", nodes.title("", "Solutions"), *sections)] if sections else []


def _taken_from(page: addnodes.start_of_file) -> addnodes.start_of_file | None:
    chapter, name = page.next_node(nodes.section), page["docname"]
    prefix = f"{chapter['number']}." if "number" in chapter else ""
    moved: dict[str, list[nodes.Element]] = {}
    for solution in list(page.findall(_is_solution)):
        earlier = reversed(solution.parent[: solution.parent.index(solution)])
        exercise = next((own for own in earlier if _number_of(own)), None)
        if exercise is None:
            _LOGGER.warning("a solution follows no exercise, such as **1.**", location=solution)
            continue
        number = _number_of(exercise)
        label = f"{name}:{number}"
        if number in moved:
            solution.parent.remove(solution)
        else:
            exercise.insert(0, latex(rf"\bookexercise{{{label}}}"))
            solution.parent.replace(solution, latex(rf"\booksolvedat{{{label}}}"))
            moved[number] = [latex(rf"\booksolution{{{label}}}{{{prefix}{number}}}")]
        moved[number] += solution.children
    if not moved:
        return None
    title = nodes.title("", f"{prefix} {chapter[0].astext()}".strip())
    section = nodes.section("", title, *(node for own in moved.values() for node in own))
    room = latex(r"\Needspace{11\baselineskip}")  # for the title and the first solution's start
    return addnodes.start_of_file("", room, section, docname=name)


def _is_solution(node: nodes.Node) -> bool:
    return isinstance(node, nodes.container) and "tag_solution" in node["classes"]


def _number_of(node: nodes.Node) -> str:
    """That of the exercise which begins with this paragraph, if one does."""
    if not isinstance(node, nodes.paragraph):
        return ""
    first = next((own for own in node if own.astext() and not isinstance(own, nodes.raw)), None)
    found = isinstance(first, nodes.strong) and re.match(r"(\d+)\.(?!\d)", first.astext())
    return found[1] if found else ""
