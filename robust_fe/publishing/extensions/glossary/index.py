"""The index of concepts: where each term is defined, and the sections that say most about it."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.transforms.post_transforms import SphinxPostTransform

from robust_fe.publishing.extensions.glossary.links import GLOSSARY
from robust_fe.publishing.extensions.glossary.prose import paragraphs, texts
from robust_fe.publishing.glossary import chapter_label
from robust_fe.publishing.terms import Vocabulary

TITLE = "Index of concepts"
# Chosen by reading the index. Fewer uses are mostly passing mentions.
LEAST_USES = 3
USES_FOR_A_HEADING = 10
MOST_SECTIONS = 5
EVERYWHERE = 60  # sections. A word such as "unit" fills more, and none of them is about it
_ONLY_MENTION = {"Recap", "Further reading", "Exercises"}


def drop_other_entries(document: nodes.document) -> None:
    """Python's names would outnumber the concepts, and the page of the API lists them."""
    for node in document.findall(addnodes.index):
        node["entries"] = []


def add_to_contents(document: nodes.document) -> None:
    """After the glossary. `_toc.yml` cannot list a page that has no source."""
    for contents in document.findall(addnodes.toctree):
        pages = [page for _, page in contents["entries"]]
        if GLOSSARY in pages:
            contents["entries"].insert(pages.index(GLOSSARY) + 1, (TITLE, "genindex"))


def add_entries(
    document: nodes.document,
    env: BuildEnvironment,
    known: Vocabulary,
    defining: Mapping[str, nodes.target],
) -> None:
    """Enter the definitions, and every section that may discuss a term. `choose` keeps the best."""
    chapter = env.docname.removeprefix("notebooks/")
    sections = list(document.findall(nodes.section))
    labels: dict[str, str] = {}
    counts: dict[tuple[str, str], int] = {}
    notes(env)[env.docname] = labels, counts

    def label(section: nodes.section) -> str:
        title = re.sub(r"^\d+\. ", "", section[0].astext())
        return ", ".join(dict.fromkeys([chapter_label(sections[0][0].astext()), title]))

    for term in known.terms:
        if (place := defining.get(term.name)) is not None:
            entries = [("single", term.name, place["ids"][0], "main", None)]
            entries += [("see", f"{other}; {term.name}", "", "", None) for other in term.also]
            node = addnodes.index(entries=entries, docname=env.docname)
            place.parent.insert(place.parent.index(place) + 1, node)
            labels[place["ids"][0]] = label(_section_of(place))

    prose = defaultdict(list)
    for paragraph in paragraphs(document):
        prose[id(_section_of(paragraph))].append(paragraph)
    for section in sections:
        title, own = section[0].astext(), prose[id(section)]
        if title in _ONLY_MENTION or not own:
            continue
        uses = Counter(
            use.term.name
            for paragraph in own
            for text in texts(paragraph)
            for use in known.uses(str(text), chapter)
        )
        uses.update({use.term.name: USES_FOR_A_HEADING for use in known.uses(title, chapter)})
        defined = {name for name, place in defining.items() if _section_of(place) is section}
        names = [name for name in uses if uses[name] >= LEAST_USES and name not in defined]
        anchor = section["ids"][0]
        entries = [("single", name, anchor, "", None) for name in names]
        section.insert(1, addnodes.index(entries=entries, docname=env.docname, inline=False))
        labels[anchor] = label(section)
        counts |= {(name, anchor): uses[name] for name in names}


def choose(app: Sphinx, env: BuildEnvironment) -> None:
    """Keep for each term the sections that use it most."""
    candidates = defaultdict(list)
    for docname, (_, counts) in sorted(notes(env).items()):
        for (name, anchor), count in counts.items():
            candidates[name].append((-count, docname, anchor))
    chosen = {
        (name, docname, anchor)
        for name, found in candidates.items()
        if len(found) <= EVERYWHERE
        for _, docname, anchor in sorted(found)[:MOST_SECTIONS]
    }
    for docname, entries in env.domaindata["index"]["entries"].items():
        entries[:] = [
            (kind, name, anchor, main, letter)
            for kind, name, anchor, main, letter in entries
            if main or kind == "see" or (name, docname, anchor) in chosen
        ]


class KeepChosen(SphinxPostTransform):
    """LaTeX takes its entries from the pages, and not from the list that `choose` has pruned."""

    default_priority = 5

    def run(self, **kwargs: Any) -> None:
        kept = self.env.domaindata["index"]["entries"]
        for node in self.document.findall(addnodes.index):
            own = kept.get(node.get("docname"), ())
            node["entries"] = [entry for entry in node["entries"] if entry in own]


def notes(env: BuildEnvironment) -> dict[str, tuple[dict[str, str], dict[tuple[str, str], int]]]:
    """For each page, the label of each anchor, and the uses of each term in each section."""
    return env.domaindata["index"].setdefault("concepts", {})


def _section_of(node: nodes.Node) -> nodes.section:
    return node if isinstance(node, nodes.section) else _section_of(node.parent)
