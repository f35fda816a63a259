"""Numbers, captions and citations: plain Markdown in a notebook, and links in the book.

A chapter types its own numbers, as in `\\tag{3.1}` and `**Figure 3.1.**`, so they read the same in
JupyterLab. The build adds the anchors, and fails on a reference to a number that does not exist.
"""

import re
from collections.abc import Iterator, Mapping

from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell

from robust_fe.publishing import BuildError
from robust_fe.publishing.sources import CODE

_KINDS = "Figure|Table|Claim|Theorem|Proposition|Lemma|Definition|Assumption|Algorithm"
_NUMBER = r"\d+\.\d+"
_DEFINED = re.compile(
    rf"\\tag\{{(?P<equation>{_NUMBER})\}}"
    rf"|(?:^(?:> )?\*\*|\"(?=Table {_NUMBER}\. ))(?P<kind>{_KINDS}) (?P<number>{_NUMBER})\b",
    re.MULTILINE,
)
# Whatever comes first is passed over: code, mathematics, links, headings and the definitions.
_REFERENCE = re.compile(
    rf"{CODE}|\$\$.*?\$\$|\$[^$]*\$|\[[^\]]*\]\([^)]*\)|^#[^\n]*|<summary>.*?</summary>"
    rf"|^(?:> )?\*\*(?:{_KINDS}) {_NUMBER}"
    rf"|\b(?P<kind>{_KINDS}|[Ee]quation)\s(?:> )?(?P<open>\()?(?P<number>{_NUMBER})(?(open)\)|\b)",
    re.MULTILINE | re.DOTALL,
)
_CITATION = re.compile(
    rf"{CODE}|\[[^\]`]*\]\((?:\.\./book/)?bibliography\.md#(?P<key>\w+)\)", re.DOTALL
)
_CAPTION = re.compile(rf"\*\*Figure {_NUMBER}\.\*\*\s*")

Label = tuple[str, str]  # as ("figure", "3.1")


def labels(source: str) -> Iterator[Label]:
    """What a cell defines, in order."""
    for found in _DEFINED.finditer(source):
        yield (found["kind"] or "equation").lower(), found["number"] or found["equation"]


def linked(text: str, chapters: Mapping[Label, str], where: str) -> str:
    """Markdown whose references lead to their `chapters`, and whose citations are BibTeX's."""

    def link(found: re.Match[str]) -> str:
        if not found["kind"]:
            return found[0]
        label = found["kind"].lower(), found["number"]
        if label not in chapters:
            raise BuildError(f"{where} refers to {found[0]}, which no chapter has.")
        return f'<a href="../notebooks/{chapters[label]}.html#{anchor_of(label)}">{found[0]}</a>'

    def cite(found: re.Match[str]) -> str:
        return f"{{cite:t}}`{found['key']}`" if found["key"] else found[0]

    return _CITATION.sub(cite, _REFERENCE.sub(link, text))


def link_notebook(notebook: NotebookNode, chapters: Mapping[Label, str], name: str) -> None:
    """Add anchors and links in place, and put each caption under its figure."""
    cells: list[NotebookNode] = []
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = _with_anchors(linked(cell.source, chapters, name), _is_caption(cell))
        for output in cell.get("outputs", ()):
            if "text/markdown" in output.get("data", {}):
                output.data["text/markdown"] = linked(output.data["text/markdown"], chapters, name)
        if cell.cell_type == "code" or _is_caption(cell):
            anchors = new_markdown_cell("".join(map(_span, labels(cell.source))))
            anchors.metadata["source_cell"] = cell.metadata.get("source_cell")
            if anchors.source:
                cells.insert(len(cells) - _is_caption(cell), anchors)
        cells.append(cell)
    notebook.cells = cells
    fold_captions(notebook)


def fold_captions(notebook: NotebookNode) -> None:
    """Move each caption into the metadata of the cell before it, which draws the figure."""
    cells: list[NotebookNode] = []
    for cell in notebook.cells:
        if _is_caption(cell) and cells:
            caption = " ".join(cell.source.split())
            cells[-1].metadata.setdefault("mystnb", {})["figure"] = {"caption": caption}
        else:
            cells.append(cell)
    notebook.cells = cells


def _is_caption(cell: NotebookNode) -> bool:
    return cell.cell_type == "markdown" and bool(_CAPTION.match(cell.source))


def _with_anchors(text: str, is_caption: bool) -> str:
    """Each stands before the paragraph that has its number."""
    if is_caption:
        return text
    paragraphs = text.split("\n\n")
    spans = ("".join(map(_span, labels(paragraph))) for paragraph in paragraphs)
    return "\n\n".join(
        filter(None, (part for two in zip(spans, paragraphs, strict=True) for part in two))
    )


def _span(label: Label) -> str:
    return f'<div id="{anchor_of(label)}" class="numbered"></div>'


def anchor_of(label: Label) -> str:
    return "-".join(label).replace(".", "-")
