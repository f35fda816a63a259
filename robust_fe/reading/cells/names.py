"""Comparing column names that differ only in case, spaces or invisible characters."""

import unicodedata


def clean_name(name: object) -> str:
    """The name without stray spaces and invisible characters."""
    text = f"{name:g}" if isinstance(name, float) else str(name)
    return " ".join(unicodedata.normalize("NFC", text).replace("\u200b", "").split())


def name_key(name: object) -> str:
    """A key that is equal for names that differ only in case or spaces."""
    return clean_name(name).casefold()
