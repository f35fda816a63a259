"""Finding the table among a sheet's cells: its header, its rows, and what is only a note."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection

import pandas as pd

from robust_fe.errors import DataError, counted
from robust_fe.reading.delimited import Rows

_TOP = 50
_NUMBER = re.compile(r"[-+−(]?[$€£]?[\d.,]*\d[\d.,\s']*([eE][-+]?\d+)?[)%]?")


def clean_name(name: object) -> str:
    """Without stray spaces and invisible characters."""
    text = f"{name:g}" if isinstance(name, float) else str(name)
    return " ".join(unicodedata.normalize("NFC", text).replace("\u200b", "").split())


def table(
    rows: Rows, header: int | None, wanted: Collection[str], cautions: list[str]
) -> pd.DataFrame:
    """The cells under the header, indexed by line number."""
    rows = [(line, cells) for line, cells in rows if any(map(_filled, cells))]
    position = _header_position(rows, header, wanted)
    heading, body = rows[position][1], rows[position + 1 :]
    if not body:
        raise DataError("The file has a header but no rows under it.")
    if all(len(cells) == len(heading) + 1 and _filled(cells[-1]) for _, cells in body):
        heading = ["", *heading]  # R's write.table gives its row names no heading

    notes = []
    numbers = [sum(map(_is_number, cells)) for _, cells in body[:2]]
    if numbers[0] == 0 and numbers[-1] >= 2:  # a row of units, or a second heading
        notes.append(body.pop(0)[0])
    while len(body) > 1 and _is_note(body[-1][1]):
        notes.append(body.pop()[0])
    notes += [line for line, cells in body if cells == heading or str(cells[0]).startswith("# ")]
    if notes:
        skipped = set(notes)
        body = [row for row in body if row[0] not in skipped]
        cautions.append(
            f"Skipped {counted(len(notes), 'line')} of notes or repeated headers, "
            f"first line {min(notes)}."
        )

    width, needed = len(heading), _reach(heading)
    for line, cells in body:
        if len(cells) > width and _reach(cells) > width:
            raise DataError(
                f"Line {line} has {len(cells)} fields, but the header has {width}. Quote any value "
                "that holds the delimiter, or set the option delimiter or header."
            )
    if short := [line for line, cells in body if len(cells) < needed]:
        cautions.append(
            f"Too few fields in {counted(len(short), 'line')}, first line {short[0]}: "
            "the last columns there were taken as missing."
        )
    frame = pd.DataFrame(
        [(cells + [""] * width)[:width] for _, cells in body],
        index=[line for line, _ in body],
        dtype=object,
    )
    names = [clean_name(name) for name in heading]
    kept = [k for k in range(width) if names[k] or frame[k].map(_filled).any()]
    return frame[kept].set_axis([names[k] or f"column {k + 1}" for k in kept], axis=1)


def names_found(cells: list[object], wanted: Collection[str]) -> int:
    present = {clean_name(cell).casefold() for cell in cells}
    return sum(clean_name(name).casefold() in present for name in wanted)


def _header_position(rows: Rows, header: int | None, wanted: Collection[str]) -> int:
    if not rows:
        raise DataError("The file is empty.")
    if header is not None:
        if header not in (lines := [line for line, _ in rows]):
            raise DataError(f"Line {header} is empty or past the end. Give header a line of names.")
        return lines.index(header)
    found = [names_found(cells, wanted) for _, cells in rows[:_TOP]]
    if max(found) >= 2:
        return found.index(max(found))

    counts = [sum(map(_filled, cells)) for _, cells in rows[: 4 * _TOP]]
    usual = Counter(counts[len(counts) // 2 :]).most_common(1)[0][0]
    wide = [k for k, count in enumerate(counts[:_TOP]) if count >= max(2, usual - 1)]
    data = next((k for k in wide if any(map(_is_number, rows[k][1]))), _TOP)
    above = [k for k in wide if k < data]
    above = [k for k in above if counts[k] == max(counts[j] for j in above)]
    if len(above) == 1:
        return above[0]
    if not wide:
        raise DataError("Found no table of two or more columns. Set the option delimiter.")
    doubt = (
        "No line" if not above else f"More than one line ({rows[above[0]][0]}, {rows[above[1]][0]})"
    )
    raise DataError(f"{doubt} looks like the column names. Give their line with the option header.")


def _filled(cell: object) -> bool:
    return bool(cell.strip()) if isinstance(cell, str) else cell is not None


def _reach(cells: list[object]) -> int:
    return max((k + 1 for k, cell in enumerate(cells) if _filled(cell)), default=0)


def _is_number(cell: object) -> bool:
    return bool(_NUMBER.fullmatch(cell.strip())) if isinstance(cell, str) else cell is not None


def _is_note(cells: list[object]) -> bool:
    filled = [cell for cell in cells if _filled(cell)]
    return len(filled) <= 2 and not any(map(_is_number, filled))
