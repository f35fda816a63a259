"""Sentences whose numbers are computed, so that they stay true when the parameters change."""

import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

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


def span(values: Iterable[float], pattern: str = ".2f") -> str:
    """A range in words: "0.93 to 0.96", or one number if its ends read the same."""
    numbers = sorted(values)
    return " to ".join(dict.fromkeys(format(end, pattern) for end in (numbers[0], numbers[-1])))


@contextmanager
def spoken_warnings(reworded: Callable[[str], str] = str) -> Iterator[None]:
    """Show the warnings raised meanwhile as sentences, each once."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        yield
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        say(f"**Warning.** {literal(reworded(message))}")
