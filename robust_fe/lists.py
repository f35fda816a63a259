"""Lists that are typed as one piece of text, as a command line must have them."""

import re
from collections.abc import Iterator

NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_CLOSING = {"[": "]", "(": ")"}
_QUOTED = re.compile(r"""\s*(["'`])(.*?)\1\s*(?=[,\])]|$)""", re.DOTALL)


def split_list(text: str) -> list[str]:
    """The entries of "a,b" or "[a,b]". A comma inside brackets or quotes does not split.

    Entries keep their quotes, so that the caller can tell "2001" from a number; see `unquoted`.
    """
    text = text.strip()
    text = text[1:-1] if is_bracketed(text) else text
    commas = [place for place, depth in _depths(text) if text[place] == "," and depth == 0]
    bounds = zip([-1, *commas], [*commas, len(text)], strict=True)
    return [entry for start, end in bounds if (entry := text[start + 1 : end].strip())]


def is_bracketed(text: str) -> bool:
    """Whether one pair of brackets encloses it all: true of "[a,b]", but not of "[a],[b]"."""
    closings = (place for place, depth in _depths(text) if depth == 0)
    return text[:1] + text[-1:] == "[]" and next(closings, None) == len(text) - 1


def unquoted(entry: str) -> str:
    return found[2] if (found := _QUOTED.fullmatch(entry)) else entry


def _depths(text: str) -> Iterator[tuple[int, int]]:
    """The place of each character outside quotes, and how many brackets are open after it."""
    place, awaited = 0, list[str]()
    while place < len(text):
        # Only at the start of an entry, or the apostrophe of "owner's" would open a quotation.
        starts_entry = place == 0 or text[place - 1] in ",[("
        if starts_entry and (quoted := _QUOTED.match(text, place)):
            place = quoted.end()
            continue
        if text[place] in _CLOSING:
            awaited.append(_CLOSING[text[place]])
        elif awaited[-1:] == [text[place]]:
            awaited.pop()
        yield place, len(awaited)
        place += 1
