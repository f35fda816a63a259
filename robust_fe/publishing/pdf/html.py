"""HTML in a page or in a cell's output, as docutils nodes that LaTeX can be written from.

What is not known here stays raw HTML, and the translator then fails the build.
"""

import posixpath
import re
from base64 import b64decode
from hashlib import sha256
from io import BytesIO
from pathlib import Path

from bs4 import BeautifulSoup, Comment, Tag
from bs4.element import PageElement
from docutils import nodes
from PIL import Image

from robust_fe.publishing.pdf.contents import latex

_PLAIN = {
    "b": nodes.strong,
    "strong": nodes.strong,
    "i": nodes.emphasis,
    "em": nodes.emphasis,
    "code": nodes.literal,
    "sub": nodes.subscript,
    "sup": nodes.superscript,
    "ul": nodes.bullet_list,
    "figure": nodes.figure,
    "figcaption": nodes.caption,
}
# Markdown may stand between the two tags, which the parser then leaves as separate nodes.
_OPENING = re.compile(r"<(a|details|b|strong|i|em|code|sub|sup)\b[^>]*>(\s*<summary>.*</summary>)?")
_FRAMES = 3  # of an explorer: both ends of its slider, and the middle


class UnknownHtml(Exception):
    """Its message is the tag."""


def convert(page: nodes.Element, name: str, folder: Path) -> None:
    """Replace the raw HTML of the page with that `name`. Pictures are written to `folder`."""
    reader = _Reader(name, folder)
    for raw in reversed(list(page.findall(is_html))):  # so that inner pairs of tags come first
        text, parent = raw.astext().strip(), raw.parent
        if text.startswith("</") or "unknown" in raw:
            continue
        start = end = parent.index(raw)
        if opening := _OPENING.fullmatch(text):
            later = enumerate(parent[start:], start)
            closing = f"</{opening[1]}>"
            end = next(
                (k for k, own in later if is_html(own) and own.astext().strip() == closing), 0
            )
            if not end:
                continue
        try:
            made = reader.children(BeautifulSoup(text, "html.parser"))
        except UnknownHtml as error:
            raw["unknown"] = str(error)
            continue
        if opening:
            made[0].extend(parent[start + 1 : end])
        parent[start : end + 1] = made


def is_html(node: nodes.Node) -> bool:
    return isinstance(node, nodes.raw) and "html" in node["format"].split()


class _Reader:
    def __init__(self, page: str, folder: Path) -> None:
        self.page, self.folder = page, folder

    def children(self, tag: Tag) -> list[nodes.Node]:
        return [node for child in tag.children for node in self.read(child)]

    def read(self, tag: PageElement) -> list[nodes.Node]:
        if not isinstance(tag, Tag):
            is_layout = not str(tag).strip() and "\n" in str(tag)
            return [] if is_layout or isinstance(tag, Comment) else [nodes.Text(str(tag))]
        if tag.name in _PLAIN:
            return [_PLAIN[tag.name]("", *_text_first(tag), *self.children(tag))]
        if reader := getattr(self, f"_{tag.name}", None):
            return reader(tag)
        raise UnknownHtml(f"<{tag.name}>")

    def _p(self, tag: Tag) -> list[nodes.Node]:
        return [nodes.paragraph("", "", *self.children(tag))]

    def _li(self, tag: Tag) -> list[nodes.Node]:
        return [nodes.list_item("", *self._p(tag))]

    def _br(self, tag: Tag) -> list[nodes.Node]:
        return [latex(r"\bookbreak{}")]

    def _style(self, tag: Tag) -> list[nodes.Node]:
        return []

    def _a(self, tag: Tag) -> list[nodes.Node]:
        address = str(tag.get("href", ""))
        if not re.match(r"\w+:", address):
            path, mark, anchor = address.partition("#")
            page = posixpath.join(posixpath.dirname(self.page), path) if path else self.page
            address = f"%{posixpath.normpath(page).removesuffix('.html')}{mark}{anchor}"
        return [nodes.reference("", "", *self.children(tag), refuri=address)]

    def _details(self, tag: Tag) -> list[nodes.Node]:
        summary = tag.summary.extract().get_text() if tag.summary else "Details"
        title = summary.removeprefix("Show the ")
        fold = nodes.container("", *self.children(tag))
        if title == "solution":
            fold["classes"].append("tag_solution")
        else:
            fold["environment"], fold["title"] = "bookfold", title[:1].upper() + title[1:]
        return [fold]

    def _div(self, tag: Tag) -> list[nodes.Node]:
        classes = tag.get_attribute_list("class")
        if "numbered" in classes:
            return [nodes.target(ids=[tag["id"]], numbered=True)]
        if "explorer" in classes:
            return self._explorer(tag)
        if not tag.get_text().strip() and not tag.find(True):  # a script would have filled it
            raise UnknownHtml(str(tag)[:60])
        if (note := tag.find(class_="table-note", recursive=False)) and tag.table:
            for download in note.select("a[download]"):
                download.decompose()
            [table] = self._table(tag.table)
            if caption := note.get_text().strip(" ·"):
                table += _caption(caption)
            return [table]
        return self.children(tag)

    def _explorer(self, tag: Tag) -> list[nodes.Node]:
        frames = tag.find_all("figure")
        places = {round(k * (len(frames) - 1) / (_FRAMES - 1)) for k in range(_FRAMES)}
        shown = [frames[place] for place in sorted(places)]
        values = "; ".join(str(frame["data-value"]) for frame in shown)
        note = f"The pictures show {len(shown)} of the slider’s {len(frames)} positions: {values}."
        figures = [node for frame in shown for node in self.read(frame)]
        return [nodes.paragraph("", "", nodes.emphasis("", note)), *figures]

    def _img(self, tag: Tag) -> list[nodes.Node]:
        found = re.fullmatch(r"data:image/(?:png|jpeg|webp);base64,(.*)", str(tag.get("src")), re.S)
        if found is None:
            raise UnknownHtml("<img> that is not an embedded PNG, JPEG or WebP")
        data = b64decode(found[1])
        name = f"picture-{sha256(data).hexdigest()[:16]}.png"
        self.folder.mkdir(parents=True, exist_ok=True)
        Image.open(BytesIO(data)).save(self.folder / name)
        return [nodes.image(uri=name, candidates={"?": name}, width="100%")]

    def _table(self, tag: Tag) -> list[nodes.Element]:
        group = nodes.tgroup()
        for kind, rows in (nodes.thead, "thead > tr"), (nodes.tbody, "tbody > tr, :scope > tr"):
            group += kind("", *map(self._row, tag.select(rows)))
        table = nodes.table("", group)
        if tag.caption:
            table += _caption(tag.caption.get_text())
        return [table]

    def _row(self, tag: Tag) -> nodes.row:
        row = nodes.row()
        for cell in tag.find_all(["th", "td"], recursive=False):
            row += nodes.entry(
                "",
                *self.children(cell),
                morecols=int(str(cell.get("colspan", "1"))) - 1,
                morerows=int(str(cell.get("rowspan", "1"))) - 1,
                is_label=cell.name == "th",
            )
        return row


def _text_first(tag: Tag) -> list[str]:
    """A docutils element that holds text takes a string before its children."""
    return [""] * issubclass(_PLAIN[tag.name], nodes.TextElement)


def _caption(text: str) -> nodes.caption:
    number = re.match(r"(Table \d+\.\d+\.)?", text)[0]  # type: ignore[index]
    bold = [nodes.strong("", number)] if number else []
    return nodes.caption("", "", *bold, nodes.Text(text.removeprefix(number)))
