"""Sphinx's LaTeX, changed where the book has its own numbers. The style defines each `\\book…`."""

import re
from pathlib import Path

from docutils import nodes
from sphinx.builders.latex import LaTeXBuilder
from sphinx.builders.latex.theming import Theme
from sphinx.util import logging
from sphinx.writers.latex import LaTeXTranslator

from robust_fe.publishing.pdf import tables
from robust_fe.publishing.pdf.html import is_html
from robust_fe.publishing.pdf.xelatex import PAGE_MARK

_LOGGER = logging.getLogger(__name__)
_HEADED_TABLE_LINES = 17  # a heading, and the most that an unnumbered table asks for its start
_TAG = re.compile(r"\\tag\{[^}]*\}")
_RARE = re.compile("[^\0-\u017f–—‘’“”…−]")  # what the text's font may lack


class BookTranslator(LaTeXTranslator):
    def __init__(self, document: nodes.document, builder: LaTeXBuilder, theme: Theme) -> None:
        super().__init__(document, builder, theme)
        self.this_is_the_title = 0  # the first page is a chapter like the others
        self.waiting = ""
        address = self.encode_uri(self.config.pdf_site_address)
        self.elements["title"] = self.encode(self.config.html_title)
        self.elements["preamble"] += rf"\def\booksite{{{address}}}"

    def encode(self, text: str) -> str:
        # A straight quote is in printed output, where TeX would turn each into a closing one.
        encoded = super().encode(text).replace("'", r"\textquotesingle{}")
        return _RARE.sub(r"\\booksymbol{\g<0>}", encoded)

    def rendered(self, node: nodes.Element) -> str:
        """The LaTeX of a cell's or a caption's contents."""
        self.pushbody([])
        for child in node.children:
            for own in child.children if isinstance(child, nodes.paragraph) else [child]:
                own.walkabout(self)
        return "".join(self.popbody()).strip()

    def visit_document(self, node: nodes.Element) -> None:
        super().visit_document(node)
        self.body.clear()  # of the first page's label, which its chapter has

    def visit_start_of_file(self, node: nodes.Element) -> None:
        super().visit_start_of_file(node)
        source = Path(self.builder.env.doc2path(node["docname"], base=False)).as_posix()
        self.body.append(f"\\typeout{{{PAGE_MARK}\\detokenize{{{source}}}}}\n")

    def visit_title(self, node: nodes.Element) -> None:
        if isinstance(node.next_node(descend=False, siblings=True), nodes.table):
            self.body.append(rf"\Needspace{{{_HEADED_TABLE_LINES}\baselineskip}}")
        super().visit_title(node)
        if self.body and self.body[-1] == r"\chapter{":
            kind, number = node.parent.get("kind", ""), node.parent.get("number", "")
            self.body[-1] = rf"\bookchapter{{{kind}}}{{{number}}}{{"

    def visit_target(self, node: nodes.Element) -> None:
        if node.get("numbered"):
            self.waiting += self.hypertarget_to(node, anchor=True)
        else:
            super().visit_target(node)

    def _waiting_labels(self) -> str:
        """They go inside the formula or paragraph that they name, so that no page ends between."""
        labels, self.waiting = self.waiting, ""
        return labels

    def visit_reference(self, node: nodes.Element) -> None:
        super().visit_reference(node)
        if node.get("with_page") and not self.in_title:
            name, _, anchor = node["refuri"][1:].partition("#")
            self.context[-1] += rf"\bookpage{{{self.idescape(name + ':' + (anchor or ':doc'))}}}"

    def visit_container(self, node: nodes.Element) -> None:
        if "environment" in node:
            title = f"{{{self.encode(node['title'])}}}" if "title" in node else ""
            self.body.append(f"\n\\begin{{{node['environment']}}}{title}")
        if node["ids"]:
            self.body.append(self.hypertarget_to(node, anchor=True))

    def depart_container(self, node: nodes.Element) -> None:
        if "environment" in node:
            self.body.append(f"\\end{{{node['environment']}}}\n")

    def visit_literal_block(self, node: nodes.Element) -> None:
        self.body.append("\n\\bookoutput" if "output" in node["classes"] else "\n\\bookcode")
        super().visit_literal_block(node)

    def visit_block_quote(self, node: nodes.Element) -> None:
        self.body.append("\n\\begin{bookbox}")

    def depart_block_quote(self, node: nodes.Element) -> None:
        self.body.append("\\end{bookbox}\n")

    def visit_paragraph(self, node: nodes.Element) -> None:
        place = node.parent.index(node)
        if not (place and isinstance(node.parent[place - 1], nodes.math_block)):
            super().visit_paragraph(node)  # or the text goes on after the formula
        if self.waiting:
            self.body.append(rf"\leavevmode{self._waiting_labels()}")

    def visit_math_block(self, node: nodes.Element) -> None:
        if node.get("nowrap") or node.get("label"):
            return super().visit_math_block(node)
        tag = "".join(_TAG.findall(node.astext()))
        formula = re.sub(r"\n\s*\n", "\n", _TAG.sub("", node.astext())).strip()
        if r"\\" in formula:  # as Sphinx does for MathJax
            formula = rf"\begin{{aligned}}{formula}\end{{aligned}}"
        formula = re.sub(r"\\cr\b", r"\\\\", formula)
        self.body.append(f"\\bookequation{{{tag}}}{{{formula}}}{{{self._waiting_labels()}}}\n")
        raise nodes.SkipNode

    def visit_figure(self, node: nodes.Element) -> None:
        """Only one with a number can be found after it has floated."""
        kind = "bookfigure" if node.get("numbered") else "bookpicture"
        self.body.append(f"\n\\begin{{{kind}}}{self.hypertarget_to(node, anchor=True)}")
        self.context.append(f"\\end{{{kind}}}\n")

    def depart_figure(self, node: nodes.Element) -> None:
        self.body.append(self.context.pop())

    def visit_caption(self, node: nodes.Element) -> None:
        self.body.append(f"\\bookcaption{{{self.rendered(node)}}}\n")
        raise nodes.SkipNode

    def visit_table(self, node: nodes.Element) -> None:
        labels = self.hypertarget_to(node, anchor=True) if node["ids"] else ""
        self.body.append(tables.as_latex(node, self.rendered, labels))
        raise nodes.SkipNode

    def visit_raw(self, node: nodes.Element) -> None:
        if is_html(node):
            what = node.get("unknown") or " ".join(node.astext().split())[:60]
            _LOGGER.warning("the PDF has no form for this HTML: %s", what, location=node)
        if "latex" in node["format"].split():
            self.body.append(node.astext())
        raise nodes.SkipNode
