"""A table laid out to fit the text's width: its type size, and the width of each column.

Sphinx leaves this to the package tabulary, which cuts neither wide tables nor long ones well.
All widths are in ems, so that they shrink with the type.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from math import ceil

from docutils import nodes

_TEXT_WIDTH = 455.0  # points, as the style sets it
_USUAL_SIZE, _SMALL_SIZE = 9.5, 8.0  # points. Below the second, every cell that can wrap does
_GAP = 0.9  # between columns
_SHORT = 11.0  # a cell up to this width is better not wrapped
_MOST_LINES = 42  # of a table that is kept on one page
_UNBROKEN_LINES = 10  # of any other table, which starts on a new page if these do not fit
# The widths of TeX Gyre Pagella's characters, rounded up, and of the font for code.
_WIDTHS = {
    " .,:;": 0.25,
    "ijlft'’!-IJ": 0.34,
    "rs*[]()": 0.46,
    "0123456789acez†–": 0.5,
    "mw%…": 0.89,
    "MW": 1.0,
}
_WIDTH_OF = {character: width for some, width in _WIDTHS.items() for character in some}
_LOWER, _UPPER, _CODE, _BOLD = 0.59, 0.78, 0.53, 1.06
_NUMBER = re.compile(r"[✓<>≤≥\s(\[]*[-−+]?\.?\d[^A-Za-df-z]*")


@dataclass
class Cell:
    latex: str = ""
    text: str = ""
    span: int = 1
    lines: list[list[float]] = field(default_factory=lambda: [[0.0]])  # the words' widths
    is_label: bool = False

    @property
    def least(self) -> float:
        return max(map(max, self.lines))

    @property
    def full(self) -> float:
        return max(sum(words) + _WIDTH_OF[" "] * (len(words) - 1) for words in self.lines)


Row = dict[int, Cell]  # by the column in which each starts


def as_latex(table: nodes.table, render: Callable[[nodes.Element], str], labels: str) -> str:
    """A numbered table floats if it fits a page. Any other stays in place, and may break."""
    head, body = (_rows(table.next_node(kind), render) for kind in (nodes.thead, nodes.tbody))
    head = [row for row in head if any(cell.latex for cell in row.values())]
    count = max(
        (place + cell.span for row in head + body for place, cell in row.items()), default=1
    )
    size, widths = layout(head, body, count)
    sides = ["R" if _is_numeric(_column(body, place)) else "L" for place in range(count)]
    columns = "".join(f"{side}{{{width:.2f}em}}" for side, width in zip(sides, widths, strict=True))
    heights = [_height(row, widths) for row in body]
    is_grouped = any(0 not in row for row in body)
    top = [r"\toprule", *(_heading(row, widths) for row in head), r"\midrule" * bool(head)]
    lines = []
    for number, row in enumerate(body):
        is_apart = 0 in row if is_grouped else max(heights) > 1
        is_end = number in (0, len(body) - 2)  # no row stands alone on a page
        space = r"\addlinespace[.35em]" * (is_apart and number > 0)
        lines.append(space + _line(row, widths, "L") + r"\\" + "*" * is_end)
    caption = next(
        (render(own) for own in table if isinstance(own, nodes.caption | nodes.title)), ""
    )
    start = f"{{{size:.1f}}}{{@{{}}{columns}@{{}}}}"
    if table.get("numbered") and sum(heights) <= _MOST_LINES:
        opening = rf"\begin{{booktable}}{{{labels}{caption}}}{start}"
        return "\n".join(["", opening, *top, *lines, r"\bottomrule", r"\end{booktable}", ""])
    above, below = (caption, "") if table.get("numbered") else ("", caption)
    room = min(sum(heights), _UNBROKEN_LINES) + len(head) + 2 + 2 * bool(above)
    opening = rf"\begin{{booklongtable}}{{{labels}}}{{{above}}}{{{below}}}{start}"
    opening = rf"\Needspace{{{room}\baselineskip}}{opening}"
    ends = [r"\endhead", r"\bottomrule", r"\endfoot"]
    return "\n".join(["", "", opening, *top, *ends, *lines, r"\end{booklongtable}", "", ""])


def layout(head: list[Row], body: list[Row], count: int) -> tuple[float, list[float]]:
    """The type size in points, and the columns' widths.

    Prose and headings wrap first, then the type shrinks, then short cells wrap, and at last the
    type shrinks as far as it must.
    """
    least = [max((own.least for own in _column(head + body, k)), default=0) for k in range(count)]
    for row in head + body:
        for place, cell in row.items():
            lack = cell.least - _spanned(least, place, cell.span)
            for k in range(place, place + cell.span):
                least[k] += max(lack, 0) / cell.span
    snug, full = (
        [
            max([least[k], *(min(cell.full, most) for cell in _column(rows, k))])
            for k in range(count)
        ]
        for rows, most in [(body, _SHORT), (head + body, _TEXT_WIDTH)]
    )

    def size_for(widths: list[float]) -> float:
        return _TEXT_WIDTH / max(_spanned(widths, 0, count), 1)

    size = min(_USUAL_SIZE, max(size_for(snug), _SMALL_SIZE), size_for(least))
    size = int(10 * size) / 10
    narrow, wide = (snug, full) if size_for(snug) >= size else (least, snug)
    spare = _TEXT_WIDTH / size - _spanned(narrow, 0, count)
    return size, _widened(narrow, wide, spare)


def _widened(narrow: list[float], wide: list[float], spare: float) -> list[float]:
    """Share the `spare` width by the square root of each column's lack, to save height."""
    widths = list(narrow)
    places = sorted(range(len(narrow)), key=lambda k: wide[k] - narrow[k])
    claims = [(wide[k] - narrow[k]) ** 0.5 for k in places]
    for number, k in enumerate(places):
        if claims[number]:
            gain = min(wide[k] - narrow[k], spare * claims[number] / sum(claims[number:]))
            widths[k], spare = widths[k] + gain, spare - gain
    return widths


