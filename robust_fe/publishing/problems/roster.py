"""The students' names, from a file as people save it, and a safe folder's name for each."""

import codecs
import csv
import re
import unicodedata
from collections.abc import Collection, Iterable
from pathlib import Path

from robust_fe.publishing import BuildError

_HEADING = re.compile(
    r"((first|last|full|family|given|student) ?)?(names?|id|number)|students?|surname|e-?mail.*"
)
_WINDOWS_DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)[\d¹²³]")
_LONGEST_FOLDER = 40  # characters, which leaves room in the 260 of a path on Windows


def read_roster(path: Path) -> list[str]:
    """A name on each line. A spreadsheet's quotes, empty cells and heading are taken off."""
    if not path.is_file():
        raise BuildError(
            f"There is no file {path}. Give --students a text file with a name on each line, "
            "or use --names or --count."
        )
    lines = [line for line in _decoded(path).splitlines() if line.strip(",;\t ")]
    if lines and any(_HEADING.fullmatch(identity(cell)) for cell in _cells(lines[0])):
        heading = lines.pop(0)
        if len(_cells(heading)) > 1:
            raise BuildError(
                f"{path} has several columns: {', '.join(_cells(heading))}. "
                "Save a copy with one column, which holds each student's whole name."
            )
    names = [", ".join(_cells(line)) for line in lines]
    return checked([name for name in names if identity(name)], str(path))


def _decoded(path: Path) -> str:
    content = path.read_bytes()
    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        raise BuildError(
            f"{path} is not text in UTF-8. Save the names in that encoding, one on each line; "
            'in Excel, choose "CSV UTF-8".'
        )
    return text


def _cells(line: str) -> list[str]:
    delimiter = next((mark for mark in "\t;" if mark in line), ",")
    return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter)) if cell.strip()]


def checked(names: Iterable[str], where: str) -> list[str]:
    """The names, tidied. Two students may not share one, as they would share their numbers."""
    seen: dict[str, str] = {}
    for name in map(_tidied, names):
        if not identity(name):
            raise BuildError(f"{where} has an empty name. Remove it.")
        if identity(name) in seen:
            raise BuildError(
                f'{where} has both "{seen[identity(name)]}" and "{name}", which count as one name. '
                "Remove one, or add a student number to each."
            )
        seen[identity(name)] = name
    if not seen:
        raise BuildError(f"{where} has no names. Put one on each line.")
    return list(seen.values())


def _tidied(name: str) -> str:
    spaced = " ".join(unicodedata.normalize("NFC", name).split())
    return "".join(sign for sign in spaced if unicodedata.category(sign) not in ("Cc", "Cs"))


def identity(name: str) -> str:
    """What the seed rests on: the name, whatever its case, its spacing and its invisible signs."""
    visible = "".join(sign for sign in name if unicodedata.category(sign) != "Cf")
    return re.sub(r" ?, ?", ", ", _tidied(visible.casefold()))


def folder_for(name: str, taken: Collection[str]) -> str:
    letters = (sign if unicodedata.category(sign)[0] in "LMN" else " " for sign in identity(name))
    stem = "-".join("".join(letters).split())[:_LONGEST_FOLDER].rstrip("-") or "student"
    folder, count = stem, 1
    while folder in taken or _WINDOWS_DEVICE.fullmatch(folder):
        count += 1
        folder = f"{stem}-{count}"
    return folder
