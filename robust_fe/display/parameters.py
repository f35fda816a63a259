"""A notebook's parameters as the values that were meant, checked before any work starts.

`papermill -p` passes a list as text and a name such as 2001 as a number; `-r` passes only text.
"""

import re
from collections.abc import Collection, Sequence
from numbers import Real
from typing import Any

from robust_fe.errors import unknown_name
from robust_fe.lists import NUMBER, is_bracketed, split_list, unquoted


def as_list(given: Any) -> list[Any]:
    """The distinct entries of a list, of text such as "2,3" or "[[2,3]]", or of one value."""
    items = _entries(given)
    if not items:
        raise ValueError("A list parameter is empty. Give it at least one entry.")
    return [item for place, item in enumerate(items) if item not in items[:place]]


def as_numbers(name: str, given: Any, keep_repeats: bool = False) -> list[float]:
    """As `as_list`, but every entry must be a number."""
    items = _entries(given)
    if not items or not all(isinstance(own, Real) and not isinstance(own, bool) for own in items):
        raise ValueError(f"{name} must be numbers with commas between them, not {given!r}.")
    return items if keep_repeats else as_list(items)


def as_name(given: Any) -> str | None:
    """The name of a column, sheet or file as text; None if it is left empty."""
    return None if given is None else str(given) or None


def as_names(given: Any) -> list[str]:
    """The distinct names in a list, or in text such as "a,b". There may be none."""
    if isinstance(given, str):
        given = [unquoted(entry) for entry in split_list(given)]
    elif not isinstance(given, list | tuple):
        given = [] if given is None or given is False else [given]
    return list(dict.fromkeys(map(str, given)))


def choices(name: str, given: str | Sequence[str], valid: Collection[str]) -> list[str]:
    for item in (items := as_list(given)):
        if not isinstance(item, str) or item not in valid:
            raise ValueError(unknown_name(f"entry of {name}", item, valid))
    return items


def _entries(given: Any) -> list[Any]:
    if isinstance(given, str):
        return [_value(entry) for entry in split_list(given)]
    if not isinstance(given, list | tuple):
        return [given]
    # The YAML of `papermill -y` leaves 1e-3 as text.
    return [float(own) if _has_exponent(own) else own for own in given]


def _value(entry: str) -> Any:
    if is_bracketed(entry) and "," in entry:
        return _entries(entry)
    if re.fullmatch(r"[-+]?\d+", entry):
        return int(entry)
    return float(entry) if NUMBER.fullmatch(entry) else unquoted(entry)


def _has_exponent(item: object) -> bool:
    return isinstance(item, str) and "e" in item.lower() and bool(NUMBER.fullmatch(item))
