"""Links to the glossary from the first use of each term."""

from collections.abc import Iterable, Mapping
from typing import Any

from docutils import nodes
from sphinx.transforms.post_transforms import SphinxPostTransform
from sphinx.util.nodes import make_refnode

from robust_fe.publishing.extensions.glossary.prose import paragraphs, texts
from robust_fe.publishing.terms import Term, Vocabulary

GLOSSARY = "book/glossary"
_USE = "glossary-use"


def entry_id(term: Term) -> str:
    return f"term-{term.slug}"


def link_first_uses(
    part: nodes.Element,
    known: Vocabulary,
    chapter: str,
    defining: Mapping[str, nodes.target],
    leaving: Iterable[str] = (),
) -> None:
    """A term that is met first in its own definition needs no link."""
    met = set(leaving)
    for paragraph in list(paragraphs(part)):
        met |= {name for name, place in defining.items() if place.parent is paragraph}
        for text in texts(paragraph):
            pieces: list[nodes.Node] = []
            done = 0
            for use in known.uses(str(text), chapter):
                if use.term.name not in met:
                    met.add(use.term.name)
                    words = text[use.start : use.end]
                    link = nodes.inline("", words, classes=[_USE], entry=entry_id(use.term))
                    pieces += [nodes.Text(text[done : use.start]), link]
                    done = use.end
            if pieces:
                # By identity, as texts are equal if they read alike.
                at = next(n for n, child in enumerate(text.parent.children) if child is text)
                text.parent[at : at + 1] = [*pieces, nodes.Text(text[done:])]


class ResolveUses(SphinxPostTransform):
    default_priority = 5

    def run(self, **kwargs: Any) -> None:
        for use in list(self.document.findall(nodes.inline)):
            if _USE not in use["classes"]:
                continue
            words = nodes.Text(use.astext())
            if self.app.builder.format == "latex":
                # Sphinx's own link would be coloured and in italics, like a definition.
                label = rf"\detokenize{{{GLOSSARY}:{use['entry']}}}"
                opening = rf"{{\hypersetup{{hidelinks}}\hyperref[{label}]{{"
                start, end = (nodes.raw("", tex, format="latex") for tex in (opening, "}}"))
                use.parent.replace(use, [start, words, end])
            else:
                link = make_refnode(
                    self.app.builder, self.env.docname, GLOSSARY, use["entry"], words
                )
                use.replace_self(link)  # which passes on the class
