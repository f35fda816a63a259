"""The running text of a page."""

from collections.abc import Iterator

from docutils import nodes

_NOT_PROSE = nodes.table, nodes.figure, nodes.system_message


def paragraphs(part: nodes.Element) -> Iterator[nodes.paragraph]:
    """Those that a reader sees, in order: not those of a folded proof or solution."""
    folds = 0
    for child in part.children:
        if isinstance(child, nodes.raw):
            folds += child.astext().count("<details") - child.astext().count("</details")
        elif folds > 0 or isinstance(child, _NOT_PROSE) or not isinstance(child, nodes.Element):
            continue
        elif isinstance(child, nodes.paragraph):
            yield child
        elif "tag_solution" not in child["classes"]:
            yield from paragraphs(child)


def texts(part: nodes.Element) -> Iterator[nodes.Text]:
    """A paragraph's words, but for code, mathematics, links and a heading that runs into it."""
    _join_lines(part)
    in_link = False
    for child in list(part.children):
        if isinstance(child, nodes.raw):
            in_link = child.astext().startswith("<a ")
        elif isinstance(child, nodes.Text) and not in_link:
            yield child
        elif isinstance(child, nodes.strong | nodes.emphasis) and not in_link:
            words = child.astext()
            is_heading = words.endswith((".", "?")) and part.astext().startswith(words)
            yield from () if is_heading else texts(child)


def _join_lines(part: nodes.Element) -> None:
    """MyST makes a node of each line of the source, and a term may run over two."""
    joined: list[nodes.Node] = []
    for child in part.children:
        if joined and isinstance(joined[-1], nodes.Text) and isinstance(child, nodes.Text):
            joined[-1] = nodes.Text(f"{joined[-1]}{child}")
        else:
            joined.append(child)
    part[:] = joined
