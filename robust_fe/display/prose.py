"""Sentences whose numbers are computed, so that they stay true when the parameters change."""

import re
from collections.abc import Iterable

from IPython.display import Markdown, display


def say(*sentences: str) -> None:
    """Show the sentences as a paragraph of Markdown, with true minus signs."""
    text = " ".join(" ".join(sentences).split())
    display(Markdown(re.sub(r"(?<![\w`\\-])-(?=\d)", "−", text)))


def literal(text: object) -> str:
    """A user's text, which Markdown must not take for markup or mathematics."""
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", str(text))


def series(items: Iterable[object], none: str = "none") -> str:
    """A list in words: "a", "a and b", "a, b and c"."""
    *others, last = [str(item) for item in items] or [none]
    return f"{', '.join(others)} and {last}" if others else last
