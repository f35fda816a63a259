"""Finding what an outline names, such as "Figure 3.6", in the typeset chapters."""

import re
from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass
from pathlib import Path

from bs4 import BeautifulSoup, Tag

from robust_fe.publishing import BuildError
from robust_fe.publishing.references import Label, anchor_of

_ANCHOR = re.compile(r'id="([a-z]+)-(\d+)-(\d+)"')
_CHAPTER_NUMBER = re.compile(r"<h1>(\d+)\. ")
_CODE = re.compile(r"<pre>.*?</pre>", re.DOTALL)  # most of a page's tags, and never on a slide

_NUMBERED = re.compile(r"(?P<kind>[A-Za-z]+) \(?(?P<number>\d+\.\d+)\)?")
_EXERCISE = re.compile(r"Exercise (?P<number>\d+) of Chapter (?P<chapter>\d+)")
_EXPLORER = re.compile(r"Explorer (?P<number>\d+)")
_POINTS = r"(?:, points? (?P<points>\d+(?:(?:, | and )\d+)*))?"
_SUMMARY = re.compile(rf"(?P<heading>Goals|Recap) of Chapter (?P<chapter>\d+){_POINTS}")
_UNNUMBERED = re.compile(
    r"(?P<kind>result|formula|table|list) "
    rf'(?:after (?P<item>[^,]+)|in "(?P<heading>.+)" of Chapter (?P<chapter>\d+)){_POINTS}'
)
_SELECTORS = {
    "result": ".cell_output > p, .cell_output > blockquote p",  # a paragraph from `say`
    "formula": "div.math:not(:-soup-contains('tag{'))",
    "table": "table:not(.dataframe)",
    "list": "section > :is(ul, ol)",
}
_EXAMPLES = (
    '"Figure 3.6", "equation (3.5)", "Definition 3.1", "result after Table 3.2", '
    '"Exercise 2 of Chapter 3" or "Recap of Chapter 3, points 1 and 4"'
)


@dataclass(frozen=True)
class Excerpt:
    kind: str  # the class that styles it
    html: str
    name: str
    address: str  # of its place in the book
    caption: str = ""


