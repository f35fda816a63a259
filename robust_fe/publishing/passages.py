"""The passage of a chapter's Markdown that defines a term: a box, or some sentences."""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from robust_fe.publishing import BuildError
from robust_fe.publishing.terms import BOX_HEADING, LIST, Term

# Stars and full stops mean nothing inside code, mathematics and links.
_OPAQUE = re.compile(r"```.*?```|`[^`]*`|\$\$.*?\$\$|\$[^$]*\$|\[[^\]]*\]\([^)]*\)", re.DOTALL)
_EMPHASIS = re.compile(r"(\*\*?)(?=[^\s*])([^*]+)\1")
_ENDS_A_SENTENCE = re.compile(r"\.\s*(?:\\end\{\w+\}\s*|\\tag\{[\d.]+\}\s*)*\$\$$")
_SENTENCE = re.compile(r"\S.*?(?:[.?!][*)\"]*(?=\s+[^\sa-z])|\Z)", re.DOTALL)
_NO_SENTENCE = re.compile(r"^(?:- |\d\. |</?details>.*)", re.MULTILINE)  # bullets and folds
# A formula straight after a box completes it.
_BOX = re.compile(
    r"^> \*\*(?P<heading>[^*]+)\*\*(?P<body>.*(?:\n>.*)*(?:\n\n\$\$[^$]*\$\$)?)", re.MULTILINE
)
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

    words: str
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
        number = term.defined_by([own.words for own in marks[term.chapter]])
        if number is None:
            raise BuildError(term.undefined())
        found[term.name] = _passage(marks[term.chapter][number], term)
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
                words = _unquoted(part[slice(*found.span(2))])
                section = headings[-1] if len(headings) > 1 else ""
                yield _Mark(words, found.start(), part, "".join(headings[:1]), section)


def _passage(own: _Mark, term: Term) -> Passage:
    text, offset, label = own.text, own.offset, ""
    box = next((found for found in _BOX.finditer(text) if offset in range(*found.span())), None)
    if box and (heading := BOX_HEADING.fullmatch(_unquoted(box["heading"]))):
        label, start = heading["label"], box.start("body")
        if offset < start:  # the box has the term's name, so all of it is the definition
            ahead, behind = text[: box.start()], text[box.end() :]
            parts = (
                _joined(ahead, _sentences(ahead)[::-1][: term.before][::-1]),
                _unquoted(box["body"]).strip(),
                _joined(behind, _sentences(behind)[: term.after]),
            )
            return Passage("\n\n".join(filter(None, parts)), own.chapter, own.section, label)
        text, offset = _unquoted(box["body"]), len(_unquoted(text[start:offset]))
    spans = _sentences(text)
    at = next(n for n, (_, end) in enumerate(spans) if offset < end)
    chosen = spans[max(at - term.before, 0) : at + term.after + 1]
    return Passage(_joined(text, chosen), own.chapter, own.section, label)


def _sentences(text: str) -> list[tuple[int, int]]:
    """Where each begins and ends. A displayed formula is a part of one."""
    masked = _NO_SENTENCE.sub(lambda found: " " * len(found[0]), _masked(text))
    return [found.span() for found in _SENTENCE.finditer(masked)]


def _joined(text: str, spans: Sequence[tuple[int, int]]) -> str:
    return text[spans[0][0] : spans[-1][1]].strip() if spans else ""


def _masked(text: str) -> str:
    """Of the same length, with letters for whatever is opaque."""

    def letters(found: re.Match[str]) -> str:
        return "X" * (len(found[0]) - 1) + ("." if _ENDS_A_SENTENCE.search(found[0]) else "X")

    return _OPAQUE.sub(letters, text)


def _unquoted(text: str) -> str:
    return re.sub(r"^> ?", "", text, flags=re.MULTILINE)
