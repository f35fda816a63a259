"""Column names: comparing them, and those that the large providers of statistics use."""

import re
import unicodedata
from collections.abc import Collection

# Of the column that says which series a row holds, and of the one with the numbers of all series.
SERIES_HEADING = re.compile(
    r"(weo )?(indicator|series|variable|subject|measure)([ _]?(name|code|id))?"
)
VALUE_HEADING = re.compile(r"(obs_)?values?")


def clean_name(name: object) -> str:
    """The name without stray spaces and invisible characters."""
    text = f"{name:g}" if isinstance(name, float) else str(name)
    return " ".join(unicodedata.normalize("NFC", text).replace("\u200b", "").split())


def name_key(name: object) -> str:
    """A key that is equal for names that differ only in case or spaces."""
    return clean_name(name).casefold()


def is_download(headings: Collection[str]) -> bool:
    """Whether the headings are those of a table that stacks its series in one column of values."""
    keys = set(map(name_key, headings))
    has_values = any(map(VALUE_HEADING.fullmatch, keys))
    return "obs_value" in keys or (has_values and any(map(SERIES_HEADING.fullmatch, keys)))