def _rows(part: nodes.Element | None, render: Callable[[nodes.Element], str]) -> list[Row]:
    rows: list[Row] = []
    taken: set[tuple[int, int]] = set()  # by cells that span rows
    for number, row in enumerate(part or ()):
        rows.append({})
        place = 0
        for entry in row:
            while (number, place) in taken:
                place += 1
            span, depth = entry.get("morecols", 0) + 1, entry.get("morerows", 0) + 1
            taken |= {(number + i, place + k) for i in range(depth) for k in range(span)}
            lines = _measured(entry, _BOLD if isinstance(part, nodes.thead) else 1)
            text = entry.astext().replace(r"\bookbreak{}", " ")
            rows[-1][place] = Cell(render(entry), text, span, lines, entry.get("is_label", False))
    return rows


def _measured(entry: nodes.Element, weight: float) -> list[list[float]]:
    lines = [[0.0]]
    for leaf in entry.findall(nodes.Text):
        if isinstance(leaf.parent, nodes.raw):
            lines.append([0.0])
            continue
        text, is_code = leaf.astext(), isinstance(leaf.parent, nodes.literal)
        if isinstance(leaf.parent, nodes.math):  # a command is about one symbol
            text = re.sub(r"[{}^_]", "", re.sub(r"\\[a-zA-Z]+ ?", "X", text))
        for character in text:
            usual = _LOWER if character.islower() else _UPPER
            if character in " \n":
                lines[-1].append(0.0)
            width = _CODE if is_code else weight * _WIDTH_OF.get(character, usual)
            lines[-1][-1] += width * (is_code or character not in " \n")
    return [[word + 0.05 for word in line] for line in lines]  # against rounding


def _column(rows: list[Row], place: int) -> list[Cell]:
    return [row[place] for row in rows if place in row and row[place].span == 1]


def _is_numeric(cells: list[Cell]) -> bool:
    filled = [cell for cell in cells if cell.text.strip()]
    numbers = [cell for cell in filled if not cell.is_label and _NUMBER.fullmatch(cell.text)]
    return 2 * len(numbers) > len(filled)


def _spanned(widths: Sequence[float], place: int, span: int) -> float:
    return sum(widths[place : place + span]) + _GAP * (span - 1)


def _height(row: Row, widths: list[float]) -> int:
    return max(
        max(len(cell.lines), ceil(cell.full / _spanned(widths, place, cell.span) - 1e-6))
        for place, cell in row.items()
    )


def _heading(row: Row, widths: list[float]) -> str:
    rules = "".join(
        rf"\cmidrule(lr){{{place + 1}-{place + cell.span}}}"
        for place, cell in row.items()
        if cell.span > 1 and cell.latex
    )
    return _line(row, widths, "C", r"\bookheading ") + r"\\" + rules


def _line(row: Row, widths: list[float], spanning_side: str, style: str = "") -> str:
    parts, place = [], 0
    while place < len(widths):
        cell = row.get(place, Cell())
        text = style + cell.latex
        if cell.span > 1:
            left, right = "@{}" * (place == 0), "@{}" * (place + cell.span == len(widths))
            column = f"{left}{spanning_side}{{{_spanned(widths, place, cell.span):.2f}em}}{right}"
            text = rf"\multicolumn{{{cell.span}}}{{{column}}}{{{text}}}"
        # A row that began with [ or * would be read as an option of the line before.
        parts.append(text if cell.span > 1 else f"\\relax {text}")
        place += cell.span
    return " & ".join(parts)
