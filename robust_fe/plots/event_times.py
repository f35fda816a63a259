"""Reading event times from labels such as "-10", "t+2", "<=-4", "3 to 5" and "lead2"."""

import math
import re
import unicodedata
from typing import NamedTuple

_SYMBOLS = str.maketrans({**dict.fromkeys("−–—‐‑", "-"), "≤": "<=", "≥": ">=", "∞": "inf"})
_SIZE = r"(?:\d+(?:[.,]\d+)?|\.\d+)(?:e[-+]?\d+)?|(?<![a-z])inf(?![a-z])"
_NUMBER = rf"[-+]?(?:{_SIZE})"
_SINGLE = re.compile(rf"(\D*?)({_NUMBER})(\D*)")
_RANGE = re.compile(rf"(\D*?)({_NUMBER}) ?(?:to|\.\.+|[-:;,]) ?({_NUMBER})(\D*)")
_INTERVAL = re.compile(rf"([(\[])({_NUMBER}), ?({_NUMBER})([)\]])")

# Words for a direction in time. A lead of the treatment marks a period before the event.
_BEFORE = {"pre", "before", "prior", "minus", "neg", "lead"}
_AFTER = {"post", "after", "plus", "pos", "lag"}
# These mean "before" only beside their partner: alone, m1 to m12 are months.
_PAIRED = {"m": "p", "tm": "tp", "f": "l"}
_OR_LESS = {"less", "fewer", "under", "below", "le", "lt"}
_OR_MORE = {"more", "over", "above", "ge", "gt"}
_FILLERS = {"or", "and", "than", "ref", "reference"}


class EventTime(NamedTuple):
    """These sort in the order of time."""

    time: float
    side: int = 0  # −1 for a bin that reaches back from `time`, and 1 for one that reaches on


class _Parts(NamedTuple):
    number: float
    side: int
    words: frozenset[str]
    is_hyphenated: bool = False  # as in "wave-2", which may hold no minus sign


def event_times(labels: list[str]) -> dict[str, EventTime]:
    """The labels that give a time. There are none unless all that hold a digit count one thing."""
    texts = {label: _tidied(label) for label in labels}
    parts = {label: found for label, text in texts.items() if (found := _parts(text))}
    if not parts or any(re.search(r"\d", texts[label]) for label in texts.keys() - parts.keys()):
        return {}
    words = frozenset().union(*(own.words for own in parts.values()))
    paired = {word for word, partner in _PAIRED.items() if {word, partner} <= words}
    before, after = _BEFORE | paired, _AFTER | {_PAIRED[word] for word in paired}
    ignored = before | after | _OR_LESS | _OR_MORE | _FILLERS | {"earlier", "later"}
    stems = {
        frozenset(word.removesuffix("s") for word in own.words - ignored) for own in parts.values()
    } - {frozenset()}
    if len(stems) > 1:  # as with "6 months" and "1 year"
        return {}
    hyphens = all(own.is_hyphenated for own in parts.values())
    times = {label: _time(own, before, after, hyphens) for label, own in parts.items()}
    for label in texts.keys() - parts.keys():
        own = _words(texts[label])
        if own & (_BEFORE | {"earlier"}):
            times[label] = EventTime(-math.inf, -1)
        elif own & (_AFTER | {"later"}):
            times[label] = EventTime(math.inf, 1)
        elif own in stems or own == {"event"}:  # the "t" among "t-1" and "t+1"
            times[label] = EventTime(0.0)
    return times


def _tidied(label: str) -> str:
    text = " ".join(unicodedata.normalize("NFKC", label).translate(_SYMBOLS).lower().split())
    return re.sub(r"([-+]) (?=\d)", r"\1", text)


def _words(text: str) -> frozenset[str]:
    return frozenset(re.findall(r"[^\W\d_]+", text))


def _parts(text: str) -> _Parts | None:
    if not _INTERVAL.fullmatch(text) and (match := _SINGLE.fullmatch(text)):
        start, number, end = match.groups()
        side = (">" in start or "+" in end) - ("<" in start or end == "-")
        if "+" in end and _number(number) < 0:  # "-4+" is four or more periods before
            side = -1
        is_hyphenated = bool(re.search(r"[a-z]{2}$", start)) and number.startswith("-")
        return _Parts(_number(number), side, _words(f"{start} {end}"), is_hyphenated)
    if match := _INTERVAL.fullmatch(text) or _RANGE.fullmatch(text):
        low, high, words = _number(match[2]), _number(match[3]), _words(f"{match[1]} {match[4]}")
        if low == -math.inf:
            return _Parts(high, -1, words)
        if high == math.inf:
            return _Parts(low, 1, words)
        if low <= high or low < 0:  # "2001-03" is a month
            return _Parts((low + high) / 2, 0, words)
    return None


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _time(parts: _Parts, before: set[str], after: set[str], hyphens: bool) -> EventTime:
    number, words = abs(parts.number) if hyphens else parts.number, parts.words
    side = parts.side or bool(words & _OR_MORE) - bool(words & _OR_LESS)
    if words & {"or", "and"} and not side:  # "-4 or earlier", "2004 and before"
        return EventTime(
            number, bool(words & {*after, "later"}) - bool(words & {*before, "earlier"})
        )
    if words & {*before, "earlier"} and number >= 0:
        return EventTime(-number, -side)
    return EventTime(number, side)
