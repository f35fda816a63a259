"""The book's technical terms, as `book/glossary.toml` lists them, and their uses in a text."""

import re
import tomllib
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from robust_fe.publishing import BuildError

LIST = "book/glossary.toml"
BOX_HEADING = re.compile(r"(?P<label>[A-Z][a-z]+ \d+\.\d+) \((?P<name>.+)\)\.", re.DOTALL)
_WORD = re.compile(r"\w+(?:[-–]\w+)*|\S")
_KINDS: dict[str, tuple[type | tuple[type, ...], str]] = {  # the other fields are lists
    **dict.fromkeys(["name", "chapter", "at"], (str, "text")),
    **dict.fromkeys(["before", "after"], (int, "a whole number")),
}

Words = tuple[str, ...]


@dataclass(frozen=True)
class Term:
    """The head of the list says what each field means."""

    name: str
    chapter: str  # as "fixed_effects"
    also: Sequence[str] = ()
    forms: Sequence[str] = ()
    at: str = ""
    before: int = 0
    after: int = 0
    uses: Sequence[str] = ()
    only_in: Sequence[str] | None = None
    not_in: Sequence[str] = ()

    @property
    def slug(self) -> str:
        return slug(self.name)

    @property
    def spellings(self) -> tuple[str, ...]:
        return self.name, *self.also, *self.forms

    def is_meant_in(self, chapter: str) -> bool:
        allowed = self.only_in is None or chapter in (self.chapter, *self.only_in)
        return allowed and chapter not in self.not_in

    def defined_by(self, emphasised: Sequence[str]) -> int | None:
        """Which of a chapter's pieces in bold or italics defines the term.

        It is the heading of a Definition that has the term's name, or else the first that fits.
        """
        names = [self.at] if self.at else self.spellings
        wanted = {_defined(name + s) for name in names for s in ("", "s")}
        fitting = [n for n, text in enumerate(emphasised) if _defined(text) in wanted]
        return min(fitting, key=lambda n: not emphasised[n].startswith("Definition "), default=None)

    def undefined(self) -> str:
        return (
            f'{LIST} lists "{self.name}", but {self.chapter}.ipynb does not define it. Put '
            f'"{self.at or self.name}" in bold or italics where it is defined, or name a box so.'
        )


@dataclass(frozen=True)
class Use:
    term: Term
    start: int
    end: int


class Vocabulary:
    """Finds terms in prose. The longest phrase wins, so "MAD scale" is not a use of "scale"."""

    def __init__(self, terms: Sequence[Term], other_senses: Sequence[str] = ()) -> None:
        self.terms = terms
        # For each phrase, its term and the range of its words that stand for the term.
        self._phrases: dict[Words, tuple[Term, int, int] | None] = {}
        for term in terms:
            plain = [f"[{text}{s}]" for text in term.spellings for s in ("", "s")]
            for phrase in term.uses or plain:
                ahead, own, behind = map(_words, re.split(r"[][]", phrase))
                self._phrases[ahead + own + behind] = term, len(ahead), len(ahead + own)
        self._phrases |= dict.fromkeys(map(_words, other_senses))
        self._longest = {words[0]: len(words) for words in sorted(self._phrases, key=len)}

    def uses(self, text: str, chapter: str) -> Iterator[Use]:
        spans, words = [found.span() for found in _WORD.finditer(text)], _words(text)
        at = 0
        while at < len(words):
            sizes = range(min(self._longest.get(words[at], 0), len(words) - at), 0, -1)
            size = next((n for n in sizes if words[at : at + n] in self._phrases), 0)
            if found := self._phrases.get(words[at : at + size]):
                term, first, size = found
                if term.is_meant_in(chapter):
                    yield Use(term, spans[at + first][0], spans[at + size - 1][1])
            at += size or 1


def vocabulary(root: Path) -> Vocabulary:
    """The terms of the book under `root`."""
    try:
        chapters = tomllib.loads((root / LIST).read_text(encoding="utf-8"))
        other_senses = chapters.pop("other_senses", ())
        terms = [
            Term(name, chapter, **fields)
            for chapter, listed in chapters.items()
            for name, fields in listed.items()
        ]
    except (OSError, ValueError, TypeError, AttributeError) as error:
        raise BuildError(
            f'{LIST} cannot be read: {error}. Write each term as "name" = {{ also = ["…"] }}, '
            "under its [chapter]."
        ) from error
    _check(terms)
    return Vocabulary(terms, other_senses)


def _check(terms: Sequence[Term]) -> None:
    owners: dict[str, Term] = {}
    for term in terms:
        for field, value in vars(term).items():
            kind, wanted = _KINDS.get(field, ((list, tuple, type(None)), "a list"))
            if not isinstance(value, kind):
                raise BuildError(f'In {LIST}, the {field} of "{term.name}" must be {wanted}.')
        for spelling in term.spellings:
            if (owner := owners.setdefault(slug(spelling), term)) is not term:
                raise BuildError(
                    f'{LIST} gives "{spelling}" to both "{owner.name}" and "{term.name}". Keep one.'
                )
        for phrase in term.uses:
            if not re.fullmatch(r"[^][]*\[[^][]+\][^][]*", phrase):
                raise BuildError(f'{LIST} has the use "{phrase}". Put its term in [brackets].')


def slug(name: str) -> str:
    """A name as a part of an address: "Cook's distance" is "cooks-distance"."""
    bare = re.sub("['’\u0300-\u036f]", "", unicodedata.normalize("NFD", name.lower()))  # no accents
    return "-".join(re.findall("[a-z0-9]+", bare))


@cache
def _defined(emphasised: str) -> Words:
    """The words that a piece of bold or italic text defines. A box's heading defines its name."""
    heading = BOX_HEADING.fullmatch(emphasised)
    words = _words(heading["name"] if heading else emphasised.removesuffix("."))
    return words[1:] if words[:1] == ("the",) else words


def _words(text: str) -> Words:
    """A capital that may only begin a sentence is dropped. Those of "MAD" stay."""
    words = _WORD.findall(text.replace("’", "'"))
    return tuple(word.lower() if word[1:] == word[1:].lower() else word for word in words)
