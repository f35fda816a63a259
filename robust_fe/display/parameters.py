"""Checks on a notebook's parameters, made before any work starts."""

from collections.abc import Collection, Sequence

from robust_fe.errors import unknown_name


def choices(name: str, given: str | Sequence[str], valid: Collection[str]) -> list[str]:
    """The distinct names given. Text counts as a list, since `papermill -p` can pass no other."""
    if isinstance(given, str):
        given = [part.strip(" '\"") for part in given.strip("[] ").split(",") if part.strip()]
    if not given:
        raise ValueError(f"{name} is empty. Choose from: {', '.join(valid)}.")
    for item in given:
        if item not in valid:
            raise ValueError(unknown_name(f"entry of {name}", item, valid))
    return list(dict.fromkeys(given))