class Book:
    """The chapters of a built site, each parsed when it is first needed."""

    def __init__(self, site: Path) -> None:
        self.site = site
        self.labels: dict[Label, str] = {}
        self.chapters: dict[str, str] = {}  # as {"3": "m_estimation"}
        self._texts: dict[str, str] = {}
        self._pages: dict[str, Tag] = {}
        for path in (site / "notebooks").glob("*.html"):
            page = path.read_text(encoding="utf-8")
            text = self._texts[path.stem] = page[page.find("<article") : page.rfind("</article>")]
            self.labels |= {(kind, f"{a}.{b}"): path.stem for kind, a, b in _ANCHOR.findall(text)}
            self.chapters |= dict.fromkeys(_CHAPTER_NUMBER.findall(text), path.stem)

    def excerpt(self, reference: str) -> Excerpt:
        for pattern, find in (
            (_NUMBERED, self._numbered),
            (_UNNUMBERED, self._unnumbered),
            (_EXERCISE, self._exercise),
            (_EXPLORER, self._explorer),
            (_SUMMARY, self._unnumbered),
        ):
            if found := pattern.fullmatch(reference):
                return find(found)
        raise BuildError(f'"{reference}" is not a reference. Write one like {_EXAMPLES}.')

    def chapter(self, number: str) -> str:
        if number not in self.chapters:
            raise BuildError(f"the book has no Chapter {number}.")
        return self.chapters[number]

    def _page(self, name: str) -> Tag:
        if name not in self._pages:
            text = _CODE.sub("", self._texts.get(name, ""))
            self._pages[name] = BeautifulSoup(text, "html.parser")
        return self._pages[name]

    def _anchor(self, item: str) -> tuple[Tag, str]:
        found = _NUMBERED.fullmatch(item)
        label = (found["kind"].lower(), found["number"]) if found else None
        if label is None or label not in self.labels:
            raise BuildError(f"no chapter has {item}.")
        name, anchor = self.labels[label], anchor_of(label)
        return self._page(name).find_all(id=anchor)[0], _address(name, anchor)

    def _numbered(self, found: re.Match[str]) -> Excerpt:
        anchor, address = self._anchor(found[0])
        kind, number = found["kind"].lower(), found["number"]
        name = f"equation ({number})" if kind == "equation" else f"{kind.title()} {number}"
        if kind == "equation":
            tagged = (tag for tag in _after(anchor, "div.math") if f"\\tag{{{number}}}" in tag.text)
            return Excerpt("formula", _html(_first(tagged, name)), name, address)
        if kind == "figure":
            figure = _first(_after(anchor, "figure"), name)
            picture = _first(figure.css.iselect(".live, img"), name)
            caption = _caption(figure.select(".caption-text"), name)
            return Excerpt("figure", _html(picture), name, address, caption)
        if kind == "table":
            table = _first(_after(anchor, "table"), name)
            # The library's tables have a note below, and those in Markdown a paragraph above.
            holder = table.find_parent(class_="robust-fe")
            notes = holder.select(".table-note") if holder else anchor.find_all_next("p", limit=1)
            return Excerpt("table", _html(table), name, address, _caption(notes, name))
        return Excerpt("box", _html(_first(_after(anchor, "blockquote"), name)), name, address)

    def _unnumbered(self, found: re.Match[str]) -> Excerpt:
        """The first thing of its kind after a numbered item, or under a heading."""
        kind, item = found.groupdict().get("kind", "list"), found.groupdict().get("item")
        if item:
            start, address = self._anchor(item)
            chapter = re.findall(r"\d+", item)[0]
        else:
            chapter = found["chapter"]
            start, address = self._heading(found["heading"], chapter)
        near = (tag for tag in _after(start, _SELECTORS[kind]) if _section(tag) is _section(start))
        element = _first(near, f"a {found[0]} in that section" if item else found[0])
        if found["points"]:
            element = _with_points(element, [int(k) for k in re.findall(r"\d+", found["points"])])
        others = element.find_next_siblings("p") if kind == "result" else []
        return Excerpt(kind, _html(element, *others), f"Chapter {chapter}", address)

    def _heading(self, words: str, chapter: str) -> tuple[Tag, str]:
        """The goals have no heading of their own, and stand under the chapter's title."""
        name = self.chapter(chapter)
        headings = self._page(name).select("h1" if words == "Goals" else "h2, h3")
        named = (tag for tag in headings if words in ("Goals", tag.text.removesuffix("#")))
        heading = _first(named, f'a heading "{words}" in Chapter {chapter}')
        return heading, _address(name, str(_section(heading)["id"]))

    def _exercise(self, found: re.Match[str]) -> Excerpt:
        name = self.chapter(found["chapter"])
        paragraphs = self._page(name).select("#exercises > p")
        opening = _first(
            (p for p in paragraphs if p.text.startswith(f"{found['number']}. ")), found[0]
        )
        parts = [opening]
        for sibling in opening.find_next_siblings():
            if not sibling.css.match("p, ul, ol, div.math") or re.match(r"\d+\. ", sibling.text):
                break
            parts.append(sibling)
        html = re.sub(
            r"<strong>\d+\.</strong>", f"<strong>{found[0]}.</strong>", _html(*parts), count=1
        )
        return Excerpt("question", html, found[0], _address(name, "exercises"))

    def _explorer(self, found: re.Match[str]) -> Excerpt:
        explorers = enumerate(self._page("explorers").select(".explorer"), 1)
        explorer = _first((tag for k, tag in explorers if k == int(found["number"])), found[0])
        address = _address("explorers", str(_section(explorer)["id"]))
        return Excerpt("figure", _html(explorer), found[0], address)


def _address(page: str, anchor: str) -> str:
    return f"../notebooks/{page}.html#{anchor}"


def _section(element: Tag) -> Tag:
    return element.find_parents("section", limit=1)[0]


def _after(anchor: Tag, selector: str) -> Iterator[Tag]:
    """What follows in the page, but for folded proofs and solutions."""
    wanted = anchor.css.compile(selector)
    for tag in anchor.next_elements:
        if isinstance(tag, Tag) and wanted.match(tag) and not tag.find_parent("details"):
            yield tag


def _first(tags: Iterator[Tag], wanted: str) -> Tag:
    for tag in tags:
        return tag
    raise BuildError(f"the book does not have {wanted}.")


def _with_points(whole: Tag, chosen: list[int]) -> Tag:
    """A shorter list, with bullets, since its numbers would have holes."""
    items = whole.find_all("li", recursive=False)
    if not all(1 <= k <= len(items) for k in chosen):
        raise BuildError(f"that list has only {len(items)} points.")
    shorter = Tag(name="ul")
    shorter.extend([copy(items[k - 1]) for k in chosen])
    return shorter


def _caption(notes: list[Tag], name: str) -> str:
    """Without its number, which the slide sets as a link, and without a table's downloads."""
    caption = copy(_first(iter(notes), f"a caption for {name}"))
    for download in caption.select("a[download]"):
        download.decompose()
    text = _plain(caption).decode_contents().rstrip(" ·\n")
    return re.sub(rf"^(<strong>)?{name}\.(</strong>)?\s*", "", text)


def _html(*elements: Tag) -> str:
    return "".join(str(_plain(copy(element))) for element in elements)


def _plain(element: Tag) -> Tag:
    """Without the links and ids of its own page, since a deck may show it twice."""
    for link in element.select("a"):
        link.unwrap()
    for tag in (element, *element.find_all(True)):
        tag.attrs.pop("id", None)
    for corner in element.select("th:empty"):  # a screen reader would announce an empty heading
        corner.name = "td"
    return element
