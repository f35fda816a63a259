"""The glossary as plain Markdown, which reads as it stands beside a reader's notebooks."""

import re
from itertools import groupby
from pathlib import Path

from robust_fe.publishing.passages import Passage, passages
from robust_fe.publishing.terms import Term, slug, vocabulary


def glossary(root: Path) -> str:
    """A heading for each letter, and a lower one for each term and each synonym."""
    terms = vocabulary(root).terms
    found = passages(root, terms)
    entries = {term.name: _entry(term, found[term.name]) for term in terms}
    entries |= {other: f"See *{term.name}*." for term in terms for other in term.also}
    blocks = []
    for letter, names in groupby(sorted(entries, key=slug), key=lambda name: name[0].upper()):
        blocks += [f"## {letter}", *(f"### {name}\n\n{entries[name]}" for name in names)]
    return "\n\n".join(blocks)


def chapter_label(title: str) -> str:
    """A numbered chapter goes by its number, as "Chapter 3", and any other by its title."""
    return re.sub(r"^(\d+)\. .*", r"Chapter \1", title)


def _entry(term: Term, passage: Passage) -> str:
    text = re.sub(r"\s*\\tag\{[\d.]+\}", "", passage.text)  # the number belongs to the chapter
    text = re.sub(r"\]\((\w+\.ipynb)", r"](../notebooks/\1", text).replace("](../book/", "](")
    place = ", ".join(
        filter(None, [chapter_label(passage.chapter), passage.box or passage.section])
    )
    return f"{text}\n\n[{place}](../notebooks/{term.chapter}.ipynb)"
