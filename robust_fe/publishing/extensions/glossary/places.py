"""The place in a chapter at which each term is defined."""

from dataclasses import dataclass
from pathlib import Path

from docutils import nodes
from sphinx.environment import BuildEnvironment
from sphinx.util import logging

from robust_fe.publishing.terms import LIST, Term, Vocabulary, vocabulary


@dataclass(frozen=True)
class Definition:
    name: str
    spellings: tuple[str, ...]  # the name first
    docname: str
    id: str


def definitions(env: BuildEnvironment) -> list[Definition]:
    """The terms that the pages of this build define."""
    root = Path(env.srcdir)
    labels = env.domaindata["std"]["anonlabels"]
    return [
        Definition(term.name, term.spellings, *labels[anchor(term)])
        for term in (vocabulary(root).terms if (root / LIST).is_file() else ())
        if anchor(term) in labels
    ]


def anchor(term: Term) -> str:
    return f"defines-{term.slug}"


def mark_places(
    document: nodes.document, env: BuildEnvironment, known: Vocabulary
) -> dict[str, nodes.target]:
    """Put an anchor after the words that define each term; return the anchors by term."""
    emphasised = [
        node
        for node in document.findall(lambda node: isinstance(node, nodes.strong | nodes.emphasis))
        if not _is_output(node)
    ]
    texts = [node.astext() for node in emphasised]
    targets = {}
    for term in known.terms:
        if env.docname != f"notebooks/{term.chapter}":
            continue
        if (found := term.defined_by(texts)) is None:
            logging.getLogger(__name__).warning(term.undefined(), location=env.docname)
            continue
        words = emphasised[found]
        targets[term.name] = nodes.target(ids=[anchor(term)])
        words.parent.insert(words.parent.index(words) + 1, targets[term.name])
        env.domaindata["std"]["anonlabels"][anchor(term)] = env.docname, anchor(term)
    return targets


def _is_output(node: nodes.Node) -> bool:
    """Whether it belongs to a code cell, as a printed sentence or a figure's caption does."""
    parent = node.parent
    return parent is not None and (parent.get("nb_element") == "cell_code" or _is_output(parent))
