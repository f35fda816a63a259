"""A deck's contents: its outline set as HTML, with the excerpts that it names."""

import posixpath
import re
from dataclasses import dataclass
from html import escape
from pathlib import Path

from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin

from robust_fe.publishing import BuildError, references
from robust_fe.publishing.extensions.slides.excerpts import Book, Excerpt
from robust_fe.publishing.extensions.slides.outlines import Block, SlideOutline, read_outline
from robust_fe.publishing.lectures import Lecture

_MARKDOWN = (
    MarkdownIt(options_update={"typographer": True})
    .enable("smartquotes")
    .use(dollarmath_plugin, renderer=lambda tex, _: rf"\({escape(tex)}\)")
)
_LINK_OR_CHAPTER = re.compile(
    r"\[(?P<words>[^\]]*)\]\((?P<file>[\w./-]+)\.(?:md|ipynb)(?P<fragment>#[\w-]+)?\)"
    r"|\[[^\]]*\]\([^)]*\)|\bChapter (?P<chapter>\d+)"
)


@dataclass(frozen=True)
class Slide:
    heading: str
    part: str
    main: list[Excerpt]
    beside: list[Excerpt]
    notes: list[Excerpt]

    @property
    def sources(self) -> dict[str, str]:
        """The addresses in the book of all that it shows, and their names."""
        shown = (*self.main, *self.beside)
        return {item.address: item.name for item in shown if item.address}


@dataclass(frozen=True)
class Deck:
    lecture: Lecture
    slides: list[Slide]


def compose(lecture: Lecture, root: Path, book: Book) -> Deck:
    source = f"book/slides/lecture-{lecture.number}.md"
    if not (root / source).is_file():
        raise BuildError(f"Lecture {lecture.number} of the plan has no slides. Write {source}.")
    outline = read_outline((root / source).read_text(encoding="utf-8-sig"), lecture.title)
    return Deck(lecture, [_slide(slide, book, source) for slide in outline])


def _slide(outline: SlideOutline, book: Book, source: str) -> Slide:
    def filled(block: Block) -> Excerpt:
        try:
            if block.kind in ("Show", "Beside"):
                return book.excerpt(block.text)
            kind = "question" if block.kind == "Ask" else "text"
            return Excerpt(kind, _MARKDOWN.render(_linked(block.text, book)), "", "")
        except BuildError as error:
            raise BuildError(f"{source}, line {block.line}: {error}") from None

    if not outline.heading.text:
        raise BuildError(f"{source}, line {outline.heading.line}: a slide needs a heading.")
    filled(outline.heading)  # only to check what it mentions, since a heading has no links
    return Slide(
        _MARKDOWN.renderInline(outline.heading.text),
        outline.part,
        [filled(block) for block in outline.blocks if block.kind != "Beside"],
        [filled(block) for block in outline.blocks if block.kind == "Beside"],
        [filled(block) for block in outline.notes if block.text.strip()],
    )


def _linked(text: str, book: Book) -> str:
    """Mentions become links, and links to the book's sources lead to its pages."""

    def link(found: re.Match[str]) -> str:
        if found["chapter"]:
            return f"[{found[0]}](../notebooks/{book.chapter(found['chapter'])}.html)"
        if not found["file"]:
            return found[0]
        page = posixpath.normpath(f"book/slides/{found['file']}.html")
        if not (book.site / page).is_file():
            raise BuildError(f"the link {found[0]} leads to no page of the book.")
        anchor = f'id="{(found["fragment"] or "#")[1:]}"'
        if found["fragment"] and anchor not in (book.site / page).read_text(encoding="utf-8"):
            raise BuildError(f"the link {found[0]} leads to no place on that page.")
        return f"[{found['words']}](../{page}{found['fragment'] or ''})"

    return references.linked(_LINK_OR_CHAPTER.sub(link, text), book.labels, "the text")
