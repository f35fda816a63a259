"""The passage of a chapter's Markdown that defines a term: a box, or some sentences."""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from robust_fe.publishing import BuildError
from robust_fe.publishing.terms import BOX_HEADING, LIST, Term, Words, mark

# Stars and full stops mean nothing inside code, mathematics and links.
_OPAQUE = re.compile(r"```.*?```|`[^`]*`|\$\$.*?\$\$|\$[^$]*\$|\[[^\]]*\]\([^)]*\)", re.DOTALL)
_EMPHASIS = re.compile(r"(\*\*?)(?=[^\s*])([^*]+)\1")
_ENDS_A_SENTENCE = re.compile(r"\.\s*(?:\\end\{\w+\}\s*|\\tag\{[\d.]+\}\s*)*\$\$$")
_SENTENCE = re.compile(r"\S.*?(?:[.?!][*)\"]*(?=\s+[^\sa-z])|\Z)", re.DOTALL)
_HEADING = re.compile(r"^#+ (.*)\n?", re.MULTILINE)


@dataclass(frozen=True)
class Passage:
    text: str
    chapter: str  # the chapter's title
    section: str  # empty before the first one
    box: str  # as "Definition 2.7", or empty


@dataclass(frozen=True)
class _Mark:
    """Bold or italic `words`, which begin at `offset` in `text`."""

    words: Words
    offset: int
    text: str
    chapter: str
    section: str


def passages(root: Path, terms: Sequence[Term]) -> dict[str, Passage]:
    """Each term's passage, by the term's name."""
    marks: dict[str, list[_Mark]] = {}
    found = {}
    for term in terms:
        path = root / "notebooks" / f"{term.chapter}.ipynb"
        if not path.is_file():
            raise BuildError(f"{LIST} has [{term.chapter}], but there is no {path.name}.")
        if term.chapter not in marks:
            marks[term.chapter] = list(_marks(path))
        wanted = term.marks()
        first = next((own for own in marks[term.chapter] if own.words in wanted), None)
        if first is None:
            raise BuildError(term.undefined())
        found[term.name] = _passage(first, term)
    return found


def _marks(notebook: Path) -> Iterator[_Mark]:
    headings: list[str] = []
    for cell in json.loads(notebook.read_bytes())["cells"]:
        source = "".join(cell["source"])
        if cell["cell_type"] != "markdown" or source.startswith("**Figure "):
            continue
        for number, part in enumerate(_HEADING.split(source)):
            if number % 2:
                headings.append(part)
                continue
            for found in _EMPHASIS.finditer(_masked(part)):
                words = mark(re.sub(r"\n> ", " ", part[slice(*found.span(2))]))
                section = headings[-1] if len(headings) > 1 else ""
                yield _Mark(words, found.start(), part, "".join(headings[:1]), section)


def _passage(own: _Mark, term: Term) -> Passage:
    text, offset, box = own.text, own.offset, ""
    quotes = re.finditer(r"(?:^>.*\n?)+(?:\n\$\$[^$]*\$\$)?", text, re.MULTILINE)
    quote = next((found for found in quotes if found.start() <= offset < found.end()), None)
    heading = quote and re.match(r"> \*\*([^*]+)\*\*\s*", quote[0])
    named = heading and BOX_HEADING.fullmatch(heading[1])
    if quote and heading and named:
        box, start = named["label"], quote.start() + heading.end()
        inside = _unquoted(text[start : quote.end()])
        if offset < start:  # the box has the term's name, so all of it is the definition
            following = _sentences(text[quote.end() :], 0, 0, term.after - 1) if term.after else ""
            return Passage(
                f"{inside.strip()}\n\n{following}".strip(), own.chapter, own.section, box
            )
        text, offset = inside, len(_unquoted(text[start:offset]))
    return Passage(_sentences(text, offset, term.before, term.after), own.chapter, own.section, box)


def _sentences(text: str, offset: int, before: int, after: int) -> str:
    """The sentence at `offset`, with its neighbours. A displayed formula is a part of one."""
    masked = _masked(text)
    # A list's bullet is no part of its sentence, and neither is what introduces the list.
    masked = re.sub(r"\n(- |\d\. )", lambda found: "." + " " * len(found[1]), masked)
    spans = [found.span() for found in _SENTENCE.finditer(masked)]
    own = next((n for n, (_, end) in enumerate(spans) if offset < end), 0)
    chosen = spans[max(own - before, 0) : own + after + 1]
    return text[chosen[0][0] : chosen[-1][1]].strip() if chosen else ""


def _masked(text: str) -> str:
    """Of the same length, with letters for whatever is opaque."""

    def letters(found: re.Match[str]) -> str:
        return "X" * (len(found[0]) - 1) + ("." if _ENDS_A_SENTENCE.search(found[0]) else "X")

    return _OPAQUE.sub(letters, text)


def _unquoted(text: str) -> str:
    return re.sub(r"^> ?", "", text, flags=re.MULTILINE)
