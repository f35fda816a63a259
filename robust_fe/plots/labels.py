"""A user's names in a figure: short but distinct, and never drawn as empty boxes."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import datetime, time
from functools import cache, wraps
from typing import ParamSpec
from zlib import crc32

from matplotlib import font_manager, rcParams
from matplotlib.figure import Figure
from matplotlib.text import Text

Arguments = ParamSpec("Arguments")
_NORMAL_WEIGHT = 400
_NOT_FOR_TEXT = re.compile(r"last ?resort|emoji|^cm|^stix", re.IGNORECASE)
_ORIGINALS: dict[str, str] = {}  # what each altered label stands for


def plain(label: object, most: int = 32) -> str:
    """A user's label in about `most` letters' width, and safe from being read as mathematics."""
    return plain_labels([label], most)[0]


def plain_labels(labels: Iterable[object], most: int, among: Iterable[object] = ()) -> list[str]:
    """The same for several. A long one keeps the part that tells it from those `among` others.

    Letters that no installed font has give way to a code, as in "#3fa91", for which see `key`.
    """
    names = [_one_line(label) for label in labels]
    if all(width(name) <= most and _drawable(name) == name for name in names):
        return [name.replace("$", r"\$") for name in names]
    every = sorted({*names, *map(_one_line, among)})
    places = {name: place for place, name in enumerate(every)}
    short = {}
    for name in names:
        neighbours = every[max(places[name] - 1, 0) : places[name] + 2]
        shared = max((_shared(name, own) for own in neighbours if own != name), default=0)
        short[name] = _drawable(_shortened(name, most, shared))
    taken = list(short.values())
    for name, text in short.items():
        if taken.count(text) > 1:
            short[name] = text = f"{_drawable(_head(name, most - 8))}… {_code(name)}"
        if text != name:
            _ORIGINALS[text.replace("$", r"\$")] = name
    return [short[name].replace("$", r"\$") for name in names]


def key(figure: Figure) -> dict[str, str]:
    """The labels in a figure that were shortened or replaced by a code, with their full names."""
    texts = [text.get_text() for text in figure.findobj(Text) if text.get_visible()]
    return {
        short.replace(r"\$", "$"): name
        for text in texts
        for short, name in _ORIGINALS.items()
        if short in text and re.search(rf"(?<!\S){re.escape(short)}(?![^\s,])", text)
    }


def legible(plot: Callable[Arguments, Figure]) -> Callable[Arguments, Figure]:
    """Give each text of the plot the fonts that it needs besides its own, as Chinese does."""

    @wraps(plot)
    def with_fonts(*arguments: Arguments.args, **options: Arguments.kwargs) -> Figure:
        figure = plot(*arguments, **options)
        for text in figure.findobj(Text):
            if others := list(dict.fromkeys(filter(None, map(_font_for, text.get_text())))):
                text.set_fontfamily([*text.get_fontfamily(), *others])
        return figure

    return with_fonts


def _one_line(label: object) -> str:
    if isinstance(label, datetime) and label.time() == time.min:
        label = label.date()
    return unicodedata.normalize("NFC", " ".join(str(label).split()))


def width(text: str) -> int:
    """In Latin letters, of which a Chinese or Korean one takes two."""
    return sum(1 + (unicodedata.east_asian_width(letter) in "WF") for letter in text)


def _shared(first: str, second: str) -> int:
    """The length of their common start."""
    parting = (k for k, (a, b) in enumerate(zip(first, second, strict=False)) if a != b)
    return next(parting, min(len(first), len(second)))


def _head(text: str, most: int) -> str:
    while width(text := text[: max(most, 0)]) > max(most, 0):
        text = text[:-1]
    return text


def _shortened(name: str, most: int, shared: int) -> str:
    """Its start and, if others share its first `shared` letters, the word in which they part."""
    if width(name) <= most:
        return name
    if shared < len(head := _head(name, most - 1)):
        return f"{head.rstrip()}…"
    start, room = _head(name, most // 3).rstrip(), most - most // 3 - 1
    word = name.rfind(" ", 0, shared) + 1
    if width(name[word : shared + 1]) >= room:
        word = shared + 1 - len(_head(name[shared::-1], room // 2))
    if width(name[word:]) <= room:
        return f"{start}…{_head(name[::-1], room)[::-1].lstrip()}"
    return f"{start}…{_head(name[word:], room - 1).rstrip()}…"


def _drawable(text: str) -> str:
    """With one code in place of everything from the first letter that has no font to the last."""
    lacking = [place for place, letter in enumerate(text) if _font_for(letter) is None]
    if not lacking:
        return text
    return f"{text[: lacking[0]]} {_code(text)} {text[lacking[-1] + 1 :]}".strip().replace(
        "  ", " "
    )


def _code(text: str) -> str:
    return f"#{crc32(text.encode(errors='replace')) % 16**5:05x}"


def _font_for(letter: str) -> str | None:
    """A family that has the letter: "" if those in use do, and None if no installed one does."""
    if letter.isascii():
        return "" if letter.isprintable() or letter == "\n" else None
    if any(_has(font_manager.findfont(_upright(own)), letter) for own in rcParams["font.family"]):
        return ""
    return next((name for name, path in _installed() if _has(path, letter)), None)


def _upright(family: str) -> font_manager.FontProperties:
    return font_manager.FontProperties(family=[family])


@cache
def _installed() -> list[tuple[str, str]]:
    """Each family with its file. Sans-serif ones come first, as they match the other labels."""
    families = {
        font.name
        for font in font_manager.fontManager.ttflist
        if (font.style, font.weight) == ("normal", _NORMAL_WEIGHT)
        and not _NOT_FOR_TEXT.search(font.name)
    }
    ranked = sorted(families, key=lambda name: ("Sans" not in name, "Mono" in name, name))
    return [(name, font_manager.findfont(_upright(name))) for name in ranked]


@cache
def _has(path: str, letter: str) -> bool:
    with suppress(OSError, RuntimeError):  # a font that has gone, or that FreeType cannot read
        return bool(font_manager.get_font(path).get_char_index(ord(letter)))
    return False
