"""A notebook's code cells on paper."""

import ast
import re

from docutils import nodes

from robust_fe.publishing.pdf.contents import pages

_SETTINGS = {"tag_parameters", "tag_injected-parameters"}
_CAPTION = re.compile(r"(Figure|Table) (\d+)\.(\d+)\.")


def drop_hidden_code(book: nodes.document) -> None:
    """Folded code is left out, but for solutions and the settings, which the text names."""
    for cell in list(book.findall(nodes.container)):
        if cell.get("nb_element") != "cell_code" or not cell.children:
            continue
        if (source := cell[0]).get("nb_element") != "cell_code_source":
            continue
        if "tag_solution" in cell["classes"]:
            block = source.next_node(nodes.literal_block)
            code = without_sentences(block.astext())
            block.rawsource, block[:] = code, [nodes.Text(code)]
            if not code:
                cell.remove(source)
        elif cell.get("hide_mode", "output") != "output" and not _SETTINGS & {*cell["classes"]}:
            cell.remove(source)


def without_sentences(code: str) -> str:
    """A solution's code, less its heading and its calls of `say`, whose words follow it anyway."""
    try:
        statements = ast.parse(code).body
    except SyntaxError:  # one of IPython's own commands
        return code
    lines = code.split("\n")
    for own in reversed(statements):
        if re.match(r"say\(", lines[own.lineno - 1]) and own.col_offset == 0:
            del lines[own.lineno - 1 : own.end_lineno]
    return "\n".join(lines).removeprefix("# Solution").strip()


def label_floats(book: nodes.document) -> None:
    """Move the anchor of each figure and table into it, as it may float to another page."""
    for page in pages(book):
        for table in list(page.findall(nodes.table)):
            _take_caption(table)
        anchors = {own["ids"][0]: own for own in page.findall(nodes.target) if own["ids"]}
        for caption in list(page.findall(nodes.caption)):
            found = _CAPTION.match(caption.astext())
            if found and (name := "-".join(found.groups()).lower()) in anchors:
                anchors[name].parent.remove(anchors.pop(name))
                caption.parent["ids"].append(name)
                caption.parent["numbered"] = True


def _take_caption(table: nodes.table) -> None:
    """A table that is typed in Markdown has its caption in the paragraph before it."""
    before = table.previous_sibling()
    if isinstance(before, nodes.paragraph) and any(before.findall(nodes.strong)):
        found = _CAPTION.fullmatch(before.next_node(nodes.strong).astext())
        if found and found[1] == "Table":
            table.parent.remove(before)
            table += nodes.caption("", "", *before.children)
